"""Runs TMB and spatstat on the same problem as the plugin."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from lgcp.core import Fit, Study
from lgcp.core.components.elements import lumped_mass, stiffness
from lgcp.core.surveys.survey import Survey
from scipy.io import mmwrite

PEERS = Path(__file__).resolve().parent / "peers"
BUILD = PEERS.parent.parent / "build" / "tmb"


def tmb(study: Study, repeats: int) -> np.ndarray:
    """Rows of seconds, range and σ, with one BLAS thread or two, whichever is faster.

    The matrices are handed over ready, which favours TMB.
    """
    _prepare("lgcp.cpp")
    mesh = study.required_mesh
    places = Survey().events(study).places
    triangle, barycentric = places.triangle, places.barycentric
    columns = {
        "mass": lumped_mass(mesh),
        "weight": lumped_mass(mesh),
        "events": np.bincount(
            mesh.triangles[triangle].ravel(), barycentric.ravel(), len(mesh.nodes)
        ),
        **{raster.name: raster.sample(mesh.nodes) for raster in study.covariates},
    }
    with tempfile.TemporaryDirectory() as folder:
        table = np.column_stack(list(columns.values()))
        np.savetxt(
            f"{folder}/nodes.csv", table, delimiter=",", header=",".join(columns), comments=""
        )
        mmwrite(f"{folder}/stiffness.mtx", stiffness(mesh), symmetry="general")
        runs = [_rscript("tmb.R", BUILD, folder, repeats, threads=count) for count in (1, 2)]
    return min(runs, key=lambda rows: np.median(rows[:, 0]))


def tmb_with_clumps(fit: Fit, repeats: int) -> np.ndarray:
    """The same for a fit with both fields: its mesh, cells and quadrature are handed over."""
    _prepare("clumps.cpp")
    predictor, events = fit.parts.intensity, fit.model().observations[0]
    mesh, clumps, (seen, _) = fit.study.required_mesh, predictor.clumps, events.tally
    neighbours, offsets = clumps.neighbours
    layouts, layout = np.unique(neighbours >= 0, axis=0, return_inverse=True)
    counts = np.bincount(clumps.stamp(seen).group, minlength=clumps.size)
    points = (
        clumps.stamp(events.places).group,
        events.exposure({}),
        predictor.columns(events.places),
    )
    tables = {
        "mass": lumped_mass(mesh),
        "points": np.column_stack(points),
        "cells": np.column_stack([counts, layout.ravel(), neighbours]),
        "layouts": layouts,
        "offsets": offsets,
        "sums": predictor.columns(seen).sum(axis=0),
        "priors": [fit.settings.range_prior, fit.settings.sigma_prior, clumps.reach.start],
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, values in tables.items():
            np.savetxt(f"{folder}/{name}.txt", values)
        places = predictor.cell_places
        mmwrite(f"{folder}/basis.mtx", predictor.basis.matrix(places.triangle, places.barycentric))
        mmwrite(f"{folder}/stiffness.mtx", stiffness(mesh), symmetry="general")
        return _rscript("clumps.R", BUILD, folder, repeats)


def tmb_counts(fit: Fit, repeats: int) -> np.ndarray:
    """Rows of seconds, range, σ and dispersion, for counts at sites on the fit's mesh."""
    _prepare("counts.cpp")
    mesh, places = fit.study.required_mesh, fit.survey.events(fit.study).places
    priors = [fit.settings.range_prior, fit.settings.sigma_prior]
    tables = {"mass": lumped_mass(mesh), "counts": fit.survey.records, "priors": priors}
    with tempfile.TemporaryDirectory() as folder:
        for name, values in tables.items():
            np.savetxt(f"{folder}/{name}.txt", values)
        basis = fit.parts.intensity.basis.matrix(places.triangle, places.barycentric)
        mmwrite(f"{folder}/basis.mtx", basis)
        mmwrite(f"{folder}/stiffness.mtx", stiffness(mesh), symmetry="general")
        return _rscript("counts.R", BUILD, folder, repeats)


def tmb_years(fit: Fit, repeats: int) -> np.ndarray:
    """Rows of seconds, range, σ, the changing field's sd and its persistence, by the node rule."""
    _prepare("years.cpp")
    mesh, ground = fit.study.required_mesh, fit.parts.intensity.ground
    events = ground.matrix(fit.survey.events(fit.study).places).sum(axis=0)
    tables = {
        "mass": lumped_mass(mesh),
        "events": np.reshape(np.ravel(events), (ground.periods, -1)).T,
        "priors": [fit.settings.range_prior, fit.settings.sigma_prior],
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, values in tables.items():
            np.savetxt(f"{folder}/{name}.txt", values)
        mmwrite(f"{folder}/stiffness.mtx", stiffness(mesh), symmetry="general")
        return _rscript("years.R", BUILD, folder, repeats)


def _prepare(name: str) -> None:
    """Copy a template to where it is compiled, and remove what an older one left there."""
    BUILD.mkdir(parents=True, exist_ok=True)
    source = BUILD / name
    if not source.exists() or source.read_bytes() != (PEERS / name).read_bytes():
        for stale in BUILD.glob(f"{source.stem}.*"):
            stale.unlink()
        shutil.copy(PEERS / name, source)


def kppm(repeats: int) -> np.ndarray:
    """Rows of seconds."""
    return _rscript("kppm.R", repeats)


def _rscript(script: str, *arguments: object, threads: int = 1) -> np.ndarray:
    command = ["Rscript", str(PEERS / script), *map(str, arguments)]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": str(threads)}
    done = subprocess.run(
        command, cwd=PEERS, env=environment, capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    lines = [line.split()[1:] for line in done.stdout.splitlines() if line.startswith("result")]
    return np.array(lines, float)

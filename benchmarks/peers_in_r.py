"""Runs TMB and spatstat on the same problem as the plugin."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from lgcp.core import Study
from lgcp.core.components.elements import lumped_mass, stiffness
from lgcp.core.surveys.survey import Survey
from scipy.io import mmwrite

PEERS = Path(__file__).resolve().parent / "peers"
BUILD = PEERS.parent.parent / "build" / "tmb"


def tmb(study: Study, repeats: int) -> np.ndarray:
    """Rows of seconds, range and σ, with one BLAS thread or two, whichever is faster.

    The matrices are handed over ready, which favours TMB.
    """
    BUILD.mkdir(parents=True, exist_ok=True)
    source = BUILD / "lgcp.cpp"
    if not source.exists() or source.read_bytes() != (PEERS / "lgcp.cpp").read_bytes():
        shutil.rmtree(BUILD)
        BUILD.mkdir()
        shutil.copy(PEERS / "lgcp.cpp", source)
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


def kppm(repeats: int) -> np.ndarray:
    """Rows of seconds."""
    return _rscript("kppm.R", repeats)


def _rscript(script: str, *arguments: object, threads: int = 1) -> np.ndarray:
    command = ["Rscript", str(PEERS / script), *map(str, arguments)]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": str(threads)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr)
    lines = [line.split()[1:] for line in done.stdout.splitlines() if line.startswith("result")]
    return np.array(lines, float)

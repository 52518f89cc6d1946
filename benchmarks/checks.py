"""The model checks against spatstat, their error rates, and the noise in the score.

Usage: benchmarks/run checks [spatstat | rates [seeds] | score]
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
from lgcp.core import (
    FitError,
    Grid,
    MapOptions,
    Progress,
    Raster,
    Settings,
    Study,
    check_fit,
    cross_validate,
    fit_events,
    values_at,
)
from lgcp.core.checks.footprint import footprint
from lgcp.core.checks.pairs import Pairs, k_function
from lgcp.core.checks.replicates import even_shares
from lgcp.core.checks.residuals import gridded_residuals
from lgcp.core.geometry import Plane
from shapely.geometry import box
from support import bei, check_cases

HERE = Path(__file__).resolve().parent
CELLS = Grid((0, 50, 0, 500, 0, -50), (10, 20))
NO_FIELD = {"spatial_field": False}
CASES = {
    **{f"correct, {kind}": {"kind": kind} for kind in check_cases.KINDS},
    "correct, Poisson": {"sigma": 0, **NO_FIELD},
    "missing covariate, Poisson": {"sigma": 0, "effect": 0.3, "known": False, **NO_FIELD},
    "missing covariate, with a field": {"known": False},
    "missing covariate, with a field, strips": {"known": False, "kind": "strips"},
    "missing field": NO_FIELD,
    "missing field, distance": {"kind": "distance", **NO_FIELD},
    "clusters within a triangle": {"offspring": 0.5},
}


def bei_study() -> Study:
    """The example that ships with the plugin."""
    folder = HERE.parent / "resources" / "examples" / "bei"
    trees = np.loadtxt(folder / "trees.csv", delimiter=",", skiprows=1, usecols=(0, 1))
    layers: list[Raster] = [bei.read_raster(folder / f"{name}.tif") for name in ("elev", "grad")]
    return Study(Plane(), box(0, 0, 1000, 500), trees, covariates=tuple(layers))


def spatstat() -> None:
    """Both programs get the posterior mean intensity of bei."""
    study, radii = bei_study(), np.linspace(0, 60.03, 13)
    for name, settings in (("Poisson", Settings(**NO_FIELD)), ("with a field", Settings())):
        fit, rng = fit_events(study, settings), np.random.default_rng(1)
        survey = footprint(fit, rng, Progress(), CELLS)
        pearson = gridded_residuals(survey, CELLS).pearson.ravel()
        metre = Grid((0, 1, 0, 0, 0, 1), (500, 1000))
        image, at_events = (
            values_at(fit, places, ["INTENSITY"], MapOptions("m²"))["INTENSITY"]
            for places in (metre.centres(0, 500), study.events)
        )
        shares = Pairs(study.surface, study.events, np.ones(len(at_events)), radii).shares(
            1 / at_events
        )
        ours = k_function(study.surface, shares, even_shares(survey, radii, rng, Progress()), radii)
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            rows = np.column_stack([study.events, at_events])
            np.savetxt(folder / "events.csv", rows, delimiter=",")
            np.savetxt(folder / "intensity.csv", image.reshape(metre.shape), "%.8g", ",")
            np.savetxt(folder / "radii.txt", radii)
            subprocess.run(["Rscript", str(HERE / "checks.R"), temporary], check=True)
            theirs = np.loadtxt(folder / "pearson.txt")
            plain, translated, isotropic = np.loadtxt(folder / "k.csv", delimiter=",", skiprows=1).T
        gaps = np.abs(pearson - theirs)
        print(
            f"{name}: Pearson residuals (sd {theirs.std():.2f}) differ by "
            f"{np.sqrt(np.mean(gaps**2)):.4f} rms, {gaps.max():.4f} at most"
        )
        for label, mine, other in (
            ("no edge correction", np.cumsum(shares) * study.area, plain),
            ("translation", ours, translated),
            ("Ripley's isotropic", ours, isotropic),
            ("(its own two corrections)", translated, isotropic),
        ):
            print(f"  K, {label}: at most {np.abs(mine / other - 1).max():.2%} apart")


def rates(seeds: str = "40", only: str = "") -> None:
    """How often each check objects."""
    for name, case in CASES.items():
        if only in name:
            found = []
            for seed in range(1, int(seeds) + 1):
                try:
                    found.append(check_cases.flags(seed, **case))
                except FitError as error:
                    print(f"{name}: seed {seed} could not be fitted. {error}")
            each = dict(Counter(check for checks in found for check in checks))
            print(f"{name}: {sum(map(bool, found))} of {len(found)} flagged; {each}", flush=True)


def score() -> None:
    """The score of several models of bei, and the time of a whole check."""
    study = bei_study()
    models = {"default": Settings(), "no field": Settings(**NO_FIELD)}
    for edge in (50, 25, 12):
        for rule in ("fine", "nodes"):
            models[f"{edge} m, {rule}"] = Settings(max_edge=edge, integration=rule)
    for name, settings in models.items():
        fit = fit_events(study, settings)
        start = time.process_time()
        check_fit(fit, CELLS)
        seconds = time.process_time() - start
        scores = [cross_validate(fit, 5, seed, Progress()) for seed in (1, 2)]
        shown = ", ".join(f"{each.score:.1f}" for each in scores if each)
        print(f"{name}: seeds 1 and 2 score {shown}; a whole check takes {seconds:.1f} s of CPU")


if __name__ == "__main__":
    parts = {"spatstat": spatstat, "rates": rates, "score": score}
    for part in sys.argv[1:2] or parts:
        parts[part](*sys.argv[2:])

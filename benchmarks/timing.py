"""What the speed benchmarks share: the bei study, a stopwatch and a table."""

from __future__ import annotations

import multiprocessing
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, Callable

import numpy as np
from lgcp.core import Fit, Progress, Settings, SiteSurvey, Study, fit_events
from lgcp.core.geometry import Plane
from lgcp.core.mesh import MeshOptions, build_mesh, default_max_edge
from shapely.geometry import box
from support import bei, truth

EXAMPLE = Path(__file__).resolve().parent.parent / "resources" / "examples" / "bei"
REFERENCE = Path(os.environ.get("LGCP_REFERENCE_DATA", Path(__file__).parents[2] / "shared/data"))
WINDOW = box(0, 0, 1000, 500)
ONE_FIELD = {"clumping": "off", "anisotropy": "off"}


@cache
def bei_study(nodes: int | None = None) -> Study:
    """The example's trees and covariates, on a mesh of the window with about that many nodes."""
    trees = np.loadtxt(EXAMPLE / "trees.csv", delimiter=",", skiprows=1)
    covariates = tuple(bei.read_raster(EXAMPLE / f"{name}.tif") for name in ("elev", "grad"))
    mesh = None
    if nodes:
        options = MeshOptions(default_max_edge(Plane(), WINDOW, nodes), boundary="no-flux")
        mesh = build_mesh(Plane(), WINDOW, options, Progress())
    return Study(Plane(), WINDOW, trees, covariates=covariates, mesh=mesh)


def many_sites(count: int) -> tuple[Study, SiteSurvey]:
    """Negative binomial counts with a mean of 2, at random sites in the same window."""
    rng = np.random.default_rng(0)
    pattern = truth.Pattern(
        rng.random((count, 2)) * (1000, 500), truth.matern_field(rng, (100, 200), 5, 200), 5
    )
    means = np.exp(pattern.at(pattern.log_intensity, pattern.events))
    counts = rng.poisson(rng.gamma(2, means / means.mean()))
    return pattern.study(), SiteSurvey(counts, radius=1.0)


def fit(study: Study, settings: Settings | None = None) -> Fit:
    """A fit from nothing: the mesh's cached tables are thrown away first."""
    settings = settings or bei.settings(integration="nodes")
    return fit_events(replace(study, mesh=replace(study.required_mesh)), settings)


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median wall-clock time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


@contextmanager
def solver(name: str) -> Iterator[None]:
    """Use "scipy", "cholmod", or "" for the fastest of those installed."""
    before = os.environ.get("LGCP_SOLVER", "")
    os.environ["LGCP_SOLVER"] = name
    try:
        yield
    finally:
        os.environ["LGCP_SOLVER"] = before


def row(*cells: object) -> None:
    """Print one row of a Markdown table."""
    texts = [f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells]
    print("| " + " | ".join(texts) + " |", flush=True)


def table(title: str, *columns: str) -> None:
    """Start a Markdown table."""
    print(f"\n## {title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


def in_parallel(work: Callable[..., Any], cases: list[tuple[Any, ...]]) -> list[Any]:
    """``work`` for each tuple of arguments, on every core or on LGCP_JOBS of them."""
    with multiprocessing.Pool(int(os.environ.get("LGCP_JOBS", 0)) or None) as pool:
        return pool.starmap(work, cases, chunksize=1)

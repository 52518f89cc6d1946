"""Fits over time beside TMB, with SciPy alone. Arguments: any of peer, medium and large."""

from __future__ import annotations

import multiprocessing
import resource
import sys
import time
from dataclasses import replace
from typing import Any

import numpy as np
import peers_in_r
from lgcp.core import Fit, Progress, Settings, fit_events
from lgcp.core.geometry import Plane
from lgcp.core.mesh import MeshOptions, build_mesh, default_max_edge
from support import monitoring
from timing import row, solver, table

TERMS = ("range", "sigma", "time_sigma", "persistence")
SIZES = {"peer": (1024, 10, 5000), "medium": (2000, 20, 20_000), "large": (5000, 30, 60_000)}


def fitted(name: str, progress: Progress | None = None) -> tuple[Fit, float]:
    """A census by the node rule, with the mean and sd of every node and period, and its seconds."""
    nodes, periods, events = SIZES[name]
    study = monitoring.census(np.random.default_rng(0), 0, periods, events / periods).study
    edge = default_max_edge(Plane(), study.domain, nodes)
    while True:
        mesh = build_mesh(Plane(), study.domain, MeshOptions(edge, boundary="no-flux"), Progress())
        if len(mesh.nodes) >= nodes:
            break
        edge *= 0.995
    start = time.perf_counter()
    with solver("scipy"):
        fit = fit_events(replace(study, mesh=mesh), Settings(integration="nodes"), progress)
    return fit, time.perf_counter() - start


def measured(name: str) -> tuple[Any, ...]:
    """With the peak memory, and the longest waits for the bar and for a look at Cancel."""
    moves, looks = [], []
    progress = Progress(
        lambda _: moves.append(time.perf_counter()),
        is_cancelled=lambda: bool(looks.append(time.perf_counter())),
    )
    fit, seconds = fitted(name, progress)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    waits = (float(np.diff(each).max()) for each in (moves, looks))
    return f"{fit.parts.intensity.basis.size:,} × {len(fit.totals)}", seconds, megabytes, *waits


def main(*names: str) -> None:
    """Print Markdown tables."""
    names = names or tuple(SIZES)
    if "peer" in names:
        fit, ours = min((fitted("peer") for _ in range(3)), key=lambda each: each[1])
        theirs = peers_in_r.tmb_years(fit, 1)[0]
        table(f"{fit.parts.intensity.basis.size:,} nodes × 10 periods", "", "Seconds", *TERMS)
        row("LGCP", ours, *(fit.row(term).q500 for term in TERMS))
        row("TMB", *map(float, theirs))
        row("Ratio", float(theirs[0] / ours), *[""] * len(TERMS))
    table("Larger models", "Nodes × periods", "Seconds", "MB", "Bar waits, s", "Cancel waits, s")
    for name in [each for each in names if each != "peer"]:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            row(*pool.apply(measured, (name,)))


if __name__ == "__main__":
    main(*sys.argv[1:])

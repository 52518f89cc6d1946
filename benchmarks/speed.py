"""Speed and memory beside the peers, in one run. Name sections to run only those."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import default_fits
import numpy as np
import peers_in_r
from lgcp.core import (
    Effort,
    Grid,
    MapOptions,
    Progress,
    Settings,
    Study,
    fit_events,
    fit_sites,
    map_blocks,
)
from lgcp.core.effort import cut_effort, node_weights
from lgcp.core.fitting import pipeline
from lgcp.core.geometry import Plane
from lgcp.core.mesh import MeshOptions, build_mesh, default_max_edge
from shapely.geometry import LineString, Polygon
from support import bei
from timing import (
    ONE_FIELD,
    REFERENCE,
    WINDOW,
    bei_study,
    fit,
    many_sites,
    row,
    seconds,
    solver,
    table,
)

SOLVERS = {"SciPy alone": "scipy", "CHOLMOD installed": "", "CHOLMOD forced": "cholmod"}
RELEASE = "488fe5b"


def peers() -> None:
    """The node rule on bei, against TMB on the same mesh."""
    table("Beside the peers", "Work", "Seconds", "TMB's seconds", "TMB ÷ ours", "Range, σ")
    # TMB is quicker on fmesher's mesh than on ours of the same size, so that one is preferred.
    small = bei.study(REFERENCE) if REFERENCE.is_dir() else bei_study(2145)
    for study, repeats in ((small, 9), (bei_study(16_000), 3)):
        theirs, *estimates = np.median(peers_in_r.tmb(study, repeats), axis=0)
        size = f"{len(study.required_mesh.nodes):,} nodes"
        row(f"TMB, {size}", theirs, theirs, 1, "{:.0f}, {:.2f}".format(*estimates))
        for label, name in SOLVERS.items():
            with solver(name):
                found = fit(study).numbers
                ours = seconds(lambda study=study: fit(study), repeats)
            row(label, ours, theirs, theirs / ours, "{RANGE:.0f}, {SIGMA:.2f}".format(**found))
        if study is small:
            _beside_the_small_fit(study, theirs)


def _beside_the_small_fit(study: Study, theirs: float) -> None:
    with solver("scipy"):
        work = {
            "Fine quadrature, one field, SciPy alone": seconds(
                lambda: fit(study, bei.settings(**ONE_FIELD)), 9
            ),
            "`lgcp:fit`, all defaults, SciPy alone": float(_in_qgis("defaults")),
            "Exact MCMC to an effective size of 400": seconds(
                lambda: fit(study, bei.settings(integration="nodes", inference="exact")), 3
            ),
        }
        with patch.object(pipeline, "few_blas_threads", lambda: solver("scipy")):
            work["SciPy alone, BLAS threads left on"] = seconds(lambda: fit(study), 9)
    work["spatstat's `kppm` (no map)"] = float(np.median(peers_in_r.kppm(5)))
    for label, ours in work.items():
        row(label, ours, theirs, theirs / ours, "")


def two_fields() -> None:
    """bei with clumps, on the default mesh. Ours also makes the mesh, the cells and the rule."""
    table("Two fields", "Program", "Seconds", "Range, σ, and those of the clumps")
    settings, terms = (
        Settings(clumping="on", anisotropy="off"),
        ("range", "sigma", "clump_range", "clump_sigma"),
    )
    with solver("scipy"):
        fitted = fit_events(bei_study(), settings)
        turns = [
            [
                seconds(lambda: fit_events(bei_study(), settings), 3),
                *peers_in_r.tmb_with_clumps(fitted, 1)[0],
            ]
            for _ in range(3)
        ]
    ours, theirs, *estimates = np.median(turns, axis=0)
    row("TMB", theirs, ", ".join(f"{value:.3g}" for value in estimates))
    row("SciPy alone", ours, ", ".join(f"{fitted.row(term).q500:.3g}" for term in terms))
    row("TMB ÷ ours", theirs / ours, "")


def sites() -> None:
    """Negative binomial counts. Ours also integrates over the hyperparameters, and has a total."""
    table("Counts at 5,000 sites", "Program", "Seconds", "Range, σ, dispersion")
    study, survey = many_sites(5000)
    with solver("scipy"):
        fitted = fit_sites(study, survey, Settings(anisotropy="off"))

        def refit() -> None:
            mesh = replace(fitted.study.required_mesh)
            fit_sites(replace(study, mesh=mesh), survey, Settings(anisotropy="off"))

        turns = [[seconds(refit, 3), *peers_in_r.tmb_counts(fitted, 1)[0]] for _ in range(3)]
        default = seconds(lambda: fit_sites(study, survey), 3)
    ours, theirs, *estimates = np.median(turns, axis=0)
    terms = ", ".join(f"{fitted.row(term).q500:.3g}" for term in ("range", "sigma", "dispersion"))
    row(
        f"TMB, {len(fitted.study.required_mesh.nodes):,} nodes",
        theirs,
        ", ".join(f"{value:.3g}" for value in estimates),
    )
    row("SciPy alone, on the same mesh", ours, terms)
    row("TMB ÷ ours", theirs / ours, "")
    row("SciPy alone, all defaults", default, "")
    table(
        "Counts at 100,000 sites",
        "Seconds",
        "MB above idle QGIS",
        "Longest wait for Cancel",
        "Longest still bar",
    )
    with solver("scipy"):
        row(*_in_qgis("sites").split())


def release() -> None:
    """Default fits beside the first release, which is taken from the repository's history."""
    table(f"Beside release {RELEASE}", "Fit", "Seconds", "The release's", "Times faster")
    here = Path(__file__).resolve().parent
    with tempfile.TemporaryDirectory() as folder, solver("scipy"):
        command = ["git", "-C", str(here.parent), "archive", "--prefix=lgcp/", RELEASE]
        archive = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        paths = (os.environ["PYTHONPATH"], f"{folder}:{folder}/lgcp/tests")
        for case in default_fits.CASES:
            command = [sys.executable, str(here / "default_fits.py"), case]
            # In turns, as the machine's speed drifts.
            times = [
                float(subprocess.check_output(command, env={**os.environ, "PYTHONPATH": path}))
                for path in paths * (1 if case == "Tight groups" else 3)
            ]
            ours, theirs = (float(np.median(times[k::2])) for k in (0, 1))
            row(case, ours, theirs, theirs / ours)


def solvers() -> None:
    """Whole fits of bei by the node rule."""
    table("SciPy alone against CHOLMOD", "Nodes", "SciPy", "CHOLMOD", "Ratio")
    for nodes, repeats in ((2500, 5), (6600, 3), (25_000, 3), (66_000, 1), (250_000, 1)):
        study, times = bei_study(nodes), []
        for name in ("scipy", "cholmod"):
            with solver(name):
                times.append(seconds(lambda study=study: fit(study), repeats))
        row(f"{len(study.required_mesh.nodes):,}", *times, times[0] / times[1])


def mesher() -> None:
    """The same window and about the same number of nodes as Shewchuk's Triangle."""
    import triangle

    table("Meshing", "Program", "Nodes", "Seconds")
    options = MeshOptions(default_max_edge(Plane(), WINDOW, 66_000), boundary="no-flux")
    outline = {"vertices": WINDOW.exterior.coords[:4], "segments": [(0, 1), (1, 2), (2, 3), (3, 0)]}
    programs = {
        "This plugin": lambda: build_mesh(Plane(), WINDOW, options, Progress()).nodes,
        "`triangle`": lambda: triangle.triangulate(outline, "pq21a5.9")["vertices"],
    }
    for name, make in programs.items():
        row(name, f"{len(make()):,}", seconds(make))


def scaling() -> None:
    """Each kind of input grown tenfold, with SciPy alone."""
    rng, small = np.random.default_rng(0), bei_study(2145)
    fitted = fit(small, bei.settings())

    def events(count: int) -> float:
        jittered = rng.choice(small.events, count) + rng.normal(0, 15, (count, 2))
        study = replace(small, events=np.abs(jittered) % (1000, 500))
        return seconds(lambda: fit(study, bei.settings(**ONE_FIELD)), 3)

    def cells(count: int) -> float:
        size = np.sqrt(WINDOW.area / count)
        grid = Grid((0, size, 0, 500, 0, -size), (int(500 / size), int(1000 / size)))
        arguments = (fitted, grid, ["INTENSITY", "INTENSITY_SD"], MapOptions(), Progress())
        return seconds(lambda: sum(1 for _ in map_blocks(*arguments)), 3)

    def vertices(count: int) -> float:
        angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
        radius = 1000 + sum(300 / k * np.sin(k * angle + k) for k in (3, 11, 47, 199, 811))
        coast = Polygon((radius * np.array([np.cos(angle), np.sin(angle)])).T)

        def work() -> None:
            mesh = build_mesh(Plane(), coast, MeshOptions(50, boundary="no-flux"), Progress())
            node_weights(mesh, cut_effort(mesh, coast, Effort(), Progress()))

        return seconds(work, 3)

    def transects(count: int) -> float:
        xs = (np.arange(count) + 0.5) * 1000 / count
        effort, mesh = Effort([LineString([(x, 0), (x, 500)]) for x in xs], 100 / count), small.mesh
        return seconds(lambda: node_weights(mesh, cut_effort(mesh, WINDOW, effort, Progress())), 3)

    table("Ten times the input", "Input", "From", "Seconds", "Seconds at ten times", "Ratio")
    with solver("scipy"):
        for label, timed, sizes in (
            ("Nodes (whole fit)", lambda n: seconds(lambda: fit(bei_study(n)), 3), (2500, 6600)),
            ("Events (whole fit)", events, (10_000, 100_000)),
            ("Raster cells (two maps)", cells, (1_000_000,)),
            ("Outline vertices (mesh and weights)", vertices, (4000, 40_000)),
            ("Transects (weights)", transects, (20, 200)),
        ):
            for size in sizes:
                once, tenfold = timed(size), timed(10 * size)
                row(label, f"{size:,}", once, tenfold, tenfold / once)


def large() -> None:
    """Whole runs of ``lgcp:fit``, each in a QGIS of its own."""
    columns = ("Seconds", "MB above idle QGIS", "Longest wait for Cancel", "Longest still bar")
    table("Large fits", "Run", "Solver", *columns)
    for case, label in (
        ("one field", "66,000 nodes, one field"),
        ("medium", "66,000 nodes, with clumps"),
        ("huge", "250,000 nodes, 1,000,000 events, 25 million cells"),
    ):
        for name in list(SOLVERS)[: 2 if case == "medium" else 1]:
            with solver(SOLVERS[name]):
                row(label, name, *_in_qgis(case).split())


def _in_qgis(case: str) -> str:
    command = [sys.executable, str(Path(__file__).with_name("in_qgis.py")), case]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


if __name__ == "__main__":
    for section in (peers, two_fields, sites, release, mesher, scaling, solvers, large):
        if section.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            section()

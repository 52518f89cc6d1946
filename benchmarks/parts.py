"""What clumps, anisotropy and smooth maps are for, and that they stay out when not needed.

Usage: parts [REPEATS [FIRST_SEED]] [SECTION ...]
"""

from __future__ import annotations

import sys
from dataclasses import replace

import numpy as np
from lgcp.core import Effort, Fit, Settings, Study, fit_events, values_at
from lgcp.core.geometry import Plane
from lgcp.core.surveys.survey import Survey
from shapely.geometry import LineString, box
from support import truth
from timing import bei_study, in_parallel, row, table

SQUARE = box(0, 0, 1000, 1000)
NOISE_RANGES = {"broad": 400, "medium": 100}


def _clear(fit: Fit, term: str, true_value: float = 0.0) -> bool:
    found = fit.row(term)
    return not found.q025 <= true_value <= found.q975


def _noise_fit(seed: int, edge: float | None) -> list[float]:
    rng, study = np.random.default_rng([seed, 1]), bei_study()
    layers = [
        truth.raster(name, truth.matern_field(rng, (100, 200), 5, reach), 5)
        for name, reach in NOISE_RANGES.items()
    ]
    fit = fit_events(replace(study, covariates=(*study.covariates, *layers)), Settings(edge))
    return [*(_clear(fit, name) for name in NOISE_RANGES), fit.row("range").q500]


def noise(seeds: range) -> None:
    """All of bei, with its two covariates and two that are pure noise."""
    table("Noise covariates on bei", "Mesh edge", "Broad called clear", "Medium", "Broad range")
    default = Survey().default_edge(bei_study())
    for edge in (None, default / 2):
        *clear, reach = np.transpose(in_parallel(_noise_fit, [(seed, edge) for seed in seeds]))
        rates = (f"{each.sum():.0f} of {len(each)}" for each in clear)
        row(f"{edge or default:g} m", *rates, f"{np.median(reach):.0f} m")


def _thomas_fit(seed: int, sd: float) -> list[float]:
    rng = np.random.default_rng([seed, 2])
    values = truth.matern_field(rng, (100, 100), 10, 500)
    events = truth.thomas_clusters(rng, 0.5 * values, 10, 100, 8, sd)
    fit = fit_events(Study(Plane(), SQUARE, events, covariates=(truth.raster("x", values, 10),)))
    return [not _clear(fit, "x", 0.5), fit.row("x").mean, fit.row("clump_sigma") is not None]


def thomas(seeds: range) -> None:
    """A hundred clusters of eight, whose centres follow a broad covariate with a slope of 0.5."""
    table("Thomas clusters", "Cluster sd", "Interval covers", "Mean estimate", "Clumps kept")
    for sd in (3, 10, 30):
        covers, slope, clumps = np.transpose(in_parallel(_thomas_fit, [(s, sd) for s in seeds]))
        row(f"{sd} m", f"{covers.sum():.0f} of {len(seeds)}", slope.mean(), f"{clumps.mean():.0%}")


def _grain_fit(
    seed: int, strips: int, sigma: float, expected: int, askew: float, choice: str
) -> list[float]:
    rng, xs = np.random.default_rng([seed, 3]), (np.arange(strips) + 0.5) * 1000 / strips
    direction = np.random.default_rng([seed, 5]).uniform(-askew, askew)
    field = sigma * truth.grained_field(rng, (200, 200), 5, 900, 100, direction)
    pattern = truth.scatter(rng, field, 5, expected)
    events, _, _ = truth.line_survey(rng, pattern, xs, 10, np.ones_like)
    effort = Effort([LineString([(x, 0), (x, 1000)]) for x in xs], 10)
    fit = fit_events(pattern.study(events=events, effort=effort), Settings(anisotropy=choice))
    ratio = fit.row("anisotropy")
    missed = _clear(fit, "expected_count", pattern.total)
    warned = any(message.warning and "total" in message.text for message in fit.messages)
    return [not missed, missed and not warned, ratio.q500 if ratio else np.nan]


def grain(seeds: range) -> None:
    """Strips 20 m wide along a field with ranges of 900 m and 100 m, or a little askew."""
    columns = ("Strips", "σ", "Events in all", "Degrees askew, at most")
    results = ("Covers when off", "By default", "Missed unwarned", "Kept", "Ratio")
    table("Strips along a 9:1 grain", *columns, *results)
    for case in ((10, 0.8, 800, 0), (10, 1.0, 4000, 0), (8, 1.0, 4000, 0), (8, 1.0, 4000, 20)):
        (plain, _, _), (covers, silent, ratio) = (
            np.transpose(in_parallel(_grain_fit, [(seed, *case, choice) for seed in seeds]))
            for choice in ("off", "automatic")
        )
        shares = (f"{each.mean():.0%}" for each in (plain, covers, silent, np.isfinite(ratio)))
        row(*case, *shares, float(np.nanmedian(ratio)))


def _plain_fit(seed: int, expected: int, reach: float, sigma: float, strips: bool) -> list[bool]:
    rng, xs = np.random.default_rng([seed, 4]), np.arange(50, 1000, 100)
    pattern = truth.scatter(rng, sigma * truth.matern_field(rng, (200, 200), 5, reach), 5, expected)
    study = pattern.study()
    if strips:
        events, _, _ = truth.line_survey(rng, pattern, xs, 10, np.ones_like)
        effort = Effort([LineString([(x, 0), (x, 1000)]) for x in xs], 10)
        study = replace(study, events=events, effort=effort)
    fit = fit_events(study)
    return [fit.row(term) is not None for term in ("clump_sigma", "anisotropy")]


def restraint(seeds: range) -> None:
    """Truths with one field and round patches."""
    columns = ("Events", "Range", "σ", "Survey", "Clumps kept", "Anisotropy kept", "Either")
    table("Parts kept when they are not there", *columns)
    for case in (
        (100, 300, 1.0, False),
        (800, 300, 0.8, False),
        (3000, 150, 1.0, False),
        (3000, 300, 1.0, True),
        (1000, 80, 1.0, False),
    ):
        kept = np.array(in_parallel(_plain_fit, [(seed, *case) for seed in seeds]))
        counts = (*kept.sum(axis=0), kept.any(axis=1).sum())
        survey = "strips" if case[3] else "complete"
        row(*case[:3], survey, *(f"{count} of {len(seeds)}" for count in counts))


def _map_fit(seed: int, expected: int) -> list[float]:
    rng = np.random.default_rng([seed, 5])
    edge = Survey().default_edge(Study(Plane(), SQUARE, np.zeros((expected, 2))))
    pattern = truth.scatter(rng, truth.matern_field(rng, (200, 200), 5, 3 * edge), 5, expected)
    fit = fit_events(pattern.study(), Settings(area_unit="m²"))
    mesh, centres = fit.study.mesh, (np.indices((200, 200)).reshape(2, -1).T[:, ::-1] + 0.5) * 5
    maps = values_at(fit, centres, ["LOWER", "UPPER", "INTENSITY"])
    true = np.exp(pattern.log_intensity.ravel())
    sds = [
        values_at(fit, points[(np.abs(points - 500) < 450).all(axis=1)], ["LOG_SD"])["LOG_SD"]
        for points in (mesh.nodes, mesh.corners.mean(axis=1))
    ]
    return [
        sds[0].mean() / sds[1].mean(),
        np.mean((maps["LOWER"] <= true) & (true <= maps["UPPER"])),
        maps["INTENSITY"].sum() * 25 / fit.numbers["EXPECTED_COUNT"],
    ]


def maps(seeds: range) -> None:
    """σ is 1, and the range is three edges of the default mesh."""
    columns = ("Events", "LOG_SD, nodes ÷ centres", "Cells covered", "Worst sum ÷ total")
    table("Maps with three edges to the range", *columns)
    for expected in (200, 1000, 5000):
        ratio, covered, sums = np.transpose(in_parallel(_map_fit, [(s, expected) for s in seeds]))
        worst = sums[np.abs(sums - 1).argmax()]
        row(expected, f"{ratio.mean():.3f}", f"{covered.mean():.1%}", f"{worst:.4f}")


def exact(seeds: range) -> None:
    """The default fit of bei, which has both fields."""
    study = bei_study()
    fast, slow = fit_events(study), fit_events(study, Settings(inference="exact"))
    points = np.random.default_rng(0).random((20_000, 2)) * [1000, 500]
    ours, theirs = (values_at(fit, points, ["LOG_MEAN", "LOG_SD"]) for fit in (fast, slow))
    errors = (ours["LOG_MEAN"] - theirs["LOG_MEAN"]) / theirs["LOG_SD"]
    table("Fast against exact, with two fields", "Term", "Fast", "Exact")
    for one, other in zip(fast.summary, slow.summary):
        row(one.term, *(f"{each.mean:.4g} ({each.sd:.3g})" for each in (one, other)))
    print(
        f"\nError of the log intensity: {np.sqrt(np.mean(errors**2)):.3f} sd rms. Median ratio of "
        f"sds: {np.median(ours['LOG_SD'] / theirs['LOG_SD']):.3f}. Smallest effective size: "
        f"{slow.posterior.diagnostics['smallest_effective_size']:.0f}."
    )


if __name__ == "__main__":
    numbers = [int(word) for word in sys.argv[1:] if word.isdigit()]
    usual = {noise: 200, thomas: 60, grain: 150, restraint: 20, maps: 20, exact: 1}
    for section in [each for each in usual if each.__name__ in sys.argv] or usual:
        repeats, first = [*numbers, *(usual[section], 0)[len(numbers) :]]
        section(range(first, first + repeats))

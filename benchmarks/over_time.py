"""Trends, yearly totals and yearly maps of simulated monitoring, and fast inference beside exact.

Arguments: "trends", "maps", "exact" or "checks", the number of surveys, and the first seed.
"""

from __future__ import annotations

import sys
from collections import Counter
from dataclasses import replace
from itertools import chain

import numpy as np
from lgcp.core import Fit, InputError, SiteChecks, check_fit, site_verdicts, verdicts
from lgcp.core.posterior.maps import values_at
from lgcp.core.surveys.periods import during
from support import monitoring
from support.fits import GRID
from support.monitoring import CENTRES, MISSED, Case
from timing import in_parallel, row, table

DESIGNS = ("plots", "stations", "transects")


def case_of(seed: int, trend: float) -> Case:
    """The designs take turns. Each year's total strays from the trend by about a tenth."""
    design = getattr(monitoring, DESIGNS[seed % len(DESIGNS)])
    return design(np.random.default_rng([seed, 14, round(-trend)]), trend, wobble=0.1 * bool(trend))


def one_trend(seed: int, trend: float) -> tuple[list[float], list[str]]:
    """The trend's error and coverage, whether it was reported, and the totals' coverage."""
    case = case_of(seed, trend)
    fit = case.fit()
    found = fit.row("trend")
    true = 100 * np.expm1(fit.timeline.slope @ np.log(case.totals))
    covered = np.array([x.q025 < total < x.q975 for x, total in zip(fit.totals, case.totals)])
    errors = np.array([x.mean for x in fit.totals]) / case.totals - 1
    return [
        found.mean - true,
        found.q025 < true < found.q975,
        found.q025 * found.q975 > 0,
        np.delete(covered, MISSED).mean(),
        np.delete(errors, MISSED).mean(),
        covered[MISSED],
    ], [message.text[:30] for message in fit.messages if message.warning]


def trends(seeds: range) -> None:
    """With a decline, and with a total that never changes."""
    columns = ("Trend's bias", "Trend covered", "Trend reported", "Totals covered")
    table("Trends", "Truth", "Design", *columns, "Totals' bias", "Missed year covered", "Warnings")
    for trend in (-8.0, 0.0):
        found, warnings = zip(*in_parallel(one_trend, [(seed, trend) for seed in seeds]))
        found, designs = np.array(found), np.array(seeds) % len(DESIGNS)
        groups = {**{name: designs == k for k, name in enumerate(DESIGNS)}, "all": designs >= 0}
        for name, own in groups.items():
            bias, *shares = found[own].mean(axis=0)
            said = Counter(text for each, kept in zip(warnings, own) if kept for text in each)
            row(f"{trend:g}%", name, f"{bias:+.2f}", *(f"{x:.1%}" for x in shares), dict(said))


def log_map(fit: Fit, period: int = -1) -> np.ndarray:
    """Per m², at the truth's cells."""
    return values_at(fit, CENTRES, ["LOG_MEAN"], period=period)["LOG_MEAN"] - np.log(1e6)


def alone(case: Case, year: int) -> Case:
    """One year's survey, without time."""
    study, survey = case.study, case.survey.subset(case.study.event_periods == year)
    if lines := getattr(survey, "transects", None):
        own = [line for line, when in zip(lines, study.effort_periods) if when == year]
        survey = replace(survey, transects=own)
    return Case(during(study, year), survey, case.logs)


def one_set_of_maps(seed: int) -> list[float]:
    """The rms error of the log intensity in the surveyed years.

    The pooled map is also given each year's true level, which no user could do.
    """
    case = case_of(seed, -8.0)
    years = [year for year in range(len(case.logs)) if year != MISSED]
    true, fit = case.logs.reshape(len(case.logs), -1)[years], case.fit()
    pooled = log_map(replace(case, study=case.study.pooled).fit()) - true
    try:
        separate = np.array([log_map(alone(case, year).fit()) for year in years]) - true
    except InputError:  # Too few sightings for a year to stand alone.
        separate = np.nan
    together = np.array([log_map(fit, year) for year in years]) - true
    levelled = pooled - pooled.mean(axis=1, keepdims=True)
    return [float(np.sqrt(np.mean(x**2))) for x in (together, pooled, levelled, separate)]


def maps(seeds: range) -> None:
    """Against pooling, and against a fit for each year."""
    found = np.array(in_parallel(one_set_of_maps, [(seed,) for seed in seeds]))
    columns = ("Over time", "Pooled", "Pooled, true levels", "Each year alone", "Best of the three")
    table("Error of the yearly maps", "Design", *columns)
    for k, name in enumerate(DESIGNS):
        own = found[np.array(seeds) % len(DESIGNS) == k]
        best = (own[:, 0] < np.nanmin(own[:, [1, 3]], axis=1)).sum()
        row(name, *map(float, np.nanmean(own, axis=0)), f"{best} of {len(own)}")


def one_pair(seed: int, edge: float) -> list[object]:
    """The gaps of fast from exact, in exact sds."""
    case = monitoring.plots(np.random.default_rng([seed, 15]), count=6)
    settings = {"max_edge": edge, "boundary": "no-flux"}
    fits = case.fit(**settings), case.fit(inference="exact", **settings)
    (mean, sd), (true, true_sd) = (
        np.array(
            [
                list(values_at(fit, CENTRES, ["LOG_MEAN", "LOG_SD"], period=year).values())
                for year in range(len(case.logs))
                if year != MISSED
            ]
        ).swapaxes(0, 1)
        for fit in fits
    )
    rows = [[*np.delete(fit.totals, MISSED, axis=0), fit.row("trend")] for fit in fits]
    fast, exact = (np.array([each[1:3] for each in own], float) for own in rows)
    gaps = ((mean - true) / true_sd, (fast - exact)[:, 0] / exact[:, 1])
    return [
        f"{fits[0].parts.intensity.basis.size} × 6",
        "iterative" if fits[0].parts.iterative else "factorised",
        *(float(np.sqrt(np.mean(each**2))) for each in gaps),
        float(np.mean(sd / true_sd)),
    ]


def exact(seeds: range) -> None:
    """On meshes either side of the size at which the algebra changes."""
    columns = ("Maps, sd rms", "Totals and trend, sd rms", "Ratio of the maps' sds")
    table("Fast against exact", "Nodes × periods", "Algebra", *columns)
    for found in in_parallel(one_pair, [(seed, edge) for edge in (125, 60) for seed in seeds]):
        row(*found)


def one_check(seed: int) -> list[str]:
    """The checks that object to a default fit."""
    fit = case_of(seed, -8.0).fit()
    checks = check_fit(fit, GRID, seed=seed)
    found = site_verdicts(fit, checks) if isinstance(checks, SiteChecks) else verdicts(fit, checks)
    return [name for name, verdict in found.items() if verdict.flagged]


def checks(seeds: range) -> None:
    """The false alarms of the model checks."""
    found = in_parallel(one_check, [(seed,) for seed in seeds])
    table("Checks of sound surveys", "Flagged", "By")
    row(f"{sum(map(bool, found))} of {len(found)}", dict(Counter(chain(*found))))


if __name__ == "__main__":
    name, count, first = [*sys.argv[1:], "0"][:3]
    {"trends": trends, "maps": maps, "exact": exact, "checks": checks}[name](
        range(int(first), int(first) + int(count))
    )

"""Real censuses cut into surveys, whose totals are known.

Usage: censuses [SURVEYS [FIRST_SEED [LAYOUT, CENSUS or DESIGN ...]]]
"""

from __future__ import annotations

import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
from lgcp.core import DistanceSurvey, Effort, Fit, Study, fit_distance, fit_events
from lgcp.core.geometry import Plane
from shapely.geometry import LineString, box
from timing import bei_study, in_parallel, row, table

# The pattern in spatstat.data, and the metres in its unit.
PATTERNS = {
    "murchison": ("murchison$gold", 1.0),
    "lansing": ("lansing", 924 * 0.3048),
    "longleaf": ("longleaf", 1.0),
}
CENSUSES = ("bei", *PATTERNS)
SHARES = {"strips-5": 0.05, "strips-20": 0.2, "plots": 0.1, "distance": 0.3, "irregular-20": 0.2}
DESIGNS = tuple(SHARES)
STRIPS = 12
PLOTS_ALONG = 5
LAYOUTS = ("fixed", "varied")
"""Varied surveys each have their own spacing and direction. At one spacing a few strips' widths
hold every start, so that forty surveys are far fewer independent trials."""


@cache
def census(name: str) -> Study:
    """Every event, in a rectangle with a corner at the origin. Only bei has covariates."""
    if name == "bei":
        return bei_study()
    pattern, unit = PATTERNS[name]
    script = f"p <- spatstat.data::{pattern}; options(digits = 12); "
    script += "cat(rbind(c(p$window$xrange, p$x), c(p$window$yrange, p$y)))"
    command = ["Rscript", "-e", script]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    points = unit * np.array(printed.split(), float).reshape(-1, 2)
    return Study(Plane(), box(0, 0, *(points[1] - points[0])), points[2:] - points[0])


def survey(whole: Study, design: str, layout: str, start: float, rng: np.random.Generator) -> Fit:
    """Evenly spaced from ``start``, in (0, 1). Irregular strips lie at random in their parts."""
    size, points = np.array(whole.domain.bounds[2:]), whole.events
    strips, along, axis = STRIPS, PLOTS_ALONG, 0
    if layout == "varied":
        strips, along, axis = rng.integers([8, 4, 0], [17, 8, 2])
    if design == "plots":
        part = size / along
        side = part * np.sqrt(0.1)
        # A row beyond the border, cut off at it, gives all ground the same chance.
        lows = (np.indices((along + 1,) * 2).reshape(2, -1).T - [start, rng.random()]) * part
        lows = lows[((lows + side > 0) & (lows < size)).all(axis=1)]
        seen = ((points[:, None] >= lows) & (points[:, None] <= lows + side)).all(axis=2)
        effort = Effort([box(*low, *(low + side)) & whole.domain for low in lows])
        return fit_events(replace(whole, events=points[seen.any(axis=1)], effort=effort))
    part = size[axis] / strips
    half = part * SHARES[design] / 2
    starts = rng.random(strips) if design == "irregular-20" else start
    xs = np.arange(strips) * part + half + starts * (part - 2 * half)
    lines = [LineString(np.roll([(x, 0), (x, size[1 - axis])], axis, 1)) for x in xs]
    distances = np.abs(points[:, [axis]] - xs).min(axis=1)
    seen = distances <= half
    if design != "distance":
        return fit_events(replace(whole, events=points[seen], effort=Effort(lines, half)))
    seen &= rng.random(len(points)) < np.exp(-0.5 * (2 * distances / half) ** 2)
    found = replace(whole, events=points[seen])
    return fit_distance(found, DistanceSurvey(lines, half, distances[seen]))


def one(name: str, design: str, layout: str, seed: int, surveys: int) -> list[float]:
    """The mean, the median, the interval and the plain total, over the truth; and if it clumps."""
    whole, rng = census(name), np.random.default_rng([seed, DESIGNS.index(design)])
    # One start from each slice of them all, or their luck would pass for a bias of 2 or 3%.
    fit = survey(whole, design, layout, (seed % surveys + rng.random()) / surveys, rng)
    total, count = fit.row("expected_count"), len(whole.events)
    plain = fit.event_count / SHARES[design] / fit.numbers.get("DETECTION_PROBABILITY", 1)
    totals = np.array([total.mean, total.q500, total.q025, total.q975, plain]) / count
    return [*totals, fit.row("clump_sigma") is not None]


def main(layout: str, surveys: int, first: int, names: list[str]) -> None:
    """Name censuses or designs to run only those."""
    columns = (
        "Bias",
        "RMSE",
        "Of the median",
        "Of the plain total",
        "Covers",
        "Too low / high",
        "Width",
        "Clumps kept",
    )
    table(f"Censuses cut into surveys, {layout} layouts", "Census", "Design", *columns)
    covered, designs = [], DESIGNS if layout == "fixed" else DESIGNS[:-1]
    for name in [name for name in CENSUSES if name in names] or CENSUSES:
        census(name)
        for design in [design for design in designs if design in names] or designs:
            cases = [(name, design, layout, first + k, surveys) for k in range(surveys)]
            runs = in_parallel(one, cases)
            mean, median, lower, upper, plain, clumps = np.transpose(runs)
            covered.append((lower <= 1) & (upper >= 1))
            errors = (np.sqrt(np.mean((each - 1) ** 2)) for each in (mean, median, plain))
            row(
                name,
                design,
                f"{mean.mean() - 1:+.1%}",
                *(f"{error:.1%}" for error in errors),
                f"{covered[-1].sum()} of {surveys}",
                f"{(upper < 1).sum()} / {(lower > 1).sum()}",
                f"{np.median(upper - lower):.0%}",
                f"{clumps.mean():.0%}",
            )
    print(f"\nAll intervals: {np.sum(covered)} of {np.size(covered)}, {np.mean(covered):.1%}.")


if __name__ == "__main__":
    numbers = [int(word) for word in sys.argv[1:] if word.isdigit()]
    for chosen in [layout for layout in LAYOUTS if layout in sys.argv] or LAYOUTS:
        main(chosen, *[*numbers, *(40, 0)[len(numbers) :]], sys.argv[1:])

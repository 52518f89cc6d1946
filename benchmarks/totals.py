"""How often the 95% interval for the total covers the truth, over many simulated surveys."""

from __future__ import annotations

import sys
from typing import Callable

import numpy as np
from lgcp.core import DistanceSurvey, Effort, Fit, fit_distance, fit_events
from shapely.geometry import LineString, box
from support import truth
from timing import in_parallel, row, table

XS = np.arange(50, 1000, 100)
LINES = [LineString([(x, 0), (x, 1000)]) for x in XS]


def strips(pattern: truth.Pattern, rng: np.random.Generator) -> Fit:
    """Ten strips that cover a fifth of the square."""
    events, _, _ = truth.line_survey(rng, pattern, XS, 10, np.ones_like)
    return fit_events(pattern.study(events=events, effort=Effort(LINES, 10)))


def hole(pattern: truth.Pattern, rng: np.random.Generator) -> Fit:
    """Everything but a hole of 30% of the square."""
    x, y = pattern.events.T
    seen = (np.abs(x - 500) > 300) | (np.abs(y - 550) > 250)
    effort = Effort(unsampled=box(200, 300, 800, 800))
    return fit_events(pattern.study(events=pattern.events[seen], effort=effort))


def distance(pattern: truth.Pattern, rng: np.random.Generator) -> Fit:
    """Ten lines, half-normal detection with a scale of 10 m, truncated at 20 m."""
    events, _, _ = truth.line_survey(rng, pattern, XS, 20, lambda d: np.exp(-(d**2) / 200))
    return fit_distance(pattern.study(events=events), DistanceSurvey(LINES, 20))


def one(design: Callable[..., Fit], seed: int) -> np.ndarray:
    """The interval and the mean, over the truth."""
    rng = np.random.default_rng([seed, 1])
    field = 0.8 * truth.matern_field(rng, (200, 200), 5, 300)
    pattern = truth.scatter(rng, field + np.log(800e-6) - 0.32, 5)
    total = design(pattern, rng).row("expected_count")
    return np.array([total.q025, total.q975, total.mean]) / pattern.total


def main(surveys: int = 200) -> None:
    """Print a Markdown table. Fields have range 300 m and σ 0.8, and 800 events are expected."""
    table("Totals with one field", "Design", "Covered", "Truth below / above", "Mean error")
    for design in (strips, hole, distance):
        lower, upper, mean = np.transpose(in_parallel(one, [(design, k) for k in range(surveys)]))
        below, above = np.mean(lower > 1), np.mean(upper < 1)
        shares = (f"{1 - below - above:.1%}", f"{below:.1%} / {above:.1%}")
        row(design.__name__, *shares, f"{mean.mean() - 1:+.1%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

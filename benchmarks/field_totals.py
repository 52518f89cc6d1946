"""Totals from counts, presences, amounts, bands and groups of varying size.

Arguments: the number of surveys, the first seed, and any designs to keep to.
"""

from __future__ import annotations

import sys
from collections import Counter

import numpy as np
from lgcp.core import abundance
from support import field_surveys
from timing import in_parallel, row, table

DESIGNS = ("counts", "presences", "amounts", "districts", "band_counts", "banded_sightings")
DESIGNS += ("revisited_stations",)


def one(design: str, seed: int) -> tuple[np.ndarray, list[str]]:
    """The interval and the mean over the truth, and how any warnings began."""
    case = getattr(field_surveys, design)(np.random.default_rng([seed, 12]))
    fit = case.fit()
    if design == "sized_groups":
        zones = abundance(fit, field_surveys.ZONES)
        found = [zones[name] for name in ("indiv_q025", "indiv_q975", "individuals")]
    else:
        total = fit.row("expected_count")
        found = [[total.q025], [total.q975], [total.mean]]
    return np.array(found) / case.total, [m.text[:24] for m in fit.messages if m.warning]


def main(surveys: str = "100", first: str = "0", *designs: str) -> None:
    """Print a Markdown table."""
    table("Totals", "Design", "Covered", "Truth below / above", "Mean error", "Warnings")
    for design in designs or (*DESIGNS, "sized_groups"):
        seeds = range(int(first), int(first) + int(surveys))
        found, warnings = zip(*in_parallel(one, [(design, seed) for seed in seeds]))
        said = Counter(text for each in warnings for text in each)
        for zone, (lower, upper, mean) in enumerate(np.transpose(found)):
            below, above = np.mean(lower > 1), np.mean(upper < 1)
            name = design + f", zone {zone + 1}" * (design == "sized_groups")
            shares = (f"{1 - below - above:.0%}", f"{below:.0%} / {above:.0%}")
            row(name, *shares, f"{mean.mean() - 1:+.1%}", dict(said) if not zone else "")


if __name__ == "__main__":
    main(*sys.argv[1:])

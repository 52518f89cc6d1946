"""How often a sound survey raises a warning, through the tools themselves."""

from __future__ import annotations

import os
import sys
from collections import Counter

import numpy as np
from support import field_layers
from support.qgis_app import run
from timing import in_parallel, row, table

# These concern the fit, and can be right of sound data.
ADVICE = ("The prior decides", "The mesh is too coarse", "The lattice is too coarse", "The fast")
ADVICE += ("The clumps are so strong",)


def one(seed: int) -> list[str]:
    """The warnings of one survey. The designs take turns."""
    design = field_layers.SOUND[seed % len(field_layers.SOUND)]
    tool, parameters = design(np.random.default_rng([seed, 13]))
    return run(tool, DOMAIN=field_layers.area(), SUMMARY="memory:", **parameters).warnings


def main(surveys: int = 200, first: int = 0) -> None:
    """Print a Markdown table."""
    found = in_parallel(one, [(seed,) for seed in range(first, first + surveys)])
    doubted = sum(any(not text.startswith(ADVICE) for text in each) for each in found)
    table(f"Warnings on {surveys} sound surveys", "Warning", "Surveys")
    row("Any doubt of the data", doubted)
    for text, count in Counter(text[:50] for each in found for text in each).most_common():
        row(f"{text}…", count)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
    os._exit(0)  # QGIS can crash while Python tears it down.

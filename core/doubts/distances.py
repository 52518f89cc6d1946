"""Distances that no detection function can have given."""

from __future__ import annotations

import numpy as np
from scipy.special import bdtr

from ..arrays import Floats
from ..progress import DISTANCES, PATTERN, Progress
from ..wording import metres

_MOST_BANDS = 8
_CHANCE = 1e-5
_BLIND = 0.4
"""Of the sightings in the next stretch of the same area."""

_LONE_SIDE = 0.03
_FEWEST_FOR_SIDES = 30


def doubt_few_distances(distances: Floats, progress: Progress) -> None:
    """A few values, each often repeated, are the middles or the edges of bands."""
    distinct = np.unique(distances)
    if len(distinct) <= min(_MOST_BANDS, len(distances) / 5):
        progress.doubt(
            f"There are only {len(distinct)} distinct distances "
            f"({', '.join(map(metres, distinct))}), and they were taken as exact. If they stand "
            "for bands, the density is wrong: give the edges of the bands as BANDS.",
            DISTANCES,
        )


def doubt_blind_strip(distances: Floats, left: float, radial: bool, progress: Progress) -> None:
    """Detection never rises with distance, so no stretch has far fewer sightings than the next."""
    power = 1 + radial
    areas = np.sort(distances**power - left**power)
    distinct = np.unique(areas)
    # Halfway between two values, so that rounding does not decide the side.
    cuts = ((distinct[1:] + distinct[:-1]) / 2)[: 2 * len(distinct) // 3]
    cuts = np.append(distinct[0] / 2, cuts)
    near, both = (np.searchsorted(areas, times * cuts) for times in (1, 2))
    chances = np.where(near < _BLIND * (both - near), bdtr(near, both, 0.5), 1)
    if chances.min() < _CHANCE:
        best = int(chances.argmin())
        edge = float(f"{(cuts[best] + left**power) ** (1 / power):.2g}")
        progress.doubt(
            f"Within {metres(edge)} of the transects the sightings number {near[best]:,}, against "
            f"{both[best] - near[best]:,} on as much ground just beyond. If that strip is hidden, "
            "as under an aircraft, the density is too low: set LEFT_TRUNCATION to "
            f"{edge:g} (metres), or to where the view is clear. If animals moved away before they "
            "were seen, no setting mends that.",
            DISTANCES,
        )


def doubt_one_side(sides: Floats, progress: Progress) -> None:
    """``sides`` has a sign for each sighting that could have been on either side of its line."""
    count, fewer = int((sides != 0).sum()), min((sides > 0).sum(), (sides < 0).sum())
    if count >= _FEWEST_FOR_SIDES and fewer <= _LONE_SIDE * count:
        progress.doubt(
            f"{count - fewer:,} of {count:,} sightings are on the same side of their lines, yet "
            "both sides count as searched. If only one was, the density is half the true one: "
            "set MULTIPLIER to 0.5.",
            "sides",
            PATTERN,
        )


def doubt_truncation(distances: Floats, width: float, progress: Progress) -> None:
    """A truncation far beyond every sighting."""
    if distances.max() < width / 10:
        progress.doubt(
            f"The furthest sighting, at {metres(distances.max())}, is far inside the truncation "
            f"of {metres(width)}. TRUNCATION and BANDS are in metres. Choose the DISTANCE_UNIT of "
            "the field, or lower TRUNCATION.",
            DISTANCES,
        )

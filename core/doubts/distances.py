"""Distances that no detection function can have given."""

from __future__ import annotations

import numpy as np
from scipy.special import bdtr

from ..arrays import Floats
from ..progress import DISTANCES, EFFORT, PATTERN, Progress
from ..wording import metres, number

UNITS = {"m": 1.0, "km": 1000.0, "nautical miles": 1852.0, "feet": 0.3048, "cm": 0.01}
"""The metres in each unit that distances can be given in."""

_MOST_BANDS = 8
_CHANCE = 1e-5
_BLIND = 0.4
"""Of the sightings in the next stretch of the same area."""

_LONE_SIDE = 0.03
_FEWEST_FOR_SIDES = 30
_FEWEST_FOR_SCALE = 15
_SLIP = 1.5
_OFF_THE_LINE = 0.17
"""Of the half-width. Events that lie nearer than that were put where the observer stood."""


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


def doubt_blind_band(counts: Floats, edges: Floats, radial: bool, progress: Progress) -> None:
    """The same for the sightings in each band."""
    areas = np.diff(edges ** (1 + radial))[:2]
    near, both, fair = int(counts[0]), int(counts[:2].sum()), areas[0] / areas.sum()
    if near / areas[0] < 0.7 * counts[1] / areas[1] and bdtr(near, both, fair) < 100 * _CHANCE:
        progress.doubt(
            f"For its area the nearest band has only {near / areas[0] * areas[1] / counts[1]:.0%} "
            "as many sightings as the next, and detection cannot rise with distance. Check the "
            "edges of the BANDS. If that band is partly hidden, the density is too low: set "
            f"LEFT_TRUNCATION to {edges[1]:g} (metres).",
            DISTANCES,
        )


def doubt_scale(recorded: Floats, measured: Floats, progress: Progress) -> None:
    """Recorded distances that rise with those of the positions, but on another scale."""
    both = (recorded > 0) & (measured > 0) & np.isfinite(measured)
    logs = np.log([recorded[both], measured[both]])
    if both.sum() < _FEWEST_FOR_SCALE or not np.ptp(logs, axis=1).all():
        return
    ratio, correlation = float(np.exp(np.median(logs[1] - logs[0]))), np.corrcoef(logs)[0, 1]
    if correlation > 0.7 and not 1 / _SLIP < ratio < _SLIP:
        progress.doubt(
            f"The sightings' positions are {number(ratio, 2)} times as far from the transects as "
            "their recorded distances. If the positions are right, the density is wrong: choose "
            "the DISTANCE_UNIT of the field, which must hold perpendicular distances for lines.",
            DISTANCES,
            EFFORT,
        )


def is_one_sided(sides: Floats) -> bool:
    """``sides`` has a sign for each sighting that could have been on either side of its line."""
    left, right = (sides > 0).sum(), (sides < 0).sum()
    return bool(
        left + right >= _FEWEST_FOR_SIDES and min(left, right) <= _LONE_SIDE * (left + right)
    )


def doubt_one_side(sides: Floats, progress: Progress, remedy: str = "") -> None:
    """For a survey in which both sides count as searched."""
    if is_one_sided(sides):
        progress.doubt(
            f"{max((sides > 0).sum(), (sides < 0).sum()):,} of {np.count_nonzero(sides):,} "
            "sightings are on the same side of their lines, yet both sides count as searched. If "
            "only one was, the density is half the true one: "
            f"{remedy or 'set MULTIPLIER to 0.5, or halve it'}.",
            "sides",
            PATTERN,
        )


def doubt_outer_half(shares: Floats, progress: Progress) -> None:
    """The events' distances over the half-width of strips in which all are taken as found."""
    spread = len(shares) >= _FEWEST_FOR_SIDES and np.median(shares) > _OFF_THE_LINE
    outer = int((shares > 0.5).sum())
    if spread and outer < len(shares) / 4 and bdtr(outer, len(shares), 0.5) < _CHANCE / 100:
        progress.doubt(
            f"Only {outer / len(shares):.0%} of the events lie in the outer half of the strips, "
            "so the density is probably too low. If HALF_WIDTH is the whole width, halve it. "
            "If distant events were missed, use “Fit distance sampling”.",
            EFFORT,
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

"""Effort that is counted too often or too seldom, and lengths in the wrong unit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints
from ..geometry import Geometry, Surface
from ..geometry.shapes import edges, lengths, parts, vertices
from ..progress import DISTANCES, EFFORT, PATTERN, Progress
from ..wording import area, metres, number

_MOST_COVER = 3.0
_LEAST_COVER = 1e-7
_MOST_VISITS = 100.0
_SHORTEST_REACH = 1.0
_LONGEST_FOR_REACH = 2e5
"""Nobody walks 200 km for each metre that they can see."""
_MOST_MERGED = 0.15
_MOST_WIGGLE = 1.1
_METRES_IN_A_DEGREE = 111_200.0
_FIXES_APART = 0.6
_MOST_STATIONS = 50_000
_FEWEST_PLOTS = 10
_FEWEST_REPEATED = 5


def doubt_share(ground: float, weighted: float | None, whole: float, progress: Progress) -> None:
    """State the share searched. ``weighted`` counts visits too, if effort is meant as visits."""
    share = ground / whole
    text = (
        f"The survey searched {area(ground)}, which is {number(100 * share, 2)}% of the study area"
    )
    visits = 1.0 if weighted is None else weighted / ground
    repeated = f", {number(visits, 2)} times on average" * (abs(visits - 1) > 0.01)
    progress.note(f"{text}{repeated}.")
    lengths_are = "Check that every length is in metres, and that the layers' CRS is right."
    if not 1 / _MOST_VISITS**1.5 < visits < _MOST_VISITS:
        progress.doubt(
            f"With EFFORT_FIELD the ground counts as searched {number(visits, 2)} times over, and "
            "the density and total are divided by that. If the field holds a length, an area or "
            "minutes, give the number of full searches instead, or leave it empty.",
            EFFORT,
        )
    elif share > _MOST_COVER:
        progress.doubt(
            f"{text}: the same ground is counted many times. That is right only for repeated "
            f"surveys. {lengths_are}",
            EFFORT,
        )
    elif share < _LEAST_COVER:
        progress.doubt(f"{text}: too little to be likely. {lengths_are}", EFFORT)


def doubt_reach(
    subject: str, reach: float, whole: float, progress: Progress, length: float = 0.0
) -> None:
    """A search that is tiny, also for its ``length``, and that would fit the area as kilometres."""
    shortest = _SHORTEST_REACH / (
        2 if subject in ("RADIUS", "HALF_WIDTH") else 1
    )  # As of quadrats.
    tiny = reach < max(shortest, length / _LONGEST_FOR_REACH)
    if tiny and 1000 * reach < np.sqrt(whole) / 2:
        unit = "choose their DISTANCE_UNIT" if subject == "DISTANCE_FIELD" else "give it in metres"
        progress.doubt(
            f"By {subject} the search reached only {metres(reach)}. If that is meant as kilometres "
            f"or miles, the density is far too high: {unit}.",
            EFFORT,
            DISTANCES,
        )


def is_size(efforts: Floats, sizes: Floats) -> bool:
    """Whether efforts only repeat the features' lengths or areas, in metres or in another unit."""
    both = (efforts > 0) & (sizes > 0)
    if both.sum() < 2:
        return False
    ratios, logs = np.log(efforts[both] / sizes[both]), np.log(sizes[both])
    if logs.std() > 0.1:
        return bool(both.sum() > 3 and ratios.std() < 0.2 * logs.std())
    units = np.log([1, 1e3, 1e4, 1e6])
    return bool(
        (efforts[both] != 1).any() and np.abs(ratios[:, None] + units).max(axis=0).min() < 0.03
    )


def doubt_effort_as_size(efforts: Floats, sizes: Floats, kind: str, progress: Progress) -> None:
    """Distance's files hold a line's length as its effort."""
    if kind != "points" and is_size(efforts, sizes):
        size = "length" if kind == "lines" else "area"
        progress.doubt(
            f"EFFORT_FIELD holds the {size} of the {kind}, which is already measured from their "
            "geometry and so counts twice. Leave it empty, or give the number of visits.",
            EFFORT,
        )


def doubt_merging(apart: float, merged: float, progress: Progress) -> None:
    """The areas of surveyed features one by one, and together."""
    if merged < (1 - _MOST_MERGED) * apart:
        progress.doubt(
            f"The surveyed features repeat or overlap each other, and {1 - merged / apart:.0%} of "
            "their area was lost by counting that ground once. If each was a search of its own, "
            "the density is too high: give an EFFORT_FIELD that is 1 for each. If no event could "
            "be recorded twice, all is well; “Dissolve” the layer to say so.",
            EFFORT,
        )


def doubt_jitter(
    surface: Surface, lines: Sequence[Geometry], reach: float, progress: Progress
) -> None:
    """Wiggles much smaller than the reach of the search add length, but no ground."""
    tolerance = reach / 2 / (_METRES_IN_A_DEGREE if surface.curvature else 1)
    paths = [part for line in lines for part in parts(line) if len(part.coords) > 1]
    logged, walked = (
        lengths(surface.embed(edges([vertices(path) for path in each]))).sum()
        for each in (paths, [path.simplify(tolerance, preserve_topology=False) for path in paths])
    )
    if logged > _MOST_WIGGLE * walked:
        progress.doubt(
            f"The lines measure {metres(logged)}, but only {metres(walked)} without their wiggles "
            f"of under {metres(reach / 2)}. If those are GPS error, the effort is overstated and "
            f"the density too low. Run “Simplify” on them with a tolerance of {metres(reach / 2)}.",
            EFFORT,
            PATTERN,
            DISTANCES,
        )


def doubt_fixes(stations: Floats, reach: float, progress: Progress) -> None:
    """Stations in long chains, far closer together than one can see from them, are a track."""
    # One station to a small cell, so that a long stop cannot make a vast number of pairs.
    _, first = np.unique(np.floor(stations / (reach / 8)), axis=0, return_index=True)
    places = stations[np.sort(first)[:_MOST_STATIONS]]
    chain = linked(places, _FIXES_APART * reach)
    sizes = np.bincount(chain)
    middles = np.column_stack([np.bincount(chain, axis) / sizes for axis in places.T])
    spreads = np.sqrt(np.bincount(chain, ((places - middles[chain]) ** 2).sum(axis=1)) / sizes)
    if sizes[(spreads > reach / 2) & (sizes >= 10)].sum() > len(places) / 2:
        progress.doubt(
            f"The {len(stations):,} points are each taken for a count of their own, "
            f"yet they follow each other far closer than the {metres(reach)} searched. If they "
            "are GPS fixes along lines, the density is wrong: join them with “Points to path”.",
            EFFORT,
            PATTERN,
            DISTANCES,
        )


def doubt_sightings_as_stations(stations: Floats, sightings: Floats, progress: Progress) -> None:
    """One layer in both roles."""
    if len(stations) == len(sightings) and (_sorted(stations) == _sorted(sightings)).all():
        progress.doubt(
            "The TRANSECTS are the sightings themselves, so each sighting counts as a visit of "
            "its own and no visit found nothing. Give a layer with one feature for each visit.",
            EFFORT,
            DISTANCES,
            PATTERN,
        )


def doubt_middles(middles: Floats, sizes: Floats, events: Floats, progress: Progress) -> None:
    """Events at the middles of plots, which have these areas."""
    gaps, plot = cKDTree(middles).query(events)
    if len(set(plot)) >= _FEWEST_PLOTS and (gaps < 0.02 * np.sqrt(sizes[plot])).mean() > 0.9:
        progress.doubt(
            "The events lie at the middles of the surveyed plots. If the points are stations, use "
            "“Fit counts at sites”. If the plots are only buffers of the points, the density "
            "reflects nothing but their size: give the ground that was searched, whether or not it "
            "held anything.",
            EFFORT,
            PATTERN,
        )


def doubt_outline_as_plot(sizes: Floats, whole: float, progress: Progress) -> None:
    """Among plots of these areas, one that is the study area itself."""
    if len(sizes) > 1 and abs(sizes.max() / whole - 1) < 0.01 and np.median(sizes) < 0.9 * whole:
        progress.doubt(
            "One of the surveyed plots is as large as the study area, so all of that counts as "
            "searched. If it is only the outline, the density is far too low: take it out.",
            EFFORT,
            PATTERN,
        )


def doubt_repeated_transects(repeats: Ints, sightings: Ints, progress: Progress) -> None:
    """How often each distinct transect is given, and the sightings nearest to it."""
    again = repeats > 1
    if again.sum() >= _FEWEST_REPEATED and (repeats == sightings)[again].mean() > 0.7:
        progress.doubt(
            "The TRANSECTS are repeated once for each of their sightings, as in a flat file or "
            "after a join, and each copy counts as a visit. That makes the density too low. Run "
            "“Delete duplicate geometries” on them, and give any real visits as EFFORT_FIELD.",
            EFFORT,
            PATTERN,
            DISTANCES,
        )


def linked(positions: Floats, gap: float) -> np.ndarray:
    """A number for each chain of positions that lie within ``gap`` of the next."""
    first, second = cKDTree(positions).query_pairs(gap, output_type="ndarray").T
    links = sparse.csr_matrix((np.ones(len(first)), (first, second)), (len(positions),) * 2)
    return connected_components(links, directed=False)[1]


def _sorted(points: Floats) -> Floats:
    return points[np.lexsort(points.T)]

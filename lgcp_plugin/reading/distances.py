"""The distances of sightings in metres: from any unit, from signs, and from the names of bands."""

from __future__ import annotations

import re

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.doubts.choices import doubt_unit
from ...core.doubts.distances import UNITS
from ...core.errors import InputError
from ...core.observations.detection import band_of
from ...core.progress import DISTANCES, Progress
from ...core.surveys.searching import Reach, checked_edges, reach_of
from ...core.wording import metres
from ..run import Run
from .numbers import number_list
from .vectors import Features

_UNRECORDED = (
    "Enter those distances. If they are lost, filter those sightings out, and give the share that "
    "remains as MULTIPLIER so that they still count."
)
_NUMBER = r"\s*(\d+(?:[.,]\d+)?)\s*[a-z]*\.?\s*"
_BETWEEN = re.compile(rf"[\[(]?{_NUMBER}(?:-|–|to){_NUMBER}[\])]?")
_BELOW, _BEYOND = re.compile(rf"[<≤]=?{_NUMBER}"), re.compile(rf"[>≥]=?{_NUMBER}|{_NUMBER}\+")
_ROUNDING = 0.02


def read_bands(run: Run) -> Floats | None:
    """The edges of BANDS, if any are given."""
    if not run.text("BANDS").strip():
        return None
    edges = number_list("BANDS", run.text("BANDS"), "Give the edges in metres, such as 0, 25, 100.")
    return checked_edges(edges)


def read_distances(
    run: Run, features: Features, edges: Floats | None, radial: bool, progress: Progress
) -> Floats:
    """DISTANCE_FIELD, one for each feature. A sign is the side of the line."""
    (name,), unit = run.fields("DISTANCE_FIELD"), run.choice("DISTANCE_UNIT", tuple(UNITS))
    doubt_unit(name, unit, progress)
    texts = [str(value).lower() for value in features.columns[name]]
    limits = list(map(_limits, texts))
    if 2 * sum(map(bool, limits)) > len(limits):
        if not all(limits):
            first = features.ids[limits.index(None)]
            cause = f"Field “{name}” holds the names of bands, but not in feature {first}."
            raise InputError(features.label, cause, _UNRECORDED)
        for ending in {word for text in set(texts) for word in re.findall("[a-z]+", text)}:
            doubt_unit(name, unit, progress, ending)
        return _from_labels(name, np.array(limits) * UNITS[unit], edges, progress)
    signed = features.numbers(name, not radial, _UNRECORDED)
    if (signed < 0).any():
        _check_signs(features.label, name, signed, progress)
    values = np.abs(signed)
    if edges is not None and len(np.unique(values)) > 1:
        used = reach_of(run.number("LEFT_TRUNCATION"), run.positive("TRUNCATION"), edges)
        band = _band_by_edge(name, values * UNITS[unit], edges, used, progress)
        band = _band_by_number(name, values, UNITS[unit], edges, progress) if band is None else band
        if band is not None:
            return np.copysign(((edges[1:] + edges[:-1]) / 2)[band], signed)
    if unit != "m":
        progress.note(f"The distances in field “{name}” were converted from {unit} to metres.")
        width = run.number("TRUNCATION") if edges is None else edges[-1]
        _doubt_width("TRUNCATION" if edges is None else "BANDS", width, values, unit, progress)
    return signed * UNITS[unit]


def _limits(text: str) -> tuple[float, float] | None:
    """Those of a band's label, such as "25-100 m", "<25" or "100+"."""
    text = text.strip().lower().replace(",", ".")
    if found := _BETWEEN.fullmatch(text):
        return float(found[1]), float(found[2])
    if found := _BELOW.fullmatch(text):
        return 0.0, float(found[1])
    if found := _BEYOND.fullmatch(text):
        return float(found[1] or found[2]), np.inf
    return None


def _from_labels(name: str, limits: Floats, edges: Floats | None, progress: Progress) -> Floats:
    ends = ", ".join(f"{end:.10g}" for end in np.unique(limits[np.isfinite(limits)]))
    if edges is None:
        cause = f"Field “{name}” holds the names of bands."
        raise InputError("DISTANCE_FIELD", cause, f"Give their edges in metres as BANDS ({ends}).")
    (near, far), slack = limits.T, _ROUNDING * edges
    if ((near[:, None] < edges - slack) & (edges + slack < far[:, None])).any():
        raise InputError(
            "BANDS",
            f"An edge lies inside one of the bands of field “{name}”, whose own are {ends} m.",
            "Use those edges, or some of them, and check the DISTANCE_UNIT.",
        )
    progress.note(f"Field “{name}” holds the names of bands.")
    return np.where(np.isfinite(far), (near + far) / 2, 1.1 * near)


def _band_by_edge(
    name: str, values: Floats, edges: Floats, used: Reach, progress: Progress
) -> Ints | None:
    """Each one's band, if the values are all edges: either the inner ones or the outer."""
    distinct, which = np.unique(values, return_inverse=True)
    edge = np.abs(distinct[:, None] - edges).argmin(axis=1)
    if (np.abs(distinct - edges[edge]) > _ROUNDING * edges[edge]).any():
        return None
    for first, last in ((edges[0], edges[-1]), used[:2]):
        inner, outer = first in edges[edge], last in edges[edge]
        if inner != outer and (edge[-1] < len(edges) - 1 if inner else edge[0] > 0):
            kind = "inner" if inner else "outer"
            progress.note(f"Field “{name}” was read as the {kind} edge of each sighting's band.")
            return edge[which] - outer
    raise InputError(
        "BANDS",
        f"Field “{name}” holds only their edges, and it is not clear which band each stands for.",
        "Give every edge, the nearest too, and put the middle of each band in the field.",
    )


def _band_by_number(
    name: str, values: Floats, unit: float, edges: Floats, progress: Progress
) -> Ints | None:
    """The same if they are small whole numbers that, as distances, would not be one to a band."""
    distinct, bands = np.unique(values), len(edges) - 1
    first = min(distinct[0], 1)
    small = distinct[distinct <= bands + 1]
    reached = len(set(band_of(edges, small[small * unit <= edges[-1]] * unit)))
    mostly = np.isin(values, small).mean() > 0.5 and len(distinct) <= bands + 3
    if (distinct % 1).any() or not mostly or reached == len(small):
        return None
    if distinct[-1] - first >= bands:
        raise InputError(
            "BANDS",
            f"Field “{name}” seems to hold the number of each band, up to {distinct[-1]:g}, and "
            f"there are only {bands} bands.",
            "Give every edge, the nearest too. Filter out flyovers, and a last band without an "
            "end.",
        )
    progress.note(f"Field “{name}” was read as the number of each band, from {first:g}.")
    return (values - first).astype(int)


def _check_signs(label: str, name: str, values: Floats, progress: Progress) -> None:
    left = values[values < 0]
    if not np.ptp(left) and len(left) > 1 and len(set(values)) > 3:
        raise InputError(
            label,
            f"Field “{name}” is {left[0]:g} in {len(left):,} features and nowhere else negative, "
            "so that seems to be a code for “not recorded”.",
            _UNRECORDED,
        )
    progress.note(
        f"Field “{name}” is negative for {len(left):,} of {len(values):,} sightings. The sign was "
        "taken for the side of the line, and both sides were used."
    )


def _doubt_width(
    key: str, width: float | None, values: Floats, unit: str, progress: Progress
) -> None:
    """One that suits the distances as they were typed, and not as metres."""
    far = float(np.quantile(values, 0.9)) if len(values) else 0.0
    if not (width and far):
        return
    # Surveys are truncated a little beyond nine tenths of their sightings.
    as_typed, as_metres = (abs(np.log(width / (1.2 * far * each))) for each in (1, UNITS[unit]))
    if as_typed < as_metres / 2:
        cause = f"It reaches to {metres(width)}, and seems to have been typed in {unit}."
        remedy = f"It is always in metres: {width:g} {unit} is {width * UNITS[unit]:.10g}."
        if UNITS[unit] > 1:
            raise InputError(key, cause, remedy)
        progress.doubt(f"{key}: {cause} {remedy}", DISTANCES)

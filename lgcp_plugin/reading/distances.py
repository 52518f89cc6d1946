"""The distances of sightings in metres: from any unit, from signs, and from the names of bands."""

from __future__ import annotations

import re

import numpy as np

from ...core.arrays import Floats
from ...core.doubts.distances import doubt_one_side
from ...core.doubts.fields import doubt_unit
from ...core.errors import InputError
from ...core.observations.detection import band_of
from ...core.progress import DISTANCES, Progress
from ...core.surveys.searching import checked_edges
from ...core.wording import metres
from ..run import Run
from .numbers import number_list
from .vectors import Features

UNITS = {"m": 1.0, "km": 1000.0, "nautical miles": 1852.0, "feet": 0.3048, "cm": 0.01}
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
    """DISTANCE_FIELD, one for each feature."""
    (name,), unit = run.fields("DISTANCE_FIELD"), run.choice("DISTANCE_UNIT", tuple(UNITS))
    doubt_unit(name, unit, progress)
    limits = [_limits(str(value)) for value in features.columns[name]]
    if all(limits):
        return _from_labels(name, np.array(limits) * UNITS[unit], edges, progress)
    values = features.numbers(name, signed=not radial)
    if (values < 0).any():
        values = _unsigned(run, features.label, name, values, progress)
    if (
        edges is not None
        and (numbered := _from_numbers(name, values, UNITS[unit], edges, progress)) is not None
    ):
        return numbered
    if unit != "m":
        progress.note(f"The distances in field “{name}” were converted from {unit} to metres.")
        width = run.number("TRUNCATION") if edges is None else edges[-1]
        _doubt_width("TRUNCATION" if edges is None else "BANDS", width, values, unit, progress)
    return values * UNITS[unit]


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


def _from_numbers(
    name: str, values: Floats, unit: float, edges: Floats, progress: Progress
) -> Floats | None:
    """The middles of the bands, if the values are the bands' numbers or their inner edges."""
    distinct, middles = np.unique(values), np.append((edges[1:] + edges[:-1]) / 2, 1.1 * edges[-1])
    if len(distinct) < 2:
        return None
    gaps = np.abs(distinct[:, None] * unit - edges)
    if (gaps <= _ROUNDING * edges).any(axis=1).all():
        if gaps[0].argmin() > 0:
            return None
        progress.note(f"Field “{name}” was read as the inner edge of each sighting's band.")
        return middles[np.abs(values[:, None] * unit - edges).argmin(axis=1)]
    counted = np.array_equal(distinct, distinct.round()) and distinct[0] <= 1
    alike = not np.ptp(band_of(edges, distinct * unit)) or distinct[1] * unit > edges[-1]
    if not (counted and alike and distinct[-1] - distinct[0] < len(edges)):
        return None
    progress.note(f"Field “{name}” was read as the number of each band, from {distinct[0]:g}.")
    return middles[(values - distinct[0]).astype(int)]


def _unsigned(run: Run, label: str, name: str, values: Floats, progress: Progress) -> Floats:
    left = values[values < 0]
    if not np.ptp(left) and len(left) > 1 and -left[0] not in values and len(set(values)) > 10:
        raise InputError(
            label,
            f"Field “{name}” is {left[0]:g} in {len(left):,} features and nowhere else negative, "
            "so that seems to be a code for “not recorded”.",
            "Filter those features out, and give the share that remains as MULTIPLIER.",
        )
    progress.note(
        f"Field “{name}” is negative for {len(left):,} of {len(values):,} sightings. The sign was "
        "taken for the side of the line, and both sides were used."
    )
    if not (run.given("MULTIPLIER") or run.given("EFFORT_FIELD")):
        doubt_one_side(np.sign(values), progress)
    return np.abs(values)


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

"""A field that was left unchosen, or whose name says that it holds something else."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Callable

import numpy as np

from ..arrays import Floats, Ints
from ..progress import DISTANCES, EFFORT, PATTERN, Progress
from .codes import plain
from .distances import UNITS
from .effort import is_size
from .fields import Table, named

_SPELLINGS = {
    "km": "kms?|kilomet(re|er)s?",
    "nautical miles": "nmi?|naut(ical)?(_?miles)?",
    "feet": "ft|feet",
    "cm": "cm|centimet(re|er)s?",
    "m": "m|met(re|er)s?",
    "miles": "mi|(?<!nautical_)miles",
    "yards": "yds?|yards",
}
_DISTANCE = (
    r"((perp|perpendicular|radial|p|obs|est|detection|sighting)_?)?dist(ance)?"
    rf"(_?([a-z]{{1,3}}|band|class|perp|{'|'.join(_SPELLINGS.values())}))?"
    r"(_?(to|from)?_?(line|transect|track(line)?|observer|station|point)(_[a-z]+)?)?|perp"
)
_VISITS = (
    r"effort|(n|no|num|number)_?(of_)?(visit|repeat|pass|survey|replicate|round)(e?s)?"
    r"|visits|repeats|passes|surveys|replicates|rounds|((trap|camera)_?)?(nights|days)"
)
_NOT_VISITS = r"(^|_)(min(ute)?s?|hours?|hrs?|duration|sec(ond)?s?|length|area|km2?|ha|m2?)($|_)"
_PER_AREA = {"km²": "(sq_?km|km_?[2²])", "ha": "(ha|hectare)", "m²": "(sq_?m|m_?[2²])"}


def doubt_unchosen_distance(
    label: str, table: Table, measure: Callable[[], Floats], progress: Progress
) -> None:
    """A field of distances that disagrees with those that ``measure`` gives from the geometry."""
    for name in named(table, _DISTANCE):
        recorded, measured = np.abs(table[name].known), measure()
        if not len(recorded) or not measured.any():
            continue
        ours, theirs = (np.quantile(each, [0.5, 0.8]) for each in (measured, recorded))
        if not any((np.abs(theirs * unit - ours) < 0.1 * ours).all() for unit in UNITS.values()):
            progress.doubt(
                f"{label}: the distances were measured from the positions, and differ from those "
                f"in field “{name}”. If the positions are the observer's, or rough, the density "
                "is wrong: choose that field as DISTANCE_FIELD.",
                DISTANCES,
                EFFORT,
                PATTERN,
            )


def doubt_unchosen_effort(
    label: str, table: Table, sizes: Callable[[], Floats], progress: Progress
) -> None:
    """A field of visits. One that only repeats the features' ``sizes`` is rightly left out."""
    for name in named(table, _VISITS):
        if (table[name].known != 1).any() and not is_size(
            np.nan_to_num(table[name].numbers), sizes()
        ):
            progress.doubt(
                f"{label}: every feature was taken as searched once, though field “{name}” says "
                "otherwise. If each holds the sum of so many visits, choose it as EFFORT_FIELD.",
                EFFORT,
            )


def doubt_pooled_visits(
    label: str, table: Table, progress: Progress, periods: Ints | None = None
) -> None:
    """For the events of ground that counts as searched once, or once in each of their periods."""
    for name in named(table, r"(visit|round|pass|replicate|occasion)_?(id|no|num|number)?"):
        words = table[name].words
        groups = [words] if periods is None else [words[periods == k] for k in np.unique(periods)]
        count = max((len(set(group.tolist()) - {""}) for group in groups), default=0)
        if count > 1 and len(table[name].distinct) < len(words) / 5:
            progress.doubt(
                f"{label}: by field “{name}” the rows come from {count:,} visits"
                f"{' in one period' * (periods is not None)}, yet the ground counts as searched "
                "once. If each visit could record the same individuals, the density is too high: "
                "give the number of visits as the EFFORT_FIELD.",
                EFFORT,
            )


def sides_in(table: Table) -> Floats:
    """A sign for each sighting, if a field gives its side of the line."""
    for name in named(table, r"(transect_|line_)?side"):
        words = table[name].words
        left, right = (np.isin(words, w.split()) for w in ("l left port", "r right starboard stbd"))
        return 1.0 * right - left
    return np.empty(0)


def doubt_effort_name(name: str, progress: Progress) -> None:
    """For a fit that gives a density, in which an effort of 1 is one full search."""
    if re.search(_NOT_VISITS, plain(name)):
        progress.doubt(
            f"By its name, field “{name}” holds a time, a length or an area, yet each unit of it "
            "counts as one full search. The density and total are then for one such unit. As the "
            "EFFORT_FIELD give the number of visits, or the time over that of a standard search.",
            EFFORT,
        )


def doubt_record_name(name: str, per: str | None, sized: bool, progress: Progress) -> None:
    """The records are ``per`` an area unit, or else what a site found, which may be ``sized``."""
    text = plain(name)
    units = [unit for unit, ending in _PER_AREA.items() if re.search(rf"(_|per){ending}$", text)]
    cause = ""
    if re.fullmatch(r"(.*_)?(f?id|objectid|year|date|code)", text):
        cause = "is a label, and not what was found. Choose the field of the records."
    elif per and units and per not in units:
        cause = f"is per {units[0]}, yet it was read as per {per}. Set AREA_UNIT to {units[0]}."
    elif sized and not per and (units or "density" in text):
        cause = (
            "is already per area, yet it was divided by the sites' area. Choose amounts as the "
            "RESPONSE, turn on IS_DENSITY, and set AREA_UNIT to match."
        )
    if cause:
        progress.doubt(f"By its name, field “{name}” {cause}", "records", PATTERN)


def doubt_unit(name: str, unit: str, progress: Progress, ending: str = "") -> None:
    """A field of distances whose name, or the ``ending`` of whose values, is another unit."""
    for other, pattern in _SPELLINGS.items():
        spelt = re.fullmatch(
            rf"(.*_|dist(ance)?)({pattern})", f"_{ending}" if ending else plain(name)
        )
        if spelt and other != unit:
            remedy = (
                f"choose {other} as the DISTANCE_UNIT"
                if other in UNITS
                else "convert them to metres"
            )
            progress.doubt(
                f"The distances in field “{name}” were read as {unit}, though its "
                f"{'values say' if ending else 'name says'} {other}. If so, the density is wrong: "
                f"{remedy}.",
                DISTANCES,
                EFFORT,
            )


def doubt_band_names(names: Sequence[str], edges: Floats, progress: Progress) -> None:
    """Fields of bands whose names give another order, or other edges."""
    numbers = [[int(digits) for digits in re.findall(r"\d+", name)] for name in names]
    words = [
        ("far" in n or "outer" in n) - ("near" in n or "inner" in n) for n in map(plain, names)
    ]
    if (all(numbers) and numbers != sorted(numbers)) or words != sorted(words):
        progress.doubt(
            f"The BAND_FIELDS were taken nearest first in the order {', '.join(names)}, which "
            "their names contradict. If the names are right, the density is wrong: reorder them.",
            DISTANCES,
        )
    elif all(len(each) == 2 for each in numbers):
        starts, ends = np.transpose(numbers)
        chained = (np.abs(starts[1:] - ends[:-1]) <= 1).all() and (starts < ends).all()
        if chained and not any(np.allclose(ends * u, edges[1:], 0.03) for u in UNITS.values()):
            progress.doubt(
                f"By their names the BAND_FIELDS end at {', '.join(map(str, ends))}, which are not "
                "the edges of the BANDS. If the names are right, the density is wrong: correct "
                "the BANDS.",
                DISTANCES,
            )

"""Fields that were not chosen, but that show a layer's rows to be something else."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Callable, NamedTuple

import numpy as np

from ..arrays import Floats
from ..progress import DISTANCES, EFFORT, PATTERN, Progress
from ..wording import number
from .codes import plain
from .effort import is_size

_THINGS = "(birds?|animals?|ind|indiv|individuals?|plants?|fish|obs|seen|found)"
# A shapefile cuts names off at ten letters.
_COUNT = re.compile(
    r"(.*_)?(counts?|cnt|abundance|abund|catch)(_.*)?|(individual|observation|total)_?count"
    rf"|n|num|number|total|how_many|individuals?|organism_?q.*|(n|no|num|number)_?(of_)?{_THINGS}"
)
_PRESENCE = re.compile(
    r"(is_)?(pres|presen(t|ce)(_.*)?|p_?a|occ|occupied|occurrence|detected|observed|seen|found)"
    r"|species_ob.*|occurrence_?status"
)
_NO = {"0", "0.0", "false", "f", "no", "n", "absent", "absence", "a"}
_ABSENT = {"absent", "absence", "not detected", "not found", "not observed"}
_STATION = re.compile(
    r"(station|stn|site|plot|quadrat|route|stop|tow|haul|trap|camera)_?(id|no|name)?"
)
_TOTAL = re.compile(r"((sub|grand) ?-?)?totals?:?|sum|all sites")
_DISTANCE = re.compile(
    r"((perp|perpendicular|radial|p)_?)?dist(ance)?(_?[a-z]{1,3}|_band|_class)?|perp"
)
_VISITS = re.compile(r"effort|(n|no|num|number)?_?(of_)?(visits|repeats|passes|surveys|replicates)")
_SIZE = re.compile(r"((group|grp|cluster|school|flock|pod|herd)_?)?size|cluster")
_UNITS = {
    "km": "km",
    "nautical miles": "nmi?|nautical(_miles)?",
    "feet": "ft|feet",
    "cm": "cm",
    "m": "m|metres|meters",
}


class Column(NamedTuple):
    """A field's values as small letters, and as numbers, which are NaN where they are none."""

    words: np.ndarray
    numbers: Floats

    @property
    def known(self) -> Floats:
        """Its numbers, if it mostly holds numbers."""
        found = self.numbers[np.isfinite(self.numbers)]
        return found if 2 * len(found) > (self.words != "").sum() else found[:0]

    @property
    def tallies(self) -> Floats:
        """The same, if they could be counts. Numbers that never repeat are labels."""
        known = self.known
        whole = (known >= 0).all() and (known == np.round(known)).all()
        return known if whole and len(np.unique(known)) < 0.9 * len(known) else known[:0]


Table = Mapping[str, Column]
"""The fields of a layer that no parameter has chosen, or some of its rows."""


def doubt_events(label: str, table: Table, count_key: str, progress: Progress) -> None:
    """For rows that are each taken as one event. ``count_key`` would give their number."""
    remedy = (
        "If the rows are places that were searched, use “Fit counts at sites”. If they are "
        "records among others, filter those rows out."
    )
    if count_key == "SIZE_FIELD":
        remedy = "Filter those rows out, but keep their transects."
    for name, empty in _absences(table):
        if empty:
            share = number(100 * empty / len(table[name].words), 2)
            progress.doubt(
                f"{label}: by field “{name}”, {share}% of the rows are "
                f"absences or counts of zero, yet each was taken as an event. {remedy}",
                "rows",
                PATTERN,
            )
    patterns = (_COUNT, _SIZE) if count_key == "SIZE_FIELD" else (_COUNT,)
    for name in _named(table, *patterns) if count_key else ():
        if (table[name].tallies > 1).any():
            progress.doubt(
                f"{label}: each row was taken as one, though field “{name}” seems to hold a "
                f"number of individuals. To count those, choose it as {count_key}.",
                "rows",
            )


def doubt_totals(label: str, table: Table, progress: Progress) -> None:
    """Rows that a spreadsheet has added up."""
    for name, column in table.items():
        words, counts = np.unique(column.words, return_counts=True)
        totals = sum(count for word, count in zip(words, counts) if _TOTAL.fullmatch(word))
        if 0 < totals < len(column.words) / 3:
            progress.doubt(
                f"{label}: by field “{name}”, some of its rows are totals of others, yet "
                "they were used like the rest. Filter them out.",
                "totals",
                PATTERN,
            )


def doubt_unchosen_distance(
    label: str, table: Table, measure: Callable[[], Floats], progress: Progress
) -> None:
    """A field of distances that disagrees with those that ``measure`` gives from the geometry."""
    for name in _named(table, _DISTANCE):
        recorded, measured = np.abs(table[name].known), measure()
        if not len(recorded) or not measured.any():
            continue
        ratios = np.quantile(recorded, [0.5, 0.8]) / np.maximum(
            np.quantile(measured, [0.5, 0.8]), 1e-9
        )
        if not any(
            (np.abs(ratios * unit - 1) < 0.1).all() for unit in (1, 1000, 1852, 0.3048, 0.01)
        ):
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
    for name in _named(table, _VISITS):
        values = table[name].numbers
        if (table[name].known != 1).any() and not _is_length(values, sizes()):
            progress.doubt(
                f"{label}: every feature was taken as searched once, though field “{name}” says "
                "otherwise. If it holds the number of visits, choose it as EFFORT_FIELD.",
                EFFORT,
            )


def doubt_unit(name: str, unit: str, progress: Progress) -> None:
    """A field of distances whose name ends in another unit."""
    for other, pattern in _UNITS.items():
        if other != unit and re.fullmatch(rf"(.*_|dist(ance)?)({pattern})", plain(name)):
            progress.doubt(
                f"The distances in field “{name}” were read as {unit}, though its name says "
                f"{other}. If the name is right, the density is wrong: choose {other} as the "
                "DISTANCE_UNIT.",
                DISTANCES,
                EFFORT,
            )


def doubt_band_order(names: Sequence[str], progress: Progress) -> None:
    """Fields of bands whose names have numbers that do not rise."""
    numbers = [[int(digits) for digits in re.findall(r"\d+", name)] for name in names]
    if all(numbers) and numbers != sorted(numbers):
        progress.doubt(
            f"The BAND_FIELDS were taken nearest first in the order {', '.join(names)}, which "
            "their names contradict. If the names are right, the density is wrong: reorder the "
            "fields.",
            DISTANCES,
        )


def _is_length(values: Floats, sizes: Floats) -> bool:
    """Lines of one length leave only its value to go by, in metres or in kilometres."""
    values = np.nan_to_num(values)
    if len(values) != len(sizes) or not sizes.any():
        return False
    return is_size(values, sizes) or is_size(1000 * values, sizes)


def _named(table: Table, *patterns: re.Pattern[str]) -> Collection[str]:
    return [name for name in table if any(each.fullmatch(plain(name)) for each in patterns)]


def _absences(table: Table) -> Iterator[tuple[str, int]]:
    """Fields that may mark rows at which nothing was found, and the number that they mark."""
    for name in _named(table, _COUNT):
        yield name, int((table[name].tallies == 0).sum())
    for name in _named(table, _PRESENCE):
        yield name, int(np.isin(table[name].words, list(_NO)).sum())
    for name in _named(table, re.compile(r".*(status|result|occurrence).*")):
        yield name, int(np.isin(table[name].words, list(_ABSENT)).sum())
    # With a name of its own for each row, a table of stations may call its counts anything.
    rows = (table[name].words for name in _named(table, _STATION))
    if any(len(np.unique(words)) == len(words) > 10 for words in rows):
        for name, column in table.items():
            zeros = int((column.tallies == 0).sum())
            yield name, zeros * (zeros > len(column.words) / 10)

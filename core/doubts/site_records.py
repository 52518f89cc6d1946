"""Counts and other records of sites that are not what their tool takes them for."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..progress import EFFORT, PATTERN, Progress

_SURELY_SOME = 10.0
"""Where this many of a count are expected, none at all is no accident."""

_FEWEST_IN_A_TOTAL = 6
_STATIONS = (
    "Use “Fit counts at sites”, with the radius that was searched, or give the searched ground "
    "as the surveyed plots."
)


def as_response(records: Floats, response: str, progress: Progress) -> Floats:
    """Counts must be whole. For presence, anything above zero is 1."""
    if response == "counts":
        check_whole(
            "COUNT_FIELD", records, "Give counts, or choose amounts with zeros as RESPONSE."
        )
    if response != "presence":
        return records
    if not np.isin(records, (0, 1)).all():
        progress.note("Every value above zero was taken as a presence.")
    return 1.0 * (records > 0)


def check_whole(subject: str, counts: Floats, remedy: str) -> None:
    """Refuse counts with fractions."""
    if (wrong := counts != np.round(counts)).any():
        cause = f"Some counts are not whole numbers (the first is {counts[wrong][0]:g})."
        raise InputError(subject, cause, remedy)


def check_no_total(subject: str, values: Floats) -> None:
    """Refuse a row that is the sum of all the others, as under a spreadsheet's table."""
    largest, enough = values.max(initial=0), (values > 0).sum() > _FEWEST_IN_A_TOTAL
    # A flock can be as large as the rest by chance, but then hardly in the first or last row.
    outermost = enough and largest in (values[0], values[-1])
    if outermost and abs(values.sum() - 2 * largest) <= 1e-4 * largest:
        raise InputError(
            subject,
            f"One row holds {largest:,.10g}, the sum of all the others, so it seems to be a total.",
            "Filter that row out.",
        )


def check_records(subject: str, records: Floats, response: str, progress: Progress) -> None:
    """Refuse records that say nothing, and doubt those that lack their zeros."""
    if not records.any():
        raise InputError(subject, "It is zero at every site.", "Choose the field of the records.")
    if response == "presence" and records.all():
        raise InputError(
            subject,
            "Every site is a presence, so nothing tells good ground from poor.",
            "Add the sites where nothing was found, as zeros.",
        )
    if response != "counts":
        return
    zeros, ones, twos = ((records == count).sum() for count in range(3))
    if not zeros and ones**2 / (2 * (twos + 1)) > _SURELY_SOME:
        progress.doubt(
            f"No site has a count of zero, though {ones:,} have a count of one. If the sites where "
            "nothing was found are missing, the density is too high: add them, as zeros.",
            EFFORT,
            PATTERN,
        )
    elif zeros and records.max() == 1 and ones**2 / (2 * zeros) > _SURELY_SOME:
        progress.doubt(
            "Every count is 0 or 1, which so many ones make unlikely. If 1 means that any were "
            "found, the density is too low: choose presence or absence as the RESPONSE.",
            PATTERN,
        )


def doubt_zeros(counts: Floats, progress: Progress) -> None:
    """For points with counts in ground that is all taken as searched."""
    if zeros := int((counts == 0).sum()):
        progress.doubt(
            f"{zeros:,} of {len(counts):,} points have a count of zero, so they seem to be "
            "stations. Yet all the ground between them is taken as searched and empty, which "
            f"makes the density far too low. {_STATIONS}",
            EFFORT,
            PATTERN,
        )

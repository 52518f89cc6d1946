"""Counts and other records of sites that are not what their tool takes them for."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..progress import EFFORT, PATTERN, Progress

_SURELY_SOME = 10.0
"""Where this many of a count are expected, none at all is no accident."""

_FEWEST_IN_A_TOTAL = 6
_FEWEST_IN_ANY_ROW = 20
_CHANCE = 1e-4


def as_response(records: Floats, response: str, progress: Progress) -> Floats:
    """Counts must be whole. For presence, anything above zero is 1."""
    if response == "counts":
        check_whole(
            "COUNT_FIELD", records, "Give counts, or choose amounts with zeros as RESPONSE."
        )
    if response != "presence":
        return records
    others = np.setdiff1d(records, (0, 1))
    if len(others) == 1 and others[0] in (8, 9, 99) and (records == 1).sum() > len(records) / 10:
        cause = f"Besides 0 and 1 it holds only {others[0]:g}, which seems to mean “not known”."
        raise InputError(
            "COUNT_FIELD", cause, "Empty those values, or enter 1 if they are presences."
        )
    if len(others):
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
    # Among a few sites a flock can equal the rest by chance, but hardly in the first or last row.
    outermost = enough and (
        largest in (values[0], values[-1]) or (values > 0).sum() > _FEWEST_IN_ANY_ROW
    )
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
    if response == "amounts" and records.all():
        progress.note("No amount is zero. If sites that found nothing are missing, add them.")
    if response != "counts":
        return
    doubt_missing_zeros(records, "site", progress)
    zeros, ones = ((records == count).sum() for count in range(2))
    if zeros and records.max() == 1 and ones**2 / (2 * zeros) > _SURELY_SOME:
        progress.doubt(
            "Every count is 0 or 1, which so many ones make unlikely. If 1 means that any were "
            "found, the density is too low: choose presence or absence as the RESPONSE.",
            PATTERN,
        )


def doubt_missing_zeros(counts: Floats, noun: str, progress: Progress) -> None:
    """For the counts of sites or transects."""
    if _lacks_zeros(counts):
        progress.doubt(
            f"No {noun} found nothing, though {(counts == 1).sum():,} found only one. If the "
            f"{noun}s that found nothing are missing, the density is too high: add them.",
            EFFORT,
            PATTERN,
        )


def doubt_rows_of_finds(points: Floats, records: Floats, progress: Progress) -> None:
    """Sites that are repeated only where something was found have a row for each find."""
    _, site, rows = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    again, empty = rows > 1, np.bincount(site.ravel(), records == 0) > 0
    unlikely = (1 - empty.mean()) ** again.sum() < _CHANCE
    if not empty[again].any() and (unlikely or _lacks_zeros(records[again[site.ravel()]])):
        progress.doubt(
            f"{again.sum():,} sites have several rows, none of them zero, and each row counts as "
            "a visit. If there is a row for each bird or flock, the density is too low: add up "
            "the rows of each visit first, with “Aggregate”.",
            EFFORT,
            PATTERN,
        )


def doubt_zeros(counts: Floats, progress: Progress) -> None:
    """For points with counts in ground that is all taken as searched."""
    if zeros := int((counts == 0).sum()):
        progress.doubt(
            f"{zeros:,} of {len(counts):,} points have a count of zero, so they seem to be "
            "stations. Yet all the ground between them is taken as searched and empty, which "
            "makes the density far too low. Use “Fit counts at sites”, with the radius that was "
            "searched.",
            EFFORT,
            PATTERN,
        )


def _lacks_zeros(counts: Floats) -> bool:
    """Many ones and no zeros (after Chao 1984)."""
    zeros, ones, twos = ((counts == count).sum() for count in range(3))
    return bool(not zeros and ones**2 / (2 * (twos + 1)) > _SURELY_SOME)

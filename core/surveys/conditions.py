"""Attributes of transects or sightings, such as sea state, as columns for the detection scale."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError

_MOST_COLUMNS = 8


def condition_columns(
    conditions: Mapping[str, np.ndarray], count: int, noun: str
) -> tuple[Floats, Ints, tuple[str, ...], tuple[float, ...]]:
    """The distinct rows, the row of each ``noun``, and each column's term and unit.

    Numbers are standardised, so the scale is reported at their mean. Words become classes,
    compared with the first in alphabetical order.
    """
    columns, terms, units = [], [], []
    for name, given in conditions.items():
        values = np.asarray(given)
        subject, numeric = f"Detection field “{name}”", values.dtype.kind in "fiub"
        if values.shape != (count,) or (numeric and not np.isfinite(values).all()):
            raise InputError(subject, f"Some {noun}s have no value.", f"Fill in every {noun}.")
        levels = np.unique(values)
        if len(levels) == 1:
            raise InputError(subject, f"It is the same for every {noun}.", "Leave it out.")
        if numeric:
            columns.append((values - values.mean()) / values.std())
            terms.append(name)
            units.append(float(values.std()))
        else:
            columns += [(values == level).astype(float) for level in levels[1:]]
            terms += [f"{name}: {level}" for level in levels[1:]]
            units += [1.0] * (len(levels) - 1)
        if len(columns) > _MOST_COLUMNS:
            raise InputError(
                subject,
                f"With it the detection function has {len(columns)} effects; {_MOST_COLUMNS} is "
                "the most that can be fitted.",
                f"Leave out fields that only identify {noun}s, or merge classes.",
            )
    if not columns:
        return np.empty((1, 0)), np.zeros(count, int), (), ()
    rows, kinds = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    return rows, kinds.ravel(), tuple(terms), tuple(units)

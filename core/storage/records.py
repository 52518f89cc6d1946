"""What the saved kinds of survey share: counts, efforts, and columns of attributes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..components.priors import Hyperparameter
from ..surveys.survey import Survey
from .archive import check_limit
from .entry import LARGEST, Entry
from .study import MOST_TERMS

_MOST_EVENTS = 1e15


class SavedSurvey(NamedTuple):
    """A survey, and the hyperparameters of its observations, which are slow to rebuild."""

    survey: Survey
    hyperparameters: tuple[Hyperparameter, ...] = ()


def read_counts(entry: Entry, shape: tuple[int | None, ...], lowest: float) -> Floats:
    """Numbers of events."""
    counts = entry.called("the counts").array(shape, lowest)
    check_limit("events", counts.sum(), _MOST_EVENTS)
    return counts


def read_efforts(entry: Entry, count: int) -> Floats | None:
    """The visits of each site or transect, if any were given."""
    efforts = entry.called("the efforts").optional(Entry.array, (count,), 0)
    entry.called("the efforts").need(efforts is None or efforts.max() > 1 / LARGEST)
    return efforts


def write_columns(columns: Mapping[str, np.ndarray]) -> list[tuple[str, np.ndarray]]:
    """By way of a list, words that pandas holds as objects become plain text."""
    return [(name, np.array(np.asarray(each).tolist())) for name, each in columns.items()]


def read_columns(entry: Entry, count: int) -> dict[Any, np.ndarray]:
    """A number or a word for each of ``count`` rows, by name."""
    columns = {name.name(): values.any_array() for name, values in entry.pairs()}
    check_limit("covariates", len(columns), MOST_TERMS)
    for values in columns.values():
        entry.need(values.shape == (count,) and values.dtype.kind in "fiubU")
        entry.need(values.dtype.kind != "f" or (np.abs(values) < LARGEST).all())
    return columns

"""What sites recorded, however it was written down."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...core.geometry import Geometry
from ...core.progress import EFFORT, PATTERN, Progress
from .numbers import is_missing
from .study import Events, Site, chart_shapes
from .vectors import POINTS, Features

_PRESENT = ("yes", "y", "true", "t", "present", "presence", "p", "x", "+", "detected")
_ABSENT = ("no", "n", "false", "f", "absent", "absence", "a", "not detected", "none")


def read_records(
    features: Features, names: Sequence[str], presence: bool, progress: Progress
) -> tuple[Features, Floats]:
    """The sites that have a value in every field, and sites × fields of those."""
    if presence:
        features = replace(
            features, columns={**features.columns, **_as_numbers(features, names[0])}
        )
    columns, messages = zip(*map(features.measured, names))
    records, message = np.column_stack(columns), next(filter(None, messages), "")
    if message:
        text = (
            f"{message} If an empty value means that none was found, enter 0, or the density is "
            "too high."
        )
        if (records == 0).any():
            progress.warn(text)
        else:
            progress.doubt(text, EFFORT, PATTERN)
    kept = ~np.isnan(records).any(axis=1)
    return features.only(kept), records[kept]


def as_sites(site: Site, features: Features) -> Events:
    """One chart point for each feature, however many parts it has."""
    world, rows = features.points()
    each = np.arange(len(features.ids))
    return Events(site.surface.from_world(world[np.searchsorted(rows, each)]), each, features)


def site_shapes(site: Site, features: Features) -> list[Geometry] | None:
    """The shape of each feature, unless every one is a single point."""
    if features.kind == POINTS and len(features.points()[1]) == len(features.ids):
        return None
    return chart_shapes(features, site.surface, site.run.progress)


def _as_numbers(features: Features, name: str) -> dict[str, list[object]]:
    values = features.columns[name]
    words = [str(value).strip().lower() for value in values]
    meanings = {**dict.fromkeys(_PRESENT, 1), **dict.fromkeys(_ABSENT, 0)}
    if "+" in words:
        meanings.update(dict.fromkeys("-−–", 0))
    # Python spells an empty value "None" too.
    blank = [is_missing(value) and not isinstance(value, str) for value in values]
    return {name: [v if b else meanings.get(w, v) for v, w, b in zip(values, words, blank)]}

"""The caller's notes in a saved fit: plain JSON, with a tag round whatever JSON cannot hold."""

from __future__ import annotations

from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from .entry import Entry, too_new


def write_note(value: Any) -> Any:
    """A tag is the only key of its object, and begins with a dollar sign."""
    if isinstance(value, dict):
        if all(isinstance(key, str) and not key.startswith("$") for key in value):
            return {key: write_note(item) for key, item in value.items()}
        return {"$pairs": [[write_note(key), write_note(item)] for key, item in value.items()]}
    if isinstance(value, (list, tuple)):
        items = [write_note(item) for item in value]
        return items if isinstance(value, list) else {"$tuple": items}
    if isinstance(value, np.ndarray):
        return {"$array": value}
    return {"$geometry": value} if isinstance(value, BaseGeometry) else value


def read_note(entry: Entry) -> Any:
    """The value as it was written."""
    if isinstance(entry.value, list):
        return [read_note(item) for item in entry.items()]
    if not isinstance(entry.value, dict):
        return entry.text() if isinstance(entry.value, str) else entry.value
    members = entry.members()
    tag = next((key for key in members if key.startswith("$")), None)
    if tag is None:
        return {key: read_note(item) for key, item in members.items()}
    if tag not in _TAGS:
        raise too_new(f"the entry {tag[:80]!r}")
    return _TAGS[tag](entry.only(tag)[tag])


_TAGS: dict[str, Any] = {
    "$pairs": lambda entry: {read_note(key): read_note(item) for key, item in entry.pairs()},
    "$tuple": lambda entry: tuple(read_note(item) for item in entry.items()),
    "$array": Entry.any_array,
    "$geometry": Entry.geometry,
}

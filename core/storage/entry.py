"""The values in a saved fit's document, each read as the type that it must have."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Callable, NamedTuple, TypeVar

import numpy as np

from ..errors import InputError
from ..geometry import IDENTITY, Geometry, Projection, Projector
from .archive import Archive, damaged
from .embedded import checked_crs, checked_text, read_geometry

LARGEST = 1e30
WHOLE = ("i4", "i8")
ANY_FLOAT = ("f4", "f8")

Tree = dict[str, Any]
"""An object of the document, in which arrays and geometries may stand for themselves."""

T = TypeVar("T")


def too_new(what: str) -> InputError:
    """The refusal of a file that a later release wrote."""
    return InputError(
        "MODEL",
        f"It comes from a newer release, and has {what}, which this one cannot read.",
        "Update the plugin.",
    )


class Kind(NamedTuple):
    """One of the kinds that an object may be: its class, its other keys, and the two ways."""

    made: type
    keys: str
    write: Callable[..., Tree]
    read: Callable[..., Any]


def write_kind(kinds: Mapping[str, Kind], value: Any) -> Tree:
    """An object that names its kind. A subclass is not its parent, and needs a kind of its own."""
    for name, kind in kinds.items():
        if type(value) is kind.made:
            return {"kind": name, **kind.write(value)}
    raise TypeError(f"A {type(value).__name__} cannot be saved.")


@dataclass(frozen=True)
class Entry:
    """A value from the file. A refusal names its ``part``, as it does for anything inside it."""

    value: Any
    archive: Archive
    projector: Projector
    part: str = "its list of parts"

    @classmethod
    def root(cls, value: Any, archive: Archive, projector: Projector) -> Entry:
        """The whole fit. Rasters of one CRS share its projection."""
        return cls(value, archive, functools.cache(projector))

    def __getitem__(self, key: str) -> Entry:
        self.need(isinstance(self.value, dict) and key in self.value)
        return self.holding(self.value[key])

    def get(self, key: str, default: Any = None) -> Entry:
        """For a key that earlier files lack."""
        self.need(isinstance(self.value, dict))
        return self.holding(self.value.get(key, default))

    def holding(self, value: Any) -> Entry:
        """Another value of the same file and part."""
        return replace(self, value=value)

    def called(self, part: str) -> Entry:
        """The same value, under this name in refusals."""
        return replace(self, part=part)

    def need(self, sound: Any) -> None:
        """Refuse the file unless this holds."""
        if not sound:
            raise damaged(self.part)

    def only(self, keys: str) -> Entry:
        """An object with no other keys than these. To skip one could give a wrong map."""
        self.need(isinstance(self.value, dict))
        if unknown := set(self.value).difference(keys.split()):
            raise too_new(f"the entry {min(unknown)[:80]!r}")
        return self

    def of_kind(self, kinds: Mapping[str, Kind], *context: Any) -> Any:
        """What an object that names its kind describes."""
        name = self["kind"].text()
        if name not in kinds:
            raise too_new(f"the kind {name[:80]!r} in {self.part}")
        return kinds[name].read(self.only(f"kind {kinds[name].keys}"), *context)

    def optional(self, read: Callable[..., T], *arguments: Any) -> T | None:
        """None for null, and otherwise ``read(self, *arguments)``."""
        return None if self.value is None else read(self, *arguments)

    def items(self, count: int | None = None) -> list[Entry]:
        """Those of a list."""
        self.need(isinstance(self.value, list) and count in (None, len(self.value)))
        return [self.holding(item) for item in self.value]

    def members(self) -> dict[str, Entry]:
        """Those of an object with any keys."""
        self.need(isinstance(self.value, dict))
        return {checked_text(key): self.holding(item) for key, item in self.value.items()}

    def pairs(self) -> list[list[Entry]]:
        """A list of [key, value], for keys that need not be text."""
        return [item.items(2) for item in self.items()]

    def text(self) -> str:
        """Text that can be shown."""
        self.need(isinstance(self.value, str))
        return checked_text(self.value)

    def name(self) -> Any:
        """Text, or the number that a layer was given under in Python, such as its year."""
        return self.text() if isinstance(self.value, str) else self.number()

    def flag(self) -> bool:
        """True or false."""
        self.need(isinstance(self.value, int) and self.value in (0, 1))
        return bool(self.value)

    def whole(self, low: float = -math.inf) -> int:
        """A whole number."""
        self.need(isinstance(self.value, int) and self.value >= low)
        return self.value

    def number(self, low: float = -math.inf, high: float = math.inf) -> float:
        """A finite number."""
        self.need(math.isfinite(self.result()) and low <= self.value <= high)
        return self.value

    def result(self) -> float:
        """A number that is only reported, and so may be infinite or NaN."""
        self.need(isinstance(self.value, (int, float)))
        return self.value

    def any_array(self) -> np.ndarray:
        """An array of any shape and type."""
        if isinstance(self.value, np.ndarray):
            return self.value
        return self.archive.array(self["array"].text())

    def array(
        self,
        shape: Sequence[int | None],
        low: float = -LARGEST,
        high: float = LARGEST,
        types: tuple[str, ...] = ("f8",),
    ) -> np.ndarray:
        """An array of numbers. None in ``shape`` is any length but zero."""
        values = self.any_array()
        self.need(values.dtype.str[1:] in types and values.ndim == len(shape))
        self.need(all(n > 0 if m is None else n == m for n, m in zip(values.shape, shape)))
        self.need(not values.size or low <= float(values.min()) <= float(values.max()) <= high)
        return values

    def geometry(self) -> Geometry:
        """A geometry of any type."""
        return read_geometry(self["geometry"].value, self.archive)

    def projection(self) -> Projection:
        """That of a CRS, or for empty text none."""
        crs = checked_crs(self.value)
        return self.projector(crs) if crs else IDENTITY

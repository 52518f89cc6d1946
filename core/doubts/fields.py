"""The fields that no parameter has chosen, in which the tests of a layer look for signs."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .codes import plain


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

    @property
    def distinct(self) -> set[str]:
        """Its values that are not empty."""
        return set(self.words.tolist()) - {""}


Table = Mapping[str, Column]
"""Those fields by name, at all of a layer's rows or at a sample."""


def named(table: Table, pattern: str, but: str = "$^") -> list[str]:
    """The fields whose plain name fits the pattern, and does not hold ``but``."""
    names = {name: plain(name) for name in table}
    return [
        n for n, text in names.items() if re.fullmatch(pattern, text) and not re.search(but, text)
    ]

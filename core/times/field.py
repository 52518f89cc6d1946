"""The times of one layer's features."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..errors import InputError
from .stamp import Stamp

CORRECT = "Correct the values, or filter those features out."


@dataclass(frozen=True, eq=False)
class TimeField:
    """A field's distinct ``values``, and ``which`` of them each feature has."""

    layer: str
    name: str
    ids: Sequence[int]
    values: Sequence[object]
    which: Ints
    stamps: Sequence[Stamp] = ()

    @property
    def counts(self) -> Ints:
        """The number of features with each value."""
        return np.bincount(self.which, minlength=len(self.values))

    def cite(self, value: int) -> str:
        """A value, and the first feature that has it."""
        return f"“{self.values[value]}” in feature {self.ids[int((self.which == value).argmax())]}"

    def refusal(self, wrong: Sequence[int], why: str, remedy: str = CORRECT) -> InputError:
        """The error for some of the values."""
        more = int(self.counts[list(wrong)].sum()) - 1
        others = f" So it is with {more:,} more feature{'s' * (more > 1)}." * (more > 0)
        cause = f"Field “{self.name}” holds {self.cite(wrong[0])}, {why}.{others}"
        return InputError(self.layer, cause, remedy)

    def about(self, text: str) -> str:
        """A message on the whole field."""
        return f"{self.layer}: field “{self.name}” {text}"

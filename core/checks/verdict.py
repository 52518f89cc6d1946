"""The outcome of one check."""

from __future__ import annotations

from typing import NamedTuple


class Verdict(NamedTuple):
    """``flagged`` is None where there is nothing to pass or to fail."""

    flagged: bool | None
    text: str

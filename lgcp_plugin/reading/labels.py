"""Fields of words: whether a field holds classes, and which spellings are one class."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ...core.doubts.codes import is_censored
from .numbers import is_missing, is_number

_FEW_CLASSES = 10
# As in "12 m", "(1.5)", "1.5-" and "06:35".
_ALMOST_A_NUMBER = re.compile(r"\s*[(~]?[-+−]?\d[\d.,:]*[)-]?\s*[^\d\s]{0,4}\s*")


def holds_classes(values: Sequence[Any]) -> bool:
    """Slips among many numbers must not turn them all into classes."""
    distinct = {str(value): value for value in values if not is_missing(value)}
    if all(map(is_number, distinct.values())):
        return False
    numeric = sum(bool(is_censored(text) or _ALMOST_A_NUMBER.fullmatch(text)) for text in distinct)
    return numeric <= max(_FEW_CLASSES, len(distinct) / 2)


def text_of(value: Any) -> str:
    """A date is its day, and a time its minute."""
    if not hasattr(value, "toString"):
        return str(value).strip()
    return value.toString("yyyy-MM-dd" if hasattr(value, "addDays") else "HH:mm")


def usual_spellings(words: Sequence[str]) -> dict[str, str]:
    """For each word, the commonest that differs only in capitals, spaces or a final full stop."""
    usual: dict[str, str] = {}
    counts = Counter(words)
    return {word: usual.setdefault(_bare(word), word) for word, _ in counts.most_common()}


def _bare(word: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", word).casefold().split()).rstrip(".")

"""Numbers from attribute fields, however they were typed."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import NULL

from ...core.arrays import Floats
from ...core.errors import InputError

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".", "?"}
_GROUPING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_EXPONENT = r"([eE][+-]?\d+)?"
_POINT_STYLE = re.compile(r"[+-]?(([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d*)?|\.\d+)" + _EXPONENT)
_COMMA_STYLE = re.compile(r"[+-]?(([1-9]\d{0,2}(\.\d{3})+|\d+)(,\d*)?|,\d+)" + _EXPONENT)


def is_missing(value: Any) -> bool:
    """Whether a value is NULL, blank, or one of the usual ways to write "not available"."""
    if isinstance(value, str):
        return value.strip().lower() in _MISSING
    if isinstance(value, (int, float)):
        return math.isnan(value)
    return value is None or value == NULL


def is_blank(value: Any) -> bool:
    """The same among words, where "none" is a class like any other."""
    return is_missing(value) and not (isinstance(value, str) and value.strip().lower() == "none")


def is_number(value: Any) -> bool:
    """Whether a value is a number, or text that can be read as one."""
    return isinstance(value, (int, float)) or any(map(math.isfinite, _readings(str(value))))


def parse_numbers(values: Sequence[Any], ids: Sequence[int], label: str, field: str) -> Floats:
    """A column as floats, NaN where missing.

    "1,234" may be 1.234 or 1234. It follows the values of its column that can be read in only one
    way, and is refused if they do not settle it. "1.234" is a decimal unless they say otherwise.
    """
    numbers = np.full(len(values), np.nan)
    undecided: list[tuple[int, float, float]] = []
    decimal_marks = set()
    for row, value in enumerate(values):
        if is_missing(value):
            continue
        if isinstance(value, (int, float)):
            point = comma = float(value)
        else:
            point, comma = _readings(str(value))
        if not (math.isfinite(point) or math.isfinite(comma)):
            raise InputError(
                label,
                f"Field “{field}” holds “{value}” in feature {ids[row]}, which is not a number.",
                "Correct the value, leaving out any unit, or choose another field.",
            )
        if math.isnan(point) or math.isnan(comma):
            decimal_marks.add("," if math.isnan(point) else ".")
        elif point != comma:
            undecided.append((row, point, comma))
        numbers[row] = comma if math.isnan(point) else point
    for row, point, comma in undecided:
        if len(decimal_marks) == 2 or (not decimal_marks and "," in values[row]):
            raise InputError(
                label,
                f"Field “{field}” holds “{values[row]}” in feature {ids[row]}, which could mean "
                f"{point:g} or {comma:g}.",
                "Write the numbers with a decimal point and without thousands separators.",
            )
        numbers[row] = comma if decimal_marks == {","} else point
    return numbers


def _readings(text: str) -> tuple[float, float]:
    """The value with a decimal point, and with a decimal comma; NaN where it does not parse."""
    text = _GROUPING.sub("", text.strip().replace("−", "-"))
    point = text.replace(",", "") if _POINT_STYLE.fullmatch(text) else "nan"
    comma = text.replace(".", "").replace(",", ".") if _COMMA_STYLE.fullmatch(text) else "nan"
    return float(point), float(comma)

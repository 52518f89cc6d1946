"""Numbers from attribute fields, however they were typed."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import NULL

from ...core.arrays import Floats
from ...core.doubts.codes import is_censored
from ...core.doubts.fields import Column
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
            cause = f"Field “{field}” holds “{value}” in feature {ids[row]}, which is not a number."
            raise InputError(label, cause, _remedy(str(value)))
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


def number_list(key: str, text: str, remedy: str) -> list[float]:
    """Numbers between commas or spaces, or between semicolons if they have decimal commas."""
    text = text.replace("−", "-")
    words = re.findall(r"[^\s,;\[\]]+", text.replace(",", ".") if ";" in text else text)
    try:
        return [float(word) for word in words]
    except ValueError:
        raise InputError(key, f"“{text}” is not a list of numbers.", remedy) from None


def rough_column(values: Sequence[Any]) -> Column:
    """A field that nobody chose, read without any refusal."""
    words = ["" if is_missing(value) else str(value).strip().lower() for value in values]
    distinct, which = np.unique(np.array([word[:40] for word in words], str), return_inverse=True)
    numbers = np.array([np.fmin(*_readings(word)) for word in distinct], float)
    return Column(distinct[which], numbers[which])


def _remedy(text: str) -> str:
    if text.strip().lower() == "x":
        return (
            "In eBird it means present, but not counted. Fit presence or absence with “Fit counts "
            "at sites”, or filter out those checklists, which makes a count a little too low."
        )
    if re.search(r"\d:\d\d", text):
        return "Give a time of day as decimal hours, such as 6.5 for half past six."
    if is_censored(text):
        return (
            "If it means below the limit of detection, do not drop it, which would raise the mean: "
            "enter half of that limit, or 0 for a count or a catch. For a value above a limit, "
            "enter your best estimate. If it means that nothing was measured, empty it."
        )
    return "Correct the value, leaving out any unit, or choose another field."


def _readings(text: str) -> tuple[float, float]:
    """The value with a decimal point, and with a decimal comma; NaN where it does not parse."""
    text = _GROUPING.sub("", text.strip().replace("−", "-"))
    point = text.replace(",", "") if _POINT_STYLE.fullmatch(text) else "nan"
    comma = text.replace(".", "").replace(",", ".") if _COMMA_STYLE.fullmatch(text) else "nan"
    return float(point), float(comma)

"""A chart of named estimates, each a dot on its interval."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Floats
from .axes import Axis, tick_label
from .charts import BLUE, clipped
from .markup import Html, tag

_STEP, _RIGHT = 28, 382
_LONGEST_NAME = 22


def interval_chart(names: Sequence[str], values: Floats, axis: Axis, level: float) -> Html:
    """``values`` has a row of (lower, middle, upper) for each name. ``level`` gets a line."""
    axis = axis.fitted(np.append(values, level), 0.06)
    names = [clipped(name, _LONGEST_NAME) for name in names]
    left, bottom = 14 + round(7.5 * max(map(len, names))), _STEP * len(names) + 4

    def across(value: float) -> float:
        return round(left + (_RIGHT - left) * float(axis.share(value)), 1)

    parts = []
    ticks = axis.ticks()
    crowded = 7 * sum(len(tick_label(tick)) + 2 for tick in ticks) > _RIGHT - left
    for tick in ticks[:: 1 + crowded]:
        parts.append(tag("path", d=f"M{across(tick)} 0V{bottom}", class_="grid"))
        parts.append(tag("text", tick_label(tick), x=across(tick), y=bottom + 16, class_="middle"))
    parts.append(tag("path", d=f"M{across(level)} 0V{bottom}", class_="level"))
    for place, (name, (lower, middle, upper)) in enumerate(zip(names, values)):
        y = _STEP * place + 16
        line, dot = f"M{across(lower)} {y}H{across(upper)}", f"M{across(middle)} {y}h0"
        parts += [
            tag("text", name, x=left - 8, y=y + 4, class_="label end"),
            tag("path", d=line, stroke=BLUE, class_="line"),
            tag("path", d=dot, stroke=BLUE, stroke_width=8, class_="dots"),
        ]
    label = tag("text", clipped(axis.label), x=_RIGHT, y=bottom + 35, class_="label end")
    box = f"0 0 400 {bottom + 40}"
    return tag("svg", *parts, label, viewBox=box, class_="chart", role="img", aria_label=axis.label)

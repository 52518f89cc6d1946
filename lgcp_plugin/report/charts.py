"""Charts as inline SVG: ``chart([Band(...), Line(...)], Axis("x"), Axis("y"))``.

Marks are drawn in order. One with a ``label`` is named in the legend. Values that are not finite
leave a gap.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable, Union

import numpy as np

from ...core.arrays import Floats
from .axes import Axis, tick_label
from .markup import Html, join, tag

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#6b7280"

_WIDTH, _WIDE, _HEIGHT = 400, 620, 250
_TOP, _BOTTOM, _MARGIN = 24, 208, 18
_LETTER = 7
_LONGEST_TICK = 16

Place = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Line:
    """A curve."""

    x: Floats
    y: Floats
    label: str = ""
    colour: str = BLUE
    dashed: bool = False

    def extent(self) -> tuple[Floats, Floats]:
        """The x and the y values that the axes must show."""
        return self.x, self.y

    def draw(self, place: Place) -> Html:
        """The SVG, given the function that takes x and y to (n, 2) places on the chart."""
        style = "line dashed" if self.dashed else "line"
        return tag("path", d=path_data(place(self.x, self.y)), stroke=self.colour, class_=style)


@dataclass(frozen=True)
class Band:
    """The shaded area between two curves, such as an interval or an envelope."""

    x: Floats
    lower: Floats
    upper: Floats
    label: str = ""
    colour: str = BLUE

    def extent(self) -> tuple[Floats, Floats]:
        return self.x, np.append(self.lower, self.upper)

    def draw(self, place: Place) -> Html:
        lower, upper = place(self.x, self.lower), place(self.x, self.upper)
        known = np.isfinite(lower + upper).all(axis=1)
        outline = np.vstack([lower[known], upper[known][::-1]])
        return tag("path", d=path_data(outline), fill=self.colour, class_="band")


@dataclass(frozen=True)
class Bars:
    """A histogram, with one more edge than heights."""

    edges: Floats
    heights: Floats
    label: str = ""
    colour: str = GREY

    def extent(self) -> tuple[Floats, Floats]:
        return self.edges, np.append(self.heights, 0)

    def draw(self, place: Place) -> Html:
        x = np.repeat(self.edges, 4)[2:-2]
        y = np.where([False, True, True, False], self.heights[:, None], 0).ravel()
        return tag("path", d=path_data(place(x, y)), fill=self.colour, class_="bars")


@dataclass(frozen=True)
class Points:
    """Dots, ``size`` pixels across."""

    x: Floats
    y: Floats
    label: str = ""
    colour: str = BLUE
    size: float = 5

    def extent(self) -> tuple[Floats, Floats]:
        return self.x, self.y

    def draw(self, place: Place) -> Html:
        dots = dot_data(place(self.x, self.y))
        return tag("path", d=dots, stroke=self.colour, stroke_width=self.size, class_="dots")


@dataclass(frozen=True)
class Whiskers:
    """An upright line over the interval at each x."""

    x: Floats
    lower: Floats
    upper: Floats
    label: str = ""
    colour: str = BLUE
    dashed: bool = False

    def extent(self) -> tuple[Floats, Floats]:
        return self.x, np.append(self.lower, self.upper)

    def draw(self, place: Place) -> Html:
        y = np.column_stack([self.lower, self.upper, np.full(len(self.x), np.nan)])
        path, style = path_data(place(np.repeat(self.x, 3), y.ravel())), " dashed" * self.dashed
        return tag("path", d=path, stroke=self.colour, class_=f"whiskers{style}")


Mark = Union[Line, Band, Bars, Points, Whiskers]


def chart(
    marks: Sequence[Mark], x: Axis, y: Axis, level: float | None = None, wide: bool = False
) -> Html:
    """Marks on a pair of axes. ``level`` is a y to rule a line at, such as no effect."""
    width = _WIDE if wide else _WIDTH
    right = width - _MARGIN
    xs, ys = (np.concatenate(values) for values in zip(*(mark.extent() for mark in marks)))
    x = x.fitted(xs, 0.03 * any(isinstance(mark, Points) for mark in marks))
    y = y.fitted(ys if level is None else np.append(ys, level), 0.05)
    left = max(12 + _LETTER * max((len(tick_label(tick)) for tick in y.ticks()), default=0), 20)

    def place(across: Floats, up: Floats) -> Floats:
        shares = np.clip(np.column_stack([x.share(across), y.share(up)]), -50, 50)
        return np.array([left, _BOTTOM]) + shares * [right - left, _TOP - _BOTTOM]

    drawn = [mark.draw(place) for mark in marks]
    if level is not None:
        drawn.insert(
            0, _rule(left, right, _BOTTOM + (_TOP - _BOTTOM) * float(y.share(level)), "level")
        )
    # An inner svg clips to its box without the id that a clip path would need.
    box = {"x": left, "y": _TOP - 2, "width": right - left, "height": _BOTTOM - _TOP + 3}
    plot = tag("svg", *drawn, viewBox=" ".join(map(str, box.values())), **box)
    picture = tag(
        "svg",
        *_frame(x, y, left, right),
        plot,
        viewBox=f"0 0 {width} {_HEIGHT}",
        class_="chart wide" if wide else "chart",
        role="img",
        aria_label=f"{y.label} against {x.label}",
    )
    return join(picture, legend([(m.label, m.colour, _key_style(m)) for m in marks if m.label]))


def legend(entries: Sequence[tuple[str, str, str]]) -> Html:
    """Keys, each as (label, colour, style). The styles are line, dashed, band, bars and points."""
    keys = [
        tag("span", tag("i", class_=style, style=f"color:{colour}"), label)
        for label, colour, style in entries
    ]
    return tag("div", *keys, class_="legend") if keys else Html()


def path_data(places: Floats) -> str:
    """An SVG path through (n, 2) places, broken wherever one is not finite."""
    known = np.isfinite(places).all(axis=1)
    moves = np.where(np.append(False, known[:-1]), "L", "M")[known].tolist()
    return "".join(f"{m}{x:.1f} {y:.1f}" for m, (x, y) in zip(moves, places[known].tolist()))


def dot_data(places: Floats) -> str:
    """An SVG path whose round line ends show as a dot at each place."""
    known = places[np.isfinite(places).all(axis=1)]
    return "".join(f"M{x:.1f} {y:.1f}h0" for x, y in known.tolist())


def clipped(label: str, longest: int = 56) -> str:
    """A label cut to fit, since SVG text does not wrap."""
    return label if len(label) <= longest else f"{label[: longest - 1]}…"


def _frame(x: Axis, y: Axis, left: int, right: int) -> list[Html]:
    parts = [
        tag("text", clipped(y.label), x=0, y=12, class_="label"),
        tag("text", clipped(x.label), x=(left + right) // 2, y=244, class_="label middle"),
    ]
    for tick in y.ticks():
        height = round(_BOTTOM + (_TOP - _BOTTOM) * float(y.share(tick)), 1)
        parts.append(_rule(left, right, height, "grid"))
        parts.append(tag("text", tick_label(tick), x=left - 6, y=height, dy=4, class_="end"))
    for tick, label in _x_ticks(x, right - left):
        across = round(left + (right - left) * float(x.share(tick)), 1)
        parts.append(tag("path", d=f"M{across} {_BOTTOM}v4", class_="axis"))
        parts.append(tag("text", label, x=across, y=_BOTTOM + 17, class_="middle"))
    return [*parts, _rule(left, right, _BOTTOM, "axis")]


def _x_ticks(x: Axis, room: int) -> list[tuple[float, str]]:
    if not x.named:
        ticks = [(tick, tick_label(tick)) for tick in x.ticks()]
        return ticks[:: 1 + (_LETTER * sum(len(label) + 2 for _, label in ticks) > room)]
    named = [(value, clipped(label, _LONGEST_TICK)) for value, label in x.named]
    needed, ticks = _LETTER * (max(len(label) for _, label in named) + 2), named[:1]
    for value, label in named[1:]:
        if room * (x.share(value) - x.share(ticks[-1][0])) >= needed:
            ticks.append((value, label))
    return ticks


def _rule(left: int, right: int, height: float, style: str) -> Html:
    return tag("path", d=f"M{left} {height:.1f}H{right}", class_=style)


def _key_style(mark: Mark) -> str:
    return "dashed" if isinstance(mark, Line) and mark.dashed else type(mark).__name__.lower()

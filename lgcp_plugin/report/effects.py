"""What the covariates do, in sentences and in curves."""

from __future__ import annotations

import numpy as np

from ...core import Row
from ...core.arrays import Floats
from ...core.components.coding import Column
from .axes import Axis, round_numbers, tick_label
from .charts import Band, Line, Mark, chart
from .intervals import interval_chart
from .markup import Html, aside, figure, gallery, join, section, strong
from .reading import Reading
from .words import between, factor, listed, percent, plain, quoted

_MOST_CLASSES_IN_WORDS = 4
# Past e to this power, either way, a multiplier only says "all" or "nothing".
_LARGEST_LOG = 30


def effect_sentences(reading: Reading) -> list[Html]:
    """One for each layer: those with a clear effect first, and the strongest first among them."""
    continuous = [(column, row) for column, row in reading.effects if column.level is None]
    continuous.sort(key=lambda pair: -abs(pair[1].q500 * pair[0].scale))
    found = [(_is_clear(row), _slope_sentence(reading, column, row)) for column, row in continuous]
    for reference in reading.fit.coding.references:
        classes = _classes(reading, reference)
        clear = any(_is_clear(row) for _, row in classes)
        found.append((clear, _factor_sentence(reading, reference, classes)))
    return [sentence for _, sentence in sorted(found, key=lambda pair: not pair[0])]


def effects_section(reading: Reading) -> Html:
    """A curve for each continuous covariate, and the classes of each factor."""
    figures = [_curve(reading, *pair) for pair in reading.effects if pair[0].level is None]
    figures += [_class_chart(reading, column) for column in reading.fit.coding.references]
    if not figures:
        return Html()
    held = "covariates and the spatial field" if "sigma" in reading.terms else "covariates"
    note = (
        f"Posterior medians and 95% intervals, with the other {held} held fixed. Each effect is "
        "an association, not proof of a cause."
    )
    return section("Covariate effects", aside(note), gallery(*figures))


def _is_clear(row: Row) -> bool:
    return row.q025 > 0 or row.q975 < 0


def _slope_sentence(reading: Reading, column: Column, row: Row) -> Html:
    step = round_numbers(0, 3 * column.scale, 5)[1]  # about one standard deviation
    scaled = Row(row.term, *(step * value for value in row[1:]))
    name, each = quoted(column.layer), f"An increase of {tick_label(step)}"
    if reading.multiplies:
        change = f"multiplies {reading.response} by {factor(scaled.q500)}"
        interval = between(scaled, factor)
    else:
        change, interval = f"changes the mark by {plain(scaled.q500)}", between(scaled)
    if not _is_clear(row):
        return join(strong(f"{name} has no clear effect."), f" {each} {change} ({interval}).")
    verb = "rises" if row.q500 > 0 else "falls"
    if reading.multiplies and abs(scaled.q500) < np.log(2):
        more = percent(abs(np.expm1(scaled.q500)))
        interval += f"), which is {more} {'more' if row.q500 > 0 else 'less'}"
    else:
        interval += ")"
    headline = f"{reading.response.capitalize()} {verb} with {name}."
    return join(strong(headline), f" {each} {change} ({interval}.")


def _classes(reading: Reading, reference: Column) -> list[tuple[str, Row]]:
    return [
        (_class_name(column), row)
        for column, row in reading.effects
        if column.layer == reference.layer
    ]


def _class_name(column: Column) -> str:
    name = column.term[len(column.layer) + 2 :]
    return f"class {name}" if name.lstrip("-").isdigit() else name


def _factor_sentence(reading: Reading, reference: Column, classes: list[tuple[str, Row]]) -> Html:
    name, base = quoted(reference.layer), quoted(_class_name(reference))
    clear = sorted((c for c in classes if _is_clear(c[1])), key=lambda c: -abs(c[1].q500))
    if not clear:
        return join(strong(f"No class of {name} clearly differs"), f" from {base}.")
    told = [
        f"{factor(row.q500)} times as high ({between(row, factor)}) in {quoted(label)}"
        if reading.multiplies
        else f"different by {plain(row.q500)} ({between(row)}) in {quoted(label)}"
        for label, row in clear[:_MOST_CLASSES_IN_WORDS]
    ]
    rest = " The chart below has the other classes." if len(told) < len(classes) else ""
    headline = f"{reading.response.capitalize()} differs between the classes of {name}."
    return join(strong(headline), f" Compared with {base}, it is {listed(told)}.{rest}")


def _on_response_scale(reading: Reading, values: Floats) -> Floats:
    return np.exp(np.clip(values, -_LARGEST_LOG, _LARGEST_LOG)) if reading.multiplies else values


def _response_label(reading: Reading) -> str:
    if not reading.multiplies:
        return "Change in the mark"
    return "Relative mark" if reading.marks else "Relative density"


def _curve(reading: Reading, column: Column, row: Row) -> Html:
    x = np.union1d(np.linspace(column.lowest, column.highest, 41), [column.centre])
    quantiles = np.outer([row.q025, row.q500, row.q975], x - column.centre)
    lower, middle, upper = np.sort(_on_response_scale(reading, quantiles), axis=0)
    y = Axis(_response_label(reading), log=reading.multiplies)
    marks: list[Mark] = [Band(x, lower, upper), Line(x, middle)]
    return figure(
        column.layer,
        chart(marks, Axis(column.layer), y, level=float(reading.multiplies)),
        f"Over the surveyed values, compared with their mean of {plain(column.centre)}.",
    )


def _class_chart(reading: Reading, reference: Column) -> Html:
    classes = _classes(reading, reference)
    names = [_class_name(reference), *(name for name, _ in classes)]
    values = np.array([(0, 0, 0), *((row.q025, row.q500, row.q975) for _, row in classes)], float)
    axis = Axis(_response_label(reading), log=reading.multiplies)
    return figure(
        reference.layer,
        interval_chart(names, _on_response_scale(reading, values), axis, float(reading.multiplies)),
        f"Each class compared with {quoted(names[0])}.",
    )

"""The sections that only one kind of survey has."""

from __future__ import annotations

import numpy as np

from ...core import Row, detection_curve, joint_and_ordinary, sampling_verdict
from ...core.doubts.detection import agreement
from ...core.fitting.detection import DetectionCurve
from ...core.surveys.distance import LOG_SIZE
from ...core.surveys.searching import sightings_of
from ...core.wording import metres
from .axes import Axis
from .charts import Band, Bars, Line, Mark, chart
from .intervals import interval_chart
from .markup import Html, aside, bullets, figure, gallery, paragraph, section, table
from .reading import Reading, format_of
from .words import between, estimate, factor, percent, plain, quoted, true_minus

_COMPARED = ("mean_mark", "sharing", "range", "sigma", "noise_sd")


def detection_section(reading: Reading) -> Html:
    """The detection function over the histogram of distances."""
    curve = detection_curve(reading.fit)
    if curve is None or reading.distance is None:
        return Html()
    chance, (left, width, _) = reading.terms["detection_probability"], reading.distance.reach
    place, reach = ("point", "radius") if curve.radial else ("line", "strip half-width")
    text = (
        f"{f'From {metres(left)} to' if left else 'Within'} {metres(width)} of the {place}, the "
        f"chance of detection averages {percent(chance.mean)} ({between(chance, percent)}). "
    )
    if left:
        text += f"The curve is extended to the {place} itself, and the density leans on that. "
    else:
        effective = estimate(chance, lambda p: metres(width * p ** (1 / (1 + curve.radial))))
        text += f"The effective {reach} is {effective}. "
    if reading.distance.multiplier == 1:
        text += (
            f"Everything at the {place} itself is taken to be seen; if some were missed there, "
            "the true numbers are higher."
        )
    else:
        text += f"That is before the multiplier of {reading.distance.multiplier:g}."
    own = [each.name for each in reading.fit.model().observations[0].hyperparameters]
    conditions = [
        f"{quoted(term.split(': ', 1)[1])} multiplies the reach of detection by "
        f"{estimate(reading.terms[term], factor)}{_compared_with(reading, term)}."
        for term in own
        if term.startswith("detection: ")
    ]
    figures = _detection_figures(curve, reading.distance.detection, bool(conditions))
    return section(
        "Detection",
        paragraph(text),
        paragraph(_test(reading)),
        bullets(conditions),
        gallery(*figures) if curve.radial else figures[0],
    )


def _test(reading: Reading) -> str:
    found = agreement(sightings_of(reading.fit.model()), reading.fit.posterior.typical)
    if found is None:
        return "There are too few bands or distances to test the curve against them."
    verdict = "misses" if found.misses else "does not clearly miss"
    return f"The curve {verdict} the distances: {found.test}, p = {found.chance:.2g}."


def _compared_with(reading: Reading, term: str) -> str:
    name, conditions = term.split(": ", 1)[1], reading.detection_conditions
    if name in (*conditions, LOG_SIZE):
        return " for each unit more"
    words = next(values for key, values in conditions.items() if name.startswith(f"{key}: "))
    return f", compared with {quoted(str(np.unique(words)[0]))}"


def _detection_figures(curve: DetectionCurve, kind: str, averaged: bool) -> list[Html]:
    """A bar is the sightings per area searched in its band, scaled so that g can be its model."""
    size, unit = (1000, "km") if curve.distances[-1] >= 3000 else (1, "m")
    x, edges, counts = curve.distances / size, curve.edges / size, curve.counts
    power = 1 + curve.radial
    effective = np.diff(x**power) @ (curve.mean[1:] + curve.mean[:-1]) / 2
    heights = counts / counts.sum() * effective / np.diff(edges**power)
    axis = Axis(f"Distance from the {'point' if curve.radial else 'line'} ({unit})")
    marks: list[Mark] = [
        Bars(edges, heights, "sightings, scaled"),
        Band(x, curve.lower, curve.upper, "95% interval"),
        Line(x, curve.mean, kind),
    ]
    caption = "The curve should follow the bars, above all near zero. Spikes suggest rounding."
    caption += " Each bar is divided by the area of its ring." * curve.radial
    caption += " The curve is averaged over the conditions of detection." * averaged
    function = figure(
        "Detection function", chart(marks, axis, Axis("Chance of detection", 0)), caption
    )
    if not curve.radial:
        return [function]
    expected = counts.sum() * curve.mean * 2 * x / effective
    raw: list[Mark] = [
        Bars(edges, counts / np.diff(edges), "sightings"),
        Line(x, expected, "expected"),
    ]
    return [
        function,
        figure(
            "Distances recorded",
            chart(raw, axis, Axis(f"Sightings per {unit} of distance", 0)),
            "Wider rings hold more ground, so the counts first rise with distance.",
        ),
    ]


def comparison_section(reading: Reading) -> Html:
    """The preferential and the ordinary fit of marks, side by side."""
    verdict = sampling_verdict(reading.fit)
    if reading.marks is None or verdict is None:
        return Html()
    summaries = joint_and_ordinary(reading.fit)
    names = ["Preferential (joint) fit", "Ordinary fit"]
    shown = 0 if "sharing" in reading.terms else 1
    terms = [reading.terms_of(summary) for summary in summaries]
    rows = [
        [reading.label(term), *(_cell(found.get(term), term) for found in terms)]
        for term in _COMPARED
    ]
    for place in range(1, len(reading.coefficients)):
        name = summaries[0][place].term if place > 1 else reading.label("mark_intercept")
        rows.append([name, *(estimate(summary[place]) for summary in summaries)])
    means = np.array([found["mean_mark"][3:] for found in terms])
    at_sites = float(reading.marks.values.mean())
    axis = Axis("Mean log mark" if reading.logged else "Mean mark")
    advice = f"The maps and the other sections show the {names[shown].lower()}."
    logarithms = None
    if reading.logged:
        joint, ordinary = (factor(found["mean_mark"].mean) for found in terms)
        logarithms = (
            " Marks in this section are natural logarithms. In the mark's own unit, the geometric "
            f"mean is {ordinary} by the ordinary fit and {joint} by the joint fit."
        )
    return section(
        "Was the sampling preferential?",
        paragraph(true_minus(verdict), logarithms),
        table(["Median (95% interval)", *names], rows),
        aside(advice),
        figure(
            "The mean over the study area",
            interval_chart(["Preferential", "Ordinary"], means, axis, at_sites),
            f"The vertical line is the plain average at the sites, {plain(at_sites, 4)}. Sites "
            "that favour high or low marks pull it, and the ordinary fit, their way.",
        ),
    )


def _cell(row: Row | None, term: str) -> str:
    if row is None:
        return "fixed at 0"
    return estimate(row, (lambda mean: plain(mean, 4)) if term == "mean_mark" else format_of(term))

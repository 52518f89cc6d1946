"""Whether the total rose or fell, in plain words."""

from __future__ import annotations

from ...core import Row
from ...core.timeline import Timeline
from ...core.wording import listed
from .markup import Html, join, paragraph, strong
from .reading import Reading
from .words import between, estimate, percent, plain, rounded, signed_percent

_MOST_NAMED = 6


def change_sentence(reading: Reading, timeline: Timeline) -> str:
    """From the first surveyed period to the last. It leads the report, and ends the log."""
    change, subject = reading.terms["change"], _subject(reading)
    if way := _way(change):
        return f"The {subject} {'rose' if way > 0 else 'fell'} {_size(change)} {_span(timeline)}."
    return (
        f"No clear change in the {subject} was found {_span(timeline)}: the estimate is "
        f"{estimate(change, signed_percent)}."
    )


def change_paragraph(reading: Reading, timeline: Timeline) -> Html:
    """That sentence, the trend, and what was only filled in."""
    change, trend = reading.terms["change"], reading.terms["trend"]
    each, surveyed = f" a {timeline.unit}", int(timeline.surveyed.sum())
    opening = f" Over all {surveyed} surveyed periods the trend" if surveyed > 2 else " The trend"
    if way := _way(trend):
        text = f"{opening} is a {'rise' if way > 0 else 'fall'} of {_size(trend, each)}."
    else:
        text = (
            f"{opening} is {signed_percent(trend.q500)}{each} ({between(trend, signed_percent)}), "
            "which is not clearly up or down."
        )
    if not (way or _way(change)):
        text += " That does not show that nothing changed: any change in the interval is plausible."
    elif way != _way(change):
        text += " The change compares two periods and the trend uses them all, so they can differ."
    return paragraph(
        strong(change_sentence(reading, timeline)), text, _seasons(timeline), _gaps(timeline)
    )


def change_tiles(reading: Reading, timeline: Timeline) -> list[tuple[str, str, str]]:
    """For the head of the page."""
    labels = {"change": f"Change {_span(timeline)}", "trend": f"Trend a {timeline.unit}"}
    rows = [(label, reading.terms[term]) for term, label in labels.items()]
    return [
        (label, signed_percent(row.q500), f"95%: {between(row, signed_percent)}")
        for label, row in rows
    ]


def dynamics_paragraph(reading: Reading, timeline: Timeline) -> Html | None:
    """How the pattern itself moves."""
    if "sigma" not in reading.terms:
        return None
    if "time_sigma" not in reading.terms:
        return paragraph(
            strong("This fit holds the patches still:"),
            " the spatial field is the same in every period. If they did move, and the effort "
            "moved too, the trend can be wrong.",
        )
    sigma, dynamics = reading.terms["time_sigma"], reading.fit.settings.dynamics
    if dynamics == "local trend":
        return paragraph(
            strong("Each place has a trend of its own."),
            f" Their sd about the common one is {estimate(sigma)}, in {reading.scale} a "
            f"{timeline.unit}.",
        )
    memory = join(" It is drawn afresh in each period.")
    if "persistence" in reading.terms:
        kept = estimate(reading.terms["persistence"], lambda value: plain(value, 2))
        memory = join(f" Its correlation from one period to the next is {kept}.")
    return paragraph(
        strong("Part of the pattern changes over time."),
        f" That part has the same range, and an sd of {estimate(sigma)} beside the "
        f"{rounded(reading.terms['sigma'].q500)} of the part that lasts.",
        memory,
    )


def _subject(reading: Reading) -> str:
    if reading.index:
        return "mean index"
    return "number of groups" if reading.counted == "groups" else "total"


def _span(timeline: Timeline) -> str:
    first, last = timeline.ends
    return f"from {timeline.labels[first]} to {timeline.labels[last]}"


def _way(row: Row) -> int:
    """1 for a clear rise, −1 for a clear fall, and otherwise 0."""
    return int(row.q025 > 0) - int(row.q975 < 0)


def _size(row: Row, each: str = "") -> str:
    """A clear change without its sign, so the lesser limit comes first."""

    def written(value: float) -> str:
        return "over 99%" if value <= -99.5 else percent(abs(value) / 100)

    if row.q500 <= -99.5:
        return f"over 99%{each} (at least {percent(min(-row.q975, 99) / 100)})"
    least, most = sorted((row.q025, row.q975), key=abs)
    return f"{written(row.q500)}{each} ({written(least)} to {written(most)})"


def _seasons(timeline: Timeline) -> str | None:
    if timeline.repeats_seasons:
        return " The trend compares like seasons, but the change may only be that of the season."
    return " Both include the course of the seasons." if timeline.within_years else None


def _gaps(timeline: Timeline) -> str | None:
    skipped = [timeline.labels[period] for period in timeline.skipped]
    if not skipped:
        return None
    which = listed(skipped) if len(skipped) <= _MOST_NAMED else f"{len(skipped)} of the periods"
    return (
        f" Nothing was surveyed in {which}. The model fills {'them' if skipped[1:] else 'it'} in "
        "from the other periods, and the change and the trend use only those."
    )

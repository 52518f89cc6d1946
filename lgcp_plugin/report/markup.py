"""Pages and their parts. Any string that is not ``Html`` is text, and is escaped."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from ...core.progress import Message
from ..resources import RESOURCES


class Html(str):
    """Finished markup. Adding or formatting it gives plain text again, so use ``join``."""


def join(*parts: str | None) -> Html:
    """Parts one after another, without those that are None."""
    return Html("".join(p if isinstance(p, Html) else escape(p) for p in parts if p is not None))


def tag(name: str, *children: str | None, **attributes: object) -> Html:
    """An HTML or SVG element. ``class_`` is written class, and ``aria_label`` aria-label."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Html(f"<{name}{written}>{join(*children)}</{name}>")


def paragraph(*parts: str | None) -> Html:
    """Running text."""
    return tag("p", *parts)


def aside(*parts: str | None) -> Html:
    """Small print, such as how to read a table."""
    return tag("p", *parts, class_="aside")


def strong(text: str) -> Html:
    """The words that a hurried reader should see."""
    return tag("strong", text)


def bullets(items: Iterable[str], style: str | None = None) -> Html:
    """A list, or nothing without items."""
    rows = [tag("li", item) for item in items]
    return tag("ul", *rows, class_=style) if rows else Html()


def section(title: str, *parts: str | None) -> Html:
    """A titled section, or nothing if it has no content."""
    if not any(parts):
        return Html()
    anchor = "-".join(title.lower().split())
    return join(tag("section", tag("h2", title), *parts, id=anchor), "\n")


def tiles(items: Iterable[tuple[str, str, str]]) -> Html:
    """Headline numbers side by side, each as (label, value, small print)."""
    cells = [
        tag("div", tag("span", label), tag("b", value), tag("small", detail))
        for label, value, detail in items
    ]
    return tag("div", *cells, class_="tiles")


def table(head: Sequence[str], rows: Iterable[Sequence[str]], numeric: bool = True) -> Html:
    """A table whose first column names its rows. It scrolls sideways on a narrow screen."""
    top = tag("thead", tag("tr", *(tag("th", cell, scope="col") for cell in head)))
    body = [
        tag("tr", tag("th", row[0], scope="row"), *(tag("td", cell) for cell in row[1:]))
        for row in rows
    ]
    whole = tag("table", top if head else None, tag("tbody", *body))
    return tag("div", whole, class_="table numeric" if numeric else "table")


def figure(title: str, picture: Html, caption: str | None = None) -> Html:
    """A chart or map between its title and a sentence on how to read it."""
    return tag("figure", tag("h3", title), picture, tag("figcaption", caption) if caption else None)


def gallery(*figures: Html | None) -> Html:
    """Figures in two columns, or one on a phone. Nothing without figures."""
    return tag("div", *figures, class_="gallery") if any(figures) else Html()


def warnings(messages: Iterable[Message]) -> Html:
    """The warnings among some messages, set off from the page."""
    return bullets((message.text for message in messages if message.warning), "warnings")


def write_page(path: Path, title: str, subtitle: str, *sections: Html | None) -> None:
    """Write one file that needs no other, no script and no network."""
    style = Html((RESOURCES / "report" / "report.css").read_text(encoding="utf-8"))
    head = tag(
        "head",
        Html('<meta charset="utf-8">'),
        Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        tag("title", title),
        tag("style", style),
    )
    header = tag("header", tag("h1", title), paragraph(subtitle))
    page = tag("html", head, tag("body", tag("main", header, *sections)), lang="en")
    Path(path).write_text(f"<!DOCTYPE html>\n{page}\n", encoding="utf-8", errors="replace")

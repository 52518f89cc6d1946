"""The HTML report of a fit."""

from __future__ import annotations

from html import escape
from pathlib import Path

from ...core import Fit, MapOptions
from ...core.geometry import Grid
from ...core.progress import Progress

_COLUMNS = ("mean", "sd", "q025", "q500", "q975")


def write_report(
    fit: Fit, path: Path, grid: Grid, map_options: MapOptions, progress: Progress
) -> None:
    """Write one self-contained page with the summary and the messages."""
    title = escape(fit.notes.get("layers", {}).get("POINTS", "Events"))
    head = "".join(f"<th>{name}</th>" for name in ("term", *_COLUMNS))
    rows = "".join(
        f"<tr><td>{escape(row.term)}</td>"
        + "".join(f"<td>{getattr(row, name):.4g}</td>" for name in _COLUMNS)
        + "</tr>"
        for row in fit.summary
    )
    messages = "".join(
        f"<li>{'<b>Warning:</b> ' * message.warning}{escape(message.text)}</li>"
        for message in fit.messages
    )
    page = (
        f'<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>{title}</title>'
        f"<h1>{title}</h1><table><tr>{head}</tr>{rows}</table><ul>{messages}</ul></html>"
    )
    Path(path).write_text(page, encoding="utf-8")
    progress.update(1)

"""Finds the rows that QGIS leaves out of a delimited-text layer, or splits, without saying so."""

from __future__ import annotations

import re

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...core.errors import InputError
from ..run import Run
from .numbers import is_missing


def check_skipped_rows(run: Run, key: str) -> None:
    """Refuse rows whose coordinates QGIS could not read; count those that have none."""
    layer = run.vector_layer(key)
    if layer is None or layer.providerType() != "delimitedtext" or layer.subsetString():
        return
    url = QUrl.fromEncoded(layer.source().encode())
    query = QUrlQuery(url)
    decoded = QUrl.ComponentFormattingOption.FullyDecoded
    names = [query.queryItemValue(item, decoded) for item in ("xField", "yField")]
    if not all(names):
        return
    for item in ("xField", "yField", "geomType", "detectTypes"):
        query.removeAllQueryItems(item)
    query.addQueryItem("geomType", "none")
    query.addQueryItem("detectTypes", "no")
    url.setQuery(query)
    table = QgsVectorLayer(url.toEncoded().data().decode(), "rows", "delimitedtext")
    _check_long_rows(run, key, table)
    columns = [table.fields().lookupField(name) for name in names]
    if table.featureCount() <= layer.featureCount() or min(columns) < 0:
        return
    # A copy, because the user's layer belongs to another thread.
    located = QgsVectorLayer(layer.source(), "points", "delimitedtext")
    kept = {row.id() for row in located.getFeatures() if row.hasGeometry()}
    skipped = [row for row in table.getFeatures() if row.id() not in kept]
    for row in skipped:
        x, y = (row[column] for column in columns)
        if not is_missing(x) and not is_missing(y):
            raise InputError(
                key,
                f"QGIS could not read the coordinates “{x}” and “{y}” on line {row.id()}.",
                "Correct them. For decimal commas, add the layer again with “Decimal separator "
                "is comma” ticked.",
            )
    if skipped:
        run.progress.warn(
            f"{run.label(key)}: rows without a coordinate were left out: {len(skipped):,}, the "
            f"first on line {skipped[0].id()}."
        )


def _check_long_rows(run: Run, key: str, table: QgsVectorLayer) -> None:
    """In a comma-separated file, a typed "12,5" reads as 12 and pushes the rest of its row on."""
    names = table.fields().names()
    # QGIS makes up such names for columns that have none.
    unnamed = [k for k, name in enumerate(names) if re.fullmatch(r"field_\d+", name)]
    if len(unnamed) == len(names) or len(names) - 1 not in unnamed:
        return
    beyond = range(max(set(range(len(names))) - set(unnamed)) + 1, len(names))
    rows = [row for row in table.getFeatures() if any(row[k] for k in beyond)]
    for row in rows:
        if any(isinstance(value, str) and "\n" in value for value in row.attributes()):
            raise InputError(
                key,
                f"The file mixes kinds of line ending, so QGIS joins rows on line {row.id()}.",
                "Open it in a spreadsheet or a text editor, and save it again.",
            )
    if rows:
        run.progress.warn(
            f"{run.label(key)}: rows with more values than the header has names: {len(rows):,}, "
            f"the first on line {rows[0].id()}. Their values may be in the wrong fields. Look for "
            "decimal commas, text that needs quotes, or a missing line break."
        )

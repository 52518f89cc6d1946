"""Columns of a table as fields and values that a file format keeps as they are meant."""

from __future__ import annotations

import locale
import math
import re
from collections.abc import Iterable, Mapping
from itertools import chain, count
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsField, QgsFields, QgsVectorFileWriter
from qgis.PyQt.QtCore import QMetaType, QVariant

if Qgis.QGIS_VERSION_INT >= 33800:
    INTEGER, REAL, TEXT = QMetaType.Type.Int, QMetaType.Type.Double, QMetaType.Type.QString
else:
    INTEGER, REAL, TEXT = QVariant.Int, QVariant.Double, QVariant.String
_FIELD_TYPES = {"i": INTEGER, "u": INTEGER, "f": REAL}

# The start of text that a spreadsheet would run, by GDAL's driver. A signed number is no formula,
# nor is a lone sign. An .xlsx file marks its text as text, and so does an .ods but for one prefix.
_FORMULAS = {
    "CSV": re.compile(r"[\t\r]|\s*(?:[=@]|[+-](?!(?:[\d.,]+(?:[eE][+-]?\d+)?%?)?\s*\Z))"),
    "ODS": re.compile("of:="),
}
# The names that a format gives to its own columns: the key, and the geometry.
_OWN_COLUMNS = {"GPKG": ("fid", "geom"), "SQLite": ("ogc_fid", "geometry")}


def fields_of(columns: Mapping[str, Any], known: QgsFields, names: Iterable[str]) -> QgsFields:
    """A field for each column, under one of ``names``. Those in ``known`` keep their type."""
    fields = QgsFields()
    for (old, column), name in zip(columns.items(), names):
        kind = column.dtype.kind if isinstance(column, np.ndarray) else "U"
        new = QgsField(name, _FIELD_TYPES.get(kind, TEXT))
        field = known.field(old) if known.indexOf(old) >= 0 else new
        field.setName(name)
        fields.append(field)
    return fields


def values_of(column: Any) -> list[Any]:
    """Plain Python values, with None for a number that is not finite."""
    if isinstance(column, np.ndarray) and column.dtype.kind in _FIELD_TYPES:
        return [value if math.isfinite(value) else None for value in column.tolist()]
    return column.tolist() if isinstance(column, np.ndarray) else list(column)


def without_formulas(values: list[Any], driver: str) -> list[Any]:
    """The values, with an apostrophe before any text that a spreadsheet would run."""
    if (formula := _FORMULAS.get(driver)) is None:
        return values
    return [f"'{one}" if isinstance(one, str) and formula.match(one) else one for one in values]


def free_name(name: str, taken: Iterable[str]) -> str:
    """``name``, or else name_2 and so on. Letter case does not tell columns apart."""
    used = {other.lower() for other in taken}
    candidates = chain([name], (f"{name}_{number}" for number in count(2)))
    return next(candidate for candidate in candidates if candidate.lower() not in used)


def layer_options(table: Mapping[str, list[Any]], driver: str) -> list[str]:
    """Options that move a format's own columns out of the way of the user's; or none.

    A column with the key's name stays the key if it can, as when zones come from a GeoPackage.
    """
    if driver not in _OWN_COLUMNS:
        return []
    key, geometry = _OWN_COLUMNS[driver]
    columns = {name.lower(): values for name, values in table.items()}
    keys = columns.get(key, [])
    usable = all(type(one) is int and one >= 0 for one in keys) and len(set(keys)) == len(keys)
    changes = {} if usable else {"FID": free_name(key, table)}
    if geometry in columns:
        changes["GEOMETRY_NAME"] = free_name(geometry, table)
    if not changes:
        return []
    defaults = QgsVectorFileWriter.defaultLayerOptions(driver)
    kept = [option for option in defaults if option.partition("=")[0] not in changes]
    return kept + [f"{name}={value}" for name, value in changes.items()]


def beyond_encoding(table: Mapping[str, list[Any]], driver: str, encoding: str) -> str | None:
    """The first text that the encoding would turn into question marks, if the format uses it."""
    format_ = QgsVectorFileWriter.MetaData()
    if not QgsVectorFileWriter.driverMetadata(driver, format_) or format_.compulsoryEncoding:
        return None
    codec = locale.getpreferredencoding(False) if encoding.lower() in ("", "system") else encoding
    for value in chain(table, *table.values()):
        try:
            if isinstance(value, str) and not value.isascii():
                value.encode(codec)
        except UnicodeError:
            return value
        except LookupError:  # One of the few that Qt knows and Python does not.
            break
    return None

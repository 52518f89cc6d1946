"""Text, geometry and CRSs from a saved fit, checked before another library sees them."""

from __future__ import annotations

import re
import struct

import numpy as np
from shapely import wkb

from ..errors import InputError
from ..geometry import Geometry
from .archive import Archive, check_limit, damaged

FURTHEST = 1e10
"""No coordinate or length in metres is larger."""

_LONGEST_TEXT = 1_000_000
_DEEPEST_GEOMETRY = 20
_HAS_Z = 0x80000000
_POINT, _LINE, _POLYGON, _COLLECTION = 1, 2, 3, 7
_CRS = re.compile(r"\w+:\w+|\+proj=.*|[A-Z_]+\[.*\]", re.DOTALL)
_QUOTED = re.compile(r'(\[?)"([^"]*(?:""[^"]*)*)"')
# A web address, a network share or a device. PROJ also takes curly quotes, which would hide a
# text from the search for straight ones.
_ADDRESS = re.compile(r"[/\\]{2}|[/\\](?:\?|vsi|(?:dev|proc|net)[/\\])|[“”]")


def checked_text(text: str) -> str:
    """Text that can be shown, and written to a report."""
    check_limit("characters in one text", len(text), _LONGEST_TEXT)
    text.encode()  # Half of a surrogate pair is valid JSON, but raises ValueError here.
    return text


def checked_crs(text: str) -> str:
    """A CRS, or nothing. GDAL would take other text for the name of a file to read it from."""
    if not isinstance(text, str) or (checked_text(text) and not _CRS.fullmatch(text)):
        raise damaged("a CRS")
    check_no_address(_QUOTED.sub(_without_names, text))
    return text


def check_no_address(text: str) -> None:
    """PROJ opens whatever a CRS or a transformation names. A datum grid on this disk is allowed."""
    if _ADDRESS.search(text):
        raise InputError(
            "MODEL",
            "Its CRS names a network address or a device, which a saved fit may not open.",
            "Fit again in a standard CRS. If a datum grid is needed, put it in PROJ's data folder "
            "and name it in the CRS without a folder.",
        )


def _without_names(quoted: re.Match[str]) -> str:
    """The first text in a bracket, as in "WGS 84 / UTM zone 30N", unless PROJ would obey it."""
    obeyed = re.search(r"^PROJ|(?:grids|init|file|model|proj|\+\w+)\s*=", quoted[2], re.IGNORECASE)
    return "" if quoted[1] and not obeyed else quoted[2]


def read_geometry(text: str, archive: Archive) -> Geometry:
    """The geometry of WKB in hexadecimal. GEOS trusts its counts, and crashes on deep nesting."""
    data = bytes.fromhex(text)
    if _end_of_geometry(data, 0, 0, archive) != len(data):
        raise damaged("a geometry")
    return wkb.loads(data)


def _end_of_geometry(data: bytes, at: int, depth: int, archive: Archive) -> int:
    check_limit("levels in a geometry", depth, _DEEPEST_GEOMETRY)
    order = "><"[data[at]]
    code, count = struct.unpack_from(order + "II", data, at + 1)
    kind, axes = code & ~_HAS_Z, 3 if code & _HAS_Z else 2
    if not _POINT <= kind <= _COLLECTION:
        raise damaged("a geometry")
    at += 5 if kind <= _LINE else 9
    parts = 1 if kind <= _LINE else count
    archive.charge("parts of geometries", parts)
    for _ in range(parts):
        if kind > _POLYGON:
            at = _end_of_geometry(data, at, depth + 1, archive)
            continue
        length = 1
        if kind != _POINT:
            (length,), at = struct.unpack_from(order + "I", data, at), at + 4
        xy = np.frombuffer(data, order + "f8", axes * length, at).reshape(-1, axes)[:, :2]
        empty_point = kind == _POINT and np.isnan(xy).all()
        if not (empty_point or (np.abs(xy) <= FURTHEST).all()):
            raise damaged("a geometry's coordinates")
        at += 8 * axes * length
    return at

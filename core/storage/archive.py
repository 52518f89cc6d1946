"""The members of a saved fit, unpacked within the limits that docs/formats.md states."""

from __future__ import annotations

import json
import math
import re
import zipfile
from collections import Counter
from typing import Any

import numpy as np

from ..errors import InputError

DOCUMENT = "fit.json"

# What any file may hold, and what a larger one may hold for each of its own bytes.
_LIMITS = {
    "bytes once unpacked": (500_000_000, 50),
    "bytes of JSON": (250_000_000, 50),
    "values in its JSON": (1_000_000, 2),
    "parts of geometries": (500_000, 1),
    "members": (10_000, 0),
    "levels in its JSON": (100, 0),
    "digits in a number": (300, 0),
}
_NOT_STRUCTURE = bytes(set(range(256)).difference(b'"[]{},'))
_ARRAY_HEADER = re.compile(
    rb"\x93NUMPY\x01\x00(..)\{'descr': '([<>|][biufSU][1-9]\d*)', "
    rb"'fortran_order': (?:True|False), 'shape': \(([\d, ]*)\), \} *\n",
    re.DOTALL,
)


def damaged(part: str = "") -> InputError:
    """The refusal of a file that no fit wrote, with the part that shows it."""
    return InputError(
        "MODEL",
        "It is not a saved fit, or it is damaged or cut short"
        + (f": there is a fault in {part}." if part else "."),
        "Choose the .lgcp file that a fit wrote, copy it again, or fit again.",
    )


def check_limit(what: str, count: float, most: float) -> None:
    """Refuse a file that holds too much of something."""
    if not count <= most:
        raise InputError(
            "MODEL",
            f"It is beyond the limits of a saved fit: it claims {count:,.0f} {what}, and may have "
            f"{most:,.0f}.",
            "Use the .lgcp file as the fit wrote it, not edited or compressed again, or fit again.",
        )


class Archive:
    """Every size is checked before the memory for it is asked for."""

    def __init__(self, members: zipfile.ZipFile, size: int) -> None:
        self._members, self._size = members, size
        self._used: Counter[str] = Counter()
        self._arrays: dict[str, np.ndarray] = {}
        entries = members.infolist()
        self._check("members", len(entries))
        self._check("bytes once unpacked", sum(entry.file_size for entry in entries))
        # Python unpacks the other methods without a bound, whatever size the ZIP declares.
        if {e.compress_type for e in entries} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise InputError(
                "MODEL",
                "It was compressed again, by a method other than Deflate.",
                "Use the .lgcp file as the fit wrote it, or zip its members with Deflate.",
            )

    def charge(self, what: str, count: int) -> None:
        """Count something towards its limit."""
        self._used[what] += count
        self._check(what, self._used[what])

    def document(self) -> Any:
        """The JSON."""
        size = self._members.getinfo(DOCUMENT).file_size
        self.charge("bytes of JSON", size)
        with self._members.open(DOCUMENT) as stream:
            data = stream.read(size)
        self._check_structure(data)
        text = data.decode("utf-8-sig")
        del data
        return json.loads(text, parse_int=self._whole_number)

    def array(self, name: str) -> np.ndarray:
        """An array, which counts towards the unpacked size each time that it is named."""
        size = self._members.getinfo(name).file_size
        self.charge("bytes once unpacked", size)
        if name not in self._arrays:
            with self._members.open(name) as stream:
                _check_header(stream.read(1024), size)
                stream.seek(0)
                self._arrays[name] = np.lib.format.read_array(stream, allow_pickle=False)
        return self._arrays[name]

    def _check(self, what: str, count: int) -> None:
        least, per_byte = _LIMITS[what]
        check_limit(what, count, max(least, per_byte * self._size))

    def _check_structure(self, data: bytes) -> None:
        """A parsed value takes far more memory than its text, and each level takes stack."""
        self._check("values in its JSON", sum(map(data.count, (b",", b"[", b"{"))))
        marks = data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
        # A value has six marks at most, so the rest could only be a text made of them.
        self._check("values in its JSON", len(marks) // 6)
        codes = np.frombuffer(marks, np.uint8)
        codes = codes[~np.logical_xor.accumulate(codes == ord('"'))]
        steps = np.isin(codes, list(b"[{")).astype(np.int8) - np.isin(codes, list(b"]}"))
        self._check("levels in its JSON", int(steps.cumsum(dtype=np.int32).max(initial=0)))

    def _whole_number(self, digits: str) -> int:
        self._check("digits in a number", len(digits))
        return int(digits)


def _check_header(start: bytes, size: int) -> None:
    """NumPy allocates whatever a header claims, and can fail in any way on a damaged one."""
    header = _ARRAY_HEADER.match(start)
    if header is None or int.from_bytes(header[1], "little") != header.end() - 10:
        raise damaged("an array's header")
    shape = [int(side) for side in re.findall(rb"\d+", header[3])]
    if math.prod(shape) * np.dtype(header[2].decode()).itemsize != size - header.end():
        raise damaged("an array's size")

"""A fit as one file: a ZIP of a JSON document and NumPy arrays. docs/formats.md specifies it."""

from __future__ import annotations

import json
import os
import struct
import uuid
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from ..errors import InputError
from ..geometry import Projector, pyproj_projector
from ..posterior.fit import Fit
from ..progress import Progress
from .archive import DOCUMENT, Archive, damaged
from .document import read_fit, read_setup, write_fit
from .entry import Entry, too_new
from .version_1 import read_version_1

FORMAT = "lgcp-fit"
VERSION = 2
"""A new key or kind needs no new version. A key that changes its meaning does, and a migration."""

_DAMAGE = (
    AttributeError,
    zipfile.BadZipFile,
    zlib.error,
    ShapelyError,
    OSError,
    EOFError,
    LookupError,
    TypeError,
    ValueError,
    ArithmeticError,
    RuntimeError,
    struct.error,
)


def save_fit(fit: Fit, path: str | os.PathLike[str], progress: Progress | None = None) -> None:
    """Write the file whole or not at all."""
    # Not by tempfile: its files stay private to their owner, and on Windows it retries for hours
    # in a folder that cannot be written.
    draft = Path(path).with_name(f".lgcp-{uuid.uuid4().hex}")
    stream = draft.open("xb")
    try:
        with stream, zipfile.ZipFile(stream, "w") as archive:
            document = {"format": FORMAT, "version": VERSION, "fit": write_fit(fit)}
            text = json.dumps(document, default=_Members(archive, progress or Progress()))
            archive.writestr(DOCUMENT, text, zipfile.ZIP_DEFLATED)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def load_fit(path: str | os.PathLike[str], projector: Projector = pyproj_projector) -> Fit:
    """Read a file of this or any earlier version. Nothing in it is executed, or taken on trust."""
    try:
        with zipfile.ZipFile(path) as members, np.errstate(all="ignore"):
            archive = Archive(members, os.path.getsize(path))
            document = archive.document()
            if document["format"] != FORMAT:
                raise ValueError(document["format"])
            if document["version"] > VERSION:
                raise too_new(f"format version {document['version']:g}")
            entry = Entry.root(document["fit"], archive, projector)
            if document["version"] == 1:
                return read_version_1(entry)
            entry.need(document["version"] == VERSION)
            return read_fit(entry, read_setup(entry))
    except FileNotFoundError as error:
        raise InputError("MODEL", "The file does not exist.", "Check its path.") from error
    except InputError as error:
        if error.subject == "MODEL":
            raise
        # Whoever opens the file cannot correct the inputs of its fit.
        raise damaged(f"what it holds as {error.subject[:80]}") from error
    except _DAMAGE as error:
        raise damaged() from error


class _Members:
    """Gives JSON what it cannot write itself. Each array becomes a member of the ZIP, once."""

    def __init__(self, archive: zipfile.ZipFile, progress: Progress) -> None:
        self._archive, self._progress = archive, progress
        self._written: dict[int, str] = {}

    def __call__(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, BaseGeometry):
            return {"geometry": value.wkb_hex}
        if not isinstance(value, np.ndarray):
            raise TypeError(f"A {type(value).__name__} cannot be saved.")
        if id(value) not in self._written:
            self._progress.check()
            name = self._written[id(value)] = f"arrays/{len(self._written)}.npy"
            with self._archive.open(name, "w", force_zip64=True) as stream:
                np.lib.format.write_array(stream, value, allow_pickle=False)
        return {"array": self._written[id(value)]}

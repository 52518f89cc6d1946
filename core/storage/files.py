"""A fit as one file: a ZIP of a JSON document and NumPy arrays. docs/formats.md specifies it."""

from __future__ import annotations

import dataclasses
import functools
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

from ..components.coding import Coding, Column
from ..effort import Effort
from ..effort.region import span
from ..effort.strips import strip
from ..errors import InputError
from ..geometry import IDENTITY, Grid, Plane, Projector, Raster, Sphere, pyproj_projector
from ..inference.moments import Moments
from ..inference.result import Posterior
from ..inference.sample import Sample
from ..inference.shape import Shape
from ..mesh import Mesh
from ..model.design import Blocks
from ..progress import Message, Progress
from ..surveys.distance import DistanceSurvey
from ..surveys.lattice import LatticeSurvey
from ..surveys.marks import MarkSurvey
from ..surveys.study import Settings, Study
from ..surveys.survey import Survey
from .archive import DOCUMENT, Archive, damaged
from .consistency import check_consistent
from .embedded import checked_crs, checked_text, read_geometry
from .fit import Fit, Row

FORMAT = "lgcp-fit"
VERSION = 1

# The file names each record's type and fields. A new field needs a default; a renamed or
# removed one needs a new VERSION and a migration.
_RECORDS: dict[str, Any] = {
    "fit": Fit,
    "study": Study,
    "settings": Settings,
    "plane": Plane,
    "sphere": Sphere,
    "effort": Effort,
    "raster": Raster,
    "grid": Grid,
    "mesh": Mesh,
    "survey": Survey,
    "distance survey": DistanceSurvey,
    "mark survey": MarkSurvey,
    "lattice survey": LatticeSurvey,
    "coding": Coding,
    "column": Column,
    "posterior": Posterior,
    "moments": Moments,
    "blocks": Blocks,
    "shape": Shape,
    "sample": Sample,
    "row": Row,
    "message": Message,
}
_NAMES = {kind: name for name, kind in _RECORDS.items()}


def save_fit(fit: Fit, path: str | os.PathLike[str], progress: Progress | None = None) -> None:
    """Write the file whole or not at all."""
    # Not by tempfile: its files stay private to their owner, and on Windows it retries for hours
    # in a folder that cannot be written.
    draft = Path(path).with_name(f".lgcp-{uuid.uuid4().hex}")
    stream = draft.open("xb")
    try:
        with stream, zipfile.ZipFile(stream, "w") as archive:
            body = _Writer(archive, progress or Progress()).encode(fit)
            document = {"format": FORMAT, "version": VERSION, "fit": body}
            archive.writestr(DOCUMENT, json.dumps(document), zipfile.ZIP_DEFLATED)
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
                raise _too_new(f"format version {document['version']:g}")
            fit = _Reader(archive, projector).decode(document["fit"])
            check_consistent(fit)
            return _with_wide_strips_as_plots(fit)
    except FileNotFoundError as error:
        raise InputError("MODEL", "The file does not exist.", "Check its path.") from error
    except InputError as error:
        if error.subject == "MODEL":
            raise
        # Whoever opens the file cannot correct the inputs of its fit.
        raise damaged(f"what it holds as {error.subject[:80]}") from error
    except _DAMAGE as error:
        raise damaged() from error


def _with_wide_strips_as_plots(fit: Fit) -> Fit:
    """Strips wider than the study area can no longer be fitted, but their files still open."""
    study, effort = fit.study, fit.study.effort
    width = effort.half_width
    if not width or width <= span(study.surface, study.domain, effort.features):
        return fit
    plots = [strip(study.surface, line, width) for line in effort.features]
    effort = dataclasses.replace(effort, features=plots, half_width=None)
    return dataclasses.replace(fit, study=dataclasses.replace(study, effort=effort))


def _too_new(what: str) -> InputError:
    return InputError(
        "MODEL",
        f"It comes from a newer release, and has {what}, which this one cannot read.",
        "Update the plugin.",
    )


def _field_names(kind: Any) -> list[str]:
    if kind is Row:
        return list(Row._fields)
    return [field.name for field in dataclasses.fields(kind) if not field.name.startswith("_")]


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


class _Writer:
    def __init__(self, archive: zipfile.ZipFile, progress: Progress) -> None:
        self._archive, self._progress = archive, progress
        self._written: dict[int, str] = {}
        self._alive: list[np.ndarray] = []

    def encode(self, value: Any) -> Any:
        if type(value) in _NAMES:
            names = _field_names(type(value))
            fields = {name: self.encode(getattr(value, name)) for name in names}
            return {"record": _NAMES[type(value)], "fields": fields}
        if isinstance(value, np.ndarray):
            return {"array": self._array(value)}
        if isinstance(value, BaseGeometry):
            return {"geometry": value.wkb_hex}
        if isinstance(value, dict):
            return {"pairs": [[self.encode(k), self.encode(v)] for k, v in value.items()]}
        if isinstance(value, tuple):
            return {"tuple": [self.encode(item) for item in value]}
        if isinstance(value, list):
            return [self.encode(item) for item in value]
        if hasattr(value, "crs"):
            return {"projection": value.crs}
        return value.item() if isinstance(value, np.generic) else value

    def _array(self, array: np.ndarray) -> str:
        if id(array) not in self._written:
            self._progress.check()
            self._alive.append(array)
            name = self._written[id(array)] = f"arrays/{len(self._written)}.npy"
            with self._archive.open(name, "w", force_zip64=True) as stream:
                np.lib.format.write_array(stream, array, allow_pickle=False)
        return self._written[id(array)]


class _Reader:
    def __init__(self, archive: Archive, projector: Projector) -> None:
        self._archive, self._projector = archive, functools.cache(projector)

    def decode(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self.decode(item) for item in value]
        if not isinstance(value, dict):
            return checked_text(value) if isinstance(value, str) else value
        if "record" in value:
            kind = _RECORDS[value["record"]]
            if unknown := set(value["fields"]).difference(_field_names(kind)):
                raise _too_new(f"the entry {min(unknown)[:80]!r}")
            return kind(**{name: self.decode(item) for name, item in value["fields"].items()})
        if "array" in value:
            return self._archive.array(value["array"])
        if "geometry" in value:
            return read_geometry(value["geometry"], self._archive)
        if "pairs" in value:
            return {self.decode(k): self.decode(v) for k, v in value["pairs"]}
        if "tuple" in value:
            return tuple(self.decode(value["tuple"]))
        crs = checked_crs(value["projection"])
        return self._projector(crs) if crs else IDENTITY

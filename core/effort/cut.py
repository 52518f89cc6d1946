"""The exact share of a region or a survey that falls in each triangle of a mesh."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np

from ..arrays import Floats
from ..geometry import Geometry
from ..geometry.shapes import parts, polygonal
from ..mesh import Mesh
from ..progress import Progress
from .clipping import clip_to_mesh
from .effort import Effort
from .multiplier import multiplied
from .overhang import may_overhang, overhang
from .region import patches
from .shards import Shards


def cut_polygon(mesh: Mesh, polygon: Geometry, progress: Progress | None = None) -> Shards:
    """A valid chart polygon as shards with effort 1, in the order of their triangles."""
    polygon = polygonal(polygon)
    if polygon.area == 0:
        return Shards.join([])
    return _in_order(_cut(mesh, [polygon], np.ones(1), progress or Progress()))


def cut_effort(
    mesh: Mesh, domain: Geometry, effort: Effort, progress: Progress | None = None
) -> Shards:
    """The sampled part of the domain as shards with positive effort, in triangle order."""
    progress = progress or Progress()
    polygons, values = patches(mesh.surface, domain, effort, progress.part(0.0, 0.2))
    if effort.raster is None:
        return _in_order(_cut(mesh, polygons, values, progress.part(0.2, 1.0)))
    shards = _cut(mesh, polygons, values, progress.part(0.2, 0.3))
    return _in_order(multiplied(mesh, shards, effort.raster, progress.part(0.3, 1.0)))


def _cut(mesh: Mesh, polygons: Sequence[Geometry], efforts: Floats, progress: Progress) -> Shards:
    # Parts cannot overlap, and cut one by one they do not slice each other's shards.
    pieces = [parts(polygon) for polygon in polygons]
    piece_efforts = np.repeat(efforts, [len(each) for each in pieces])
    shards = clip_to_mesh(mesh, list(chain(*pieces)), piece_efforts, progress.part(0.0, 0.8))
    if may_overhang(mesh, polygons, efforts, shards):
        shards = Shards.join([shards, overhang(mesh, polygons, efforts, progress.part(0.8, 1.0))])
    progress.update(1.0)
    return shards


def _in_order(shards: Shards) -> Shards:
    return shards.take(np.argsort(shards.triangle, kind="stable"))

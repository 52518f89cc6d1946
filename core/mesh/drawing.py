"""Triangles as polygons that a map can draw."""

from __future__ import annotations

import numpy as np
from shapely.geometry import Polygon

from ..arrays import Bools, Floats
from ..geometry import Geometry, Sphere
from ..geometry.globe import Layout
from ..progress import Progress
from .mesh import Mesh
from .space import between, rows

_HALVINGS = 16


def triangle_outlines(mesh: Mesh, progress: Progress | None = None) -> list[Geometry]:
    """One world (multi)polygon for each triangle, cut at the date line and opened at the poles.

    A triangle keeps just its three corners, in order, unless straight lines between them in
    longitude and latitude would visibly leave its edges.
    """
    progress = progress or Progress()
    world = mesh.surface.to_world(mesh.surface.chart(mesh.nodes))
    closed = mesh.triangles[:, [0, 1, 2, 0]]
    rings = rows(world, closed)
    special = np.zeros(len(rings), bool)
    if mesh.surface.geographic:
        special = _bent(mesh, rings).any(axis=1) | (np.ptp(rings[..., 0], axis=1) > 180)
        special |= (np.abs(rings[..., 1]) > 90 - 1e-9).any(axis=1)
    outlines = []
    for index, ring in enumerate(rings):
        if index % 1000 == 0:
            progress.update(index / len(rings))
        if special[index]:
            outlines.append(
                Layout(short_way=True).polygon([_traced(mesh, mesh.nodes[closed[index]])])
            )
        else:
            outlines.append(Polygon(ring))
    return outlines


def _bent(mesh: Mesh, paths: Floats) -> Bools:
    """The steps over which the bearing changes too much: by Δlongitude × sin(latitude)."""
    turn = np.abs((np.diff(paths[..., 0]) + 180) % 360 - 180)
    latitude = np.maximum(np.abs(paths[..., 1:, 1]), np.abs(paths[..., :-1, 1]))
    most = 2.0 if isinstance(mesh.surface, Sphere) else 20.0
    return (turn * np.sin(np.radians(latitude)) > most) & (latitude < 90 - 1e-9)


def _traced(mesh: Mesh, path: Floats) -> Floats:
    """World points along a path. Neighbours halve a shared edge alike, and so leave no gap."""
    for _ in range(_HALVINGS):
        world = mesh.surface.to_world(mesh.surface.chart(path))
        bent = np.flatnonzero(_bent(mesh, world))
        if not len(bent):
            break
        path = np.insert(path, bent + 1, between(path[bent], path[bent + 1]), axis=0)
    return world

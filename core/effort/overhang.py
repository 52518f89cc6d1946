"""Gives the sampled ground that lies just off a mesh to the nearest triangles."""

from __future__ import annotations

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
from shapely.geometry import box
from shapely.prepared import prep

from ..arrays import Floats
from ..errors import InputError
from ..geometry import Geometry, Plane
from ..geometry.curves import paths_of, trace
from ..geometry.globe import Layout
from ..geometry.shapes import faces, merge, norm, polygonal, vertices
from ..mesh import Mesh
from ..progress import Progress
from .clipping import SPHERE_TOLERANCE, clip_to_mesh
from .pieces import positions, split
from .shards import Shards

_SMALLEST_SCALE = 1e-6


def may_overhang(mesh: Mesh, polygons: Sequence[Geometry], efforts: Floats, found: Shards) -> bool:
    """Whether the shards found on the mesh may fall short of the polygons."""
    expected = efforts @ [mesh.surface.area(polygon) for polygon in polygons]
    shortfall = 1 - found.area @ found.effort / expected if expected > 0 else 0.0
    if not mesh.surface.curvature:
        return shortfall > 1e-11
    # Areas on the sphere are too rough to rule out a thin overhang beside the border.
    at_border = (mesh.twins.reshape(-1, 3)[found.triangle] < 0).any()
    return len(mesh.boundary_edges) > 0 and (at_border or shortfall > SPHERE_TOLERANCE)


def overhang(
    mesh: Mesh, polygons: Sequence[Geometry], efforts: Floats, progress: Progress
) -> Shards:
    """Shards for the parts of polygons that lie within half an edge of the mesh, but off it."""
    ground = _footprint(mesh, progress)
    prepared = prep(ground)
    outside, their_efforts = [], []
    for polygon, effort in zip(polygons, efforts):
        progress.check()
        if not prepared.covers(polygon):
            rest = polygonal(polygon.difference(ground))
            if rest.area > 0:
                outside.append(rest)
                their_efforts.append(effort)
    if not outside:
        return Shards.join([])
    border = mesh.nodes[mesh.boundary_edges]
    reach = max(mesh.typical_edge, float(np.median(norm(border[:, 1] - border[:, 0])))) / 2

    frame = _frame(outside)
    pieces = clip_to_mesh(frame, outside, np.array(their_efforts), progress)
    corners, effort = positions(frame, pieces.triangle, pieces.corners), pieces.effort
    area, groups = pieces.area, []
    while len(corners):
        progress.check()
        placed = mesh.surface.embed(corners)
        triangle, weights = mesh.locate(mesh.surface.embed(corners.mean(axis=1)), reach)
        if (triangle < 0).any() or (mesh.locate(placed, reach)[0] < 0).any():
            raise InputError(
                "MESH",
                "It does not cover all of the study area that was sampled.",
                "Build the mesh from this study area, or leave the mesh empty to have one made.",
            )
        sides = norm(placed - np.roll(placed, -1, axis=1))
        small = sides.max(axis=1) <= reach
        true_area = area[small] * _area_scale(mesh, corners[small])
        # The ground becomes a copy of the triangle, shrunk to its area at the nearest point.
        scale = np.sqrt(true_area / mesh.areas[triangle[small]])[:, None, None]
        scale = np.clip(scale, _SMALLEST_SCALE, 1.0)
        copies = (1 - scale) * weights[small, None] + scale * np.eye(3)
        groups.append(Shards(triangle[small], copies, true_area, effort[small]))
        # Halve the others across their longest side.
        height = np.array([[1.0, -1.0, 0.0], [0.0, 1.0, -1.0], [-1.0, 0.0, 1.0]])
        corners, source = split(corners[~small], height[np.argmax(sides[~small], axis=1)])
        area, effort = area[~small][source] / 2, effort[~small][source]
    shards = Shards.join(groups)
    return shards.take(shards.area > 0)


def _area_scale(mesh: Mesh, corners: Floats) -> Floats:
    """True m² per unit of chart area, in the middle of each small triangle."""
    if not mesh.surface.curvature:
        return np.ones(len(corners))
    step = 1e-3
    middle = np.clip(corners.mean(axis=1, keepdims=True), (-180, step - 90), (180, 90 - step))
    probe = middle + step * np.array([[-1, -1], [2, -1], [-1, 2]]) / 3
    return mesh.surface.triangle_areas(mesh.surface.embed(probe)) / (step**2 / 2)


def _frame(polygons: Sequence[Geometry]) -> Mesh:
    """One flat triangle round chart polygons. Clipping them to it triangulates them."""
    bounds = np.array([polygon.bounds for polygon in polygons])
    low, high = bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)
    nodes = low + (high - low).max() * np.array([[-0.1, -0.13], [2.7, -0.1], [-0.17, 2.6]])
    return Mesh(Plane(), nodes, np.array([[0, 1, 2]]), np.zeros(1, int), "no-flux")


_footprints: WeakKeyDictionary[Mesh, Geometry] = WeakKeyDictionary()


def _footprint(mesh: Mesh, progress: Progress) -> Geometry:
    """The ground under the mesh, in the chart."""
    if mesh not in _footprints:
        border = mesh.nodes[mesh.boundary_edges]
        lines = _on_the_map(mesh, border) if mesh.surface.curvature else border.tolist()
        progress.check()
        found = faces(lines)
        inner = np.concatenate([vertices(face.representative_point()) for face in found])
        on_mesh = mesh.locate(mesh.surface.embed(inner))[0] >= 0
        _footprints[mesh] = merge(face for face, keep in zip(found, on_mesh) if keep)
    return _footprints[mesh]


def _on_the_map(mesh: Mesh, border: Floats) -> list[Floats]:
    """Great-circle edges as lines in longitude and latitude, with the rim of the map."""
    layout = Layout(short_way=True)
    lines = [vertices(box(-180, -90, 180, 90).exterior)]
    for path in paths_of(*trace(mesh.surface, border, bend=1e-4)):
        for end, next_to_it in ((0, 1), (-1, -2)):
            if abs(path[end, 1]) > 90 - 1e-9:
                path[end, 0] = path[next_to_it, 0]
        lines += [vertices(line) for line in layout.lines(path)]
    # Turning a longitude by 360° and back changes its last digit, which would open the rings.
    return [np.round(line, 10) for line in lines]

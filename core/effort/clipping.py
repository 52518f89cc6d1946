"""Cuts polygons into shards along the edges of a mesh."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Bools, Floats, Ints, pair_keys
from ..geometry import Geometry, Surface
from ..geometry.curves import follow_parallels
from ..geometry.shapes import edges, lengths, rings
from ..geometry.winding import inside
from ..mesh import Mesh
from ..progress import Progress
from .balls import tree_of
from .pieces import measured, positions
from .shards import Shards
from .slabs import clip, trapezoids

#: On the sphere, great circles stand in for an outline's edges. They change its area by less.
SPHERE_TOLERANCE = 1e-5
_BLOCK = 200_000


def clip_to_mesh(
    mesh: Mesh, polygons: Sequence[Geometry], efforts: Floats, progress: Progress
) -> Shards:
    """The part of each valid, non-empty chart polygon that lies on the mesh.

    The triangles near an outline are tiled with trapezoids that it does not cross. The middle of
    a trapezoid, or of any other triangle, then tells whether all of it is inside.
    """
    outlines = [edges(rings(polygon)) for polygon in polygons]
    sides = np.concatenate(outlines)
    side_owner = np.repeat(np.arange(len(outlines)), [len(outline) for outline in outlines])
    segments, owner = _straight_segments(mesh.surface, polygons, sides, side_owner)

    def covered(points: Floats, whose: Ints) -> Bools:
        result = np.empty(len(points), bool)
        for start in range(0, len(points), 2 * _BLOCK):
            progress.check()
            block = slice(start, start + 2 * _BLOCK)
            chart = mesh.surface.chart(points[block])
            result[block] = inside(sides, chart, side_owner, whose[block])
        return result

    tree = tree_of(mesh)
    segment, triangle, blocks = tree.search(segments, owner, progress)
    keys = pair_keys(owner[segment], triangle, len(mesh.triangles))
    keys, cell = np.unique(keys, return_inverse=True)
    cell_owner, cell_triangle = np.divmod(keys, len(mesh.triangles))
    ends, crossing = _crossings(mesh, segments, segment, triangle, progress.part(0.1, 0.4))
    cut, cell = np.unique(cell[crossing], return_inverse=True)
    tiles, tile_cell = _tiles(ends, cell, len(cut), progress.part(0.4, 0.8))
    tile_cell = cut[tile_cell]

    middles = positions(mesh, cell_triangle[tile_cell], tiles.mean(axis=1, keepdims=True))[:, 0]
    kept = covered(middles, cell_owner[tile_cell])
    whole = np.ones(len(keys), bool)
    whole[tile_cell[~kept]] = False
    uncut = np.setdiff1d(np.arange(len(keys)), cut, assume_unique=True)
    probes = np.concatenate([cell_triangle[uncut], tree.triangle[blocks.first]])
    probe_owner = np.concatenate([cell_owner[uncut], blocks.owner])
    whole[uncut], full = np.split(covered(tree.middles[probes], probe_owner), [len(uncut)])
    block, members = tree.members(blocks.first[full], blocks.count[full])

    triangle = np.concatenate([cell_triangle[whole], members])
    effort = efforts[np.concatenate([cell_owner[whole], blocks.owner[full][block]])]
    identity = np.tile(np.eye(3), (len(triangle), 1, 1))
    groups = [Shards(triangle, identity, mesh.areas[triangle], effort)]
    kept = np.flatnonzero(kept & ~whole[tile_cell])
    for start in range(0, len(kept), _BLOCK):
        progress.update(0.9 + 0.1 * start / len(kept))
        chosen = kept[start : start + _BLOCK]
        halves = tiles[chosen][:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)
        cells = np.repeat(tile_cell[chosen], 2)
        groups.append(measured(mesh, cell_triangle[cells], halves, efforts[cell_owner[cells]]))
    return Shards.join(groups)


def _straight_segments(
    surface: Surface, polygons: Sequence[Geometry], sides: Floats, owner: Ints
) -> tuple[Floats, Ints]:
    """The outlines as segments between positions, each with the number of its polygon."""
    if surface.curvature:
        perimeter = np.bincount(owner, lengths(sides)) * np.radians(1) / surface.curvature
        breadth = np.array([surface.area(polygon) for polygon in polygons]) / perimeter
        tolerance = np.maximum(SPHERE_TOLERANCE * breadth, 1e-3)
        sides, source = follow_parallels(surface, sides, tolerance[owner])
        owner = owner[source]
    return surface.embed(sides), owner


def _crossings(
    mesh: Mesh, segments: Floats, segment: Ints, triangle: Ints, progress: Progress
) -> tuple[Floats, Ints]:
    """Segments clipped to triangles, in barycentric coordinates, and the pairs that did cross."""
    ends, pairs = [np.empty((0, 2, 3))], [np.empty(0, np.intp)]
    for start in range(0, len(segment), _BLOCK):
        progress.update(start / len(segment))
        block = slice(start, start + _BLOCK)
        corners = mesh.nodes[mesh.triangles[triangle[block]]]
        clipped, kept = clip(mesh.surface.homogeneous(corners, segments[segment[block]]))
        ends.append(clipped)
        pairs.append(start + kept)
    return np.concatenate(ends), np.concatenate(pairs)


def _tiles(ends: Floats, cell: Ints, count: int, progress: Progress) -> tuple[Floats, Ints]:
    tiles, cells, done = [np.empty((0, 4, 3))], [np.empty(0, np.intp)], 0
    for batch, batch_cells in trapezoids(ends, cell, count):
        done += len(batch)
        progress.update(done / (3 * len(ends)))
        tiles.append(batch)
        cells.append(batch_cells)
    return np.concatenate(tiles), np.concatenate(cells)

"""The dual cells of a mesh, as polygons to look at."""

from __future__ import annotations

import numpy as np
from shapely.geometry import Polygon

from ..arrays import Floats, Ints
from ..geometry import Geometry
from ..geometry.curves import paths_of, trace
from ..geometry.globe import Layout
from ..geometry.shapes import dot, norm
from ..mesh import Mesh
from ..progress import Progress

#: Edges are drawn within this share of their length of where they run on the ground.
_BEND = 0.002
_BLOCK = 10_000


def dual_cells(mesh: Mesh, progress: Progress | None = None) -> list[Geometry]:
    """Each node's cell in world coordinates, cut at the date line.

    A cell joins the centroids of the triangles round its node to the middles of their edges, and
    so holds a third of each.
    """
    progress = progress or Progress()
    node = mesh.triangles.ravel()
    by_node = np.argsort(node, kind="stable")
    firsts = np.searchsorted(node[by_node], np.arange(0, len(mesh.nodes) + _BLOCK, _BLOCK))
    layout = Layout(mesh.surface.geographic, short_way=True)
    cells: list[Geometry] = [Polygon()] * len(mesh.nodes)
    for first, last in zip(firsts[:-1], firsts[1:]):
        if first == last:
            continue
        sides, owner = _outlines(mesh, by_node[first:last])
        sides, source = trace(mesh.surface, sides, _BEND)
        for number, ring in zip(np.unique(owner), paths_of(sides, owner[source])):
            if number % 500 == 0:
                progress.update(number / len(cells))
            cells[number] = layout.polygon([ring])
    return cells


def _outlines(mesh: Mesh, corners: Ints) -> tuple[Floats, Ints]:
    """The edges round the nodes of these corners (3 × triangle + k), and each edge's node."""
    triangle, k = np.divmod(corners, 3)
    node, ahead, behind = (mesh.triangles[triangle, (k + turn) % 3] for turn in range(3))
    centroid = mesh.nodes[mesh.triangles[triangle]].mean(axis=1)
    order = np.lexsort((_bearings(mesh.nodes[node], centroid), node))
    node, ahead, behind, centroid = node[order], ahead[order], behind[order], centroid[order]

    here = mesh.nodes[node]
    points = np.stack(
        [(here + mesh.nodes[ahead]) / 2, centroid, (here + mesh.nodes[behind]) / 2, here], axis=1
    )
    # Where no triangle follows, at the border, the outline returns to the node.
    used = np.ones((len(node), 4), bool)
    used[:, 2:] = (ahead[_next_in_ring(node)] != behind)[:, None]
    points, owner = mesh.surface.onto(points[used]), np.repeat(node, used.sum(axis=1))
    return np.stack([points, points[_next_in_ring(owner)]], axis=1), owner


def _next_in_ring(ring: Ints) -> Ints:
    """The index after each one, going back to the start at the end of each sorted run."""
    following = np.arange(1, len(ring) + 1)
    last = np.flatnonzero(np.append(np.diff(ring) != 0, True))
    following[last] = np.append(0, last[:-1] + 1)
    return following


def _bearings(origins: Floats, targets: Floats) -> Floats:
    """Angles that grow anticlockwise round each origin, seen from outside."""
    step = targets - origins
    if origins.shape[1] == 2:
        return np.arctan2(step[:, 1].copy(), step[:, 0].copy())
    across = np.cross(np.eye(3)[np.argmin(np.abs(origins), axis=1)], origins)
    onward = np.cross(origins / norm(origins)[:, None], across)
    return np.arctan2(dot(step, onward), dot(step, across))

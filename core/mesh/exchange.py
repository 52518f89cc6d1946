"""A mesh from loose triangles, as they come from a layer."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Ints
from ..errors import InputError
from ..geometry import Surface
from ..geometry.shapes import norm
from .mesh import BARRIER, BOUNDARIES, DOMAIN, EXTENSION, Mesh
from .proximity import tree_of
from .space import Tangent, between, orientation, rows, side_lengths

_REBUILD = "Use the layer as its program wrote it, or build a new one with the mesh tool."


def mesh_from_triangles(
    surface: Surface,
    corners: Floats,
    node_ids: Ints | None = None,
    regions: Ints | None = None,
    boundary: str = "no-flux",
) -> Mesh:
    """The mesh of (m, 3, 2) world corners, which may run either way round.

    Nodes are numbered in the order of their ``node_ids`` (m, 3). Without these, corners that
    coincide to within rounding are one node.
    """
    corners = np.asarray(corners, float)
    if not corners.size or corners.shape[1:] != (3, 2):
        raise InputError("MESH", "It has no triangles.", "Choose a layer of triangles.")
    _refuse(~np.isfinite(corners).all(axis=(1, 2)), "have a corner without coordinates")
    regions = np.full(len(corners), DOMAIN) if regions is None else np.asarray(regions)
    _refuse(~np.isin(regions, (DOMAIN, EXTENSION, BARRIER)), "have an unknown region")
    if boundary not in BOUNDARIES:
        raise InputError("MESH", f"Its boundary, {boundary!r}, is not a known one.", _REBUILD)

    positions = surface.embed(surface.from_world(corners.reshape(-1, 2)))
    placed = positions.reshape(len(corners), 3, -1)
    sides = side_lengths(placed)
    areas = orientation(placed[:, 0], placed[:, 1], placed[:, 2])
    _refuse(np.abs(areas) <= 1e-12 * sides.max(axis=1) ** 2, "have no area")
    ids = _coinciding(positions, 1e-3 * sides.min()) if node_ids is None else np.ravel(node_ids)
    _, first, numbers = np.unique(ids, return_index=True, return_inverse=True)
    nodes, triangles = positions[first], numbers.reshape(-1, 3)
    shift = norm(rows(nodes, triangles) - placed).max(axis=1)
    _refuse(shift > 0.01 * sides.max(axis=1), "do not lie where their node numbers say")
    triangles[areas < 0] = triangles[areas < 0][:, [0, 2, 1]]

    directed = (triangles.astype(np.int64) << 32) + triangles[:, [1, 2, 0]]
    _, edge, uses = np.unique(directed.ravel(), return_inverse=True, return_counts=True)
    _refuse((uses[edge] > 1).reshape(-1, 3).any(axis=1), "overlap or repeat another")
    mesh = Mesh(surface, nodes, triangles, regions.astype(int), boundary)
    if node_ids is None:
        _check_border(mesh)
    return mesh


def _coinciding(positions: Floats, tolerance: float) -> Ints:
    """For each position, the first of those that coincide with it."""
    pairs = tree_of(positions).query_pairs(tolerance, output_type="ndarray")
    links = coo_matrix((np.ones(len(pairs), bool), tuple(pairs.T)), (len(positions),) * 2)
    return connected_components(links, directed=False)[1]


def _check_border(mesh: Mesh) -> None:
    """Just beyond an edge without a neighbour there must be nothing."""
    start, end = (rows(mesh.nodes, column) for column in mesh.boundary_edges.T)
    view = Tangent(between(start, end))
    beyond = mesh.locate(view.restore(-1e-6j * view.flatten(end)))[0]
    faulty = np.zeros(len(mesh.triangles), bool)
    faulty[np.flatnonzero(mesh.twins < 0)[beyond >= 0] // 3] = True
    _refuse(faulty, "overlap another, or meet it without sharing its corners")


def _refuse(faulty: np.ndarray, fault: str) -> None:
    if faulty.any():
        raise InputError(
            "MESH",
            f"Some of its triangles {fault}: {faulty.sum():,} of them, "
            f"starting with number {faulty.argmax() + 1:,}.",
            _REBUILD,
        )

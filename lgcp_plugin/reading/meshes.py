"""A mesh from a layer of triangles, and the weights at its nodes from a layer of points."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np
from scipy.spatial import cKDTree

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.geometry import Surface
from ...core.geometry.shapes import norm
from ...core.mesh import BOUNDARIES, Mesh, mesh_from_triangles
from ...core.progress import Progress
from .. import mesh_fields
from ..coordinates.frame import Frame, check_placed
from ..coordinates.paths import multipolygon_wkb
from ..parameters import model
from ..run import Run
from .vectors import POINTS, POLYGONS, Features, read_features


def read_mesh(
    run: Run, frame: Frame, choose_surface: Callable[[], Surface], progress: Progress
) -> Mesh:
    """MESH. One of ours comes back exactly, on its own surface; others take the chosen one."""
    present = run.source("MESH").fields()
    ours = all(present.lookupField(name) >= 0 for name in mesh_fields.ALL)
    fields = mesh_fields.ALL if ours else ()
    # Our triangles have no geometry where the CRS cannot show them, but they still count.
    stand_in = multipolygon_wkb([]) if ours else None
    features = read_features(run, frame, "MESH", [POLYGONS], fields, False, progress, stand_in)
    paths = features.paths()
    world = features.projection.inverse(paths.xy)
    if ours:
        mesh = _from_attributes(features)
        if mesh is not None and _lies_at(mesh, frame, world, paths.feature[paths.path_of_vertex]):
            return mesh
        progress.warn(
            f"{features.label} was edited or moved after it was built, so it is read from its "
            "geometry alone, without its regions and boundary. Build it again to keep those."
        )
    check_placed(features.label, paths.xy, world, features.projection)
    wrong = (np.diff(paths.starts) != 4) | (paths.ring > 0)
    if wrong.any():
        raise InputError(
            "MESH",
            f"Feature {features.ids[paths.feature[wrong.argmax()]]} is not a triangle.",
            "Choose the output of “Build mesh”, or any layer with one polygon for each triangle.",
        )
    boundary = "fixed" if run.choice("BOUNDARY", model.BOUNDARIES) == "fixed" else "no-flux"
    return mesh_from_triangles(choose_surface(), world.reshape(-1, 4, 2)[:, :3], boundary=boundary)


def read_weights(run: Run, frame: Frame, mesh: Mesh) -> Floats:
    """WEIGHTS in m², in the order of the mesh's nodes, matched by position."""
    features = read_features(run, frame, "WEIGHTS", [POINTS], ["weight"])
    world, rows = features.points()
    distance, node = cKDTree(mesh.nodes).query(mesh.surface.embed(mesh.surface.from_world(world)))
    matched = np.unique(node[distance < 0.01 * mesh.typical_edge])
    if not len(matched) == len(node) == len(mesh.nodes):
        raise InputError(
            "WEIGHTS",
            f"Its {len(node):,} points lie on {len(matched):,} of the mesh's "
            f"{len(mesh.nodes):,} nodes, and there must be one on each.",
            "Use the weights that were computed for this mesh, without a filter or selection.",
        )
    weights = np.empty(len(node))
    weights[node] = features.numbers("weight")[rows]
    return weights


def _from_attributes(features: Features) -> Mesh | None:
    """The mesh that the attributes describe, or None if they no longer describe one."""
    columns: dict[str, Any] = features.columns
    try:
        (description,) = set(columns[mesh_fields.SURFACE])
        (boundary,) = set(columns[mesh_fields.BOUNDARY])
        surface = mesh_fields.surface_of(description)
        regions = np.array([mesh_fields.REGION_NAMES.index(r) for r in columns[mesh_fields.REGION]])
        numbers = np.array([columns[name] for name in mesh_fields.NODES], dtype=np.intp).T
        corners = np.array([columns[name] for name in mesh_fields.POSITIONS], dtype=float).T
    except (TypeError, ValueError):
        return None
    corners = corners.reshape(-1, 3)[:, : 3 if surface.curvature else 2]
    _, first, triangles = np.unique(numbers.ravel(), return_index=True, return_inverse=True)
    mesh = Mesh(surface, corners[first], triangles.reshape(-1, 3), regions, boundary)
    distinct = len(np.unique(np.sort(numbers, axis=1), axis=0)) == len(numbers)
    consistent = np.array_equal(mesh.nodes[triangles], corners)
    return mesh if distinct and consistent and boundary in BOUNDARIES else None


def _lies_at(mesh: Mesh, frame: Frame, world: Floats, triangle: np.ndarray) -> bool:
    """Whether each drawn vertex is on the triangle that its attributes give, near enough."""
    surface = mesh.surface
    if surface.geographic != frame.geographic:
        return False
    centre = surface.onto(mesh.corners.mean(axis=1))
    radius = norm(mesh.corners - centre[:, None]).max(axis=1)
    shown = np.isfinite(world[:, 0])
    drawn = surface.embed(surface.from_world(world[shown]))
    return bool((norm(drawn - centre[triangle[shown]]) < 1.02 * radius[triangle[shown]]).all())

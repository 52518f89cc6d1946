"""A mesh as a polygon layer, and as a UGRID file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from ...core.arrays import Floats, Ints
from ...core.geometry.shapes import norm
from ...core.mesh import Mesh, triangle_outlines
from ...core.progress import Progress
from .. import mesh_fields
from ..coordinates.to_layer import OutputCrs
from .outputs import Outputs
from .vectors import MULTIPOLYGON, write_features


def node_coordinates(mesh: Mesh, crs: OutputCrs) -> Floats:
    """The nodes in the output CRS."""
    return _in_layer(mesh, mesh.nodes, crs)


def write_triangles(
    outputs: Outputs, key: str, mesh: Mesh, crs: OutputCrs, progress: Progress
) -> None:
    """One feature for each triangle, with the attributes of ``mesh_fields``."""
    count = len(mesh.triangles)
    positions = np.zeros((count, 3, 3))
    positions[:, :, : mesh.nodes.shape[1]] = mesh.corners
    columns: dict[str, Any] = dict(zip(mesh_fields.NODES, mesh.triangles.T))
    columns[mesh_fields.REGION] = np.array(mesh_fields.REGION_NAMES)[mesh.regions]
    columns[mesh_fields.BOUNDARY] = [mesh.boundary] * count
    columns[mesh_fields.SURFACE] = [mesh_fields.surface_text(mesh.surface)] * count
    columns.update(zip(mesh_fields.POSITIONS, positions.reshape(count, 9).T))
    world = triangle_outlines(mesh, progress.part(0, 0.25))
    outlines = crs.polygons(world, progress.part(0.25, 0.5))
    part = progress.part(0.5, 1)
    write_features(outputs, key, columns, part, outlines, MULTIPOLYGON, crs.projection.qgis_crs)


def write_ugrid(path: Path, mesh: Mesh, crs: OutputCrs, progress: Progress) -> None:
    """A NetCDF file in the UGRID 1.0 convention, which QGIS opens as a mesh layer with its CRS."""
    xy, triangles, kept = _drawable(mesh, crs)
    if not kept.all():
        progress.note(
            f"The mesh file leaves out {np.sum(~kept):,} triangles that a pole or the edge of the "
            "map cuts. The triangle layer has them all."
        )
    with netcdf_file(str(path), "w", version=2) as file:
        file.Conventions = "CF-1.8 UGRID-1.0"
        for name, size in (("node", len(xy)), ("face", len(triangles)), ("corner", 3)):
            file.createDimension(name, size)

        def add(name: str, values: Any, dimensions: tuple[str, ...], **attributes: Any) -> None:
            kind = "d" if np.asarray(values).dtype.kind == "f" else "i"
            variable = file.createVariable(name, kind, dimensions)
            variable.data[...] = values
            for attribute, value in attributes.items():
                setattr(variable, attribute, value)

        add(
            "mesh",
            0,
            (),
            cf_role="mesh_topology",
            topology_dimension=2,
            node_coordinates="node_x node_y",
            face_node_connectivity="face_nodes",
            face_dimension="face",
        )
        add("node_x", xy[:, 0], ("node",))
        add("node_y", xy[:, 1], ("node",))
        add("face_nodes", triangles, ("face", "corner"), start_index=0)
        regions = mesh.regions[kept].astype(float)
        add("region", regions, ("face",), mesh="mesh", location="face", long_name="region")
        if crs.projection.crs:
            add("projected_coordinate_system", 0, (), wkt=crs.projection.crs.encode())


def _in_layer(mesh: Mesh, positions: Floats, crs: OutputCrs) -> Floats:
    return crs.points(mesh.surface.to_world(mesh.surface.chart(positions)))


def _drawable(mesh: Mesh, crs: OutputCrs) -> tuple[Floats, Ints, np.ndarray]:
    """Nodes and triangles that can be drawn with straight edges, and which triangles those are.

    In degrees, a triangle on the seam gets copies of its far nodes, a turn further on.
    """
    xy = node_coordinates(mesh, crs)
    centres = _in_layer(mesh, mesh.surface.onto(mesh.corners.mean(axis=1)), crs)
    triangles = mesh.triangles.copy()
    if crs.projection.in_degrees:
        turns = np.round((centres[:, :1] - xy[triangles, 0]) / 360).astype(int)
        far = turns != 0
        copies, index = np.unique(3 * triangles[far] + turns[far] + 1, return_inverse=True)
        triangles[far] = len(xy) + index
        xy = np.vstack([xy, xy[copies // 3] + np.outer(copies % 3 - 1, [360, 0])])
    corners = xy[triangles]
    longest = norm(corners - np.roll(corners, 1, axis=1)).max(axis=1)
    kept = norm(corners.mean(axis=1) - centres) < longest / 6
    if crs.projection.in_degrees:
        kept &= np.ptp(corners[:, :, 0], axis=1) < 180
    used, triangles = np.unique(triangles[kept].ravel(), return_inverse=True)
    return xy[used], triangles.reshape(-1, 3), kept

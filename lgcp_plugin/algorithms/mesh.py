"""lgcp:mesh."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.mesh import LARGEST_MIN_ANGLE, MeshOptions, build_mesh
from ...core.survey import sampled_region
from .. import mesh_fields
from ..parameters import model, study
from ..parameters.builders import (
    POINT,
    POLYGON,
    Parameter,
    advanced,
    file_output,
    number,
    vector,
    vector_output,
)
from ..reading.study import Site
from ..run import Run
from ..text import tr
from ..writing.meshes import write_triangles, write_ugrid
from ..writing.outputs import Outputs
from ..writing.styles import mesh_style
from .base import LgcpAlgorithm


class Algorithm(LgcpAlgorithm):
    """The triangulation that carries the spatial field."""

    def displayName(self) -> str:
        return tr("Build mesh")

    def shortHelpString(self) -> str:
        return tr(
            "Covers a study area with well-shaped triangles, on which the fit tools represent the "
            "spatial field. They build a mesh themselves; use this tool to look at one, to tune "
            "it, or to share it between fits.\n\n"
            "Triangles can be coarser where nobody surveyed, and finer where events are dense. "
            "The mesh follows a simplified outline, while areas always use the true one.\n\n"
            "Lengths are metres, whatever the CRS."
        )

    def parameters(self) -> list[Parameter]:
        min_angle = number(
            "MIN_ANGLE",
            tr("Smallest angle in degrees"),
            tr("No triangle is sharper than this, except at sharper corners of the outline."),
            default=21,
            maximum=LARGEST_MIN_ANGLE,
        )
        coarse_edge = number(
            "COARSE_EDGE",
            tr("Longest edge where not surveyed, in metres"),
            tr("Larger triangles save nodes where there are no data. Empty chooses it."),
        )
        events = vector(
            "POINTS",
            tr("Events to refine around"),
            tr("Triangles are made smaller where these points are dense."),
            [POINT],
            optional=True,
        )
        return [
            study.domain(),
            model.max_edge(),
            model.boundary(),
            *study.surveyed_area(),
            coarse_edge,
            events,
            *advanced(min_angle, model.surface()),
            vector_output(
                "OUTPUT",
                tr("Mesh"),
                tr("One polygon for each triangle. Give this layer to the other tools."),
                POLYGON,
                by_default=True,
            ),
            file_output(
                "MESH_FILE",
                tr("Mesh file"),
                tr("The mesh in UGRID format, which QGIS opens as a mesh layer."),
                tr("UGRID files (*.nc)"),
            ),
        ]

    def numbers(self) -> dict[str, str]:
        return {
            "NODE_COUNT": tr("Number of nodes"),
            "SMALLEST_ANGLE": tr("Smallest angle in degrees"),
        }

    def compute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        progress = run.progress
        options = MeshOptions(
            max_edge=run.positive("MAX_EDGE"),
            min_angle=run.number("MIN_ANGLE") or 0.0,
            boundary=run.choice("BOUNDARY", model.BOUNDARIES),
            coarse_edge=run.positive("COARSE_EDGE"),
        )
        site = Site(run, progress.part(0, 0.05))
        effort = site.effort(progress.part(0.05, 0.05))
        partly = len(effort.features) > 0 or effort.unsampled is not None
        sampled = sampled_region(site.surface, site.domain, effort) if partly else None
        events = site.events(progress.part(0.05, 0.1)).chart if run.given("POINTS") else None
        mesh = build_mesh(
            site.surface, site.domain, options, progress.part(0.1, 0.5), sampled, events
        )
        crs = site.extent.output_crs
        if outputs.wanted("MESH_FILE"):
            write_ugrid(outputs.path("MESH_FILE"), mesh, crs, progress)
        if outputs.wanted("OUTPUT"):
            write_triangles(outputs, "OUTPUT", mesh, crs, progress.part(0.5, 1))
            regions = [mesh_fields.REGION_NAMES[code] for code in np.unique(mesh.regions)]
            name = tr("{}: mesh").format(run.layer_names["DOMAIN"])
            outputs.present("OUTPUT", name, mesh_style(regions))
        return {"NODE_COUNT": len(mesh.nodes), "SMALLEST_ANGLE": float(mesh.smallest_angle)}

"""lgcp:mesh."""

from __future__ import annotations

from ...core.limits import LARGEST_MIN_ANGLE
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
from ..text import tr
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

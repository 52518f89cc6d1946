"""lgcp:weights."""

from __future__ import annotations

from ..parameters import model, study
from ..parameters.builders import POINT, POLYGON, Parameter, choice, retired, vector, vector_output
from ..text import tr
from .base import LgcpAlgorithm


class Algorithm(LgcpAlgorithm):
    """The sampled area that each mesh node stands for."""

    def displayName(self) -> str:
        return tr("Compute effort weights")

    def shortHelpString(self) -> str:
        return tr(
            "Shares the surveyed area out among the nodes of a mesh, exactly, by clipping. The "
            "weights, in m², add up to the surveyed area times its relative effort.\n\n"
            "The fit tools do this themselves. Use this tool to see the survey as the model sees "
            "it, or to take weights to another program. The field sampled_fraction says how much "
            "of a node's share of the mesh was surveyed."
        )

    def parameters(self) -> list[Parameter]:
        return [
            vector(
                "MESH",
                tr("Mesh"),
                tr("Triangles from “Build mesh” or from another program."),
                [POLYGON],
            ),
            study.domain(),
            *study.effort(),
            retired(model.fill_distance()),
            choice(
                "METHOD",
                tr("Method"),
                tr(
                    "Basis function shares each piece of ground among its triangle's corners "
                    "(Flagg and Hoegh). Dual cell gives it to one node (Simpson et al.)."
                ),
                [tr("Basis function"), tr("Dual cell")],
            ),
            vector_output(
                "OUTPUT",
                tr("Node weights"),
                tr("One point for each node, with its weight in m² and its sampled fraction."),
                POINT,
                by_default=True,
            ),
            vector_output(
                "CELLS",
                tr("Dual cells"),
                tr("The polygon around each node, with the same fields."),
                POLYGON,
            ),
        ]

    def numbers(self) -> dict[str, str]:
        return {"SAMPLED_AREA": tr("Sampled area in m², times relative effort")}

"""The work of lgcp:weights."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.effort import Shards, cut_effort, dual_cells, node_weights
from ...core.errors import InputError
from ...core.mesh import Mesh
from ..reading.study import Site
from ..run import Run
from ..text import tr
from ..writing import vectors
from ..writing.meshes import node_coordinates
from ..writing.outputs import Outputs
from ..writing.styles import fraction_style

METHODS = ("basis", "dual")


def compute(run: Run, outputs: Outputs) -> dict[str, Any]:
    """Share the surveyed area among the nodes."""
    progress = run.progress
    site = Site(run, progress.part(0, 0.2))
    mesh, method = site.mesh, run.choice("METHOD", METHODS)
    if mesh is None:
        raise InputError("MESH", "No mesh is given.", "Make one with “Build mesh”.")
    effort = site.effort(progress.part(0.2, 0.3))
    shards = cut_effort(mesh, site.domain, effort, progress.part(0.3, 0.6))
    weights = node_weights(mesh, shards, method)
    columns = {
        "node": np.arange(len(weights)),
        "weight": weights,
        "sampled_fraction": _sampled_fraction(mesh, shards, method),
    }
    crs, area = site.extent.output_crs, run.layer_names["DOMAIN"]
    qgis_crs = crs.projection.qgis_crs
    if outputs.wanted("CELLS"):
        cells = crs.polygons(dual_cells(mesh, progress.part(0.6, 0.7)), progress.part(0.7, 0.75))
        part = progress.part(0.75, 0.9)
        names = vectors.write_features(
            outputs, "CELLS", columns, part, cells, vectors.MULTIPOLYGON, qgis_crs
        )
        style = fraction_style(names["sampled_fraction"], points=False)
        outputs.present("CELLS", tr("{}: dual cells").format(area), style)
    if outputs.wanted("OUTPUT"):
        nodes, part = vectors.point_wkb(node_coordinates(mesh, crs)), progress.part(0.9, 1)
        names = vectors.write_features(
            outputs, "OUTPUT", columns, part, nodes, vectors.POINT, qgis_crs
        )
        style = fraction_style(names["sampled_fraction"], points=True)
        outputs.present("OUTPUT", tr("{}: node weights").format(area), style)
    return {"SAMPLED_AREA": float(weights.sum())}


def _sampled_fraction(mesh: Mesh, shards: Shards, method: str) -> Floats:
    """Each node's surveyed area, whatever the effort there, over its share of the whole mesh."""
    count = len(mesh.triangles)
    whole = Shards(np.arange(count), np.tile(np.eye(3), (count, 1, 1)), mesh.areas, np.ones(count))
    surveyed = replace(shards, effort=(shards.effort > 0).astype(float))
    return np.minimum(node_weights(mesh, surveyed, method) / node_weights(mesh, whole, method), 1)

"""The work of lgcp:mesh."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.effort import sampled_region
from ...core.mesh import MeshOptions, build_mesh
from .. import mesh_fields
from ..parameters import model
from ..reading.study import Site
from ..run import Run
from ..text import tr
from ..writing.meshes import write_triangles, write_ugrid
from ..writing.outputs import Outputs
from ..writing.styles import mesh_style


def compute(run: Run, outputs: Outputs) -> dict[str, Any]:
    """Build the mesh and write it."""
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
    mesh = build_mesh(site.surface, site.domain, options, progress.part(0.1, 0.5), sampled, events)
    crs = site.extent.output_crs
    if outputs.wanted("MESH_FILE"):
        write_ugrid(outputs.path("MESH_FILE"), mesh, crs, progress)
    if outputs.wanted("OUTPUT"):
        write_triangles(outputs, "OUTPUT", mesh, crs, progress.part(0.5, 1))
        regions = [mesh_fields.REGION_NAMES[code] for code in np.unique(mesh.regions)]
        name = tr("{}: mesh").format(run.layer_names["DOMAIN"])
        outputs.present("OUTPUT", name, mesh_style(regions))
    return {"NODE_COUNT": len(mesh.nodes), "SMALLEST_ANGLE": float(mesh.smallest_angle)}

"""The work of lgcp:simulate."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core import simulate_events
from ..reading.saved import SavedSite
from ..reading.truth import read_site, read_truth
from ..run import Run
from ..text import tr
from ..writing.fits import FitMaps
from ..writing.maps import Look, write_rasters
from ..writing.outputs import Outputs
from ..writing.styles import point_style
from ..writing.vectors import POINT as POINT_TYPE
from ..writing.vectors import point_wkb, write_features

_DEFAULT_CELLS = 120_000


def compute(run: Run, outputs: Outputs) -> dict[str, Any]:
    """Draw a true intensity, and survey it."""
    progress, site = run.progress, read_site(run)
    fitted = site if isinstance(site, SavedSite) else None
    maps = FitMaps(outputs, site, fitted.map_options() if fitted else None)
    if fitted and fitted.grid is not None and not run.given("CELL_SIZE"):
        maps.use(fitted.grid)
    effort = site.effort(progress.part(0.05, 0.1))
    rng = np.random.default_rng(int(run.number("SEED") or 0))
    truth = read_truth(site, rng, progress.part(0.1, 0.45))
    scale = run.positive("DETECTION_SCALE")
    found = simulate_events(truth, effort, rng, progress.part(0.45, 0.7), scale)
    if outputs.wanted("OUTPUT"):
        columns: dict[str, Any] = {"event": np.arange(len(found.events)) + 1}
        if found.distances is not None:
            columns["distance"] = found.distances
        crs = site.extent.output_crs
        points = point_wkb(crs.points(site.surface.to_world(found.events)))
        part, layer_crs = progress.part(0.7, 0.8), crs.projection.qgis_crs
        write_features(outputs, "OUTPUT", columns, part, points, POINT_TYPE, layer_crs)
        outputs.present("OUTPUT", tr("Simulated events"), point_style())
    if outputs.wanted("INTENSITY"):
        unit = maps.options.area_unit
        size = float(f"{np.sqrt(truth.study.area / _DEFAULT_CELLS):.1g}")
        write_rasters(
            outputs,
            {"INTENSITY": Look(tr("true intensity per {}").format(unit), scale="log")},
            tr("Simulation"),
            site.extent,
            maps.grid_or(size, progress),
            lambda grid, part: truth.blocks(grid, unit, part),
            progress.part(0.8, 0.95),
        )
    total = truth.domain_total(progress.part(0.95, 1))
    return {"EVENT_COUNT": len(found.events), "TRUE_COUNT": total}

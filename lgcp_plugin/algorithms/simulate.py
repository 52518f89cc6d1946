"""lgcp:simulate."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core import simulate_events
from ..parameters import model, results, saved, simulation, study
from ..parameters.builders import POINT, Parameter, advanced, raster_output, vector_output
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
from .base import LgcpAlgorithm

_DEFAULT_CELLS = 120_000


class Algorithm(LgcpAlgorithm):
    """A true intensity, and what a survey of it would find."""

    def displayName(self) -> str:
        return tr("Simulate a survey")

    def shortHelpString(self) -> str:
        return tr(
            "Draws a true intensity, and the events that a survey would find in it. Fit them, and "
            "compare with the truth, to try a design before going to the field.\n\n"
            "Give a saved model, to draw the intensity from its posterior; or a study area with an "
            "expected number, a range and σ.\n\n"
            "Without plots or transects all the study area is surveyed, whatever the saved "
            "model's own effort was. The same seed gives the same true intensity under every "
            "design."
        )

    def parameters(self) -> list[Parameter]:
        return [
            saved.saved_model(optional=True),
            study.domain(optional=True),
            *simulation.truth(),
            *study.effort(),
            simulation.detection_scale(),
            model.seed(),
            results.cell_size(),
            results.area_unit(as_fitted=True),
            *model.mesh(with_edge=False),
            *advanced(model.fill_distance()),
            vector_output(
                "OUTPUT",
                tr("Simulated events"),
                tr("The events that the survey finds, with their distances if detection is set."),
                POINT,
                by_default=True,
            ),
            raster_output(
                "INTENSITY",
                tr("True intensity"),
                tr("The intensity that the events were drawn from, before effort and detection."),
                by_default=True,
            ),
        ]

    def numbers(self) -> dict[str, str]:
        return {
            "EVENT_COUNT": tr("Number of events found"),
            "TRUE_COUNT": tr("True expected number of events in the study area"),
        }

    def compute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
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

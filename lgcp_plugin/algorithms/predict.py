"""lgcp:predict."""

from __future__ import annotations

from typing import Any

from ...core.errors import InputError
from ..parameters import model, results, saved
from ..parameters.builders import Parameter
from ..reading.saved import SavedSite
from ..run import Run
from ..text import tr
from ..writing.fits import FitMaps
from ..writing.outputs import Outputs
from .base import LgcpAlgorithm


class Algorithm(LgcpAlgorithm):
    """Maps from a saved fit."""

    group_id = "use"

    def displayName(self) -> str:
        return tr("Predict maps")

    def shortHelpString(self) -> str:
        return tr(
            "Draws maps from a saved model, without fitting again and without its layers: with "
            "another cell size, extent, unit or threshold. Whatever is left empty is as it was in "
            "the fit.\n\n"
            "For a scenario, give rasters with the same layer names as the covariates that they "
            "replace. The coefficients and the spatial field stay as fitted. The log warns where "
            "a covariate leaves the range that the fit saw."
        )

    def parameters(self) -> list[Parameter]:
        return [
            saved.saved_model(),
            *model.covariates(replacing=True),
            saved.extent(),
            *results.maps(as_fitted=True),
            *results.map_outputs(),
            *results.mark_outputs(by_default=False),
        ]

    def compute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        site = SavedSite(run)
        for key in filter(outputs.wanted, ("MARK_MEAN", "MARK_SD")):
            if not site.fit.predictor.marked:
                raise InputError(key, "The model has no marks.", "Skip this output.")
        maps = FitMaps(outputs, site, site.map_options(), site.window())
        if site.grid is not None and not run.given("CELL_SIZE"):
            maps.use(site.grid)
        covariates = site.rasters.covariates(run.progress.part(0.05, 0.15))
        maps.write(site.fit, run.progress.part(0.15, 1), covariates)
        return {}

"""lgcp:check."""

from __future__ import annotations

from ..parameters import model, saved
from ..parameters.builders import (
    Parameter,
    advanced,
    file_output,
    integer,
    number,
    raster_output,
    rasters,
)
from ..text import tr
from .base import LgcpAlgorithm


class Algorithm(LgcpAlgorithm):
    """Residuals, clustering and cross-validation of a saved fit."""

    group_id = "use"

    def displayName(self) -> str:
        return tr("Check a model")

    def shortHelpString(self) -> str:
        return tr(
            "Compares a saved model with the events that it was fitted to, allowing for the survey "
            "effort. The report shows where it misses, whether a covariate is missing or has the "
            "wrong shape, and whether events cluster more than it allows, each with a verdict. "
            "For counts at sites it tests their spread, their zeros and their neighbours.\n\n"
            "The cross-validation score compares models: check each with the same folds and seed, "
            "and prefer the higher score. They must have the same events, study area and effort."
            "\n\nA model over time is also checked period by period. Its score is that of a "
            "forecast of the last period from the earlier ones."
        )

    def parameters(self) -> list[Parameter]:
        return [
            saved.saved_model(),
            rasters(
                "COVARIATES",
                tr("Candidate covariates"),
                tr("Rasters that are not in the model. The report says whether each is missing."),
            ),
            rasters(
                "FACTORS",
                tr("Candidate categorical covariates"),
                tr("The same for rasters of class codes, such as land cover."),
            ),
            number(
                "CELL_SIZE",
                tr("Cell size of the residuals in metres"),
                tr("Empty gives cells that hold about ten events, or five sites, each."),
            ),
            *advanced(
                integer(
                    "FOLDS",
                    tr("Cross-validation folds"),
                    tr(
                        "The number of groups of blocks to hold out in turn. Over time, the last "
                        "period is held out instead. 0 skips it."
                    ),
                    default=5,
                ),
                model.seed(),
                model.fill_distance(),
            ),
            raster_output(
                "RESIDUALS",
                tr("Pearson residuals"),
                tr("(observed − expected)/√variance; no data where nothing was surveyed."),
                by_default=True,
            ),
            file_output(
                "REPORT",
                tr("Report"),
                tr("One self-contained web page with every check and its verdict."),
                tr("HTML files (*.html)"),
                by_default=True,
            ),
        ]

    def numbers(self) -> dict[str, str]:
        return {"CV_SCORE": tr("Cross-validation log score (higher is better)")}

"""A fit, with the names and look-ups that every section of its report needs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core import DistanceSurvey, Fit, LatticeSurvey, MarkSurvey, Row
from ...core.components.coding import Column
from ...core.surveys.distance import sightings_of
from ...core.wording import metres
from .words import Format, plain

_LABELS = {
    "intercept": "Intercept",
    "mark_intercept": "Mark intercept",
    "range": "Range",
    "sigma": "Field sd, σ",
    "noise_sd": "Noise sd",
    "sharing": "Sharing coefficient",
    "expected_count": "Expected number",
    "mean_mark": "Mean mark",
}


@dataclass(frozen=True, eq=False)
class Reading:
    """Coefficients are found by place, not by name, since a layer may be called "range"."""

    fit: Fit

    @cached_property
    def intercepts(self) -> list[Row]:
        """The intensity's intercept, and the marks' if there are any."""
        return self.fit.summary[: 1 + self.fit.predictor.marked]

    @cached_property
    def effects(self) -> list[tuple[Column, Row]]:
        """The coefficient of each continuous covariate and each class."""
        return list(zip(self.fit.coding.columns, self.fit.summary[len(self.intercepts) :]))

    @cached_property
    def terms(self) -> dict[str, Row]:
        """Hyperparameters and totals."""
        return self.terms_of(self.fit.summary)

    def terms_of(self, summary: list[Row]) -> dict[str, Row]:
        """The same for any summary with this fit's covariates."""
        return {row.term: row for row in summary[len(self.intercepts) + len(self.effects) :]}

    @property
    def distance(self) -> DistanceSurvey | None:
        """The survey, if it is distance sampling."""
        return self.fit.survey if isinstance(self.fit.survey, DistanceSurvey) else None

    @property
    def marks(self) -> MarkSurvey | None:
        """The survey, if it has marks."""
        return self.fit.survey if isinstance(self.fit.survey, MarkSurvey) else None

    @property
    def lattice(self) -> LatticeSurvey | None:
        """The survey, if it is on a lattice."""
        return self.fit.survey if isinstance(self.fit.survey, LatticeSurvey) else None

    @property
    def radial(self) -> bool:
        """Whether distances were measured from points."""
        return bool(self.distance and sightings_of(self.fit.model()).function.radial)

    @property
    def seen(self) -> str:
        """What one record is called."""
        return "site" if self.marks else "sighting" if self.distance else "event"

    @property
    def counted(self) -> str:
        """What the intensity counts, in the plural."""
        if self.distance:
            return "individuals" if self.distance.sizes is None else "groups"
        return f"{self.seen}s"

    @property
    def logged(self) -> bool:
        """Whether marks were modelled as logarithms."""
        return bool(self.marks and self.marks.log_marks)

    @property
    def multiplies(self) -> bool:
        """Whether covariates and field multiply the response, or add to it."""
        return self.logged or not self.marks

    @property
    def response(self) -> str:
        """What the covariates explain."""
        return "the mark" if self.marks else "density"

    @cached_property
    def searched_area(self) -> float:
        """The effort-weighted m² of the survey, before any loss to detection."""
        model = self.fit.model()
        if self.distance:
            return float(sightings_of(model).areas.sum())
        return float(model.terms(self.fit.posterior.hyper.mean)[0].exposure.sum())

    @property
    def lattice_cell(self) -> float:
        """The side of a lattice's cells in metres. Each is two triangles of the mesh."""
        return float(np.sqrt(2 * np.median(self.fit.study.required_mesh.areas)))


def label_of(term: str) -> str:
    """The readable name of one of the model's own terms."""
    if term.startswith("detection: "):
        return f"Detection effect of {term.split(': ', 1)[1]}"
    return _LABELS.get(term) or term.replace("_", " ").capitalize()


def format_of(term: str) -> Format:
    """How the values of one of the model's own terms are written."""
    return metres if term in ("range", "detection_scale") else plain

"""Preferential sampling: marks measured at sites that were themselves drawn to the field.

mark = mark_intercept + covariates + field + noise, and log intensity = intercept + sharing·field
(Diggle, Menezes and Su 2010, Applied Statistics 59).
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Bools, Floats
from ..errors import InputError
from ..progress import Progress
from . import priors, screening
from .assembly import Assembly, Events
from .coding import Coding
from .design import Design
from .likelihood import Counts, Likelihood, Measurements
from .predictor import Predictor
from .priors import Hyperparameter
from .study import Settings, Study
from .survey import Survey

SHARING_SD = 2.0
"""The prior sd of the change in log intensity for one sd of the marks."""

_FEWEST_MARKS = 5


@dataclass(frozen=True, eq=False)
class MarkedEvents:
    """θ is log noise_sd, then, if the sampling may be preferential, sharing × the marks' sd."""

    counts: Counts
    design: Design
    marks: Floats
    hyperparameters: tuple[Hyperparameter, ...]

    def terms(self, theta: Floats) -> tuple[Counts, tuple[Measurements, ...]]:
        """The sites, with their share of the field, and the marks."""
        sharing = float(self.hyperparameters[1].natural(theta[1])) if len(theta) > 1 else 0.0
        measured = Measurements(self.design, self.marks, float(np.exp(theta[0])))
        return replace(self.counts, field_scale=sharing), (measured,)


@dataclass(frozen=True, eq=False)
class MarkSurvey(Survey):
    """One mark for each event. Without ``preferential`` the sites say nothing about the field."""

    marks: Floats = field(default_factory=lambda: np.empty(0))
    log_marks: bool = False
    preferential: bool = True

    def __post_init__(self) -> None:
        self._as_arrays("marks")

    @property
    def values(self) -> Floats:
        """The marks on the scale that is modelled."""
        return np.log(self.marks) if self.log_marks else self.marks

    def completed(self, study: Study, progress: Progress) -> MarkSurvey:
        """Check that every site has a mark that can be modelled."""
        allowed = "above zero" if self.log_marks else "a number"
        screening.check_values("MARK_FIELD", self.marks, len(study.events), allowed)
        return self

    def subset(self, kept: Bools) -> MarkSurvey:
        """The same survey with only these sites."""
        return replace(self, marks=self.marks[kept])

    def check(self, study: Study, settings: Settings, progress: Progress) -> None:
        """Refuse marks that cannot separate a field from noise."""
        super().check(study, settings, progress)
        fewest = _FEWEST_MARKS + len(study.covariates)
        if len(self.marks) < fewest:
            raise InputError(
                "POINTS",
                f"Only {len(self.marks)} of its sites can be used.",
                f"This model needs {fewest} at least, and dozens to be useful.",
            )
        if np.ptp(self.values) <= 1e-12 * np.abs(self.values).max():
            raise InputError("MARK_FIELD", "Every mark is the same.", "Choose a field that varies.")
        if self.preferential and not settings.spatial_field:
            progress.note("Without a spatial field there is nothing to share, so no sharing term.")

    def sigma_unit(self) -> float:
        """The field is in the marks' unit, and can hardly vary much more than they do."""
        return 1.5 * float(self.values.std())

    def predictor(self, study: Study, settings: Settings) -> Predictor:
        """The covariates explain the marks."""
        return replace(super().predictor(study, settings), marked=True)

    def observe(
        self,
        study: Study,
        predictor: Predictor,
        events: Events,
        coding: Coding | None,
        progress: Progress,
    ) -> tuple[Assembly, Likelihood]:
        """The sites as a point process, and the marks as measurements of the field."""
        parts, _ = super().observe(study, predictor, events, coding, progress)
        spread = float(self.values.std())
        own = [priors.log_exponential("noise_sd", spread, start=spread / 2)]
        if self.preferential and predictor.basis.free.any():
            own.append(priors.normal("sharing", 0, SHARING_SD, priors.per(spread)))
        design = parts.predictor.marks(events.triangle, events.barycentric)
        return parts, MarkedEvents(parts.counts, design, self.values, tuple(own))

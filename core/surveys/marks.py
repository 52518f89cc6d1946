"""Preferential sampling: marks measured at sites that were themselves drawn to the field.

mark = mark_intercept + covariates + field + noise, and log intensity = intercept + sharing·field
(Diggle, Menezes and Su 2010, Applied Statistics 59).
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Bools, Floats
from ..components import priors
from ..components.component import Effect
from ..doubts.positions import doubt_repeats
from ..errors import InputError
from ..model.ground import Ground
from ..model.observation import Observation
from ..model.parts import INTENSITY, Parts
from ..model.predictor import Predictor
from ..observations.marks import MARK, Marks
from ..progress import Progress
from . import screening
from .study import Settings, Study
from .survey import Survey

SHARING_SD = 2.0
"""The prior sd of the change in log intensity for one sd of the marks."""

_FEWEST_MARKS = 5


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
        doubt_repeats(study.events, settings.spatial_field, progress)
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

    def parts(
        self, study: Study, settings: Settings, ground: Ground, effects: tuple[Effect, ...]
    ) -> Parts:
        """The covariates and the field explain the marks. The sites may share the field."""
        mark = replace(
            super().parts(study, settings, ground, effects).intensity, intercept="mark_intercept"
        )
        sharing = priors.normal("sharing", 0, SHARING_SD, priors.per(float(self.values.std())))
        shared = tuple(link._replace(multiple=sharing) for link in mark.links if self.preferential)
        sites = Predictor(replace(ground, covariates=()), links=shared)
        return Parts({INTENSITY: sites, MARK: mark})

    def observe(
        self, study: Study, settings: Settings, ground: Ground, progress: Progress
    ) -> tuple[Observation, ...]:
        """The sites as a point process, and the marks as measurements."""
        (sites,) = super().observe(study, settings, replace(ground, covariates=()), progress)
        spread = float(self.values.std())
        noise = priors.log_exponential("noise_sd", spread, start=spread / 2)
        return sites, Marks(self.events(study).places, self.values, noise)

    def plain_score(self, held_out: Bools) -> float:
        """Independent normal marks. The Jacobian lets models of marks and of their logs compare."""
        marks, others = self.marks[held_out], self.marks[~held_out]
        sd = others.std(ddof=1) or self.marks.std()
        jacobian = np.log(marks).sum() if self.log_marks else 0.0
        squares = (((marks - others.mean()) / sd) ** 2).sum()
        return float(-0.5 * squares - len(marks) * np.log(sd) + jacobian)

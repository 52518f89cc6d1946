"""A finished fit."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from ..inference.result import Posterior
from ..model.coding import Coding
from ..model.latent import Model
from ..model.predictor import Predictor
from ..model.study import Settings, Study
from ..model.survey import Survey
from ..progress import Message, Progress


class Row(NamedTuple):
    """The posterior of one term."""

    term: str
    mean: float
    sd: float
    q025: float
    q500: float
    q975: float


@dataclass(eq=False)
class Fit:
    """The data that were used, every setting, and the posterior.

    ``comparison`` is the summary of a simpler fit to set beside this one. ``notes`` is free for
    the caller's JSON, and is saved with the rest.
    """

    study: Study
    settings: Settings
    survey: Survey
    coding: Coding
    posterior: Posterior
    summary: list[Row] = field(default_factory=list)
    comparison: list[Row] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)
    notes: dict[str, Any] = field(default_factory=dict)
    _model: Model | None = field(default=None, repr=False)

    def model(self, progress: Progress | None = None) -> Model:
        """The model, which a loaded fit rebuilds when it is first needed."""
        if self._model is None:
            quiet = (progress or Progress()).muted()
            self._model = self.survey.model(self.study, self.settings, self.coding, quiet)
        return self._model

    @cached_property
    def predictor(self) -> Predictor:
        """The linear predictor, without the cost of the likelihood."""
        if self._model is not None:
            return self._model.predictor
        return replace(self.survey.predictor(self.study, self.settings), coding=self.coding)

    @property
    def event_count(self) -> int:
        """The number of events that the fit used."""
        return int(self.survey.event_counts(self.study).sum())

    def row(self, term: str) -> Row | None:
        """The summary's row for a term, if it has one."""
        return next((row for row in self.summary if row.term == term), None)

    @property
    def numbers(self) -> dict[str, float | None]:
        """Posterior means by the names of the tools' outputs. None where there is no such term."""
        rows = {name: self.row(name.lower()) for name in ("EXPECTED_COUNT", "RANGE", "SIGMA")}
        for name in ("DETECTION_PROBABILITY", "INDIVIDUALS"):
            if self.row(name.lower()):
                rows[name] = self.row(name.lower())
        return {name: row.mean if row else None for name, row in rows.items()}

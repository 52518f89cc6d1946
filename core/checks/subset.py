"""The likelihood of a part of the survey."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats
from ..model.design import Design
from ..model.detection import Sightings
from ..model.likelihood import Counts, Measurements
from ..model.priors import Hyperparameter
from .footprint import Footprint, take


@dataclass(frozen=True, eq=False)
class Subset:
    """The chosen points of a footprint's effort, and the chosen events with all their data.

    Subsets of one footprint share their integration points, so their curvatures add.
    """

    footprint: Footprint
    effort: Bools
    events: Bools

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        """Those of the whole survey."""
        return self.footprint.model.likelihood.hyperparameters

    @property
    def rest(self) -> Subset:
        """Everything else."""
        return Subset(self.footprint, ~self.effort, ~self.events)

    @property
    def count(self) -> float:
        """The number of events."""
        return float(self.footprint.events.amount[self.events].sum())

    def terms(self, theta: Floats) -> tuple[Counts, tuple[Measurements, ...]]:
        """As the whole survey's. The effort at the events is left out: no model changes it."""
        footprint, model = self.footprint, self.footprint.model
        counts, measured = model.likelihood.terms(theta)
        exposure = self.effort * footprint.exposure(
            np.append(np.zeros(len(model.field.hyperparameters)), theta)
        )
        design = footprint.effort.design
        if model.predictor.at_sites:
            design, exposure = model.predictor.sites, design.collect(exposure)
        own = Counts(design, exposure, self._sums, self.log_chances(theta), counts.field_scale)
        return own, tuple(
            replace(term, design=design, values=term.values[self.events])
            for term, design in zip(measured, self._measured)
        )

    def log_chances(self, theta: Floats) -> float:
        """Σ log P(detection) over the sightings, or 0 if the effort is known."""
        seen = self.footprint.model.likelihood
        if not isinstance(seen, Sightings):
            return 0.0
        logs = seen.function.log_chance(theta, seen.distance, seen.kind)
        firsts = np.flatnonzero(np.diff(seen.event, prepend=-1))
        return float(np.logaddexp.reduceat(logs, firsts)[self.events[seen.event[firsts]]].sum())

    @cached_property
    def _sums(self) -> Floats:
        events = self.footprint.events
        return events.design.pull_back(events.amount * self.events)

    @cached_property
    def _measured(self) -> list[Design]:
        _, measured = self.footprint.model.terms(self.footprint.fit.posterior.hyper.mean)
        return [take(term.design, np.flatnonzero(self.events)) for term in measured]

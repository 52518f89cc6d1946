"""Events thinned by a detection function."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..components.priors import Hyperparameter, Values
from .detection import DetectionFunction
from .events import Events


@dataclass(frozen=True, eq=False)
class Sightings(Events):
    """The observed intensity is λ(s)·Σ g(distance from s to each transect).

    A slot is a kind of transect and a band of distance. Each sighting has one entry, or several if
    it could have been made from several transects, in ``event``, ``kind`` and ``distance``.
    """

    function: DetectionFunction
    event: Ints
    kind: Ints
    distance: Floats

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        return self.function.hyperparameters

    def chances(self, values: Values) -> Floats:
        bands = self.areas.shape[1] // len(self.function.columns)
        return self.function.band_means(values, bands).ravel()

    def log_chances(self, values: Values) -> float:
        return float(self.log_chance_of_each(values).sum())

    def log_chance_of_each(self, values: Values) -> Floats:
        """log Σ g, over the transects that each sighting could have been made from."""
        logs = self.function.log_chance(values, self.distance, self.kind)
        return np.logaddexp.reduceat(logs, self._firsts) if len(logs) else logs

    def part(self, effort: Bools, events: Bools) -> Sightings:
        kept, some = events[self.event], super().part(effort, events)
        return replace(
            self,
            places=some.places,
            areas=some.areas,
            tally=some.tally,
            event=(np.cumsum(events) - 1)[self.event[kept]],
            kind=self.kind[kept],
            distance=self.distance[kept],
        )

    def mean_chance(self, values: Values) -> float:
        """The chance of detection, averaged over the searched area."""
        return float(self._slot_areas @ self.chances(values) / self._slot_areas.sum())

    def distance_log_likelihood(self, values: Values) -> float:
        """The classical likelihood of the distances alone, which assumes an even intensity."""
        return self.log_chances(values) - self.count * float(np.log(self.mean_chance(values)))

    def mean_curve(self, values: Values, distances: Floats) -> Floats:
        """g at some distances, averaged over the transects by their area."""
        areas = self._slot_areas.reshape(len(self.function.columns), -1).sum(axis=1)
        kinds = np.arange(len(areas))[:, None]
        return areas @ np.exp(self.function.log_chance(values, distances, kinds)) / areas.sum()

    @cached_property
    def _firsts(self) -> Ints:
        return np.flatnonzero(np.diff(self.event, prepend=-1))

    @cached_property
    def _slot_areas(self) -> Floats:
        return np.asarray(self.areas.sum(axis=0)).ravel()

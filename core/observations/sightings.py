"""Events thinned by a detection function."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ..arrays import Bools, Floats, Ints
from ..components.priors import Hyperparameter, Values
from .detection import DetectionFunction, band_of
from .events import Events, Poisson

_NODES = chebpts1(10)
_TO_NODES = np.linalg.inv(chebvander(_NODES, len(_NODES) - 1))


class Entries(NamedTuple):
    """A sighting has one, or several if it could have been made from several transects.

    ``kind`` and ``effort`` are the transect's, and ``row`` is that of the function's ``own``.
    """

    event: Ints
    kind: Ints
    distance: Floats
    effort: Floats
    row: Ints


class Population(NamedTuple):
    """The groups that were there, seen or not.

    Each row of ``own`` stands for ``shares`` of them, relative to the average row. What they add
    to the log scale is summed up by a few ``offsets`` with ``weights``.
    """

    shares: Floats
    offsets: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class Sightings(Events):
    """The observed intensity is λ(s)·Σ effort·g(distance from s to each transect).

    A slot is a kind of transect and a band of distance. Where sightings repeat each other's
    distance, ``alike`` of them say no more of detection than one would.
    """

    function: DetectionFunction
    entries: Entries
    alike: float = 1.0

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        return self.function.hyperparameters

    def likelihood(self, values: Values) -> Poisson:
        plain = super().likelihood(values)
        excess = (
            (1 - 1 / self.alike) * self.distance_log_likelihood(values) if self.alike > 1 else 0
        )
        return plain._replace(constant=plain.constant - excess)

    def population(self, values: Values) -> Population:
        """A sighting stands for the more, the harder its like is to see (Horvitz and Thompson).

        That is the likeliest distribution of their covariates. Chances are interpolated between
        Chebyshev's nodes, so that the work does not grow with the number of sightings.
        """
        function = self.function
        if not function.own.size:
            return Population(np.ones(1), np.zeros(1), np.ones(1))
        of_kinds, own = function.log_scales(values)
        middle, half = (own.max() + own.min()) / 2, np.ptp(own) / 2 + 0.01
        offsets = middle + half * _NODES
        between = chebvander((own - middle) / half, len(_NODES) - 1) @ _TO_NODES
        means = function.band_means(values, function.even_edges(1), of_kinds[:, None] + offsets)
        logs = between @ np.log(self._kind_areas @ means[..., 0])
        shares = np.exp(logs.min() - logs)
        return Population(shares / shares.mean(), offsets, shares @ between / shares.sum())

    def chances(self, values: Values) -> Floats:
        function, (_, offsets, weights) = self.function, self.population(values)
        edges = function.even_edges(self.areas.shape[1] // len(function.columns))
        means = function.band_means(
            values, edges, function.log_scales(values)[0][:, None] + offsets
        )
        return np.maximum(np.einsum("m,kmb->kb", weights, means), 1e-300).ravel()

    def log_chances(self, values: Values) -> float:
        shares = self.population(values).shares[self.entries.row[self._firsts]]
        logs = self.log_chance_of_each(values) + np.log(np.maximum(shares, 1e-300))
        return float(self.tally.amount @ logs)

    def log_chance_of_each(self, values: Values) -> Floats:
        """log Σ g over a sighting's possible transects, by their share of ``efforts``."""
        logs = self._log_chance_of_entries(values)
        return np.logaddexp.reduceat(logs, self._firsts) if len(logs) else logs

    @cached_property
    def efforts(self) -> Floats:
        """For each sighting, the greatest among those transects."""
        effort = self.entries.effort
        return np.maximum.reduceat(effort, self._firsts) if len(effort) else effort

    def entry_counts(self, values: Values) -> Floats:
        """How many sightings each entry is likely to stand for."""
        event, logs = self.entries.event, self._log_chance_of_entries(values)
        return self.tally.amount[event] * np.exp(logs - self.log_chance_of_each(values)[event])

    def band_chances(self, values: Values, edges: Floats) -> Floats:
        """Entries × bands: where a sighting of its like would fall."""
        found = self._band_means(values, edges) * self.function.areas(edges)
        return found / found.sum(axis=1, keepdims=True)

    def part(self, effort: Bools, events: Bools) -> Sightings:
        kept, some = events[self.entries.event], super().part(effort, events)
        entries = Entries(*(column[kept] for column in self.entries))
        entries = entries._replace(event=(np.cumsum(events) - 1)[entries.event])
        return replace(
            self, places=some.places, areas=some.areas, tally=some.tally, entries=entries
        )

    def mean_chance(self, values: Values) -> float:
        """The chance of detection, averaged over the searched area."""
        return float(self._slot_areas @ self.chances(values) / self._slot_areas.sum())

    def distance_log_likelihood(self, values: Values) -> float:
        """The classical likelihood of the distances alone, which assumes an even intensity."""
        return self.log_chances(values) - self.count * float(np.log(self.mean_chance(values)))

    def mean_curve(self, values: Values, distances: Floats) -> Floats:
        """g at some distances, averaged over the transects by their area, and over the groups."""
        _, offsets, weights = self.population(values)
        scales = self.function.log_scales(values)[0][:, None] + offsets
        chances = np.exp(self.function.log_chance(values, distances, scales[..., None]))
        return np.einsum("k,m,kmd->d", self._kind_areas, weights, chances)

    def _log_chance_of_entries(self, values: Values) -> Floats:
        function, entries = self.function, self.entries
        if function.edges is None:
            of_kinds, own = function.log_scales(values)
            scales = of_kinds[entries.kind] + own[entries.row]
            logs = function.log_chance(values, entries.distance, scales)
        else:
            means, band = (
                self._band_means(values, function.edges),
                band_of(function.edges, entries.distance),
            )
            logs = np.log(means[np.arange(len(band)), band])
        return logs + np.log(entries.effort / self.efforts[entries.event])

    def _band_means(self, values: Values, edges: Floats) -> Floats:
        of_kinds, own = self.function.log_scales(values)
        scales = of_kinds[self.entries.kind] + own[self.entries.row]
        distinct, which = np.unique(scales, return_inverse=True)
        return self.function.band_means(values, edges, distinct)[which]

    @cached_property
    def _firsts(self) -> Ints:
        return np.flatnonzero(np.diff(self.entries.event, prepend=-1))

    @cached_property
    def _slot_areas(self) -> Floats:
        return np.asarray(self.areas.sum(axis=0)).ravel()

    @cached_property
    def _kind_areas(self) -> Floats:
        areas = self._slot_areas.reshape(len(self.function.columns), -1).sum(axis=1)
        return areas / areas.sum()

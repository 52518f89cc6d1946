"""The periods of a survey that was repeated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats

MOST_PERIODS = 120
TIME_TERMS = ("time_sigma", "persistence", "trend", "change")


@dataclass(frozen=True, eq=False)
class Timeline:
    """``times`` are the periods' middles, rising: decimal years if they have ``spans``.

    A span is an ISO first day and the ISO day after the last. Without spans the periods are only
    labels in order, and ``times`` count them. The fit itself finds out which were ``skipped``.
    """

    labels: tuple[str, ...]
    times: Floats
    spans: tuple[tuple[str, str], ...] | None = None
    skipped: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def unit(self) -> str:
        """That of ``times``, and so of a trend."""
        return "period" if self.spans is None else "year"

    @property
    def surveyed(self) -> Bools:
        """Whether anybody looked in each period."""
        return ~np.isin(np.arange(len(self)), self.skipped)

    @property
    def names(self) -> list[str]:
        """The labels, with the periods that were only filled in marked as such."""
        return [x if seen else f"{x} (not surveyed)" for x, seen in zip(self.labels, self.surveyed)]

    @property
    def ends(self) -> tuple[int, int]:
        """The first and the last period that were surveyed."""
        first, last = np.flatnonzero(self.surveyed)[[0, -1]].tolist()
        return first, last

    @property
    def steps(self) -> Floats:
        """The times, in the usual gap from one period to the next."""
        return (self.times - self.times[0]) / np.median(np.diff(self.times))

    @property
    def slope(self) -> Floats:
        """Weights that give the least-squares slope over the surveyed periods."""
        offsets = (self.times - self.times[self.surveyed].mean()) * self.surveyed
        return offsets / (offsets @ offsets)

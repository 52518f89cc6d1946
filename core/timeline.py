"""The periods of a survey that was repeated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats, Ints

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
    def within_years(self) -> bool:
        """Whether the periods are months or seasons that fall at different times of the year."""
        return len(set(self._seasons[self.surveyed])) > 1

    @property
    def repeats_seasons(self) -> bool:
        """Whether one of those was also surveyed in another year."""
        seasons = self._seasons[self.surveyed]
        return 1 < len(set(seasons)) < len(seasons)

    @property
    def slope(self) -> Floats:
        """Weights that give the least-squares slope over the surveyed periods.

        If it can, it compares like seasons, or a spring peak would pass for a fall.
        """
        group = self._seasons * self.repeats_seasons
        counts = np.maximum(np.bincount(group, self.surveyed), 1)
        middles = np.bincount(group, self.times * self.surveyed) / counts
        offsets = (self.times - middles[group]) * self.surveyed
        return offsets / (offsets @ offsets)

    @property
    def _seasons(self) -> Ints:
        """The month in which each period starts, if all last from a month to half a year."""
        if self.spans is not None:
            firsts, ends = np.array(self.spans, "datetime64[D]").T
            days = (ends - firsts).astype(int)
            if days.min() >= 28 and days.max() <= 184:
                return firsts.astype("datetime64[M]").astype(int) % 12
        return np.zeros(len(self), int)

"""Points that each stand for a number of events."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Bools, Floats
from ..doubts.site_records import check_no_total, check_whole, doubt_zeros
from ..errors import InputError
from ..progress import Progress
from . import screening
from .study import Study
from .survey import Survey


@dataclass(frozen=True, eq=False)
class CountedSurvey(Survey):
    """Events with known effort, ``counts`` of them at each point."""

    counts: Floats = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        self._as_arrays("counts")

    def completed(self, study: Study, progress: Progress) -> CountedSurvey:
        """Check the counts."""
        check_counts(self.counts, study)
        if study.fully_surveyed:
            doubt_zeros(self.counts, progress)
        return self

    def usable(self, study: Study, progress: Progress) -> Bools:
        """Those that count any."""
        return usable_counts(self.counts, study, progress)

    def subset(self, kept: Bools) -> CountedSurvey:
        """The same survey with only these points."""
        return replace(self, counts=self.counts[kept])

    def event_counts(self, study: Study) -> Floats:
        """How many events each point stands for."""
        return self.counts

    def pattern_size(self, study: Study) -> float:
        """A pile of events says no more of the pattern than its point."""
        return len(self.counts)


def check_counts(counts: Floats, study: Study) -> None:
    """Refuse anything but a whole number for each point."""
    screening.check_values("COUNT_FIELD", counts, len(study.events), "zero or more")
    check_whole("COUNT_FIELD", counts, "Give counts. For densities, use “Fit counts at sites”.")
    check_no_total("COUNT_FIELD", counts)


def usable_counts(counts: Floats, study: Study, progress: Progress) -> Bools:
    """Points that count no event carry nothing: all the surveyed ground is in the fit anyway."""
    kept = counts > 0
    if len(kept) and not kept.any():
        raise InputError("COUNT_FIELD", "Every count is zero.", "Choose the field of counts.")
    kept[kept] = Survey().usable(screening.keep_events(study, kept), progress)
    if (lost := counts[~kept].sum()) > 0:
        progress.warn(f"The points that were left out held {lost:,.0f} events in all.")
    return kept

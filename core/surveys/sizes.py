"""The sizes of groups at the places where they were seen."""

from __future__ import annotations

from dataclasses import dataclass

from ..observations.responses import Recorded, Sizes
from ..progress import Progress
from .sites import SiteSurvey
from .study import Settings, Study


@dataclass(frozen=True, eq=False)
class SizeSurvey(SiteSurvey):
    """Its index is the mean size. About that, sizes have the variance mean²/``shape``."""

    response: str = "amounts"
    shape: float = 1.0

    @property
    def recorded(self) -> Recorded:
        """The kind of the records, for the likelihood."""
        return Sizes(self.shape)

    def sigma_unit(self) -> float:
        """Mean size varies less than density does."""
        return 0.7

    def check(self, study: Study, settings: Settings, progress: Progress) -> None:
        """The survey that they come from was checked."""

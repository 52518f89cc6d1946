"""The dialog that the fit tools share."""

from __future__ import annotations

from ..parameters import model, results, study, times
from ..parameters.builders import Parameter
from .base import LgcpAlgorithm


class FitAlgorithm(LgcpAlgorithm):
    """A fit tool gives ``survey_parameters``."""

    group_id = "fit"
    over_time = False

    def events_parameter(self) -> Parameter:
        """POINTS."""
        return study.points()

    def survey_parameters(self) -> list[Parameter]:
        """The inputs that describe how the events were observed."""
        raise NotImplementedError

    def model_parameters(self) -> list[Parameter]:
        """The Model group, unless the tool's model takes others."""
        return model.model()

    def more_maps(self) -> list[Parameter]:
        """Raster outputs of its own, by their names in ``map_blocks`` and ``fit_looks``."""
        return []

    def numbers(self) -> dict[str, str]:
        return results.fit_numbers()

    def parameters(self) -> list[Parameter]:
        return [
            self.events_parameter(),
            study.domain(),
            *self.survey_parameters(),
            *self.model_parameters(),
            *(times.over_time() if self.over_time else []),
            *results.maps(),
            *results.map_outputs(),
            *self.more_maps(),
            *(times.trend_maps() if self.over_time else []),
            *results.fit_outputs(),
        ]

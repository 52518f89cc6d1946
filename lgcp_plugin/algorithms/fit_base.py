"""The path that every fit tool takes: layers, study, fit, outputs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...core import Fit, Settings, Study
from ...core.arrays import Floats
from ...core.progress import Progress
from ..parameters import model, results, study
from ..parameters.builders import Parameter
from ..reading.study import Events, Site, read_settings
from ..reading.vectors import POINTS
from ..run import Run
from ..writing.fits import FitMaps, write_fit
from ..writing.outputs import Outputs
from .base import LgcpAlgorithm


@dataclass(frozen=True)
class FitInputs:
    """What was read. ``site`` reads further layers, and ``events`` has the points' fields."""

    run: Run
    site: Site
    events: Events
    study: Study
    settings: Settings
    maps: FitMaps

    def numbers(self, key: str) -> Floats | None:
        """For each event, the number in the field that a parameter names, if it names one."""
        names = self.run.fields(key)
        return self.events.numbers(names[0]) if names else None


class FitAlgorithm(LgcpAlgorithm):
    """A fit tool gives ``survey_parameters`` and ``fit``.

    Parameters that name a field of POINTS are found, and their fields read, without more ado.
    """

    group_id = "fit"
    event_kinds: tuple[str, ...] = (POINTS,)

    def events_parameter(self) -> Parameter:
        """POINTS, which takes geometries of the ``event_kinds``."""
        return study.points()

    def survey_parameters(self) -> list[Parameter]:
        """The inputs that describe how the events were observed."""
        raise NotImplementedError

    def fit(self, inputs: FitInputs, progress: Progress) -> Fit:
        """Call the core."""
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
            *results.maps(),
            *results.map_outputs(),
            *self.more_maps(),
            *results.fit_outputs(),
        ]

    def compute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        progress = run.progress
        settings = read_settings(run)
        site = Site(run, progress.part(0, 0.02))
        maps = FitMaps(outputs, site)
        events = site.events(progress.part(0.02, 0.06), run.fields_of("POINTS"), self.event_kinds)
        data = site.study(events, progress.part(0.06, 0.1))
        fit = self.fit(FitInputs(run, site, events, data, settings, maps), progress.part(0.1, 0.8))
        if settings.draws and not fit.posterior.exact:
            progress.warn(f"{run.label('DRAWS')} was not used: it applies only to exact MCMC.")
        return write_fit(outputs, fit, maps, progress.part(0.8, 1))

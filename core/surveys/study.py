"""What a fit is given: the data and the settings."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np

from ..arrays import Floats, Ints
from ..components import dynamics
from ..effort import Effort
from ..errors import InputError
from ..geometry import Geometry, Raster, Surface
from ..mesh import Mesh
from ..timeline import Timeline

AREA_UNITS = {"km²": 1e6, "ha": 1e4, "m²": 1.0}
"""Square metres in each unit that intensities can be given in."""

SWITCHES = ("automatic", "off", "on")
DYNAMICS = tuple(dynamics.KINDS)


@dataclass(frozen=True, eq=False)
class Study:
    """Events, where they could occur, and where they were looked for, in chart coordinates.

    ``weights`` are effort-weighted areas at the nodes of ``mesh``, in place of ``effort``. With a
    ``timeline``, each event or site has one of its periods. So has each of the effort's features,
    or each transect, unless all of them were searched in every period.
    """

    surface: Surface
    domain: Geometry
    events: Floats
    effort: Effort = field(default_factory=Effort)
    covariates: tuple[Raster, ...] = ()
    mesh: Mesh | None = None
    weights: Floats | None = None
    timeline: Timeline | None = None
    event_periods: Ints | None = None
    effort_periods: Ints | None = None

    @property
    def required_mesh(self) -> Mesh:
        """The mesh, which a fit has made by the time it is needed unless weights were given."""
        if self.mesh is None:
            raise InputError(
                "MESH", "Weights belong to a mesh.", "Give the mesh they were made on."
            )
        return self.mesh

    @property
    def required_timeline(self) -> Timeline:
        """The timeline of a study over time."""
        return cast(Timeline, self.timeline)

    @property
    def required_periods(self) -> Ints:
        """The events' periods in a study over time."""
        return cast(Ints, self.event_periods)

    @property
    def pooled(self) -> Study:
        """The same without time."""
        return replace(self, timeline=None, event_periods=None, effort_periods=None)

    @cached_property
    def area(self) -> float:
        """The domain's area in m²."""
        return float(self.surface.area(self.domain))

    @property
    def fully_surveyed(self) -> bool:
        """Whether no effort of any kind was given."""
        effort = self.effort
        given = (effort.unsampled, effort.raster, self.weights)
        return len(effort.features) == 0 and all(item is None for item in given)


@dataclass(frozen=True)
class Settings:
    """Statistical choices. Whatever is ``None`` is chosen from the data.

    The priors are P(range < range_prior) = range_prior_p and P(σ > sigma_prior) = sigma_prior_p.
    ``draws`` fixes the length of an exact run, which otherwise lasts until it has mixed.
    ``curved`` names the covariates whose effects are curves.
    """

    max_edge: float | None = None
    boundary: str = "automatic"
    spatial_field: bool = True
    range_prior: float | None = None
    range_prior_p: float | None = None
    sigma_prior: float | None = None
    sigma_prior_p: float | None = None
    integration: str = "fine"
    inference: str = "fast"
    seed: int = 1
    area_unit: str = "km²"
    draws: int | None = None
    clumping: str = "automatic"
    anisotropy: str = "automatic"
    curved: tuple[str, ...] = ()
    dynamics: str = "autoregressive"

    def __post_init__(self) -> None:
        check_choice("INTEGRATION", self.integration, ("fine", "nodes"))
        check_choice("INFERENCE", self.inference, ("fast", "exact"))
        check_choice("AREA_UNIT", self.area_unit, tuple(AREA_UNITS))
        check_choice("CLUMPING", self.clumping, SWITCHES)
        check_choice("ANISOTROPY", self.anisotropy, SWITCHES)
        check_choice("DYNAMICS", self.dynamics, DYNAMICS)
        names = [self.curved] if isinstance(self.curved, str) else self.curved
        object.__setattr__(self, "curved", tuple(names))
        for name in ("max_edge", "range_prior", "sigma_prior", "draws"):
            check_positive(name.upper(), getattr(self, name))
        for name in ("range_prior_p", "sigma_prior_p"):
            value = getattr(self, name)
            if value is not None and not 0 < value < 1:
                raise InputError(
                    name.upper(),
                    f"The probability is {value:g}.",
                    "Give a number between 0 and 1, such as 0.5.",
                )
        if self.seed < 0:
            raise InputError("SEED", "The seed is negative.", "Give a whole number from 0 up.")


def check_choice(subject: str, value: str, choices: tuple[str, ...]) -> None:
    """Refuse a word that is not one of the choices."""
    if value not in choices:
        raise InputError(subject, f"“{value}” is not known.", f"Use one of: {', '.join(choices)}.")


def check_positive(subject: str, value: float | None) -> None:
    """Refuse a number that is given but is not positive and finite."""
    if value is not None and not (np.isfinite(value) and value > 0):
        raise InputError(subject, f"The value is {value:g}.", "Give a number above zero.")

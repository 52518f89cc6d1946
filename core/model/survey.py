"""A kind of survey: how its events are screened and how its model is put together."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..arrays import Bools, Floats
from ..effort import cut_effort, effort_at
from ..effort.quadrature import Quadrature
from ..mesh import Mesh, MeshOptions, build_mesh, default_max_edge
from ..progress import Progress
from ..wording import metres
from . import priors, screening
from .assembly import Assembly, Events, assemble, least_order
from .basis import Basis, mesh_basis
from .coding import Coding
from .field import Field, Independent, mesh_matern
from .given_weights import events_with_weight
from .latent import Model
from .likelihood import KnownEffort, Likelihood
from .predictor import Predictor
from .priors import Hyperparameter
from .study import Settings, Study


@dataclass(frozen=True, eq=False)
class Survey:
    """Events seen with known effort. Other surveys override the steps in which they differ."""

    sees_everything: ClassVar[bool] = True
    """Whether every event is seen wherever the study's effort is 1."""

    @property
    def needs_mcmc(self) -> bool:
        """Whether the field has no fast approximation."""
        return False

    def completed(self, study: Study, progress: Progress) -> Survey:
        """The survey with its own inputs checked and its own defaults filled in."""
        return self

    def usable(self, study: Study, progress: Progress) -> Bools:
        """Which events the fit can use. The others are counted in a warning."""
        kept = screening.in_domain(study, progress)
        if study.fully_surveyed:
            return kept
        if study.weights is not None:
            return events_with_weight(study, kept, progress)
        reach = screening.tolerance(study)
        seen = (
            effort_at(study.surface, study.domain, study.effort, study.events, reach, progress) > 0
        )
        remedy = "If they were seen on the survey, widen the effort or its half-width."
        if study.effort.raster is not None:
            remedy += " Where the effort raster is zero or has no value, nothing was surveyed."
        return screening.leave_out(kept, seen, "outside the sampled area", remedy, progress)

    def subset(self, kept: Bools) -> Survey:
        """The same survey with only these events' own data."""
        return self

    def check(self, study: Study, settings: Settings, progress: Progress) -> None:
        """Refuse, or warn about, what is odd in the events that remain."""
        screening.check_repeats(study.events, settings.spatial_field, progress)

    def event_counts(self, study: Study) -> Floats:
        """How many events each point stands for."""
        return np.ones(len(study.events))

    def sigma_unit(self) -> float:
        """A large but plausible sd of the field: 1 on the scale of log intensity."""
        return 1.0

    def default_edge(self, study: Study) -> float | None:
        """More events can resolve more detail, but only as the root of their number."""
        nodes = int(np.clip(32 * np.sqrt(self.event_counts(study).sum()), 900, 20_000))
        return float(f"{default_max_edge(study.surface, study.domain, nodes):.2g}")

    def mesh(self, study: Study, settings: Settings, progress: Progress) -> Mesh:
        """The mesh to use when none is given."""
        options = MeshOptions(max_edge=settings.max_edge, boundary=settings.boundary)
        return build_mesh(study.surface, study.domain, options, progress)

    def predictor(self, study: Study, settings: Settings) -> Predictor:
        """The basis and covariates, before a coding is chosen."""
        basis = mesh_basis(study.required_mesh, settings.spatial_field)
        return Predictor(basis, study.covariates, settings.integration == "nodes")

    def events(self, study: Study) -> Events:
        """The events, placed on the mesh."""
        places = screening.locate_events(study, study.required_mesh)
        return Events(*places, self.event_counts(study))

    def model(
        self, study: Study, settings: Settings, coding: Coding | None, progress: Progress
    ) -> Model:
        """The latent Gaussian model of a screened study with a mesh."""
        events = self.events(study)
        parts, likelihood = self.observe(
            study, self.predictor(study, settings), events, coding, progress.part(0, 0.8)
        )
        basis = parts.predictor.basis
        field = self.field(basis, study, settings) if settings.spatial_field else Independent(basis)
        return Model(parts.predictor, field, likelihood, parts.coefficient_precision)

    def observe(
        self,
        study: Study,
        predictor: Predictor,
        events: Events,
        coding: Coding | None,
        progress: Progress,
    ) -> tuple[Assembly, Likelihood]:
        """The likelihood."""
        rule = _effort_rule(study, predictor, events, progress.part(0, 0.7))
        parts = assemble(predictor, rule, events, coding, progress.part(0.7, 1), self.sigma_unit())
        return parts, KnownEffort(parts.counts)

    def field(self, basis: Basis, study: Study, settings: Settings) -> Field:
        """The field's prior."""
        return mesh_matern(basis, self.field_priors(study, settings))

    def derived(
        self, model: Model, thetas: Floats, totals: Floats, rng: np.random.Generator
    ) -> dict[str, Floats]:
        """Draws of further terms for the summary, from draws of θ and of the domain's total."""
        return {}

    def field_priors(self, study: Study, settings: Settings) -> tuple[Hyperparameter, ...]:
        """The priors of range and σ."""
        full = self.with_priors(study, settings, Progress())
        numbers = (full.range_prior, full.range_prior_p, full.sigma_prior, full.sigma_prior_p)
        short, p_short, large, p_large = np.array(numbers, float)
        return (
            priors.log_range(short, p_short, np.sqrt(study.area)),
            priors.log_sigma(large, p_large, start=self.sigma_unit()),
        )

    def with_priors(self, study: Study, settings: Settings, progress: Progress) -> Settings:
        """The settings with every prior filled in. A threshold given alone is a median."""
        full = replace(
            settings,
            range_prior=settings.range_prior or float(f"{np.sqrt(study.area) / 5:.2g}"),
            range_prior_p=settings.range_prior_p or 0.5,
            sigma_prior=settings.sigma_prior or float(f"{self.sigma_unit() / 2:.2g}"),
            sigma_prior_p=settings.sigma_prior_p or 0.5,
        )
        if settings.spatial_field:
            given = (settings.range_prior, settings.sigma_prior)
            origin = ["given" if value else "default" for value in given]
            progress.note(
                f"Priors: P(range < {metres(full.range_prior or 0)}) = {full.range_prior_p:g} "
                f"({origin[0]}); P(σ > {full.sigma_prior:g}) = {full.sigma_prior_p:g} "
                f"({origin[1]})."
            )
        return full

    def _as_arrays(self, *names: str) -> None:
        """Let callers give lists for these fields."""
        for name in names:
            if getattr(self, name) is not None:
                object.__setattr__(self, name, np.asarray(getattr(self, name), float))


def _effort_rule(
    study: Study, predictor: Predictor, events: Events, progress: Progress
) -> Quadrature:
    if study.weights is not None:
        return predictor.site_rule(study.weights)
    shards = cut_effort(study.required_mesh, study.domain, study.effort, progress.part(0, 0.6))
    return predictor.rule(shards, least_order(predictor.basis, events), progress.part(0.6, 1))

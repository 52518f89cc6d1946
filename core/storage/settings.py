"""The settings in a saved fit."""

from __future__ import annotations

from ..surveys.study import Settings
from .entry import Entry, Tree


def write_settings(settings: Settings) -> Tree:
    """Every one, with the defaults filled in."""
    return {
        "max_edge": settings.max_edge,
        "boundary": settings.boundary,
        "spatial_field": bool(settings.spatial_field),
        "range_prior": settings.range_prior,
        "range_prior_p": settings.range_prior_p,
        "sigma_prior": settings.sigma_prior,
        "sigma_prior_p": settings.sigma_prior_p,
        "integration": settings.integration,
        "inference": settings.inference,
        "seed": settings.seed,
        "area_unit": settings.area_unit,
        "draws": settings.draws,
        "clumping": settings.clumping,
        "anisotropy": settings.anisotropy,
        "curved": list(settings.curved),
        "dynamics": settings.dynamics,
    }


def read_settings(entry: Entry) -> Settings:
    """Settings check their own values."""
    entry = entry.called("the settings").only(
        "max_edge boundary spatial_field range_prior range_prior_p sigma_prior sigma_prior_p "
        "integration inference seed area_unit draws clumping anisotropy curved dynamics"
    )
    return Settings(
        max_edge=entry["max_edge"].optional(Entry.number),
        boundary=entry["boundary"].text(),
        spatial_field=entry["spatial_field"].flag(),
        range_prior=entry["range_prior"].optional(Entry.number),
        range_prior_p=entry["range_prior_p"].optional(Entry.number),
        sigma_prior=entry["sigma_prior"].optional(Entry.number),
        sigma_prior_p=entry["sigma_prior_p"].optional(Entry.number),
        integration=entry["integration"].text(),
        inference=entry["inference"].text(),
        seed=entry["seed"].whole(),
        area_unit=entry["area_unit"].text(),
        draws=entry["draws"].optional(lambda draws: int(draws.number())),
        clumping=entry["clumping"].text(),
        anisotropy=entry["anisotropy"].text(),
        curved=tuple(name.name() for name in entry["curved"].items()),
        dynamics=entry.get("dynamics", Settings.dynamics).text(),
    )

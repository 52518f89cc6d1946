"""The search for a model, repeated until its mesh resolves what it finds."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..model.latent import Model
from ..progress import Progress
from ..surveys import screening
from ..surveys.study import Settings, Study
from ..surveys.survey import Survey
from ..wording import metres
from .selection import Search, allowed, broad_field, chosen, extended, is_all_clumps, simplest

_REFINE_BELOW_EDGES = 2.5
_SURE_SD = 0.35
_MOST_DEFAULT_NODES = 25_000


class Attempt(NamedTuple):
    """A search, with the mesh and the settings that it had."""

    study: Study
    settings: Settings
    search: Search


def resolved_search(
    study: Study, survey: Survey, settings: Settings, progress: Progress
) -> Attempt:
    """Refine a mesh that was chosen here for as long as the broad field asks for it."""
    default = None if study.mesh or settings.max_edge else survey.default_edge(study)
    settings = replace(settings, max_edge=default or settings.max_edge)
    # Repeated locations would ask for a finer mesh for ever.
    refinable = default is not None and not screening.many_repeats(study.events)
    while True:
        # Only the last attempt's messages describe the fit, so each holds its own back.
        attempt = progress.part(0, 0.7 if refinable else 1).muted()
        progress = progress.part(0.7 if refinable else 1, 1)
        meshed = study
        if study.mesh is None:
            meshed = replace(study, mesh=survey.mesh(study, settings, attempt.part(0, 0.1)))
        model = survey.model(meshed, settings, None, attempt.part(0.1, 0.25))
        settings = allowed(model, settings)
        search = simplest(model, settings, attempt.part(0.25, 0.55))
        room = refinable and 3.5 * model.parts.intensity.basis.size <= _MOST_DEFAULT_NODES
        # Clumps would pass for what a mesh is too coarse to show of a single field.
        coarse = search is not None and _range_is_short(search) and not is_all_clumps(search)
        if not (coarse and room and settings.max_edge == default):
            search = extended(model, search, settings, attempt.part(0.55, 1))
        if not room or (search and not _range_is_short(search)):
            break
        edge = settings.max_edge or 0
        progress.note(f"The range is short for edges of {metres(edge)}: refining the mesh.")
        settings = replace(settings, max_edge=float(f"{edge / 2:.2g}"))
    if search is None:
        raise InputError(
            "CLUMPING",
            "Events are clumped far more tightly than the mesh's triangles, and one field cannot "
            "follow them.",
            "Set it to automatic, or treat each clump as one event.",
        )
    if default is not None:
        progress.note(f"MAX_EDGE was chosen from the data: {metres(settings.max_edge or 0)}.")
    for message in attempt.messages:
        (progress.warn if message.warning else progress.note)(message.text)
    final = search.laplace.model
    _note_parts(final, settings, progress)
    if coarse and default is None and final.parts.intensity.clumps and settings.clumping != "on":
        edge = float(f"{final.parts.intensity.basis.spacing / 2:.2g}")
        progress.warn(
            "The mesh is too coarse to tell clumps from the finer detail of the broad field, whose "
            f"range may therefore be too long. Refit with MAX_EDGE = {edge:g} (metres) or less."
        )
    return Attempt(meshed, chosen(final, settings), search)


def _note_parts(model: Model, settings: Settings, progress: Progress) -> None:
    """Say what became of the automatic choices."""
    clumps, found = model.parts.intensity.clumps, chosen(model, settings)
    if clumps:
        why = "The data support clumps, so there" if settings.clumping != "on" else "There"
        progress.note(
            f"{why} is a second, short-range field, on {clumps.size:,} cells of "
            f"{metres(clumps.cells.side, 2)} over the surveyed ground."
        )
    elif settings.clumping == "automatic":
        progress.note("CLUMPING: the data do not call for a second, short-range field.")
    if settings.anisotropy == "automatic":
        shape = "support" if found.anisotropy == "on" else "do not call for"
        progress.note(f"ANISOTROPY: the data {shape} elongated patches.")


def _range_is_short(search: Search) -> bool:
    """Whether the data are sure that the range, across any grain, is too short for this mesh."""
    model, peak = search.laplace.model, search.peak
    field = broad_field(model)
    if field is None:
        return False
    place = model.names.index(field.reach.name)
    sd = np.linalg.norm(peak.axes[place]) * search.laplace.scores.stretch(peak.centre)[place]
    edges = field.shortest_range(search.values) / field.operator.basis.spacing
    return bool(sd < _SURE_SD and edges < _REFINE_BELOW_EDGES)

"""Which events a fit can use, with a count of those it cannot."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..geometry import covers
from ..mesh import Mesh
from ..progress import Progress
from .study import Study

_MANY_REPEATS = 0.05
_ROUNDING = 1e-5
"""How far outside a boundary still counts as on it, as a share of the domain's width."""


def tolerance(study: Study) -> float:
    """The gap in metres that rounding and reprojection can open at a boundary."""
    return _ROUNDING * float(np.sqrt(study.area))


def in_domain(study: Study, progress: Progress) -> Bools:
    """Which events lie in the domain."""
    if len(study.events) == 0:
        raise InputError("POINTS", "There are no events.", "Choose a layer with points in it.")
    inside = covers(study.surface, study.domain, study.events, tolerance(study))
    everything = np.ones(len(inside), bool)
    remedy = "Check the layers' coordinate systems, or enlarge the domain."
    return leave_out(everything, inside, "outside the domain", remedy, progress)


def leave_out(kept: Bools, usable: Bools, where: str, remedy: str, progress: Progress) -> Bools:
    """``kept`` without the events that are not ``usable``, which are counted aloud."""
    lost = int((kept & ~usable).sum())
    if not (kept & usable).any():
        others = "No event can be used: the others are" if lost < len(kept) else "Every event is"
        raise InputError("POINTS", f"{others} {where}.", remedy)
    if lost:
        verbs = ("is", "was") if lost == 1 else ("are", "were")
        progress.warn(
            f"{lost:,} of {len(kept):,} events {verbs[0]} {where} and {verbs[1]} left out. {remedy}"
        )
    return kept & usable


def keep_events(study: Study, kept: Bools) -> Study:
    """The study with only these events."""
    return replace(study, events=study.events[kept])


def locate_events(study: Study, mesh: Mesh) -> tuple[Ints, Floats]:
    """Each event's triangle and barycentric place."""
    triangle, barycentric = mesh.locate(study.surface.embed(study.events), mesh.typical_edge)
    if (triangle < 0).any():
        raise InputError(
            "MESH",
            f"{int((triangle < 0).sum()):,} of {len(triangle):,} events lie off the mesh.",
            "Use a mesh that was made for this domain, or leave it empty.",
        )
    return triangle, barycentric


def many_repeats(events: Floats) -> bool:
    """Whether enough events share a location to shape the fit."""
    return _repeats(events) > _MANY_REPEATS * len(events)


def _repeats(events: Floats) -> int:
    return len(events) - len(np.unique(events[:, 0] + 1j * events[:, 1]))


def check_repeats(events: Floats, spatial_field: bool, progress: Progress) -> None:
    """Repeated locations look like clustering at zero range, which no smooth field has."""
    repeats = _repeats(events)
    if spatial_field and 0 < repeats == len(events) - 1:
        raise InputError(
            "POINTS",
            f"All {len(events):,} events are at one spot, so there is no pattern to map.",
            "Check that the layer holds each event's own coordinates.",
        )
    if spatial_field and repeats > _MANY_REPEATS * len(events):
        progress.warn(
            f"{repeats:,} of {len(events):,} events repeat another's location. All were used, "
            "which shortens the fitted range. Delete them if they are the same event recorded "
            "twice; if positions were rounded to a grid, use the lattice model."
        )
    elif repeats:
        progress.note(f"Events at the same location as another: {repeats:,}. All were used.")


def check_values(subject: str, values: Floats | None, count: int, allowed: str) -> None:
    """Refuse per-event values unless each is "a number", "zero or more" or "above zero"."""
    if values is None:
        return
    if np.shape(values) != (count,):
        raise InputError(
            subject, f"There are {np.size(values)} values for {count} events.", "Give one each."
        )
    lowest = {"a number": -np.inf, "zero or more": 0.0, "above zero": np.finfo(float).tiny}
    wrong = ~(np.isfinite(values) & (values >= lowest[allowed]))
    if wrong.any():
        raise InputError(
            subject,
            f"Each value must be {allowed}, and {int(wrong.sum()):,} of {count:,} are not (the "
            f"first is {values[wrong][0]:g}).",
            "Correct those features, or filter them out.",
        )

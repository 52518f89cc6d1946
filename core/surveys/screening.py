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


def leave_out(
    kept: Bools, usable: Bools, where: str, remedy: str, progress: Progress, noun: str = "event"
) -> Bools:
    """``kept`` without the events that are not ``usable``, which are counted aloud."""
    lost = int((kept & ~usable).sum())
    if not (kept & usable).any():
        others = (
            f"No {noun} can be used: the others are" if lost < len(kept) else f"Every {noun} is"
        )
        raise InputError("POINTS", f"{others} {where}.", remedy)
    if lost:
        verbs = ("is", "was") if lost == 1 else ("are", "were")
        progress.warn(
            f"{lost:,} of {len(kept):,} {noun}s {verbs[0]} {where} and {verbs[1]} left out. "
            f"{remedy}"
        )
    return kept & usable


def keep_events(study: Study, kept: Bools) -> Study:
    """The study with only these events."""
    periods = None if study.event_periods is None else study.event_periods[kept]
    return replace(study, events=study.events[kept], event_periods=periods)


def locate_events(study: Study, mesh: Mesh, reach: float = 0.0) -> tuple[Ints, Floats]:
    """Each event's triangle and barycentric place."""
    positions = study.surface.embed(study.events)
    triangle, barycentric = mesh.locate(positions, max(reach, mesh.typical_edge))
    if (triangle < 0).any():
        raise InputError(
            "MESH",
            f"{int((triangle < 0).sum()):,} of {len(triangle):,} events lie off the mesh.",
            "Use a mesh that was made for this domain, or leave it empty.",
        )
    return triangle, barycentric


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

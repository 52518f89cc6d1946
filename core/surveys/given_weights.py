"""Node weights in place of an effort: whether they suit the study, and which events they saw."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Bools
from ..effort import cut_polygon, node_weights
from ..errors import InputError
from ..progress import Progress
from . import screening
from .study import Study

_STRAY_SHARE = 0.02
_DOUBTFUL_SHARE = 0.15


def events_with_weight(study: Study, kept: Bools, progress: Progress) -> Bools:
    """Weights have no outline, so an event counts as seen if its nearest node has weight."""
    if not replace(study, weights=None).fully_surveyed:
        raise _refusal("They already hold the effort, and effort was given too.", "Give only one.")
    mesh, weights = study.required_mesh, np.asarray(study.weights)
    if weights.shape != (len(mesh.nodes),) or not (weights >= 0).all() or not weights.any():
        raise _refusal(
            "There must be one weight for each mesh node, none negative and not all zero.",
            "Compute the weights again on this mesh.",
        )
    available = node_weights(mesh, cut_polygon(mesh, study.domain, progress.part(0, 0)))
    beyond = weights[available == 0].sum() / weights.sum()
    if beyond > 1e-3:
        raise _refusal(
            f"{beyond:.1%} of the weight lies outside the domain, so they were made for another.",
            "Compute the weights again with this domain.",
        )
    triangle, barycentric = screening.locate_events(screening.keep_events(study, kept), mesh)
    node = mesh.triangles[triangle, barycentric.argmax(axis=1)]
    seen = kept.copy()
    seen[kept] = weights[node] > 0
    strays = int((weights[node] == 0).sum())
    if _STRAY_SHARE * len(node) < strays < len(node):
        # The layer holds unsurveyed events, so it also does where a node is only partly surveyed.
        effort = np.divide(weights, available, np.zeros(len(weights)), where=available > 0)
        surveyed = np.minimum(effort / max(np.quantile(effort[effort > 0], 0.9), 1), 1)
        if np.mean(1 - surveyed[node][weights[node] > 0]) > _DOUBTFUL_SHARE:
            raise _refusal(
                f"At least {strays:,} of {len(kept):,} events are outside the sampled area, and "
                "weights are too coarse to tell which of the others are.",
                "Give the effort itself instead, or only the events that the survey found.",
            )
    progress.note(
        "Weights do not hold the outline of the sampled area, so an event just outside it "
        "cannot be noticed. Give the effort itself to have every event checked."
    )
    remedy = "Check that the weights were computed for this survey."
    return screening.leave_out(kept, seen, "outside the sampled area", remedy, progress)


def _refusal(cause: str, remedy: str) -> InputError:
    return InputError("WEIGHTS", cause, remedy)

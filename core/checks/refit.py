"""A model over time, fitted again as if its last survey had not been made."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..components.levels import Levels
from ..fitting.selection import search_from
from ..inference.gaps import with_fitted_drift
from ..inference.laplace import Laplace
from ..inference.nested import nested_laplace
from ..inference.result import Posterior
from ..model.latent import Model
from ..model.parts import INTENSITY
from ..posterior.fit import Fit
from ..progress import Progress
from .crossval import guarded


def without_last_period(fit: Fit, progress: Progress) -> tuple[Model, Posterior]:
    """The hyperparameters are found anew. The mesh and the covariates' coding are the fit's."""
    whole, timeline = guarded(fit.model(), fit), fit.study.required_timeline
    last = timeline.ends[1]
    levels = Levels(replace(timeline, skipped=tuple(sorted((*timeline.skipped, last)))))
    effort, events = whole.observations[0].places.periods < last, fit.study.required_periods < last
    model = Model(
        whole.parts.changed(INTENSITY, replace(whole.parts.intensity, levels=levels)),
        tuple(each.part(effort, events) for each in whole.observations),
        whole.guards,
    )
    search = search_from(Laplace(model, progress.part(0, 0.5)), fit.posterior.typical)
    posterior = nested_laplace(search.laplace, search.peak, progress.part(0.5, 1))
    model = with_fitted_drift(model, posterior)
    # Held-out sites keep their places but count for nothing, so any level may stand for theirs.
    free = model.free_levels
    vars(model)["free_levels"] = free._replace(member=np.minimum(free.member, len(free.slots) - 1))
    return model, posterior

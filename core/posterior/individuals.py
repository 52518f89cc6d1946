"""From groups to individuals: the mean size of a group, anywhere and in draws."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..components.places import Places
from ..components.priors import Values
from ..inference.draws import joint_draws
from ..model.parts import INTENSITY
from ..progress import Progress
from .fit import Fit
from .marginals import Surfaces

_SETS_OF_HYPERPARAMETERS = 40


class GroupSizes:
    """For a fit of groups. Detection decides how far the sizes that were seen are corrected."""

    def __init__(self, fit: Fit, sizes: Floats) -> None:
        self._fit, self._sizes = fit, sizes
        each = fit.posterior.evenly(_SETS_OF_HYPERPARAMETERS)
        self._mean = float(np.mean([self._mean_given(values) for values in each]))

    def at(self, places: Places, progress: Progress) -> Floats:
        """The posterior mean size."""
        surface = self._fit.sizes
        if surface is None:
            return np.full(len(places), self._mean)
        return Surfaces(surface.posterior, surface.parts).intensity(places, progress.check)

    def correction(self, values: Values) -> float:
        """The mean size at these hyperparameters, against its average over them."""
        return self._mean_given(values) / self._mean

    def errors(
        self,
        groups: sparse.csr_matrix,
        places: Places,
        count: int,
        rng: np.random.Generator,
        progress: Progress,
    ) -> Floats:
        """Regions × draws of the mean size over its expectation. ``groups`` is regions × places."""
        surface, sizes = self._fit.sizes, self._sizes
        if surface is not None:
            design = surface.parts.design(INTENSITY, places)
            batches = joint_draws(surface.model(progress), surface.posterior, count, rng, progress)
            draws = np.hstack([design.sums(groups, x, progress.check) for _, x in batches])
            draws = draws[:, rng.permutation(count)] + 1e-300
        elif np.ptp(sizes):
            # A gamma with the standard error of the sample's mean.
            draws = rng.gamma(len(sizes) * sizes.mean() ** 2 / sizes.var(ddof=1), size=(1, count))
        else:
            draws = np.ones((1, count))
        return draws / draws.mean(axis=1, keepdims=True)

    def _mean_given(self, values: Values) -> float:
        return float(np.mean(self._fit.survey.group_sizes(self._fit.model(), values)))  # type: ignore[arg-type]


def group_sizes(fit: Fit) -> GroupSizes | None:
    """None unless the fit's events are groups."""
    sizes = fit.survey.group_sizes(fit.model(), fit.posterior.typical)
    return None if sizes is None else GroupSizes(fit, sizes)

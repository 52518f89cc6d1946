"""From the Gaussian at the peak to the mean and skewness of the latent posterior at one θ."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np

from ..arrays import Floats
from ..model.design import Blocks, Design
from ..model.latent import Conditional, State
from .gaussian import Gaussian
from .laplace import Mode
from .newton import climb
from .shape import growth

# Σμc³/(Σμc²)² is 1 for a point's own term alone, 4/3 for a bell-shaped kernel and more for
# a peaked one.
_KERNEL_PEAKEDNESS = 1.5
_MOST_SKEWNESS = 1.5
_STAGES = (4, 8, 16, 24)
_SATURATION = 3.5
_PROBE = 0.02
_SETTLED_DRIFT = 0.2
_MOST_ROUNDS = 4


class Component(NamedTuple):
    """The corrected posterior at one θ.

    ``spread`` is log E exp(η − E η) at the quadrature points. ``variance``, ``data_share`` and
    ``taper`` describe the log intensity at the sites.
    """

    conditional: Conditional
    state: State
    covariance: Blocks
    spread: Floats
    variance: Floats
    data_share: Floats
    taper: Floats


def correct(mode: Mode, check: Callable[[], None], data_share: Floats | None = None) -> Component:
    """Solve E[gradient] = 0, which holds exactly under the true posterior.

    It is the equation of the peak with each exp η replaced by its expectation, so it makes the
    expected count equal the number of events. Its first Newton step is the usual correction
    −½H⁻¹Aᵀ(μ∘v). When it moves the expected counts much, the covariance is renewed from them.

    The third cumulant of η is −Σμc³, where μ is the expected count at each quadrature point
    and c its covariance with η. With a flat intercept Σμc = 1, so μc is a smoothing kernel, and
    Σμc³ follows from Σμc², the part of η's variance that the counts account for. A skewed
    density is also wider than its curvature says, by half that cumulant, as log Gamma(a) has
    variance 1/a + 1/2a² and third cumulant −1/a².
    """
    conditional, state, gaussian = mode
    counts, sites = conditional.counts, conditional.model.predictor.sites
    scale = counts.field_scale
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        covariance = gaussian.covariance()
        variance = sites.variance(covariance.scale_field(scale))
        share = (
            _data_share(conditional, state, variance, check) if data_share is None else data_share
        )
        data_share = share
        taper = np.minimum(_KERNEL_PEAKEDNESS * share**2 * variance, _MOST_SKEWNESS * variance**0.5)
        if scale:
            # The widening levels off, since the prior bounds it; the rate is fitted to MCMC runs.
            gain = taper / 2 / (1 + taper / 2 * (_SATURATION + 1 / np.maximum(share, 1e-9)))
            covariance = _widened(covariance, gain * variance / scale**2, sites)
        scaled = covariance.scale_field(scale)
        spread = counts.design.variance(scaled) / 2 * counts.design.interpolate(growth(taper, 1))
        before = state.curvatures[0]
        # Newton's method comes down exp η one unit a step, so a large spread is let in by stages.
        for ceiling in _STAGES:
            capped = np.minimum(spread, ceiling)
            state = climb(conditional, state.latent, gaussian, check, capped, tolerance=1e-2)
            if spread.max() <= ceiling:
                break
        spread = capped
        if not rounds_left or _drift(before, state.curvatures[0]) < _SETTLED_DRIFT:
            break
        # Half a step: a full one overshoots, since more counts mean less variance and fewer counts.
        halfway = [np.sqrt(before * state.curvatures[0]), *state.curvatures[1:]]
        state = state._replace(curvatures=halfway)
        gaussian = Gaussian(conditional, halfway, check)
    state = state._replace(latent=conditional.balanced(state.latent, spread))
    return Component(conditional, state, covariance, spread, sites.variance(scaled), share, taper)


def coefficient_moments(component: Component, combinations: Floats) -> tuple[Floats, ...]:
    """Mean, variance and taper of each row's combination of the coefficients."""
    counts, covariance = component.conditional.counts, component.covariance
    with_latent = np.vstack([covariance.cross, covariance.fixed]) @ combinations.T
    with_points = counts.design.predict(with_latent, counts.field_scale)
    variance = np.diag(combinations @ covariance.fixed @ combinations.T)
    taper = component.state.curvatures[0] @ (with_points * with_points**2) / variance
    return combinations @ component.state.latent[-len(combinations) :], variance, taper


def _data_share(
    conditional: Conditional, state: State, variance: Floats, check: Callable[[], None]
) -> Floats:
    """Σμc²/variance, which is how fast the variance falls as all μ grow."""
    more = [state.curvatures[0] * (1 + _PROBE), *state.curvatures[1:]]
    covariance = Gaussian(conditional, more, check).covariance()
    less = conditional.model.predictor.sites.variance(
        covariance.scale_field(conditional.counts.field_scale)
    )
    return np.clip((variance / np.maximum(less, 1e-300) - 1) / _PROBE, 0, 1)


def _widened(covariance: Blocks, extra: Floats, sites: Design) -> Blocks:
    """The covariance with more variance at each site, which neighbours share in full."""
    sds = np.sqrt(extra)[sites.basis.cells]
    first, second = sites.basis.pairs
    return replace(covariance, cells=covariance.cells + sds[:, first] * sds[:, second])


def _drift(before: Floats, after: Floats) -> float:
    """About the rms relative change of the expected counts."""
    return 2 * float(np.linalg.norm(np.sqrt(after) - np.sqrt(before)) / np.sqrt(before.sum()))

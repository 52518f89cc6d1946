"""From the Gaussian at the peak to the mean and skewness of the latent posterior at one θ."""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from ..arrays import Floats
from ..model.design import Blocks
from ..model.latent import Conditional, State
from .laplace import Mode
from .newton import climb
from .shape import growth

# Σμc³/(Σμc²)² is 1 for a point's own term alone, 4/3 for a bell-shaped kernel and more for
# a peaked one.
_KERNEL_PEAKEDNESS = 1.5
_MOST_SKEWNESS = 1.5
_STAGES = (4, 8, 16, 24)
_SATURATION = 3.5
_SAME_VARIANCE = 0.2
_SETTLED_DRIFT = 0.2
_MOST_ROUNDS = 4


class Corrected(NamedTuple):
    """The corrected posterior at one θ.

    ``spread`` is log E exp(η − E η) at the quadrature points. ``variance`` and ``taper`` describe
    the log intensity at its anchors; ``widening`` is the part of that which ``covariance`` lacks.
    """

    conditional: Conditional
    state: State
    covariance: Blocks
    spread: Floats
    variance: Floats
    widening: Floats
    taper: Floats


class DataShares:
    """Σμc²/variance at the anchors, which is how fast the variance falls as all μ grow.

    A second row has the same for the bends in place of the curvatures μ. Each costs an inversion,
    so those that were found for much the same variances are used again.
    """

    def __init__(self) -> None:
        self._known: list[tuple[Floats, list[Floats]]] = []

    def __call__(self, mode: Mode, variance: Floats) -> list[Floats]:
        """The shares at this mode, whose anchors have these variances. Its Gaussian may change."""
        conditional, (expected, *others) = mode.conditional, mode.state.curvatures
        surveyed = conditional.model.wiring.homes.T @ expected / expected.sum()
        logs = np.log(np.maximum(variance, 1e-300))
        gaps = [surveyed @ (logs - known) ** 2 for known, _ in self._known]
        if gaps and min(gaps) < _SAME_VARIANCE**2:
            return self._known[int(np.argmin(gaps))][1]

        def fall(change: Floats) -> Floats:
            step = mode.gaussian.resolution
            mode.gaussian.renew([np.maximum(expected + step * change, expected / 2), *others])
            less = conditional.anchors.variance(mode.gaussian.covariance)
            return (variance / np.maximum(less, 1e-300) - 1) / step

        share, bend = np.clip(fall(expected), 0, 1), mode.state.bend
        self._known.append((logs, [share, share if bend is expected else fall(bend).clip(-1, 1)]))
        return self._known[-1][1]


def correct(mode: Mode, check: Callable[[], None], shares: DataShares | None = None) -> Corrected:
    """Solve E[gradient] = 0, which holds exactly under the true posterior.

    It is the equation of the peak with each exp η replaced by its expectation, so it makes the
    expected count equal the number of events. Its first Newton step is the usual correction
    −½H⁻¹Aᵀ(μ∘v). When it moves the expected counts much, the covariance is renewed from them.

    The third cumulant of η is −Σμc³, where μ is the expected count at each quadrature point
    and c its covariance with η. With a flat intercept Σμc = 1, so μc is a smoothing kernel, and
    Σμc³ follows from Σμc², the part of η's variance that the counts account for. A skewed
    density is also wider than its curvature says, by half that cumulant, as log Gamma(a) has
    variance 1/a + 1/2a² and third cumulant −1/a². For other likelihoods the cumulant has
    their bend in place of μ.

    The mode's Gaussian is used up: afterwards it is only near the peak's.
    """
    conditional, state, gaussian = mode
    anchors, homes = conditional.anchors, conditional.model.wiring.homes
    covariance = gaussian.covariance
    share, lean = (shares or DataShares())(mode, anchors.variance(covariance))
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        variance = anchors.variance(covariance)
        size = _KERNEL_PEAKEDNESS * share * np.abs(lean) * variance
        size = np.minimum(size, _MOST_SKEWNESS * variance**0.5)
        taper = np.copysign(size, lean)
        # The widening levels off, since the prior bounds it; the rate is fitted to MCMC runs.
        gain = size / 2 / (1 + size / 2 * (_SATURATION + 1 / np.maximum(share, 1e-9)))
        widening = gain * variance * anchors.rows.weights.any(axis=1)
        # Neighbours share it in full.
        at_points = conditional.events.design.variance(covariance) + (homes @ widening**0.5) ** 2
        spread = at_points / 2 * (homes @ growth(taper, 1))
        before = state.curvatures[0]
        # Newton's method comes down exp η one unit a step, so a large spread is let in by stages.
        for ceiling in _STAGES:
            capped = np.minimum(spread, ceiling)
            blur = conditional.events.blur(capped, (covariance, before))
            state = climb(conditional, state.latent, gaussian, check, blur, tolerance=1e-2)
            if spread.max() <= ceiling:
                break
        spread = capped
        if not rounds_left or _drift(before, state.curvatures[0]) < _SETTLED_DRIFT:
            break
        # Half a step: a full one overshoots, since more counts mean less variance and fewer counts.
        halfway = [np.sqrt(before * state.curvatures[0]), *state.curvatures[1:]]
        state = state._replace(curvatures=halfway)
        gaussian.renew(halfway)
        covariance = gaussian.covariance
    state = state._replace(latent=conditional.balanced(state.latent, blur))
    return Corrected(conditional, state, covariance, spread, variance + widening, widening, taper)


def coefficient_moments(part: Corrected, combinations: Floats) -> tuple[Floats, ...]:
    """Mean, variance and taper of each row's combination of the coefficients."""
    covariance = part.covariance
    with_latent = np.vstack([covariance.cross, covariance.fixed]) @ combinations.T
    with_points = part.conditional.events.change(with_latent, part.state.curvatures[0])
    variance = np.diag(combinations @ covariance.fixed @ combinations.T)
    taper = part.state.bend @ (with_points * with_points**2) / variance
    return combinations @ part.state.latent[-combinations.shape[1] :], variance, taper


def _drift(before: Floats, after: Floats) -> float:
    """About the rms relative change of the expected counts."""
    return 2 * float(np.linalg.norm(np.sqrt(after) - np.sqrt(before)) / np.sqrt(before.sum()))

"""What the data added to the priors."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import log_ndtr, ndtri

from ...core.arrays import Floats
from ...core.components.matern import STRETCH_SD
from ...core.components.priors import Hyperparameter
from ...core.inference.result import describe
from .axes import Axis
from .charts import ORANGE, Band, Line, Mark, chart
from .markup import Html, aside, figure, gallery, section
from .patches import field_terms
from .reading import Reading, format_of
from .words import estimate, length_unit, plain

_BINS = 240

LOG_ANISOTROPY = Hyperparameter(
    "anisotropy",
    lambda x: np.log(np.maximum(x, 1e-300) / STRETCH_SD**2) - (x / STRETCH_SD) ** 2 / 2,
    lambda score: STRETCH_SD * np.sqrt(-2 * log_ndtr(-score)),
    start=0,
    lowest=0,
    highest=np.inf,
)
"""The length of the field's two normal stretches, which has a Rayleigh prior."""


def prior_quantiles(parameter: Hyperparameter, levels: list[float]) -> Floats:
    """On the scale that inference works on."""
    return parameter.at_score(ndtri(levels))


def priors_section(reading: Reading) -> Html:
    """Each reported hyperparameter's prior beside its posterior."""
    posterior, order = reading.fit.posterior, list(reading.terms)
    shown = [(each, posterior.points[each.name]) for each in reading.fit.model().hyperparameters]
    shown = [pair for pair in shown if pair[0].name in order]
    if "anisotropy" in order:
        shown.append((LOG_ANISOTROPY, np.log(field_terms(reading)["anisotropy"])))
    figures = [
        _prior_and_posterior(reading, parameter, values, posterior.hyper.weights)
        for parameter, values in sorted(shown, key=lambda pair: order.index(pair[0].name))
    ]
    note = (
        "A posterior much narrower than its prior was decided by the data. One that looks like "
        "its prior was not, and would move if the prior did."
    )
    return section("Priors and posteriors", aside(note), gallery(*figures)) if figures else Html()


def _prior_and_posterior(
    reading: Reading, parameter: Hyperparameter, values: Floats, weights: Floats
) -> Html:
    """Densities are per unit of the axis as it is drawn, so areas are probabilities."""
    _, sd, lower, _, upper = describe(values, weights)
    first, median, last = prior_quantiles(parameter, [0.05, 0.5, 0.9])
    near = (max(lower - 2 * sd, parameter.lowest), upper + 2 * sd)
    heights, edges = np.histogram(values, _BINS, near, weights=weights)
    step = edges[1] - edges[0]
    bandwidth = 1.2 * sd * (weights @ weights) ** 0.2  # Silverman's rule, with the effective size
    density = gaussian_filter1d(heights / step, max(bandwidth / step, 1), mode="constant")
    at, density = (edges[:-1] + step / 2)[::3], density[::3]
    wide = np.linspace(min(first, near[0]), max(last, near[1]), 80)
    name, form = reading.label(parameter.name), format_of(parameter.name)
    row = reading.terms[parameter.name]
    size, unit = (1.0, "") if form is plain else length_unit(row.q500)
    x, wide_x = parameter.natural(at) / size, parameter.natural(wide) / size
    marks: list[Mark] = [
        Band(x, 0 * density, density),
        Line(x, density, "posterior"),
        Line(wide_x, np.exp(parameter.log_prior(wide)), "prior", ORANGE, dashed=True),
    ]
    axis = Axis(f"{name} ({unit})" if unit else name, log=parameter.natural is np.exp)
    prior = float(parameter.natural(np.round(median, 6)))
    caption = f"Prior median {form(prior)}; posterior {estimate(row, form)}."
    return figure(name, chart(marks, axis, Axis("Probability density", 0)), caption)

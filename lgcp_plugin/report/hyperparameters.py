"""What the data added to the priors, and the correlation that the field ends up with."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import k1

from ...core.arrays import Floats
from ...core.inference.result import describe
from ...core.components.circulant import CORRELATIONS
from ...core.components.priors import Hyperparameter
from .axes import Axis
from .charts import ORANGE, Band, Line, Mark, chart
from .markup import Html, aside, figure, gallery, section
from .reading import Reading, format_of, label_of
from .words import estimate, plain

_BINS = 240


def prior_quantiles(parameter: Hyperparameter, levels: list[float]) -> Floats:
    """On the scale that inference works on."""
    x = np.linspace(parameter.lowest - 5, parameter.highest + 5, 4001)
    mass = np.exp(parameter.log_prior(x))
    return np.interp(levels, (np.cumsum(mass) - mass / 2) / mass.sum(), x)


def priors_section(reading: Reading) -> Html:
    """Each hyperparameter's prior beside its posterior."""
    hyper = reading.fit.posterior.hyper
    figures = [
        _prior_and_posterior(reading, parameter, values, hyper.weights)
        for parameter, values in zip(reading.fit.model().hyperparameters, hyper.points.T)
    ]
    note = (
        "A posterior much narrower than its prior was decided by the data. One that looks like "
        "its prior was not, and would move if the prior did."
    )
    return section("Priors and posteriors", aside(note), gallery(*figures)) if figures else Html()


def correlation_section(reading: Reading) -> Html:
    """Correlation against distance. It grows with the range, so quantiles carry over."""
    row = reading.terms.get("range")
    if row is None:
        return Html()
    kind = reading.lattice.covariance if reading.lattice else "Matérn"
    correlation = CORRELATIONS.get(kind, _matern)
    distances = np.linspace(0, 2.2 * row.q500, 61)
    lower, middle, upper = (correlation(distances / reach) for reach in row[3:])
    size, unit = _length_unit(row.q500)
    x = distances / size
    marks: list[Mark] = [Band(x, lower, upper, "95% interval"), Line(x, middle, "median")]
    caption = (
        f"How alike the spatial field is at two places ({kind}). At the range, "
        f"{format_of('range')(row.q500)}, the correlation has fallen to 0.14."
    )
    mesh = reading.fit.study.required_mesh
    if not reading.lattice and mesh.boundary != "extend":
        caption += " This holds away from the border, which correlation does not cross."
    if mesh.surface.curvature:
        caption += " The curve is that of a flat surface, so only a guide at global distances."
    picture = chart(marks, Axis(f"Distance ({unit})"), Axis("Correlation", 0, 1))
    return section("Spatial correlation", figure("Correlation against distance", picture, caption))


def _matern(ratio: Floats) -> Floats:
    scaled = np.maximum(np.sqrt(8) * ratio, 1e-9)
    return scaled * k1(scaled)


def _length_unit(length: float) -> tuple[float, str]:
    return (1000, "km") if length >= 3000 else (1, "m")


def _prior_and_posterior(
    reading: Reading, parameter: Hyperparameter, values: Floats, weights: Floats
) -> Html:
    """Densities are per unit of the axis as it is drawn, so areas are probabilities."""
    _, sd, lower, _, upper = describe(values, weights)
    first, median, last = prior_quantiles(parameter, [0.05, 0.5, 0.9])
    near = (lower - 2 * sd, upper + 2 * sd)
    heights, edges = np.histogram(values, _BINS, near, weights=weights)
    step = edges[1] - edges[0]
    bandwidth = 1.2 * sd * (weights @ weights) ** 0.2  # Silverman's rule, with the effective size
    density = gaussian_filter1d(heights / step, max(bandwidth / step, 1), mode="constant")
    at, density = (edges[:-1] + step / 2)[::3], density[::3]
    wide = np.linspace(min(first, near[0]), max(last, near[1]), 80)
    name, form = label_of(parameter.name), format_of(parameter.name)
    row = reading.terms[parameter.name]
    size, unit = (1.0, "") if form is plain else _length_unit(row.q500)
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

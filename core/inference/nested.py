"""Nested Laplace inference: corrected Gaussians, mixed over the hyperparameters."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..components.layered import Layered
from ..model.design import Design
from ..model.parts import INTENSITY
from ..progress import Progress
from .correction import Corrected, DataShares, coefficient_moments, correct
from .hyper import explore, fewest_nodes, integration_nodes, normal_about
from .laplace import Laplace
from .moments import tabulate
from .peak import Peak
from .result import Posterior
from .shape import growth, mixture_shape, summarise
from .tables import Tables
from .unseen import unseen_level


class _Node(NamedTuple):
    """Means, variances and tapers at one θ, and the centre of its draws."""

    at_anchors: Floats
    of_field: Floats
    of_coefficients: tuple[Floats, ...]
    centre: Floats


def nested_laplace(laplace: Laplace, peak: Peak, progress: Progress) -> Posterior:
    """Approximate the posterior without sampling, from the peak of its hyperparameters."""
    model = laplace.model
    laplace.report_to(progress.part(0, 0.45))
    if model.parts.iterative:
        hyper, settled = normal_about(laplace, peak), True
        nodes = fewest_nodes(hyper)
    else:
        hyper, settled = explore(laplace, peak)
        nodes = integration_nodes(hyper, bool(model.observing_hyperparameters))
    weights, tables, shares = nodes.weights, Tables(model), DataShares()
    found, dips = [], np.zeros(len(model.parts.intensity.ground.cells))
    for done, (theta, weight) in enumerate(zip(nodes.points, weights)):
        progress.update(0.45 + 0.55 * done / len(weights))
        laplace.mode(theta).gaussian.sharpen(done)
        part = correct(laplace.mode(theta), progress.check, shares)
        found.append(_node(part, weight, tables))
        if not model.parts.intensity.ground.at_sites:
            dips += weight * _dips(part, tables.centres)
        del part
    at_anchors, of_field, of_coefficients, centres = zip(*found)
    laplace.latest = None  # The tables need the factor's room.
    means, variances, tapers = np.swapaxes(of_coefficients, 0, 1)
    variance = weights @ (variances + (means - weights @ means) ** 2)
    sd = np.sqrt(variance)  # A covariate's unit may make its coefficient minute.
    shape = mixture_shape(weights, means / sd, variances / variance, tapers / sd)
    _, anchor_variances, anchor_tapers = np.swapaxes(at_anchors, 0, 1).astype(float)
    typical = model.named(hyper.mean)
    exposure = model.terms(typical)[0].exposure
    surveyed = model.wiring.homes.T @ exposure / exposure.sum()
    diagnostics = {
        "settled": float(settled),
        "skewness": float(surveyed @ abs(weights @ (anchor_tapers / np.sqrt(anchor_variances)))),
        "variance": float(surveyed @ (weights @ anchor_variances)),
        **({"iterative": 1.0} if model.parts.iterative else {}),
    }
    shapes = [
        mixture_shape(weights, *np.swapaxes(each, 0, 1).astype(float))
        for each in progress.checking((at_anchors, of_field))
    ]
    progress.check()
    return Posterior(
        *tables.finish(typical, shapes[0], shapes[1], dips, progress.check),
        summarise(weights @ means, variance, shape),
        model.names,
        hyper,
        nodes,
        np.array(centres),
        (anchor_variances / 2).astype(np.float32),
        diagnostics,
    )


def _node(part: Corrected, weight: float, tables: Tables) -> _Node:
    """Add one component of the mixture to the tables, and keep only the little else it takes."""
    conditional, latent, covariance = part.conditional, part.state.latent, part.covariance
    model, values, events = conditional.model, conditional.values, conditional.events
    level = unseen_level(model, events, latent, covariance)
    moments = tabulate(model, INTENSITY, values, latent, covariance).plus(level, part.widening)
    tables.add(values, weight, moments, events.rates(latent, part.spread), latent, covariance)
    field_variance = np.maximum(moments.variance, part.variance / 1e6)
    third = part.taper * np.minimum(part.variance, field_variance)
    return _Node(
        np.array(
            [conditional.anchors.predict(latent) + level, part.variance, part.taper], np.float32
        ),
        np.array([moments.field, field_variance, third / field_variance], np.float32),
        coefficient_moments(part, model.parts.to_natural()),
        _centre_for_draws(part, conditional.anchors).astype(np.float32),
    )


def _dips(part: Corrected, centres: Design) -> Floats:
    """The field's variance at each triangle's corners less that at its centre."""
    conditional, covariance = part.conditional, part.covariance
    corners = conditional.anchors.field_variance(covariance)[
        conditional.model.parts.intensity.ground.cells
    ]
    return corners.mean(axis=1) - centres.at(conditional.values).field_variance(covariance)


def _centre_for_draws(part: Corrected, anchors: Design) -> Floats:
    """Gaussian draws lack the skewness, so they sit lower to keep E exp η."""
    parts, drop = part.conditional.model.parts, np.zeros(len(part.state.latent))
    predictor, wanted = parts.intensity, (1 - growth(part.taper, 1)) * part.variance / 2
    size = predictor.ground.size
    for field, multiple in predictor.links[:1]:
        own = field.nearest(wanted[:size]) if isinstance(field, Layered) else wanted[:size]
        drop[parts.fields[field]] = 0 if multiple else own
    if predictor.clumps:
        drop[parts.fields[predictor.clumps]] = (wanted - anchors.predict(drop))[size:]
    return part.state.latent - drop

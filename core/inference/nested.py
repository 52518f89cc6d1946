"""Nested Laplace inference: corrected Gaussians, mixed over the hyperparameters."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..model.latent import Model
from ..progress import Progress
from .calibration import calibrated
from .correction import coefficient_moments, correct
from .hyper import explore, integration_nodes
from .laplace import Laplace
from .moments import Pool, scale_field
from .result import Posterior
from .shape import growth, mixture_shape, summarise


def nested_laplace(model: Model, progress: Progress) -> Posterior:
    """Approximate the posterior without sampling."""
    laplace = Laplace(model, progress.part(0, 0.7))
    hyper, settled = explore(laplace)
    nodes = integration_nodes(hyper)
    basis, sites = model.basis, model.predictor.sites
    field_sites = sites.field_only()
    latent, intensity = Pool(basis), Pool(basis)
    at_sites, of_field, of_coefficients, centres = [], [], [], []
    data_share: Floats | None = None
    rescaled = False
    counts, _ = model.terms(hyper.mean)
    at_points = np.zeros(len(counts.design))
    for done, (theta, weight) in enumerate(zip(nodes.points, nodes.weights)):
        progress.update(0.7 + 0.3 * done / len(nodes.weights))
        part = correct(laplace.mode(theta), progress.check, data_share)
        # A ratio of variances barely changes over a narrow posterior, and costs an inversion.
        data_share = part.data_share if hyper.narrow else None
        scale = part.conditional.counts.field_scale
        rescaled = rescaled or scale != 1
        mean = scale_field(basis, part.state.latent, scale)
        covariance = part.covariance.scale_field(scale)
        intensity.add(mean[:, None], weight, covariance)
        if rescaled:
            latent.add(part.state.latent[:, None], weight, part.covariance)
        at_sites.append((sites.predict(mean), part.variance, part.taper))
        field_variance = np.maximum(field_sites.variance(covariance), part.variance / 1e6)
        third = part.taper * np.minimum(part.variance, field_variance)
        of_field.append((field_sites.predict(mean), field_variance, third / field_variance))
        of_coefficients.append(coefficient_moments(part, model.predictor.to_natural()))
        at_points += weight * part.conditional.counts.intensity(part.state.latent, part.spread)
        centre = part.state.latent.copy()
        if not rescaled:
            # Gaussian draws lack the skewness, so they sit lower to keep E exp η.
            centre[: basis.size] -= (1 - growth(part.taper, 1)) * part.variance / 2
        centres.append(centre)

    weights = nodes.weights
    means, variances, tapers = np.swapaxes(of_coefficients, 0, 1)
    variance = weights @ (variances + (means - weights @ means) ** 2)
    sd = np.sqrt(variance)  # A covariate's unit may make its coefficient minute.
    shape = mixture_shape(weights, means / sd, variances / variance, tapers / sd)
    _, site_variances, site_tapers = np.swapaxes(at_sites, 0, 1)
    skewness = weights @ (site_tapers / np.sqrt(site_variances))
    surveyed = counts.design.collect(counts.exposure) / counts.exposure.sum()
    diagnostics = {
        "settled": float(settled),
        "skewness": float(surveyed @ skewness),
        "variance": float(surveyed @ (weights @ site_variances)),
    }
    moments = intensity.moments()
    return Posterior(
        latent.moments() if rescaled else moments,
        moments,
        calibrated(
            mixture_shape(weights, *np.swapaxes(at_sites, 0, 1)), moments, counts, at_points
        ),
        mixture_shape(weights, *np.swapaxes(of_field, 0, 1)),
        summarise(weights @ means, variance, shape),
        hyper,
        nodes,
        np.array(centres, np.float32),
        (site_variances / 2).astype(np.float32),
        diagnostics,
    )

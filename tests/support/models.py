"""Small models, and their dense forms to check the sparse algebra against."""

from dataclasses import replace

import numpy as np
from lgcp.core import Progress, Settings
from lgcp.core.surveys.survey import Survey
from support import truth


def model_of(study, settings, survey=None):
    survey = survey or Survey()
    if study.mesh is None:
        study = replace(study, mesh=survey.mesh(study, settings, Progress()))
    return survey.model(study, settings, None, Progress())


def small_model(seed=1, expected=150, **settings):
    slope = truth.raster("slope", np.random.default_rng(seed).normal(size=(8, 8)), 125)
    study = truth.square_pattern(seed, expected).study(covariates=(slope,))
    return model_of(study, Settings(**{"max_edge": 200, "boundary": "no-flux", **settings}))


def dense_design(design):
    return design.predict(np.eye(design.basis.size + design.fixed.shape[1]))


def dense_hessian(conditional, curvature):
    design, size = dense_design(conditional.counts.design), conditional.model.basis.size
    hessian = design.T @ (design * curvature[:, None])
    hessian[:size, :size] += conditional.matrix.toarray()
    return hessian


def prior_covariance_with(field, field_range, sigma, node):
    theta = np.log([field_range, sigma])
    unit = np.zeros(field.pattern.size)
    unit[node] = 1
    return field.pattern.factorize(field.precision(theta)).solve(unit)


def prior_variances(field, field_range, sigma):
    pattern = field.pattern
    factor = pattern.factorize(field.precision(np.log([field_range, sigma])))
    return factor.selected_inverse()[pattern.rows == pattern.cols]

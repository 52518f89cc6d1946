"""Small models, and their dense forms to check the sparse algebra against."""

from dataclasses import replace

import numpy as np
from lgcp.core import Progress, Settings
from lgcp.core.components import priors
from lgcp.core.components.basis import mesh_basis
from lgcp.core.components.matern import Matern
from lgcp.core.components.operator import Operator
from lgcp.core.components.pattern import Symmetric
from lgcp.core.inference.laplace import Laplace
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


def off_centre(model):
    return Laplace(model, Progress(), 1e-12), np.resize([0.4, 0.7, -0.3], len(model.names))


def matern_on(mesh):
    return Matern(
        Operator(mesh_basis(mesh)), priors.log_range(1, 0.5, 1), priors.log_sigma(1, 0.5, 1)
    )


def at(field_range, sigma, **others):
    return {"range": np.log(field_range), "sigma": np.log(sigma), **others}


def dense_design(design):
    return design.predict(np.eye(design.rows.width + design.fixed.shape[1]))


def dense_hessian(conditional, curvatures):
    hessian = np.column_stack(
        [conditional.prior_pull(u) for u in np.eye(conditional.model.parts.size)]
    )
    for term, curvature in zip(conditional.terms, curvatures):
        design = dense_design(term.design)
        hessian += design.T @ (design * curvature[:, None])
    return hessian


def dense_precision(field, values):
    return Symmetric(field.pattern, field.precision(values)) @ np.eye(field.size)


def prior_covariance_with(field, field_range, sigma, node, **others):
    unit = np.zeros(field.size)
    unit[node] = 1
    return field.pattern.factorize(field.precision(at(field_range, sigma, **others))).solve(unit)


def prior_variances(field, field_range, sigma):
    pattern = field.pattern
    factor = pattern.factorize(field.precision(at(field_range, sigma)))
    return factor.selected_inverse()[pattern.rows == pattern.cols]

"""Simulation-based calibration (Talts et al. 2018): the truth ranks uniformly among exact draws."""

from dataclasses import replace
from functools import cache

import numpy as np
from lgcp.core import Progress, Settings, Study, fit_events
from lgcp.core.components.basis import mesh_basis
from lgcp.core.geometry import Plane
from lgcp.core.mesh import MeshOptions, build_mesh
from lgcp.core.model.field import mesh_matern
from scipy.stats import kstest
from shapely.geometry import box

QUANTITIES = ("range", "σ", "field at a node", "difference between two nodes")
DOMAIN = box(0, 0, 1000, 1000)


@cache
def small_mesh():
    return build_mesh(Plane(), DOMAIN, MeshOptions(300, boundary="no-flux"), Progress())


def ranks_of_truth(seed, draws):
    """Where a draw from the prior falls, from 0 to 1, among the posterior's draws.

    A flat intercept cannot be drawn from, but under it the number of events says nothing about
    the field. So 40 events are placed by the field alone, at nodes as the node rule has them.
    """
    rng, mesh = np.random.default_rng([seed, 7]), small_mesh()
    events = np.zeros((1, 2))
    # A fit refuses events that are all at one spot. Choosing by the data leaves ranks uniform.
    while not np.ptp(events, axis=0).any():
        scales = 400 * np.log(2) / rng.exponential(), 0.7 * rng.exponential() / np.log(2)
        theta = np.log(scales)
        field = mesh_matern(mesh_basis(mesh), ()).draw(theta, rng)
        chances = np.bincount(mesh.triangles.ravel(), np.repeat(mesh.areas, 3)) * np.exp(field)
        events = mesh.nodes[rng.choice(len(field), 40, p=chances / chances.sum())]
    settings = Settings(range_prior=400, sigma_prior=0.7, integration="nodes", seed=seed)
    study = Study(Plane(), DOMAIN, events, mesh=mesh)
    posterior = fit_events(study, replace(settings, inference="exact", draws=draws)).posterior
    fields = posterior.centres
    found = np.column_stack([posterior.nodes.points, fields[:, 0], fields[:, 5] - fields[:, 20]])
    below = (found < [*theta, field[0], field[5] - field[20]]).sum(axis=0)
    return (below + rng.random(4)) / (len(found) + 1)


def rank_uniformity(ranks):
    """The Kolmogorov–Smirnov p-value of each column."""
    return [kstest(column, "uniform").pvalue for column in ranks.T]

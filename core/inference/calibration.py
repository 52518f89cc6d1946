"""Makes the interpolated mean intensity add up to the one that inference found."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..components.basis import Basis
from ..errors import FitError
from ..linalg import Check
from ..mesh import DOMAIN
from ..model.latent import Model
from ..model.predictor import Predictor
from .moments import Moments
from .shape import Shape

_ROUNDS = 3
_TINY = 1e-200


def sag_at_sites(basis: Basis, dips: Floats) -> Floats:
    """Half the variance that interpolation leaves out, averaged round each site.

    ``dips`` is how far the field's variance at each triangle's centre lies below the mean of that
    at its corners. Over the triangle it lies three quarters of that below.
    """
    areas = np.repeat(basis.mesh.areas * np.where(basis.mesh.regions == DOMAIN, 1, 1e-6), 3)
    sites = basis.cells.ravel()
    sums = np.bincount(sites, areas * np.repeat(dips, 3), basis.size)
    return 0.375 * sums / np.bincount(sites, areas, basis.size)


def without_sag(
    predictor: Predictor, moments: Moments, shape: Shape, dips: Floats
) -> tuple[Moments, Shape]:
    """Lower the mean by what the variance between the sites gains, so that totals stay the same.

    The node rule integrates the sites' own intensities, so it has nothing to make up for.
    """
    if predictor.ground.at_sites:
        return moments, shape
    sag = np.zeros(predictor.anchor_count)
    basis, by_period = predictor.basis, dips.reshape(predictor.ground.periods, -1)
    sag[: predictor.ground.size] = np.ravel(
        [sag_at_sites(basis, x) * basis.free for x in by_period]
    )
    gained = np.clip(2 * sag / np.maximum(moments.variance, _TINY), 0, 1)[:, None]
    return moments.plus(-sag), replace(shape, growth=1 + (shape.growth - 1) * (1 - gained))


def calibrated(
    model: Model, moments: Moments, shape: Shape, exposure: Floats, intensity: Floats, check: Check
) -> tuple[Moments, Shape]:
    """Adjust each anchor's growth until the expected count around it agrees with ``intensity``.

    ``intensity`` is the posterior mean at the quadrature points. Interpolating growth between
    sites is off by a few percent when events are few, and the map would not sum to their number.
    """
    predictor, homes, places = (
        model.parts.intensity,
        model.wiring.homes,
        model.observations[0].places,
    )
    columns = predictor.columns(places)
    mean, variance = moments.at(homes, columns)
    target = np.maximum(homes.T @ (exposure * intensity), _TINY)
    first = shape.growth[:, 0].copy()
    for _ in range(_ROUNDS):
        expected = exposure * _grown(mean, variance, homes @ first)
        found, slope = homes.T @ expected, homes.T @ (expected * variance / 2)
        seen = (found > _TINY) & (slope > _TINY)
        change = (np.log(target[seen]) - np.log(found[seen])) * found[seen] / slope[seen]
        first[seen] += np.clip(change, -1, 1)
    if not 0.5 < found.sum() / target.sum() < 2:
        raise FitError(
            "The fitted intensity does not add up to the events, so the data do not identify the "
            "model. Remove covariates that separate the events from the rest of the area, or use "
            "a finer mesh if the events are in tight clumps."
        )
    # Both moments move by the same factor, which keeps the intensity's sd in proportion.
    second = shape.growth[:, 1] + (first - shape.growth[:, 0]) / 2
    shape = replace(shape, growth=np.column_stack([first, second]))
    if predictor.clumps is None:
        return moments, shape
    # Blending the cells moves a little of each one's intensity onto richer or poorer ground.
    elsewhere = in_cells = 0.0
    for some, block in places.blocks(check):
        ground, cells, rest = predictor.blend(block)
        mean, variance = moments.at(ground, columns[some])
        elsewhere += (exposure[some] * rest) @ _grown(mean, variance, ground @ first)
        cells.data *= _grown(*moments.at_pairs(cells, columns[some]), first[cells.indices])
        in_cells += (cells.T @ exposure[some]).sum()
    shift = np.log(max(target.sum() - elsewhere, target.sum() / 2) / in_cells)
    return moments.plus(shift * (np.arange(len(first)) >= predictor.basis.size)), shape


def _grown(mean: Floats, variance: Floats, growth: Floats) -> Floats:
    return np.exp(np.minimum(mean + growth * variance / 2, 300))

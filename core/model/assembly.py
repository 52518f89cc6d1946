"""From a study and an integration rule to the two sums of the point process likelihood."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..effort.quadrature import Quadrature
from ..mesh import DOMAIN
from ..progress import Progress
from .basis import Basis
from .coding import Coding, choose_coding, coefficient_precision
from .likelihood import Counts
from .predictor import Predictor

_HIGHEST_ORDER = 12
_RIM = 1.5
_LEAST_VARIANCE = 0.002
"""Points along one transect have none across it; a whole triangle's is 1/18."""
_CROWD = 400


class Events(NamedTuple):
    """Where events lie on the mesh, and how many each row stands for."""

    triangle: Ints
    barycentric: Floats
    number: Floats


class Assembly(NamedTuple):
    """A predictor with its coding chosen, the Poisson term, and the coefficients' prior."""

    predictor: Predictor
    counts: Counts
    coefficient_precision: Floats


def least_order(basis: Basis, events: Events) -> Ints:
    """More points a triangle around crowds of events, where the field will be steep."""
    at_sites = basis.gather(*events)
    typical = 3 + 3 * np.median(at_sites[at_sites > 0])
    crowding = at_sites[basis.cells].max(axis=1) / typical
    return np.minimum(2 + np.floor(np.log2(np.maximum(crowding, 1))), _HIGHEST_ORDER).astype(int)


def assemble(
    predictor: Predictor,
    rule: Quadrature,
    events: Events,
    coding: Coding | None,
    progress: Progress,
    unit: float = 1.0,
) -> Assembly:
    """Read the covariates at events and integration points. A saved fit passes its ``coding``.

    ``unit`` is a large effect on the scale of the predictor, for priors where flat ones fail.
    """
    at_events = predictor.values(events.triangle, events.barycentric)
    progress.update(0.3)
    at_rule = predictor.values(rule.triangle, rule.barycentric)
    progress.update(0.6)
    if not predictor.at_sites:
        rule, at_rule = _with_light_points(predictor, rule, at_rule, events, at_events)
    if coding is None:
        if predictor.at_sites:
            # The model reads a class only at the sites, so that is where events must be counted.
            nearest = predictor.basis.weights(events.barycentric).argmax(axis=1)
            sites = predictor.basis.cells[events.triangle, nearest]
            at_events = {name: values[sites] for name, values in predictor.site_values.items()}
        coding = _choose(predictor, at_rule, at_events, progress)
    predictor = replace(predictor, coding=coding)
    design = predictor.intensity(rule.triangle, rule.barycentric, at_rule)
    seen = predictor.covariate_design(events.triangle, events.barycentric, at_events)
    if predictor.marked:
        of_marks = coefficient_precision(coding, seen.fixed, seen.fixed, progress, unit)
        precision = np.append(0, of_marks)
        seen = predictor.intensity(events.triangle, events.barycentric)
    else:
        precision = coefficient_precision(coding, design.fixed, seen.fixed, progress)
    progress.update(1)
    return Assembly(
        predictor, Counts(design, rule.weight, seen.pull_back(events.number)), precision
    )


def _choose(
    predictor: Predictor,
    at_rule: dict[str, Floats],
    at_events: dict[str, Floats],
    progress: Progress,
) -> Coding:
    in_domain: dict[str, Floats] = {}
    factors = tuple(raster for raster in predictor.covariates if raster.categorical)
    if factors:
        inside = np.flatnonzero(predictor.basis.mesh.regions == DOMAIN)
        centres = np.full((len(inside), 3), 1 / 3)
        in_domain = replace(predictor, covariates=factors).values(inside, centres)
    surveyed = at_events if predictor.marked else at_rule
    return choose_coding(predictor.covariates, surveyed, at_events, in_domain, progress)


def _with_light_points(
    predictor: Predictor,
    rule: Quadrature,
    at_rule: dict[str, Floats],
    events: Events,
    at_events: dict[str, Floats],
) -> tuple[Quadrature, dict[str, Floats]]:
    """The rule and its values, with the extra points that keep the likelihood bounded."""
    size, unseen = len(rule.weight), np.zeros(len(events.triangle), bool)
    for raster in () if predictor.marked else predictor.covariates:
        unseen |= _unseen(at_events[raster.name], at_rule[raster.name], raster.categorical)
    # A rim's point on an unseen event would give that event's class an arbitrary area.
    rule = _with_rims(rule, events._replace(number=events.number * ~unseen))
    if unseen.any():
        rule = _with_events(predictor, rule, events.triangle[unseen], events.barycentric[unseen])
    if len(rule.weight) == size:
        return rule, at_rule
    added = predictor.values(rule.triangle[size:], rule.barycentric[size:])
    return rule, {name: np.append(at_rule[name], added[name]) for name in at_rule}


def _with_rims(rule: Quadrature, events: Events) -> Quadrature:
    """Add a light point at the centre of each triangle's events, if that is out towards its rim.

    The field could otherwise rise there and fall at every point of the rule, without limit, and
    σ would run away. The weight comes from the other points, and is tiny except under a crowd.
    """
    size = int(max(rule.triangle.max(), events.triangle.max())) + 1

    def means(triangle: Ints, weight: Floats, values: Floats) -> Floats:
        sums = np.column_stack([np.bincount(triangle, weight * v, size) for v in values.T])
        return sums / np.maximum(np.bincount(triangle, weight, size), 1e-300)[:, None]

    count = np.bincount(events.triangle, events.number, size)
    points = np.bincount(rule.triangle, minlength=size)
    crowd = means(events.triangle, events.number, events.barycentric)
    middle = means(rule.triangle, rule.weight, rule.barycentric)
    a, b = (rule.barycentric - middle[rule.triangle]).T[:2]
    aa, ab, bb = means(rule.triangle, rule.weight, np.column_stack([a * a, a * b, b * b])).T
    aa, bb = aa + _LEAST_VARIANCE, bb + _LEAST_VARIANCE
    a, b = (crowd - middle).T[:2]
    # The squared Mahalanobis distance: 2 at the middle of a whole triangle's edge, 8 at a corner.
    off_centre = (a * a * bb - 2 * a * b * ab + b * b * aa) / (aa * bb - ab**2)
    rim = np.flatnonzero((off_centre > _RIM) & (points > 0) & (count > 0))
    share = np.clip((count[rim] * off_centre[rim] / _CROWD) ** 2, 0.005, 0.5) / points[rim]
    kept = np.ones(size)
    kept[rim] -= share
    extra = Quadrature(rim, crowd[rim], np.bincount(rule.triangle, rule.weight, size)[rim] * share)
    return Quadrature.join([replace(rule, weight=rule.weight * kept[rule.triangle]), extra])


def _unseen(values: Floats, seen: Floats, categorical: bool) -> Bools:
    """Which events have a class, or an extreme value, that the rule does not see."""
    if categorical:
        return ~np.isin(values, np.unique(seen))
    slack = 0.05 * (seen.max() - seen.min())
    return (values < seen.min() - slack) | (values > seen.max() + slack)


def _with_events(
    predictor: Predictor, rule: Quadrature, triangle: Ints, barycentric: Floats
) -> Quadrature:
    """Add a point at each unseen event.

    Otherwise that event would push its coefficient up with nothing to push back. The events in
    one raster cell share that cell's area.
    """
    mesh = predictor.basis.mesh
    cells = np.floor(mesh.point_at(triangle, barycentric) / predictor.resolution)
    _, cell, sharing = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
    effort = np.bincount(rule.triangle, rule.weight, len(mesh.areas)) / mesh.areas
    area = np.minimum(predictor.resolution**2 * effort[triangle], np.median(rule.weight))
    extra = Quadrature(triangle, barycentric, area / sharing[cell.ravel()])
    return Quadrature.join([rule, extra])

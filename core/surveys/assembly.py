"""Integration points for the events' likelihood, which keep it bounded."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..components.basis import Basis
from ..components.places import Places
from ..effort.quadrature import Quadrature
from ..model.ground import Ground
from ..model.observation import Tally
from ..progress import Progress

_HIGHEST_ORDER = 12
_RIM = 1.5
_LEAST_VARIANCE = 0.002
"""Points along one transect have none across it; a whole triangle's is 1/18."""
_CROWD = 400


def least_order(basis: Basis, events: Tally) -> Ints:
    """More points a triangle around crowds of events, where the field will be steep."""
    at_sites = basis.gather(events.places.triangle, events.places.barycentric, events.amount)
    typical = 3 + 3 * np.median(at_sites[at_sites > 0])
    crowding = at_sites[basis.cells].max(axis=1) / typical
    return np.minimum(2 + np.floor(np.log2(np.maximum(crowding, 1))), _HIGHEST_ORDER).astype(int)


def assemble(
    ground: Ground, rule: Quadrature, events: Tally, progress: Progress
) -> tuple[Places, Floats, Tally]:
    """The rule's places and weights, with any light points added last, and the events beside."""
    places, seen = ground.places(rule), events.places
    if not ground.at_sites:
        at_events = seen.read(ground.covariates)
        progress.update(0.3)
        at_rule, unseen = places.read(ground.covariates), np.zeros(len(seen), bool)
        progress.update(0.6)
        for raster in ground.covariates:
            unseen |= _unseen(at_events[raster.name], at_rule[raster.name], raster.categorical)
        # A rim's point on an unseen event would give that event's class an arbitrary area.
        rule = _with_rims(ground, rule, seen, events.amount * ~unseen)
        if unseen.any():
            rule = _with_events(ground, rule, seen.take(unseen))
        added = ground.places(rule).take(np.arange(len(places), len(rule.weight)))
        at_added = added.read(ground.covariates) if len(added) else {}
        known = {r: np.append(at_rule[r.name], at_added.get(r.name, [])) for r in ground.covariates}
        places = replace(ground.places(rule), known=known)
    progress.update(1)
    return places, rule.weight, Tally(replace(seen, beside=places), events.amount)


def _with_rims(ground: Ground, rule: Quadrature, events: Places, amount: Floats) -> Quadrature:
    """Add a light point at the centre of each triangle's events, if that is out towards its rim.

    The field could otherwise rise there and fall at every point of the rule, without limit, and
    σ would run away. The weight comes from the other points, and is tiny except under a crowd.
    """
    size, of_rule, of_events = len(ground.cells), ground.cell_of(rule), ground.cell_of(events)

    def means(triangle: Ints, weight: Floats, values: Floats) -> Floats:
        sums = np.column_stack([np.bincount(triangle, weight * v, size) for v in values.T])
        return sums / np.maximum(np.bincount(triangle, weight, size), 1e-300)[:, None]

    count = np.bincount(of_events, amount, size)
    points = np.bincount(of_rule, minlength=size)
    crowd = means(of_events, amount, events.barycentric)
    middle = means(of_rule, rule.weight, rule.barycentric)
    a, b = (rule.barycentric - middle[of_rule]).T[:2]
    aa, ab, bb = means(of_rule, rule.weight, np.column_stack([a * a, a * b, b * b])).T
    aa, bb = aa + _LEAST_VARIANCE, bb + _LEAST_VARIANCE
    a, b = (crowd - middle).T[:2]
    # The squared Mahalanobis distance: 2 at the middle of a whole triangle's edge, 8 at a corner.
    off_centre = (a * a * bb - 2 * a * b * ab + b * b * aa) / (aa * bb - ab**2)
    rim = np.flatnonzero((off_centre > _RIM) & (points > 0) & (count > 0))
    share = np.clip((count[rim] * off_centre[rim] / _CROWD) ** 2, 0.005, 0.5) / points[rim]
    kept = np.ones(size)
    kept[rim] -= share
    period, triangle = np.divmod(rim, len(ground.basis.cells))
    weight = np.bincount(of_rule, rule.weight, size)[rim] * share
    extra = Quadrature(triangle, crowd[rim], weight, None if rule.period is None else period)
    return Quadrature.join([replace(rule, weight=rule.weight * kept[of_rule]), extra])


def _unseen(values: Floats, seen: Floats, categorical: bool) -> Bools:
    """Which events have a class, or an extreme value, that the rule does not see."""
    if categorical:
        return ~np.isin(values, np.unique(seen))
    slack = 0.05 * (seen.max() - seen.min())
    return (values < seen.min() - slack) | (values > seen.max() + slack)


def _with_events(ground: Ground, rule: Quadrature, events: Places) -> Quadrature:
    """Add a point at each unseen event.

    Otherwise that event would push its coefficient up with nothing to push back. The events in
    one raster cell share that cell's area.
    """
    mesh, triangle, barycentric = events.mesh, events.triangle, events.barycentric
    cells = np.floor(mesh.point_at(triangle, barycentric) / ground.resolution)
    cells = np.column_stack([cells, events.periods])
    _, cell, sharing = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
    weight = np.bincount(ground.cell_of(rule), rule.weight, len(ground.cells))
    effort = weight[ground.cell_of(events)] / mesh.areas[triangle]
    area = np.minimum(ground.resolution**2 * effort, np.median(rule.weight))
    extra = Quadrature(triangle, barycentric, area / sharing[cell.ravel()], events.period)
    return Quadrature.join([rule, extra])

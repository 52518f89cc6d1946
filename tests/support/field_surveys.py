"""Surveys as ecologists make them, simulated animal by animal on a square of 10 km.

The surface is rougher than the model's, flocks are whole, and weights are lognormal, so none of
these comes from the model that is fitted to it.
"""

from typing import NamedTuple

import numpy as np
from lgcp.core import BandSurvey, DistanceSurvey, SiteSurvey, Study, fit_distance, fit_sites
from scipy.spatial import cKDTree
from shapely.geometry import LineString, Point, box
from support import truth

SIDE, CELL, RADIUS = 10_000, 50, 100.0
EDGES = np.array([0.0, 40, 80, 150])
XS = np.arange(250.0, SIDE, 500)
ZONES = [box(x, 0, x + SIDE / 4, SIDE) for x in np.arange(4) * SIDE / 4]


class Case(NamedTuple):
    study: Study
    survey: object
    total: object

    def fit(self, settings=None, progress=None):
        fitter = fit_sites if isinstance(self.survey, SiteSurvey) else fit_distance
        return fitter(self.study, self.survey, settings, progress)


def animals(rng, expected, sigma=0.8):
    field = truth.gaussian_field(rng, (200, 200), CELL, lambda d: np.exp(-d / 1500))
    return truth.scatter(rng, sigma * field, CELL, expected)


def stations(rng, count):
    return rng.uniform(150, SIDE - 150, (count, 2))


def within(pattern, points, radius, values):
    near = cKDTree(pattern.events).query_ball_point(points, radius)
    return np.array([values[each].sum() for each in near], float)


def half_normal(distances, scale=60):
    return np.exp(-0.5 * (distances / scale) ** 2)


def counts(rng, sites=250):
    """Flocks of 1 + a geometric number, with a mean of 2."""
    flocks, points = animals(rng, 4000), stations(rng, sites)
    found = within(flocks, points, RADIUS, rng.geometric(0.5, len(flocks.events)))
    return Case(flocks.study(events=points), SiteSurvey(found, radius=RADIUS), 2 * flocks.total)


def presences(rng, sites=400):
    birds, points = animals(rng, 2000), stations(rng, sites)
    found = within(birds, points, RADIUS, np.ones(len(birds.events))) > 0
    survey = SiteSurvey(found, "presence", radius=RADIUS)
    return Case(birds.study(events=points), survey, birds.total)


def amounts(rng, sites=250):
    """Shoals with a mean weight of 5."""
    shoals, points = animals(rng, 5000), stations(rng, sites)
    found = within(shoals, points, RADIUS, 5 * rng.lognormal(-0.32, 0.8, len(shoals.events)))
    survey = SiteSurvey(found, "amounts", radius=RADIUS)
    return Case(shoals.study(events=points), survey, 5 * shoals.total)


def districts(rng, across=8):
    """Half of the squares of a grid, each far larger than a triangle."""
    birds, side = animals(rng, 3000), SIDE / across
    corners = np.indices((across, across)).reshape(2, -1).T * side
    corners = rng.permutation(corners)[: across**2 // 2]
    found = [(np.abs(birds.events - at - side / 2) < side / 2).all(axis=1).sum() for at in corners]
    shapes = [box(*at, *(at + side)) for at in corners]
    return Case(birds.study(), SiteSurvey(found, shapes=shapes), birds.total)


def _visited(rng, sites):
    """Stations with one to three visits, on each of which the same birds may be seen again."""
    birds, points = animals(rng, 8000), stations(rng, sites)
    visits, seen, tree = rng.integers(1, 4, sites), [], cKDTree(birds.events)
    for point, times in zip(points, visits):
        near = birds.events[tree.query_ball_point(point, EDGES[-1])]
        distances = np.tile(np.linalg.norm(near - point, axis=1), times)
        seen.append(distances[rng.random(len(distances)) < half_normal(distances)])
    return birds, points, visits, seen


def band_counts(rng, sites=200):
    birds, points, visits, seen = _visited(rng, sites)
    found = [np.histogram(each, EDGES)[0] for each in seen]
    survey = BandSurvey(shapes=[*map(Point, points)], counts=found, edges=EDGES, efforts=visits)
    return Case(birds.study(), survey, birds.total)


def revisited_stations(rng, sites=200):
    birds, points, visits, seen = _visited(rng, sites)
    survey = DistanceSurvey([*map(Point, points)], EDGES[-1], np.concatenate(seen), efforts=visits)
    events = np.repeat(points, [*map(len, seen)], axis=0)
    return Case(birds.study(events=events), survey, birds.total)


def lines():
    return [LineString([(x, 0), (x, SIDE)]) for x in XS]


def banded_sightings(rng):
    """Lines, with each sighting on its line and only its band known."""
    birds = animals(rng, 1500)
    events, distances, line = truth.line_survey(rng, birds, XS, EDGES[-1], half_normal)
    middles = ((EDGES[1:] + EDGES[:-1]) / 2)[np.searchsorted(EDGES, distances) - 1]
    survey = DistanceSurvey(lines(), distances=middles, bands=EDGES)
    return Case(birds.study(events=np.column_stack([XS[line], events[:, 1]])), survey, birds.total)


def sized_groups(rng, gradient=True):
    """Groups grow from 2 in the west to 12 in the east. The totals are of ZONES' individuals."""
    groups = animals(rng, 1500, 0.5)

    def mean_size(x):
        return 2 * 6 ** (x / SIDE * gradient)

    events, distances, _ = truth.line_survey(rng, groups, XS, EDGES[-1], half_normal)
    sizes = rng.geometric(1 / mean_size(events[:, 0]))
    by_column = np.exp(groups.log_intensity).sum(axis=0) * mean_size((np.arange(200) + 0.5) * CELL)
    survey = DistanceSurvey(lines(), EDGES[-1], distances, sizes=sizes)
    return Case(groups.study(events=events), survey, by_column.reshape(4, -1).sum(axis=1) * CELL**2)

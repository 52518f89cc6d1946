"""Simulated surveys of an imaginary bay, whose truth the log states."""

from __future__ import annotations

import numpy as np
from shapely.affinity import translate
from shapely.geometry import LineString, Point, Polygon

from ...core.arrays import Floats
from ...core.geometry import Plane, covers
from .layers import Example, ExampleLayer
from .waves import matern_waves, thinned

# Open Atlantic, where UTM is true to scale and no real place could be mistaken for the subject.
_CRS, _CORNER = "EPSG:32627", np.array([480_000.0, 5_300_000.0])
_OUTLINE = [(0, 4), (6, 0), (34, 0), (40, 8), (40, 24), (30, 30), (12, 30), (0, 20)]  # km
_BAY = translate(Polygon(1000.0 * np.array(_OUTLINE)), *_CORNER)
_RANGE = 15_000.0

GROUPS, MEAN_SIZE, TRUNCATION, CALM_SCALE, SEA_EFFECT = 1500, 3.0, 500.0, 300.0, -0.2
SITES, MARK_INTERCEPT, SHARING, NOISE_SD = 200, 10.0, -1.0, 0.25
mark_field = matern_waves(5, 2, _RANGE, 1.0)


def distance_survey() -> Example:
    """Groups seen from north-south lines, less far in a rough sea."""
    rng = np.random.RandomState(2)
    places = _candidates(rng)
    groups = places[thinned(matern_waves(4, 2, _RANGE, 0.8)(places), GROUPS, rng)]
    eastings = _CORNER[0] + np.arange(1000.0, 40_000, 2000)
    lines = [_BAY.intersection(LineString([(x, 0), (x, 1e7)])) for x in eastings]
    sea = rng.randint(0, 5, len(lines)).astype(float)
    distance = np.abs(groups[:, :1] - eastings)
    chance = np.exp(-0.5 * (distance / (CALM_SCALE * np.exp(SEA_EFFECT * sea))) ** 2)
    ends = np.array([line.bounds[1::2] for line in lines])
    abeam = (groups[:, 1:] > ends[:, 0]) & (groups[:, 1:] < ends[:, 1])
    seen = abeam & (distance < TRUNCATION) & (rng.random_sample(chance.shape) < chance)
    sizes = 1.0 + rng.poisson(MEAN_SIZE - 1, seen.sum())
    columns = {"distance": distance[seen].round(1), "size": sizes}
    sightings = [*map(Point, groups[seen.any(axis=1)])]
    return Example(
        f"This survey is simulated, not observed. The truth: {GROUPS:,} groups expected, of mean "
        f"size {MEAN_SIZE:g}; half-normal detection with a scale of {CALM_SCALE:g} m in a calm "
        f"sea, whose logarithm changes by {SEA_EFFECT:g} for each step of sea_state; truncation "
        f"at {TRUNCATION:g} m.",
        _CRS,
        {
            "POINTS": ExampleLayer("simulated sightings", sightings, columns),
            "TRANSECTS": ExampleLayer("simulated transects", lines, {"sea_state": sea}),
            "DOMAIN": ExampleLayer("simulated survey area", [_BAY]),
        },
        numbers={"TRUNCATION": TRUNCATION},
    )


def preferential_survey() -> Example:
    """Measurements at sites that were drawn to low values."""
    rng = np.random.RandomState(3)
    places = _candidates(rng)
    field = mark_field(places)
    sites = thinned(SHARING * field, SITES, rng)
    marks = MARK_INTERCEPT + field[sites] + rng.normal(0, NOISE_SD, len(sites))
    points = [*map(Point, places[sites])]
    return Example(
        f"This survey is simulated, not observed. The truth: sharing {SHARING:g}, so that sites "
        f"favour low marks; noise sd {NOISE_SD:g}; a mean mark of "
        f"{MARK_INTERCEPT + field.mean():.2f} over the area. The sites' own mean is "
        f"{marks.mean():.2f}.",
        _CRS,
        {
            "POINTS": ExampleLayer("simulated sites", points, {"mark": marks.round(3)}),
            "DOMAIN": ExampleLayer("simulated sampling area", [_BAY]),
        },
    )


def _candidates(rng: np.random.RandomState) -> Floats:
    places = _CORNER + rng.random_sample((30_000, 2)) * [40_000, 30_000]
    return places[covers(Plane(), _BAY, places)]

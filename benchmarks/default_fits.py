"""The seconds of one default fit, by whichever version is importable as lgcp."""

from __future__ import annotations

import json
import sys
from dataclasses import replace
from functools import partial
from typing import Callable

import numpy as np
from lgcp.core import DistanceSurvey, Study, fit_distance, fit_events
from lgcp.core.geometry import Plane
from shapely.affinity import scale
from shapely.geometry import shape
from support import bei, truth
from timing import REFERENCE, seconds


def smooth(expected: int, field_range: float) -> float:
    """The mean over eight patterns, some of which will be tried for clumps."""
    studies = [truth.square_pattern(seed, expected, 0.8, field_range).study() for seed in range(8)]
    return seconds(lambda: [fit_events(study) for study in studies], 3) / len(studies)


def dolphins(detection: str) -> float:
    """The reference data, which are in kilometres."""
    path = REFERENCE / "dolphins" / "dolphins.gpkg"
    points, distances, sizes = bei.read_layer(path, "sightings", "distance_m", "size")
    shapes = bei.read_layer(path, "region") + bei.read_layer(path, "transects")
    region, *lines = (scale(each, 1000, 1000, origin=(0, 0)) for each in shapes)
    study = Study(Plane(), region, 1000 * bei.coordinates(points))
    survey = partial(DistanceSurvey, lines, 8000, distances, detection, sizes=sizes)
    return seconds(lambda: fit_distance(study, survey()))


def tight_groups() -> float:
    """540 events in 120 groups, and a narrow class."""
    folder = REFERENCE.parent / "cases" / "clumps-and-fine-covariate"
    events, (area,) = (
        [shape(each["geometry"]) for each in json.loads((folder / name).read_text())["features"]]
        for name in ("events.geojson", "area.geojson")
    )
    factor = replace(bei.read_raster(folder / "riparian.tif"), categorical=True)
    study = Study(Plane(), area, np.array([(p.x, p.y) for p in events]), covariates=(factor,))
    return seconds(lambda: fit_events(study), 1)


CASES: dict[str, Callable[[], float]] = {
    "No clumps, 300 events": partial(smooth, 300, 300),
    "No clumps, 3,000 events": partial(smooth, 3000, 200),
}
if REFERENCE.is_dir():
    for kind in ("half-normal", "hazard-rate", "spline"):
        CASES[f"Dolphins, {kind}"] = partial(dolphins, kind)
if (REFERENCE.parent / "cases").is_dir():
    CASES["Tight groups"] = tight_groups

if __name__ == "__main__":
    print(CASES[sys.argv[1]]())

"""One small fit of every kind, made once."""

import functools
from dataclasses import replace

import numpy as np
from lgcp.core import (
    DistanceSurvey,
    Effort,
    Grid,
    LatticeSurvey,
    MarkSurvey,
    Raster,
    Settings,
    Study,
    fit_survey,
)
from lgcp.core.geometry import Sphere, pyproj_projector
from lgcp.core.surveys.survey import Survey
from shapely.geometry import LineString, box
from support import truth

SMALL = Settings(max_edge=200, boundary="no-flux")
GRID = Grid((0, 125, 0, 1000, 0, -125), (8, 8))
XS = np.arange(100, 1000, 200)
LINES = [LineString([(x, 0), (x, 1000)]) for x in XS]
SLOPE = truth.raster("slope", np.random.default_rng(0).normal(size=(8, 8)), 125)
SOIL = replace(
    truth.raster("soil", np.arange(64.0).reshape(8, 8) % 3, 125, True),
    labels={0: "clay", 2: "sand"},
)
KINDS = ("events", "poisson", "plots", "weights", "exact", "distance", "marks", "lattice", "fft")
KINDS += ("sphere",)


@functools.cache
def fit_of(kind):
    return fit_survey(*_inputs(kind))


def _inputs(kind):
    pattern, rng = truth.square_pattern(1, 300), np.random.default_rng(1)
    study, survey, settings = pattern.study(), Survey(), SMALL
    if kind == "events":
        study = replace(study, covariates=(SLOPE, SOIL))
    elif kind == "poisson":
        settings = replace(SMALL, spatial_field=False)
    elif kind == "plots":
        plots = [box(0, 0, 500, 1000), box(400, 0, 1000, 400)]
        effort = Effort(plots, None, np.array([1.0, 2.0]), box(100, 100, 200, 200))
        study = replace(study, effort=effort)
    elif kind == "weights":
        mesh = fit_of("events").study.mesh
        weights = np.bincount(mesh.triangles.ravel(), np.repeat(mesh.areas / 3, 3))
        study, settings = (
            replace(study, mesh=mesh, weights=weights, covariates=(SLOPE,)),
            Settings(),
        )
    elif kind == "exact":
        settings = replace(SMALL, inference="exact", draws=400)
    elif kind == "distance":
        seen = truth.line_survey(rng, pattern, XS, 90, lambda d: np.exp(-0.5 * (d / 50) ** 2))
        sizes, crew = 1.0 + rng.poisson(2, len(seen[1])), np.array(list("ababa"))
        study = replace(study, events=seen[0])
        survey = DistanceSurvey(LINES, 90, seen[1], conditions={"crew": crew}, sizes=sizes)
    elif kind == "marks":
        marks = pattern.at(pattern.log_intensity, pattern.events)
        survey = MarkSurvey(marks + rng.normal(0, 0.3, len(marks)))
    elif kind == "lattice":
        survey, settings = LatticeSurvey(GRID), Settings()
    elif kind == "fft":
        survey, settings = LatticeSurvey(GRID, covariance="exponential"), Settings(draws=200)
    else:
        grid = Grid((-180, 30, 0, 90, 0, -30), (6, 12), pyproj_projector("EPSG:4326"))
        warmth = Raster("warmth", rng.normal(size=grid.shape), grid)
        events = Sphere().chart(rng.standard_normal((200, 3)))
        study = Study(Sphere(), box(-180, -90, 180, 90), events, covariates=(warmth,))
        settings = Settings(max_edge=4e6)
    return study, survey, settings

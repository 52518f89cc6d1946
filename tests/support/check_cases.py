"""Surveys of a square kilometre with a known truth, fitted rightly or wrongly, for the checks."""

import numpy as np
from lgcp.core import (
    DistanceSurvey,
    Effort,
    Grid,
    LatticeSurvey,
    MarkSurvey,
    Settings,
    check_fit,
    fit_survey,
    verdicts,
)
from lgcp.core.effort import cut_effort, node_weights
from lgcp.core.mesh import MeshOptions, build_mesh
from lgcp.core.progress import Progress
from lgcp.core.surveys.survey import Survey
from shapely.geometry import LineString
from support import truth

GRID = Grid((0, 125, 0, 0, 0, 125), (8, 8))
XS = np.arange(50, 1000, 100)
LINES = [LineString([(x, 0), (x, 1000)]) for x in XS]
KINDS = ("complete", "strips", "weights", "distance", "on line", "counts", "marks")


def fitted(seed, kind="complete", sigma=0.7, effect=0.5, known=True, offspring=0, **settings):
    """A fit and the covariate, which is in the model if ``known``."""
    rng = np.random.default_rng(seed)
    values, field = (truth.matern_field(rng, (100, 100), 10, size) for size in (120, 300))
    cover = truth.raster("cover", values, 10)
    fine = Grid((0, 5, 0, 0, 0, 5), (200, 200))
    where = fine.centres(0, 200)
    if kind == "counts":
        where = (where // 50 + 0.5) * 50
    logs = sigma * truth.raster("", field, 10).sample(where)
    logs += (kind != "marks") * effect * cover.sample(where)
    expected = {"complete": 600, "counts": 600, "marks": 150}.get(kind, 1400)
    pattern = truth.scatter(rng, logs.reshape(fine.shape), 5, expected / (1 + offspring))
    events = pattern.events
    if offspring:
        events = np.repeat(events, rng.poisson(1 + offspring, len(events)), axis=0)
        events = (events + rng.normal(0, 5, events.shape)) % 1000
    more, survey = {"covariates": (cover,) if known else ()}, Survey()
    options = {"max_edge": 60, **settings}
    if kind in ("strips", "weights"):
        events = events[np.abs(events[:, :1] - XS).min(axis=1) < 20]
        more["effort"] = Effort(LINES, 20.0)
    if kind == "weights":
        study = pattern.study()
        mesh = build_mesh(study.surface, study.domain, MeshOptions(45), Progress())
        shards = cut_effort(mesh, study.domain, more.pop("effort"))
        more.update(mesh=mesh, weights=node_weights(mesh, shards))
    if kind in ("distance", "on line"):
        events, distances, line = truth.line_survey(
            rng, pattern, XS, 45, lambda d: np.exp(-0.5 * (d / 18) ** 2)
        )
        survey = DistanceSurvey(LINES, 45, distances if kind == "on line" else None)
        if kind == "on line":
            events = np.column_stack([XS[line], events[:, 1]])
    if kind == "counts":
        events, counts = np.unique((events // 50 + 0.5) * 50, axis=0, return_counts=True)
        survey = LatticeSurvey(Grid((0, 50, 0, 0, 0, 50), (20, 20)), counts.astype(float))
    if kind == "marks":
        marks = 10 + pattern.at(logs.reshape(fine.shape), events) + effect * cover.sample(events)
        survey = MarkSurvey(marks + rng.normal(0, 0.3, len(events)))
    return fit_survey(pattern.study(events=events, **more), survey, Settings(**options)), cover


def flags(seed, **case):
    """The names of the checks that object, without cross-validation."""
    fit, cover = fitted(seed, **case)
    checks = check_fit(fit, GRID, () if fit.study.covariates else (cover,), folds=0, seed=seed)
    return {name for name, verdict in verdicts(fit, checks).items() if verdict.flagged}

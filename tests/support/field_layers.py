"""The simulated field surveys as layers, and as the parameters of the tools that fit them."""

import numpy as np
from support import field_surveys, truth
from support.field_surveys import EDGES, RADIUS, SIDE, XS
from support.qgis_layers import X0, Y0, in_plot, layer, points

CORNER = np.array([X0, Y0])


def floats(values):
    return np.asarray(values, float).tolist()


def area():
    return layer([in_plot(0, 0, SIDE, SIDE)], name="area")


def at(xy, name="sightings", **columns):
    return points(xy + CORNER, name, **columns)


def lines(xs=XS, **columns):
    wkts = [f"LINESTRING({X0 + x} {Y0},{X0 + x} {Y0 + SIDE})" for x in xs]
    return layer(wkts, name="lines", **columns)


def _ordinary(rng, count):
    """Fields that most layers have, and that mean nothing to a fit."""
    return {
        "id": floats(np.arange(count)),
        "date": [f"2024-05-{day:02d}" for day in rng.integers(1, 29, count)],
        "observer": rng.choice(["AB", "CD", "EF"], count).tolist(),
        "wind": floats(rng.integers(0, 5, count)),
    }


def census(rng):
    events = field_surveys.animals(rng, 300).events.round()
    return "fit", {"POINTS": at(events, **_ordinary(rng, len(events)))}


def plots(rng):
    events = field_surveys.animals(rng, 2000).events
    seen, corners = events[(events % 1250 < 500).all(axis=1)], np.arange(0, SIDE, 1250)
    wkts = [in_plot(x, y, x + 500, y + 500) for x in corners for y in corners]
    return "fit", {"POINTS": at(seen), "EFFORT": layer(wkts, **_ordinary(rng, len(wkts)))}


def strips(rng):
    events = truth.line_survey(rng, field_surveys.animals(rng, 2000), XS, 40, np.ones_like)[0]
    effort = lines(Effort=[float(SIDE)] * len(XS))
    return "fit", {"POINTS": at(events), "EFFORT": effort, "HALF_WIDTH": 40}


def _sites(rng, design, response):
    study, survey, _ = design(rng)
    sites = at(
        study.events, "stations", found=floats(survey.records), **_ordinary(rng, len(study.events))
    )
    return "fitcounts", {
        "POINTS": sites,
        "COUNT_FIELD": "found",
        "RADIUS": RADIUS,
        "RESPONSE": response,
    }


def counts(rng):
    return _sites(rng, field_surveys.counts, 0)


def presences(rng):
    return _sites(rng, field_surveys.presences, 1)


def amounts(rng):
    return _sites(rng, field_surveys.amounts, 2)


def line_distances(rng):
    birds = field_surveys.animals(rng, 1500)
    events, distances, _ = truth.line_survey(rng, birds, XS, 150, field_surveys.half_normal)
    seen = at(events, distance=floats(distances.round()), **_ordinary(rng, len(events)))
    given = {"DISTANCE_FIELD": "distance"} if rng.random() < 0.5 else {}
    return "fitdistance", {"POINTS": seen, "TRANSECTS": lines(), "TRUNCATION": 150, **given}


def point_distances(rng):
    birds, stations = field_surveys.animals(rng, 10_000), field_surveys.stations(rng, 120)
    distances = np.linalg.norm(birds.events[:, None] - stations, axis=2)
    seen = (distances < 150) & (rng.random(distances.shape) < field_surveys.half_normal(distances))
    sightings = at(stations[np.nonzero(seen)[1]], distance=floats(distances[seen].round()))
    transects = at(stations, "stations", visits=[1.0] * len(stations))
    return "fitdistance", {
        "POINTS": sightings,
        "TRANSECTS": transects,
        "DISTANCE_FIELD": "distance",
        "TRUNCATION": 150,
    }


def band_counts(rng):
    survey = field_surveys.band_counts(rng).survey
    columns = {f"n{k}": floats(each) for k, each in enumerate(survey.counts.T)}
    xy = np.array([shape.coords[0] for shape in survey.shapes])
    return "fitdistance", {
        "TRANSECTS": at(xy, "stations", visits=floats(survey.efforts), **columns),
        "BANDS": ", ".join(map(str, EDGES)),
        "BAND_FIELDS": list(columns),
        "EFFORT_FIELD": "visits",
    }


def cell_counts(rng):
    edges = np.arange(0, SIDE + 1, 500)
    found = np.histogram2d(*field_surveys.animals(rng, 500).events.T, [edges, edges])[0]
    cells = at(np.indices(found.shape).reshape(2, -1).T * 500 + 250, count=floats(found.ravel()))
    return "fitlattice", {"POINTS": cells, "COUNT_FIELD": "count"}


SOUND = (
    census,
    plots,
    strips,
    counts,
    presences,
    amounts,
    line_distances,
    point_distances,
    band_counts,
    cell_counts,
)

"""Distance sampling and preferential sampling, through the tools."""

import numpy as np
import pytest
from lgcp.lgcp_plugin.examples import surveys
from qgis.core import QgsProcessingException
from scipy.stats import truncnorm
from support.qgis_app import run
from support.qgis_layers import (
    X0,
    Y0,
    column,
    event_xy,
    layer,
    plot,
    points,
    read_raster,
    summary,
    summary_rows,
)

TEMPORARY = "TEMPORARY_OUTPUT"
FLAT = {"SPATIAL_FIELD": False, "MAX_EDGE": 100, "SUMMARY": TEMPORARY}
XS = X0 + np.arange(50.0, 400, 100)
PATHS = [f"({x} {Y0},{x} {Y0 + 200})" for x in XS]


def assert_recovered(fit, truths):
    rows = summary_rows(fit)
    for term, value in truths.items():
        assert rows[term]["mean"] == pytest.approx(value, abs=3 * rows[term]["sd"]), term


def test_dolphins_in_a_crs_of_kilometres(reference_data):
    names = {"POINTS": "sightings", "DOMAIN": "region", "TRANSECTS": "transects"}
    path = reference_data / "dolphins" / "dolphins.gpkg"
    fit = run(
        "fitdistance",
        **{key: f"{path}|layername={name}" for key, name in names.items()},
        **{"RANGE_PRIOR": 5e4, "RANGE_PRIOR_P": 0.01, "SIGMA_PRIOR": 2, "SIGMA_PRIOR_P": 0.01},
        TRUNCATION=8000,
        DISTANCE_FIELD="distance_m",
        CELL_SIZE=5000,
        INTENSITY=TEMPORARY,
    )
    assert fit["EXPECTED_COUNT"] == pytest.approx(242, rel=0.12)
    assert fit["DETECTION_PROBABILITY"] == pytest.approx(0.71, abs=0.05)
    assert 111e3 < fit["RANGE"] < 674e3 and 0.42 < fit["SIGMA"] < 1.39
    assert any("5,323 m" in line for line in fit.log)
    per_km2, _ = read_raster(fit["INTENSITY"])
    assert 25 * np.nansum(per_km2) == pytest.approx(fit["EXPECTED_COUNT"], rel=0.02)


def test_galicias_1997_sites_favour_low_lead(reference_data):
    path = reference_data / "galicia" / "galicia.gpkg"
    inputs = {
        "POINTS": f"{path}|layername=moss|subset=survey=1997",
        "DOMAIN": f"{path}|layername=boundary",
    }
    fit = run("fitmarks", **inputs, MARK_FIELD="lead", LOG_MARKS=True, SUMMARY=TEMPORARY)
    assert summary_rows(fit)["sharing"]["q975"] < 0


def test_the_distance_example_is_recovered():
    example = run("example", DATASET=3)
    assert "simulated" in example["POINTS"] and "simulated" in example.log[0]
    fit = run(
        "fitdistance",
        **{key: example[key] for key in ("POINTS", "DOMAIN", "TRANSECTS", "TRUNCATION")},
        **{"DISTANCE_FIELD": "distance", "SIZE_FIELD": "size", "DETECTION_FIELDS": ["sea_state"]},
        MAX_EDGE=4000,
        SUMMARY=TEMPORARY,
    )
    sea = column(example.layer("TRANSECTS"), "sea_state").mean()
    truths = {
        "expected_count": surveys.GROUPS,
        "individuals": surveys.GROUPS * surveys.MEAN_SIZE,
        "detection_scale": surveys.CALM_SCALE * np.exp(surveys.SEA_EFFECT * sea),
        "detection: sea_state": surveys.SEA_EFFECT,
    }
    assert_recovered(fit, truths)
    assert fit["INDIVIDUALS"] == summary(fit)["individuals"]


def test_the_preferential_example_is_recovered_and_mapped_by_default():
    example = run("example", DATASET=4)
    assert "simulated" in example["POINTS"] and "simulated" in example.log[0]
    inputs = {key: example[key] for key in ("POINTS", "DOMAIN")}
    inputs |= {"MARK_FIELD": "mark", "MAX_EDGE": 2500, "CELL_SIZE": 500}
    maps = run("fitmarks", **inputs)
    (mean, (x0, width, _, y0, _, height)), (sd, _) = map(
        read_raster, (maps["MARK_MEAN"], maps["MARK_SD"])
    )
    row, across = np.nonzero(np.isfinite(mean))
    centres = np.column_stack([x0 + (across + 0.5) * width, y0 + (row + 0.5) * height])
    error = mean[row, across] - surveys.MARK_INTERCEPT - surveys.mark_field(centres)
    assert abs(error.mean()) < 0.15 and np.mean(np.abs(error) < 1.96 * sd[row, across]) > 0.85
    assert any("sites favour low marks" in line for line in maps.log)
    ordinary = summary(run("fitmarks", **inputs, PREFERENTIAL=False, SUMMARY=TEMPORARY))
    assert "sharing" not in ordinary and ordinary["mean_mark"] < np.nanmean(mean) - 0.05


def sightings():
    """Pairs of groups, each pair with one size, and at one distance on either side of a line.

    Their numbers and distances are just what scales of 8 m in fog and 18 m elsewhere would give.
    """
    rng = np.random.default_rng(1)
    line, y = np.repeat([0, 1, 2, 3], [6, 6, 14, 14]), Y0 + rng.uniform(5, 195, 40).round(2)
    fog, clear = (
        truncnorm.ppf((np.arange(count) + 0.5) / count, 0, 40 / scale, scale=scale)
        for count, scale in ((12, 8), (28, 18))
    )
    distance = np.append(fog, clear).round(2)
    return [[(XS[k] + side * d, v) for side in (-1, 1)] for k, d, v in zip(line, distance, y)], {
        "distance": distance.tolist(),
        "size": (1.0 + rng.poisson(2, 40)).tolist(),
    }


def distance_fit(events, transects, **options):
    fields = {"DISTANCE_FIELD": "distance", "SIZE_FIELD": "size", "TRUNCATION": 40}
    inputs = {"POINTS": events, "DOMAIN": plot(), "TRANSECTS": transects}
    return run("fitdistance", **inputs, **{**fields, **FLAT, **options})


def multipoints(pairs):
    return [f"MULTIPOINT({a} {b},{c} {d})" for (a, b), (c, d) in pairs]


def test_attributes_stay_with_their_geometries():
    pairs, columns = sightings()
    single = points(
        np.reshape(pairs, (-1, 2)), **{k: np.repeat(v, 2).tolist() for k, v in columns.items()}
    )
    lines = layer([f"LINESTRING{path}" for path in PATHS], sky=["fog", "fog", "clear", "clear"])
    clean = summary(distance_fit(single, lines, DETECTION_FIELDS=["sky"]))
    assert clean["detection: sky: fog"] == pytest.approx(np.log(8 / 18), abs=0.1)

    typed = {
        k: ["NA", *(f"{v:.2f}".replace(".", ",") for v in values)] for k, values in columns.items()
    }
    grouped = layer([None, *multipoints(pairs)], kind="MultiPoint", to="EPSG:4326", **typed)
    joined = [f"MULTILINESTRING({a},{b})" for a, b in (PATHS[:2], PATHS[2:])]
    lines = layer([joined[0], None, joined[1]], sky=["fog ", None, "clear"])
    messy = distance_fit(grouped, lines, DETECTION_FIELDS=["sky"])
    assert summary(messy) == pytest.approx(clean, rel=0.002)
    assert sum("without a geometry" in line for line in messy.warnings) == 2


@pytest.mark.parametrize("name", ["distance", "size", "sky"])
def test_a_blank_that_would_bias_the_count_is_refused(name):
    pairs, columns = sightings()
    columns["sky"] = ["fog", "fog", "none", "none"]
    columns[name][2] = ""
    lines = layer([f"LINESTRING{path}" for path in PATHS], sky=columns.pop("sky"))
    with pytest.raises(QgsProcessingException, match=f"layer .* “{name}” has no value in 1 of"):
        distance_fit(layer(multipoints(pairs), **columns), lines, DETECTION_FIELDS=["sky"])


def test_point_transects_with_distances_from_the_geometry():
    rng = np.random.default_rng(3)
    posts = np.array([(x, Y0 + y) for x in XS for y in (50, 150)])
    animals = rng.random((3000, 2)) * [400, 200] + [X0, Y0]
    distance = np.linalg.norm(animals[:, None] - posts, axis=2).min(axis=1)
    seen = rng.random(3000) < np.exp(-0.5 * (distance / 18) ** 2)
    transects = layer(multipoints(posts.reshape(-1, 2, 2)))
    fit = distance_fit(points(animals[seen]), transects, DISTANCE_FIELD=None, SIZE_FIELD=None)
    assert_recovered(fit, {"detection_scale": 18, "expected_count": 3000})
    assert f"{(distance[seen] > 40 * 0.9996).sum()} of {seen.sum()} events" in fit.warnings[0]


def test_marks_stay_with_their_sites_and_blanks_are_counted():
    xy = event_xy(40)
    marks = np.exp(np.random.default_rng(1).normal(size=20)).round(4)
    common = {"DOMAIN": plot(), "MARK_FIELD": "lead", "LOG_MARKS": True, **FLAT}
    clean = summary(run("fitmarks", POINTS=points(xy, lead=np.repeat(marks, 2).tolist()), **common))
    assert clean["mark_intercept"] == pytest.approx(np.log(marks).mean(), abs=1e-3)
    shapes = multipoints(xy.reshape(-1, 2, 2))
    sites = layer([shapes[5], None, *shapes], lead=["NA", "7", *map(str, marks)])
    messy = run("fitmarks", POINTS=sites, **common)
    assert summary(messy) == pytest.approx(clean)
    assert any("1 of 21 sites have no value" in line for line in messy.warnings)
    with pytest.raises(QgsProcessingException, match="no logarithm"):
        run("fitmarks", POINTS=points(xy, lead=[0.0] + 39 * [1.0]), **common)

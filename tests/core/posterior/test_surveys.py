"""Distance sampling and preferential sampling, on real surveys and on known truths."""

from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import (
    DistanceSurvey,
    InputError,
    MarkSurvey,
    Settings,
    Study,
    detection_curve,
    fit_distance,
    fit_marks,
    sampling_verdict,
    values_at,
)
from lgcp.core.fitting.detection import likeliest_scale
from lgcp.core.geometry import Plane
from scipy.integrate import quad
from scipy.stats import lognorm
from shapely.affinity import scale
from shapely.geometry import LineString, Point, box
from support import truth
from support.bei import coordinates, read_layer

XS = np.arange(50, 1000, 100)
LINES = [LineString([(x, 0), (x, 1000)]) for x in XS]
QUICK = Settings(max_edge=90)
FLAT = Settings(max_edge=200, spatial_field=False)


def half_normal(distance, sd=20):
    return np.exp(-0.5 * (distance / sd) ** 2)


def sighted(seed, chance=half_normal, lines=XS, **pattern_options):
    pattern = truth.square_pattern(seed, **{"expected": 1500, **pattern_options})
    events, distances, line = truth.line_survey(
        np.random.default_rng(seed), pattern, lines, 45, chance
    )
    return pattern, pattern.study(events=events), distances, line


def assert_covers(row, value, sds=3):
    assert abs(row.mean - value) < sds * row.sd


def test_dolphins_match_inlabru(reference_data):
    path = reference_data / "dolphins" / "dolphins.gpkg"
    points, distances = read_layer(path, "sightings", "distance_m")
    region, *lines = (
        scale(shape, 1000, 1000, origin=(0, 0))
        for shape in read_layer(path, "region") + read_layer(path, "transects")
    )
    study = Study(Plane(), region, 1000 * coordinates(points))
    survey = DistanceSurvey(lines, 8000, distances)
    settings = Settings(range_prior=50e3, range_prior_p=0.01, sigma_prior=2, sigma_prior_p=0.01)
    fit = fit_distance(study, survey, settings)
    assert fit.event_count == 47
    assert fit.numbers["EXPECTED_COUNT"] == pytest.approx(242, rel=0.12)
    assert fit.numbers["DETECTION_PROBABILITY"] == pytest.approx(0.71, abs=0.05)
    assert 111e3 < fit.numbers["RANGE"] < 674e3
    assert 0.42 < fit.numbers["SIGMA"] < 1.39
    assert likeliest_scale(fit) == pytest.approx(5323, abs=1)


@pytest.mark.parametrize(
    ("detection", "chance"),
    [
        ("half-normal", half_normal),
        ("hazard-rate", lambda d: -np.expm1(-((np.maximum(d, 1e-9) / 22) ** -4.0))),
        ("spline", lambda d: np.exp(-((d / 30) ** 4))),
    ],
)
def test_each_detection_function_is_recovered(detection, chance):
    pattern, study, _, _ = sighted(1, chance, expected=9000, sigma=0.4, field_range=500)
    fit = fit_distance(study, DistanceSurvey(LINES, 45, detection=detection), QUICK)
    assert_covers(fit.row("detection_probability"), quad(chance, 0, 45)[0] / 45)
    assert_covers(fit.row("expected_count"), pattern.total)
    curve = detection_curve(fit)
    assert curve.mean == pytest.approx(chance(curve.distances), abs=0.09)
    assert curve.mean[0] == pytest.approx(1)
    assert (np.diff(curve.mean) <= 1e-12).all()


def test_uncertainty_about_detection_reaches_the_total_and_the_map():
    """Without a field, and with recorded distances, the posterior has a closed form."""
    _, study, distances, line = sighted(2, expected=200)
    on_line = replace(study, events=np.column_stack([XS[line], study.events[:, 1]]))
    fit = fit_distance(on_line, DistanceSurvey(LINES, 45, distances), FLAT)
    count, scales = len(distances), np.linspace(8, 120, 600)
    widths = np.array([quad(half_normal, 0, 45, args=(s,))[0] for s in scales])
    logs = -(distances @ distances) / scales**2 / 2 - count * np.log(widths)
    logs += lognorm.logpdf(scales, 0.7, scale=45 / 2)
    weights = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
    per_sighting = 1e6 / (2 * widths * 10_000)
    mean = count * weights @ per_sighting
    sd = np.sqrt(count * (count + 1) * weights @ per_sighting**2 - mean**2)
    assert fit.row("detection_scale").mean == pytest.approx(weights @ scales, rel=0.01)
    assert fit.row("expected_count").mean == pytest.approx(mean, rel=0.01)
    assert fit.row("expected_count").sd == pytest.approx(sd, rel=0.05)
    assert values_at(fit, [[500, 500]], ["INTENSITY_SD"])["INTENSITY_SD"] == pytest.approx(
        sd, rel=0.05
    )


@pytest.mark.parametrize("integration", ["fine", "nodes"])
def test_repeated_and_overlapping_transects_add_effort(integration):
    xs = np.concatenate([XS, XS[:5], XS[5:9] + 30])
    lines = [LineString([(x, 0), (x, 1000)]) for x in xs]
    pattern, study, distances, _ = sighted(3, lines=xs, sigma=0)
    for recorded in (None, distances):
        settings = replace(FLAT, integration=integration)
        fit = fit_distance(study, DistanceSurvey(lines, 45, recorded), settings)
        assert_covers(fit.row("expected_count"), pattern.total)
        assert_covers(fit.row("detection_scale"), 20)


def test_conditions_change_the_scale():
    sea, crew = np.arange(10.0) % 4, np.array(list("ababababab"))
    scales = 28 * np.exp(-0.25 * sea) * np.where(crew == "b", 1.3, 1)
    pattern, study, _, _ = sighted(4, lambda d: half_normal(d, scales), expected=4000, sigma=0)
    survey = DistanceSurvey(LINES, 45, conditions={"sea": sea, "crew": crew})
    fit = fit_distance(study, survey, FLAT)
    assert_covers(fit.row("detection: sea"), -0.25)
    assert_covers(fit.row("detection: crew: b"), np.log(1.3))
    assert_covers(fit.row("expected_count"), pattern.total)
    assert fit.row("detection: sea").q975 < 0


def test_point_transects():
    pattern, rng = truth.square_pattern(5, expected=3000), np.random.default_rng(5)
    centres = np.array([(x, y) for x in XS for y in XS], float)
    distances = np.linalg.norm(pattern.events[:, None] - centres, axis=2)
    event, centre = np.nonzero(rng.random(distances.shape) < half_normal(distances))
    points, distances = [Point(xy) for xy in centres], distances[event, centre]
    for events, recorded in ((pattern.events[event], None), (centres[centre], distances)):
        fit = fit_distance(
            pattern.study(events=events), DistanceSurvey(points, 45, recorded), QUICK
        )
        assert_covers(fit.row("detection_scale"), 20)
        assert_covers(fit.row("expected_count"), pattern.total)
    cut = f"{(distances > 45).sum():,} of {len(distances):,} events are beyond the truncation"
    assert any(cut in message.text for message in fit.messages)
    assert not any("repeat another" in message.text for message in fit.messages)


def test_distance_refusals():
    _, study, distances, line = sighted(2, expected=200)
    on_line = replace(study, events=np.column_stack([XS[line], study.events[:, 1]]))
    for which, survey, words in (
        (on_line, DistanceSurvey(LINES, 45), "DISTANCE_FIELD"),
        (on_line, DistanceSurvey(LINES), "DISTANCE_FIELD"),
        (study, DistanceSurvey(LINES, 45, distances * np.nan), "zero or more"),
        (study, DistanceSurvey(LINES, 45, sizes=0 * distances), "above zero"),
        (study, DistanceSurvey([study.domain], 45), "polygons"),
        (study, DistanceSurvey(LINES, 45, conditions={"sea": np.ones(10)}), "the same"),
    ):
        with pytest.raises(InputError, match=words):
            fit_distance(which, survey, FLAT)


@pytest.mark.parametrize(("sharing", "verdict"), [(-2, "favour low"), (2, "favour high")])
def test_the_books_simulation_is_recovered_for_either_sign(sharing, verdict):
    pattern, marks, true_mean = truth.book_marks(1, sharing, denser=5)
    fit = fit_marks(pattern.study(), MarkSurvey(marks), Settings(max_edge=0.1))
    for term, value in (("sharing", sharing), ("mark_intercept", 10), ("noise_sd", 0.25)):
        assert_covers(fit.row(term), value)
    assert_covers(fit.row("mean_mark"), true_mean)
    assert fit.numbers["EXPECTED_COUNT"] == pytest.approx(len(marks), rel=0.005)
    assert verdict in sampling_verdict(fit)


def test_sites_on_a_grid_do_not_look_preferential():
    """Sites placed at random would lean to one side by chance, and clearly so once in 20."""
    rng, sites = np.random.default_rng(1), np.indices((20, 20)).reshape(2, -1).T * 0.15 + 0.075
    field = 0.22 * truth.matern_field(rng, (20, 20), 0.15, 1.2).ravel()
    survey = MarkSurvey(10 + field + rng.normal(0, 0.25, 400))
    fit = fit_marks(Study(Plane(), box(0, 0, 3, 3), sites), survey, Settings(max_edge=0.2))
    assert_covers(fit.row("sharing"), 0, sds=1)
    assert_covers(fit.row("mean_mark"), 10 + field.mean())
    assert "does not look preferential" in sampling_verdict(fit)


def test_the_ordinary_fit_is_kriging_with_covariates():
    pattern, marks, _ = truth.book_marks(2, denser=5)
    soil = truth.raster("soil", np.random.default_rng(0).normal(size=(30, 30)), 0.1)
    survey = MarkSurvey(np.exp(marks + 0.3 * soil.sample(pattern.events)), True, preferential=False)
    fit = fit_marks(pattern.study(covariates=(soil,)), survey, Settings(max_edge=0.2))
    assert fit.row("sharing") is None
    assert_covers(fit.row("soil"), 0.3)
    maps = values_at(fit, pattern.events, ["MARK_MEAN", "MARK_SD", "INTENSITY"])
    assert maps["INTENSITY"] == pytest.approx(1e6 * len(marks) / 9, rel=0.005)
    assert np.std(np.log(survey.marks) - maps["MARK_MEAN"]) == pytest.approx(0.25, abs=0.05)
    assert (maps["MARK_SD"] < 0.25).all()


def test_galicias_1997_sites_favour_low_lead(reference_data):
    path = reference_data / "galicia" / "galicia.gpkg"
    points, lead, year = read_layer(path, "moss", "lead", "survey")
    study = Study(Plane(), read_layer(path, "boundary")[0], coordinates(points)[year == 1997])
    fit = fit_marks(study, MarkSurvey(lead[year == 1997], log_marks=True))
    assert fit.row("sharing").q975 < 0


@pytest.mark.parametrize("detection", ["half-normal", "spline"])
def test_an_even_population_seen_at_even_distances_stays_sane(detection):
    """Nothing here is well identified, so every hyperparameter has a long tail."""
    across, along = np.add.outer(XS, np.linspace(-42, 42, 15)), np.arange(0.5, 150) * 618 % 1000
    events = np.column_stack([across.ravel(), along])
    study = Study(Plane(), box(0, 0, 1000, 1000), events)
    survey = DistanceSurvey(LINES, 45, detection=detection, conditions={"sea": np.arange(10.0)})
    fit = fit_distance(study, survey, Settings(max_edge=200))
    assert fit.row("sigma").q500 < 0.5
    assert fit.row("detection_probability").mean > 0.75
    assert_covers(fit.row("expected_count"), 150 / 0.9)


def test_sightings_rounded_off_their_lines_leave_the_searched_area_alone():
    _, study, distances, line = sighted(1)
    jitter = np.random.default_rng(0).uniform(-0.5, 0.5, len(line))
    study = replace(study, events=np.column_stack([XS[line] + jitter, study.events[:, 1]]))
    fit = fit_distance(study, DistanceSurvey(LINES, 45, list(distances)), FLAT)
    assert fit.model().observations[0].areas.sum() == pytest.approx(2 * 45 * 10_000)


def test_a_stray_point_does_not_set_the_default_truncation():
    _, study, distances, _ = sighted(2, expected=200)
    beyond = replace(
        study, domain=box(0, 0, 1000, 2000), events=np.vstack([study.events, [55, 1700]])
    )
    fit = fit_distance(beyond, DistanceSurvey(LINES), FLAT)
    assert fit.survey.truncation == pytest.approx(distances.max())
    assert fit.event_count == len(distances)


def test_the_ordinary_fit_of_marks_stands_when_the_joint_one_is_refused():
    rng = np.random.default_rng(0)
    sites = np.repeat(rng.uniform(100, 900, (4, 2)), 99, axis=0) + rng.normal(0, 0.5, (396, 2))
    study = Study(Plane(), box(0, 0, 1000, 1000), sites)
    survey = MarkSurvey(rng.normal(size=396), preferential=False)
    fit = fit_marks(study, survey, Settings(max_edge=120, clumping="off"))
    assert fit.row("noise_sd").mean == pytest.approx(1, abs=0.15)
    assert not fit.comparison
    assert any("could not be fitted for comparison" in each.text for each in fit.messages)


def test_fallback_priors_follow_the_unit_of_the_marks():
    pattern, marks, _ = truth.book_marks(2)
    values = np.random.default_rng(0).normal(size=(30, 30))
    layers = (truth.raster("a", values, 0.1), truth.raster("b", 2 * values, 0.1))
    marks, settings = marks + layers[0].sample(pattern.events), Settings(0.5, spatial_field=False)
    small, large = (
        fit_marks(pattern.study(covariates=layers), MarkSurvey(unit * marks), settings)
        for unit in (1, 1000)
    )
    for term in ("a", "noise_sd"):
        assert large.row(term).mean == pytest.approx(1000 * small.row(term).mean, rel=1e-3)

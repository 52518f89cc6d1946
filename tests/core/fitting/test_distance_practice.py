"""Bands, effort, left truncation, multipliers and group sizes, against closed forms and truths."""

from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import (
    BandSurvey,
    DistanceSurvey,
    Settings,
    abundance,
    fit_distance,
    fit_sites,
    values_at,
)
from scipy.optimize import minimize_scalar
from scipy.special import ndtr
from support import field_surveys, truth
from support.field_surveys import EDGES, SIDE, XS, ZONES, half_normal, lines

FLAT = Settings(spatial_field=False, max_edge=5000)


def survey_of(chance=half_normal, expected=6000, seed=0):
    rng = np.random.default_rng(seed)
    birds = field_surveys.animals(rng, expected, 0)
    events, distances, line = truth.line_survey(rng, birds, XS, 150, chance)
    return birds.study(events=events), DistanceSurvey(lines(), 150, distances), line


def total(study, survey, term="expected_count"):
    return fit_distance(study, survey, FLAT).row(term)


def warnings(fit):
    return [message.text for message in fit.messages if message.warning]


def test_bands_give_the_multinomial_estimate_whether_as_sightings_or_as_columns():
    study, survey, line = survey_of()
    counts = np.histogram2d(line, survey.distances, [np.arange(len(XS) + 1), EDGES])[0]

    def cost(scale):
        areas = np.diff(ndtr(EDGES / scale))
        return -counts.sum(axis=0) @ np.log(areas / areas.sum())

    scale = minimize_scalar(cost, bounds=(20, 200), method="bounded").x
    covered = 2 * len(XS) / SIDE * scale * np.sqrt(2 * np.pi) * (ndtr(150 / scale) - 0.5)
    sightings = total(study, replace(survey, bands=EDGES))
    bands = BandSurvey(shapes=lines(), counts=counts, edges=EDGES, overdispersion=False)
    columns = fit_sites(study, bands, FLAT).row("expected_count")
    assert sightings.mean == pytest.approx(counts.sum() / covered, rel=0.003)
    assert columns[1:] == pytest.approx(sightings[1:], rel=0.05)
    assert columns.mean == pytest.approx(sightings.mean, rel=0.003)


@pytest.mark.parametrize("design", ["band_counts", "revisited_stations"])
def test_the_same_birds_on_every_visit_say_no_more_of_detection_than_once(design):
    once = getattr(field_surveys, design)(np.random.default_rng(7))
    study, survey = once.study, replace(once.survey, efforts=3 * once.survey.efforts)
    if design == "band_counts":
        survey = replace(survey, counts=3 * survey.counts)
    else:
        study = replace(study, events=np.tile(study.events, (3, 1)))
        survey = replace(survey, distances=np.tile(survey.distances, 3))
    thrice = once._replace(study=study, survey=survey)
    rows = [each.fit(FLAT).row("detection_scale") for each in (once, thrice)]
    assert rows[1].sd == pytest.approx(rows[0].sd, rel=0.05)


def test_the_interval_has_normal_tails_where_detection_is_most_of_the_doubt():
    study, survey, _ = survey_of()
    found = total(study, replace(survey, bands=[0, 10, 150], truncation=None))
    assert (found.q975 - found.q025) / found.sd == pytest.approx(3.92, abs=0.2)


def test_visits_and_a_multiplier_divide_the_density_and_its_error_adds_to_the_variance():
    study, survey, _ = survey_of()
    once = total(study, survey)
    assert total(study, replace(survey, efforts=np.full(len(XS), 3))).mean == pytest.approx(
        once.mean / 3
    )
    half = total(study, replace(survey, multiplier=0.5, multiplier_se=0.1))
    assert half.mean == pytest.approx(2 * once.mean, rel=1e-3)
    assert half.sd / half.mean == pytest.approx(np.hypot(once.sd / once.mean, 0.2), rel=0.08)


def test_a_blind_strip_is_noticed_and_left_truncation_mends_it():
    study, survey, _ = survey_of(lambda d: half_normal(d) * (d > 30))
    (warning,) = warnings(fit_distance(study, survey, FLAT))
    assert "LEFT_TRUNCATION to 30" in warning
    mended = fit_distance(study, replace(survey, left=30), FLAT)
    assert mended.row("expected_count").mean == pytest.approx(6000, rel=0.16)
    assert not warnings(mended)


def test_a_curve_that_misses_the_distances_is_warned_of_and_the_remedy_works():
    study, survey, _ = survey_of(lambda d: 1 - np.exp(-((d / 80 + 1e-9) ** -6)))
    (warning,) = warnings(fit_distance(study, survey, FLAT))
    assert "misses the distances" in warning and "hazard-rate" in warning
    mended = fit_distance(study, replace(survey, detection="hazard-rate"), FLAT)
    assert mended.row("expected_count").mean == pytest.approx(6000, rel=0.09)
    assert not warnings(mended)


def test_large_groups_that_are_seen_further_off_do_not_raise_the_mean_size():
    rng = np.random.default_rng(0)
    groups = field_surveys.animals(rng, 8000, 0)
    sizes, distances = (
        rng.geometric(0.2, len(groups.events)),
        np.abs(groups.events[:, 0] % 500 - 250),
    )
    seen = (distances < 150) & (rng.random(len(sizes)) < half_normal(distances, 25 * sizes**0.5))
    survey = DistanceSurvey(lines(), 150, distances[seen], sizes=sizes[seen])
    fit = fit_distance(groups.study(events=groups.events[seen]), survey, FLAT)
    assert sizes[seen].mean() > 6
    assert fit.row("group_size").mean == pytest.approx(5, abs=0.35)
    assert fit.row("detection: log size").mean == pytest.approx(0.5, abs=0.09)
    assert fit.row("individuals").mean == pytest.approx(40_000, rel=0.11)


def test_a_gradient_in_group_size_reaches_the_zones_and_the_map():
    case = field_surveys.sized_groups(np.random.default_rng(7))
    fit = case.fit(Settings(clumping="off", anisotropy="off"))
    zones = abundance(fit, ZONES)
    sds = np.log(zones["indiv_q975"] / zones["indiv_q025"]) / 3.92
    assert (
        np.abs(np.log(zones["individuals"] / case.total)) < 3.5 * sds
    ).all() and sds.max() < 0.22
    cells = np.indices((40, 40)).reshape(2, -1).T * 250 + 125
    mapped = values_at(fit, cells, ["INDIVIDUAL_DENSITY"])["INDIVIDUAL_DENSITY"] / 16
    assert mapped.reshape(4, -1).sum(axis=1) == pytest.approx(zones["individuals"], rel=0.02)

"""Fits over time, against closed forms and simulated truths."""

import re
from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import (
    BandSurvey,
    Effort,
    InputError,
    Progress,
    Settings,
    SiteSurvey,
    Study,
    Timeline,
    abundance,
    fit_events,
    values_at,
)
from lgcp.core.components.levels import LEVEL_SD
from lgcp.core.geometry import Plane, Sphere
from lgcp.core.posterior.plain_total import plain_totals
from lgcp.core.surveys.survey import Survey
from lgcp.core.surveys.time_limits import most_nodes
from shapely.geometry import Point, box
from support import monitoring, truth
from support.fits import SLOPE
from support.monitoring import CENTRES, MISSED, Case, years

COARSE = {"max_edge": 200, "boundary": "no-flux"}
SQUARE = box(0, 0, 1000, 1000)


def evenly(counts, domain=SQUARE, **more):
    events = np.random.default_rng(0).uniform(0, 1000, (sum(counts), 2))
    periods = np.repeat(np.arange(len(counts)), counts)
    return Study(
        Plane(), domain, events, timeline=years(len(counts)), event_periods=periods, **more
    )


def means(fit):
    return np.array([row.mean for row in fit.totals])


def warnings(fit):
    return " ".join(message.text for message in fit.messages if message.warning)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"dynamics": "independent", "max_edge": 30},
        {"dynamics": "local trend", "integration": "nodes"},
        {"dynamics": "fixed pattern", "boundary": "fixed"},
        {"spatial_field": False},
    ],
    ids=str,
)
def test_the_totals_of_a_census_are_gamma_about_its_counts(settings):
    case = monitoring.census(np.random.default_rng(0))
    fit, counts = case.fit(**{**COARSE, **settings}), np.bincount(case.study.event_periods)
    assert means(fit) == pytest.approx(counts, rel=0.01)
    assert [row.sd for row in fit.totals] == pytest.approx(np.sqrt(counts), rel=0.15)
    trend, slope = fit.row("trend"), np.polyfit(range(4), np.log(counts), 1)[0]
    assert trend.q500 == pytest.approx(100 * np.expm1(slope), abs=0.2 * trend.sd)
    assert fit.numbers["EXPECTED_COUNT"] == pytest.approx(counts[-1], rel=0.01)


@pytest.mark.parametrize("design", ["plots", "stations", "transects"])
def test_effort_that_grows_and_moves_does_not_hide_a_decline(design):
    case = getattr(monitoring, design)(np.random.default_rng(0), -15)
    fit = case.fit(**COARSE)
    assert fit.row("trend").mean == pytest.approx(-15, abs=3 * fit.row("trend").sd)
    assert fit.row("trend").q975 < 0
    assert np.abs((means(fit) - case.totals) / [row.sd for row in fit.totals]).max() < 3.5
    assert fit.timeline.skipped == (MISSED,)
    widths = [row.sd / row.mean for row in fit.totals]
    assert widths[MISSED] > max(widths[MISSED - 1], widths[MISSED + 1])


def test_an_empty_period_is_data_only_if_it_was_searched():
    def fitted(searched):
        effort = {"effort": Effort([SQUARE] * len(searched)), "effort_periods": np.array(searched)}
        return fit_events(evenly([100, 0, 100], **effort), Settings(**COARSE))

    searched, skipped = fitted([0, 1, 2]), fitted([0, 2])
    assert searched.timeline.skipped == () and searched.totals[1].q975 < 6
    assert (
        skipped.timeline.skipped == (1,) and skipped.totals[1].q025 < 100 < skipped.totals[1].q975
    )
    assert skipped.totals[1].q500 == pytest.approx(100, rel=0.1)


@pytest.mark.parametrize("settings", [{"max_edge": 40}, {"max_edge": 350, "inference": "exact"}])
def test_a_gap_follows_its_neighbours_however_long_the_range(settings):
    study = evenly([600, 600, 0, 600], effort=Effort([SQUARE] * 3), effort_periods=np.r_[0, 1, 3])
    kept = np.exp(-study.events[:, 0] * study.event_periods / 1000)
    case = monitoring.only(
        Case(study, Survey(), None), np.random.default_rng(1).random(1800) < kept
    )
    fit = case.fit(**settings, boundary="no-flux", draws=1000 * ("inference" in settings) or None)
    gap, between = fit.totals[2], np.sqrt(fit.totals[1].mean * fit.totals[3].mean)
    assert fit.row("range").q500 > 1000
    assert [gap.q500, gap.mean] == pytest.approx([between] * 2, rel=0.15)
    assert 2.5 < gap.q975 / gap.q025 < 6  # The drift of the level alone gives about 3.
    maps = values_at(fit, CENTRES, ["LOG_SD", "INTENSITY"], period=2)
    assert maps["INTENSITY"].mean() == pytest.approx(gap.mean, rel=0.01)
    assert gap.sd / gap.mean < maps["LOG_SD"].mean() < 0.7


def test_a_period_without_finds_has_the_upper_limit_that_its_prior_implies():
    effort = {"effort": Effort([SQUARE] * 6), "effort_periods": np.arange(6)}
    fit = fit_events(evenly([4] * 5 + [0], **effort), Settings(spatial_field=False))
    logs = np.linspace(-12, 4, 2001)
    # The other levels fix the intercept but for this variance.
    variance = LEVEL_SD**2 + (LEVEL_SD**2 + 1 / 4) / 5
    below = np.cumsum(np.exp(-np.exp(logs) - (logs - np.log(3.5)) ** 2 / variance / 2))
    assert fit.totals[5].q975 == pytest.approx(
        np.exp(np.interp(0.975, below / below[-1], logs)), rel=0.2
    )
    assert "Nothing was found in 2016" in warnings(fit) and fit.row("trend").q975 > 0


def test_a_gap_beside_an_extinction_is_called_vague():
    effort = {"effort": Effort([SQUARE] * 3), "effort_periods": np.r_[0, 1, 3]}
    fit = fit_events(evenly([200, 150, 0, 0], **effort), Settings(spatial_field=False))
    assert "Little is known of 2013" in warnings(fit)


def test_the_trend_of_months_compares_like_with_like():
    days = (
        np.arange("2019-01", "2021-02", dtype="datetime64[M]").astype("datetime64[D]").astype(str)
    )
    months = Timeline(tuple(days[:-1]), 2019 + np.arange(24) / 12, tuple(zip(days, days[1:])))
    seasons = np.tile(np.random.default_rng(0).normal(size=12), 2)
    assert months.slope @ (seasons + 0.3 * months.times) == pytest.approx(0.3)
    assert months.repeats_seasons and not years(5).within_years


def test_only_the_transects_own_conditions_explain_detection_that_improves():
    case = monitoring.transects(np.random.default_rng(0), 0, count=4)
    gaps = np.abs(case.study.events[:, 0] % 50 - 25)
    chances = np.exp(-((gaps / 6) ** 2) / 2 * (case.study.event_periods < 2))
    case = monitoring.only(case, np.random.default_rng(1).random(len(gaps)) < chances)
    of_lines, of_sightings = (
        {"observer": np.where(each < 2, "a", "b")}
        for each in (case.study.effort_periods, case.study.event_periods)
    )
    wind = {"wind": np.random.default_rng(2).random(len(case.survey.transects))}
    for given, warned in (
        ({"conditions": of_lines}, False),
        ({"conditions": wind}, True),
        ({"sighting_conditions": of_sightings}, True),
    ):
        fit = replace(case, survey=replace(case.survey, **given)).fit(spatial_field=False)
        assert ("further off in some periods" in warnings(fit)) == warned


def test_many_periods_on_a_coarse_mesh_are_not_taken_for_clumps():
    fit = fit_events(evenly([25] * 24), Settings(max_edge=300, dynamics="fixed pattern"))
    assert fit.settings.integration == "fine"


def test_without_a_timed_effort_a_guess_about_an_empty_period_is_told():
    many, few = (fit_events(evenly([n, 0, n, 30]), Settings(**COARSE)) for n in (100, 2))
    assert many.timeline.skipped == (1,) and "nobody looked. If they did" in warnings(many)
    assert few.timeline.skipped == () and "none were found. If nobody" in warnings(few)


def test_an_effort_raster_may_have_a_band_for_each_period():
    bands = np.ones((3, 8, 8)) * np.array([1, 2, 4])[:, None, None]
    effort = Effort(raster=replace(SLOPE, values=bands[-1], periods=bands))
    fit = fit_events(evenly([200, 200, 200], effort=effort), Settings(**COARSE))
    assert means(fit) == pytest.approx([200, 100, 50], rel=0.01)


def test_a_covariate_may_have_a_band_for_each_period():
    rng = np.random.default_rng(0)
    bands = rng.normal(size=(3, 8, 8)) > 0
    events = [truth.scatter(rng, np.log(2e-4) + band, 125).events for band in bands]
    burnt = [truth.raster("burnt", 1.0 * band, 125, True) for band in bands]
    layer = replace(burnt[-1], periods=np.array([each.values for each in burnt]))
    study = replace(evenly([len(x) for x in events]), events=np.vstack(events), covariates=(layer,))
    fit = fit_events(study, Settings(**COARSE))
    effect = next(row for row in fit.summary if row.term.startswith("burnt"))
    assert abs(effect.mean) == pytest.approx(1, abs=3 * effect.sd) and effect.sd < 0.1
    for period, each in enumerate(burnt):
        logs = values_at(fit, CENTRES, ["LOG_MEAN"], period=period)["LOG_MEAN"]
        assert np.corrcoef(logs, each.nearest(CENTRES))[0, 1] > 0.9


def test_maps_and_zones_show_where_it_fell():
    study = evenly([500] * 5)
    lost = np.random.default_rng(1).random(2500) > 0.6**study.event_periods
    case = monitoring.only(Case(study, Survey(), None), ~(lost & (study.events[:, 0] < 500)))
    fit = case.fit(**COARSE, dynamics="local trend")
    maps = values_at(fit, np.array([[150.0, 500], [850, 500]]), ["TREND", "DECLINE"])
    assert maps["TREND"] == pytest.approx([-40, 0], abs=15) and maps["DECLINE"][0] > 0.99
    zones = abundance(fit, [box(0, 0, 350, 1000), box(650, 0, 1000, 1000), SQUARE])
    assert zones["trend"][:10:5] == pytest.approx([-40, 0], abs=10)
    assert zones["mean"][10:] == pytest.approx(means(fit), rel=0.005)
    assert zones["change"][-1] == pytest.approx(fit.row("change").q500, abs=1.5)


def test_on_the_sphere_a_crowd_that_moves_is_followed_across_the_date_line():
    rng, longitudes = np.random.default_rng(0), [130.0, 180, -130]
    middles = Sphere().embed(np.column_stack([longitudes, [0, 0, 0]])) / Sphere().radius
    events = Sphere().chart(np.repeat(middles, 200, axis=0) + rng.normal(0, 0.5, (600, 3)))
    study = replace(evenly([200] * 3), surface=Sphere(), domain=box(-180, -90, 180, 90))
    fit = fit_events(replace(study, events=events), Settings(max_edge=3e6))
    assert means(fit) == pytest.approx([200] * 3, rel=0.01)
    places = np.column_stack([longitudes, [0, 0, 0]])
    for period in range(3):
        assert values_at(fit, places, ["LOG_MEAN"], period=period)["LOG_MEAN"].argmax() == period


def test_a_decline_does_not_cross_a_barrier():
    water, gaps = SQUARE.difference(box(495, 0, 505, 900)), {}
    study = evenly([900] * 3, water)
    lost = np.random.default_rng(1).random(2700) > 0.3**study.event_periods
    west = study.events[:, 0] < 500
    case = monitoring.only(Case(study, Survey(), None), ~(lost & west))
    for boundary in ("barrier", "extend"):
        fit = case.fit(max_edge=120, boundary=boundary)
        shores = np.array([[x, y] for x in (480.0, 520) for y in range(100, 700, 100)])
        gaps[boundary] = np.diff(values_at(fit, shores, ["TREND"])["TREND"].reshape(2, -1).mean(1))
    assert gaps["barrier"] > 40 and gaps["extend"] < gaps["barrier"] / 2


def test_counts_in_bands_give_each_period_its_own_total():
    rng, edges = np.random.default_rng(0), np.array([0, 20, 35, 50])
    points, periods = rng.uniform(50, 950, (180, 2)), np.arange(180) // 60
    rings = -np.diff(np.exp(-(edges**2) / (2 * 30**2))) * 2 * np.pi * 30**2
    totals = np.array([2000, 1000, 500])
    counts = rng.poisson(np.outer(totals[periods] / 1e6, rings))
    survey = BandSurvey(shapes=[Point(each) for each in points], counts=counts, edges=edges)
    fit = Case(replace(evenly([60] * 3), events=points), survey, None).fit(**COARSE)
    assert np.abs((means(fit) - totals) / [row.sd for row in fit.totals]).max() < 3


def test_fast_agrees_with_exact():
    case, settings = (
        monitoring.census(np.random.default_rng(0), count=3),
        {**COARSE, "max_edge": 350},
    )
    fast, exact = (
        values_at(case.fit(**settings, **more), CENTRES, ["LOG_MEAN", "LOG_SD"], period=1)
        for more in ({}, {"inference": "exact", "draws": 2000})
    )
    assert np.sqrt(np.mean(((fast["LOG_MEAN"] - exact["LOG_MEAN"]) / exact["LOG_SD"]) ** 2)) < 0.15
    assert np.mean(fast["LOG_SD"] / exact["LOG_SD"]) == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize(
    ("periods", "inference", "boundary"),
    [(30, "fast", "extend"), (120, "fast", "no-flux"), (10, "exact", "extend")],
)
def test_too_large_a_model_is_refused_with_an_edge_that_fits(periods, inference, boundary):
    study, survey = evenly([20] * periods), Survey()
    settings = Settings(2, boundary, inference=inference)
    with pytest.raises(InputError, match=f"With {periods} periods") as refusal:
        fit_events(study, settings)
    edge = float(re.search(r"MAX_EDGE to ([\d.]+)", str(refusal.value))[1])
    nodes = len(survey.mesh(study, replace(settings, max_edge=edge), Progress()).nodes)
    assert 0.3 < nodes / most_nodes(study, settings) <= 1


def test_the_default_mesh_is_coarser_for_many_periods():
    few, many = (Survey().default_edge(evenly([6000 // n] * n)) for n in (3, 60))
    assert many > 3 * few


@pytest.mark.parametrize("edge", [200, 90])
def test_tight_clumps_are_counted_at_the_nodes_and_told(edge):
    """By the fine rule these totals are five to twenty times too high."""
    case = monitoring.clumped(np.random.default_rng(0), count=3, size=10)
    fit = case.fit(max_edge=edge)
    assert fit.settings.integration == "nodes" and "counted at the mesh's nodes" in warnings(fit)
    assert np.abs(np.log(means(fit) / case.totals)).max() < np.log(2.2)


def test_an_error_that_all_periods_share_is_set_beside_the_plain_totals():
    """The east is richer, and has nine tenths of the sites."""
    rng = np.random.default_rng(0)
    sites = rng.uniform(10, 490, (300, 2)) * [1, 2] + np.outer(rng.random(300) < 0.9, [500, 0])
    counts = rng.poisson(np.exp(sites[:, 0] / 300))
    study = replace(evenly([100] * 3), events=sites)
    fit = Case(study, SiteSurvey(counts, radius=10), None).fit(**COARSE, dynamics="fixed pattern")
    plain = counts.reshape(3, -1).mean(axis=1) * 1e6 / (np.pi * 10**2)
    assert [each.total for each in plain_totals(fit).values()] == pytest.approx(plain, rel=0.01)
    assert "Averaged over the periods" in warnings(fit) and "richer ground" in warnings(fit)


def test_a_site_field_cannot_pass_for_the_trend():
    case = monitoring.stations(np.random.default_rng(0), count=3)
    noise = {"trend": np.random.default_rng(1).normal(size=len(case.study.events))}
    fit = replace(case, survey=replace(case.survey, conditions=noise)).fit(spatial_field=False)
    assert fit.row("trend").sd > 1 > fit.row("trend (site)").sd


def test_what_cannot_go_with_time_is_refused():
    study = evenly([50, 50])
    for given, settings, words in (
        (study, {"clumping": "on"}, "CLUMPING"),
        (evenly([100, 0]), {}, "Only 2011 was surveyed"),
        (replace(study, covariates=(replace(SLOPE, name="trend"),)), {}, "has this term"),
    ):
        with pytest.raises(InputError, match=words):
            fit_events(given, Settings(**COARSE, **settings))

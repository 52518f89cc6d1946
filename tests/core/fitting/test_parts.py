"""Clumps, anisotropy and curves, on truths that owe nothing to the package."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from lgcp.core import (
    DistanceSurvey,
    Effort,
    InputError,
    Progress,
    Settings,
    Study,
    abundance,
    effect_curves,
    fit_distance,
    fit_events,
    plain_total,
    truth_from_fit,
    values_at,
)
from lgcp.core.geometry import Plane
from lgcp.core.inference.laplace import Laplace
from scipy.signal import fftconvolve
from scipy.stats import gmean
from shapely.geometry import LineString, box
from support import fits, truth

SQUARE = box(0, 0, 1000, 1000)
CENTRES = (np.indices((200, 200)).reshape(2, -1).T[:, ::-1] + 0.5) * 5
XS = np.arange(50, 1000, 100)
STRIPS = Effort([LineString([(x, 0), (x, 1000)]) for x in XS], 10)


def warnings_of(fit):
    return " ".join(message.text for message in fit.messages if message.warning)


def on_strips(pattern):
    events, _, _ = truth.line_survey(np.random.default_rng(0), pattern, XS, 10, np.ones_like)
    return pattern.study(events=events, effort=STRIPS)


def assert_within(row, value, sds=3):
    """On the log scale, where an interval's width is 3.92 sds."""
    assert abs(np.log(row.q500 / value)) < sds * np.log(row.q975 / row.q025) / 3.92


@cache
def two_scales():
    pattern = truth.two_scale_pattern(1)
    return pattern, fit_events(pattern.study(), Settings(max_edge=50, area_unit="m²"))


def test_both_scales_are_found_and_the_map_covers_the_truth():
    pattern, fit = two_scales()
    assert fit.settings.clumping == "on"
    assert_within(fit.row("range"), 400)
    # A cell's mean varies less, and over a longer range, than a point's value does.
    assert 35 < fit.row("clump_range").q500 < 70
    assert 0.7 < fit.row("clump_sigma").q500 < 1.1
    maps = values_at(fit, CENTRES, ["INTENSITY", "LOWER", "MEDIAN", "UPPER", "CV", "INTENSITY_SD"])
    true = np.exp(pattern.log_intensity.ravel())
    assert 0.92 < np.mean((maps["LOWER"] < true) & (true < maps["UPPER"])) < 0.985
    assert np.mean(true < maps["MEDIAN"]) == pytest.approx(0.5, abs=0.08)
    assert maps["INTENSITY"].sum() * 25 == pytest.approx(fit.event_count, rel=0.005)
    assert maps["CV"] == pytest.approx(maps["INTENSITY_SD"] / maps["INTENSITY"])


def test_the_broad_range_does_not_follow_the_mesh():
    pattern, fit = two_scales()
    finer = fit_events(pattern.study(), Settings(max_edge=25))
    assert finer.row("range").q500 == pytest.approx(fit.row("range").q500, abs=fit.row("range").sd)


def test_a_broad_field_is_found_behind_one_that_has_taken_up_the_clumps():
    found = [fit_events(truth.two_scale_pattern(seed, 800).study()) for seed in range(3)]
    assert sum(fit.settings.clumping == "on" and fit.row("range").q500 > 150 for fit in found) >= 2


def test_fast_and_exact_agree_with_clumps_on_strips():
    study, settings = on_strips(truth.two_scale_pattern(2)), Settings(max_edge=150, clumping="on")
    fast = fit_events(study, settings)
    exact = fit_events(study, replace(settings, inference="exact", draws=1600))
    ours, theirs = (values_at(fit, CENTRES[::7], ["LOG_MEAN", "LOG_SD"]) for fit in (fast, exact))
    assert np.sqrt(np.mean(((ours["LOG_MEAN"] - theirs["LOG_MEAN"]) / theirs["LOG_SD"]) ** 2)) < 0.1
    assert np.median(ours["LOG_SD"] / theirs["LOG_SD"]) == pytest.approx(1, abs=0.05)
    one, other = fast.row("expected_count"), exact.row("expected_count")
    assert np.array(one[1:]) == pytest.approx(other[1:], abs=0.5 * other.sd)


def test_unsurveyed_ground_is_as_clumped_as_the_strips_in_totals_and_simulations():
    pattern = truth.two_scale_pattern(3, expected=3000)
    fit = fit_events(on_strips(pattern), Settings(max_edge=120, clumping="on"))
    total = fit.row("expected_count")
    assert_within(total, pattern.total)
    assert plain_total(fit) == pytest.approx((fit.event_count / 0.2, 0.2, fit.event_count))
    rng = np.random.default_rng(0)
    drawn = [truth_from_fit(fit, rng, Progress()).domain_total(Progress()) for _ in range(16)]
    assert np.mean(drawn) == pytest.approx(total.mean, abs=total.sd)
    small = abundance(fit, [box(99, 499, 101, 501)])
    spread = values_at(fit, np.array([[100.0, 500.0]]), ["CV"])["CV"]
    assert small["sd"] / small["mean"] == pytest.approx(spread, rel=0.4)


def test_small_plots_among_tight_clusters_give_the_interval_of_a_cluster_sample():
    """Their cells are far larger than they are, and must not pass for fully searched."""
    rng, centres = np.random.default_rng(0), np.arange(25, 1000, 50)
    events = truth.thomas_clusters(rng, np.zeros((10, 10)), 100, 400, 15, 2)
    seen = events[(np.abs(events % 50 - 25) <= 5).all(axis=1)]
    plots = Effort([box(x - 5, y - 5, x + 5, y + 5) for x in centres for y in centres])
    fit = fit_events(Study(Plane(), SQUARE, seen, plots), Settings(max_edge=120))
    counts = np.histogram2d(*seen.T, 20, [[0, 1000]] * 2)[0]
    assert fit.row("expected_count").sd == pytest.approx(25 * 20 * counts.std(), rel=0.3)
    assert any("only an upper limit" in message.text for message in fit.messages)


def test_draws_of_a_complete_census_keep_its_total_and_small_zones_are_less_sure():
    rng = np.random.default_rng(0)
    events = truth.thomas_clusters(rng, np.zeros((10, 10)), 100, 40, 12, 8)
    fit = fit_events(Study(Plane(), SQUARE, events), Settings(max_edge=120))
    whole, row = abundance(fit, [SQUARE]), fit.row("expected_count")
    assert [whole["q025"], whole["q975"]] == pytest.approx([row.q025, row.q975], rel=0.01)
    corners = np.indices((20, 20)).reshape(2, -1).T * 50
    zones = abundance(fit, [box(x, y, x + 50, y + 50) for x, y in corners])
    counts = np.histogram2d(*events.T, 20, [[0, 1000]] * 2)[0].ravel()
    assert np.mean((counts <= zones["count_q975"])[counts > 0]) > 0.8


def test_draws_keep_the_total_where_the_broad_field_is_steep_within_cells():
    events = truth.thomas_clusters(np.random.default_rng(3), np.zeros((10, 10)), 100, 400, 8, 8)
    colony = Study(Plane(), SQUARE, events[np.hypot(*(events - 500).T) < 200])
    fit = fit_events(colony, Settings(max_edge=120, integration="nodes", clumping="on"))
    whole, row = abundance(fit, [SQUARE]), fit.row("expected_count")
    assert [whole["q025"], whole["q975"]] == pytest.approx([row.q025, row.q975], rel=0.04)


def test_one_round_field_seldom_gets_further_parts():
    found = [fit_events(truth.square_pattern(seed).study()).settings for seed in range(10)]
    assert sum("on" in (each.clumping, each.anisotropy) for each in found) <= 2


def test_events_in_tight_groups_count_as_their_groups_do():
    rng = np.random.default_rng(1)
    band = truth.raster("band", np.tile(np.arange(100) % 10 == 0, (100, 1)) * 1.0, 10, True)
    groups = truth.scatter(rng, 1.5 * band.values, 10, 150).events
    events = np.repeat(groups, 6, axis=0) + rng.uniform(-1e-3, 1e-3, (6 * len(groups), 2))
    settings = Settings(max_edge=100)
    single = fit_events(Study(Plane(), SQUARE, groups, covariates=(band,)), settings)
    grouped = fit_events(Study(Plane(), SQUARE, events, covariates=(band,)), settings)
    one, other = single.row("band: 1"), grouped.row("band: 1")
    assert other.mean == pytest.approx(one.mean, abs=one.sd)
    assert other.sd == pytest.approx(one.sd, rel=0.3)
    assert any("times as wide" in message.text for message in grouped.messages)
    with pytest.raises(InputError, match="Set it to automatic"):
        fit_events(
            replace(
                grouped.study, events=np.repeat(groups[:4], 99, 0) + rng.normal(0, 0.5, (396, 2))
            ),
            Settings(clumping="off"),
        )


@pytest.mark.parametrize("direction", [0, 60])
def test_a_grain_is_found_and_the_mesh_follows_it(direction):
    rng = np.random.default_rng(direction)
    pattern = truth.scatter(
        rng, truth.grained_field(rng, (200, 200), 5, 600, 100, direction), 5, 900
    )
    fit = fit_events(pattern.study())
    assert_within(fit.row("anisotropy"), 6)
    assert (
        abs((fit.row("direction").mean - direction + 90) % 180 - 90) < 3 * fit.row("direction").sd
    )
    assert fit.row("direction").sd < 6
    assert fit.study.mesh.typical_edge > 2 * fit.study.mesh.typical_width
    assert "coarse" not in warnings_of(fit)
    on_round = fit_events(pattern.study(), Settings(max_edge=60))
    assert "along the grain" in warnings_of(on_round)


@pytest.mark.parametrize(("direction", "warns"), [(0, True), (90, False)])
def test_strips_along_a_grain_are_warned_of(direction, warns):
    rng = np.random.default_rng(direction)
    field = truth.grained_field(rng, (200, 200), 5, 900, 100, direction)
    fit = fit_events(on_strips(truth.scatter(rng, field, 5, 4000)), Settings(anisotropy="on"))
    assert ("runs along" in warnings_of(fit)) == warns


@pytest.mark.parametrize(
    ("kind", "switch"), [("sphere", "anisotropy"), ("poisson", "clumping"), ("lattice", "clumping")]
)
def test_a_part_that_cannot_apply_is_refused(kind, switch):
    fit = fits.fit_of(kind)
    with pytest.raises(InputError, match=switch.upper()):
        fits.fit_survey(
            replace(fit.study, mesh=None), fit.survey, replace(fit.settings, **{switch: "on"})
        )


def test_the_node_rule_stays_as_published_unless_asked():
    study = truth.two_scale_pattern(1).study()
    plain = fit_events(study, Settings(max_edge=100, integration="nodes"))
    assert (plain.settings.clumping, plain.settings.anisotropy) == ("off", "off")
    asked = fit_events(study, replace(plain.settings, clumping="on"))
    assert asked.row("clump_sigma")
    assert asked.numbers["EXPECTED_COUNT"] == pytest.approx(asked.event_count, rel=0.01)


def test_a_hump_is_reported_and_a_curve_recovers_it_and_a_line_is_left_alone():
    rng = np.random.default_rng(4)
    values = truth.matern_field(rng, (100, 100), 10, 80)
    layer, settings = truth.raster("warmth", values, 10), Settings(max_edge=120)
    smooth = layer.sample(CENTRES).reshape(200, 200)
    humped = truth.scatter(rng, -0.6 * smooth**2, 5, 1500).study(covariates=(layer,))
    assert "plainly curved" in warnings_of(fit_events(humped, settings))
    curved = fit_events(humped, replace(settings, curved=["warmth"]))
    assert "plainly curved" not in warnings_of(curved)
    (curve,) = effect_curves(curved)
    seen = np.abs(curve.values) < 2
    true = -0.6 * (curve.values**2 - curve.effect.centre**2)
    assert (np.abs(curve.mean - true) <= 0.8 * (curve.q975 - curve.q025) + 1e-9)[seen].all()
    straight = truth.scatter(rng, 0.6 * smooth, 5, 1500).study(covariates=(layer,))
    assert "plainly curved" not in warnings_of(fit_events(straight, settings))


def test_the_sd_is_the_same_at_nodes_and_between_them():
    pattern = truth.square_pattern(1, 200, 1.0, 150)
    fit = fit_events(pattern.study(), Settings(max_edge=50, clumping="off"))
    mesh = fit.study.mesh
    at_nodes, between = (
        values_at(fit, points[(np.abs(points - 500) < 450).all(axis=1)], ["LOG_SD", "INTENSITY"])
        for points in (mesh.nodes, mesh.corners.mean(axis=1))
    )
    for name in at_nodes:
        assert gmean(at_nodes[name]) == pytest.approx(gmean(between[name]), rel=0.03)


def test_a_total_that_parts_from_the_plain_one_says_so():
    rng = np.random.default_rng(2)
    near = np.tile(np.cos((np.arange(200) * 5 + 2.5 - 50) * 2 * np.pi / 100), (200, 1))
    study = on_strips(truth.scatter(rng, near, 5, 1500))
    study = replace(study, covariates=(truth.raster("near", near, 5),))
    fit = fit_events(study, Settings(spatial_field=False))
    assert "parts from the count" in warnings_of(fit) or "barely known" in warnings_of(fit)
    assert not warnings_of(fit_events(on_strips(truth.square_pattern(1, 1500, 0)), fit.settings))


def sd_under_continuous_fields(fit, term):
    """Of a coefficient, by summing its influence over two true Matérn fields on a fine grid."""
    model, parts = fit.model(), fit.parts
    conditional, state, gaussian = Laplace(model, Progress()).mode(fit.posterior.hyper.mean)
    unit = np.r_[np.zeros(parts.site_count), parts.to_natural()[parts.terms.index(term)]]
    influence, counts = conditional.events.design.predict(gaussian.solve(unit)), state.curvatures[0]
    positions = model.observations[0].places.positions
    loads = np.histogram2d(*positions.T, 100, [[0, 1000]] * 2, weights=counts * influence)[0]
    lags, found = 10 * np.hypot(*(np.indices((199, 199)) - 99)), fit.posterior.typical
    covariance = sum(
        np.exp(2 * found[f"{field}sigma"]) * truth.matern(lags / np.exp(found[f"{field}range"]), 1)
        for field in ("", "clump_")
    )
    return np.sqrt((loads * fftconvolve(loads, covariance, "same")).sum() + counts @ influence**2)


def test_a_smooth_covariate_gains_nothing_from_the_fields_being_level_in_cells():
    wave = truth.raster("wave", np.tile(np.sin(0.8 * np.arange(25)), (25, 1)), 40)
    settings, ratios = Settings(max_edge=80, clumping="on", anisotropy="off"), []
    for seed in range(3):
        fit = fit_events(truth.two_scale_pattern(seed, 700).study(covariates=(wave,)), settings)
        ratios.append(fit.row("wave").sd / sd_under_continuous_fields(fit, "wave"))
    assert 0.98 < np.mean(ratios) < 1.08


def tight_groups(seed):
    """With each event's distance from the nearest line."""
    events = truth.thomas_clusters(np.random.default_rng(seed), np.zeros((10, 10)), 100, 300, 10, 1)
    return events, np.abs(events[:, 0] % 100 - 50)


def relative_sd(fit):
    return fit.row("expected_count").sd / fit.row("expected_count").mean


def test_strips_among_tight_groups_are_no_surer_than_a_sample_of_groups():
    ratios = []
    for events, distances in map(tight_groups, range(3)):
        seen = events[distances < 10]
        fit = fit_events(Study(Plane(), SQUARE, seen, STRIPS), Settings(max_edge=120))
        ratios.append(relative_sd(fit) / np.sqrt((1 + 10 * 0.8) / len(seen)))
    assert 0.95 < np.mean(ratios) < 1.35


def test_neither_the_unit_of_effort_nor_more_visits_pass_for_more_ground():
    events, distances = tight_groups(3)
    lines, seen = list(STRIPS.features), events[distances < 10]
    once, *others = (
        relative_sd(fit_events(Study(Plane(), SQUARE, seen, effort), Settings(max_edge=120)))
        for effort in (
            STRIPS,
            Effort(lines, 10, np.full(10, 10)),
            Effort(4 * lines, 10, np.ones(40)),
        )
    )
    assert others == pytest.approx([once, once], rel=0.1)


def test_a_generous_truncation_does_not_pass_for_more_ground():
    events, distances = tight_groups(4)
    seen = np.random.default_rng(0).random(len(events)) < np.exp(-0.5 * (distances / 8) ** 2)
    seen &= distances < 25
    study, settings = Study(Plane(), SQUARE, events[seen]), Settings(max_edge=120)
    narrow, wide = (
        fit_distance(study, DistanceSurvey(STRIPS.features, width, distances[seen]), settings)
        for width in (25, 50)
    )
    assert relative_sd(wide) == pytest.approx(relative_sd(narrow), rel=0.25)

"""Odd data give a sound fit with a warning, or an error that names cause and remedy."""

from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import Cancelled, Effort, Grid, InputError, Progress, Settings, fit_events, values_at
from lgcp.core.effort import cut_polygon, node_weights
from lgcp.core.geometry import Plane
from lgcp.core.mesh import MeshOptions, build_mesh
from scipy.special import digamma
from shapely.geometry import MultiPolygon, box
from support import truth

STUDY = truth.square_pattern(5, expected=250).study()
QUICK = Settings(max_edge=110)
NOISE = np.random.default_rng(0).normal(size=(20, 20))


def fit_with(settings=QUICK, **changes):
    return fit_events(replace(STUDY, **changes), settings)


def warned(fit, words):
    return any(message.warning and words in message.text for message in fit.messages)


def layer(name, values, categorical=False):
    return truth.raster(name, values, 1000 / len(values), categorical)


ELSEWHERE = build_mesh(Plane(), box(5e3, 5e3, 6e3, 6e3), MeshOptions(300), Progress())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"events": np.empty((0, 2))}, "no events"),
        ({"events": np.ones((4, 3))}, r"shape is \(4, 3\)"),
        ({"events": STUDY.events + 5000}, "Every event is outside the domain"),
        ({"events": np.full((40, 2), 500.0)}, "one spot"),
        ({"effort": Effort([box(0, 0, 1, 1)])}, "outside the sampled area"),
        ({"mesh": ELSEWHERE}, "off the mesh"),
        ({"weights": np.ones(3)}, "Weights belong to a mesh"),
        ({"covariates": (layer("flat", np.full((4, 4), 7.0)),)}, "“flat”: It is 7 wherever"),
        ({"covariates": (layer("depth", NOISE, True),)}, "“depth”.*look continuous"),
        ({"covariates": (layer("a", NOISE), layer("a", NOISE.T))}, "Two layers"),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(InputError, match=words) as error:
        fit_with(**changes)
    assert error.value.remedy


def test_strays_are_counted_and_boundary_events_are_kept():
    extra = [[0, 0], [1000, 431], [1000.001, 20], [1003, 500], [-50, -50]]
    fit = fit_with(events=np.vstack([STUDY.events, extra]))
    assert fit.event_count == len(STUDY.events) + 3
    assert warned(fit, f"2 of {len(STUDY.events) + 5} events are outside the domain")
    half = fit_with(effort=Effort([box(0, 0, 500, 1000)]))
    unseen = int((STUDY.events[:, 0] > 500).sum())
    assert half.event_count == len(STUDY.events) - unseen
    assert warned(half, f"{unseen} of {len(STUDY.events)} events are outside the sampled area")


@pytest.mark.parametrize("count", [1, 2, 6])
def test_a_few_events_give_their_total_and_a_warning(count):
    fit = fit_with(events=STUDY.events[::40][:count])
    assert fit.numbers["EXPECTED_COUNT"] == pytest.approx(count, rel=0.005)
    assert warned(fit, f"only {count} event")
    assert warned(fit, "prior decides")


@pytest.mark.parametrize(("spread", "others"), [(2, 250), (0.5, 20), (2, 0)])
def test_a_tight_crowd_keeps_its_total_on_the_map(spread, others):
    crowd = np.random.default_rng(0).normal(STUDY.events[100], spread, (400, 2))
    fit = fit_with(
        events=np.vstack([STUDY.events[:: 250 // others] if others else crowd[:0], crowd])
    )
    cells = Grid((0, 2, 0, 0, 0, 2), (500, 500)).centres(0, 500)
    total = values_at(fit, cells, ["INTENSITY"])["INTENSITY"].sum() * 4e-6
    assert total == pytest.approx(fit.event_count, rel=0.02)
    assert fit.numbers["EXPECTED_COUNT"] == pytest.approx(fit.event_count, rel=0.005)
    assert (fit.settings.integration, fit.settings.clumping) == ("fine", "on")
    assert any("The data support clumps" in message.text for message in fit.messages)


@pytest.mark.parametrize("boundary", ["no-flux", "barrier"])
def test_an_unsurveyed_pond_adds_little_to_the_total(boundary):
    even = np.random.default_rng(0).uniform(0, 1000, (300, 2))
    domain, effort = STUDY.domain.union(box(1100, 0, 1160, 60)), Effort([STUDY.domain])
    fit = fit_with(replace(QUICK, boundary=boundary), events=even, domain=domain, effort=effort)
    assert fit.numbers["EXPECTED_COUNT"] == pytest.approx(300, rel=0.1)


def test_a_total_far_beyond_the_survey_comes_with_a_warning():
    fit = fit_with(
        Settings(max_edge=400), domain=box(0, 0, 12e3, 12e3), effort=Effort([STUDY.domain])
    )
    assert warned(fit, "from any surveyed ground")
    one_field = fit_events(fit.study, Settings(clumping="off"))
    assert warned(one_field, "barely known")


def test_weights_must_suit_the_domain_and_the_events():
    mesh = build_mesh(Plane(), STUDY.domain, MeshOptions(60), Progress())

    def weights_of(region):
        return node_weights(mesh, cut_polygon(mesh, region, Progress()))

    with pytest.raises(InputError, match="made for another"):
        fit_with(mesh=mesh, weights=weights_of(STUDY.domain), domain=box(0, 0, 500, 1000))
    strips = MultiPolygon([box(x, 0, x + 20, 1000) for x in range(40, 1000, 200)])
    with pytest.raises(InputError, match="too coarse to tell"):
        fit_with(mesh=mesh, weights=weights_of(strips))
    # Even events: a chance crowd on the survey's edge would rightly be refused too.
    even = np.random.default_rng(0).uniform(0, 1000, (250, 2))
    most = fit_with(mesh=mesh, weights=weights_of(box(0, 0, 700, 1000)), events=even)
    assert warned(most, "outside the sampled area")


def test_collinear_and_huge_covariates_give_the_clean_map():
    clean = fit_with(covariates=(layer("a", NOISE),))
    huge = fit_with(covariates=(layer("a", 1e30 * NOISE + 1e33),))
    assert huge.row("a").mean * 1e30 == pytest.approx(clean.row("a").mean, rel=1e-3)
    twice = fit_with(covariates=(layer("a", NOISE), layer("b", 3 * NOISE + 1)))
    assert warned(twice, "“a”, “b”: collinear")
    one, other = (values_at(f, STUDY.events, ["LOG_MEAN"])["LOG_MEAN"] for f in (clean, twice))
    assert other == pytest.approx(one, abs=0.01)


def test_a_class_without_events_gets_a_prior():
    classes = np.ones((4, 4))
    classes[:, 0] = 0
    events = STUDY.events[STUDY.events[:, 0] > 250]
    fit = fit_with(events=events, covariates=(layer("cover", classes, True),))
    assert warned(fit, "“cover: 0” has no events")
    assert -8 < fit.row("cover: 0").mean < fit.row("cover: 0").q975 < 0


def test_a_class_too_small_for_the_quadrature_has_its_own_area():
    """The nest is alone in its triangle, and by a corner, where a crowd is given a light point."""
    mesh = build_mesh(Plane(), STUDY.domain, MeshOptions(110), Progress())
    corners = mesh.corners[mesh.locate([[500, 500]])[0][0]]
    column, row = ([0.9, 0.05, 0.05] @ corners // 0.25).astype(int)
    classes = np.zeros((4000, 4000), np.float32)
    classes[row, column] = 1
    nest = 0.25 * (np.random.default_rng(0).uniform(0.1, 0.9, (5, 2)) + np.array([column, row]))
    others = STUDY.events[np.linalg.norm(STUDY.events - nest[0], axis=1) > 110]
    fit = fit_with(
        Settings(spatial_field=False),
        mesh=mesh,
        events=np.vstack([others, nest]),
        covariates=(layer("cover", classes, True),),
    )
    exact = digamma(5) - digamma(len(others)) + np.log(1e6 / 0.25**2)
    assert fit.row("cover: 1").mean == pytest.approx(exact, abs=0.05)


def test_warnings_about_mesh_and_priors_come_only_when_due():
    study = truth.square_pattern(2, expected=2500, sigma=1, field_range=200).study()
    assert not any(message.warning for message in fit_events(study).messages)
    assert warned(fit_events(study, QUICK), "MAX_EDGE =")
    assert warned(fit_with(replace(QUICK, range_prior=0.3)), "RANGE_PRIOR is in metres")
    firm = replace(QUICK, sigma_prior=0.02, sigma_prior_p=0.01)
    assert warned(fit_events(study, firm), "estimate of σ")


def test_the_default_mesh_is_refined_for_a_short_range():
    rng = np.random.default_rng(0)
    pattern = truth.scatter(rng, truth.matern_field(rng, (400, 400), 2.5, 40), 2.5, 5000)
    fit = fit_events(pattern.study())
    assert any("refining the mesh" in message.text for message in fit.messages)
    row = fit.row("range")
    assert fit.study.mesh.typical_edge < 40 / 3
    # Three edges to a range still lengthen it by nearly a tenth.
    assert 40 - 3 * row.sd < row.mean < 44 + 3 * row.sd


def test_progress_rises_and_cancel_stops():
    fractions = []
    fit_events(STUDY, QUICK, Progress(fractions.append))
    assert len(fractions) > 20
    assert fractions == sorted(fractions)
    fractions.clear()
    with pytest.raises(Cancelled):
        fit_events(
            STUDY, QUICK, Progress(fractions.append, is_cancelled=lambda: len(fractions) > 9)
        )
    assert len(fractions) == 10


@pytest.mark.parametrize("spatial_field", [False, True])
def test_a_covariate_that_separates_the_events_gets_a_prior(spatial_field):
    forest = np.repeat([[0.0] * 20 + [1.0] * 20], 40, axis=0)
    events = STUDY.events[STUDY.events[:, 0] > 520]
    settings = replace(QUICK, spatial_field=spatial_field)
    fit = fit_with(settings, events=events, covariates=(layer("forest", forest),))
    assert warned(fit, "“forest” is at one of its extremes")
    assert fit.row("forest").q025 > 0
    assert fit.numbers["EXPECTED_COUNT"] == pytest.approx(len(events), rel=0.005)


def test_a_layer_named_like_a_term_does_not_hide_it():
    fit = fit_with(covariates=(layer("range", NOISE),))
    assert fit.numbers["RANGE"] > 50 > abs(fit.row("range (layer)").mean)


def test_intervals_do_not_depend_on_a_covariates_unit():
    few, flat = STUDY.events[::40], replace(QUICK, spatial_field=False)
    one, other = (
        fit_with(flat, events=few, covariates=(layer("a", unit * np.exp(NOISE)),)).row("a")
        for unit in (1, 1e9)
    )
    assert 1e9 * np.array(other[1:]) == pytest.approx(one[1:], rel=1e-4)


def test_a_fixed_edge_that_leaves_no_node_free_still_gives_the_total():
    events = np.random.default_rng(0).uniform(0, (2000, 20), (200, 2))
    settings = Settings(max_edge=100, boundary="fixed")
    fit = fit_with(settings, domain=box(0, 0, 2000, 20), events=events)
    assert len(fit.study.mesh.boundary_nodes) == len(fit.study.mesh.nodes)
    assert fit.row("expected_count").mean == pytest.approx(200, rel=0.01)

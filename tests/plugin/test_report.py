"""The report of each kind of fit says what is true of that fit."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import (
    Cancelled,
    DistanceSurvey,
    Effort,
    Grid,
    LatticeSurvey,
    MapOptions,
    MarkSurvey,
    Progress,
    Settings,
    Study,
    fit_distance,
    fit_events,
    fit_marks,
    fit_survey,
    load_fit,
    save_fit,
)
from lgcp.core.geometry import Plane, Sphere
from lgcp.lgcp_plugin.report import write_report
from shapely.geometry import LineString, MultiPolygon, Point, box
from support import qgis_layers, truth
from support.qgis_app import run
from support.qgis_report import Page

GRID = Grid((0, 100, 0, 1000, 0, -100), (10, 10))
QUICK = Settings(max_edge=200)
FLAT = replace(QUICK, spatial_field=False)
XS = np.arange(50, 1000, 100)


@pytest.fixture
def report(tmp_path):
    def write(fit, **options):
        write_report(fit, tmp_path / "report.html", GRID, MapOptions(**options), Progress())
        return Page(tmp_path / "report.html")

    return write


def test_the_fit_tool_writes_one_page_that_needs_nothing_else(tmp_path):
    name = '<img src="x"> & nests'
    stray = (qgis_layers.X0 - 50, qgis_layers.Y0)
    events = qgis_layers.points([*qgis_layers.event_xy(), stray], name)
    results = run("fit", POINTS=events, DOMAIN=qgis_layers.plot(), REPORT=str(tmp_path / "r.html"))
    page = Page(results["REPORT"])
    assert page.root.find(".//h1").text == name
    assert next(iter(page.sections)) == "the-answer"
    assert page.number("the-answer", "expects about") == round(results["EXPECTED_COUNT"])
    assert not {"img", "script", "link"} & {element.tag for element in page.root.iter()}
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'href="(.*?)"', page.html))
    assert "1 of 151 events" in page["warnings"]
    assert "sampled share" not in page["the-answer"]
    # The log goes on to say where in the dialog to find the parameters that a warning names.
    listed = tuple(item.text for item in page.sections["warnings"].iter("li"))
    assert all(warning.startswith(listed) for warning in results.warnings)


def test_the_answer_finds_a_known_effect_and_its_place(report):
    rng = np.random.default_rng(1)
    across, up = np.meshgrid(np.arange(100.0), np.arange(100.0))
    # The name is also that of a hyperparameter.
    rising = truth.raster("range", across + up, 10)
    # Mirrored in the diagonal, the events stay and the noise changes sign: it has no effect at all.
    values = rng.normal(size=(10, 10))
    noise = truth.raster("noise", values - values.T, 100)
    pattern = truth.scatter(rng, 0.02 * rising.values, 10, 10_000)
    events = np.vstack([pattern.events, pattern.events[:, ::-1]])
    study = pattern.study(events=events, covariates=(noise, rising))
    page = report(fit_events(study, FLAT), area_unit="ha")
    answer = page["the-answer"]
    assert answer.index("Density rises with “range”") < answer.index("“noise” has no clear effect")
    step = page.number("the-answer", "An increase of")
    assert page.number("the-answer", "density by") == pytest.approx(np.exp(0.02 * step), rel=0.05)
    assert "highest at the top right" in answer
    ordered = np.sort(np.exp(0.02 * rising.values).ravel())[::-1]
    half = np.mean(np.cumsum(ordered) < ordered.sum() / 2)
    assert page.number("the-answer", "The densest") == pytest.approx(100 * half, abs=2)
    assert "no spatial field" in answer
    assert "inhomogeneous Poisson" in page["methods"]
    assert not {"spatial-correlation", "priors-and-posteriors"} & set(page.sections)


def test_classes_are_named_and_an_empty_one_is_in_the_methods(report):
    classes = np.repeat([[1] * 4 + [2] * 4 + [3] * 2], 10, axis=0)
    soil = replace(truth.raster("soil", classes, 100, True), labels={1: "sand", 2: "<clay>"})
    logs = np.choose(classes - 1, [0, np.log(3), -50])
    study = truth.scatter(np.random.default_rng(2), logs, 100, 2000).study(covariates=(soil,))
    page = report(fit_events(study, FLAT))
    ratio = re.search(r"([\d.]+) times as high \([^)]*\) in “<clay>”", page["the-answer"]).group(1)
    sand, clay = np.histogram(study.events[:, 0], [0, 400, 800])[0]
    assert float(ratio) == pytest.approx(clay / sand, rel=0.03)
    assert "Compared with “sand”" in page["the-answer"]
    assert "“soil: 3” has no events" in page["warnings"]
    assert "normal priors on “soil: 3” (sd 2)" in page["methods"]


def test_groups_far_smaller_than_a_cell_get_only_an_upper_limit(report):
    events = truth.thomas_clusters(np.random.default_rng(0), np.zeros((10, 10)), 100, 60, 6, 1)
    east = truth.raster("east", np.tile(np.arange(10.0), (10, 1)), 100)
    fit = fit_events(Study(Plane(), box(0, 0, 1000, 1000), events, covariates=(east,)), QUICK)
    page = report(fit)
    limit = page.number("the-answer", "Clumps of events reach no more than")
    assert limit == pytest.approx(fit.row("clump_range").q975, rel=0.01)
    assert "may be much smaller" in page["the-answer"]
    assert "widened by a sandwich" in page["methods"]


def test_a_clear_slope_is_told_even_if_a_level_line_fits_the_band_of_its_curve(report):
    values = np.tile(np.arange(10.0), (10, 1))
    even = (np.indices((10, 10)).reshape(2, -1).T + 0.5) * 100
    study = Study(
        Plane(), box(0, 0, 1000, 1000), even, covariates=(truth.raster("x", values, 100),)
    )
    fit = fit_events(study, replace(FLAT, curved=("x",)))
    assert "“x” has no clear effect, straight or curved" in report(fit)["the-answer"]
    falling = fit.row("x")._replace(mean=-0.1, q025=-0.15, q500=-0.1, q975=-0.05)
    fit.summary[fit.summary.index(fit.row("x"))] = falling
    assert "On the whole, density falls with “x”, but the shape" in report(fit)["the-answer"]


def test_the_methods_follow_the_settings_and_a_saved_fit_gives_the_same_page(report, tmp_path):
    effort = Effort([LineString([(x, 0), (x, 1000)]) for x in XS], 20.0)
    priors = {"range_prior": 123, "range_prior_p": 0.1, "sigma_prior": 2, "sigma_prior_p": 0.05}
    settings = replace(QUICK, boundary="barrier", integration="nodes", **priors)
    fit = fit_events(truth.square_pattern(1, 900).study(effort=effort), settings)
    page = report(fit, threshold=2, threshold_on="relative risk")
    for words in (
        "P(range < 123 m) = 0.1 and P(σ > 2) = 0.05",
        "10 surveyed features with a half-width of 20 m (effort-weighted area 40.0 ha)",
        f"{len(fit.study.mesh.nodes):,} nodes",
        "one weight at each mesh node",
        "barrier (Bakka",
        "nested Laplace",
    ):
        assert words in page["methods"]
    assert "alike in every direction, and there are no separate" in page["the-answer"]
    assert "over 2 times what the covariates" in page["maps"]
    assert page.number("the-answer", "reach about") == pytest.approx(fit.row("range").q500, 0.005)
    assert page.number("priors-and-posteriors", "Prior median") == pytest.approx(
        123 * np.log(0.1) / np.log(0.5), rel=0.005
    )
    save_fit(fit, tmp_path / "fit.lgcp")
    with ThreadPoolExecutor(1) as pool:  # as Processing does in the desktop
        loaded = load_fit(tmp_path / "fit.lgcp")
        again = pool.submit(report, loaded, threshold=2, threshold_on="relative risk").result()
    assert again.html == page.html


@pytest.mark.parametrize("radial", [False, True])
def test_the_detection_curve_runs_through_the_histogram(report, radial):
    rng = np.random.default_rng(3)
    pattern = truth.square_pattern(3, 20_000, sigma=0)
    distances = np.abs(pattern.events % 100 - 50)
    distances = np.hypot(*distances.T) if radial else distances[:, 0]
    seen = (distances < 45) & (rng.random(len(distances)) < np.exp(-0.5 * (distances / 20) ** 2))
    transects = [LineString([(x, 0), (x, 1000)]) for x in XS]
    transects = [Point(x, y) for x in XS for y in XS] if radial else transects
    survey = DistanceSurvey(transects, 45, sizes=np.full(seen.sum(), 3.0))
    fit = fit_distance(pattern.study(events=pattern.events[seen]), survey, FLAT)
    page = report(fit)
    bars, curve = page.path("detection", "bars").reshape(-1, 4, 2), page.path("detection", "line")
    gaps = bars[:, 1, 1] - np.interp(bars[:, 1:3, 0].mean(axis=1), *curve.T)
    assert np.median(np.abs(gaps)) < 0.04 * (bars[0, 0, 1] - curve[0, 1])
    effective = page.number("detection", "radius is" if radial else "half-width is")
    assert effective == pytest.approx(27.1 if radial else 24.5, rel=0.04)
    animals = fit.row("individuals")
    assert page.number("the-answer", "that is about") == pytest.approx(animals.mean, rel=0.005)
    assert animals.mean == pytest.approx(60_000, abs=3 * animals.sd)
    assert f"{'100 point' if radial else '10 line'} transects" in page["methods"]


def test_detection_conditions_and_their_priors_are_told(report):
    pattern = truth.square_pattern(4, 600, sigma=0)
    events, _, _ = truth.line_survey(
        np.random.default_rng(4), pattern, XS, 45, lambda d: np.exp(-d / 30)
    )
    lines = [LineString([(x, 0), (x, 1000)]) for x in XS]
    survey = DistanceSurvey(lines, 45, None, "spline", {"crew": np.array(list("ab" * 5))})
    page = report(fit_distance(pattern.study(events=events), survey, FLAT))
    assert "compared with “a”" in page["detection"]
    assert "monotone spline" in page["methods"]
    assert "crew: b, normal with median 0 (95% from −1.96 to 1.96)" in page["methods"]


@pytest.mark.parametrize("preferential", [True, False])
def test_the_two_fits_of_marks_stand_side_by_side(report, preferential):
    pattern, marks, _ = truth.book_marks(1, denser=5)
    survey = MarkSurvey(np.exp(marks), True, preferential)
    fit = fit_marks(pattern.study(), survey, Settings(max_edge=0.6))
    page = report(fit)
    assert "sites favour low marks" in page["the-answer"]
    assert page.number("the-answer", "study area is") == pytest.approx(
        np.exp(fit.row("mean_mark").mean), rel=0.005
    )
    row = page.sections["was-the-sampling-preferential?"].find(".//tbody/tr")
    joint, ordinary = (float(cell.text.split()[0]) for cell in row.iter("td"))
    assert (joint if preferential else ordinary) == pytest.approx(
        fit.row("mean_mark").q500, abs=0.005
    )
    assert ("Diggle" in page["methods"]) == preferential
    assert "noise sd, exponential" in page["methods"]
    assert "Estimated mark" in page["maps"]


@pytest.mark.parametrize("tailed", [False, True])
def test_the_median_leads_where_the_mean_is_mostly_tail(report, tailed):
    pattern = truth.square_pattern(1)
    events = pattern.events[pattern.events[:, 0] < 250]
    fit = fit_events(pattern.study(events=events, effort=Effort([box(0, 0, 250, 1000)])), QUICK)
    total = fit.summary[-1]
    fit.summary[-1] = total = total._replace(mean=total.q500 * (2 if tailed else 1.1))
    page, leading = report(fit), total.q500 if tailed else total.mean
    tiles = {tile[0].text: tile[1].text for tile in page.root.find(".//div[@class='tiles']")}
    assert tiles[f"Expected events{', median' * tailed}"] == f"{leading:,.0f}"
    assert tiles[f"Events per km²{', median' * tailed}"] == f"{leading:,.0f}"
    assert tiles["Count ÷ sampled share"] == f"{4 * len(events):,}"
    assert page.number("the-answer", "expects about") == round(leading)
    assert (f"The mean, {total.mean:,.0f} events" in page["the-answer"]) == tailed
    assert ("posterior median density" in page["maps"]) == tailed


def test_a_curve_keeps_its_layers_name_among_the_detection_terms(report):
    pattern = truth.square_pattern(4, 600, sigma=0)
    events, _, _ = truth.line_survey(
        np.random.default_rng(4), pattern, XS, 45, lambda d: np.exp(-d / 30)
    )
    layer = truth.raster("detection", np.mgrid[:100, :100][0] * 1.0, 10)
    survey = DistanceSurvey([LineString([(x, 0), (x, 1000)]) for x in XS], 45)
    study = pattern.study(events=events, covariates=(layer,))
    page = report(fit_distance(study, survey, replace(FLAT, curved=("detection",))))
    assert "detection: curvature" in page["estimates"]
    assert "curvature" not in page["detection"]
    assert "allowing for those missed" in page["the-answer"]


def test_mcmc_diagnostics_are_listed(report):
    settings = Settings(max_edge=400, inference="exact", draws=200, seed=7)
    fit = fit_events(truth.square_pattern(1, 100).study(), settings)
    page, found = report(fit), fit.posterior.diagnostics
    rows = [[cell.text for cell in row] for row in page.sections["mcmc-diagnostics"].iter("tr")]
    assert [
        "Range",
        f"{found['r_hat: range']:.3f}",
        f"{found['effective_size: range']:.0f}",
    ] in rows
    assert "Hamiltonian" in page["methods"]
    assert "seed 7" in page["methods"]
    assert "Laplace" not in page["methods"]


@pytest.mark.parametrize("covariance", ["Matérn", "independent"])
def test_a_lattice_is_not_described_as_a_mesh(report, covariance):
    page = report(
        fit_survey(truth.square_pattern(1).study(), LatticeSurvey(GRID, None, covariance))
    )
    assert "10 × 10 cells of 100 m" in page["methods"]
    assert "mesh" not in page["methods"]
    assert ("spatial-correlation" in page.sections) == (covariance == "Matérn")


def test_a_hot_spot_beyond_the_date_line_is_placed_there(report):
    events = np.random.default_rng(5).normal([190, -10], 2, (300, 2))
    domain = MultiPolygon([box(150, -30, 180, 30), box(-180, -30, -150, 30)])
    study = Study(Sphere(), domain, Sphere().from_world(events))
    page = report(fit_events(study, Settings(max_edge=300e3)))
    south, west = re.search(r"near ([\d.]+)°S, ([\d.]+)°W", page["the-answer"]).groups()
    assert (float(south), float(west)) == pytest.approx((10, 170), abs=3)
    assert "events per million km²" in page["the-answer"]
    assert "on the sphere" in page["methods"]


@pytest.mark.parametrize("settings", [QUICK, FLAT])
def test_one_event_gives_a_page_and_cancel_gives_none(report, tmp_path, settings):
    fit = fit_events(truth.square_pattern(1).study(events=np.array([[400.0, 300.0]])), settings)
    with pytest.raises(Cancelled):
        cancelled = Progress(is_cancelled=lambda: True)
        write_report(fit, tmp_path / "none.html", GRID, MapOptions(), cancelled)
    assert not (tmp_path / "none.html").exists()
    page = report(fit)
    assert "from 1 event recorded" in page["the-answer"]
    assert "With only 1 event" in page["warnings"]

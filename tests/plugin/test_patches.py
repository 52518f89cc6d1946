"""Clumps and elongated patches, from the fit to the tools that use it; and MEDIAN and CV."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsRasterLayer
from support import qgis_layers as make
from support import truth
from support.qgis_app import run
from support.qgis_layers import X0, Y0, column, read_raster
from support.qgis_report import Page

TEMPORARY = "TEMPORARY_OUTPUT"
AUTOMATIC, OFF, ON = range(3)
QUICK = {"MAX_EDGE": 40, "CELL_SIZE": 5, "SUMMARY": TEMPORARY}
MAPS = ("INTENSITY", "INTENSITY_SD", "LOWER", "UPPER", "MEDIAN", "CV")
CLUMP_TERMS, GRAIN_TERMS = {"clump_range", "clump_sigma"}, {"anisotropy", "direction"}
STRIPS = range(0, 400, 50)


def in_plot(events, **columns):
    return {"POINTS": make.points(events + np.array([X0, Y0]), **columns), "DOMAIN": make.plot()}


def files(folder):
    return {"MODEL": str(folder / "fit.lgcp"), "REPORT": str(folder / "fit.html")}


@pytest.fixture(scope="module")
def strips():
    """Half of a plot with patches of 200 m and clumps of 15 m."""
    rng = np.random.default_rng(1)
    broad, fine = (truth.matern_field(rng, (100, 200), 2, reach) for reach in (200, 15))
    events = truth.scatter(rng, 0.7 * broad + fine, 2, 3000).events
    effort = make.layer([make.in_plot(x, 0, x + 25, 200) for x in STRIPS])
    return {**in_plot(events[events[:, 0] % 50 < 25]), "EFFORT": effort, **QUICK}


@pytest.fixture(scope="module")
def clumped(strips, tmp_path_factory):
    folder = tmp_path_factory.mktemp("clumped")
    return run("fit", **strips, **files(folder), **dict.fromkeys(MAPS, TEMPORARY))


@pytest.fixture(scope="module")
def ridges():
    """Patches that are six times as long towards the north-east as they are wide."""
    rng, (y, x) = np.random.default_rng(2), np.mgrid[:100, :200]
    round_patches = truth.matern_field(rng, (60, 300), 1, 40)
    field = round_patches[(x + y) // 6, x - y + 100]
    return {**in_plot(truth.scatter(rng, field, 2, 1500).events), **QUICK, "MAX_EDGE": 20}


@pytest.fixture(scope="module")
def elongated(ridges, tmp_path_factory):
    folder = tmp_path_factory.mktemp("elongated")
    return run("fit", **ridges, **files(folder), **dict.fromkeys(MAPS, TEMPORARY))


def test_clumps_are_found_and_told_of(clumped, strips):
    terms, page = make.summary_rows(clumped), Page(clumped["REPORT"])
    assert 7 < terms["clump_range"]["q500"] < 30 < clumped["RANGE"]
    assert terms["clump_sigma"]["mean"] == pytest.approx(1, abs=0.35)
    told = page.number("the-answer", "Clumps of events reach about")
    assert told == pytest.approx(terms["clump_range"]["q500"], rel=0.01)
    assert "like those inside" in page["the-answer"]
    plain = page.number("the-answer", "share (50.0%) is")
    assert plain == pytest.approx(2 * strips["POINTS"].featureCount(), abs=2)
    assert "clumps" in page["spatial-correlation"]
    assert "Vecchia 1988" in page["methods"] and "Duan 1983" in page["methods"]


def test_a_grain_is_found_and_told_of(elongated):
    terms, page = make.summary_rows(elongated), Page(elongated["REPORT"])
    assert terms["direction"]["q500"] == pytest.approx(45, abs=12)
    assert 2.5 < terms["anisotropy"]["q500"] < 14
    assert "run roughly north-east to south-west" in page["the-answer"]
    along, across = (page.number("the-answer", words) for words in ("They reach", "that way and"))
    assert along / across == pytest.approx(terms["anisotropy"]["q500"], rel=0.1)
    assert np.sqrt(along * across) == pytest.approx(terms["range"]["q500"], rel=0.1)
    assert "across the patches" in page["spatial-correlation"]
    assert "Fuglstad et al. 2015" in page["methods"]
    assert "Anisotropy" in page["priors-and-posteriors"]
    assert "stretch" not in page.html and not any("stretch" in term for term in terms)


def test_off_leaves_out_what_the_data_would_choose(strips, ridges):
    assert not CLUMP_TERMS & set(make.summary(run("fit", **strips, CLUMPING=OFF)))
    assert not GRAIN_TERMS & set(make.summary(run("fit", **ridges, ANISOTROPY=OFF)))


@pytest.mark.parametrize("tool", ["fit", "fitdistance", "fitmarks"])
def test_on_adds_both_parts_to_any_fit_on_a_mesh(tool, tmp_path):
    rng = np.random.default_rng(3)
    across = 100 + np.clip(rng.normal(0, 30, 120), -79, 79)
    events = np.column_stack([400 * rng.random(120), across])
    line = f"LINESTRING({X0} {Y0 + 100},{X0 + 400} {Y0 + 100})"
    own = {
        "fit": {},
        "fitdistance": {"TRANSECTS": make.layer([line]), "TRUNCATION": 80},
        "fitmarks": {"MARK_FIELD": "mark"},
    }
    inputs = {**in_plot(events, mark=rng.normal(size=120).tolist()), **QUICK, "MAX_EDGE": 80}
    fit = run(tool, **inputs, **own[tool], CLUMPING=ON, ANISOTROPY=ON, **files(tmp_path))
    assert set(make.summary(fit)) >= CLUMP_TERMS | GRAIN_TERMS
    page = Page(fit["REPORT"])
    assert "Clumps of" in page["the-answer"] and "elongated" in page["the-answer"]
    assert ("Duan" in page["methods"]) == (tool == "fitdistance")


@pytest.mark.parametrize(
    ("key", "setting", "cause"),
    [
        ("CLUMPING", {"SPATIAL_FIELD": False}, "no spatial field"),
        ("ANISOTROPY", {"SPATIAL_FIELD": False}, "no spatial field"),
        ("ANISOTROPY", {"SURFACE": 2}, "sphere"),
    ],
)
def test_on_is_refused_where_it_has_no_meaning(strips, key, setting, cause):
    with pytest.raises(QgsProcessingException, match=rf"\({key}\).*{cause}"):
        run("fit", **strips, **setting, **{key: ON})


@pytest.mark.parametrize("name", ["clumped", "elongated"])
def test_the_saved_fit_predicts_totals_checks_and_simulates(name, request, tmp_path):
    fit = request.getfixturevalue(name)
    model, total = {"MODEL": fit["MODEL"]}, fit["EXPECTED_COUNT"]
    again = run("predict", **model, **dict.fromkeys(MAPS, TEMPORARY))
    for key in MAPS:
        assert read_raster(again[key])[0] == pytest.approx(read_raster(fit[key])[0], rel=1e-5)
    zones = run("abundance", **model, ZONES=make.plot(), OUTPUT=TEMPORARY)
    assert column(zones.layer("OUTPUT"), "mean") == pytest.approx([total], rel=0.02)
    checked = run("check", **model, FOLDS=0, REPORT=str(tmp_path / "check.html"))
    assert "Pair correlation" in Path(checked["REPORT"]).read_text(encoding="utf-8")
    assert run("simulate", **model)["TRUE_COUNT"] == pytest.approx(total, rel=0.25)


def test_the_median_and_the_cv_agree_with_the_other_maps(clumped):
    mean, sd, lower, upper, median, cv = (read_raster(clumped[key])[0] for key in MAPS)
    assert ((lower < median) & (median < mean) & (median < upper)).all()
    assert cv == pytest.approx(sd / mean, rel=1e-4)
    assert cv[:, 2::10].mean() < cv[:, 7::10].mean()
    for key in ("MEDIAN", "CV"):
        assert QgsRasterLayer(clumped[key]).renderer().type() == "singlebandpseudocolor"

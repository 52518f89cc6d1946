"""The example data, and the published figures that they must give."""

import pytest
from qgis.core import QgsProject
from support.qgis_app import run
from support.qgis_layers import summary


def test_the_full_plot_gives_spatstats_poisson_fit():
    example = run("example", project=(project := QgsProject()))
    loaded = example.context.layersToLoadOnCompletion().values()
    assert {details.name for details in loaded} == {"trees", "plot", "elev", "grad"}
    assert all(details.project is project for details in loaded)
    assert example.layer("POINTS").featureCount() == 3604

    inputs = {key: example[key] for key in ("POINTS", "DOMAIN", "COVARIATES")}
    means = summary(run("fit", **inputs, SPATIAL_FIELD=False, AREA_UNIT=2, SUMMARY="memory:"))
    # ppm(bei ~ elev + grad), within a fifth of its standard errors.
    assert means["intercept"] == pytest.approx(-8.567, abs=0.341 / 5)
    assert means["elev"] == pytest.approx(0.02146, abs=0.00229 / 5)
    assert means["grad"] == pytest.approx(5.850, abs=0.256 / 5)


def test_the_transects_are_flagg_and_hoeghs(tmp_path):
    example = run("example", DATASET=1, FOLDER=str(tmp_path / "bei"))
    assert example.layer("POINTS").featureCount() == 710
    mesh = run("mesh", DOMAIN=example["DOMAIN"], MAX_EDGE=50)
    inputs = {key: example[key] for key in ("DOMAIN", "EFFORT", "HALF_WIDTH")}
    weights = run("weights", MESH=mesh.layer("OUTPUT"), **inputs)
    assert weights["SAMPLED_AREA"] == pytest.approx(100_000, rel=1e-9)


def test_a_mesh_from_fmesher_is_accepted(reference_data):
    """Its GeoPackage has the "undefined geographic" CRS, which means none."""
    bei = reference_data / "bei"
    weights = run(
        "weights", MESH=str(bei / "mesh_2145.gpkg"), DOMAIN=f"{bei / 'bei.gpkg'}|layername=window"
    )
    assert weights.layer("OUTPUT").featureCount() == 2145
    assert weights["SAMPLED_AREA"] == pytest.approx(500_000, rel=1e-9)

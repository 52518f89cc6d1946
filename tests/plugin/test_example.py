"""The example data, and the published figures that they must give."""

import pytest
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProject,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from support.qgis_app import Feedback, run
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


def test_the_tools_chain_in_a_model_with_temporary_outputs():
    model = QgsProcessingModelAlgorithm("transects")
    example = {key: ("example", key) for key in ("DOMAIN", "EFFORT", "HALF_WIDTH")}
    steps = {
        "example": {"DATASET": 1},
        "mesh": {"DOMAIN": example["DOMAIN"], "MAX_EDGE": 80},
        "weights": {**example, "MESH": ("mesh", "OUTPUT")},
        "fit": {
            **{key: ("example", key) for key in ("POINTS", "DOMAIN", "COVARIATES")},
            "MESH": ("mesh", "OUTPUT"),
            "WEIGHTS": ("weights", "OUTPUT"),
        },
        "abundance": {"MODEL": ("fit", "MODEL"), "ZONES": example["DOMAIN"]},
        "predict": {"MODEL": ("fit", "MODEL"), "CELL_SIZE": 50},
    }
    for tool, inputs in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"lgcp:{tool}")
        child.setChildId(tool)
        for key, value in inputs.items():
            linked = isinstance(value, tuple)
            source = Source.fromChildOutput(*value) if linked else Source.fromStaticValue(value)
            child.addParameterSources(key, [source])
        model.addChildAlgorithm(child)
    context = QgsProcessingContext()
    results, _ = model.run({}, context, Feedback(), {}, False)
    children = results.get("CHILD_RESULTS") or {
        name: child.outputs() for name, child in context.modelResult().childResults().items()
    }
    # The transects cover a fifth of a plot that has 3,604 trees.
    assert children["fit"]["EXPECTED_COUNT"] == pytest.approx(3604, rel=0.15)
    assert {"abundance", "predict"} <= set(children)

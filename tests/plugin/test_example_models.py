"""The models that ship for the model builder, run on the examples with temporary outputs."""

import numpy as np
import pytest
from lgcp.core.geometry import Sphere
from lgcp.lgcp_plugin.example_models import MODELS
from lgcp.lgcp_plugin.examples.ocean import true_field
from qgis.core import QgsProcessingContext, QgsProcessingModelAlgorithm
from support.qgis_app import Feedback, Results, run
from support.qgis_layers import column, read_raster


def run_model(name, **inputs):
    model, context, feedback = QgsProcessingModelAlgorithm(), QgsProcessingContext(), Feedback()
    assert model.fromFile(str(MODELS / f"{name}.model3"))
    assert model.validate() == (True, [])
    outputs = {one.description(): one.name() for one in model.destinationParameterDefinitions()}
    parameters = {**inputs, **dict.fromkeys(outputs.values(), "TEMPORARY_OUTPUT")}
    values, _ = model.run(parameters, context, feedback, {}, False)
    return Results({title: values[key] for title, key in outputs.items()}, context, feedback)


@pytest.mark.parametrize("with_covariates", [False, True])
def test_transects_give_the_plots_number_of_trees(with_covariates):
    example = run("example", DATASET=1)
    inputs = {key: example[key] for key in ("POINTS", "DOMAIN", *["COVARIATES"] * with_covariates)}
    inputs |= {"TRANSECTS": example["EFFORT"], "ZONES": example["DOMAIN"], "MAX_EDGE": 60}
    results = run_model("transects", **inputs, HALF_WIDTH=5)
    low, mean, high = (column(results.layer("Abundance"), k)[0] for k in ("q025", "mean", "q975"))
    assert low < 3604 < high
    assert 0.5 * read_raster(results["Intensity per km²"])[0].mean() == pytest.approx(mean, rel=0.1)


def test_the_ocean_risk_map_flags_where_the_true_field_is_high():
    example = run("example", DATASET=2)
    inputs = {key: example[key] for key in ("POINTS", "DOMAIN")}
    results = run_model("ocean_risk", **inputs, MAX_EDGE=1.2e6)
    risk, (x0, width, _, y0, _, height) = read_raster(results["Probability of high risk"])
    rows, columns = (index[::50] for index in np.nonzero(np.isfinite(risk)))
    places = np.column_stack([x0 + (columns + 0.5) * width, y0 + (rows + 0.5) * height])
    field, chance = true_field(Sphere().embed(places)), risk[rows, columns]
    assert field[chance > 0.9].mean() - field[chance < 0.1].mean() > 2 * np.log(2)

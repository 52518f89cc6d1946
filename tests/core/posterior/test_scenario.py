"""Maps with other covariates."""

from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import InputError, MapOptions, Progress, map_blocks
from support.fits import GRID, SLOPE, SOIL, fit_of


def mapped(kind, *covariates):
    progress, names = Progress(), ["LOG_MEAN", "FIELD", "LOWER", "INTENSITY", "UPPER"]
    ((_, maps),) = map_blocks(fit_of(kind), GRID, names, MapOptions(), progress, covariates)
    return maps, " ".join(message.text for message in progress.messages if message.warning)


@pytest.mark.parametrize("kind", ["events", "weights"])
def test_a_shifted_covariate_moves_the_log_intensity_by_its_coefficient(kind):
    (before, quiet), (after, warned) = (
        mapped(kind),
        mapped(kind, replace(SLOPE, values=SLOPE.values + 3)),
    )
    shift = 3 * fit_of(kind).row("slope").mean
    assert after["LOG_MEAN"] - before["LOG_MEAN"] == pytest.approx(shift, abs=0.005)
    assert np.array_equal(after["FIELD"], before["FIELD"])
    assert (after["LOWER"] < after["INTENSITY"]).all() and (
        after["INTENSITY"] < after["UPPER"]
    ).all()
    assert "“slope” is outside its fitted range" in warned
    assert kind == "weights" or not quiet


def test_classes_take_their_coefficients_and_unknown_ones_are_reported():
    clay, sand, unknown = (
        mapped("events", replace(SOIL, values=np.full((8, 8), code))) for code in (0.0, 2.0, 7.0)
    )
    effect = fit_of("events").row("soil: sand").mean
    assert sand[0]["LOG_MEAN"] - clay[0]["LOG_MEAN"] == pytest.approx(effect, abs=0.005)
    assert np.array_equal(unknown[0]["LOG_MEAN"], clay[0]["LOG_MEAN"])
    assert "never saw on 100% of the map" in unknown[1] and not sand[1]


def test_rasters_that_match_no_covariate_are_refused():
    with pytest.raises(InputError, match="it has “slope”, “soil”"):
        mapped("events", replace(SLOPE, name="height"))
    with pytest.raises(InputError, match="as a factor"):
        mapped("events", replace(SOIL, categorical=False))

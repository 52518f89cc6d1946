"""Files that version 1 of the formats wrote. They must open for good, so never write them again.

``nests.json`` holds what the fit in ``nests.lgcp`` gave when it was made, and ``kinds.json`` the
same for a model of every other kind. The data are synthetic. The two named "wide" searched further
than their study area is wide, which a fit now refuses.

The first release's maps had too small an sd between the nodes, so there only the mean intensity and
the totals are as they were. tests/core/storage/test_version_1.py has the values at the nodes.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from support.damage import Saved
from support.qgis_app import run
from support.qgis_layers import PLOT_AREA, Y0, column, event_xy, layer, plot, points, read_raster

FOLDER = Path(__file__).resolve().parents[1] / "fixtures" / "version_1"
TEMPORARY = "TEMPORARY_OUTPUT"
KINDS = json.loads((FOLDER / "kinds.json").read_text())


def assert_as_released(maps, then, dipped):
    """``dipped`` is whether the model has a field between nodes."""
    for key, values in then.items():
        now = read_raster(maps[key])[0]
        now, values = now[~np.isnan(now)], np.array(values)
        if not dipped or key == "MARK_MEAN":
            assert now == pytest.approx(values, rel=1e-3, abs=1e-9)
        elif key == "INTENSITY":
            assert now == pytest.approx(values, rel=0.01)
        elif key == "EXCEEDANCE":
            assert now == pytest.approx(values, abs=0.11)
        else:
            # Interpolating three independent corners leaves a third of their variance.
            assert (values < now).all() and (now < np.sqrt(3) * values).all()


def test_a_saved_model_still_gives_its_maps_and_total():
    model, then = str(FOLDER / "nests.lgcp"), json.loads((FOLDER / "nests.json").read_text())
    total = then.pop("EXPECTED_COUNT")
    assert_as_released(run("predict", MODEL=model, **dict.fromkeys(then, TEMPORARY)), then, True)
    zones = run("abundance", MODEL=model, ZONES=plot())
    assert column(zones.layer("OUTPUT"), "mean") == pytest.approx(total, rel=0.005)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_model_still_gives_its_maps_total_and_checks(kind):
    model, then = str(FOLDER / f"{kind}.lgcp"), KINDS[kind]
    wanted = dict.fromkeys(then["maps"], TEMPORARY)
    maps = run("predict", MODEL=model, CELL_SIZE=then["cell_size"], **wanted)
    dipped = Saved(kind).get("settings.spatial_field") and not kind.startswith("lattice")
    assert_as_released(maps, then["maps"], dipped)
    zones = run("abundance", MODEL=model, ZONES=layer([then["zone"]], crs=then["crs"]))
    assert column(zones.layer("OUTPUT"), "mean") == pytest.approx(then["total"], rel=0.005)
    checks = run("check", MODEL=model, FOLDS=0, RESIDUALS=TEMPORARY)
    assert np.isfinite(read_raster(checks["RESIDUALS"])[0]).any()


def test_a_mesh_and_its_weights_still_fit():
    layers = {key: str(FOLDER / f"{key.lower()}.geojson") for key in ("MESH", "WEIGHTS")}
    xy = event_xy(60)
    xy = xy[xy[:, 1] < Y0 + 150]
    fit = run(
        "fit", POINTS=points(xy), DOMAIN=plot(), **layers, SPATIAL_FIELD=False, MODEL=TEMPORARY
    )
    assert not fit.warnings
    sampled = (400 * 150 - 20 * 20) / 0.9996**2
    assert fit["EXPECTED_COUNT"] == pytest.approx(len(xy) * PLOT_AREA / sampled, rel=1e-3)

"""Real surveys, against what sdmTMB, unmarked, spAbundance, Distance and dsm make of them."""

import pytest
from support import published


def largest_gap(found):
    return max(abs(ours - theirs) / error for ours, theirs, error in found.values())


@pytest.mark.parametrize(("field", "errors"), [(False, 0.1), (True, 1)])
def test_cod_presence(reference_data, field, errors):
    assert largest_gap(published.pcod(reference_data, field)) < errors


def test_cod_presence_with_yearly_fields(reference_data):
    assert largest_gap(published.pcod_by_year(reference_data, MAX_EDGE=15_000)) < 1


def test_cod_totals_on_a_mesh_like_sdmtmbs(reference_data):
    found, _ = published.pcod_tonnes(
        reference_data, MESH=published.mesh_on_the_tows(reference_data)
    )
    for ours, theirs, _ in found.values():
        assert ours == pytest.approx(theirs, rel=0.2)


def test_yearly_fires_add_up_however_they_clump(reference_data):
    for ours, counted, _ in published.fires(reference_data, MAX_EDGE=20_000).values():
        assert ours == pytest.approx(counted, rel=0.01)


def test_scrub_jays(reference_data, tmp_path):
    assert largest_gap(published.scrubjay_without_a_field(reference_data, tmp_path)) < 0.3
    rasters = [str(reference_data / "scrubjay" / f"{n}.tif") for n in ("chaparral", "elevation_m")]
    assert 1800 < published.scrubjay(reference_data, rasters)["expected_count"] < 2800


@pytest.mark.parametrize("field", [False, True])
def test_hooded_warblers(reference_data, field):
    """Poisson without a field, and then the default model."""
    assert largest_gap(published.warblers(reference_data, field, overdispersion=field)) < 1


def test_the_size_of_dolphin_schools(reference_data):
    assert published.etp_dolphins(reference_data)["mean size"][0] == pytest.approx(408, rel=0.03)


def test_the_detection_of_amakihi(reference_data):
    for ours, theirs, _ in published.amakihi(reference_data).values():
        assert ours == pytest.approx(theirs, abs=0.02)


def test_the_number_of_dolphins(reference_data):
    assert 13_134 < published.dolphins(reference_data)["individuals"][0] < 61_681

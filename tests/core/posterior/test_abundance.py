"""Totals for zones, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import InputError, Progress, abundance
from lgcp.core.fitting.summary import summarise_fit
from scipy import stats
from shapely.geometry import MultiPolygon, Polygon, box
from support.fits import KINDS, fit_of


def test_without_a_field_zones_are_gamma_and_counts_negative_binomial():
    fit, shares = fit_of("poisson"), np.array([0.01, 0.3, 1.0])
    count = fit.event_count
    found = abundance(fit, [box(0, 0, 1000 * share, 1000) for share in shares])
    assert found["mean"] == pytest.approx(count * shares, rel=1e-3)
    assert found["sd"] == pytest.approx(np.sqrt(count) * shares, rel=0.04)
    for name, level in (("q025", 0.025), ("q975", 0.975)):
        assert found[name] == pytest.approx(stats.gamma.ppf(level, count) * shares, rel=0.01)
        exact = stats.nbinom.ppf(level, count, 1 / (1 + shares))
        assert found[f"count_{name}"] == pytest.approx(exact, rel=0.01, abs=1)


def both_sds(fit, seed):
    fit = replace(fit, settings=replace(fit.settings, seed=seed))
    fit.summary = summarise_fit(fit, Progress())
    return abundance(fit, [fit.study.domain])["sd"][0], fit.row("expected_count").sd


@pytest.mark.parametrize("kind", KINDS)
def test_zones_that_tile_the_domain_add_up(kind):
    fit = fit_of(kind)
    west, south, east, north = fit.study.domain.bounds
    xs, ys = (np.interp([0, 0.23, 0.6, 1], [0, 1], ends) for ends in ((west, east), (south, north)))
    tiles = [box(xs[i], ys[j], xs[i + 1], ys[j + 1]) for i in range(3) for j in range(3)]
    found, total = abundance(fit, [*tiles, fit.study.domain]), fit.row("expected_count")
    assert found["mean"][:-1].sum() == pytest.approx(total.mean, rel=0.002)
    sds = [found["sd"][-1], total.sd]
    if kind == "plots":  # Its total has so long a tail that one sd varies by 5% with the seed.
        sds = np.mean([both_sds(fit, seed) for seed in range(16)], axis=0)
    assert sds[0] == pytest.approx(sds[1], rel=0.2 if fit.posterior.exact else 0.06)
    assert (found["q025"] < found["mean"]).all() and (found["mean"] < found["q975"]).all()
    assert ("individuals" in found) == (kind in ("distance", "sized"))
    if "individuals" in found:
        assert found["individuals"][-1] == pytest.approx(fit.numbers["INDIVIDUALS"], rel=0.002)


def test_only_the_part_in_the_domain_counts():
    fit, progress = fit_of("events"), Progress()
    inside, outside = box(800, 0, 1000, 500), box(1000, 0, 1200, 500)
    zones = [inside, inside.union(outside), outside, Polygon(), MultiPolygon([inside])]
    found = abundance(fit, zones, progress)
    assert found["covered"] == pytest.approx([1, 0.5, 0, 0, 1])
    assert found["mean"] == pytest.approx(found["mean"][0] * np.array([1, 1, 0, 0, 1]))
    assert "3 of 5 zones" in progress.messages[0].text
    for nowhere in ([outside], []):
        with pytest.raises(InputError, match="No zone overlaps"):
            abundance(fit, nowhere)

import numpy as np
import pytest
from lgcp.core.components.curve import curve_about
from lgcp.core.components.linear import Linear

VALUES = np.random.default_rng(0).gamma(3, 40, 5000)


def curve_of(values):
    line = Linear("depth", "depth", values.mean(), values.std(), values.min(), values.max())
    return curve_about(line, values, 1.0)


def test_the_bends_have_no_straight_part_and_a_typical_size_of_one():
    line, bends = np.hsplit(curve_of(VALUES).columns(VALUES), [1])
    assert np.hstack([line**0, line]).T @ bends / len(VALUES) == pytest.approx(0, abs=1e-9)
    assert np.mean((bends**2).sum(axis=1)) == pytest.approx(1)


def test_each_bend_is_as_rough_as_the_others_and_shares_no_roughness():
    x = np.linspace(VALUES.min(), VALUES.max(), 20_001)
    second = np.diff(curve_of(VALUES).columns(x)[:, 1:], 2, axis=0)
    roughness = second.T @ second
    assert roughness / roughness[0, 0] == pytest.approx(np.eye(len(roughness)), abs=1e-3)


def test_it_is_level_beyond_the_values_seen():
    curve = curve_of(VALUES)
    ends = curve.columns(np.array([VALUES.min(), VALUES.max()]))
    assert curve.columns(np.array([-1e6, 1e6])) == pytest.approx(ends)


def test_two_values_cannot_bend():
    assert curve_of(np.array([0.0, 5, 5, 0, 5])) is None

"""The imitation of Windows gives the types that NumPy 1 documents for it."""

import os

import numpy as np
import pytest
from lgcp.core.geometry.shapes import runs
from support.windows_integers import HELPERS, compiled


def on_windows(expression):
    names = {"np": np, "wide": np.arange(3), "narrow": np.arange(3, dtype=np.int32), **HELPERS}
    return eval(compiled(expression, "<test>", "eval"), names)


@pytest.mark.parametrize(
    "expression",
    [
        *("np.arange(3)", "np.array([1, 2])", "np.full(wide[2], 7)", "np.zeros(3, dtype=int)"),
        *("np.ones(3).astype(int)", "wide.astype(int)", "np.indices((2, 2))", "np.mgrid[:2, :2]"),
        *("np.cumsum(wide > 0)", "(wide > 0).sum()", "narrow.prod()", "np.add.reduce(narrow)"),
        *("np.repeat([1, 2, 3], wide)", "np.where(wide > 0, 1, 2)", "np.r_[1, narrow]"),
        *("2 * (wide > 0)", "narrow + [1, 2, 3]", "narrow[1] * 5"),
        *("np.random.RandomState(0).randint(0, 5, 3)", "np.random.default_rng(0).permutation(3)"),
    ],
)
def test_the_default_integer_has_32_bits(expression):
    assert on_windows(expression).dtype == np.int32


@pytest.mark.parametrize(
    "expression",
    [
        *("np.arange(3, dtype=np.int64)", "narrow.astype(np.intp)", "np.array([2**40])"),
        *("np.argsort(narrow)", "np.bincount(narrow)", "np.nonzero(narrow)[0]", "wide.sum()"),
        *("narrow * wide", "np.append(narrow, wide)", "np.random.default_rng(0).poisson([1e12])"),
    ],
)
def test_indices_and_what_is_asked_for_have_64(expression):
    assert on_windows(expression).dtype == np.int64


def test_products_and_sums_wrap_round():
    assert on_windows("np.array([65_536]) * 65_537")[0] == 65_536
    assert on_windows("np.full(2, 2**30).sum()") == -(2**31)


def test_the_core_is_imitated_exactly_when_that_is_asked_for():
    wanted = np.int32 if os.environ.get("LGCP_INT32") == "1" else int
    assert runs(np.array([2, 1]))[0].dtype == wanted

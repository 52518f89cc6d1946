"""Numbers as people type them."""

import numpy as np
import pytest
from lgcp.core.errors import InputError
from lgcp.lgcp_plugin.reading.numbers import parse_numbers
from qgis.core import NULL


def parse(values):
    return parse_numbers(values, range(1, len(values) + 1), "layer", "size")


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1, 2.5, True], [1, 2.5, 1]),
        ([" 1.5 ", "2e3", "−4", "+.5", "\u00a07"], [1.5, 2000, -4, 0.5, 7]),
        (["1,5", "2", "0,125"], [1.5, 2, 0.125]),
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1,234", "2.5"], [1234, 2.5]),
        (["1.234", "2,5"], [1234, 2.5]),
        (["1.234", "2"], [1.234, 2]),
        (["1,234.5", "1 234", "1'234.5", "1\u202f234"], [1234.5, 1234, 1234.5, 1234]),
        (["1.234,5"], [1234.5]),
        (["", "NA", " n/a", NULL, None, float("nan")], [np.nan] * 6),
    ],
)
def test_reads(values, expected):
    np.testing.assert_array_equal(parse(values), expected)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["3", "1,234"], "“1,234” in feature 2, which could mean 1234 or 1.234"),
        (["1,5", "2.5", "1.234"], "could mean"),
        (["12 m"], "“12 m” in feature 1, which is not a number"),
        (["<5"], "not a number"),
        (["1 2"], "not a number"),
        ([float("inf")], "not a number"),
    ],
)
def test_refuses(values, message):
    with pytest.raises(InputError, match=message):
        parse(values)

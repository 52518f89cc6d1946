"""A pytest plugin that finds tests that pass by the luck of their seed.

``pytest -p support.other_seeds --seed-shift 3`` gives every seed another stream of numbers.
Programs that a test starts, such as ``qgis_process``, keep their seeds.
"""

import sys
from pathlib import Path

import numpy as np
import pytest

TESTS = Path(__file__).resolve().parent.parent


def pytest_addoption(parser):
    parser.addoption("--seed-shift", type=int, default=1, help="which other streams to use")


def pytest_report_header(config):
    return f"seed shift: {config.getoption('seed_shift')}"


def pytest_configure(config):
    shift = config.getoption("seed_shift")
    if not shift:
        return
    default_rng = np.random.default_rng

    def shifted(seed):
        # Mixed in, not added: a loop over seeds would otherwise meet the same streams again.
        if not isinstance(seed, np.random.SeedSequence):
            seed = np.random.SeedSequence(seed)
        return np.random.SeedSequence([shift, *seed.generate_state(4)])

    class RandomState(np.random.RandomState):
        def __init__(self, seed=None):
            # The mesher's and the examples' own streams are fixed parts of the product.
            if TESTS in Path(sys._getframe(1).f_code.co_filename).resolve().parents:
                seed = shifted(seed).generate_state(4)
            super().__init__(seed)

    patch = pytest.MonkeyPatch()
    patch.setattr(np.random, "default_rng", lambda seed=None: default_rng(shifted(seed)))
    patch.setattr(np.random, "RandomState", RandomState)
    config.add_cleanup(patch.undo)

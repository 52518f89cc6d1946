"""Every test here runs in real QGIS."""

import importlib.util

import pytest

collect_ignore_glob = [] if importlib.util.find_spec("qgis") else ["test_*.py"]


@pytest.fixture(scope="session", autouse=True)
def qgis():
    from support.qgis_app import start_qgis

    return start_qgis()

"""Makes the checkout importable as ``lgcp``, whatever its folder is called."""

import importlib.util
import os
import sys
from pathlib import Path

import pytest
from support import windows_integers

ROOT = Path(__file__).resolve().parent.parent

if os.environ.get("LGCP_INT32") == "1":
    windows_integers.imitate()

if "lgcp" not in sys.modules:
    spec = importlib.util.spec_from_file_location(
        "lgcp", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
    )
    sys.modules["lgcp"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["lgcp"])


@pytest.fixture(scope="session")
def reference_data():
    """The folder of reference data sets, which are not part of the repository."""
    folder = Path(os.environ.get("LGCP_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("no reference data: set LGCP_REFERENCE_DATA to their folder")
    return folder

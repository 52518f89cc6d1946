"""The source names nothing that the installed libraries lack.

QGIS does not install beside the oldest stack, so there this is what looks at the tools' code.
"""

import ast
import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
LIBRARIES = ("numpy", "scipy", "shapely", "pyproj", "osgeo")


def names_used(path):
    """Dotted names in the libraries, whether imported or reached through an imported name."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    imported = {}
    for node in nodes:
        if isinstance(node, (ast.Import, ast.ImportFrom)) and not getattr(node, "level", 0):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            imported.update({name.asname or name.name: prefix + name.name for name in node.names})
    names = set(imported.values())
    for node in nodes:
        if isinstance(node, ast.Attribute) and re.fullmatch(r"[\w.]+", ast.unparse(node)):
            first, rest = ast.unparse(node).split(".", 1)
            if first in imported:
                names.add(f"{imported[first]}.{rest}")
    return {name for name in names if name.split(".")[0] in LIBRARIES}


def exists(name):
    first, *rest = name.split(".")
    found = importlib.import_module(first)
    try:
        for part in rest:
            if hasattr(found, part):
                found = getattr(found, part)
            else:
                found = importlib.import_module(f"{found.__name__}.{part}")
    except (ImportError, AttributeError):
        return False
    return True


@pytest.mark.parametrize("folder", ["core", "lgcp_plugin"])
def test_every_name_exists(folder):
    used = {(name, path) for path in (ROOT / folder).rglob("*.py") for name in names_used(path)}
    assert "numpy.arange" in dict(used)
    assert [f"{path}: {name}" for name, path in sorted(used) if not exists(name)] == []

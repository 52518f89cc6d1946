"""Builds the archive that QGIS's "Install from ZIP" takes: python3 make_zip.py TARGET."""

from __future__ import annotations

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FILES = ("__init__.py", "metadata.txt", "LICENSE", "README.md")
FOLDERS = ("core", "lgcp_plugin", "resources")


def make_zip(target: Path) -> None:
    """One top folder, ``lgcp``, without tests or caches."""
    paths = [ROOT / name for name in FILES]
    paths += [path for folder in FOLDERS for path in (ROOT / folder).rglob("*")]
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in sorted(paths):
            relative = path.relative_to(ROOT)
            hidden = any(part.startswith((".", "__pycache__")) for part in relative.parts)
            if path.is_file() and not hidden and not path.name.endswith(".aux.xml"):
                archive.write(path, Path("lgcp") / relative)


if __name__ == "__main__":
    make_zip(Path(sys.argv[1]))
    print(sys.argv[1])

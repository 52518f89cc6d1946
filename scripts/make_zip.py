"""Builds the archive that QGIS's "Install from ZIP" takes."""

from __future__ import annotations

import argparse
import re
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FILES = ("__init__.py", "LICENSE", "README.md")
FOLDERS = ("core", "lgcp_plugin", "resources")
_LINK = (r"https?://\S+", "a web address")
# What the plugin repository requires, and only whoever publishes the plugin knows.
PUBLISHER = {
    "email": (r"[^@\s]+@[^@\s]+", "an email address"),
    "repository": _LINK,
    "tracker": _LINK,
}


def make_zip(target: Path, publisher: dict[str, str]) -> None:
    """One top folder, ``lgcp``, without tests or caches."""
    paths = [ROOT / name for name in FILES]
    paths += [path for folder in FOLDERS for path in (ROOT / folder).rglob("*")]
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        entry = zipfile.ZipInfo.from_file(
            ROOT / "metadata.txt", "lgcp/metadata.txt", strict_timestamps=False
        )
        archive.writestr(entry, _metadata(publisher), zipfile.ZIP_DEFLATED)
        for path in sorted(paths):
            relative = path.relative_to(ROOT)
            hidden = any(part.startswith((".", "__pycache__")) for part in relative.parts)
            if path.is_file() and not hidden and not path.name.endswith(".aux.xml"):
                archive.write(path, Path("lgcp") / relative)


def _metadata(publisher: dict[str, str]) -> str:
    lines = (ROOT / "metadata.txt").read_text(encoding="utf-8").splitlines()
    lines = [line for line in lines if line.partition("=")[0].strip() not in publisher]
    # QGIS reads the file with configparser, to which a single % starts a substitution.
    lines += [f"{key}={value.replace('%', '%%')}" for key, value in publisher.items()]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", type=Path)
    for key in PUBLISHER:
        parser.add_argument(f"--{key}", default="")
    arguments = vars(parser.parse_args())
    publisher = {key: arguments[key] for key in PUBLISHER if arguments[key]}
    for key, value in publisher.items():
        pattern, kind = PUBLISHER[key]
        if not re.fullmatch(pattern, value):
            parser.error(f"{key} is {value!r}, which is not {kind}.")
    make_zip(arguments["target"], publisher)
    print(arguments["target"])
    if missing := [key for key in PUBLISHER if f"\n{key}=" not in _metadata(publisher)]:
        settings = " ".join(f"{key}=..." for key in missing)
        print(f"It installs as it is. For the plugin repository, also give make zip: {settings}")


if __name__ == "__main__":
    main()

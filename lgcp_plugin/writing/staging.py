"""Files are written out of sight and moved into place together, once the run has succeeded."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path

from ...core.errors import InputError

# Left by an earlier file of the same name, these would be read as part of the new one.
_STALE_ENDINGS = (".aux.xml", ".ovr", "-wal", "-shm")
_STALE_SHAPEFILE_SUFFIXES = (".prj", ".qpj", ".qix", ".sbn", ".sbx", ".cpg")


class Staging:
    """One hidden folder beside each output, so that the final move stays on one disk."""

    def __init__(self, protected: set[Path]) -> None:
        self._protected = protected
        self._targets: dict[Path, tuple[str, Path]] = {}

    def reserve(self, key: str, target: Path) -> Path:
        """Check that ``target`` can be written, and return the path to write in its place."""
        target = target.resolve()
        if target in self._protected or target in self._targets:
            role = "an input" if target in self._protected else "another output"
            raise InputError(key, f"The file {target} is also {role}.", "Choose another name.")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.exists():
                target.open("r+b").close()
            folder = Path(tempfile.mkdtemp(prefix=".lgcp-", dir=target.parent))
        except OSError as error:
            raise unwritable(key, target, error) from error
        self._targets[target] = key, folder
        (folder / "new").mkdir()
        return folder / "new" / target.name

    def commit(self) -> None:
        """Move every file and its sidecars into place; if one cannot move, put all back."""
        done: list[tuple[Path, Path]] = []
        for target, (key, folder) in self._targets.items():
            try:
                for source, destination in _moves(target, folder):
                    os.replace(source, destination)
                    done.append((source, destination))
            except OSError as error:
                for source, destination in reversed(done):
                    os.replace(destination, source)
                raise unwritable(key, target, error) from error

    def discard(self) -> None:
        """Remove whatever is still staged, and the files that a commit replaced."""
        for _, folder in self._targets.values():
            shutil.rmtree(folder, ignore_errors=True)


def unwritable(key: str, target: Path | str, error: Exception | str) -> InputError:
    """The error for an output that cannot be written."""
    return InputError(
        key,
        f"{target} cannot be written ({getattr(error, 'strerror', None) or error}).",
        "Choose a folder that you may write to and that has room, and close the file in other "
        "programs.",
    )


def _moves(target: Path, folder: Path) -> list[tuple[Path, Path]]:
    arrivals = [(path, target.with_name(path.name)) for path in sorted((folder / "new").iterdir())]
    if not arrivals:
        return []
    old = {destination for _, destination in arrivals}
    old.update(target.with_name(target.name + ending) for ending in _STALE_ENDINGS)
    if target.suffix.lower() == ".shp":
        old.update(target.with_suffix(suffix) for suffix in _STALE_SHAPEFILE_SUFFIXES)
    (folder / "old").mkdir()
    return [(path, folder / "old" / path.name) for path in old if path.is_file()] + arrivals

"""An output is written out of sight, and moved into place once the run has succeeded."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path

from ...core.errors import InputError

# Left by an earlier file of the same name, these would be read as part of the new one.
_STALE_ENDINGS = (".aux.xml", ".ovr", ".msk", "-wal", "-shm")
_STALE_SUFFIXES = {
    ".shp": (".shp", ".shx", ".prj", ".qpj", ".qix", ".sbn", ".sbx", ".cpg"),
    ".csv": (".csvt",),
}


class Stage:
    """A hidden folder beside one output, so that the final move stays on one disk.

    The output is written at ``path``. ``main`` is the name by which it is opened afterwards, which
    differs where QGIS adds an extension.
    """

    def __init__(self, key: str, target: Path) -> None:
        self.key, self.target = key, target.resolve()
        self.main = self.target.name
        # Not mkdtemp: on Windows its files stay private to their owner when they are moved out,
        # and in an unwritable folder it tries again two billion times.
        self._folder = self.target.with_name(f".lgcp-{secrets.token_hex(4)}")
        self.path = self._folder / "new" / self.target.name
        self._precious = False
        try:
            self.path.parent.mkdir(parents=True)
        except OSError as error:
            raise unwritable(key, self.target, error) from error

    def __enter__(self) -> Stage:
        return self

    def __exit__(self, *_: object) -> None:
        self.discard()

    def written(self) -> list[Path]:
        """The files that are staged."""
        return sorted(self.path.parent.iterdir())

    def place_of(self, name: str, tag: str = "") -> Path:
        """Where a staged file goes. A ``tag`` after the stem gives the output another name."""
        stem = Path(self.main).stem
        return self.target.with_name(name[: len(stem)] + tag + name[len(stem) :])

    def displaced(self, names: Iterable[str], tag: str = "") -> set[Path]:
        """Every file that the arrival of these would replace or remove."""
        main = self.place_of(self.main, tag)
        stale = [main.with_name(main.name + ending) for ending in _STALE_ENDINGS]
        suffix = self.target.suffix.lower()
        # Without an earlier file of this kind, those with its suffixes belong to another layer.
        if suffix in _STALE_SUFFIXES and main.with_suffix(suffix).exists():
            stale += map(main.with_suffix, _STALE_SUFFIXES[suffix])
        return {self.place_of(name, tag) for name in names} | set(filter(os.path.isfile, stale))

    def is_free(self, tag: str) -> bool:
        """Whether the staged files would replace none under this tag."""
        names = [path.name for path in self.written()]
        return not any(map(os.path.lexists, self.displaced(names, tag)))

    def deliver(self, tag: str = "") -> Path:
        """Move the files into place, and return the main one. If one cannot move, none does."""
        written, aside = self.written(), self._folder / "old"
        earlier = filter(os.path.isfile, sorted(self.displaced((p.name for p in written), tag)))
        moves = [(path, aside / path.name) for path in earlier]
        moves += [(path, self.place_of(path.name, tag)) for path in written]
        aside.mkdir(exist_ok=True)
        done: list[tuple[Path, Path]] = []
        try:
            for source, destination in moves:
                if os.path.lexists(source):  # Two spellings may have named one file.
                    os.replace(source, destination)
                    done.append((source, destination))
        except OSError:
            # Should putting them back fail too, the earlier files must outlive ``discard``.
            self._precious, was_precious = True, self._precious
            for source, destination in reversed(done):
                os.replace(destination, source)
            self._precious = was_precious
            raise
        return self.place_of(self.main, tag)

    def keep(self) -> Path:
        """Leave the files where they are staged, and return the main one."""
        self._precious = True
        return self.path.with_name(self.main)

    def discard(self) -> None:
        """Remove whatever is still staged, and the files that were replaced."""
        if not self._precious:
            shutil.rmtree(self._folder, ignore_errors=True)


def numbered_tags() -> Iterator[str]:
    """What to put after a name that is taken: _2, _3 and so on."""
    return (f"_{number}" for number in count(2))


def check_replaceable(key: str, path: Path) -> None:
    """Refuse an existing file that is read-only, or that Windows would not let go."""
    try:
        if path.exists():
            path.open("r+b").close()
            # GDAL lets others write to a file that it has open, but not move it.
            os.replace(path, path)
    except OSError as error:
        raise InputError(
            key,
            f"{path} cannot be written ({error.strerror or error}).",
            "Choose another name; or remove its layer from the project, close the file in other "
            "programs, and check that it is not read-only.",
        ) from error


def unwritable(key: str, target: Path | str, error: Exception | str) -> InputError:
    """The error for an output that cannot be written."""
    return InputError(
        key,
        f"{target} cannot be written ({getattr(error, 'strerror', None) or error}).",
        "Choose a folder that you may write to and that has room.",
    )

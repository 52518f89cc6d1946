"""The files and tables that a run reads or writes, known by what they are and not by spelling."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsDataSourceUri

# Formats in which one table can be replaced without touching the others.
DATABASE_SUFFIXES = (".gpkg", ".sqlite", ".sqlite3", ".spatialite", ".db", ".gdb")


@dataclass(frozen=True)
class Claim:
    """All of a file, or one ``table`` of a file or a server's database."""

    name: str
    store: Hashable
    table: str | None = None

    @classmethod
    def on_file(cls, path: Path, table: str | None = None) -> Claim:
        """Links, relative paths and letter case all lead to the same claim."""
        store: Hashable = str(path.resolve()).casefold()
        try:
            status = path.stat()
            if status.st_ino:  # Some network drives number every file 0.
                store = (status.st_dev, status.st_ino)
        except OSError:
            pass
        if table and path.suffix.lower() in DATABASE_SUFFIXES:
            return cls(f"table “{table}” of {path}", store, table.casefold())
        return cls(f"file {path}", store)

    @classmethod
    def on_server(cls, provider: str, source: str) -> Claim:
        """The host is ignored, because one server has many names."""
        uri = QgsDataSourceUri(source)
        provider = "postgres" if provider.startswith("postg") else provider
        store = (provider, uri.database() or uri.service(), uri.schema() or "public")
        return cls(f"table “{uri.table()}”", store, uri.table().casefold())

    def overlaps(self, other: Claim) -> bool:
        """Whether writing one would change the other."""
        tables = {self.table, other.table}
        return self.store == other.store and (None in tables or len(tables) == 1)

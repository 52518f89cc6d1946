"""GDAL failures as ``OSError``, whether or not another plugin has switched exceptions on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal


@contextmanager
def gdal_errors() -> Iterator[None]:
    """Raise the first failure that GDAL reports. The handler is local to this thread."""
    failures: list[str] = []

    def record(level: int, number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(record)
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    except (AttributeError, TypeError):
        # Without exceptions a failed call returns None, and the next line trips over it.
        if not failures:
            raise
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise OSError(failures[0])


def open_dataset(name: Path | str, kind: int = 0, options: Sequence[str] = ()) -> Any:
    """Open for reading. Unlike ``gdal.OpenEx`` alone, it reports a failure to ``gdal_errors``."""
    return gdal.OpenEx(str(name), kind | gdal.OF_VERBOSE_ERROR, open_options=list(options))

"""Codes that are taken for values: classes in a raster or a field, and signs for "missing"."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Bools, Floats
from ..components.coding import MOST_CLASSES
from ..geometry import Raster
from ..progress import Progress, about_layer

_NO_DATA = [-32768, -32767, 32767, 65535, -8888, -888, -7777, -777, -9998, -99.9, -99.99, -999.9]
_NO_DATA += [-1, -9, -999.99, -9999.9, -9999.99, 999.9, 9999.9]
_NINES = [sign * (10**digits - 1) for sign in (-1, 1) for digits in range(2, 10)]
_FEW_CLASSES = 12
_MOST_CELLS = 250_000
_CENSORED = re.compile(r"\s*([<>≤≥].*|n\.?\s?d\.?|b\.?d\.?l\.?|b?lo[dq]|tr(ace)?\.?|tntc)\s*", re.I)
_LABEL = re.compile(
    r"(^|_)(obs|observers?|id|code|class|type|method|habitat|vessel|team|crew)($|_)"
)


def no_data_codes(values: Floats) -> Bools:
    """Which are a usual sign for "missing", such as −9999, and lie far from all the real values."""
    coded = np.isin(values.clip(-1e38, 1e38).astype("f4"), np.array([*_NO_DATA, *_NINES], "f4"))
    coded |= np.abs(values) > 1e37
    if (values[~coded] < 0).any():  # Then these two are numbers like any other.
        coded &= ~np.isin(values, (-1, -9))
    real = values[~coded & ~np.isnan(values)]
    if not len(real):
        return coded & (np.abs(values) > 999)
    low, high = real.min(), real.max()
    # Counts have a long upper tail, in which one 99 is nothing special.
    below, above = values < low - max(high - low, 1), values > high + 3 * max(high - low, 1)
    repeated = np.isin(values, [code for code in set(values[coded]) if (values == code).sum() > 1])
    return coded & (below | (above & (repeated | (values > 100))))


def is_censored(text: str) -> bool:
    """Whether it says that a value was beyond what could be measured, as "ND" and "<0.5" do."""
    return bool(_CENSORED.fullmatch(text))


def doubt_label_field(label: str, name: str, values: Floats, progress: Progress) -> None:
    """Whole numbers in a field that is named like a label."""
    distinct = np.unique(values)
    if len(distinct) > 2 and (distinct == np.round(distinct)).all() and _LABEL.search(plain(name)):
        progress.warn(
            f"{label}: field “{name}” holds whole numbers, and got one slope along them. If they "
            f"are codes, make a text field of them, such as 'c' || \"{name}\", and choose that."
        )


def doubt_class_raster(label: str, raster: Raster, has_legend: bool, progress: Progress) -> None:
    """A continuous covariate with a legend of classes, or with a few whole values in patches."""
    step = 1 + int(raster.values.size / _MOST_CELLS)
    values = raster.values[::step]
    distinct = np.unique(values[np.isfinite(values)])
    if not 2 < len(distinct) <= MOST_CLASSES or (distinct != np.round(distinct)).any():
        return
    steps = np.abs(np.diff(np.searchsorted(distinct, values), axis=1))
    # A rounded measurement passes through its values in turn, where classes border on any other.
    patchy = steps.size and (steps == 0).mean() > 0.5 and (steps > 1).sum() > (steps > 0).sum() / 4
    if has_legend or len(distinct) <= _FEW_CLASSES or patchy:
        progress.doubt(
            f"{label} holds only {len(distinct)} whole values"
            f"{', with a legend of classes' * has_legend}, and was taken as a measurement. If they "
            "are codes, as in land cover, a slope along them means nothing: give it among the "
            "categorical covariates (FACTORS).",
            about_layer(raster.name),
        )


def plain(name: str) -> str:
    """A field's name in small letters, with underscores between its words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", "_", name)
    return re.sub(r"[\W_]+", "_", spaced.lower()).strip("_")

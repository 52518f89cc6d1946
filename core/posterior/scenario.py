"""Predictions with other covariates, and warnings where they leave what the fit has seen."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..geometry import Raster
from ..model.predictor import Predictor
from ..progress import Progress
from ..wording import number

# An integration rule never quite reaches a raster's extremes.
_SLACK = 0.05
_NOTABLE_SHARE = 0.002


def with_covariates(predictor: Predictor, new: Sequence[Raster], progress: Progress) -> Predictor:
    """The predictor with some rasters replaced, matched by name."""
    fitted = {raster.name: raster for raster in predictor.covariates}
    for raster in new:
        subject = f"Raster “{raster.name}”"
        if raster.name not in fitted:
            known = ", ".join(f"“{name}”" for name in fitted) or "none"
            raise InputError(
                subject,
                f"The model has no covariate of that name (it has {known}).",
                "Rename the layer after the covariate that it replaces.",
            )
        if raster.categorical != fitted[raster.name].categorical:
            kind = "a factor" if fitted[raster.name].categorical else "a continuous covariate"
            raise InputError(subject, f"The model has it as {kind}.", f"Give it as {kind} here.")
        fitted[raster.name] = raster
        progress.note(f"“{raster.name}” replaces the fitted covariate of that name.")
    return replace(predictor, covariates=tuple(fitted.values())) if new else predictor


class RangeWatch:
    """Counts the cells whose covariates lie outside the surveyed range, or in unknown classes."""

    def __init__(self, predictor: Predictor) -> None:
        columns = predictor.coding.columns + predictor.coding.references
        self._ranges = {c.layer: (c.lowest, c.highest) for c in columns if c.level is None}
        self._classes = {
            column.layer: [c.level for c in columns if c.layer == column.layer]
            for column in predictor.coding.references
        }
        self._outside: Counter[str] = Counter()
        self._seen: Counter[str] = Counter()

    def add(self, values: dict[str, Floats]) -> None:
        """Look at one block of cells."""
        for name, block in values.items():
            if name in self._classes:
                outside = ~np.isin(block, np.array(self._classes[name], float))
            else:
                lowest, highest = self._ranges[name]
                slack = _SLACK * (highest - lowest)
                outside = (block < lowest - slack) | (block > highest + slack)
            self._outside[name] += int(outside.sum())
            self._seen[name] += len(block)

    def report(self, progress: Progress) -> None:
        """Warn about each covariate that went outside."""
        for name, count in self._outside.items():
            share = count / max(self._seen[name], 1)
            where = f"{number(100 * share, 2)}% of the map"
            if name in self._classes and count:
                progress.warn(
                    f"“{name}” has classes that the fit never saw on {where}. They are mapped as "
                    "the reference class: reclassify them to a fitted class."
                )
            elif share > _NOTABLE_SHARE:
                lowest, highest = (number(end) for end in self._ranges[name])
                progress.warn(
                    f"“{name}” is outside its fitted range ({lowest} to {highest}) on {where}. "
                    "The map is an extrapolation there: read it with care, or clip the domain."
                )

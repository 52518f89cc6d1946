"""Covariate values as well-scaled columns, and coefficients back on the covariates' own scale."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..geometry import Raster
from ..progress import Progress

MOST_CLASSES = 50
EMPTY_CLASS_SD = 2.0
UNSURVEYED_CLASS_SD = 1.0
COLLINEAR_SD = 1.0
RESERVED_TERMS = (
    *("intercept", "range", "sigma", "expected_count"),
    *("mark_intercept", "noise_sd", "sharing", "mean_mark"),
    *("detection_scale", "detection_shape", "detection_probability", "group_size", "individuals"),
)
_SEPARATION = 1e-3
_COLLINEAR_EIGENVALUE = 1e-5


@dataclass(frozen=True)
class Column:
    """One coefficient's column: (value − centre)/scale, or whether the value is ``level``.

    ``lowest`` and ``highest`` span the values that were surveyed.
    """

    term: str
    layer: str
    centre: float = 0.0
    scale: float = 1.0
    level: float | None = None
    lowest: float = 0.0
    highest: float = 1.0

    def encode(self, values: Floats) -> Floats:
        """The column for these raw values."""
        if self.level is not None:
            return (values == self.level).astype(float)
        return (values - self.centre) / self.scale


@dataclass(frozen=True)
class Coding:
    """The columns after the intercept, and the class of each factor that has none."""

    columns: tuple[Column, ...] = ()
    references: tuple[Column, ...] = ()

    def encode(self, values: dict[str, Floats], count: int) -> Floats:
        """The design matrix, intercept first."""
        columns = [column.encode(values[column.layer]) for column in self.columns]
        return np.column_stack([np.ones(count), *columns])

    def to_natural(self) -> Floats:
        """The matrix that takes fitted coefficients to the covariates' own scale."""
        matrix = np.diag([1.0, *(1 / column.scale for column in self.columns)])
        matrix[0, 1:] = [-column.centre / column.scale for column in self.columns]
        return matrix


def choose_coding(
    covariates: tuple[Raster, ...],
    surveyed: dict[str, Floats],
    at_events: dict[str, Floats],
    in_domain: dict[str, Floats],
    progress: Progress,
) -> Coding:
    """Standardise each covariate over the surveyed area, and give each class a column."""
    columns: list[Column] = []
    references = []
    for raster in covariates:
        name = raster.name
        if raster.categorical:
            seen = np.concatenate([surveyed[name], at_events[name], in_domain[name]])
            classes = _classes(raster, np.unique(seen))
            lowest = at_events[name].min()
            reference = next(column for column in classes if column.level == lowest)
            progress.note(f"The classes of “{name}” are compared with “{reference.term}”.")
            references.append(reference)
            columns += [column for column in classes if column is not reference]
        else:
            columns.append(_standardised(name, surveyed[name]))
    return Coding(tuple(columns), tuple(references))


def coefficient_precision(
    coding: Coding, surveyed: Floats, at_events: Floats, progress: Progress, unit: float = 1.0
) -> Floats:
    """Prior precisions: zero (flat), except where the posterior would otherwise be improper.

    ``surveyed`` is the design matrix wherever the likelihood could have seen an event.
    """
    precision = np.zeros(1 + len(coding.columns))
    for place, column in enumerate(coding.columns, start=1):
        values, seen = surveyed[:, place], at_events[:, place]
        if column.level is None:
            slack = _SEPARATION * np.ptp(values)
            if values.min() + slack < seen.mean() < values.max() - slack:
                continue
            sd, cause = COLLINEAR_SD * unit, "is at one of its extremes at every event"
            scale, remedy = (
                " per standard deviation",
                "Its size is a guess: only its sign is known.",
            )
        elif seen.any():
            continue
        else:
            sd = (EMPTY_CLASS_SD if values.any() else UNSURVEYED_CLASS_SD) * unit
            cause = "has no events" if values.any() else "was not surveyed"
            scale, remedy = "", "Merge it with a similar class if its estimate matters."
        precision[place] = sd**-2
        progress.warn(
            f"“{column.term}” {cause}, so its coefficient has a normal prior with sd {sd:.3g}"
            f"{scale} instead of a flat one. {remedy}"
        )
    flat = np.flatnonzero(precision == 0)
    tangled = flat[_collinear(surveyed[:, flat])]
    tangled = tangled[tangled > 0]
    if len(tangled):
        precision[tangled] = (COLLINEAR_SD * unit) ** -2
        terms = ", ".join(f"“{coding.columns[place - 1].term}”" for place in tangled)
        progress.warn(
            f"{terms}: collinear where the data are, so these coefficients have normal priors "
            f"with sd {COLLINEAR_SD * unit:.3g} per standard deviation instead of flat ones. The "
            "map is sound, but their effects cannot be told apart: remove one of the layers."
        )
    return precision


def _collinear(matrix: Floats) -> Floats:
    """Which columns take part in a combination that is all but zero."""
    gram = matrix.T @ matrix
    length = np.sqrt(np.maximum(np.diag(gram), np.finfo(float).tiny))
    values, vectors = np.linalg.eigh(gram / length / length[:, None])
    return (vectors[:, values < _COLLINEAR_EIGENVALUE] ** 2).sum(axis=1) > 1e-4


def _standardised(name: str, values: Floats) -> Column:
    lowest, highest = float(values.min()), float(values.max())
    largest = max(abs(lowest), abs(highest))
    if highest - lowest <= 1e-12 * largest:
        raise InputError(
            f"Covariate “{name}”",
            f"It is {lowest:g} wherever there are data, so its effect cannot be estimated.",
            "Remove it from the covariates.",
        )
    # Dividing first keeps the squares of huge values finite.
    unit = values / largest
    centre, scale = float(unit.mean()) * largest, float(unit.std()) * largest
    term = f"{name} (layer)" if name in RESERVED_TERMS else name
    return Column(term, name, centre, scale, None, lowest, highest)


def _classes(raster: Raster, levels: Floats) -> list[Column]:
    if len(levels) > MOST_CLASSES or (levels != np.round(levels)).any():
        raise InputError(
            f"Factor “{raster.name}”",
            f"It has {len(levels):,} different values in the domain, which look continuous: "
            f"classes are whole numbers, {MOST_CLASSES} at most.",
            "Give it as a continuous covariate instead, or reclassify it.",
        )
    return [
        Column(f"{raster.name}: {raster.labels.get(int(v), int(v))}", raster.name, level=float(v))
        for v in levels
    ]

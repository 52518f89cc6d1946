"""The effects that suit the surveyed values of some layers, and priors where flat ones fail."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ..arrays import Bools, Floats
from ..errors import InputError
from ..geometry import Raster
from ..progress import Progress
from .component import Effect
from .curve import curve_about
from .factor import Factor
from .linear import Linear

MOST_CLASSES = 50
EMPTY_CLASS_SD = 2.0
UNSURVEYED_CLASS_SD = 1.0
COLLINEAR_SD = 1.0
WEAK_SD = 2.5
RESERVED_TERMS = (
    *("intercept", "range", "sigma", "expected_count"),
    *("clump_range", "clump_sigma", "anisotropy", "direction"),
    *("mark_intercept", "noise_sd", "sharing", "mean_mark"),
    *("detection_scale", "detection_shape", "detection_probability", "group_size", "individuals"),
    *("dispersion", "power", "mean_index"),
)
_SEPARATION = 1e-3
_COLLINEAR_EIGENVALUE = 1e-5


def choose_effects(
    covariates: tuple[Raster, ...],
    curved: Collection[str],
    surveyed: dict[str, Floats],
    at_events: dict[str, Floats],
    in_domain: dict[str, Floats],
    unit: float,
    progress: Progress,
) -> tuple[Effect, ...]:
    """Standardise each covariate over the surveyed area, and give each class a column.

    ``unit`` is a large effect on the scale of the predictor.
    """
    effects: list[Effect] = []
    for raster in covariates:
        name = raster.name
        if raster.categorical:
            seen = np.concatenate([surveyed[name], at_events[name], in_domain[name]])
            factor = _factor(raster, np.unique(seen), at_events[name].min())
            progress.note(f"The classes of “{name}” are compared with “{factor.names[0]}”.")
            effects.append(factor)
            continue
        line = _standardised(name, surveyed[name])
        curve = curve_about(line, surveyed[name], unit) if name in curved else line
        if curve is None:
            progress.note(f"“{name}” has only two values, so its effect is straight.")
        effects.append(curve or line)
    return tuple(effects)


def guarding_precision(
    effects: tuple[Effect, ...],
    surveyed: Floats,
    at_events: Floats,
    unit: float,
    progress: Progress,
) -> Floats:
    """Prior precisions: zero, except where the posterior would otherwise be improper.

    ``surveyed`` has the intercept's and the effects' columns wherever the likelihood could have
    seen an event.
    """
    precision, terms, start = np.zeros(surveyed.shape[1]), {}, 1
    for effect in effects:
        for place, term in enumerate(effect.terms, start):
            terms[place] = term
            trouble = _class_trouble if isinstance(effect, Factor) else _slope_trouble
            if found := trouble(surveyed[:, place], at_events[:, place]):
                cause, sd, scale, remedy = found
                precision[place] = (sd * unit) ** -2
                progress.warn(
                    f"“{term}” {cause}, so its coefficient has a normal prior with sd "
                    f"{sd * unit:.3g}{scale} instead of a flat one. {remedy}"
                )
        start += effect.size
    flat = np.array([0, *(place for place in terms if not precision[place])])
    tangled = flat[_collinear(surveyed[:, flat]) & (flat > 0)]
    if len(tangled):
        precision[tangled] = (COLLINEAR_SD * unit) ** -2
        names = ", ".join(f"“{terms[place]}”" for place in tangled)
        progress.warn(
            f"{names}: collinear where the data are, so these coefficients have normal priors "
            f"with sd {COLLINEAR_SD * unit:.3g} per standard deviation instead of flat ones. The "
            "map is sound, but their effects cannot be told apart: remove one of the layers."
        )
    return precision


def weak_precision(
    effects: tuple[Effect, ...], surveyed: Floats, found: Bools, progress: Progress
) -> Floats:
    """The same with a weak prior on every other coefficient (Gelman et al. 2008).

    It is as much wider as a column is explained by the others, since a variable and its square
    have large coefficients that mostly cancel.
    """
    precision = guarding_precision(effects, surveyed, surveyed[found], 1.0, progress)
    starts = np.cumsum([1, *(effect.size for effect in effects)])
    terms = [start + k for start, e in zip(starts, effects) for k in range(len(e.terms))]
    flat = np.array([place for place in terms if not precision[place]], int)
    offsets = surveyed[:, flat] - surveyed[:, flat].mean(axis=0)
    offsets /= np.maximum(np.linalg.norm(offsets, axis=0), 1e-150)
    ridge = _COLLINEAR_EIGENVALUE * np.eye(len(flat))
    inflation = np.diag(np.linalg.inv(offsets.T @ offsets + ridge)) if len(flat) else 1.0
    precision[flat] = np.maximum(np.round(WEAK_SD * np.sqrt(inflation), 1), WEAK_SD) ** -2
    return precision


def _slope_trouble(values: Floats, seen: Floats) -> tuple[str, float, str, str] | None:
    slack = _SEPARATION * np.ptp(values)
    if values.min() + slack < seen.mean() < values.max() - slack:
        return None
    remedy = "Its size is a guess: only its sign is known."
    return (
        "is at one of its extremes at every event",
        COLLINEAR_SD,
        " per standard deviation",
        remedy,
    )


def _class_trouble(values: Floats, seen: Floats) -> tuple[str, float, str, str] | None:
    if seen.any():
        return None
    remedy = "Merge it with a similar class if its estimate matters."
    if values.any():
        return "has no events", EMPTY_CLASS_SD, "", remedy
    return "was not surveyed", UNSURVEYED_CLASS_SD, "", remedy


def _collinear(matrix: Floats) -> Floats:
    """Which columns take part in a combination that is all but zero."""
    gram = matrix.T @ matrix
    length = np.sqrt(np.maximum(np.diag(gram), np.finfo(float).tiny))
    values, vectors = np.linalg.eigh(gram / length / length[:, None])
    return (vectors[:, values < _COLLINEAR_EIGENVALUE] ** 2).sum(axis=1) > 1e-4


def _standardised(name: str, values: Floats) -> Linear:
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
    return Linear(name, term, centre, scale, lowest, highest)


def _factor(raster: Raster, levels: Floats, reference: float) -> Factor:
    if len(levels) > MOST_CLASSES or (levels != np.round(levels)).any():
        raise InputError(
            f"Factor “{raster.name}”",
            f"It has {len(levels):,} different values in the domain, which look continuous: "
            f"classes are whole numbers, {MOST_CLASSES} at most.",
            "Give it as a continuous covariate instead, or reclassify it.",
        )
    ordered = (float(reference), *levels[levels != reference].tolist())
    names = tuple(f"{raster.name}: {raster.labels.get(int(v), int(v))}" for v in ordered)
    return Factor(raster.name, names, ordered)

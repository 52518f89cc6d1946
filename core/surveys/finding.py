"""The fields of the sites as covariates of finding, and as groups with a random effect."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from ..arrays import Floats
from ..components.coding import MOST_CLASSES, RESERVED_TERMS
from ..components.component import Effect
from ..components.factor import Factor
from ..components.independent import Groups
from ..components.linear import Linear
from ..errors import InputError
from ..model.finding import Finding
from ..progress import Progress
from ..wording import number

Columns = Mapping[str, np.ndarray]


def finding_of(
    conditions: Columns, groups: Columns, positions: Floats, taken: Collection[str]
) -> Finding:
    """Maps are for the mean of a number, and for the commonest class of a word.

    ``taken`` are the names of the terms that the intensity already has.
    """
    effects, values = [], {}
    for name, given in conditions.items():
        effect, values[name] = _effect(name, _column("Site", name, given, len(positions)), taken)
        effects.append(effect)
    fields = [
        Groups(name, _members(_column("Group", name, given, len(positions))), positions)
        for name, given in groups.items()
    ]
    return Finding(tuple(effects), values, tuple(fields))


def note_finding(conditions: Columns, groups: Columns, progress: Progress) -> None:
    """Say what the maps are for."""
    for name in conditions.keys() & groups.keys():
        raise InputError(
            "GROUP_FIELDS", f"“{name}” is among the SITE_FIELDS too.", "Keep it in only one list."
        )
    for name, given in conditions.items():
        values = np.asarray(given)
        usual = (
            f"at its mean, {number(values.mean() * (abs(values.mean()) > 1e-9 * values.std()))}"
            if _numeric(values)
            else f"“{_classes(values)[0]}”"
        )
        progress.note(f"Maps and totals are for what would be found with “{name}” {usual}.")
    for name, given in groups.items():
        count = len(np.unique(given))
        progress.note(f"“{name}” has {count:,} groups. Maps and totals are for the average one.")


def _numeric(values: np.ndarray) -> bool:
    return values.dtype.kind in "fiub"


def _column(role: str, name: str, given: np.ndarray, count: int) -> np.ndarray:
    values, subject = np.asarray(given), f"{role} field “{name}”"
    if values.shape != (count,) or (_numeric(values) and not np.isfinite(values).all()):
        raise InputError(subject, "Some sites have no value.", "Fill in every site.")
    if len(np.unique(values)) == 1:
        raise InputError(subject, "It is the same at every site.", "Leave it out.")
    return values


def _classes(words: np.ndarray) -> np.ndarray:
    """The commonest first."""
    classes, counts = np.unique(words, return_counts=True)
    return classes[np.argsort(-counts, kind="stable")]


def _effect(name: str, values: np.ndarray, taken: Collection[str]) -> tuple[Effect, Floats]:
    term = f"{name} (site)" if any(_clash(name, t) for t in (*taken, *RESERVED_TERMS)) else name
    if _numeric(values):
        values = values.astype(float)
        moments = (values.mean(), values.std(), values.min(), values.max())
        return Linear(name, term, *map(float, moments)), values
    classes = _classes(values)
    if len(classes) > MOST_CLASSES:
        raise InputError(
            f"Site field “{name}”",
            f"It has {len(classes):,} different words, too many for an effect each.",
            "If it names observers or sites, give it among the GROUP_FIELDS instead.",
        )
    order = np.argsort(classes)
    codes = 1.0 * order[np.searchsorted(classes[order], values)]
    names = tuple(f"{term}: {each}" for each in classes)
    return Factor(name, names, tuple(map(float, range(len(classes))))), codes


def _clash(name: str, term: str) -> bool:
    return str(term).split(": ")[0] == name


def _members(labels: np.ndarray) -> np.ndarray:
    return np.unique(labels, return_inverse=True)[1].ravel()

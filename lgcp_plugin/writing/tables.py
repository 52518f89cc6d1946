"""The columns of a fit's tables."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core import Fit, effect_curves


def summary_columns(fit: Fit) -> dict[str, Any]:
    """SUMMARY: a row for each term."""
    columns: dict[str, Any] = {"term": [row.term for row in fit.summary]}
    for name in ("mean", "sd", "q025", "q500", "q975"):
        columns[name] = np.array([getattr(row, name) for row in fit.summary], dtype=float)
    return columns


def effects_columns(fit: Fit) -> dict[str, Any]:
    """EFFECTS: rows along each continuous covariate, and a row for each class."""
    curves = effect_curves(fit)

    def joined(name: str) -> Any:
        return np.concatenate([np.empty(0), *(getattr(curve, name) for curve in curves)])

    return {
        "term": [term for curve in curves for term in curve.terms],
        "value": joined("values"),
        **{name: joined(name) for name in ("mean", "q025", "q975")},
    }

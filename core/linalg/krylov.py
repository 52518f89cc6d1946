"""Solves and roots of a positive definite matrix B that is known only by its products.

Each column is a problem of its own. They are taken together because products are then faster.
"""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from ..arrays import Floats
from .interface import NotPositiveDefinite

Product = Callable[[Floats], Floats]

_MOST_STEPS = 400
_TINY = 1e-300


class Rooted(NamedTuple):
    """B^−½·z, and zᵀ·log(B)·z, for each column z."""

    vectors: Floats
    logs: Floats


def conjugate_gradients(times: Product, columns: Floats, tolerance: Floats | float) -> Floats:
    """B⁻¹·columns, to within these squared lengths of the residuals."""
    found, residual, direction = np.zeros(columns.shape), columns.copy(), columns.copy()
    squares = _dots(residual, residual)
    for _ in range(_MOST_STEPS):
        if (squares <= tolerance).all():
            return found
        image = times(direction)
        length = squares / np.maximum(_dots(direction, image), _TINY)
        found += length * direction
        image *= length
        residual -= image
        before, squares = squares, _dots(residual, residual)
        direction *= squares / np.maximum(before, _TINY)
        direction += residual
    raise NotPositiveDefinite


def inverse_root(times: Product, columns: Floats, tolerance: float) -> Rooted:
    """By Lanczos's method (Chow and Saad 2014, SIAM J. Sci. Comput. 36).

    It stops where conjugate gradients would, whose residuals follow from its recurrence.
    """
    lengths = np.sqrt(_dots(columns, columns))
    basis: list[Floats] = []
    diagonal, beside = [], [0 * lengths]
    vector, before = columns / np.maximum(lengths, _TINY), 0 * columns
    residual, pivot = lengths, np.ones(len(lengths))
    while not basis or (residual**2 > tolerance).any():
        basis.append(vector.astype(np.float32))
        image = times(vector)
        image -= beside[-1] * before
        diagonal.append(_dots(vector, image))
        image -= diagonal[-1] * vector
        pivot = np.where(vector.any(axis=0), diagonal[-1] - beside[-1] ** 2 / pivot, 1)
        if len(basis) > _MOST_STEPS or not (pivot > 0).all():
            raise NotPositiveDefinite
        beside.append(np.sqrt(_dots(image, image)))
        residual = residual * beside[-1] / pivot
        before, vector = vector, image / np.maximum(beside[-1], _TINY)
    steps = np.arange(len(basis))
    small = np.zeros((len(lengths), len(steps), len(steps)))
    small[:, steps, steps] = np.transpose(diagonal)
    small[:, steps[1:], steps[:-1]] = np.reshape(beside[1:-1], (-1, len(lengths))).T
    sizes, axes = np.linalg.eigh(small)
    sizes, first = np.maximum(sizes, 1e-12), axes[:, 0]
    amounts = np.einsum("ksj,kj->sk", axes, first / np.sqrt(sizes)) * lengths
    found = np.zeros(columns.shape, np.float32)
    for amount, each in zip(amounts.astype(np.float32), basis):
        found += amount * each
    return Rooted(found.astype(float), lengths**2 * (first**2 * np.log(sizes)).sum(axis=1))


def _dots(first: Floats, second: Floats) -> Floats:
    return np.einsum("nk,nk->k", first, second)

"""Sparse Cholesky factors of matrices on meshes: determinants, solves and selected inverses."""

from .choice import analyse
from .interface import Check, EmptyFactor, Factor, NotPositiveDefinite, Solver, carry_on
from .threads import few_blas_threads

__all__ = [
    "Check",
    "EmptyFactor",
    "Factor",
    "NotPositiveDefinite",
    "Solver",
    "analyse",
    "carry_on",
    "few_blas_threads",
]

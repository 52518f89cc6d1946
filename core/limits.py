"""Limits that the dialogs show, and so must be readable without SciPy."""

LARGEST_MIN_ANGLE = 33.0  # beyond about this, Delaunay refinement does not converge

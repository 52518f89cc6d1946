"""Limits that the core and the plugin share. The dialogs read them without loading SciPy."""

LARGEST_MIN_ANGLE = 33.0  # beyond about this, Delaunay refinement does not converge
MOST_MAP_CELLS = 1_000_000_000
LONGEST_MAP_SIDE = 10_000_000

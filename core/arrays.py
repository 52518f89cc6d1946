"""Names for the array types in signatures, and keys that cannot overflow."""

import numpy as np

# Plain aliases: the typing of dtypes differs between the NumPy versions that QGIS ships.
Floats = np.ndarray
Ints = np.ndarray
Bools = np.ndarray


def pair_keys(first: Ints, second: Ints, count: int) -> Ints:
    """One number for each pair of indices, in their sort order, where ``second`` < ``count``.

    Indices may have 32 bits: SciPy's do, and so does the default integer of NumPy 1 on Windows.
    """
    return first.astype(np.int64, copy=False) * count + second

"""Names for the array types in signatures."""

import numpy as np

# Plain aliases: the typing of dtypes differs between the NumPy versions that QGIS ships.
Floats = np.ndarray
Ints = np.ndarray
Bools = np.ndarray

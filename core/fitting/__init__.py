"""From a study to a fit: choosing the mesh and the parts, inferring, and saying what to doubt."""

"""The QGIS side: layers and parameters in, styled layers out. The statistics are in core."""

"""LGCP for QGIS: maps of intensity, with uncertainty, from located events."""

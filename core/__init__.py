"""The statistics and geometry, on arrays and shapely geometry. Never imports QGIS or Qt."""

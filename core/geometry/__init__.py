"""Surfaces, shapes and rasters: where things are, and how large."""

from .projection import IDENTITY, Projection, Projector, pyproj_projector
from .raster import Grid, Raster
from .shapes import Geometry
from .surface import Plane, Sphere, Surface, surface_from

__all__ = [
    "IDENTITY",
    "Geometry",
    "Grid",
    "Plane",
    "Projection",
    "Projector",
    "Raster",
    "Sphere",
    "Surface",
    "pyproj_projector",
    "surface_from",
]

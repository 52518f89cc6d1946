"""Surfaces, shapes and rasters: where things are, and how large."""

from .choice import choose_surface
from .convert import dissolve, to_chart, to_world_geometry
from .gaps import fill_gaps, gaps_as_no_effort
from .mask import domain_mask
from .outline import covers
from .projection import IDENTITY, Projection, Projector, pyproj_projector
from .raster import Grid, Raster
from .shapes import Geometry
from .surface import Plane, Sphere, Surface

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
    "choose_surface",
    "covers",
    "dissolve",
    "domain_mask",
    "fill_gaps",
    "gaps_as_no_effort",
    "pyproj_projector",
    "to_chart",
    "to_world_geometry",
]

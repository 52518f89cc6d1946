"""The attributes through which a mesh travels as a polygon layer.

A triangle's outline may be cut at the date line or bent by the CRS, so its attributes carry the
node numbers and their exact positions on the surface. Names fit a shapefile's ten characters.
"""

from __future__ import annotations

from ..core.geometry import Plane, Sphere, Surface

NODES = ("node_a", "node_b", "node_c")
POSITIONS = tuple(f"{axis}_{corner}" for corner in "abc" for axis in "xyz")
REGION, BOUNDARY, SURFACE = "region", "boundary", "surface"
ALL = (*NODES, REGION, BOUNDARY, SURFACE, *POSITIONS)

# In the order of the core's region codes.
REGION_NAMES = ("domain", "extension", "barrier")


def surface_text(surface: Surface) -> str:
    """The kind of surface, then the longitude and latitude of a plane's origin if it has one."""
    description = surface.describe()
    return " ".join([description["kind"], *map(repr, description.get("origin") or ())])


def surface_of(text: str) -> Surface:
    """The inverse of ``surface_text``. Other text is a ValueError."""
    if text in ("plane", "sphere"):
        return Plane() if text == "plane" else Sphere()
    longitude, latitude = map(float, str(text).removeprefix("plane").split())
    return Plane((longitude, latitude))

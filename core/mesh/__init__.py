"""Triangle meshes on the plane and the sphere."""

from .build import build_mesh
from .drawing import triangle_outlines
from .exchange import mesh_from_triangles
from .mesh import BARRIER, BOUNDARIES, DOMAIN, EXTENSION, Mesh
from .options import MeshOptions
from .sizing import NODE_LIMIT, default_max_edge

__all__ = [
    "BARRIER",
    "BOUNDARIES",
    "DOMAIN",
    "EXTENSION",
    "NODE_LIMIT",
    "Mesh",
    "MeshOptions",
    "build_mesh",
    "default_max_edge",
    "mesh_from_triangles",
    "triangle_outlines",
]

"""Triangle meshes on the plane and the sphere."""

from .mesh import BARRIER, BOUNDARIES, DOMAIN, EXTENSION, Mesh

__all__ = ["BARRIER", "BOUNDARIES", "DOMAIN", "EXTENSION", "Mesh"]

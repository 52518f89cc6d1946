"""From a domain to a mesh: outline, seeds, constrained triangulation, refinement."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..geometry import Geometry, Sphere, Surface
from ..geometry.shapes import edges, rings
from ..progress import Progress
from .delaunay import patches, triangulate
from .extension import diameter, rim_of
from .mesh import BARRIER, DOMAIN, EXTENSION, Mesh
from .options import MeshOptions
from .outline import Outline
from .refine import refine
from .region import Region
from .seeding import seed_points
from .simplify import blunt_land, simplify, straighten
from .sizing import (
    COARSENING,
    LONGEST_ARC,
    Crowding,
    Extent,
    Sizes,
    check_node_count,
    default_max_edge,
    metres,
)
from .space import between, rows, smallest_angles
from .tracing import trace
from .triangulation import Triangulation

_SHARP_TURN = np.radians(140)
_BOUNDARY_NOTES = {
    "extend": "The mesh extends beyond the domain, so that its edge does not distort the field.",
    "no-flux": "The mesh ends at the coast with a no-flux edge, so correlation goes round land.",
}


def build_mesh(
    surface: Surface,
    domain: Geometry,
    options: MeshOptions,
    progress: Progress,
    sampled: Geometry | None = None,
    events: Floats | None = None,
) -> Mesh:
    """A quality mesh that covers the domain: coarser outside ``sampled``, finer among ``events``.

    The same input always gives the same mesh.
    """
    options.validate()
    whole = Extent.of(surface, domain)
    if not whole.area > 0:
        raise InputError("DOMAIN", "It has no area.", "Choose a layer with at least one polygon.")
    boundary = options.boundary
    if boundary == "automatic":
        boundary = "no-flux" if whole.curved else "extend"
        progress.note(f"Boundary: {boundary}. {_BOUNDARY_NOTES[boundary]}")
    surveyed = whole if sampled is None else Extent.of(surface, sampled)
    if sampled is None or not 0 < surveyed.area < whole.area * (1 - 1e-9):
        sampled, surveyed = None, whole
    fine, coarse = _edges(surface, domain, options, sampled is not None, progress)
    if sampled is not None and boundary != "extend":  # the whole shore follows the fine edge
        surveyed = replace(surveyed, perimeter=surveyed.perimeter + 2 * whole.perimeter)
    check_node_count(surveyed, whole, fine, options.coarse_edge, 1.0 if events is None else 1.8)

    inside = Region(surface, domain, coarse / 8)
    size = diameter(inside.samples) if len(inside.samples) else np.inf
    size = max(size, np.sqrt(whole.area))
    scale = min(coarse if boundary == "extend" else fine, size / 4)
    shore = _shore(surface, domain, boundary, scale, progress.part(0, 0.3))
    loose = shore is None
    rim, outer = None, coarse
    if boundary in ("extend", "barrier"):
        rim, outer = rim_of(inside, shore, options.extension or size / 5, scale, coarse, progress)
    sizes = Sizes(
        fine,
        coarse,
        outer,
        inside if loose else None,
        None if sampled is None else Region(surface, sampled, fine / 8),
        None if events is None else _crowding(surface, events, surveyed.area),
    )
    if shore is not None:
        shore = shore.divided(scale)
        if sizes.surveyed is not None and scale > fine:
            near = sizes.surveyed.edge_within(between(shore.points, shore.ends), scale / 2)
            shore = shore.divided(np.where(near, fine, scale))
        shore = shore.with_even_corners(np.abs(shore.turns) > _SHARP_TURN, fine / 2)
    seeds = seed_points(inside, sizes, shore, progress)
    work = _triangulate(shore, rim, seeds, boundary, progress.part(0.35, 0.7))
    refine(work, sizes.too_large, options.min_angle, min(fine, scale), progress.part(0.7, 0.95))

    used = np.bincount(work.triangles.ravel(), minlength=len(work.nodes)) > 0
    nodes, triangles = work.nodes[used], (np.cumsum(used) - 1)[work.triangles]
    regions = work.label[: work.count].astype(int)
    if loose:
        regions = np.where(inside.touches(rows(nodes, triangles)), DOMAIN, EXTENSION)
    mesh = Mesh(surface, nodes, triangles, regions, boundary)
    _report(mesh, options.min_angle, progress)
    return mesh


def _longest(surface: Surface, domain: Geometry) -> float:
    """The longest edge that makes sense."""
    if isinstance(surface, Sphere):
        corners = surface.embed(edges(rings(domain))[:, 0])
        return min(
            LONGEST_ARC * surface.radius, max(diameter(corners), surface.area(domain) ** 0.5)
        )
    left, bottom, right, top = domain.bounds
    return float(np.hypot(right - left, top - bottom))


def _edges(
    surface: Surface, domain: Geometry, options: MeshOptions, partly: bool, progress: Progress
) -> tuple[float, float]:
    """The longest edges where surveyed and where not."""
    fine = options.max_edge
    if fine is None:
        fine = default_max_edge(surface, domain)
        progress.note(f"Maximum edge of the mesh: {metres(fine)}, from the size of the domain.")
    coarse = fine
    if partly:
        coarse = max(options.coarse_edge or COARSENING * fine, fine)
        if options.coarse_edge is None:
            progress.note(f"Where nobody surveyed, edges may be up to {metres(coarse)} long.")
        elif options.coarse_edge < fine:
            progress.warn(
                f"COARSE_EDGE is below the maximum edge, so {metres(fine)} is used everywhere. "
                "Raise it to save nodes where nobody surveyed."
            )
    longest = _longest(surface, domain)
    if fine > longest:
        progress.note(f"No edge in this domain can usefully be longer than {metres(longest)}.")
    return min(fine, longest), min(coarse, longest)


def _shore(
    surface: Surface, domain: Geometry, boundary: str, scale: float, progress: Progress
) -> Outline | None:
    """The outline that edges must follow. An extended mesh just spreads over an intricate one."""
    quiet = progress.muted() if boundary == "extend" else progress
    outline, simple = straighten(trace(surface, domain, scale, quiet), scale, progress)
    if boundary == "extend":
        return outline if simple and (np.abs(outline.turns) < _SHARP_TURN).all() else None
    if simple:
        return outline
    progress.note(
        "The mesh follows a simplified outline that covers all of the domain. "
        "Weights still use the true outline."
    )
    outline = simplify(outline, scale, progress)
    return blunt_land(outline, scale) if boundary == "barrier" else outline


def _crowding(surface: Surface, events: Floats, area: float) -> Crowding | None:
    events = np.asarray(events, float).reshape(-1, 2)
    events = events[np.isfinite(events).all(axis=1)]
    return Crowding(surface.embed(events), area) if len(events) else None


def _triangulate(
    shore: Outline | None, rim: Outline | None, seeds: Floats, boundary: str, progress: Progress
) -> Triangulation:
    """The labelled triangles left of the rim, or of the shore if the mesh ends there."""
    outlines = [outline for outline in (shore, rim) if outline is not None]
    points, segments = seeds, np.empty((0, 2), int)
    for outline in outlines:
        pairs = np.column_stack([np.arange(len(outline)), outline.after])
        segments = np.concatenate([segments, len(points) + pairs])
        points = np.concatenate([points, outline.points])
    work = triangulate(points, segments, progress)
    patch, _, right = patches(work, segments)
    on_shore = 0 if shore is None else len(shore)
    labels = np.full(patch.max() + 1, DOMAIN)
    labels[right[:on_shore]] = {"extend": EXTENSION, "barrier": BARRIER}.get(boundary, -1)
    labels[right[on_shore:]] = -1
    work.label[: work.count] = labels[patch]
    work.keep(labels[patch] >= 0)
    return work


def _report(mesh: Mesh, min_angle: float, progress: Progress) -> None:
    progress.note(
        f"The mesh has {len(mesh.nodes):,} nodes and {len(mesh.triangles):,} triangles. "
        f"Its smallest angle is {mesh.smallest_angle:.1f}°."
    )
    if mesh.smallest_angle < min_angle - 1e-6:
        count = np.count_nonzero(smallest_angles(mesh.edge_lengths) < min_angle - 1e-6)
        progress.note(
            f"Triangles with an angle below {min_angle:g}°: {count:,}. They lie where the outline "
            "has a sharper corner or a hairline gap."
        )
    progress.update(1.0)

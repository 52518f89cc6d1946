"""The constrained Delaunay triangulation of points and segments, on plane or sphere."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull, Delaunay

from ..arrays import Floats, Ints
from ..geometry.shapes import norm
from ..progress import Progress
from .lattice import icosahedron
from .proximity import Balls, crosses, tree_of
from .space import Tangent, bounding_balls, orientation, rows
from .topology import edge_keys, edges_of, following, preceding
from .tracing import tangled
from .triangulation import Triangulation

_FOR_QHULL = 8_000  # beyond this, insertion in batches is faster, and can be cancelled
_LARGEST_BATCH = 60_000
_MOST_FLIP_ROUNDS = 5000


def triangulate(points: Floats, segments: Ints, progress: Progress) -> Triangulation:
    """A triangulation of the whole sphere, or of a frame round the points, with these edges fixed.

    The points keep their numbers. Segments may meet only at their ends.
    """
    frame = _frame(points)
    nodes = np.concatenate([points, frame])
    order = np.arange(len(points))
    if len(points) > _FOR_QHULL:
        order = np.random.RandomState(0).permutation(order)
    work = _first_triangulation(nodes, order[:_FOR_QHULL], np.arange(len(points), len(nodes)))
    joined = np.zeros(len(nodes), bool)
    joined[work.start] = True
    _insert_all(work, order[~joined[order]], progress)
    _recover(work, segments, progress)
    return work


def patches(work: Triangulation, segments: Ints) -> tuple[Ints, Ints, Ints]:
    """The patch of each triangle between the fixed edges, and those left and right of segments."""
    size = 3 * work.count
    open_edges = np.flatnonzero(~work.fixed[:size] & (work.twin[:size] > np.arange(size)))
    links = (np.ones(len(open_edges), bool), (open_edges // 3, work.twin[open_edges] // 3))
    patch = connected_components(coo_matrix(links, (work.count, work.count)), directed=False)[1]
    fixed = np.flatnonzero(work.fixed[:size])
    keys = (work.start[fixed].astype(np.int64) << 32) + work.start[following(fixed)]
    order = np.argsort(keys)
    wanted = (segments[:, 0].astype(np.int64) << 32) + segments[:, 1]
    edges = fixed[order[np.searchsorted(keys[order], wanted)]]
    return patch, patch[edges // 3], patch[work.twin[edges] // 3]


def _frame(points: Floats) -> Floats:
    """Extra nodes, clear of the points, that put every point inside the triangulation."""
    if points.shape[1] == 2:
        low, high = points.min(axis=0), points.max(axis=0)
        return (low + high) / 2 + norm(high - low) * np.array([[0, 2], [-1.8, -1], [1.7, -1.1]])
    radius = norm(points[0])
    corners = radius * icosahedron()[0]
    return corners[[(points @ corner).max() < 0.96 * radius**2 for corner in corners]]


def _first_triangulation(nodes: Floats, first: Ints, frame: Ints) -> Triangulation:
    """Qhull's triangulation of some nodes. It may leave out those that nearly coincide."""
    while True:
        chosen = np.concatenate([first, frame])
        points = rows(nodes, chosen)
        if nodes.shape[1] == 2:
            triangles = chosen[Delaunay(points - points.mean(axis=0)).simplices]
        else:
            triangles = chosen[ConvexHull(points).simplices]
        areas = orientation(*(rows(nodes, column) for column in triangles.T))
        triangles[areas < 0] = triangles[areas < 0, ::-1]
        work = Triangulation(nodes, triangles)
        edges = np.flatnonzero(work.twin > np.arange(len(work.twin)))
        if areas.all() and (work.start[edges] != work.start[work.twin[edges]]).all():
            work.legalise(edges)
            return work
        # Rounding has folded a triangle over. Fewer points, further apart, are safer.
        cells = np.floor(nodes[first] / (np.ptp(points, axis=0).max() / len(first) ** 0.25))
        first = first[np.unique(cells, axis=0, return_index=True)[1]][: max(len(first) - 1, 1)]


def _insert_all(work: Triangulation, nodes: Ints, progress: Progress) -> None:
    """Insert nodes in batches that add few to any one triangle."""
    triangle_at = np.full(len(work.nodes), -1, np.intp)
    done = indexed = 0
    while done < len(nodes):
        triangle_at[work.triangles] = np.arange(work.count)[:, None]
        if work.count > 1.4 * indexed:
            joined, indexed = np.flatnonzero(triangle_at >= 0), work.count
            tree = tree_of(rows(work.nodes, joined))
        waiting = np.sort(nodes[done : done + min(max(work.count // 2, 500), _LARGEST_BATCH)])
        done += len(waiting)
        near = triangle_at[joined[tree.query(rows(work.nodes, waiting))[1]]]
        while len(waiting):
            progress.update(done / len(nodes))
            near, edges, _ = work.walk(rows(work.nodes, waiting), near)
            order = work.random.permutation(len(waiting))
            waiting, near, edges = waiting[order], near[order], edges[order]
            now = work.unrivalled(near, edges)
            work.insert(waiting[now], near[now], edges[now])
            waiting, near = waiting[~now], near[~now]


def _recover(work: Triangulation, segments: Ints, progress: Progress) -> None:
    """Flip the edges that cross a segment until it appears (Sloan 1993), and fix it."""
    if not len(segments):
        return
    on_outline = np.zeros(len(work.nodes), bool)
    on_outline[segments] = True
    edges = np.flatnonzero(on_outline[work.triangles].ravel())
    segments = _fix_present(work, edges, segments)
    if not len(segments):
        return
    balls = Balls(*bounding_balls(rows(work.nodes, segments)))
    everywhere = Balls(*bounding_balls(rows(work.nodes, work.triangles)))
    triangles = np.unique(balls.overlaps(everywhere)[1])
    work.changed[:] = False
    for _ in range(_MOST_FLIP_ROUNDS):
        progress.check()
        edges = edges_of(triangles)
        edges = edges[(work.twin[edges] > edges) & ~work.fixed[edges]]
        edges, helpful = _crossing_edges(work, edges, segments)
        triangles = np.unique(np.concatenate([edges, work.twin[edges]]) // 3)
        # Some flips must only make way for others. Chance keeps those from going round in circles.
        wanted = work.random.rand(len(edges)) < np.where(helpful, 0.9, 0.5)
        edges = work.random.permutation(edges[wanted & work.flippable(edges)])
        work.flip(edges[work.unrivalled(edges // 3, edges)])
        segments = _fix_present(work, edges_of(triangles), segments)
        if not len(segments) or not len(triangles):
            break
    if len(segments):
        raise tangled()
    work.legalise(edges_of(np.flatnonzero(work.changed[: work.count])))


def _fix_present(work: Triangulation, edges: Ints, segments: Ints) -> Ints:
    """Fix those of the edges that are segments, and return the segments still missing."""
    have = edge_keys(work.start[edges], work.start[following(edges)])
    want = edge_keys(segments[:, 0], segments[:, 1])
    found = edges[np.isin(have, want)]
    work.fixed[found] = work.fixed[work.twin[found]] = True
    return segments[~np.isin(want, have)]


def _crossing_edges(work: Triangulation, edges: Ints, segments: Ints) -> tuple[Ints, np.ndarray]:
    """The edges that cross a segment, and whether a flip would leave them crossing none."""
    ends = rows(work.nodes, segments)
    spans = np.stack([work.origin(edges), work.origin(following(edges))], axis=1)
    segment, index = Balls(*bounding_balls(ends)).overlaps(Balls(*bounding_balls(spans)))
    edge, twin = edges[index], work.twin[edges[index]]
    view = Tangent(ends[segment, 0])
    start, end = view.flatten(ends[segment, 0]), view.flatten(ends[segment, 1])
    a, b, c, d = (
        view.flatten(work.origin(half)) for half in (edge, twin, preceding(edge), preceding(twin))
    )
    crossing = crosses(start, end, a, b, margin=0.0)  # one too many is harmless, one too few not
    found = np.unique(edge[crossing])
    return found, ~np.isin(found, edge[crosses(start, end, c, d)])

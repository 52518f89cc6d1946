"""Random awkward polygons, and the invariants that every mesh must meet."""

import numpy as np
import pytest
from lgcp.core.geometry import covers
from lgcp.core.geometry.shapes import edges, merge, polygonal, repaired, rings
from lgcp.core.mesh import DOMAIN
from shapely.geometry import LineString, Point, Polygon, box


def _star(random, centre, radius, count):
    angle = np.sort(random.uniform(0, 2 * np.pi, count))
    reach = radius * random.uniform(random.choice([0.05, 0.5, 0.9]), 1, count)
    return repaired(Polygon(centre + reach[:, None] * np.c_[np.cos(angle), np.sin(angle)]))


def _awkward(seed):
    """A valid polygon about 100 across, of one of eight troublesome kinds."""
    random = np.random.RandomState(seed)
    kind, middle, square = seed % 8, np.array([50, 50]), box(0, 0, 100, 100)
    if kind == 0:  # spikes
        return _star(random, middle, 50, random.randint(5, 80))
    if kind == 1:  # a ring that crosses itself, so that its parts touch
        return repaired(Polygon(random.uniform(0, 100, (random.randint(4, 12), 2))))
    if kind == 2:  # cells that touch at their corners
        cells = np.argwhere(random.rand(6, 6) < 0.55) * 16.0
        return merge([box(0, 0, 16, 16), *(box(x, y, x + 16, y + 16) for x, y in cells)])
    if kind in (3, 4):  # slivers of water, or of land
        paths = [LineString(random.uniform(-10, 110, (3, 2))) for _ in range(random.randint(1, 4))]
        slivers = merge(path.buffer(10 ** random.uniform(-8, 0.5), 2) for path in paths)
        if kind == 3:
            return merge([slivers, box(40, 40, 60, 60)])
        return polygonal(square.difference(slivers))
    if kind == 5:  # islands, some with ponds
        spots = random.uniform(0, 100, (random.randint(1, 15), 2))
        land = merge(_star(random, spot, 10 ** random.uniform(-1, 1.4), 9) for spot in spots)
        ponds = [Point(spot).buffer(10 ** random.uniform(-3, 0), 1) for spot in spots[:3]]
        return merge([polygonal(square.difference(land)), *ponds])
    if kind == 6:  # scattered parts of very different sizes
        spots = random.uniform(0, 100, (random.randint(1, 8), 2))
        parts = [_star(random, spot, 10 ** random.uniform(-2, 1.3), 6) for spot in spots]
        return merge([*parts, box(45, 45, 55, 55)])
    # a rough coast with repeated and nearly repeated vertices
    angle = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    reach = 35 + np.cumsum(random.normal(0, 0.6, 300)) + random.normal(0, 0.5, 300)
    ring = np.repeat(middle + reach[:, None] * np.c_[np.cos(angle), np.sin(angle)], 2, axis=0)
    return repaired(Polygon(ring + random.choice([0, 1e-12, 1e-7]) * random.rand(600, 2)))


def _check(mesh, domain, max_edge):
    """Upright triangles that fit together, cover the domain, and are no larger than asked."""
    surface, inside = mesh.surface, mesh.regions == DOMAIN
    assert (surface.signed_areas(mesh.corners) > 0).all()
    directed = np.stack([mesh.triangles, np.roll(mesh.triangles, -1, axis=1)], axis=-1)
    assert len(np.unique(directed @ [len(mesh.nodes), 1])) == mesh.triangles.size
    assert len(np.unique(mesh.triangles)) == len(mesh.nodes)
    assert mesh.edge_lengths[inside].max() <= max_edge * (1 + 1e-8)
    assert mesh.areas[inside].sum() >= surface.area(domain) * (1 - 1e-9)

    sides = edges(rings(domain))
    shore = np.concatenate([sides[:, 0] + t * (sides[:, 1] - sides[:, 0]) for t in (0, 0.3, 0.5)])
    assert (mesh.locate(surface.embed(shore), reach=1e-5 * max_edge)[0] >= 0).all()
    points = np.random.RandomState(0).uniform(domain.bounds[:2], domain.bounds[2:], (400, 2))
    found = mesh.locate(surface.embed(points[covers(surface, domain, points)]))[0]
    assert (found >= 0).all() and inside[found].all()


@pytest.fixture
def awkward_polygon():
    return _awkward


@pytest.fixture
def check_mesh():
    return _check

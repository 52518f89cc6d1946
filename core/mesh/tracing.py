"""From a polygon of the chart to rings of positions that never touch and know no seam."""

from __future__ import annotations

import numpy as np
from shapely.affinity import scale as stretched
from shapely.geometry import box

from ..arrays import Floats, Ints
from ..errors import InputError
from ..geometry import Geometry, Sphere, Surface
from ..geometry.shapes import divide, edges, lengths, merge, polygonal, repaired, rings
from ..progress import Progress
from .outline import Outline
from .space import Tangent

_ON_SEAM = 1e-9  # degrees


def trace(surface: Surface, domain: Geometry, scale: float, progress: Progress) -> Outline:
    """The outline of the domain, with no two parts closer than a millionth of ``scale``."""
    contact = max(1e-6 * scale, 1e-13 * max(map(abs, domain.bounds)), 1e-6 * _curved(surface))
    grown = domain
    for attempt in range(9):
        progress.check()
        # Arcs that stray across thin land are first drawn closer, before the land is given up.
        outline = _rings(surface, grown, scale, contact, 1e-6 if attempt else 1e-3)
        if outline is not None and not np.any(outline.narrows(contact)):
            if grown is not domain:
                progress.note(
                    "The outline of the domain touches itself. "
                    "The mesh is joined up at those places."
                )
            return outline
        if attempt or not _curved(surface):
            grown = _grown(surface, domain, 3 * contact * 3**attempt)
    raise tangled()


def tangled() -> InputError:
    """The error for an outline whose parts rounding cannot keep apart."""
    return InputError(
        "DOMAIN",
        "Its outline runs too close to itself to be meshed.",
        "Buffer the layer by a small distance, or choose a smaller maximum edge.",
    )


def chart_edges(surface: Surface, polygon: Geometry) -> Floats:
    """The (n, 2, 2) edges of a polygon, without those that only the chart's frame makes."""
    sides = edges(rings(polygon))
    if not _curved(surface):
        return sides
    for axis, limit in enumerate((180.0, 90.0)):
        values = sides[..., axis]
        values[values > limit - _ON_SEAM], values[values < _ON_SEAM - limit] = limit, -limit
    lon, lat = sides[..., 0], sides[..., 1]
    polar = (np.abs(lat[:, 0]) == 90) & (lat[:, 0] == lat[:, 1])
    seam = (np.abs(lon[:, 0]) == 180) & (lon[:, 0] == lon[:, 1])

    # Along the date line, a stretch that is walked both north and south is no edge.
    levels, level = np.unique(lat[seam].ravel(), return_inverse=True)
    change = np.bincount(level, np.tile([1, -1], seam.sum()), len(levels))
    northward = np.cumsum(change)[:-1]
    stretches = np.column_stack([levels[:-1], levels[1:]])
    stretches = np.concatenate([stretches[northward > 0], stretches[northward < 0, ::-1]])
    remaining = np.stack([np.full(stretches.shape, 180.0), stretches], axis=-1)
    return np.concatenate([sides[~polar & ~seam], remaining])


def path_lengths(surface: Surface, sides: Floats) -> Floats:
    """The lengths in metres of edges of the chart: on the sphere, a close upper bound."""
    if not isinstance(surface, Sphere):
        return lengths(sides)
    step, lat = np.radians(sides[:, 1] - sides[:, 0]), np.radians(sides[..., 1])
    widest = np.where(lat.prod(axis=1) < 0, 1, np.cos(lat).max(axis=1))
    return 1.005 * surface.radius * np.hypot(step[:, 0] * widest, step[:, 1])


def _curved(surface: Surface) -> bool:
    return isinstance(surface, Sphere)


def _rings(
    surface: Surface, polygon: Geometry, scale: float, contact: float, stray: float
) -> Outline | None:
    """The rings without repeated vertices, or None if they cannot be told apart."""
    sides = chart_edges(surface, polygon)
    if not len(sides):
        return Outline(surface.embed(np.empty((0, 2))), np.empty(0, int))
    linked = _link(sides, _curved(surface))
    if linked is None:
        return None
    sides, ring = sides[linked[0]], linked[1]
    if _curved(surface):
        outline = _arcs(surface, sides, ring, scale, stray * scale)
    else:
        outline = Outline(sides[:, 0], ring)
    # Of a run of vertices that nearly coincide, keep one in every few contact distances.
    tiny = outline.lengths < 2 * contact
    travelled = np.cumsum(np.where(tiny, outline.lengths, 0)) // (4 * contact)
    inner = tiny & tiny[outline.before] & (np.diff(travelled, prepend=0) > 0)
    kept = outline.only(~tiny | inner)
    kept = kept.only(kept.lengths >= 2 * contact)
    if len(kept.firsts) < len(outline.firsts) or (kept.sizes < 3).any():
        return None
    return kept


def _link(sides: Floats, curved: bool) -> tuple[Ints, Ints] | None:
    """The order in which the edges follow each other, and the ring of each in that order."""
    keys = sides[..., 0] + 1j * sides[..., 1]
    if curved:
        keys.real[keys.real == -180] = 180
        keys.real[np.abs(keys.imag) == 90] = 0
    firsts = np.flatnonzero(np.r_[True, keys[1:, 0] != keys[:-1, 1]])
    stops = np.r_[firsts[1:], len(keys)]
    unused = {key: chain for chain, key in enumerate(keys[firsts, 0].tolist())}
    if len(unused) < len(firsts):
        return None
    order: list[Ints] = []
    ring: list[Ints] = []
    while unused:
        home, chain = unused.popitem()
        number = len(order)
        while True:
            order.append(np.arange(firsts[chain], stops[chain]))
            ring.append(np.full(len(order[-1]), number))
            end = complex(keys[stops[chain] - 1, 1])
            if end == home:
                break
            if end not in unused:
                return None
            chain = unused.pop(end)
    return np.concatenate(order), np.concatenate(ring)


def _arcs(surface: Surface, sides: Floats, ring: Ints, scale: float, stray: float) -> Outline:
    """Great-circle arcs that follow the chart's straight edges closely, on the side of land."""
    degrees = np.abs(sides[:, 1] - sides[:, 0]).max(axis=1)
    sides, edge = divide(sides, np.maximum(path_lengths(surface, sides) / scale, degrees / 5))
    sides, finer = divide(sides, np.sqrt(np.abs(_bulges(surface, sides)) / stray))
    bulge, starts = _bulges(surface, sides), surface.embed(sides[:, 0])
    view = Tangent(starts)
    chord = view.flatten(surface.embed(sides[:, 1]))
    # The tangents of a parabola meet twice as far out as it bulges.
    apex = view.restore(chord * (0.5 - 2.2j * bulge / np.maximum(np.abs(chord), 1e-100)))
    index, slot = np.nonzero(np.column_stack([np.ones(len(bulge), bool), bulge > 1e-7]))
    return Outline(np.stack([starts, apex], axis=1)[index, slot], ring[edge[finer[index]]])


def _bulges(surface: Surface, sides: Floats) -> Floats:
    """How far each edge of the chart passes to the right of the arc between its ends."""
    view = Tangent(surface.embed(sides[:, 0]))
    chord = view.flatten(surface.embed(sides[:, 1]))
    along = chord.conj() / np.maximum(np.abs(chord), 1e-100)
    step = sides[:, 1] - sides[:, 0]
    offsets = [
        -(view.flatten(surface.embed(sides[:, 0] + share * step)) * along).imag
        / (4 * share * (1 - share))
        for share in (0.05, 0.95)
    ]
    return np.maximum(*offsets)


def _grown(surface: Surface, domain: Geometry, distance: float) -> Geometry:
    """The domain, widened just enough to close hairline gaps."""
    if not isinstance(surface, Sphere):
        return domain.buffer(distance, join_style=2, mitre_limit=2)
    margin = np.degrees(distance / surface.radius)
    pieces = [domain.buffer(margin, join_style=2, mitre_limit=2)]
    for pole in (-90.0, 90.0):
        # Degrees of longitude shrink towards a pole, so each cap round it needs more of them.
        cap, radius = domain, 20.0
        while radius > 30 * margin and not cap.is_empty:
            cap = polygonal(cap.intersection(box(-180, pole - radius, 180, pole + radius)))
            shrink = np.sin(np.radians(radius))
            wider = stretched(cap, shrink, origin=(0, 0)).buffer(
                margin, join_style=2, mitre_limit=2
            )
            pieces.append(repaired(stretched(wider, 1 / shrink, origin=(0, 0))))
            radius /= 4
        if not cap.is_empty:
            pieces.append(box(-180, pole - 4 * radius - margin, 180, pole + 4 * radius + margin))
    return polygonal(merge(pieces).intersection(box(-180, -90, 180, 90)))

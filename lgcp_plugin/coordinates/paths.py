"""Lines and polygons as flat arrays of vertices, so that a whole layer is transformed at once."""

from __future__ import annotations

import struct
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints

_LINE, _POLYGON = 2, 3


@dataclass(frozen=True)
class Paths:
    """Every line and ring of some features. Path ``i`` is ``xy[starts[i]:starts[i + 1]]``."""

    xy: Floats
    starts: Ints
    feature: Ints
    ring: Ints  # 0 for a line or an outer ring; holes count up from 1.

    @classmethod
    def from_wkb(cls, geometries: Iterable[bytes]) -> Paths:
        """Unpack two-dimensional, little-endian WKB without curves. Points are left out."""
        chunks: list[bytes] = []
        owners: list[tuple[int, int]] = []

        def walk(wkb: bytes, at: int, feature: int) -> int:
            kind, count = struct.unpack_from("<II", wkb, at + 1)
            if kind < _LINE:
                return at + 21
            if kind > _POLYGON:
                at += 9
                for _ in range(count):
                    at = walk(wkb, at, feature)
                return at
            at += 5 if kind == _LINE else 9
            for ring in range(1 if kind == _LINE else count):
                end = at + 4 + 16 * struct.unpack_from("<I", wkb, at)[0]
                if end > at + 4:
                    chunks.append(wkb[at + 4 : end])
                    owners.append((feature, ring))
                at = end
            return at

        for feature, wkb in enumerate(geometries):
            walk(wkb, 0, feature)
        xy = np.frombuffer(b"".join(chunks), "<f8").reshape(-1, 2)
        starts = np.cumsum([0] + [len(chunk) // 16 for chunk in chunks])
        features, rings = np.array(owners, dtype=int).reshape(-1, 2).T
        return cls(xy, starts, features, rings)

    @property
    def path_of_vertex(self) -> Ints:
        """The index of each vertex's path."""
        return np.repeat(np.arange(len(self.feature)), np.diff(self.starts))

    def parts(self, feature_count: int) -> list[list[list[Floats]]]:
        """For each feature its parts, each a list of one line, or of a ring and its holes."""
        features: list[list[list[Floats]]] = [[] for _ in range(feature_count)]
        starts = self.starts.tolist()
        for feature, ring, start, stop in zip(
            self.feature.tolist(), self.ring.tolist(), starts, starts[1:]
        ):
            if ring == 0:
                features[feature].append([])
            features[feature][-1].append(self.xy[start:stop])
        return features


def multipolygon_wkb(parts: list[list[Floats]]) -> bytes:
    """The WKB of one entry of ``Paths.parts``."""
    chunks = [struct.pack("<BII", 1, 6, len(parts))]
    for rings in parts:
        chunks.append(struct.pack("<BII", 1, _POLYGON, len(rings)))
        for ring in rings:
            chunks += [struct.pack("<I", len(ring)), ring.tobytes()]
    return b"".join(chunks)

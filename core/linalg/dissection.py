"""Nested dissection (George 1973) by straight cuts, all parts of one depth at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints
from .graph import projections, ranks
from .interface import Check

# Smaller leaves save arithmetic and memory, but every front costs some calls from Python.
LEAF_SIZE = 48


@dataclass(frozen=True)
class Dissection:
    """An elimination order cut into fronts (leaves and separators), children before parents."""

    order: Ints
    starts: Ints  # front f eliminates order[starts[f] : starts[f + 1]]
    parents: Ints  # -1 at the root
    depths: Ints


def dissect(graph: sparse.csr_matrix, coordinates: Floats, check: Check) -> Dissection:
    """Halve each part across the direction that gives the smallest separator."""
    along = projections(coordinates)
    size = along.shape[1]
    sweeps = []
    for positions in along:
        check()
        sweeps.append(_Sweep(graph, positions))
    # Parts are numbered as in a binary heap: the halves of part k are 2k and 2k + 1.
    part = np.ones(size, np.intp)
    side = np.zeros(size, np.int8)
    counts = np.array([size])
    while len(counts):
        check()
        sides = [sweep.cut(counts) for sweep in sweeps]
        firsts = np.cumsum(counts) - counts
        best = np.argmin([np.add.reduceat(cut, firsts, dtype=np.intp) for cut, _ in sides], axis=0)
        choice = np.repeat(np.where(counts > LEAF_SIZE, best, -1), counts)
        side[:] = -1
        for index, (sweep, (cut, beyond)) in enumerate(zip(sweeps, sides)):
            chosen = np.flatnonzero((choice == index) & ~cut)
            side[sweep.nodes[chosen]] = beyond[chosen]
        for sweep in sweeps:
            sweep.regroup(side)
        nodes = sweeps[0].nodes
        part[nodes] = 2 * part[nodes] + side[nodes]
        counts = np.diff(np.flatnonzero(np.diff(part[nodes], prepend=0, append=0)))
    return _post_order(part, along)


class _Sweep:
    """The nodes still to be placed, grouped by part and sorted along one direction."""

    def __init__(self, graph: sparse.csr_matrix, positions: Floats) -> None:
        self.nodes = np.argsort(positions, kind="stable")
        self.rank = ranks(self.nodes).astype(np.int32)
        self.reach = np.maximum.reduceat(self.rank.take(graph.indices), graph.indptr[:-1])

    def cut(self, counts: Ints) -> tuple[Bools, Bools]:
        """Which nodes separate each part at its median, and which lie beyond it.

        The median node itself always separates, so no front is empty.
        """
        rank = self.rank[self.nodes]
        median = np.repeat(rank[np.cumsum(counts) - 1 - _beyond(counts)], counts)
        beyond = rank > median
        return ~beyond & (self.reach[self.nodes] >= median), beyond

    def regroup(self, side: Ints) -> None:
        """Drop the placed nodes, and put all the first halves before all the second."""
        sides = side[self.nodes]
        self.nodes = np.concatenate([self.nodes[sides == 0], self.nodes[sides == 1]])


def _beyond(counts: Ints) -> Ints:
    """A little under half, because the separator comes out of the other side."""
    return np.maximum(counts / 2 - 0.7 * np.sqrt(counts), 0).astype(np.intp)


def _post_order(part: Ints, along: Floats) -> Dissection:
    """Number the fronts so that every subtree is contiguous and ends in its root."""
    labels, front = np.unique(part, return_inverse=True)
    depths = np.frexp(labels)[1] - 1
    last_descendant = (labels + 1) << (depths.max() - depths)
    sequence = np.lexsort((-depths, last_descendant))
    number = ranks(sequence)
    parents = np.where(labels > 1, number[np.searchsorted(labels, labels // 2)], -1)
    front = number[front]
    counts = np.bincount(front)
    order = _lengthwise(np.argsort(front, kind="stable"), counts, along)
    # Top separators may be rings or arcs, which only sort well in shorter pieces.
    for _ in range(2):
        halves = np.where(counts > 2 * LEAF_SIZE, counts // 2, 0)
        counts = np.column_stack([halves, counts - halves]).ravel()
        counts = counts[counts > 0]
        order = _lengthwise(order, counts, along)
    starts = np.append(0, np.cumsum(np.bincount(front)))
    return Dissection(order, starts, parents[sequence], depths[sequence])


def _lengthwise(order: Ints, counts: Ints, along: Floats) -> Ints:
    """Sort each group along its length, so that a neighbouring part touches one run of it."""
    firsts = np.cumsum(counts) - counts
    placed = along.take(order, axis=1)
    low = np.minimum.reduceat(placed, firsts, axis=1)
    extent = np.maximum.reduceat(placed, firsts, axis=1) - low
    group = np.repeat(np.arange(len(counts)), counts)
    longest = extent.argmax(axis=0)[group]
    offset = placed[longest, np.arange(len(order))] - low[longest, group]
    return order[np.argsort(group + offset / (2 * extent.max() or 1.0), kind="stable")]

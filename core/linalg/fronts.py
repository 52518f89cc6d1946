"""The symbolic factorisation: which rows each front has, and where its dense panel is stored.

A front with p pivots and u later rows owns a row-major (p + u, p) panel. Fronts of one height in
the tree and of similar shape are padded to one shape, so that a solve treats the whole batch in
one call. A padding pivot is a row and column of the identity, and a padding row is zero.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, pair_keys
from .dissection import Dissection
from .graph import ranges, ranks
from .interface import Check

# Carrying this many rows of zeros is cheaper than starting another block in the extend-add.
BRIDGED_GAP = 6
# A batch is split when that saves more stored numbers than its calls cost in time.
BATCH_COST = 8000
# The first touch of fresh memory is slow enough to delay Cancel.
FILL_STEP = 4_000_000

Block = tuple[slice, slice]


class Front(NamedTuple):
    """One dense elimination step."""

    panel: slice  # in the store
    pivots: int  # with padding
    rows: int  # below the pivots, without padding
    parent: int
    to_panel: list[tuple[Block, Block]]  # blocks of the update, and of the parent's panel
    to_update: list[tuple[Block, Block]]  # blocks of the update, and of the parent's update

    def view(self, store: Floats) -> Floats:
        """The front's panel."""
        return store[self.panel].reshape(-1, self.pivots)


class Batch(NamedTuple):
    """Fronts that do not depend on each other, stored as one (count, pivots + rows, pivots)."""

    members: Ints
    height: int
    pivots: int
    rows: int


class FrontTree:
    """The structure of L. Nodes are numbered by their rank in the elimination order."""

    def __init__(self, dissection: Dissection, rows: Ints, cols: Ints, check: Check) -> None:
        self.order, self.starts = dissection.order, dissection.starts
        self.size = len(self.order)
        self.rank = ranks(self.order)
        self.counts = np.diff(self.starts)
        self.owner = np.repeat(np.arange(len(self.counts)), self.counts)
        rows, cols = self.rank[rows], self.rank[cols]
        rows, cols = np.maximum(rows, cols), np.minimum(rows, cols)
        # front * size + row, sorted, for each row below a front's pivots.
        self.keys = self._boundaries(dissection, rows, cols, check)
        self.row_counts = np.bincount(self.keys // self.size, minlength=len(self.counts))
        self.row_starts = np.cumsum(self.row_counts) - self.row_counts
        self._lay_out(dissection.parents)
        check()
        self.fronts = self._link(dissection.parents, check)
        self.slots = self.locate(rows, cols)
        nodes = np.arange(self.size)
        self.diagonal = self.locate(nodes, nodes)
        spare = self.widths - self.counts
        steps = np.repeat(self.widths + 1, spare)
        self.padding = np.repeat(self.offsets, spare) + ranges(self.counts, spare) * steps

    def new_store(self, slots: Ints, values: Floats, check: Check) -> Floats:
        """All the panels, holding these values and their padding."""
        store = np.empty(self.store_size)  # Unlike np.zeros, this gets huge pages in NumPy 1.
        for start in range(0, self.store_size, FILL_STEP):
            check()
            store[start : start + FILL_STEP] = 0.0
        store[slots] = values
        store[self.padding] = 1.0
        return store

    def locate(self, rows: Ints, cols: Ints) -> Ints:
        """Where entries of L lie in the store; its last, spare place for structural zeros."""
        front = self.owner[cols]
        local = self._local_rows(front, rows)
        slots = self.offsets[front] + local * self.widths[front] + cols - self.starts[front]
        return np.where(local < 0, self.store_size - 1, slots)

    def _local_rows(self, front: Ints, rows: Ints) -> Ints:
        """The row of a front's panel that holds a node, or -1."""
        local = rows - self.starts[front]
        below = np.flatnonzero(local >= self.counts[front])
        front = front[below]
        keys = pair_keys(front, rows[below], self.size)
        found = np.searchsorted(self.keys, keys)
        present = np.append(self.keys, -1)[found] == keys
        local[below] = np.where(present, found - self.row_starts[front] + self.widths[front], -1)
        return local

    def _boundaries(self, dissection: Dissection, rows: Ints, cols: Ints, check: Check) -> Ints:
        """A front's rows are those of its own entries and those its children leave over."""
        size, owner = self.size, self.owner
        outside = owner[rows] != owner[cols]
        own = _distinct(pair_keys(owner[cols[outside]], rows[outside], size))
        own_depth = dissection.depths[own // size]
        found, inherited = [], own[:0]
        for depth in range(dissection.depths.max(), -1, -1):
            check()
            keys = _distinct(np.concatenate([own[own_depth == depth], inherited]))
            gaps = np.diff(keys, append=-1)
            same_owner = np.diff(owner[keys % size], append=-1) == 0
            keys = ranges(keys, np.where(same_owner & (gaps <= BRIDGED_GAP + 1), gaps, 1))
            found.append(keys)
            parent, row = dissection.parents[keys // size], keys % size
            inherited = pair_keys(parent, row, size)[owner[row] != parent]
        return np.sort(np.concatenate(found), kind="stable")

    def _lay_out(self, parents: Ints) -> None:
        heights = [0] * len(parents)
        for child, parent in enumerate(parents[:-1].tolist()):
            heights[parent] = max(heights[parent], heights[child] + 1)
        shapes = np.column_stack([self.counts, self.row_counts])
        self.batches = [
            Batch(members, height, *shapes[members].max(axis=0).tolist())
            for height in range(heights[-1] + 1)
            for members in _similar(np.flatnonzero(np.equal(heights, height)), shapes)
        ]
        self.widths, self.offsets = np.empty((2, len(parents)), np.int64)
        used = 0
        for members, _, pivots, rows in self.batches:
            self.widths[members] = pivots
            panel = (pivots + rows) * pivots
            self.offsets[members] = used + np.arange(len(members), dtype=np.int64) * panel
            used += len(members) * panel
        self.store_size = used + 1

    def _link(self, parents: Ints, check: Check) -> list[Front]:
        """Cut the lower triangle of each update into blocks that are contiguous in the parent."""
        ends = self.offsets + (self.widths + self.row_counts) * self.widths
        table = np.column_stack([self.offsets, ends, self.widths, self.row_counts, parents])
        fronts = [Front(slice(a, b), p, u, up, [], []) for a, b, p, u, up in table.tolist()]
        child = self.keys // self.size
        local = self._local_rows(parents[child], self.keys % self.size)
        width = self.widths[parents[child]]
        new_run = (np.diff(local, prepend=-2) != 1) | (np.diff(child, prepend=-1) != 0)
        firsts = np.flatnonzero(new_run | (local == width))
        lengths = np.diff(firsts, append=len(child))
        sources = firsts - self.row_starts[child[firsts]]
        runs = np.column_stack([child[firsts], sources, local[firsts], lengths, width[firsts]])
        earlier: list[tuple[slice, slice, bool]] = []
        for index, source, target, length, pivots in runs.tolist():
            if source == 0:
                check()
                earlier = []
            front = fronts[index]
            rows, in_panel = slice(source, source + length), slice(target, target + length)
            in_update = slice(target - pivots, target - pivots + length)
            earlier.append((rows, in_panel if target < pivots else in_update, target < pivots))
            for columns, target_columns, is_pivot in earlier:
                if is_pivot:
                    front.to_panel.append(((rows, columns), (in_panel, target_columns)))
                else:
                    front.to_update.append(((rows, columns), (in_update, target_columns)))
        return fronts


def _distinct(keys: Ints) -> Ints:
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) != 0]


def _similar(members: Ints, shapes: Ints) -> Iterator[Ints]:
    """Split fronts, by pivots or by rows, for as long as that saves enough padding."""
    best, halves = BATCH_COST, None
    for axis in range(2 if len(members) > 1 else 0):
        ordered = members[np.argsort(shapes[members, axis])]
        head, tail = _padded_sizes(shapes[ordered]), _padded_sizes(shapes[ordered[::-1]])
        savings = head[-1] - head[:-1] - tail[-2::-1]
        cut = savings.argmax()
        if savings[cut] > best:
            best, halves = savings[cut], (ordered[: cut + 1], ordered[cut + 1 :])
    if halves is None:
        yield members
    else:
        for half in halves:
            yield from _similar(half, shapes)


def _padded_sizes(shapes: Ints) -> Ints:
    """The storage for a batch of the first one, two, ... of these fronts."""
    pivots, rows = np.maximum.accumulate(shapes).T
    return np.arange(1, len(shapes) + 1) * pivots * (pivots + rows)

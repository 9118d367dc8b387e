"""From stored cells to counts, at a cost that follows the cells and not rows x columns."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from co3._util.arrays import CHUNK, Floats, Ints, row_chunks, runs_of
from co3.model.target import Target
from co3.samplers.core.state import Clusters
from co3.samplers.counts.item_counts import Counts, PlainCounts, StoredCounts, cluster_sums

# A sparse product costs about this many times a dense one, for each entry.
SPARSE_COST = 10
# Below these, NumPy's overhead outweighs what mending tallies or keeping them compact would save.
_FEW_CELLS, _FEW_TALLIES = 20_000, 150_000
# A table of every cell's channels pays while it stays in the processor's cache.
_MOST_DENSE_ENTRIES = 1_000_000


class Cells(NamedTuple):
    """The stored cells of all layers, item by item. Codes run on from layer to layer."""

    starts: Ints
    others: Ints  # the position on the other side
    codes: Ints  # from 1

    def of(self, items: Ints) -> tuple[Ints, Ints]:
        """Where these items' cells lie, and how many each has."""
        lengths = self.starts[items + 1] - self.starts[items]
        return runs_of(self.starts[items], lengths), lengths


class Coding(NamedTuple):
    """The data as the block sampler reads it."""

    cells: tuple[Cells, Cells]
    effects: Floats  # (codes, channels): what a stored cell changes against a missing one
    missing: Floats  # (channels,): the counts of one cell that is missing in every layer
    weights: Floats  # (channels,): each count is multiplied by the power of its terms

    @classmethod
    def build(cls, target: Target) -> "Coding":
        layout, effects = target.layout, []
        missing = np.zeros(layout.channels)
        for position, layer in enumerate(target.layers):
            outcomes = layout.outcome_channels(position)
            missing += outcomes[0]
            excluded = np.zeros((int(layer.n_excluded > 0), layout.channels))
            effects.append(np.concatenate([outcomes[1:], excluded]) - outcomes[0])
        offsets = np.cumsum([0, *map(len, effects)])
        by_row = [layer.codes for layer in target.layers]
        by_column = [codes.T.tocsr() for codes in by_row]
        cells = _interleave(by_row, offsets), _interleave(by_column, offsets)
        return cls(cells, np.concatenate(effects), missing, target.channel_weights)


def _interleave(layers: list[Any], offsets: Ints) -> Cells:
    if len(layers) == 1:
        return Cells(layers[0].indptr, layers[0].indices, layers[0].data)
    joined = sparse.hstack(layers, format="csr")
    layer, others = np.divmod(joined.indices, layers[0].shape[1])
    return Cells(joined.indptr, others, joined.data + offsets.astype(np.int32)[layer])


class DenseCounter:
    """Counts small data with few gaps, by summing over a table of every cell's channels."""

    def __init__(self, coding: Coding, side: int) -> None:
        cells, self.items = coding.cells[1 - side], len(coding.cells[side].starts) - 1
        others, codes = len(cells.starts) - 1, len(coding.effects)
        places = (
            np.arange(others).repeat(np.diff(cells.starts)) * codes + cells.codes - 1
        ) * self.items
        tallies = np.bincount(places + cells.others, minlength=others * codes * self.items)
        channels = coding.effects.T @ tallies.reshape(others, codes, self.items)
        channels += coding.missing[:, None]
        # Single precision holds counts of this size exactly, and sums them twice as fast.
        self._channels = channels.reshape(others, -1).astype(np.float32)
        self._weights = coding.weights
        self._last: tuple[bytes, Counts] | None = None

    def __call__(self, other: Clusters) -> Counts:
        key = other.labels.tobytes()
        if self._last is None or self._last[0] != key:
            sums = cluster_sums(self._channels, other.labels, len(other.factors))
            counts = sums.reshape(-1, self.items).T.astype(float, order="C")
            if self._weights.min() < 1:
                counts *= np.tile(self._weights, len(sums))
            self._last = key, PlainCounts(counts)
        return self._last[1]


def counter(coding: Coding, side: int) -> "DenseCounter | Counter":
    """Whichever counts this side sooner. The choice follows from the data alone."""
    rows, columns = (len(cells.starts) - 1 for cells in coding.cells)
    entries, stored = rows * columns * len(coding.missing), len(coding.cells[0].codes)
    is_dense = entries <= min(_MOST_DENSE_ENTRIES, _FEW_TALLIES + 2 * SPARSE_COST * stored)
    return (DenseCounter if is_dense else Counter)(coding, side)


class Counter:
    """Counts one side's cells by the other side's clusters.

    The last tallies are kept, and mended when few of the other side's items have moved. They are
    integers, so the result does not depend on what was kept.
    """

    def __init__(self, coding: Coding, side: int) -> None:
        self.coding, self.cells, self.across = coding, coding.cells[side], coding.cells[1 - side]
        self.lengths = np.diff(self.cells.starts)
        self.items, self.codes = len(self.lengths), len(coding.effects)
        self._dtype = np.min_scalar_type(int(self.lengths.max()))
        self._last: tuple[Ints, NDArray[Any]] | None = None

    def __call__(self, other: Clusters) -> Counts:
        clusters, stored = len(other.factors), len(self.cells.codes)
        entries = self.items * clusters * self.codes
        if entries > max(_FEW_TALLIES, SPARSE_COST * stored):
            tallies = self._sparse(other.labels, clusters)
        else:
            tallies = self._dense(other.labels, clusters).reshape(self.items, -1)
        empty = (other.sizes()[:, None] * self.coding.missing).ravel()
        weights = np.tile(self.coding.weights, clusters)
        counts = StoredCounts(tallies, self.coding.effects, empty, weights)
        return PlainCounts(counts.expand(tallies)) if entries <= _FEW_TALLIES else counts

    def _slots(self, first_slots: Ints, cells: slice) -> Ints:
        slots = first_slots.take(self.cells.others[cells])
        slots += self.cells.codes[cells]
        return slots

    def _sparse(self, labels: Ints, clusters: int) -> Any:
        slots = self._slots((labels * self.codes - 1).astype(np.int32), slice(None))
        shape = self.items, clusters * self.codes
        return sparse.csr_array((np.ones(len(slots), self._dtype), slots, self.cells.starts), shape)

    def _dense(self, labels: Ints, clusters: int) -> NDArray[Any]:
        if len(self.cells.codes) <= _FEW_CELLS:
            return self._tally(labels * self.codes - 1, slice(0, self.items), clusters)
        tallies = self._mend(labels, clusters)
        if tallies is None:
            self._last = None
            tallies = np.empty((self.items, clusters, self.codes), dtype=self._dtype)
            first_slots = labels * self.codes - 1
            for run in row_chunks(self.cells.starts, CHUNK // 4, CHUNK // (clusters * self.codes)):
                tallies[run] = self._tally(first_slots, run, clusters)
        self._last = labels, tallies
        return tallies

    def _tally(self, first_slots: Ints, run: slice, clusters: int) -> Ints:
        width, starts = clusters * self.codes, self.cells.starts
        size = (run.stop - run.start) * width
        slots = self._slots(first_slots, slice(starts[run.start], starts[run.stop]))
        slots += np.arange(0, size, width).repeat(self.lengths[run])
        return np.bincount(slots, minlength=size).reshape(-1, clusters, self.codes)

    def _mend(self, labels: Ints, clusters: int) -> NDArray[Any] | None:
        if self._last is None:
            return None
        before, tallies = self._last
        # Clusters are renumbered when one dies, so each inherits from its best match.
        pairs = np.bincount(before * clusters + labels, minlength=tallies.shape[1] * clusters)
        overlap = pairs.reshape(-1, clusters)
        source = overlap.argmax(axis=0)
        source[overlap.argmax(axis=1)[source] != np.arange(clusters)] = -1
        moved = np.flatnonzero(source[labels] != before)
        starts = self.across.starts
        if (starts[moved + 1] - starts[moved]).sum() > len(self.cells.codes) // 10:
            return None
        self._apply(np.subtract, tallies, moved, before)
        if not np.array_equal(source, np.arange(tallies.shape[1])):
            tallies = tallies.take(source, axis=1)
            tallies[:, source < 0] = 0
        self._apply(np.add, tallies, moved, labels)
        return tallies

    def _apply(self, change: np.ufunc, tallies: NDArray[Any], moved: Ints, labels: Ints) -> None:
        batches = 1 + len(moved) * len(self.cells.codes) // (len(labels) * CHUNK)
        for batch in np.array_split(moved, batches) if len(moved) else ():
            at, lengths = self.across.of(batch)
            slots = self.across.others[at].astype(np.intp) * tallies[0].size
            slots += (labels[batch] * self.codes - 1).repeat(lengths) + self.across.codes[at]
            change.at(tallies.reshape(-1), slots, self._dtype.type(1))

"""Given the other side's partition, an item matters only through its counts in each slot."""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse

from co3._util.arrays import Floats, Ints, chunks

# A sparse sum takes as long as a dense one into so many clusters, and building it as so many bytes.
_SPARSE_CLUSTERS, _SPARSE_SETUP = 8, 14_000_000


class Counts(Protocol):
    """An (items, slots) matrix, whatever the form in which it is held."""

    def take(self, items: Ints) -> Floats:
        """Some items' counts."""

    def subset(self, items: Ints | slice) -> "Counts": ...

    def scores(self, table: Floats) -> Iterator[tuple[slice, Floats]]:
        """Runs of items with their log-likelihoods under a (clusters, slots) table.

        They have the table's precision.
        """

    def offsets(self, table: Floats) -> Floats:
        """The term from which each cluster's `scores` start, and which the rest partly cancel."""

    def totals(self, labels: Ints, clusters: int) -> Floats:
        """The counts of each cluster, (clusters, slots)."""

    def __len__(self) -> int: ...


class PlainCounts:
    """Small data: the matrix itself."""

    def __init__(self, values: Floats) -> None:
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    def take(self, items: Ints) -> Floats:
        return self.values.take(items, axis=0)

    def subset(self, items: Ints | slice) -> "PlainCounts":
        return PlainCounts(self.values[items])

    def scores(self, table: Floats) -> Iterator[tuple[slice, Floats]]:
        for run in chunks(len(self.values), len(table)):
            yield run, self.values[run].astype(table.dtype, copy=False).dot(table.T)

    def offsets(self, table: Floats) -> Floats:
        return np.zeros(len(table))

    def totals(self, labels: Ints, clusters: int) -> Floats:
        return cluster_sums(self.values, labels, clusters)


class StoredCounts:
    """Large data: tallies of the stored cells' codes, as compact integers or a sparse matrix.

    Counts are an affine function of tallies: ``empty`` holds those of an item with no stored
    cell, and row c of ``effects`` what one cell with code c adds to each channel. The result is
    multiplied by each slot's weight, which is its channel's.
    """

    def __init__(self, tallies: Any, effects: Floats, empty: Floats, weights: Floats) -> None:
        self.tallies, self.effects, self.empty, self.weights = tallies, effects, empty, weights

    def __len__(self) -> int:
        return int(self.tallies.shape[0])

    def expand(self, tallies: Any, items: Any = 1) -> Floats:
        """Counts from rows of tallies that each sum over this many items."""
        dense = tallies.toarray() if sparse.issparse(tallies) else tallies
        counts = dense.reshape(-1, len(self.effects)).astype(float, copy=False).dot(self.effects)
        counts = counts.reshape(len(dense), -1)
        counts += items * self.empty
        counts *= self.weights
        return np.asarray(counts)

    def take(self, items: Ints) -> Floats:
        return self.expand(self.tallies[items])

    def subset(self, items: Ints | slice) -> "StoredCounts":
        return StoredCounts(self.tallies[items], self.effects, self.empty, self.weights)

    def scores(self, table: Floats) -> Iterator[tuple[slice, Floats]]:
        channels = self.effects.shape[1]
        effects = (self.effects * self.weights[:channels]).T.astype(table.dtype)
        by_code = table.reshape(-1, channels).dot(effects).reshape(len(table), -1)
        weights, offsets = np.ascontiguousarray(by_code.T), self.offsets(table)
        for run in self._runs(len(table)):
            scores = (self._part(run) @ weights).astype(table.dtype, copy=False)
            scores += offsets
            yield run, scores

    def offsets(self, table: Floats) -> Floats:
        return np.asarray(table.dot((self.empty * self.weights).astype(table.dtype)))

    def totals(self, labels: Ints, clusters: int) -> Floats:
        sums = np.zeros((clusters, self.tallies.shape[1]))
        for run in self._runs(1):
            part = self._part(run)
            if sparse.issparse(part):
                rows = labels[run].repeat(np.diff(part.indptr)) * sums.shape[1]
                sums += np.bincount(rows + part.indices, part.data, sums.size).reshape(sums.shape)
            else:
                sums += _membership(labels[run], clusters) @ part
        return self.expand(sums, np.bincount(labels, minlength=clusters)[:, None])

    def _part(self, run: slice) -> Any:
        """Slicing copies a sparse matrix."""
        return self.tallies if run.stop - run.start == len(self) else self.tallies[run]

    def _runs(self, outputs: int) -> Iterator[slice]:
        return chunks(len(self), max(outputs, self.tallies.size // len(self)))


class SectionCounts:
    """The rows' counts in several sections, whose slots lie end to end."""

    def __init__(self, sections: Sequence[Counts], widths: Sequence[int]) -> None:
        self.sections, self.widths = sections, widths

    def take(self, items: Ints) -> Floats:
        return np.hstack([counts.take(items) for counts in self.sections])

    def subset(self, items: Ints | slice) -> "SectionCounts":
        return SectionCounts([counts.subset(items) for counts in self.sections], self.widths)

    def scores(self, table: Floats) -> Iterator[tuple[slice, Floats]]:
        pairs = self._with_tables(table)
        for run in chunks(len(self), len(table)):
            scores = np.zeros((run.stop - run.start, len(table)), table.dtype)
            for counts, own in pairs:
                for part, values in counts.subset(run).scores(own):
                    scores[part] += values
            yield run, scores

    def offsets(self, table: Floats) -> Floats:
        return np.asarray(sum(counts.offsets(own) for counts, own in self._with_tables(table)))

    def totals(self, labels: Ints, clusters: int) -> Floats:
        return np.hstack([counts.totals(labels, clusters) for counts in self.sections])

    def __len__(self) -> int:
        return len(self.sections[0])

    def _with_tables(self, table: Floats) -> list[tuple[Counts, Floats]]:
        tables = np.split(table, np.cumsum(self.widths)[:-1], axis=1)
        return list(zip(self.sections, tables, strict=True))


def side_by_side(sections: Sequence[Counts], widths: Sequence[int]) -> Counts:
    """The rows' counts in all sections, given each one's number of slots."""
    if len(sections) == 1:
        return sections[0]
    plain = [counts.values for counts in sections if isinstance(counts, PlainCounts)]
    if len(plain) == len(sections):
        return PlainCounts(np.hstack(plain))
    return SectionCounts(sections, widths)


def cluster_sums(values: Floats, labels: Ints, clusters: int) -> Floats:
    """The sum of each cluster's rows."""
    if (clusters - _SPARSE_CLUSTERS) * values.nbytes > _SPARSE_SETUP:
        return np.asarray(_membership(labels, clusters, values.dtype) @ values)
    return np.asarray((labels == np.arange(clusters)[:, None]).astype(values.dtype).dot(values))


def _membership(labels: Ints, clusters: int, dtype: DTypeLike = float) -> Any:
    ones = np.ones(len(labels), dtype)
    return sparse.csc_array((ones, labels, np.arange(len(labels) + 1)), (clusters, len(labels)))

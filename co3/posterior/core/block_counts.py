"""What the data hold in each block: one row cluster by one column cluster."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from co3._util.arrays import CHUNK, Floats, Ints, row_chunks
from co3._util.checks import as_integer
from co3.matrix.ordinal import OrdinalMatrix
from co3.matrix.sections import Sections


@dataclass(frozen=True)
class Blocks:
    """What one layer or section holds in each row cluster by column cluster.

    A share of no cells at all, such as the mean level of a block without answers, is NaN.

    Attributes
    ----------
    counts : array of int, shape (row clusters, column clusters, levels)
        The answers at each level.
    missing, excluded : array of int, shape (row clusters, column clusters)
        The numbers of such cells.
    level_values : array of float
        The levels as numbers, with words counted as 0, 1, ...; NaN if they have no order.
    """

    counts: Ints
    missing: Ints
    excluded: Ints
    level_values: Floats

    @property
    def observed(self) -> Ints:
        """The number of answers."""
        return np.asarray(self.counts.sum(axis=2))

    @property
    def level_shares(self) -> Floats:
        """Each level's share of the block's answers."""
        return share(self.counts, self.observed[..., None])

    @property
    def missing_rate(self) -> Floats:
        """The missing share of the cells that could have been answered."""
        return share(self.missing, self.missing + self.observed)

    @property
    def mean_level(self) -> Floats:
        """The mean answer, with words counted as 0, 1, ...; NaN if they have no order."""
        return share(self.counts @ self.level_values, self.observed)


def share(part: Ints | Floats, whole: Ints | Floats) -> Floats:
    return np.asarray(part / np.where(whole > 0, whole, np.nan))


def layer_index(layers: Mapping[str, object], layer: int | str) -> int:
    names, layer = list(layers), as_integer(layer)
    if isinstance(layer, str) and layer in names:
        return names.index(layer)
    if isinstance(layer, int | np.integer) and 0 <= layer < len(names):
        return int(layer)
    noun = "section" if isinstance(layers, Sections) else "layer"
    raise ValueError(f"There is no {noun} {layer!r}. Give one of {names}, or its position from 0.")


def stored_cells(codes: sparse.csr_array, size: int = CHUNK) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Rows, columns and codes of the observed and excluded cells, a run of rows at a time."""
    for part in row_chunks(codes.indptr, size):
        starts = codes.indptr[part.start : part.stop + 1]
        rows = np.repeat(np.arange(part.start, part.stop), np.diff(starts))
        cells = slice(starts[0], starts[-1])
        yield rows, codes.indices[cells], codes.data[cells]


def count_blocks(
    matrix: OrdinalMatrix, row_labels: Ints, column_labels: Ints, width: int = 0
) -> Blocks:
    """With at least ``width`` column clusters."""
    cells = np.outer(np.bincount(row_labels), np.bincount(column_labels, minlength=width))
    outcomes = len(matrix.levels) + 2
    row_offsets = row_labels.astype(np.intp) * (cells.shape[1] * outcomes)
    column_offsets = column_labels.astype(np.intp) * outcomes
    flat = np.zeros(cells.size * outcomes, dtype=np.int64)
    for rows, columns, codes in stored_cells(matrix.codes):
        np.add.at(flat, row_offsets[rows] + column_offsets[columns] + codes, 1)
    counts = flat.reshape(*cells.shape, outcomes)
    missing = cells - counts.sum(axis=2)
    values = matrix.level_values if matrix.ordered else np.full(len(matrix.levels), np.nan)
    return Blocks(counts[..., 1:-1], missing, counts[..., -1], values)


def pool_blocks(blocks: Blocks, row_groups: Ints, column_groups: Ints) -> Blocks:
    """The blocks of groups of clusters, given each cluster's group."""

    def pool(counts: Ints) -> Ints:
        shape = row_groups.max() + 1, column_groups.max() + 1, *counts.shape[2:]
        pooled = np.zeros(shape, dtype=np.int64)
        np.add.at(pooled, np.ix_(row_groups, column_groups), counts)
        return pooled

    counts, missing, excluded = map(pool, (blocks.counts, blocks.missing, blocks.excluded))
    return Blocks(counts, missing, excluded, blocks.level_values)

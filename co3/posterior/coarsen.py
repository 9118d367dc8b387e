"""Coarser views: merging the clusters that the data tell apart least."""

from collections.abc import Iterable

import numpy as np

from co3.arrays import Floats, Ints
from co3.posterior.blocks import Blocks, layer_index, pool_blocks
from co3.posterior.estimate import cut_tree
from co3.posterior.partitions import by_size, x_log_x


class Grouping:
    """Groups of a fit's clusters, numbered from 0, largest first.

    Attributes
    ----------
    row_labels, column_labels : each item's group
    row_groups, column_groups : each cluster's group
    """

    def __init__(
        self, labels: list[Ints], groups: list[Ints], cluster_blocks: dict[str, Blocks]
    ) -> None:
        self.row_groups, self.column_groups = groups
        self.row_labels: Ints = self.row_groups[labels[0]]
        self.column_labels: Ints = self.column_groups[labels[1]]
        self._cluster_blocks = cluster_blocks

    def blocks(self, layer: int | str = 0) -> Blocks:
        """What the data hold in each row group by column group."""
        blocks = list(self._cluster_blocks.values())[layer_index(self._cluster_blocks, layer)]
        return pool_blocks(blocks, self.row_groups, self.column_groups)

    def __repr__(self) -> str:
        rows, columns = (np.bincount(x).tolist() for x in (self.row_labels, self.column_labels))
        return f"Grouping(row sizes {rows}, column sizes {columns})"


def cluster_groups(tree: Floats, labels: Ints, groups: int) -> Ints:
    """Each cluster's group, when the merge tree is cut into so many."""
    group_of = np.empty(len(tree) + 1, dtype=np.intp)
    group_of[labels] = by_size(cut_tree(tree, groups)[labels])
    return group_of


def merge_tree(layers: Iterable[Blocks], axis: int, informative: bool) -> Floats:
    """Merge, again and again, the two groups whose pooling loses the least likelihood.

    Each block is a multinomial over its outcomes. The result is a SciPy linkage matrix whose
    heights are the log-likelihood lost so far.
    """
    counts, signs = _profiles(layers, axis, informative)
    count = len(counts)
    fits = x_log_x(counts) @ signs
    losses = np.full((count, count), np.inf)

    def update_losses(a: int, others: Ints) -> None:
        pooled = x_log_x(counts[a] + counts[others]) @ signs
        losses[a, others] = losses[others, a] = np.maximum(fits[a] + fits[others] - pooled, 0)

    for a in range(count):
        update_losses(a, np.arange(a))
    tree, nodes, leaves = np.zeros((count - 1, 4)), np.arange(count), np.ones(count)
    for step in range(count - 1):
        a, b = divmod(int(losses.argmin()), count)
        tree[step] = *sorted(nodes[[a, b]]), losses[a, b], leaves[a] + leaves[b]
        counts[a] += counts[b]
        fits[a] = x_log_x(counts[a]) @ signs
        nodes[a], leaves[a], leaves[b] = count + step, tree[step, 3], 0
        losses[b] = losses[:, b] = np.inf
        update_losses(a, np.setdiff1d(np.flatnonzero(leaves), a))
    tree[:, 2] = tree[:, 2].cumsum()
    return tree


def _profiles(layers: Iterable[Blocks], axis: int, informative: bool) -> tuple[Floats, Floats]:
    """Each cluster's outcome counts and block totals, and their signs in the log-likelihood."""
    parts, signs = [], []
    for blocks in layers:
        outcomes = np.dstack([blocks.counts, blocks.missing]) if informative else blocks.counts
        outcomes = np.moveaxis(outcomes, axis, 0)
        parts += [outcomes.reshape(len(outcomes), -1), outcomes.sum(axis=2)]
        signs += [np.ones(parts[-2].shape[1]), -np.ones(parts[-1].shape[1])]
    return np.hstack(parts).astype(float), np.concatenate(signs)

"""Local search for the partition of least posterior expected Variation of Information.

With f(x) = x log x, and up to constants, that loss is the sum of f over the partition's cluster
sizes, less twice the mean over draws of the sum of f over the contingency table. It is concave
in how a unit's items are shared between two clusters, so the best partition keeps units whole.
"""

from typing import Any

import numpy as np
from scipy import sparse

from co3._util.arrays import Floats, Ints, chunks
from co3.posterior.partitions import Partitions, evenly, x_log_x

_ROUNDS = 30
# A round that gains less than this, in nats for each item, is the last.
_SETTLED = 1e-4
_ROUNDING = 1e-7
# A unit of many items may gain by moving whole although none of them gains by moving alone.
_HEAVY_UNITS = 200
_MERGE_PARTNERS = 3
_SPLITTING_DRAWS = 4
_SPARE_CLUSTERS = 10


class Search:
    """A partition of the units, with its contingency tables against all draws side by side."""

    def __init__(self, drawn: Partitions, clusters: Ints) -> None:
        self.drawn, self.clusters = drawn, clusters.astype(np.intp)
        self._offsets = np.arange(drawn.draws, dtype=np.int32) * drawn.width
        tables = np.concatenate([table for _, table in drawn.overlaps(clusters)], axis=1)
        self.tables = tables.reshape(len(tables), -1)  # (cluster, draw * drawn cluster)
        self.sizes = np.bincount(clusters, drawn.weights).astype(float)
        self.loss = sum(map(self._cluster_loss, self.sizes, self.tables))

    def _cluster_loss(self, size: Any, overlaps: Floats) -> float:
        return float(x_log_x(size) - 2 * x_log_x(overlaps).sum() / self.drawn.draws)

    def improve(self) -> None:
        """Move units, and merge and split clusters, until none of that lowers the loss."""
        enough = _SETTLED * self.drawn.items
        for _ in range(_ROUNDS):
            before = self.loss
            self._try_moves()
            self._try_merges()
            if before - self.loss < enough:
                self._try_splits()
            if before - self.loss < enough:
                return

    def merge_cost(self, a: int, b: int) -> float:
        shared = np.flatnonzero((self.tables[a] > 0) & (self.tables[b] > 0))
        ours, theirs = self.tables[a, shared], self.tables[b, shared]
        apart = self._cluster_loss(self.sizes[a], ours) + self._cluster_loss(self.sizes[b], theirs)
        return self._cluster_loss(self.sizes[a] + self.sizes[b], ours + theirs) - apart

    def merge(self, a: int, b: int) -> None:
        """Empty cluster ``b`` into ``a``."""
        self.loss += self.merge_cost(a, b)
        for counts in (self.tables, self.sizes):
            counts[a] += counts[b]
            counts[b] = 0
        self.clusters[self.clusters == b] = a

    def _make_room(self, wanted: int) -> None:
        """Drop empty clusters, and add up to so many at the end.

        Without a bound, a vague posterior would shatter into tables too large to hold.
        """
        kept, self.clusters = np.unique(self.clusters, return_inverse=True)
        room = min(wanted, max(0, 2 * self.drawn.width + _SPARE_CLUSTERS - len(kept)))
        self.tables = np.vstack([self.tables[kept], np.zeros((room, self.tables.shape[1]))])
        self.sizes = np.append(self.sizes[kept], np.zeros(room))

    def _try_moves(self) -> None:
        self._make_room(1)
        units, targets = self._promising_moves()
        alone = self.sizes[targets] == 0
        self._make_room(int(alone.sum()))
        for unit, target, new in zip(units, targets, alone, strict=True):
            if not (new and self.sizes.all()):
                self._try_move(unit, int(self.sizes.argmin()) if new else target)

    def _promising_moves(self) -> tuple[Ints, Ints]:
        """Units worth an exact trial, best first, and where one item of each would rather be."""
        drawn = self.drawn
        costs, targets = np.empty(drawn.units), np.empty(drawn.units, dtype=np.intp)
        growth = np.diff(x_log_x(np.arange(drawn.items + 2))).astype(np.float32)
        tables, sizes = self.tables.astype(np.int32), self.sizes.astype(np.int32)
        pull = growth[np.ascontiguousarray(tables.T)]
        for part in chunks(drawn.units, drawn.draws):
            cells, own = drawn.labels[:, part].T + self._offsets, self.clusters[part]
            joining = growth[sizes] - 2 * (_indicator(cells, len(pull)) @ pull) / drawn.draws
            joining[np.arange(len(own)), own] = np.inf
            staying = growth[sizes[own] - 1] - 2 * growth[tables[own[:, None], cells] - 1].mean(1)
            targets[part], costs[part] = joining.argmin(axis=1), joining.min(axis=1) - staying
        heaviest = np.argsort(-drawn.weights, kind="stable")[:_HEAVY_UNITS]
        units = np.union1d(np.flatnonzero(costs < 0), heaviest[drawn.weights[heaviest] > 1])
        units = units[np.argsort(costs[units], kind="stable")]
        return units, targets[units]

    def _try_move(self, unit: int, target: int) -> None:
        cells, weight = self.drawn.labels[:, unit] + self._offsets, self.drawn.weights[unit]
        pair = np.array([self.clusters[unit], target])
        change = np.array([-weight, weight])
        sizes, overlaps = self.sizes[pair], self.tables[pair[:, None], cells]
        moved = overlaps + change[:, None]
        cost = (x_log_x(sizes + change) - x_log_x(sizes)).sum()
        cost -= 2 * (x_log_x(moved) - x_log_x(overlaps)).sum() / self.drawn.draws
        if cost < -_ROUNDING and pair[0] != target:
            self.sizes[pair], self.tables[pair[:, None], cells] = sizes + change, moved
            self.clusters[unit] = target
            self.loss += float(cost)

    def _try_merges(self) -> None:
        shares = (self.tables / np.maximum(self.sizes, 1)[:, None]).astype(np.float32)
        together = shares @ shares.T
        np.fill_diagonal(together, 0)
        partners = np.argsort(-together, axis=1, kind="stable")[:, :_MERGE_PARTNERS].tolist()
        pairs = {(min(a, b), max(a, b)) for a, near in enumerate(partners) for b in near}
        for cost, a, b in sorted((self.merge_cost(a, b), a, b) for a, b in pairs if together[a, b]):
            if cost < -_ROUNDING and self.merge_cost(a, b) < -_ROUNDING:
                self.merge(a, b)

    def _try_splits(self) -> None:
        """Offer each cluster to lose the second largest of the pieces that a draw cuts it into."""
        self._make_room(len(self.sizes) + _SPLITTING_DRAWS)
        for draw in evenly(self.drawn.draws, _SPLITTING_DRAWS):
            pieces = self.tables[:, draw * self.drawn.width : (draw + 1) * self.drawn.width]
            for cluster in np.flatnonzero((pieces > 1).sum(axis=1) > 1):
                if self.sizes.all():
                    return
                second = np.argsort(-pieces[cluster], kind="stable")[1]
                in_piece = (self.clusters == cluster) & (self.drawn.labels[draw] == second)
                self._try_split(int(cluster), np.flatnonzero(in_piece))

    def _try_split(self, cluster: int, units: Ints) -> None:
        weights, table = self.drawn.weights[units], np.zeros(self.tables.shape[1])
        for part in chunks(len(units), self.drawn.draws):
            cells = self.drawn.labels[:, units[part]].T + self._offsets
            table += np.bincount(cells.ravel(), weights[part].repeat(cells.shape[1]), len(table))
        size, touched = weights.sum(), np.flatnonzero(table)
        whole, piece = self.tables[cluster, touched], table[touched]
        cost = self._cluster_loss(size, piece) - self._cluster_loss(self.sizes[cluster], whole)
        cost += self._cluster_loss(self.sizes[cluster] - size, whole - piece)
        if cost < -_ROUNDING:
            self.tables[cluster] -= table
            self.sizes[cluster] -= size
            empty = self.sizes.argmin()
            self.clusters[units], self.tables[empty], self.sizes[empty] = empty, table, size
            self.loss += cost


def _indicator(cells: Ints, width: int) -> sparse.csr_array:
    """Ones at the positions that each row of ``cells`` lists."""
    starts = np.arange(len(cells) + 1, dtype=np.int32) * cells.shape[1]
    ones = np.ones(cells.size, dtype=np.float32)
    return sparse.csr_array((ones, cells.ravel(), starts), shape=(len(cells), width))

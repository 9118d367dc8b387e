"""The sequential Pólya urn scan that both samplers share."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from co3._util.arrays import Floats, Ints


class Urn(NamedTuple):
    """Log weights of the visited items' choices, before cluster sizes enter."""

    existing: Floats  # (items, clusters)
    new: Floats  # (items,): opening a cluster
    newborn: Callable[[int], Floats]  # all items' scores under the cluster that one item opens
    # (items,): a singleton keeping its factors. If None, it is reborn like any new cluster.
    alone: Floats | None = None


def scan(
    rng: np.random.Generator,
    urn: Urn,
    labels: Ints,
    sizes: Ints,
    max_clusters: int,
    visit_rate: float = 1.0,
) -> tuple[Ints, list[int]]:
    """Relabel the visited items one after another, each by a Gibbs step.

    Returns their labels and the items that opened clusters, which are numbered on from the
    existing ones. ``sizes`` counts all items, visited or not.

    If every singleton was visited and any other item with probability ``visit_rate``, the visits
    are auxiliary variables, and their probability given the partition enters the weights: a
    factor of ``visit_rate`` for each visited item that is not alone. An unvisited item cannot be
    left alone.
    """
    choices, seating = (
        _Choices(rng, urn, labels, sizes, visit_rate),
        _Seating(sizes, labels, visit_rate),
    )
    seats, parents = labels.tolist(), []
    for item, home in enumerate(labels.tolist()):
        others = seating.sizes[home] - 1
        if choices.surely_stays(item, others) or (others == 1 and seating.has_unvisited[home]):
            continue
        seating.resize(home, -1)
        choice, weight = choices.best_cluster(item, seating.pulls())
        if seating.occupied < max_clusters and choices.own_cluster(item, not others) > weight:
            if others or urn.alone is None:
                choice = seating.open()
                choices.add_newborn(item, choice)
                parents.append(item)
            else:
                choice = home
        seats[item] = choice
        seating.resize(choice, 1)
    return np.array(seats, dtype=np.intp), parents


class _Seating:
    """The clusters' sizes during a scan, and the log weight with which each pulls an item."""

    def __init__(self, sizes: Ints, visited: Ints, visit_rate: float) -> None:
        self.sizes: list[int] = sizes.tolist()
        self.occupied, self._log_rate = len(sizes), math.log(visit_rate)
        self.has_unvisited = (sizes > np.bincount(visited, minlength=len(sizes))).tolist()
        self._pulls = np.zeros(len(sizes) + len(visited))
        # Joining a singleton ends two items' solitude, so the visit rate counts twice.
        self._pulls[: len(sizes)] = np.log(sizes) + self._log_rate * (1 + (sizes == 1))

    def pulls(self) -> Floats:
        return self._pulls[: len(self.sizes)]

    def open(self) -> int:
        self.sizes.append(0)
        return len(self.sizes) - 1

    def resize(self, cluster: int, change: int) -> None:
        before = self.sizes[cluster]
        size = self.sizes[cluster] = before + change
        self.occupied += (not before) - (not size)
        pull = math.log(size) + self._log_rate * (1 + (size == 1)) if size else -math.inf
        self._pulls[cluster] = pull


class _Choices:
    """Log weights plus Gumbel noise, drawn ahead for all items: the largest sum is the draw."""

    def __init__(
        self, rng: np.random.Generator, urn: Urn, homes: Ints, sizes: Ints, visit_rate: float
    ) -> None:
        self._rng, self._urn, self._total = rng, urn, int(sizes.sum())
        items, clusters = urn.existing.shape
        noise = _gumbel(rng, (items, clusters + 1))
        self._scores, self._opening = urn.existing + noise[:, 1:], urn.new + noise[:, 0]
        self._staying = self._opening if urn.alone is None else urn.alone + noise[:, 0]
        at_home = np.arange(items), homes
        self._own, rivals = self._scores[at_home], self._scores.copy()
        rivals[at_home] = self._opening - math.log(visit_rate)
        self._leads = self._own - rivals.max(axis=1) - math.log(self._total)

    def surely_stays(self, item: int, others: int) -> bool:
        """Whether its own cluster leads by more than any rival's size can make up."""
        return others > 1 and bool(self._leads[item] + math.log(others) > 0)

    def best_cluster(self, item: int, pulls: Floats) -> tuple[int, float]:
        weights = self._scores[item, : len(pulls)] + pulls
        choice = int(weights.argmax())
        return choice, weights[choice]

    def own_cluster(self, item: int, is_alone: bool) -> float:
        return float((self._staying if is_alone else self._opening)[item])

    def add_newborn(self, parent: int, cluster: int) -> None:
        if cluster == self._scores.shape[1]:
            self._scores = np.concatenate([self._scores, np.empty_like(self._scores)], axis=1)
        column = self._urn.newborn(parent) + self._rng.gumbel(size=len(self._scores))
        self._scores[:, cluster] = column
        self._leads = np.minimum(self._leads, self._own - column - math.log(self._total))


def _gumbel(rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
    """The values of ``rng.gumbel``, which takes its logs one by one, with all taken at once."""
    exponentials = -np.log(1.0 - rng.random(shape))
    return -np.log(np.maximum(exponentials, 1e-300))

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
    """Relabel the visited items one after another.

    Returns their labels and the items that opened clusters, which are numbered on from the
    existing ones. ``sizes`` counts all items, visited or not.

    If every singleton was visited and any other item with probability ``visit_rate``, the visits
    are auxiliary variables, and their probability given the partition enters the weights: a
    factor of ``visit_rate`` for each visited item that is not alone. An unvisited item cannot be
    left alone.
    """
    items, clusters = urn.existing.shape
    noise = rng.gumbel(size=(items, clusters + 1))
    scores = urn.existing + noise[:, 1:]
    opening = urn.new + noise[:, 0]
    staying = opening if urn.alone is None else urn.alone + noise[:, 0]

    log_rate = math.log(visit_rate)
    count, label = sizes.tolist(), labels.tolist()
    has_unvisited = (sizes > np.bincount(labels, minlength=clusters)).tolist()
    pulls = np.zeros(clusters + items)
    pulls[:clusters] = np.log(sizes) + log_rate * (1 + (sizes == 1))

    def resize(cluster: int, change: int) -> None:
        size = count[cluster] = count[cluster] + change
        pulls[cluster] = math.log(size) + log_rate * (1 + (size == 1)) if size else -math.inf

    # An item whose own cluster leads by more than sizes can make up is passed over at no cost.
    positions = np.arange(items)
    own = scores[positions, labels]
    rivals = scores.copy()
    rivals[positions, labels] = opening - log_rate
    leads = own - rivals.max(axis=1) - math.log(sum(count))
    lead, alive, parents = leads.tolist(), clusters, []

    for item in range(items):
        home = label[item]
        others = count[home] - 1
        if (others > 1 and lead[item] + math.log(others) > 0) or (
            others == 1 and has_unvisited[home]
        ):
            continue
        resize(home, -1)
        alive -= not others
        weights = scores[item, : len(count)] + pulls[: len(count)]
        choice = int(weights.argmax())
        if alive < max_clusters and (opening if others else staying)[item] > weights[choice]:
            alive += 1
            if others or urn.alone is None:
                choice = len(count)
                if choice == scores.shape[1]:
                    scores = np.concatenate([scores, np.empty_like(scores)], axis=1)
                count.append(0)
                parents.append(item)
                scores[:, choice] = column = urn.newborn(item) + rng.gumbel(size=items)
                leads = np.minimum(leads, own - column - math.log(sum(count) + 1))
                lead = leads.tolist()
            else:
                choice = home
        label[item] = choice
        resize(choice, 1)
    return np.array(label, dtype=np.intp), parents

"""Relabel all items at once, at a fixed number of clusters."""

import numpy as np

from co3._util.arrays import Bools, Floats, Ints
from co3.samplers.counts import Counts
from co3.samplers.state import Clusters
from co3.samplers.view import View


def relabel(rng: np.random.Generator, view: View, counts: Counts, clusters: Clusters) -> Clusters:
    """An exact Gibbs step, given a random order of the items and gamma weights.

    The prior's factor (size - 1)! is the integral of w^(size - 1) exp(-w). Given the weights w and
    each cluster's first member, the other items choose independently among the clusters whose
    first member precedes them; no cluster can empty, and none gets a new first member:

        P(item joins an open cluster k) ~ w[k] * likelihood(item's counts | factors[k]).

    The weights are those of the gamma process (James, Lijoi and Prünster, 2009).
    """
    order = rng.random(len(clusters.labels))
    first = np.ones(len(clusters.factors))
    np.minimum.at(first, clusters.labels, order)
    log_weights = _log_weights(rng, clusters.sizes())
    labels = np.empty_like(clusters.labels)
    for run, scores in counts.scores(view.cluster_table(clusters)):
        scores += log_weights
        np.putmask(scores, _closed(order[run], first), -np.inf)
        labels[run] = _choose(rng, scores)
    labels = np.where(order == first[clusters.labels], clusters.labels, labels)
    view.acceptance.add("relabel", np.count_nonzero(labels != clusters.labels), len(labels))
    return Clusters(labels, clusters.factors)


def _log_weights(rng: np.random.Generator, sizes: Ints) -> Floats:
    return np.log(rng.standard_gamma(sizes))


def _closed(order: Floats, first: Floats) -> Bools:
    return order[:, None] < first


def _choose(rng: np.random.Generator, scores: Floats) -> Ints:
    """One draw for each row of log weights, which are overwritten."""
    scores -= scores.max(axis=1, keepdims=True)
    # Underflow is slow, and a weight of exp(-600) is never drawn either.
    cumulative = np.exp(np.maximum(scores, -600.0, out=scores), out=scores).cumsum(axis=1)
    thresholds = (1.0 - rng.random(len(scores))) * cumulative[:, -1]
    return np.asarray((cumulative >= thresholds[:, None]).argmax(axis=1))

"""Greedy merging of a first guess's spare clusters. Not a Markov move: for early burn-in only."""

import numpy as np
from scipy.special import betaln, log_expit

from co3.arrays import Floats
from co3.samplers.counts import Counts
from co3.samplers.factors import NEWTON_STEPS, TOLERANCE
from co3.samplers.state import Clusters
from co3.samplers.view import View


def merge_spare(view: View, counts: Counts, clusters: Clusters) -> Clusters:
    """Merge clusters with their nearest neighbours where one explains the members as well as two.

    The exact merge has to find a pair by chance and explain how it was divided, which takes
    long when clusters hold thousands of items.
    """
    count, sizes = len(clusters.factors), clusters.sizes()
    if count == 1:
        return clusters
    blocks = counts.totals(clusters.labels, count)
    modes, evidence = _evidence(view, blocks)
    table = view.probit.table(modes)
    scores = blocks.dot(table.T)
    losses = scores.diagonal()[:, None] - scores
    np.fill_diagonal(losses, np.inf)
    nearest = losses.argmin(axis=1)
    merged_modes, merged_evidence = _evidence(view, blocks + blocks[nearest])
    gains = merged_evidence - evidence - evidence[nearest]
    gains -= np.log(view.concentration) + betaln(sizes, sizes[nearest])

    home, factors, touched = np.arange(count), clusters.factors.copy(), np.zeros(count, dtype=bool)
    for cluster in np.argsort(-gains)[: np.count_nonzero(gains > 0)]:
        pair = [cluster, nearest[cluster]]
        if not touched[pair].any() and gains[cluster] > _overlap(counts, clusters, table, pair):
            touched[pair], home[pair], factors[cluster] = True, cluster, merged_modes[cluster]
    return Clusters(home[clusters.labels], factors).without_empty()


def _overlap(counts: Counts, clusters: Clusters, table: Floats, pair: list[int]) -> float:
    """Minus the log probability of this very division of the pair's members.

    Two clusters that overlap can be divided in many ways, and all of those count in their favour.
    """
    first, second = (clusters.labels == cluster for cluster in pair)
    members = np.flatnonzero(first | second)
    runs = counts.subset(members).scores(table[pair[1:]] - table[pair[:1]])
    log_odds = np.concatenate([scores[:, 0] for _, scores in runs]) + np.log(second.sum() / first.sum())
    return -float(log_expit(np.where(second[members], log_odds, -log_odds)).sum())


def _evidence(view: View, blocks: Floats) -> tuple[Floats, Floats]:
    """Modes, and Laplace's approximation of the log marginal likelihoods."""
    proposal = view.laplace(blocks, NEWTON_STEPS, TOLERANCE)
    modes = proposal.mode.reshape(len(blocks), -1)
    return modes, view.log_weights(proposal, blocks, modes).sum(axis=1)

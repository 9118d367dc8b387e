"""Greedy merging of a first guess's spare clusters. Not a Markov move: for early burn-in only."""

import numpy as np
from scipy.special import betaln

from co3.arrays import Floats
from co3.samplers.factors import NEWTON_STEPS, TOLERANCE
from co3.samplers.state import Clusters
from co3.samplers.view import View


def merge_spare(view: View, blocks: Floats, clusters: Clusters) -> Clusters:
    """Merge clusters with their nearest neighbours where that raises the partition's posterior.

    The exact merge has to find a pair by chance and explain how it was divided, which takes
    long when clusters hold thousands of items.
    """
    count, sizes = len(blocks), clusters.sizes()
    if count == 1:
        return clusters
    modes, evidence = _evidence(view, blocks)
    scores = blocks.dot(view.probit.table(modes).T)
    losses = scores.diagonal()[:, None] - scores
    np.fill_diagonal(losses, np.inf)
    nearest = losses.argmin(axis=1)
    merged_modes, merged_evidence = _evidence(view, blocks + blocks[nearest])
    gains = merged_evidence - evidence - evidence[nearest]
    gains -= np.log(view.concentration) + betaln(sizes, sizes[nearest])

    home, factors, touched = np.arange(count), clusters.factors.copy(), np.zeros(count, dtype=bool)
    for cluster in np.argsort(-gains)[: np.count_nonzero(gains > 0)]:
        pair = [cluster, nearest[cluster]]
        if not touched[pair].any():
            touched[pair], home[pair], factors[cluster] = True, cluster, merged_modes[cluster]
    return Clusters(home[clusters.labels], factors).without_empty()


def _evidence(view: View, blocks: Floats) -> tuple[Floats, Floats]:
    """Modes, and Laplace's approximation of the log marginal likelihoods."""
    proposal = view.laplace(blocks, NEWTON_STEPS, TOLERANCE)
    modes = proposal.mode.reshape(len(blocks), -1)
    return modes, view.log_weights(proposal, blocks, modes).sum(axis=1)

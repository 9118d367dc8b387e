"""New factors for all clusters of one side."""

import numpy as np

from co3._util.arrays import Floats
from co3.samplers.state import Clusters
from co3.samplers.view import View


def update_factors(
    rng: np.random.Generator,
    view: View,
    blocks: Floats,
    clusters: Clusters,
    tries: int | None = None,
) -> Clusters:
    """Multiple-try independence Metropolis, for each cluster and bundle on its own.

    One of the tries is picked in proportion to its importance weight, and accepted with the ratio
    of the tries' total weight to that total with the current value in the pick's place.
    """
    # Further tries cost little while NumPy's overhead outweighs the table.
    tries = tries or max(1, min(4, 6000 // blocks.size))
    proposal = view.laplace(blocks)
    drawn = proposal.draw(rng, tries)
    factors = np.concatenate([clusters.factors[None], drawn])
    table = np.concatenate([view.table(clusters), view.probit.table(np.concatenate(drawn))])
    log_weights = view.log_weights(proposal, blocks, factors, table)
    picks = 1 + (log_weights[1:] + rng.gumbel(size=log_weights[1:].shape)).argmax(axis=0)
    weights = np.exp(log_weights - log_weights.max(axis=0))
    cluster, bundle = np.arange(len(blocks))[:, None], np.arange(view.prior.bundles)
    forward = weights[1:].sum(axis=0)
    backward = forward - weights[picks, cluster, bundle] + weights[0]
    accepted = rng.random(picks.shape) * backward < forward
    view.acceptance.add("factors", np.count_nonzero(accepted), accepted.size)
    chosen = factors.reshape(*log_weights.shape, -1)[picks * accepted, cluster, bundle]
    return Clusters(clusters.labels, chosen.reshape(len(blocks), -1))

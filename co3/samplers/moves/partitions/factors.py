"""New factors for all clusters of one side."""

import numpy as np

from co3._util.arrays import Floats
from co3.samplers.conditionals.side_conditional import SideConditional, Weighed
from co3.samplers.core.metropolis import accepts
from co3.samplers.core.state import Clusters

# Further tries cost little while NumPy's overhead outweighs a table of about this many entries.
_FREE_ENTRIES, _MOST_TRIES = 6000, 4
# The correlation with the present factors. Nearer to -1, their distance from the mode would linger.
_OVERRELAXATION = -0.85


def update_factors(
    rng: np.random.Generator,
    view: SideConditional,
    blocks: Floats,
    clusters: Clusters,
    tries: int | None = None,
    overrelaxed: bool = False,
) -> Weighed:
    """Multiple-try independence Metropolis (Liu, Liang and Wong, 2000), by cluster and bundle.

    With w = prior * likelihood / q, one of the tries is picked in proportion to its w, and

        ratio = (sum of the tries' w) / (that sum, with the present w in the pick's place).

    If ``overrelaxed``, the one try lies across q's mode from the present factors. That step is
    reversible with respect to q, so the ratio is the same.
    """
    proposal = view.laplace(blocks)
    if overrelaxed:
        drawn = proposal.opposite(rng, clusters.factors, _OVERRELAXATION)[None]
    else:
        drawn = proposal.draw(rng, tries or max(1, min(_MOST_TRIES, _FREE_ENTRIES // blocks.size)))
    factors = np.concatenate([clusters.factors[None], drawn])
    table = np.concatenate([view.cluster_table(clusters), view.table(np.concatenate(drawn))])
    log_weights = view.log_weights(proposal, blocks, factors, table)
    picks = 1 + (log_weights[1:] + rng.gumbel(size=log_weights[1:].shape)).argmax(axis=0)
    cluster, bundle = np.arange(len(blocks))[:, None], np.arange(view.prior.bundles)
    backward = log_weights.copy()
    backward[picks, cluster, bundle] = -np.inf
    accepted = accepts(rng, np.logaddexp.reduce(log_weights[1:]) - np.logaddexp.reduce(backward))
    view.acceptance.add("factors", np.count_nonzero(accepted), accepted.size)
    at = picks * accepted, cluster, bundle
    chosen = factors.reshape(*log_weights.shape, -1)[at].reshape(len(blocks), -1)
    updated, slots = Clusters(clusters.labels, chosen), view.slot_bundles.argmax(axis=1)
    own, *others = table.reshape(len(factors), *blocks.shape)
    for number, other in enumerate(others, 1):
        np.putmask(own, (at[0] == number).take(slots, axis=1), other)
    view.remember(updated, own)
    return Weighed(updated, blocks, proposal, log_weights[at].sum(axis=1))

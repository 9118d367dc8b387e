"""Split and merge, for several pairs of items in one batch."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaln, expit, log_expit

from co3._util.arrays import Bools, Floats, Ints
from co3.samplers.counts import Counts
from co3.samplers.metropolis import accepts
from co3.samplers.state import Clusters
from co3.samplers.view import View

_EM_STEPS = 2
_EM_ITEMS = 600
# The share of allocations drawn from the prior. It keeps the reverse of a merge likely when two
# clusters are alike, and so lets duplicates merge however large they are.
_BLIND_SHARE = 0.1


class Batch(NamedTuple):
    """Pairs whose clusters are disjoint, and the members of those clusters."""

    homes: Ints  # (2, pairs): the anchors' clusters, equal where a split is proposed
    members: Ints  # the first anchors, the second anchors, then the others in random order
    pair: Ints  # of each member


def pick_pairs(rng: np.random.Generator, positions: Floats, count: int, pool: int) -> Ints:
    """(count, 2) items: a random one, and the nearest to it among a few other random ones.

    The positions are fixed before sampling. The pick therefore ignores the state, and has no place
    in the acceptance ratio.
    """
    items = len(positions)
    draws = (rng.random((count, pool + 1)) * np.r_[items, [items - 1] * pool]).astype(np.intp)
    first = draws[:, :1]
    others = (first + 1 + draws[:, 1:]) % items
    gaps = positions[others] - positions[first]
    nearest = others[np.arange(count), np.vecdot(gaps, gaps).argmin(axis=1)]
    return np.array([first[:, 0], nearest]).T


def split_and_merge(
    rng: np.random.Generator, view: View, counts: Counts, clusters: Clusters, pairs: Ints, most: int
) -> Clusters:
    """Propose to split the cluster that holds both items of a pair, or to merge their two.

    A pair is tried only if its clusters hold no earlier tried pair. No outcome changes the union
    of a pair's clusters, so the same pairs are tried in the reverse move, and each is an
    independent Metropolis-Hastings step. All factors involved are drawn afresh from q.
    """
    batch = _disjoint(rng, clusters, pairs, most)
    count, splitting = batch.homes.shape[1], batch.homes[0] == batch.homes[1]
    counts = counts.subset(batch.members)
    log_odds = _allocation_odds(view, counts, batch)
    second = _allocate(rng, batch, log_odds, clusters.labels[batch.members])
    half = batch.pair + count * second
    sizes = np.bincount(half).reshape(2, count)
    halves = counts.totals(half, 2 * count)

    # The first halves, the second halves, then the unions.
    blocks = np.concatenate([halves, halves[:count] + halves[count:]])
    proposal = view.laplace(blocks)
    factors = proposal.draw(rng).reshape(3, count, -1)
    present = np.array([~splitting, ~splitting, splitting])
    factors[present] = clusters.factors[batch.homes[[0, 1, 0]][present]]
    weights = view.log_weights(proposal, blocks, factors.reshape(3 * count, -1))
    first_half, second_half, union = weights.sum(axis=1).reshape(3, count)

    log_prior = betaln(sizes[0], sizes[1])
    log_split_ratio = (
        (np.log(view.concentration) + log_prior)
        + (first_half + second_half - union)
        - _log_allocation(batch, log_odds, second, log_prior)
    )
    accepted = accepts(rng, np.where(splitting, log_split_ratio, -log_split_ratio))
    for move, tried in (("split", splitting), ("merge", ~splitting)):
        view.acceptance.add(move, np.count_nonzero(accepted & tried), np.count_nonzero(tried))
    return _apply(clusters, batch, second, factors, accepted, view.max_clusters)


def _disjoint(rng: np.random.Generator, clusters: Clusters, pairs: Ints, most: int) -> Batch:
    pair_of, kept = [-1] * len(clusters.factors), list[int]()
    for position, (first, second) in enumerate(clusters.labels[pairs].tolist()):
        if pair_of[first] < 0 and pair_of[second] < 0 and len(kept) < most:
            pair_of[first] = pair_of[second] = len(kept)
            kept.append(position)
    anchors = pairs[kept].T
    item_pair = np.array(pair_of)[clusters.labels]
    free = item_pair >= 0
    free[anchors] = False
    members = np.concatenate([anchors.ravel(), rng.permutation(np.flatnonzero(free))])
    return Batch(clusters.labels[anchors], members, item_pair[members])


def _allocation_odds(view: View, counts: Counts, batch: Batch) -> Floats:
    """Each member's log odds of following the second anchor, whatever its present cluster.

    A few EM steps fit two multinomials to some of the members, starting from the anchors.
    """
    layout, count = view.probit.layout, batch.homes.shape[1]
    sample = np.arange(min(len(batch.members), 2 * count + _EM_ITEMS))
    sampled, pair = counts.take(sample), batch.pair[sample]
    belongs = (pair == np.arange(count)[:, None]).astype(float)

    def shares(totals: Floats) -> Floats:
        by_block = totals.reshape(-1, layout.channels)
        return np.asarray((by_block / by_block.dot(layout.same_part)).reshape(totals.shape))

    union = belongs.dot(sampled)
    smoothing = 2.0 * shares(union + 0.2)
    weights = np.zeros((2, len(sample)))
    for step in range(_EM_STEPS + 1):
        weights[0, :count], weights[0, count : 2 * count] = 1.0, 0.0
        weights[1, :count], weights[1, count : 2 * count] = 0.0, 1.0
        assigned = weights[:, None, :] * belongs
        log_shares, sizes = np.log(shares(assigned @ sampled + smoothing)), assigned.sum(axis=2)
        contrast, size_odds = log_shares[1] - log_shares[0], np.log(sizes[1] / sizes[0])
        if step < _EM_STEPS:
            weights[1] = expit(np.vecdot(sampled, contrast[pair]) + size_odds[pair])
            weights[0] = 1.0 - weights[1]
    log_odds = size_odds[batch.pair]
    for run, scores in counts.scores(contrast):
        log_odds[run] += scores[np.arange(len(scores)), batch.pair[run]]
    return np.asarray(log_odds)


def _allocate(rng: np.random.Generator, batch: Batch, log_odds: Floats, labels: Ints) -> Bools:
    """Who is with the second anchor: drawn for a split, read off the labels for a merge."""
    count, pair = batch.homes.shape[1], batch.pair
    coin, blind_chance = rng.random((2, count))
    chances = np.where((coin < _BLIND_SHARE)[pair], blind_chance[pair], expit(log_odds))
    drawn = rng.random(len(pair)) < chances
    drawn[:count], drawn[count : 2 * count] = False, True
    first_home, second_home = batch.homes[:, pair]
    return np.asarray(np.where(first_home == second_home, drawn, labels == second_home))


def _log_allocation(batch: Batch, log_odds: Floats, second: Bools, log_prior: Floats) -> Floats:
    """The log probability that `_allocate` draws this allocation, for each pair."""
    count = len(log_prior)
    terms = log_expit(np.where(second, log_odds, -log_odds))
    guided = np.bincount(batch.pair[2 * count :], terms[2 * count :], minlength=count)
    blind = np.log(_BLIND_SHARE) + log_prior
    return np.asarray(np.logaddexp(np.log1p(-_BLIND_SHARE) + guided, blind))


def _apply(
    clusters: Clusters, batch: Batch, second: Bools, drawn: Floats, accepted: Bools, bound: int
) -> Clusters:
    if not accepted.any():
        return clusters
    labels, factors = clusters.labels.copy(), list(clusters.factors)
    alive = len(factors)
    for pair in np.flatnonzero(accepted):
        home, other_home = batch.homes[:, pair]
        movers = batch.members[second & (batch.pair == pair)]
        if home != other_home:
            labels[movers], factors[home], alive = home, drawn[2, pair], alive - 1
        elif alive < bound:
            labels[movers], factors[home], alive = len(factors), drawn[0, pair], alive + 1
            factors.append(drawn[1, pair])
    return Clusters(labels, np.array(factors)).without_empty()

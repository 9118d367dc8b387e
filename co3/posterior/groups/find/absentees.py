"""Lets the answers of those who seldom answer decide their group.

An item with a few answers and hundreds of gaps is clustered by its gaps. Absentees of opposed
parties then share a cluster, whose answers are a blur that suits none of them. So for groups by
answers such an item is placed again in each draw. With few answers, that is at even odds that its
gaps say nothing about them: absence still guides those with no answers, but cannot overrule the
answers given.

With more answers, the odds on the gaps fall. The answers then need no help, and the gaps would only
tie the item to the few others that its chain happens to keep it with for hundreds of sweeps.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse

from co3._util.arrays import Bools, Floats, Ints
from co3.posterior.core.cell_probabilities import CellProbabilities
from co3.posterior.core.submatrices import Submatrix
from co3.posterior.groups.find.block_probabilities import ABSENCE, ANSWERS, block_table
from co3.posterior.groups.thresholds import FEW_ANSWERS

# In one draw, the work is the clusters times the answers, and each item costs as much as some more.
# Within this bound, those with the fewest answers come first.
_MOST_WORK, _ITEM_WORK = 50_000_000, 100
_FEW_COUNTS = 20_000
# Underflow is slow, and in single precision it is near.
_LEAST_LOG = -30.0


def placed_by_answers(
    submatrices: Sequence[Submatrix], axis: int, draws: Ints, missingness_weight: float = 1.0
) -> Ints:
    """(draw, item): these submatrices' labels of their common items, absentees' drawn again."""
    labels = submatrices[0].outcomes.labels[axis][draws]
    items, answered = _absentees(submatrices, axis, missingness_weight)
    if not len(items):
        return labels
    rng, cells = np.random.default_rng(0), []
    for submatrix in submatrices:
        codes = submatrix.matrix.codes
        stored = codes[:, items].T.tocsr() if axis else codes[items]
        cells.append(Cells(submatrix.outcomes, axis, stored))
    for drawn, draw in zip(labels, draws.tolist(), strict=True):
        shares = np.bincount(drawn).astype(np.float32) / len(drawn)
        logs = [x.log_likelihoods(draw, len(shares)) for x in cells]
        answers, gaps = (reduce(np.add, kind) for kind in zip(*logs, strict=True))
        prior = absentee_prior(shares, missingness_weight * gaps, answered)
        path = np.multiply(prior, relative(answers), out=prior).cumsum(axis=1)
        heights = rng.random((len(items), 1), dtype=np.float32) * path[:, -1:]
        drawn[items] = (path >= heights).argmax(axis=1)
    return labels


def is_absentee(answered: Ints, asked: Ints, missingness_weight: float = 1.0) -> Bools:
    """Whether each item's gaps outweigh its answers."""
    return np.asarray(answered < missingness_weight * (asked - answered))


def absentee_prior(shares: Floats, gaps: Floats, answered: Ints) -> Floats:
    """(item, cluster), up to a factor, from the gaps' log-likelihoods, which are overwritten."""
    odds = (FEW_ANSWERS / np.maximum(answered[:, None], FEW_ANSWERS).astype(np.float32)) ** 2
    prior = relative(gaps) * shares
    prior *= odds / prior.sum(axis=1, keepdims=True)
    prior += shares
    return np.asarray(prior)


def relative(logs: Floats) -> Floats:
    """Each row's likelihoods over its largest. The logs are overwritten."""
    logs -= logs.max(axis=1, keepdims=True)
    return np.asarray(np.exp(np.maximum(logs, _LEAST_LOG, out=logs), out=logs))


def _absentees(
    submatrices: Sequence[Submatrix], axis: int, missingness_weight: float
) -> tuple[Ints, Ints]:
    """Items whose gaps outweigh their answers, and their numbers of answers."""
    answered, asked = np.sum(
        [submatrix.answered_and_asked[axis] for submatrix in submatrices], axis=0
    )
    items = np.flatnonzero(is_absentee(answered, asked, missingness_weight))
    items = items[np.argsort(answered[items], kind="stable")]
    work = (answered[items] + _ITEM_WORK).cumsum() * submatrices[0].outcomes.shape[axis]
    items = items[work <= _MOST_WORK]
    return items, answered[items]


class Cells:
    """What some items hold in one layer or section.

    ``stored`` has their codes against the given ``others``, by default the whole other side.
    """

    def __init__(
        self,
        outcomes: CellProbabilities,
        axis: int,
        stored: sparse.csr_array,
        others: Ints | slice = slice(None),
    ) -> None:
        self._outcomes, self._axis, self._others = outcomes, axis, others
        width, is_answer = outcomes.shape[1 - axis], stored.data <= outcomes.levels
        self._answers = _Tally(stored, is_answer, stored.data - 1, outcomes.levels, width)
        self._excluded = _Tally(stored, ~is_answer, np.zeros_like(stored.data), 1, width)

    def log_likelihoods(self, draw: int, clusters: int) -> tuple[Floats, Floats]:
        """(item, cluster): of the answers, and of which cells are gaps."""
        outcomes, axis = self._outcomes, self._axis
        others = outcomes.labels[1 - axis][draw][self._others].astype(np.intp)
        levels = block_table(outcomes, draw, axis, ANSWERS, _logs)[:, :clusters]
        counts = self._answers(others)
        answers = counts @ levels.transpose(2, 0, 1).reshape(-1, clusters)
        if not outcomes.informative:
            return answers, np.zeros_like(answers)
        missing, observed = block_table(outcomes, draw, axis, ABSENCE, _logs)[:, :clusters].mT
        # Every cell is first taken for a gap, and the stored ones are then put right.
        gaps = counts @ (observed - missing).repeat(outcomes.levels, axis=0)
        gaps += np.bincount(others, minlength=len(missing)).astype(np.float32) @ missing
        if len(self._excluded):
            gaps -= self._excluded(others) @ missing
        return answers, gaps


class _Tally:
    """Some stored cells, to be counted by item, the other side's cluster and one of some kinds."""

    def __init__(
        self, stored: sparse.csr_array, chosen: Bools, kinds: Ints, count: int, clusters: int
    ) -> None:
        items, self._count = stored.shape[0], count
        self._shape = items, clusters * count
        self._starts = np.append(0, chosen.cumsum())[stored.indptr]
        self._others, self._offsets = stored.indices[chosen], kinds[chosen].astype(np.intp)
        self._is_dense = items * clusters * count <= _FEW_COUNTS + len(self)
        if self._is_dense:
            self._offsets += (np.arange(items) * clusters * count).repeat(np.diff(self._starts))

    def __len__(self) -> int:
        return len(self._others)

    def __call__(self, labels: Ints) -> Any:
        """(item, cluster * kind), dense or sparse."""
        places = (labels * self._count).take(self._others)
        places += self._offsets
        if self._is_dense:
            counts = np.bincount(places, minlength=math.prod(self._shape))
            return counts.reshape(self._shape).astype(np.float32)
        return sparse.csr_array((np.ones(len(self), np.float32), places, self._starts), self._shape)


def _logs(probabilities: Floats) -> Floats:
    return np.log(np.maximum(probabilities, 1e-15)).astype(np.float32)

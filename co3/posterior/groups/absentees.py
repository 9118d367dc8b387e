"""Lets the answers of those who seldom answer decide their group.

An item with a few answers and hundreds of gaps is clustered by its gaps. Absentees of opposed
parties then share a cluster, whose answers are a blur that suits none of them. So for groups by
answers such an item is placed again in each draw. With few answers, that is at even odds that its
gaps say nothing about them: absence still guides those with no answers, but cannot overrule the
answers given.

With more answers, the odds on the gaps fall. The answers then need no help, and the gaps would only
tie the item to the few others that its chain happens to keep it with for hundreds of sweeps.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import softmax

from co3._util.arrays import Floats, Ints
from co3.posterior.groups.block_tables import ABSENCE, ANSWERS, block_table
from co3.posterior.panels import Panel

# In one draw, the work is the clusters times the answers, and each item costs as much as some more.
# Within this bound, those with the fewest answers come first.
_MOST_WORK, _ITEM_WORK = 50_000_000, 100
# Beyond so many answers, the odds on the gaps fall with the square of their number.
_FEW_ANSWERS = 5
_FEW_COUNTS = 20_000


def placed_by_answers(panels: Sequence[Panel], axis: int, draws: Ints) -> Ints:
    """(draw, item): the labels of the items that these panels share, absentees' drawn again."""
    labels = panels[0].outcomes.labels[axis][draws]
    items, answered = _absentees(panels, axis)
    if not len(items):
        return labels
    odds = (_FEW_ANSWERS / np.maximum(answered[:, None], _FEW_ANSWERS)) ** 2
    rng, cells = np.random.default_rng(0), [_Cells(panel, axis, items) for panel in panels]
    for drawn, draw in zip(labels, draws.tolist(), strict=True):
        shares = np.bincount(drawn) / len(drawn)
        answers, gaps = np.sum([x.log_likelihoods(draw) for x in cells], axis=0)[..., : len(shares)]
        prior = shares + odds * softmax(np.log(shares) + gaps, axis=1)
        ladder = (prior * softmax(answers, axis=1)).cumsum(axis=1)
        drawn[items] = (ladder < rng.random((len(items), 1)) * ladder[:, -1:]).sum(axis=1)
    return labels


def _absentees(panels: Sequence[Panel], axis: int) -> tuple[Ints, Ints]:
    """Items with more gaps than answers, and their numbers of answers."""
    answered, asked = np.sum([panel.answered_and_asked[axis] for panel in panels], axis=0)
    items = np.flatnonzero(2 * answered < asked)
    items = items[np.argsort(answered[items], kind="stable")]
    work = (answered[items] + _ITEM_WORK).cumsum() * panels[0].outcomes.shape[axis]
    items = items[work <= _MOST_WORK]
    return items, answered[items]


class _Cells:
    """What some items hold in one panel."""

    def __init__(self, panel: Panel, axis: int, items: Ints) -> None:
        codes = panel.matrix.codes
        stored = codes[:, items].T.tocsr() if axis else codes[items]
        self._outcomes, self._axis = panel.outcomes, axis
        is_answer = stored.data <= panel.outcomes.levels
        self._answers, self._excluded = stored.copy(), stored.copy()
        self._answers.data[~is_answer], self._excluded.data[is_answer] = 0, 0
        self._answers.eliminate_zeros()
        self._excluded.eliminate_zeros()

    def log_likelihoods(self, draw: int) -> tuple[Floats, Floats]:
        """(item, cluster): of the answers, and of which cells are gaps."""
        outcomes, axis = self._outcomes, self._axis
        others, width = outcomes.labels[1 - axis][draw].astype(np.intp), outcomes.shape[1 - axis]
        levels, gaps = (block_table(outcomes, draw, axis, x, _logs) for x in (ANSWERS, ABSENCE))
        answered, left_out = (others[cells.indices] for cells in (self._answers, self._excluded))
        slots = answered * outcomes.levels + self._answers.data - 1
        answers = _counts(self._answers, slots, levels[0].size) @ levels.reshape(len(levels), -1).T
        observed = _dense_counts(self._answers, answered, width)
        excluded = _dense_counts(self._excluded, left_out, width)
        missing = np.bincount(others, minlength=width) - observed - excluded
        return answers, missing @ gaps[..., 0].T + observed @ gaps[..., 1].T


def _counts(cells: Any, slots: Ints, width: int) -> Any:
    """(item, slot), given each stored cell's slot; sparse unless small."""
    if cells.shape[0] * width <= _FEW_COUNTS:
        return _dense_counts(cells, slots, width)
    ones = np.ones(len(slots), dtype=np.float32)
    return sparse.csr_array((ones, slots, cells.indptr), (cells.shape[0], width))


def _dense_counts(cells: Any, slots: Ints, width: int) -> Floats:
    items = cells.shape[0]
    firsts = np.arange(0, items * width, width).repeat(np.diff(cells.indptr))
    counts = np.bincount(firsts + slots, minlength=items * width)
    return counts.reshape(items, width).astype(np.float32)


def _logs(probabilities: Floats) -> Floats:
    return np.log(np.maximum(probabilities, 1e-15)).astype(np.float32)

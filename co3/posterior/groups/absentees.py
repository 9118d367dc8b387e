"""Lets the answers of those who seldom answer decide their group.

An item with a few answers and hundreds of gaps is clustered by its gaps. Absentees of opposed
parties then share a cluster, whose answers are a blur that suits none of them. So for groups by
answers such an item is placed again in each draw, at even odds that its gaps say nothing about its
answers. Absence still guides those with no answers, but cannot overrule the answers given.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp

from co3._util.arrays import Floats, Ints
from co3.posterior.blocks import stored_cells
from co3.posterior.panels import Panel

# Bounds on the work for one draw. Within them, those with the fewest answers come first.
_MOST_CELLS = 200_000
_MOST_ITEMS_BY_BLOCKS = 20_000_000
_MOST_ITEMS = 2_000


def answered_and_asked(panel: Panel, axis: int) -> tuple[Floats, Floats]:
    """Each row's or column's number of answers, and of cells that are not excluded."""
    matrix, size = panel.matrix, panel.matrix.shape[axis]
    stored, excluded = np.zeros(size), np.zeros(size)
    for *cells, codes in stored_cells(matrix.codes):
        stored += np.bincount(cells[axis], minlength=size)
        excluded += np.bincount(cells[axis][codes > len(matrix.levels)], minlength=size)
    return stored - excluded, matrix.shape[1 - axis] - excluded


def placed_by_answers(panels: Sequence[Panel], axis: int, draws: Ints) -> Ints:
    """(draw, item): the labels of the items that these panels share, absentees' drawn again."""
    labels = panels[0].outcomes.labels[axis][draws]
    items = _absentees(panels, axis)
    if not len(items):
        return labels
    rng, cells = np.random.default_rng(0), [_Cells(panel, axis, items) for panel in panels]
    for drawn, draw in zip(labels, draws.tolist(), strict=True):
        shares = np.log(np.bincount(drawn) / len(drawn))
        answers, gaps = np.sum([x.log_likelihoods(draw, len(shares)) for x in cells], axis=0)
        by_gaps = shares + gaps
        by_gaps -= logsumexp(by_gaps, axis=1, keepdims=True)
        scores = answers + np.logaddexp(by_gaps, shares)
        ladder = np.exp(scores - scores.max(axis=1, keepdims=True)).cumsum(axis=1)
        drawn[items] = (ladder < rng.random((len(items), 1)) * ladder[:, -1:]).sum(axis=1)
    return labels


def _absentees(panels: Sequence[Panel], axis: int) -> Ints:
    """Items with more gaps than answers."""
    answered, asked = np.sum([answered_and_asked(panel, axis) for panel in panels], axis=0)
    items = np.flatnonzero(2 * answered < asked)
    items = items[np.argsort(answered[items], kind="stable")]
    blocks = sum(panel.outcomes.blocks for panel in panels)
    items = items[: min(_MOST_ITEMS, _MOST_ITEMS_BY_BLOCKS // blocks)]
    return items[answered[items].cumsum() <= _MOST_CELLS]


class _Cells:
    """What some items hold in one panel."""

    def __init__(self, panel: Panel, axis: int, items: Ints) -> None:
        codes = panel.matrix.codes
        self._stored = (codes[:, items].T if axis else codes[items]).tocoo()
        self._outcomes, self._axis = panel.outcomes, axis

    def log_likelihoods(self, draw: int, clusters: int) -> tuple[Floats, Floats]:
        """(item, cluster): of the answers, and of which cells are gaps."""
        outcomes, stored, levels = self._outcomes, self._stored, self._outcomes.levels
        others = outcomes.labels[1 - self._axis][draw]
        sizes = np.bincount(others)
        shape = stored.shape[0], len(sizes), levels + 1
        slots = np.ravel_multi_index((stored.row, others[stored.col], stored.data - 1), shape)
        counts = np.bincount(slots, minlength=np.prod(shape)).reshape(shape).astype(float)

        logs = np.log(np.maximum(outcomes.probabilities(np.array([draw])), 1e-300))
        logs = logs.reshape(*outcomes.shape, -1)
        logs = (logs.swapaxes(0, 1) if self._axis else logs)[:clusters, : len(sizes)]
        answers = counts[..., :levels].reshape(len(counts), -1)
        observed = counts @ (np.arange(levels + 1) < levels)
        missing = sizes - observed - counts[..., levels]
        return (
            answers @ logs[..., :levels].reshape(clusters, -1).T,
            missing @ logs[..., levels].T + observed @ logs[..., levels + 1].T,
        )

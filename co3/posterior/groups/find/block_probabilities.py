"""A function of one draw's probabilities in every block, quickly even if blocks are very many."""

from collections.abc import Callable
from functools import partial, reduce

import numpy as np
from scipy.special import ndtr

from co3._util.arrays import Floats, Ints
from co3.model.response import NOT_TAKEN
from co3.posterior.core.cell_probabilities import CellProbabilities

ANSWERS, ABSENCE = 0, 1
# Beyond twice this many blocks, their means are rounded to a grid of so many steps.
# Another number would shift the groups of fits that are already saved.
_STEPS = 2_048
_GRID = np.linspace(0.0, 1.0, _STEPS + 1)
# This many deviations past the last cutoff, no probability changes visibly any more.
_REACH = 7.0


def block_table(
    outcomes: CellProbabilities,
    draw: int,
    axis: int,
    kind: int,
    function: Callable[[Floats], Floats],
) -> Floats:
    """(channel, cluster, other cluster), for the levels or for (missing, observed)."""
    layout = outcomes.layout
    if kind == ABSENCE or not layout.shares_vectors:
        return _part_table(outcomes, draw, axis, layout.parts - 1 if kind else 0, function)
    steps = (
        _part_table(outcomes, draw, axis, part, partial(_by_level, taken))
        for part, taken in enumerate(layout.branches[0])
    )
    return function(reduce(np.multiply, steps))


def _by_level(taken: Ints, chances: Floats) -> Floats:
    """(level, ...) from a step's (branch, ...): the factor that it adds to each level's chance."""
    by_level = chances[taken]
    by_level[taken == NOT_TAKEN] = 1.0
    return by_level


def _part_table(
    outcomes: CellProbabilities,
    draw: int,
    axis: int,
    part: int,
    function: Callable[[Floats], Floats],
) -> Floats:
    vectors = [own[part] for own in outcomes.layout.part_vectors]
    ours, theirs = (outcomes.factors[side][draw, :, vectors[side]] for side in (axis, 1 - axis))
    noise = outcomes.noise[draw, part]
    means = (ours / noise) @ theirs.T
    cuts = outcomes.cuts[draw, outcomes.layout.cut_part == part] / noise

    def values(at: Floats) -> Floats:
        chances = np.ones((len(cuts) + 1, *at.shape))
        below = ndtr(np.subtract.outer(cuts, at))
        chances[:-1] = below
        chances[1:] -= below
        return function(np.maximum(chances, 0.0, out=chances))

    if means.size <= 2 * _STEPS:
        return values(means)
    low, high = cuts.min(initial=0) - _REACH, cuts.max(initial=0) + _REACH
    means -= low
    means *= _STEPS / (high - low)
    steps = np.rint(means, out=means).astype(np.intp)
    return np.asarray(values(low + (high - low) * _GRID).take(steps, axis=1, mode="clip"))

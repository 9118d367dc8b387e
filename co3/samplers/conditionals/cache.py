"""What the block sampler's moves condition on, with counts kept while they stay valid.

Nothing kept here changes a draw, so a chain may be handed from worker to worker without it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from co3._util.arrays import Floats, joined
from co3.model.probit import Probit
from co3.model.target import Target
from co3.samplers.conditionals.side_conditional import SideConditional
from co3.samplers.core.metropolis import Acceptance
from co3.samplers.core.state import Clusters, State
from co3.samplers.counts.block_likelihood import BlockLikelihood, row_table
from co3.samplers.counts.counting import Coding, counter
from co3.samplers.counts.item_counts import Counts, side_by_side
from co3.samplers.counts.svd_embedding import embed
from co3.samplers.proposals.derivative_grid import DerivativeGrid
from co3.samplers.proposals.laplace import Laplace


class Prepared(NamedTuple):
    """What all chains of a run share."""

    codings: tuple[Coding, ...]  # by section
    positions: tuple[Floats, ...]  # of the rows, then of each section's columns

    @classmethod
    def build(cls, rng: np.random.Generator, target: Target) -> "Prepared":
        codings = tuple(map(Coding.build, target.sections))
        places = (embed(rng, *pair) for pair in zip(target.sections, codings, strict=True))
        rows, columns = zip(*places, strict=True)
        return cls(codings, (joined(rows, axis=1), *columns))


class Section:
    """The columns that share their scales, with all rows. A plain matrix is one section.

    Its methods take the section's own state, as `co3.samplers.state.by_section` gives it.
    """

    def __init__(self, target: Target, coding: Coding, acceptance: Acceptance) -> None:
        self.target, self.acceptance = target, acceptance
        self._counters = counter(coding, 0), counter(coding, 1)
        # Narrow posteriors need the derivatives on a finer grid.
        self._spacing = min(max(2.0 * math.prod(target.shape) ** -0.25, 0.01), 0.25)
        self._grid: tuple[bytes, DerivativeGrid] | None = None
        self._table: tuple[list[bytes], Floats] | None = None

    def counts(self, other: Clusters, side: int) -> Counts:
        """Each item's counts by the other side's clusters."""
        return self._counters[side](other)

    def blocks(self, rows: Clusters, columns: Clusters) -> Floats:
        """Block counts, (row clusters, slots)."""
        return self.counts(columns, 0).totals(rows.labels, len(rows.factors))

    def table(self, state: State) -> Floats:
        """The `row_table`. The one that gives a draw's log-likelihood starts the next sweep too."""
        parameters = state.rows.factors, state.columns.factors, state.cutoffs, state.variances
        key = [values.tobytes() for values in parameters]
        if self._table is None or self._table[0] != key:
            self._table = key, row_table(self.target, state)
        return self._table[1]

    def block_counts(self, blocks: Floats) -> BlockLikelihood:
        return BlockLikelihood(self.target, blocks, self.acceptance)

    def flip(self, blocks: Floats) -> Floats:
        """Block counts, or a table, as the other side sees them."""
        # With a block's channels as one element, the copy is several times quicker.
        block = np.dtype((np.void, blocks.itemsize * self.target.layout.channels))
        return np.ascontiguousarray(blocks).view(block).T.copy().view(blocks.dtype)

    def derivative_grid(self, probit: Probit) -> DerivativeGrid:
        key = probit.scaled_cuts.tobytes()
        if self._grid is None or self._grid[0] != key:
            self._grid = (
                key,
                DerivativeGrid(probit.layout, probit.scaled_cuts, self._spacing),
            )
        return self._grid[1]

    def conditional(self, rng: np.random.Generator, state: State, side: int) -> SideConditional:
        return side_conditional(rng, [self], [state], side)


def side_conditional(
    rng: np.random.Generator, sections: Sequence[Section], states: Sequence[State], side: int
) -> SideConditional:
    """Of the rows, given all these sections; or of the columns of a single one.

    A learned base measure is drawn here, which is a Gibbs step.
    """
    probits, derivative_grids, bundles = [], [], []
    for section, state in zip(sections, states, strict=True):
        target, others = section.target, state.side(1 - side).factors
        probits.append(Probit(target.layout, others, state.cutoffs, state.variances, side))
        derivative_grids.append(section.derivative_grid(probits[-1]))
        bundles.append(np.tile(target.channel_bundles[side], (len(others), 1)))
    base_measure = target.priors[side].given(rng, state.side(side).factors)
    laplace = Laplace(probits, derivative_grids, base_measure)
    concentration, bound = state.concentrations[side], target.max_clusters[side]
    return SideConditional(laplace, joined(bundles), concentration, bound, section.acceptance)


def row_counts(sections: Sequence[Section], states: Sequence[State]) -> Counts:
    """Each row's counts by the column clusters of all sections."""
    pairs = list(zip(sections, states, strict=True))
    return side_by_side(
        [section.counts(state.columns, 0) for section, state in pairs],
        [len(state.columns.factors) * section.target.layout.channels for section, state in pairs],
    )

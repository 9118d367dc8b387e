"""The likelihood of a fixed pair of partitions, for moves that leave all labels alone."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from co3._util.arrays import Floats
from co3.model.probit import Probit
from co3.model.target import Target
from co3.samplers.core.metropolis import Acceptance
from co3.samplers.core.state import State


class Scored(NamedTuple):
    state: State
    likelihood: Floats  # the log-likelihood, by channel


class BlockLikelihood:
    """The counts of a fixed pair of partitions, (row clusters, column clusters, channels)."""

    def __init__(self, target: Target, counts: Floats, acceptance: Acceptance) -> None:
        self.target, self.acceptance = target, acceptance
        self.counts = counts.reshape(len(counts), -1, target.layout.channels)

    @cached_property
    def totals(self) -> Floats:
        return _by_channel(self.counts) + 1.0

    def score(self, state: State, table: Floats | None = None) -> Scored:
        """With the state's `row_table`, if that is at hand."""
        table = row_table(self.target, state) if table is None else table
        return Scored(state, _by_channel(self.counts * table.reshape(self.counts.shape)))

    def cutoff_prior_change(self, before: Floats, after: Floats) -> Floats:
        return 0.5 * (before * before - after * after) / self.target.model.cutoff_scale**2


def row_table(target: Target, state: State) -> Floats:
    """Log probabilities, (row clusters, slots)."""
    probit = Probit(target.layout, state.columns.factors, state.cutoffs, state.variances)
    return probit.table(state.rows.factors)


def _by_channel(blocks: Floats) -> Floats:
    """One axis at a time, so that NumPy adds long rows and not a few channels."""
    return np.asarray(blocks.sum(axis=0).sum(axis=0))

"""What the block sampler's moves condition on: counts and views, kept while they stay valid.

Nothing kept here changes a draw, so a chain may be handed from worker to worker without it.
"""

import math
from typing import NamedTuple

import numpy as np

from co3._util.arrays import Floats
from co3.model.probit import Probit
from co3.model.target import Target
from co3.samplers.block_counts import BlockCounts
from co3.samplers.counts import Counts
from co3.samplers.laplace import Laplace, Parabolas
from co3.samplers.metropolis import Acceptance
from co3.samplers.positions import embed
from co3.samplers.state import Clusters, State
from co3.samplers.tallies import Coding, Counter
from co3.samplers.view import View


class Prepared(NamedTuple):
    """What all chains of a run share."""

    coding: Coding
    positions: tuple[Floats, Floats]

    @classmethod
    def build(cls, rng: np.random.Generator, target: Target) -> "Prepared":
        coding = Coding.build(target)
        return cls(coding, embed(rng, target, coding))


class Conditionals:
    def __init__(self, target: Target, coding: Coding, acceptance: Acceptance) -> None:
        self.target, self.acceptance = target, acceptance
        self._counters = Counter(coding, 0), Counter(coding, 1)
        # Narrow posteriors need the derivatives on a finer grid.
        self._spacing = min(max(2.0 * math.prod(target.shape) ** -0.25, 0.01), 0.25)
        self._parabolas: tuple[bytes, Parabolas] | None = None

    def counts(self, other: Clusters, side: int) -> Counts:
        """Each item's counts by the other side's clusters."""
        return self._counters[side](other)

    def blocks(self, rows: Clusters, columns: Clusters) -> Floats:
        """Block counts, (row clusters, slots)."""
        return self.counts(columns, 0).totals(rows.labels, len(rows.factors))

    def block_counts(self, blocks: Floats) -> BlockCounts:
        return BlockCounts(self.target, blocks, self.acceptance)

    def flip(self, blocks: Floats) -> Floats:
        """Block counts as the other side sees them."""
        cube = blocks.reshape(len(blocks), -1, self.target.layout.channels)
        return cube.swapaxes(0, 1).reshape(cube.shape[1], -1)

    def view(self, state: State, side: int) -> View:
        target, prior = self.target, self.target.priors[side]
        probit = Probit(target.layout, state.side(1 - side).factors, state.cutoffs, state.variances)
        key = probit.scaled_cuts.tobytes()
        if self._parabolas is None or self._parabolas[0] != key:
            self._parabolas = key, Parabolas(target.layout, probit.scaled_cuts, self._spacing)
        return View(
            probit,
            prior,
            Laplace(probit, prior, self._parabolas[1]),
            np.tile(target.channel_bundles, (probit.others, 1)),
            state.concentrations[side],
            target.max_clusters[side],
            self.acceptance,
        )

"""The block sampler: the latent z and w are integrated out, and every move works on counts."""

import numpy as np

from co3._util.arrays import Floats
from co3.model.target import Target
from co3.samplers.conditionals import Conditionals, Prepared
from co3.samplers.counts import Counts
from co3.samplers.metropolis import Acceptance
from co3.samplers.moves.basis import change_basis
from co3.samplers.moves.births import births_and_deaths
from co3.samplers.moves.concentration import update_concentrations
from co3.samplers.moves.cutoffs import update_cutoffs
from co3.samplers.moves.factors import update_factors
from co3.samplers.moves.relabel import relabel
from co3.samplers.moves.slide import slide_cutoffs
from co3.samplers.moves.split_merge import pick_pairs, split_and_merge
from co3.samplers.moves.stretch import stretch
from co3.samplers.moves.variances import update_variances
from co3.samplers.state import Clusters, State
from co3.samplers.view import View

# Relabelling and new factors do most of the mixing and run in every sweep. The other moves run
# at random, this often.
_SPLIT_CHANCE, _BIRTH_CHANCE, _GLOBAL_CHANCE, _SYMMETRY_CHANCE = 0.3, 0.75, 0.4, 0.6
# Many pairs share a cluster with an earlier one, and are passed over.
_PAIRS_PICKED, _PAIRS_TRIED = 40, 12
# A round of moves on block counts costs as much as counting this many cells for each entry,
# with NumPy's overhead as so many further entries.
_CELLS_PER_ENTRY, _OVERHEAD_ENTRIES, _MOST_ROUNDS = 500, 5000, 10


class BlockSampler:
    """Whether and how a move runs never depends on the part of the state that it changes."""

    def __init__(self, target: Target, prepared: Prepared) -> None:
        self.target, self.positions, self.acceptance = target, prepared.positions, Acceptance()
        self.given = Conditionals(target, prepared.coding, self.acceptance)
        self._stored = len(prepared.coding.cells[0].codes)
        self._counted: tuple[State, Floats] | None = None

    def sweep(self, rng: np.random.Generator, state: State) -> State:
        for side in (0, 1):
            view, clusters = self.given.view(state, side), state.side(side)
            counts = self.given.counts(state.side(1 - side), side)
            clusters = self.update_labels(rng, view, counts, clusters, side, _BIRTH_CHANCE)
            blocks = counts.totals(clusters.labels, len(clusters.factors))
            state = state.with_side(side, update_factors(rng, view, blocks, clusters))
        return self.update_parameters(rng, state, self.given.flip(blocks), _GLOBAL_CHANCE)

    def update_labels(
        self,
        rng: np.random.Generator,
        view: View,
        counts: Counts,
        clusters: Clusters,
        side: int,
        birth_chance: float,
    ) -> Clusters:
        items = len(clusters.labels)
        if items > 1 and rng.random() < _SPLIT_CHANCE:
            pool = round(min(items**0.5, 100) ** rng.random())
            pairs = pick_pairs(rng, self.positions[side], _PAIRS_PICKED, pool)
            clusters = split_and_merge(rng, view, counts, clusters, pairs, _PAIRS_TRIED)
        if birth_chance == 1 or rng.random() < birth_chance:
            visit_rate = min(1.0, (20 + 0.3 * items**0.5) / items)
            clusters = births_and_deaths(rng, view, counts, clusters, visit_rate)
        return relabel(rng, view, counts, clusters)

    def update_parameters(
        self, rng: np.random.Generator, state: State, blocks: Floats, global_chance: float
    ) -> State:
        # With thousands of cells to a block, further moves on block counts are nearly free.
        rounds = self._stored // (_CELLS_PER_ENTRY * (blocks.size + _OVERHEAD_ENTRIES))
        for _ in range(min(_MOST_ROUNDS, rounds)):
            state = self._update_globals(rng, state, blocks)
            for side in (0, 1):
                clusters = update_factors(
                    rng, self.given.view(state, side), blocks, state.side(side)
                )
                state, blocks = state.with_side(side, clusters), self.given.flip(blocks)
        if global_chance == 1 or rng.random() < global_chance:
            state = self._update_globals(rng, state, blocks)
        state = update_concentrations(rng, self.target, state)
        self._counted = state, blocks
        return state

    def log_likelihood(self, state: State) -> float:
        if self._counted is None or self._counted[0] is not state:
            self._counted = state, self.given.blocks(state.rows, state.columns)
        return float(self.given.block_counts(self._counted[1]).score(state).likelihood.sum())

    def _update_globals(self, rng: np.random.Generator, state: State, blocks: Floats) -> State:
        target, counts = self.target, self.given.block_counts(blocks)
        current = counts.score(state)
        if target.learns_variance.any():
            current = update_variances(rng, counts, current)
        if target.learns_cutoffs:
            for layer in range(len(target.layers)):
                current = slide_cutoffs(rng, counts, current, layer, int(rng.random() < 0.5))
            for parity in (0, 1) if max(target.layout.level_counts) > 2 else ():
                current = update_cutoffs(rng, counts, current, parity)
        state = current.state
        if rng.random() < _SYMMETRY_CHANCE:
            state = stretch(rng, target, change_basis(rng, target, state))
        return state

"""The block sampler: the latent z and w are integrated out, and every move works on counts."""

import math
from typing import NamedTuple

import numpy as np

from co3._util.arrays import Floats
from co3.model.probit import Probit
from co3.model.target import Target
from co3.samplers.counting import Coding, Counter
from co3.samplers.laplace import Laplace, Parabolas
from co3.samplers.moves import scales, symmetries
from co3.samplers.moves.births import births_and_deaths
from co3.samplers.moves.concentration import update_concentrations
from co3.samplers.moves.factors import update_factors
from co3.samplers.moves.relabel import relabel
from co3.samplers.moves.split_merge import pick_pairs, split_and_merge
from co3.samplers.state import Acceptance, Clusters, State
from co3.samplers.view import View
from co3.samplers.warmup import start
from co3.samplers.warmup.climb import climb
from co3.samplers.warmup.settle import merge_spare

# Relabelling and new factors do most of the mixing and run in every sweep. The other moves run
# at random, this often.
_SPLIT_CHANCE, _BIRTH_CHANCE, _GLOBAL_CHANCE, _SYMMETRY_CHANCE = 0.3, 0.75, 0.4, 0.6
_PAIRS_PICKED, _PAIRS_TRIED = 40, 12
# Spare clusters need a few sweeps to pick up structure that was too faint for the first guess.
_UNMERGED_SWEEPS = 5


class Prepared(NamedTuple):
    """What all chains of a run share."""

    coding: Coding
    positions: tuple[Floats, Floats]

    @classmethod
    def build(cls, rng: np.random.Generator, target: Target) -> "Prepared":
        coding = Coding.build(target)
        return cls(coding, start.embed(rng, target, coding))


class BlockSampler:
    """Whether and how a move runs never depends on the part of the state that it changes."""

    def __init__(self, target: Target, prepared: Prepared) -> None:
        self.target, self.positions, self.acceptance = target, prepared.positions, Acceptance()
        self.counters = Counter(prepared.coding, 0), Counter(prepared.coding, 1)
        self._stored = len(prepared.coding.cells[0].codes)
        # Narrow posteriors need the derivatives on a finer grid.
        self._spacing = min(max(2.0 * math.prod(target.shape) ** -0.25, 0.01), 0.25)
        self._parabolas: tuple[bytes, Parabolas] | None = None
        self._counted: tuple[State, Floats] | None = None

    def start(self, rng: np.random.Generator) -> State:
        target = self.target
        rows, columns = (
            start.first_clusters(rng, positions, bound)
            for positions, bound in zip(self.positions, target.max_clusters, strict=True)
        )
        blocks = self._blocks(rows, columns)
        row_factors, column_factors = start.first_factors(rng, target, blocks)
        sides = Clusters(rows.labels, row_factors), Clusters(columns.labels, column_factors)
        return self._climb(State.initial(target, *sides), blocks)

    def sweep(self, rng: np.random.Generator, state: State, settling: int = 0) -> State:
        """One pass over both sides: exact, unless ``settling`` numbers it as one of the first."""
        for side in (0, 1):
            state, blocks = self._update_side(rng, state, side, settling)
        blocks = self._flip(blocks)
        if settling and blocks.sum() > 300 * blocks.size:
            state = self._climb(state, blocks)
        # With thousands of cells to a block, further moves on block counts are nearly free.
        for _ in range(min(10, self._stored // (500 * (blocks.size + 5000)))):
            state = self._update_globals(rng, state, blocks)
            for side in (0, 1):
                clusters = update_factors(rng, self.view(state, side), blocks, state.side(side))
                state, blocks = state.with_side(side, clusters), self._flip(blocks)
        if settling or rng.random() < _GLOBAL_CHANCE:
            state = self._update_globals(rng, state, blocks)
        state = update_concentrations(rng, self.target, state)
        self._counted = state, blocks
        return state

    def log_likelihood(self, state: State) -> float:
        if self._counted is None or self._counted[0] is not state:
            self._counted = state, self._blocks(state.rows, state.columns)
        counts = scales.Blocks(self.target, self._counted[1], self.acceptance)
        return float(counts.score(state).likelihood.sum())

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
            target.channel_groups[None].repeat(probit.others, axis=0).reshape(-1, target.groups),
            state.concentrations[side],
            target.max_clusters[side],
            self.acceptance,
        )

    def _update_side(
        self, rng: np.random.Generator, state: State, side: int, settling: int
    ) -> tuple[State, Floats]:
        view, clusters = self.view(state, side), state.side(side)
        counts, items = self.counters[side](state.side(1 - side)), len(clusters.labels)
        if items > 1 and rng.random() < _SPLIT_CHANCE:
            pool = round(min(items**0.5, 100) ** rng.random())
            pairs = pick_pairs(rng, self.positions[side], _PAIRS_PICKED, pool)
            clusters = split_and_merge(rng, view, counts, clusters, pairs, _PAIRS_TRIED)
        if settling or rng.random() < _BIRTH_CHANCE:
            visit_rate = min(1.0, (20 + 0.3 * items**0.5) / items)
            clusters = births_and_deaths(rng, view, counts, clusters, visit_rate)
        clusters = relabel(rng, view, counts, clusters)
        if settling > _UNMERGED_SWEEPS:
            clusters = merge_spare(view, counts, clusters)
        blocks = counts.totals(clusters.labels, len(clusters.factors))
        return state.with_side(side, update_factors(rng, view, blocks, clusters)), blocks

    def _update_globals(self, rng: np.random.Generator, state: State, blocks: Floats) -> State:
        target, counts = self.target, scales.Blocks(self.target, blocks, self.acceptance)
        current = counts.score(state)
        if target.learns_variance.any():
            current = scales.update_variances(rng, counts, current)
        if target.learns_cutoffs:
            for layer in range(len(target.layers)):
                current = scales.slide_cutoffs(rng, counts, current, layer, int(rng.random() < 0.5))
            for parity in (0, 1) if max(target.layout.level_counts) > 2 else ():
                current = scales.update_cutoffs(rng, counts, current, parity)
        state = current.state
        if rng.random() < _SYMMETRY_CHANCE:
            state = symmetries.rescale(rng, target, symmetries.change_basis(rng, target, state))
        return state

    def _climb(self, state: State, blocks: Floats) -> State:
        rows, columns = (
            self.view(state, side).laplace(counts).inverse_root
            for side, counts in enumerate((blocks, self._flip(blocks)))
        )
        return climb(scales.Blocks(self.target, blocks, self.acceptance), state, (rows, columns))

    def _blocks(self, rows: Clusters, columns: Clusters) -> Floats:
        """Block counts, (row clusters, slots)."""
        return self.counters[0](columns).totals(rows.labels, len(rows.factors))

    def _flip(self, blocks: Floats) -> Floats:
        """Block counts as the other side sees them."""
        cube = blocks.reshape(len(blocks), -1, self.target.layout.channels)
        return cube.swapaxes(0, 1).reshape(cube.shape[1], -1)

"""The block sampler: the latent z and w are integrated out, and every move works on counts."""

from typing import NamedTuple

import numpy as np

from co3.arrays import Floats
from co3.probit import Probit
from co3.samplers import scales, start, symmetries
from co3.samplers.births import births_and_deaths
from co3.samplers.climb import climb
from co3.samplers.concentration import update_concentrations
from co3.samplers.counting import Coding, Counter
from co3.samplers.factors import NEWTON_STEPS, TOLERANCE, update_factors
from co3.samplers.laplace import Laplace, Parabolas
from co3.samplers.relabel import relabel
from co3.samplers.settle import merge_spare
from co3.samplers.split_merge import pick_pairs, split_and_merge
from co3.samplers.state import Acceptance, Clusters, State
from co3.samplers.view import View
from co3.target import Target

TUNE = dict(visits=24, split=0.5, pool=6, most=8, tries=4, scale=1, sym=0.3, extra=0, births=0.5, climb=30, relabels=1)


class Prepared(NamedTuple):
    """What all chains of a run share."""

    coding: Coding
    positions: tuple[Floats, Floats]

    @classmethod
    def build(cls, rng: np.random.Generator, target: Target) -> "Prepared":
        coding = Coding.build(target)
        return cls(coding, start.embed(rng, target, coding))


class BlockSampler:
    """How often a move runs depends on the data's size alone, never on the state that it moves."""

    def __init__(self, target: Target, prepared: Prepared) -> None:
        self.target, self.positions, self.acceptance = target, prepared.positions, Acceptance()
        self.counters = Counter(prepared.coding, 0), Counter(prepared.coding, 1)
        self._stored = len(prepared.coding.cells[0].codes)
        # Narrow posteriors need the derivatives on a finer grid.
        self._spacing = float(
            np.clip(2.0 * (np.prod(target.shape, dtype=float)) ** -0.25, 0.01, 0.25)
        )
        self._parabolas: tuple[bytes, Parabolas] | None = None
        self._scored: tuple[State, float] | None = None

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

    def blocks(self, state: State) -> Floats:
        """Block counts, (row clusters, slots)."""
        return self.counters[0](state.columns).totals(state.rows.labels, len(state.rows.factors))

    def flip(self, blocks: Floats) -> Floats:
        """Block counts as the other side sees them."""
        cube = blocks.reshape(len(blocks), -1, self.target.layout.channels)
        return cube.swapaxes(0, 1).reshape(cube.shape[1], -1)

    def start(self, rng: np.random.Generator) -> State:
        target = self.target
        rows, columns = (
            start.first_labels(rng, positions, bound)
            for positions, bound in zip(self.positions, target.max_clusters, strict=True)
        )
        counts = self.counters[0](Clusters(columns, np.empty((columns.max() + 1, 0))))
        blocks = counts.totals(rows, rows.max() + 1)
        row_factors, column_factors = start.first_factors(rng, target, blocks)
        state = State.initial(target, Clusters(rows, row_factors), Clusters(columns, column_factors))
        return self._climb(state, blocks)

    def _climb(self, state: State, blocks: Floats) -> State:
        rows, columns = (
            self.view(state, side).laplace(counts, 3).inverse_root
            for side, counts in enumerate((blocks, self.flip(blocks)))
        )
        counts = scales.Blocks(self.target, blocks, self.acceptance)
        return climb(counts, state, (rows, columns), TUNE["climb"])

    def sweep(self, rng: np.random.Generator, state: State, settling: bool = False) -> State:
        for side in (0, 1):
            state, blocks = self._half_sweep(rng, state, side, settling)
        blocks = self.flip(blocks)
        if settling and blocks.sum() > 300 * blocks.size:
            state = self._climb(state, blocks)
        # With many cells to a block, moves on block counts are nearly free.
        for _ in range(min(10, self._stored // (500 * (blocks.size + 5000))) + TUNE["extra"]):
            state = self.update_globals(rng, state, blocks)
            for side in (0, 1):
                clusters = update_factors(
                    rng, self.view(state, side), blocks, state.side(side), _tries(blocks)
                )
                state, blocks = state.with_side(side, clusters), self.flip(blocks)
        return self.update_globals(rng, state, blocks)

    def _half_sweep(
        self, rng: np.random.Generator, state: State, side: int, settling: bool
    ) -> tuple[State, Floats]:
        view, clusters = self.view(state, side), state.side(side)
        counts, items = self.counters[side](state.side(1 - side)), len(clusters.labels)
        if items > 1 and rng.random() < TUNE["split"]:
            pairs = pick_pairs(
                rng, self.positions[side], 4 * TUNE["most"], 1 + int(TUNE["pool"] * rng.random())
            )
            clusters = split_and_merge(rng, view, counts, clusters, pairs, TUNE["most"])
        visit_rate = min(1.0, (TUNE["visits"] + 0.3 * np.sqrt(items)) / items)
        if settling or rng.random() < TUNE["births"]:
            clusters = births_and_deaths(rng, view, counts, clusters, visit_rate)
        for _ in range(TUNE['relabels']):
            clusters = relabel(rng, view, counts, clusters)
        if settling:
            clusters = merge_spare(view, counts, clusters)
        blocks = counts.totals(clusters.labels, len(clusters.factors))
        return state.with_side(
            side, update_factors(rng, view, blocks, clusters, _tries(blocks))
        ), blocks

    def update_globals(self, rng: np.random.Generator, state: State, blocks: Floats) -> State:
        target = self.target
        counts = scales.Blocks(target, blocks, self.acceptance)
        current = counts.score(state)
        if target.learns_variance.any():
            current = scales.update_variances(rng, counts, current)
        if target.learns_cutoffs:
            for layer in range(len(target.layers)):
                current = scales.slide_cutoffs(rng, counts, current, layer, int(rng.integers(2)))
            for parity in (0, 1) if max(target.layout.level_counts) > 2 else ():
                current = scales.update_cutoffs(rng, counts, current, parity)
        state = current.state
        if rng.random() < TUNE["sym"]:
            state = symmetries.rescale(rng, target, symmetries.change_basis(rng, target, state))
        state = update_concentrations(rng, target, state)
        self._scored = state, float(current.likelihood.sum())
        return state

    def log_likelihood(self, state: State) -> float:
        if self._scored is not None and self._scored[0] is state:
            return self._scored[1]
        return float(
            np.vdot(self.blocks(state), self.view(state, 0).probit.table(state.rows.factors))
        )


def _tries(blocks: Floats) -> int:
    """Further tries cost little while NumPy's overhead outweighs the table."""
    return max(1, min(TUNE["tries"], 6000 // blocks.size))

"""The block sampler: the latent z and w are integrated out, and every move works on counts."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from co3._util.arrays import Floats, joined
from co3.model.target import Target
from co3.samplers.conditionals.cache import Prepared, Section, row_counts, side_conditional
from co3.samplers.conditionals.side_conditional import SideConditional, Weighed
from co3.samplers.core.metropolis import Acceptance
from co3.samplers.core.state import Clusters, State, by_section, whole_state
from co3.samplers.counts.item_counts import Counts
from co3.samplers.move_rates import MoveRates
from co3.samplers.moves.hmc.marginal_hmc import marginal_hmc
from co3.samplers.moves.hmc.mass_matrix import MassMatrix
from co3.samplers.moves.parameters.basis import change_basis
from co3.samplers.moves.parameters.concentration import update_concentrations
from co3.samplers.moves.parameters.cutoffs import update_cutoffs
from co3.samplers.moves.parameters.rescale import stretch
from co3.samplers.moves.parameters.shift import slide_cutoffs
from co3.samplers.moves.parameters.variances import update_variances
from co3.samplers.moves.partitions.births_deaths import births_and_deaths
from co3.samplers.moves.partitions.factors import update_factors
from co3.samplers.moves.partitions.relabel import relabel
from co3.samplers.moves.partitions.split_merge import split_and_merge
from co3.samplers.moves.partitions.split_pairs import pick_pairs

PartitionUpdate = Callable[[np.random.Generator, int, SideConditional, Counts, Clusters], Weighed]


class BlockSampler:
    """Whether and how a move runs never depends on the part of the state that it changes.

    A ``partition`` is 0 for the rows, and counts on through the sections' columns.
    """

    def __init__(self, target: Target, prepared: Prepared) -> None:
        self.target, self.positions, self.acceptance = target, prepared.positions, Acceptance()
        self.sections = [
            Section(section, coding, self.acceptance)
            for section, coding in zip(target.sections, prepared.codings, strict=True)
        ]
        self.rates = MoveRates(target)
        self.owns_rows = len(self.sections) == 1 and not target.layout.shares_vectors
        self._counted: tuple[State, list[Floats]] | None = None

    def sweep(self, rng: np.random.Generator, state: State) -> State:
        """One pass through the moves, each of which leaves the posterior as it is."""
        states, blocks = self.for_each_partition(rng, state, self.update_partition)
        for _ in range(self.rates.extra_rounds(blocks)):
            states = self.update_all_factors(rng, self.update_probits(rng, states, blocks), blocks)
        if rng.random() < self.rates.probit_chance:
            states = self.update_probits(rng, states, blocks)
        if (chance := self.rates.hmc_chance(blocks)) and rng.random() < chance:
            states = self.marginal_hmc(rng, states)
            blocks = self._blocks(states)
        if rng.random() < self.rates.basis_chance:
            states = change_basis(rng, self.target, states)
        state = update_concentrations(rng, self.target, whole_state(states))
        self._counted = state, blocks
        return state

    def for_each_partition(
        self, rng: np.random.Generator, whole: State, update: PartitionUpdate
    ) -> tuple[list[State], list[Floats]]:
        """The rows, then each section's columns. Gives each section's state and block counts."""
        states = by_section(self.target, whole)
        view, counts = (
            side_conditional(rng, self.sections, states, 0),
            row_counts(self.sections, states),
        )
        tables = [section.table(x) for section, x in zip(self.sections, states, strict=True)]
        view.remember(states[0].rows, joined(tables, axis=1))
        rows = update(rng, 0, view, counts, states[0].rows).clusters
        updated, blocks, table = [], [], view.cluster_table(rows)
        for partition, (section, state) in enumerate(zip(self.sections, states, strict=True), 1):
            state = state._replace(rows=rows)
            view, counts = section.conditional(rng, state, 1), section.counts(rows, 1)
            slots = len(state.columns.factors) * section.target.layout.channels
            view.remember(state.columns, section.flip(table[:, :slots]))
            table = table[:, slots:]
            columns = update(rng, partition, view, counts, state.columns)
            updated.append(state._replace(columns=columns.clusters))
            blocks.append(section.flip(columns.blocks))
        return updated, blocks

    def update_partition(
        self,
        rng: np.random.Generator,
        partition: int,
        view: SideConditional,
        counts: Counts,
        clusters: Clusters,
    ) -> Weighed:
        """One side's labels and factors, given everything else."""
        plan = self.rates.partitions[partition]
        if rng.random() < plan.birth_chance:
            clusters = births_and_deaths(rng, view, counts, clusters, plan.visit_rate)
        clusters = relabel(rng, view, counts, clusters)
        blocks = counts.totals(clusters.labels, len(clusters.factors))
        weighed = update_factors(rng, view, blocks, clusters, overrelaxed=self.rates.overrelaxes)
        if plan.pairs and rng.random() < plan.split_chance:
            pairs = pick_pairs(rng, self.positions[partition], plan.pairs)
            weighed = split_and_merge(rng, view, counts, weighed, pairs, plan.cheap_members)
        return weighed

    def update_probits(
        self, rng: np.random.Generator, states: list[State], blocks: list[Floats]
    ) -> list[State]:
        """Each section's variances and cutoffs. Rows that sections or steps share stay put."""
        updated, owns_rows = [], self.owns_rows
        for section, state, own in zip(self.sections, states, blocks, strict=True):
            target, counts = section.target, section.block_counts(own)
            current = counts.score(state)
            if target.learns_variance.any():
                current = update_variances(rng, counts, current)
            for part in target.layout.steps if target.learns_cutoffs else ():
                side = int(rng.random() < 0.5) if owns_rows else 1
                current = slide_cutoffs(rng, counts, current, part, side)
            if target.learns_cutoffs and np.bincount(target.layout.cut_part).max(initial=0) > 1:
                for parity in (0, 1):
                    current = update_cutoffs(rng, counts, current, parity)
            updated.append(stretch(rng, target, current.state, row_power=0.5 if owns_rows else 0.0))
        return updated

    def marginal_hmc(self, rng: np.random.Generator, states: list[State]) -> list[State]:
        """The rows' labels with both sides' factors, at a fixed number of clusters."""
        counts = row_counts(self.sections, states)
        return marginal_hmc(rng, self.target, self._masses, counts, states, self.acceptance)

    def update_all_factors(
        self, rng: np.random.Generator, states: list[State], blocks: list[Floats]
    ) -> list[State]:
        """Both sides' factors at fixed labels, which needs no counting."""
        view = side_conditional(rng, self.sections, states, 0)
        rows = update_factors(rng, view, joined(blocks, axis=1), states[0].rows).clusters
        updated = []
        for section, state, own in zip(self.sections, states, blocks, strict=True):
            state = state._replace(rows=rows)
            columns = update_factors(
                rng, section.conditional(rng, state, 1), section.flip(own), state.columns
            )
            updated.append(state._replace(columns=columns.clusters))
        return updated

    def log_likelihood(self, state: State) -> float:
        """Of the data, with the gaps in full whatever their weight."""
        states = by_section(self.target, state)
        if self._counted is None or self._counted[0] is not state:
            self._counted = state, self._blocks(states)
        total = 0.0
        for section, own, blocks in zip(self.sections, states, self._counted[1], strict=True):
            by_channel = section.block_counts(blocks).score(own, section.table(own)).likelihood
            total += float((by_channel / section.target.channel_weights).sum())
        return total

    def _blocks(self, states: list[State]) -> list[Floats]:
        pairs = zip(self.sections, states, strict=True)
        return [section.blocks(state.rows, state.columns) for section, state in pairs]

    @cached_property
    def _masses(self) -> MassMatrix:
        return MassMatrix(self.target)

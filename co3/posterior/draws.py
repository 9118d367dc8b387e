"""What a run leaves behind: its draws and a record of how they were made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from co3._util.arrays import Floats, Ints
from co3.model.probit import Layout, Probit
from co3.posterior.partitions import without_gaps
from co3.samplers.state import Clusters, State


@dataclass(frozen=True)
class Draws:
    """Kept states of all chains. The first two axes are always (chain, draw).

    Labels run from 0 without gaps and mean nothing across draws. Factors are padded with zeros
    to the largest number of clusters in any draw. With sections, no column cluster spans two,
    and factors have the width of one layer.
    """

    row_labels: Ints  # (chain, draw, row), int16
    column_labels: Ints  # (chain, draw, column), int16
    row_factors: Floats  # (chain, draw, cluster, parts * dim)
    column_factors: Floats  # (chain, draw, cluster, parts * dim)
    cutoffs: Floats  # (chain, draw, cutoffs of all layers or sections)
    variances: Floats  # (chain, draw, part)
    concentrations: Floats  # (chain, draw, side): rows, then columns or each section's
    log_likelihood: Floats  # (chain, draw)

    @classmethod
    def stack(
        cls, states: Sequence[Sequence[State]], log_likelihoods: Sequence[Sequence[float]]
    ) -> Draws:
        """From states and their log-likelihoods, by chain and draw."""
        return cls(
            np.array([[state.rows.labels for state in chain] for chain in states], np.int16),
            np.array([[state.columns.labels for state in chain] for chain in states], np.int16),
            _padded([[state.rows.factors for state in chain] for chain in states]),
            _padded([[state.columns.factors for state in chain] for chain in states]),
            np.array([[state.cutoffs for state in chain] for chain in states]),
            np.array([[state.variances for state in chain] for chain in states]),
            np.array([[state.concentrations for state in chain] for chain in states]),
            np.array(log_likelihoods),
        )

    def take(self, part: Any) -> Draws:
        """Some chains and draws, given as slices of the first two axes."""
        return Draws(*(getattr(self, array.name)[part] for array in fields(self)))

    def clusters(self, axis: int, at: tuple[int, int]) -> Clusters:
        """The rows' (0) or the columns' (1) labels and factors at one (chain, draw)."""
        labels = (self.row_labels, self.column_labels)[axis][at]
        factors = (self.row_factors, self.column_factors)[axis][at]
        return Clusters(labels, factors[: labels.max() + 1])

    def of_layer(self, layout: Layout, layer: int) -> Draws:
        """One layer's parameters, as if it had been fitted alone."""
        width = layout.width // len(layout.level_counts)
        own = slice(layer * width, (layer + 1) * width)
        return replace(
            self._on_scale(layout, layer),
            row_factors=self.row_factors[..., own],
            column_factors=self.column_factors[..., own],
        )

    def of_section(self, layout: Layout, section: int, columns: slice) -> Draws:
        """One section's columns and parameters, as if it had been fitted alone."""
        labels, clusters = without_gaps(self.column_labels[..., columns])
        factors = np.take_along_axis(self.column_factors, clusters[..., None], axis=2)
        return replace(
            self._on_scale(layout, section),
            column_labels=labels,
            column_factors=np.where(clusters[..., None] < 0, 0.0, factors),
            concentrations=self.concentrations[..., [0, 1 + section]],
        )

    def _on_scale(self, layout: Layout, position: int) -> Draws:
        parts = 1 + layout.informative
        return replace(
            self,
            cutoffs=self.cutoffs[..., layout.layer_cutoffs(position)],
            variances=self.variances[..., position * parts : (position + 1) * parts],
        )

    def block_table(self, layout: Layout, chain: int, draw: int) -> Floats:
        """One draw's log probabilities, of shape (row cluster, column cluster, channel)."""
        at = chain, draw
        rows, columns = (self.clusters(axis, at).factors for axis in (0, 1))
        probit = Probit(layout, columns, self.cutoffs[at], self.variances[at])
        return probit.table(rows).reshape(len(rows), len(columns), layout.channels)


def _padded(factors: list[list[Floats]]) -> Floats:
    most = max(len(draw) for chain in factors for draw in chain)
    padded = np.zeros((len(factors), len(factors[0]), most, factors[0][0].shape[1]))
    for chain, draws in zip(padded, factors, strict=True):
        for slot, draw in zip(chain, draws, strict=True):
            slot[: len(draw)] = draw
    return padded


@dataclass(frozen=True)
class Run:
    """The settings that a run ended with. Passing them to ``fit`` repeats it."""

    sampler: str
    seed: int
    chains: int
    sweeps: int  # done by each chain, burn-in included
    burn_in: int
    thin: int
    max_clusters: tuple[int, int]  # the bounds in force; a side's length if it has none
    interrupted: bool = False
    seconds: float = 0.0
    acceptance: dict[str, float] = field(default_factory=dict)  # by move
    version: str = ""

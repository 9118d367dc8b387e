"""Profiles: the square roots of an item's outcome probabilities against the whole other side.

The squared distance between two profiles is twice the mean squared Hellinger distance between
their cells, which is at most 2 however many levels a scale has. In that mean, an item of the other
side counts by its number of answers. Profiles are never formed: they are constant within blocks,
so products with them need only each draw's table of blocks.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate

import numpy as np
from scipy import sparse

from co3._util.arrays import Floats, Ints, joined
from co3.posterior.core.cell_probabilities import CellProbabilities
from co3.posterior.core.posterior import Posterior
from co3.posterior.core.submatrices import Submatrix
from co3.posterior.groups.find.absentees import placed_by_answers
from co3.posterior.groups.find.block_probabilities import ABSENCE, ANSWERS, block_table

KINDS = ("answers", "absence", "both")
# A longer other side is represented by a weighted sample of this many items.
_MOST_OTHERS = 8_000


@dataclass(frozen=True)
class _Part:
    """A part of every profile: one submatrix's, or for columns that of all sections together."""

    submatrices: Sequence[Submatrix]
    labels: Ints  # (draw, other item)
    scales: Floats  # (other item,): the root of its weight


class HellingerProfiles:
    """One side's profiles in every draw, as a linear map.

    A *basis* is a list with an array (other item, channel, direction) for each part.

    Attributes
    ----------
    labels : array (draw, item)
        Each item's cluster, below ``width``, in the given draws. Methods count these from 0.
    cluster_sections : array
        The section of each of those clusters.
    cells : array
        How many cells bear on each item's profile.
    freedom : int
        How many of a cluster's factors bear on it.
    """

    def __init__(self, posterior: Posterior, axis: int, by: str, draws: Ints) -> None:
        self._axis, self._by, self._draws = axis, by, draws
        submatrices = posterior.submatrices
        apart = [[submatrix] for submatrix in submatrices]
        # Rows and layers' columns run through all submatrices, but a section's columns lie in one.
        own, others = (
            (apart, [submatrices]) if axis and posterior.sections else ([submatrices], apart)
        )
        weights = [_cells(some, 1 - axis, by) for some in others]
        total = max(1.0, sum(float(weight.sum()) for weight in weights))
        self._parts = [
            _part(some, axis, weight / total) for some, weight in zip(others, weights, strict=True)
        ]
        widths = [some[0].outcomes.shape[axis] for some in own]
        self.width = sum(widths)
        labels, narrowest = [], np.min_scalar_type(self.width - 1)
        for some, first in zip(own, accumulate(widths, initial=0), strict=False):
            if by == "answers" and posterior.informative:
                drawn = placed_by_answers(some, axis, draws, posterior.missingness_weight)
            else:
                drawn = some[0].outcomes.labels[axis][draws]
            labels.append(np.add(drawn, first, dtype=narrowest, casting="unsafe"))
        self.labels: Ints = joined(labels, axis=1)
        self.cluster_sections = np.repeat(np.arange(len(own)), widths)
        self.cells = np.concatenate([_cells(some, axis, by) for some in own])
        layers = 1 if posterior.sections else len(submatrices)
        self.freedom = posterior.layout.dim * layers * (1 + (by == "both"))

    def project(self, basis: Sequence[Floats], draws: Ints) -> Floats:
        """(draw, cluster, direction): each cluster's profile along the basis."""
        positions = np.zeros((len(draws), self.width, basis[0].shape[2]))
        for part, directions in zip(self._parts, basis, strict=True):
            flat = directions.reshape(len(directions), -1)
            for at, (others, table) in enumerate(self._tables(part, draws)):
                pooled = _membership(others, table.shape[2], part.scales) @ flat
                by_channel = pooled.reshape(len(pooled), len(table), -1).swapaxes(0, 1)
                positions[at] += (table @ by_channel).sum(axis=0)
        return positions

    def combine(self, items: Ints, weights: Floats, draws: Ints) -> list[Floats]:
        """A basis: sums of these items' profiles over the draws, by weights (item, direction)."""
        basis: list[Floats] = []
        ones = np.ones(len(items))
        for part in self._parts:
            total: Floats = np.zeros(())
            for draw, (others, table) in zip(draws, self._tables(part, draws), strict=True):
                pooled = _membership(self.labels[draw, items], self.width, ones) @ weights
                total = total + (table.mT @ pooled).swapaxes(0, 1).take(others, axis=0)
            basis.append(total * part.scales[:, None, None])
        return basis

    def _tables(self, part: _Part, draws: Ints) -> Iterator[tuple[Ints, Floats]]:
        """Each draw's labels of the other side, and its roots (channel, cluster, other cluster)."""
        counts = [submatrix.outcomes.levels for submatrix in part.submatrices]
        spreads = [_common_scale(n, counts) if len(set(counts)) > 1 else None for n in counts]
        for draw in self._draws[draws].tolist():
            tables = [
                block_roots(submatrix.outcomes, draw, self._axis, self._by, spread)
                for submatrix, spread in zip(part.submatrices, spreads, strict=True)
            ]
            yield part.labels[draw], joined(tables, axis=1)


def block_roots(
    outcomes: CellProbabilities, draw: int, axis: int, by: str, spread: Floats | None = None
) -> Floats:
    """(channel, cluster, other cluster): one draw's profiles, block by block."""
    roots = partial(block_table, outcomes, draw, axis, function=np.sqrt)
    if by == "absence":
        return roots(ABSENCE)
    answers = roots(ANSWERS) if spread is None else np.tensordot(spread, roots(ANSWERS), (0, 0))
    if by == "answers":
        return answers
    absence = roots(ABSENCE)
    return np.concatenate([answers * absence[1], absence[:1]])


def _cells(submatrices: Sequence[Submatrix], axis: int, by: str) -> Floats:
    answered, asked = np.sum(
        [submatrix.answered_and_asked[axis] for submatrix in submatrices], axis=0
    )
    return np.asarray(answered if by == "answers" else asked, dtype=float)


def _part(submatrices: Sequence[Submatrix], axis: int, weights: Floats) -> _Part:
    labels = submatrices[0].outcomes.labels[1 - axis]
    if len(weights) > _MOST_OTHERS:
        order = np.random.default_rng(0).permutation(len(weights))
        step = weights.sum() / _MOST_OTHERS
        picks = weights[order].cumsum().searchsorted((np.arange(_MOST_OTHERS) + 0.5) * step)
        kept, times = np.unique(order[picks], return_counts=True)
        labels, weights = labels.take(kept, axis=1), times * step
    return _Part(submatrices, labels, np.sqrt(weights))


def _common_scale(levels: int, level_counts: Sequence[int]) -> Floats:
    """(level, piece): spreads each level evenly over its part of [0, 1], which keeps distances."""
    edges = np.unique(np.concatenate([np.arange(count + 1) / count for count in level_counts]))
    level_of = ((edges[:-1] + edges[1:]) / 2 * levels).astype(int)
    return np.asarray((level_of == np.arange(levels)[:, None]) * np.sqrt(np.diff(edges) * levels))


def _membership(labels: Ints, clusters: int, weights: Floats) -> Floats | sparse.csc_array:
    """(cluster, item)"""
    shape = clusters, len(labels)
    if clusters * len(labels) <= 20_000:  # setting up a sparse matrix would cost more
        return (labels == np.arange(clusters)[:, None]) * weights
    return sparse.csc_array((weights, labels, np.arange(len(labels) + 1)), shape)

"""Predictions for cells of the fitted matrix, averaged over the draws."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from co3._util.arrays import Floats
from co3.matrix.triples import paired_positions
from co3.posterior.outcomes import Outcomes
from co3.posterior.partitions import evenly

if TYPE_CHECKING:
    from co3.posterior.fit import Fit

# The filled matrix and its cells' positions take about 2 GB at this size.
MOST_IMPUTED_CELLS = 25_000_000
# Imputation thins the draws past this many cells times draws, but not below the fewest.
_IMPUTATION_WORK = 1_000_000_000
_FEWEST_DRAWS = 100
_TINY = 1e-150


def level_probabilities(fit: Fit, rows: ArrayLike, columns: ArrayLike, layer: int) -> Floats:
    """P(level and observed) / P(observed): a draw counts as much as it expects an answer."""
    informative = fit.layout.informative

    def answered(channels: Floats) -> Floats:
        channels = np.maximum(channels, _TINY)
        return channels[:, :-2] * channels[:, -1:] if informative else channels

    joint = _average(fit, answered, rows, columns, layer)
    return np.asarray(joint / joint.sum(axis=1, keepdims=True))


def observed_probabilities(fit: Fit, rows: ArrayLike, columns: ArrayLike, layer: int) -> Floats:
    if not fit.layout.informative:
        raise ValueError(
            "With missingness='ignorable' the model says nothing on which cells are observed. "
            "Fit it with missingness='informative'."
        )
    return _average(fit, lambda channels: channels[:, -1:], rows, columns, layer)[:, 0]


def impute(fit: Fit, layer: int) -> Floats:
    matrix = list(fit.layers.values())[layer]
    if matrix.shape[0] * matrix.shape[1] > MOST_IMPUTED_CELLS:
        raise ValueError(
            f"A filled matrix of {matrix.shape[0]:,} x {matrix.shape[1]:,} is past the limit of "
            f"{MOST_IMPUTED_CELLS:,} cells. Use predict_proba for the cells that you need."
        )
    filled, values = matrix.to_numpy(), matrix.level_values[:, None]
    rows, columns = np.nonzero(matrix.missing)
    outcomes = Outcomes(fit.draws, fit.layout, layer)
    draws = evenly(outcomes.count, max(_FEWEST_DRAWS, _IMPUTATION_WORK // max(1, len(rows))))
    means = outcomes.average(lambda p: p[:, : len(values)] @ values, rows, columns, draws)
    filled[rows, columns] = means[:, 0]
    return filled


def _average(
    fit: Fit, quantity: Callable[[Floats], Floats], rows: ArrayLike, columns: ArrayLike, layer: int
) -> Floats:
    """Cells that share their row's and their column's units are computed once."""
    rows, columns = paired_positions(rows, columns, fit.data.shape)
    ours, theirs = (side.drawn for side in fit._sides)
    keys = ours.unit_of[rows] * theirs.units + theirs.unit_of[columns]
    _, first, copies = np.unique(keys, return_index=True, return_inverse=True)
    outcomes = Outcomes(fit.draws, fit.layout, layer)
    return outcomes.average(quantity, rows[first], columns[first])[copies]

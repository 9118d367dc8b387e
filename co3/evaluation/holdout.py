"""Judging a fit by answers that it has not seen."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from co3._util.arrays import Floats, Ints, chunks
from co3._util.checks import positive, whole
from co3.errors import DataError
from co3.matrix.layers import as_layers
from co3.matrix.ordinal import OrdinalMatrix
from co3.model.settings import Model
from co3.posterior.blocks import layer_index, stored_cells
from co3.posterior.draws import Draws
from co3.posterior.fit import Fit

__all__ = ["HeldOut", "MissingnessTest", "Score", "hold_out", "missingness_test", "score"]

# Excluded cells are stored, so holding out the gaps of a large sparse matrix would fill it.
_MOST_GAPS = 250_000
_GAPS_PER_ANSWER = 4
_FEWEST_TESTED = 20
_FEWEST_SAMPLED = 30


@dataclass(frozen=True)
class HeldOut:
    """Answers hidden from a fit: their positions, their places on the scale, and as numbers."""

    rows: Ints
    columns: Ints
    answers: Ints
    values: Floats


@dataclass(frozen=True)
class Score:
    """Mean log loss (in nats) and RMSE. The baseline predicts by the overall level frequencies."""

    answers: int
    log_loss: float
    rmse: float
    baseline_log_loss: float
    baseline_rmse: float
    losses: Floats = field(repr=False)  # each held-out answer's log loss


def hold_out(
    matrix: Any, share: float = 0.2, *, seed: int | None = None
) -> tuple[OrdinalMatrix, HeldOut]:
    """Exclude a random ``share`` of the answers; return the matrix to fit, and those answers.

    The same share of the missing cells is excluded too, which keeps missing rates unbiased.
    Where that would fill a large sparse matrix (over 250,000 missing cells, and over four for
    each answer) they all stay: every block's odds of an answer then fall by the factor
    ``1 - share``, which biases `Fit.predict_observed` but favours no block.
    """
    matrix = matrix if isinstance(matrix, OrdinalMatrix) else OrdinalMatrix(matrix)
    return _split(matrix, _checked_share(share), np.random.default_rng(seed), fold=0)


def _checked_share(share: float) -> float:
    if positive("share", share) >= 1:
        raise ValueError(f"share must lie between 0 and 1, such as 0.2, not {share!r}.")
    return float(share)


def _split(
    matrix: OrdinalMatrix, share: float, rng: np.random.Generator, fold: int
) -> tuple[OrdinalMatrix, HeldOut]:
    """Folds made with equal generators are disjoint."""
    picked = []
    for rows, columns, codes in _candidates(matrix):
        for kind in (codes == 0, (codes > 0) & (codes <= len(matrix.levels))):
            order = rng.permutation(np.flatnonzero(kind))
            start, stop = (round(end * share * len(order)) for end in (fold, fold + 1))
            at = np.sort(order[start:stop])
            picked.append((rows[at].astype(np.int32), columns[at].astype(np.int32), codes[at]))
    rows, columns, codes = map(np.concatenate, zip(*picked, strict=True))
    answered = codes > 0
    if not 0 < answered.sum() < matrix.n_observed:
        raise DataError(
            f"A share of {share:g} of {matrix.n_observed} answers leaves none to "
            f"{'fit' if answered.any() else 'score'}. Choose another share."
        )
    answers = codes[answered].astype(np.intp) - 1
    held_out = HeldOut(rows[answered], columns[answered], answers, matrix.level_values[answers])
    return matrix.exclude(rows, columns), held_out


def _candidates(matrix: OrdinalMatrix) -> Iterator[tuple[Ints, Ints, Ints]]:
    if matrix.n_missing > max(_MOST_GAPS, _GAPS_PER_ANSWER * matrix.n_observed):
        yield from stored_cells(matrix.codes)
        return
    for part in chunks(*matrix.shape):
        codes = matrix.codes[part].toarray()
        rows, columns = np.indices(codes.shape).reshape(2, -1)
        yield rows + part.start, columns, codes.ravel()


def score(fit: Fit, held_out: HeldOut, layer: int | str = 0) -> Score:
    """How well a fit of `hold_out`'s matrix predicts the answers that were held out."""
    matrix = list(fit.layers.values())[layer_index(fit.layers, layer)]
    chances = fit.predict_proba(held_out.rows, held_out.columns, layer)
    if seen := np.sum(matrix.codes[held_out.rows, held_out.columns] != len(matrix.levels) + 1):
        raise DataError(
            f"{seen:,} of the held-out cells were not excluded from this fit, so the score would "
            "flatter it. Fit the matrix that hold_out returned with them."
        )
    # Half a count each keeps the baseline finite for a level that only held-out cells have.
    counts = matrix.level_counts + 0.5
    frequencies = counts / counts.sum()
    losses = -np.log(chances[np.arange(len(chances)), held_out.answers])
    rmse, baseline_rmse = (
        float(np.sqrt(np.mean((guess @ matrix.level_values - held_out.values) ** 2)))
        for guess in (chances, frequencies)
    )
    baseline = float(-np.log(frequencies[held_out.answers]).mean())
    return Score(len(losses), float(losses.mean()), rmse, baseline, baseline_rmse, losses)


@dataclass(frozen=True)
class MissingnessTest:
    """Mean log loss of both models on the same held-out answers, and the paired difference."""

    informative: float
    ignorable: float
    error: float  # the standard error of the gain
    answers: int
    converged: bool  # whether the chains agreed in every fit

    @property
    def gain(self) -> float:
        """Log loss saved, for each answer, by treating missing cells as evidence."""
        return self.ignorable - self.informative

    @property
    def verdict(self) -> str:
        if abs(self.gain) <= 2 * self.error:
            finding = "Missingness makes no clear difference to predicting the answers"
        elif self.gain > 0:
            finding = "Missingness tells us something about the answers"
        else:
            finding = "The answers are predicted better when missingness is ignored"
        caution = " Not every fit converged; try more sweeps." * (not self.converged)
        return (
            f"{finding}: on {self.answers:,} held-out answers, log loss is {self.informative:.3f} "
            f"with it and {self.ignorable:.3f} without (gain {self.gain:.4f}, standard error "
            f"{self.error:.4f}).{caution}"
        )

    def __str__(self) -> str:
        return self.verdict


def missingness_test(
    data: Any,
    model: Model | None = None,
    *,
    share: float = 0.2,
    folds: int = 1,
    layer: int | str = 0,
    seed: int | None = None,
    **fit_options: Any,
) -> MissingnessTest:
    """Does knowing which cells are missing help to predict the answers?

    For each of ``folds`` disjoint shares of one layer's cells, fits ``model`` without them, with
    informative and with ignorable missingness. ``folds=5`` is five-fold cross-validation.
    ``fit_options`` go to `co3.fit`. The data cannot show whether the unseen answers themselves
    differ from the seen ones.
    """
    from co3.fitting.entry import whole_fit

    layers, share = as_layers(data), _checked_share(share)
    name = list(layers)[layer_index(layers, layer)]
    _check_testable(layers, name, share, folds)
    rng = np.random.default_rng(seed)
    split_seed, fit_seed = rng.integers(2**32, size=2).tolist()
    results, converged, noise = [], True, 0.0
    for fold in range(folds):
        training, held_out = _split(layers[name], share, np.random.default_rng(split_seed), fold)
        losses = []
        for kind in ("informative", "ignorable"):
            variant = replace(model or Model(), missingness=kind)
            fitted = whole_fit(
                layers | {name: training}, variant, seed=fit_seed + fold, **fit_options
            )
            losses.append(score(fitted, held_out, name).losses)
            noise += _monte_carlo_variance(fitted, held_out, name) / folds**2
            converged &= fitted.diagnostics.converged
        results.append((held_out.rows, held_out.columns, *losses))
    rows, columns, informative, ignorable = map(np.concatenate, zip(*results, strict=True))
    error = math.sqrt(clustered_error(ignorable - informative, rows, columns) ** 2 + noise)
    means = float(informative.mean()), float(ignorable.mean())
    return MissingnessTest(*means, error, len(rows), converged)


def _monte_carlo_variance(fit: Fit, held_out: HeldOut, layer: str) -> float:
    """Of the log loss, from its spread between chains, or between a lone chain's halves.

    A run's luck touches all answers at once, so their own spread does not show it.
    """
    chains, length = fit.draws.log_likelihood.shape
    parts: list[Any] = [np.s_[chain : chain + 1] for chain in range(chains)]
    if chains == 1:
        parts = [np.s_[:, : (length + 1) // 2], np.s_[:, length // 2 :]]
    losses = []
    for part in parts:
        draws = Draws(*(getattr(fit.draws, array.name)[part] for array in fields(Draws)))
        losses.append(score(Fit(fit.layers, fit.model, draws, fit.run), held_out, layer).log_loss)
    return float(np.var(losses, ddof=1) / len(losses))


def _check_testable(layers: dict[str, OrdinalMatrix], name: str, share: float, folds: int) -> None:
    if whole("folds", folds) * share > 1 + 1e-9:
        raise ValueError(f"{folds} disjoint shares of {share:g} do not fit; lower folds or share.")
    if not any(layer.n_missing for layer in layers.values()):
        raise DataError("No cell is missing, so there is no missingness to test.")
    if (tested := round(layers[name].n_observed * share * folds)) < _FEWEST_TESTED:
        raise DataError(
            f"Only {tested} answers would be held out; a standard error needs at least "
            f"{_FEWEST_TESTED}. Raise folds or share."
        )


def clustered_error(values: Floats, rows: Ints, columns: Ints) -> float:
    """The standard error of a mean over cells, which are dependent within rows and columns.

    Cameron, Gelbach and Miller's two-way estimate, but never below any of its three parts.
    A short side, such as a survey's few questions, is taken as fixed rather than as a sample.
    """
    residuals, variances = values - values.mean(), []
    for groups in (rows, columns, np.arange(len(values))):
        sums = np.bincount(np.unique(groups, return_inverse=True)[1], residuals)
        sums = sums if len(sums) >= _FEWEST_SAMPLED else residuals
        variances.append(sums @ sums * len(sums) / max(1, len(sums) - 1))
    return float(np.sqrt(max(variances[0] + variances[1] - variances[2], *variances)) / len(values))

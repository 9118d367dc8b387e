"""co3 and biclustermd on one matrix, measured in the same ways."""

from __future__ import annotations

import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

import co3
from co3 import metrics
from co3._util.arrays import Ints
from co3._util.checks import whole
from co3.evaluation.holdout import HeldOut, hold_out, score
from co3.fitting.entry import whole_fit
from co3.posterior.blocks import count_blocks
from co3.posterior.partitions import by_size

from . import biclustermd

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Comparison", "Method", "compare"]


@dataclass(frozen=True, eq=False)
class Method:
    """One method's clusters, numbered from 0 with the largest first, and how it fared.

    The agreements are the ARI between the partitions from two seeds. ``seconds`` is the wall
    time of one fit of the whole matrix, any search for the numbers of clusters included.
    """

    name: str
    row_labels: Ints = field(repr=False)
    column_labels: Ints = field(repr=False)
    row_agreement: float
    column_agreement: float
    held_out_rmse: float
    seconds: float

    def summary(self) -> dict[str, Any]:
        return {
            "row_clusters": int(self.row_labels.max()) + 1,
            "column_clusters": int(self.column_labels.max()) + 1,
            "row_agreement": self.row_agreement,
            "column_agreement": self.column_agreement,
            "held_out_rmse": self.held_out_rmse,
            "seconds": self.seconds,
        }


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` found. ARI, BARI and cross-tables set the first two methods side by side.

    Attributes
    ----------
    fit : Fit
        co3's fit of the whole matrix.
    methods : tuple of Method
        co3; biclustermd's best of several starts; and its single start.
    baseline_rmse : float
        The held-out error of always answering the overall mean.
    notes : tuple of str
        How the figures were measured, and what qualifies them.
    """

    fit: co3.Fit
    methods: tuple[Method, ...]
    baseline_rmse: float
    notes: tuple[str, ...]

    @property
    def row_ari(self) -> float:
        return metrics.ari(self.methods[0].row_labels, self.methods[1].row_labels)

    @property
    def column_ari(self) -> float:
        return metrics.ari(self.methods[0].column_labels, self.methods[1].column_labels)

    @property
    def bari(self) -> float:
        ours, theirs = ((method.row_labels, method.column_labels) for method in self.methods[:2])
        return metrics.bari(*ours, *theirs)

    @property
    def row_crosstab(self) -> pd.DataFrame:
        return _crosstab(self.methods[0].row_labels, self.methods[1].row_labels)

    @property
    def column_crosstab(self) -> pd.DataFrame:
        return _crosstab(self.methods[0].column_labels, self.methods[1].column_labels)

    @property
    def table(self) -> pd.DataFrame:
        """One row for each method."""
        import pandas as pd

        table = pd.DataFrame({method.name: method.summary() for method in self.methods}).T
        table = table.astype({"row_clusters": int, "column_clusters": int})
        return table.rename(columns=_TITLES).rename_axis("Method")

    def summary(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        return {
            "methods": {method.name: method.summary() for method in self.methods},
            "row_ari": self.row_ari,
            "column_ari": self.column_ari,
            "bari": self.bari,
            "baseline_rmse": self.baseline_rmse,
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        agreement = (
            f"The two agree at ARI {self.row_ari:.2f} on rows and {self.column_ari:.2f} on "
            f"columns; BARI {self.bari:.2f}."
        )
        table = self.table.T.to_string(float_format=lambda x: f"{x:.3g}" if x < 100 else f"{x:.0f}")
        return "\n".join([table, "", agreement, *self.notes])


_TITLES = {
    "row_clusters": "Row clusters",
    "column_clusters": "Column clusters",
    "row_agreement": "Seeds agree on rows (ARI)",
    "column_agreement": "Seeds agree on columns (ARI)",
    "held_out_rmse": "Held-out RMSE",
    "seconds": "Seconds",
}


@dataclass(frozen=True)
class _Trial:
    """What all methods are given."""

    data: co3.OrdinalMatrix
    training: co3.OrdinalMatrix
    held_out: HeldOut
    seed: int


def compare(
    data: Any,
    model: co3.Model | None = None,
    *,
    row_clusters: int | Iterable[int] = biclustermd.CLUSTER_NUMBERS,
    column_clusters: int | Iterable[int] = biclustermd.CLUSTER_NUMBERS,
    starts: int = 10,
    held_out: float = 0.2,
    seed: int | None = None,
    **fit_options: Any,
) -> Comparison:
    """Fit co3 and biclustermd to one matrix: twice whole, and once with cells held out.

    ``row_clusters``, ``column_clusters`` and ``starts`` are those of ``biclustermd.search``;
    ``model`` and ``fit_options`` go to ``co3.fit``. If biclustermd cannot be called,
    ``RUnavailableError`` says what to install before anything is fitted.
    """
    biclustermd.require()
    matrix, starts = biclustermd.checked_matrix(data), whole("starts", starts)
    grid = (
        biclustermd.cluster_numbers("row", row_clusters, matrix.shape[0]),
        biclustermd.cluster_numbers("column", column_clusters, matrix.shape[1]),
    )
    seed = biclustermd.r_seed(None) if seed is None else whole("seed", seed, 0)
    trial = _Trial(matrix, *hold_out(matrix, held_out, seed=seed), seed)
    fit, ours, baseline = _run_co3(trial, model, fit_options)
    best, theirs = _run_biclustermd(trial, grid, starts)
    methods, notes = [ours, theirs], _notes(trial, grid, best, baseline)
    if starts > 1:
        try:
            chosen = [best.row_clusters], [best.column_clusters]
            methods.append(_run_biclustermd(trial, chosen, 1)[1])
        except biclustermd.EveryStartFailedError as error:
            notes.append(f"The single start is left out: {error}")
    if not fit.diagnostics.converged:
        notes.append(f"co3 says of its own run: {fit.diagnostics.verdict}")
    return Comparison(fit, tuple(methods), baseline, tuple(notes))


def _run_co3(
    trial: _Trial, model: co3.Model | None, options: dict[str, Any]
) -> tuple[co3.Fit, Method, float]:
    def run(data: co3.OrdinalMatrix, seed: int, **changes: Any) -> co3.Fit:
        return whole_fit(data, model, seed=seed, **(options | changes))

    start = time.perf_counter()
    fit = run(trial.data, trial.seed)
    labels = fit.row_labels, fit.column_labels
    seconds = time.perf_counter() - start
    agreement = _agreement(fit, run(trial.data, trial.seed + 1, checkpoint=None))
    scored = score(run(trial.training, trial.seed, checkpoint=None), trial.held_out)
    return fit, Method("co3", *labels, *agreement, scored.rmse, seconds), scored.baseline_rmse


def _run_biclustermd(
    trial: _Trial, grid: tuple[list[int], list[int]], starts: int
) -> tuple[biclustermd.Biclustering, Method]:
    start = time.perf_counter()
    best = biclustermd.search(trial.data, *grid, starts=starts, seed=trial.seed).best
    seconds = time.perf_counter() - start
    numbers = best.row_clusters, best.column_clusters
    again = biclustermd.fit(trial.data, *numbers, starts=starts, seed=trial.seed + 1)
    trained = biclustermd.fit(trial.training, *numbers, starts=starts, seed=trial.seed)
    name = f"biclustermd, best of {starts}" if starts > 1 else "biclustermd, one start"
    labels = by_size(best.row_labels), by_size(best.column_labels)
    rmse = block_mean_rmse(trial.training, trained, trial.held_out)
    return best, Method(name, *labels, *_agreement(best, again), rmse, seconds)


def block_mean_rmse(
    training: co3.OrdinalMatrix, clusters: biclustermd.Biclustering, held_out: HeldOut
) -> float:
    """The error of predicting by a block's mean, or by the overall mean where it has no answer."""
    rows, columns = clusters.row_labels, clusters.column_labels
    means = count_blocks(training, rows, columns).mean_level
    means[np.isnan(means)] = np.average(training.level_values, weights=training.level_counts)
    errors = means[rows[held_out.rows], columns[held_out.columns]] - held_out.values
    return float(np.sqrt(np.mean(errors**2)))


def _agreement(first: Any, second: Any) -> tuple[float, float]:
    return (
        metrics.ari(first.row_labels, second.row_labels),
        metrics.ari(first.column_labels, second.column_labels),
    )


def _notes(
    trial: _Trial,
    grid: tuple[list[int], list[int]],
    best: biclustermd.Biclustering,
    baseline: float,
) -> list[str]:
    chosen = best.row_clusters, best.column_clusters
    pairs = len(grid[0]) * len(grid[1])
    told = f"biclustermd {biclustermd.version()} ran with {chosen[0]} x {chosen[1]} clusters"
    notes = [
        f"{told}, as given."
        if pairs == 1
        else f"{told}, the best of {pairs} pairs by penalised SSE on the whole matrix. Its time "
        "includes that search; its other runs keep those numbers."
    ]
    for side, number, tried, items in zip(
        ("row", "column"), chosen, grid, trial.data.shape, strict=True
    ):
        if tried[0] < number == tried[-1] < items:
            notes.append(f"That is the most {side} clusters tried; more might suit it better.")
    notes.append(
        f"All methods predict the same {len(trial.held_out.rows):,} held-out answers: co3 by its "
        "posterior mean, biclustermd by the block's mean. Always answering the overall mean has "
        f"RMSE {baseline:.3f}."
    )
    notes.append("Times are wall seconds; biclustermd uses one core, co3 as many as it is given.")
    return notes


def _crosstab(ours: Ints, theirs: Ints) -> pd.DataFrame:
    import pandas as pd

    table = pd.DataFrame(metrics.contingency(ours, theirs))
    return table.rename_axis(index="co3", columns="biclustermd")

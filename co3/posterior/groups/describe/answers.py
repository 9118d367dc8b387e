"""Each group's answers in one layer or section, and their tables of shares and means."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from co3._util.arrays import Floats, Ints, chunks
from co3.posterior.core.submatrices import Submatrix
from co3.posterior.groups.describe.weighted_counts import WeightedCounts
from co3.posterior.groups.find.side_groups import SideGroups

if TYPE_CHECKING:
    import pandas as pd

# Counts in one run. Contrasts make some fifty temporaries of this size.
_RUN = 100_000


@dataclass(frozen=True)
class Answers:
    """Weighted counts, with what their groups and units are."""

    submatrix: Submatrix
    groups: Ints
    units: dict[str, Any]  # arrays that name each unit in a table
    counts: WeightedCounts

    def shares(self) -> pd.DataFrame:
        levels = self.submatrix.matrix.levels
        is_missing = np.arange(len(levels) + 1) == len(levels)
        bases = (~is_missing[:, None] | is_missing).astype(float)
        estimates, cells = self.counts.ratios(np.eye(len(is_missing)), bases)
        low, high = estimates.share_interval()
        outcomes = {"outcome": [*map(str, levels), "missing"], "missing": is_missing}
        share = np.minimum(estimates.value, 1)
        return self._table(outcomes, share=share, low=low, high=high, count=cells)

    def means(self) -> pd.DataFrame:
        values = self.submatrix.matrix.level_values
        scores, bases = np.append(values, 0), np.append(np.ones(len(values)), 0)
        estimates, cells = self.counts.ratios(scores[:, None], bases[:, None])
        step = float(np.ptp(values)) / max(1, len(values) - 1)
        low, high = np.clip(estimates.mean_interval(step), values.min(), values.max())
        table = self._table({}, mean=estimates.value, low=low, high=high, count=cells)
        return table if self.submatrix.matrix.ordered else table.iloc[:0]

    def _table(self, outcomes: dict[str, Any], **figures: Floats) -> pd.DataFrame:
        """One line for each (group, unit, outcome)."""
        import pandas as pd

        group, unit, outcome = np.indices(figures["count"].shape).reshape(3, -1)
        return pd.DataFrame(
            {"group": self.groups[group], "layer": self.submatrix.name}
            | {key: values[unit] for key, values in self.units.items()}
            | {key: np.asarray(values)[outcome] for key, values in outcomes.items()}
            | {key: values.ravel() for key, values in figures.items()}
        )


class Members:
    """One side's groups within one layer or section: for columns, only a section's own."""

    def __init__(self, submatrix: Submatrix, side: SideGroups, weights: Floats) -> None:
        self._submatrix, self._axis = submatrix, side.search.axis
        self.units = submatrix.matrix.shape[1 - self._axis]
        own = submatrix.columns if self._axis else slice(None)
        self._groups = np.unique(side.labels[own])
        present = slice(None) if len(self._groups) == side.count else self._groups
        self._counted = side.probabilities[own, present], weights[own]

    def by_item(self, positions: Ints | None) -> Iterator[Answers]:
        """For those of these items of the other side that lie in the submatrix, or for all.

        They come a run at a time, since groups x items x levels can be very many.
        """
        matrix, first = self._submatrix.matrix, 0 if self._axis else self._submatrix.columns.start
        units = np.arange(self.units) if positions is None else positions - first
        units = units[(units >= 0) & (units < self.units)]
        parts = list(chunks(len(units), len(self._groups) * (len(matrix.levels) + 1), _RUN))
        if positions is None and len(parts) == 1:
            yield self._whole
        else:
            yield from (self._of(units[part]) for part in parts or [slice(0)])

    @cached_property
    def _whole(self) -> Answers:
        return self._of(np.arange(self.units))

    def _of(self, units: Ints) -> Answers:
        matrix, first = self._submatrix.matrix, 0 if self._axis else self._submatrix.columns.start
        names = matrix.row_names if self._axis else matrix.column_names
        named = np.array([names[unit] for unit in units.tolist()], dtype=object)
        counts = WeightedCounts.by_item(matrix, self._axis, *self._counted, units)
        return Answers(
            self._submatrix, self._groups, {"position": first + units, "name": named}, counts
        )

    def by_group(self, labels: Ints | None) -> Answers:
        """Pooled by the labels of the whole other side; with None, all together."""
        matrix, units = self._submatrix.matrix, {}
        if labels is None:
            labels = np.zeros(matrix.shape[1 - self._axis], dtype=np.intp)
        else:
            others = labels if self._axis else labels[self._submatrix.columns]
            units["other_group"], labels = np.unique(others, return_inverse=True)
        counts = WeightedCounts.by_labels(matrix, self._axis, *self._counted, labels)
        return Answers(self._submatrix, self._groups, units, counts)

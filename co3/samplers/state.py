"""Where a chain stands."""

from typing import NamedTuple

import numpy as np

from co3._util.arrays import Floats, Ints
from co3.model.target import Target


class Clusters(NamedTuple):
    """One side's partition, with a row of factors for each cluster."""

    labels: Ints
    factors: Floats

    def sizes(self) -> Ints:
        return np.bincount(self.labels, minlength=len(self.factors))

    def without_empty(self) -> "Clusters":
        used = self.sizes() > 0
        if used.all():
            return self
        return Clusters((used.cumsum() - 1)[self.labels], self.factors[used])


class State(NamedTuple):
    rows: Clusters
    columns: Clusters
    cutoffs: Floats  # of all layers, end to end
    variances: Floats  # by part
    concentrations: Floats  # by side

    @classmethod
    def initial(cls, target: Target, rows: Clusters, columns: Clusters) -> "State":
        return cls(
            rows,
            columns,
            target.initial_cutoffs,
            target.initial_variances,
            target.initial_concentrations,
        )

    def side(self, side: int) -> Clusters:
        return self.columns if side else self.rows

    def with_side(self, side: int, clusters: Clusters) -> "State":
        return self._replace(columns=clusters) if side else self._replace(rows=clusters)

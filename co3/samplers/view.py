"""One side's conditional posterior. Moves are written for it once, and serve both sides."""

from dataclasses import dataclass

import numpy as np

from co3._util.arrays import Floats
from co3.model.probit import Probit
from co3.model.target import BaseMeasure
from co3.samplers.laplace import Laplace, Proposal
from co3.samplers.metropolis import Acceptance
from co3.samplers.state import Clusters


@dataclass
class View:
    probit: Probit
    prior: BaseMeasure
    laplace: Laplace
    slot_bundles: Floats  # (slots, bundles): the bundle of factors on which each slot depends
    concentration: float
    max_clusters: int
    acceptance: Acceptance
    _last: tuple[Floats, Floats] | None = None

    def table(self, clusters: Clusters) -> Floats:
        """The clusters' log probabilities, kept for as long as moves leave their factors alone."""
        if self._last is None or self._last[0] is not clusters.factors:
            self._last = clusters.factors, self.probit.table(clusters.factors)
        return self._last[1]

    def log_weights(
        self, proposal: Proposal, counts: Floats, factors: Floats, table: Floats | None = None
    ) -> Floats:
        """log(prior * likelihood / q) by bundle, for factors of shape (..., clusters, width)."""
        if table is None:
            table = self.probit.table(factors.reshape(-1, factors.shape[-1]))
        likelihood = (table.reshape(*factors.shape[:-1], -1) * counts) @ self.slot_bundles
        return np.asarray(
            likelihood + self.prior.log_density(factors) - proposal.log_density(factors)
        )

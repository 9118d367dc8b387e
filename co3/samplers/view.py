"""One side's conditional posterior. Moves are written for it once, and serve both sides."""

from dataclasses import dataclass

import numpy as np

from co3.arrays import Floats
from co3.probit import Probit
from co3.samplers.laplace import Laplace, Proposal
from co3.samplers.state import Acceptance
from co3.target import BaseMeasure


@dataclass(frozen=True)
class View:
    probit: Probit
    prior: BaseMeasure
    laplace: Laplace
    slot_groups: Floats  # (slots, groups): the group of factors on which each slot depends
    concentration: float
    max_clusters: int
    acceptance: Acceptance

    def log_weights(self, proposal: Proposal, counts: Floats, factors: Floats) -> Floats:
        """log(prior * likelihood / q) by group, for factors of shape (..., clusters, width)."""
        table = self.probit.table(factors.reshape(-1, factors.shape[-1]))
        likelihood = (table.reshape(*factors.shape[:-1], -1) * counts) @ self.slot_groups
        return np.asarray(
            likelihood + self.prior.log_density(factors) - proposal.log_density(factors)
        )

"""Whether a run is long enough for its groups and its predictions."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from co3._util.arrays import Floats, Ints
from co3.posterior.core.posterior import Posterior
from co3.posterior.core.submatrices import Submatrix
from co3.posterior.diagnostics.cluster_convergence import FEWEST_JUDGED
from co3.posterior.groups.find.side_search import SideSearch
from co3.posterior.groups.thresholds import NEAR_TIE
from co3.posterior.partitions.drawn import evenly

# In nats a cell. A held-out log loss is rarely known better than this.
_MOST_PREDICTION_ERROR = 0.005
_CELLS = 1_000
_MOST_DRAWS = 200
# Under free mixing the chain effect is 1, and for a slow random walk about 4.
_STUCK, _STICKY, _SLOW = 8.0, 2.5, 2.0
# In a shorter run, the chains differ mostly by their starts, which more sweeps do wear off.
_TELLING_SWEEPS = 200
# Of all chains together. Their draws are then about as many as the columns' groups can use.
_TIE_SWEEPS = 1_200
_MOST_SHORTFALL = 100.0


class GroupStability:
    """How far the default groups and the predictions still depend on the seed.

    Each part is computed when first read, and the costly ones only if the others pass.
    """

    def __init__(self, posterior: Posterior, search: Callable[[int], SideSearch]) -> None:
        self._posterior, self._search = posterior, search

    @property
    def groups(self) -> bool:
        """Whether another seed would give much the same default groups."""
        return all(self._search(axis).shortfall(None) <= 1 for axis in (0, 1))

    @property
    def row_agreement(self) -> float:
        """The ARI between the row groups of halves of the chains, each choosing its own number."""
        return self._search(0).agreement(None).ari

    @property
    def column_agreement(self) -> float:
        """The ARI between the column groups of halves of the chains, told the chosen number."""
        return self._search(1).agreement(self._search(1).choice.count).ari

    @property
    def predictions(self) -> bool:
        """Whether more draws would hardly improve the predictions."""
        return self.prediction_error <= _MOST_PREDICTION_ERROR

    @cached_property
    def prediction_error(self) -> float:
        """The log loss, in nats a cell, that Monte Carlo noise adds; infinite with one draw."""
        chains, length = self._posterior.draws.log_likelihood.shape
        if chains * length == 1:
            return float("inf")
        draws = np.arange(chains * length).reshape(chains, length)
        parts = np.array_split(draws[0], 2) if chains == 1 else list(draws)
        parts = [part[evenly(len(part), _MOST_DRAWS)] for part in parts]
        submatrices = self._posterior.submatrices
        errors = [_prediction_error(submatrix, parts) for submatrix in submatrices]
        return float(
            np.average(errors, weights=[submatrix.matrix.shape[1] for submatrix in submatrices])
        )

    @property
    def shortfall(self) -> float:
        """About how many times more draws would settle both; 1 if they have settled."""
        return float(np.clip(max(self._shortfalls()), 1, _MOST_SHORTFALL))

    @property
    def first_shortfall(self) -> float:
        """At most `shortfall`: that of the first part to fail, which needs no further work."""
        return next((shortfall for shortfall in self._shortfalls() if shortfall > 1), 1.0)

    @property
    def row_noise(self) -> float:
        """The rows' shortfall between chains, or between early and late draws; it may be 0."""
        rows = self._search(0)
        return max(rows.chain_shortfall(None), rows.drift_shortfall(None))

    @property
    def drifting(self) -> bool:
        """Whether the groups are unsettled only because all chains are moving in step."""
        searches = [self._search(axis) for axis in (0, 1)]
        agree = all(search.chain_shortfall(None) <= 1 for search in searches)
        return agree and any(search.drift_shortfall(None) > 1 for search in searches)

    @property
    def columns_tied(self) -> bool:
        """Whether all that is unsettled is a choice between near-equal divisions of the columns.

        A short run may not have seen which is better. A long one that has not seldom will.
        """
        run = self._posterior.run
        if run.chains * run.sweeps < _TIE_SWEEPS or not self.predictions:
            return False
        first = next(self._unsettled(), None)
        return first is not None and first.axis == 1 and first.regret < NEAR_TIE

    @property
    def stuck(self) -> bool:
        """Whether the groups are unsettled because each chain keeps to a mode of its own."""
        return self._chain_effect > _STUCK

    @property
    def slow(self) -> bool:
        """Whether the groups are unsettled, and more chains would help more than more sweeps.

        Twice the chains halve the variance. With a chain effect E, twice the sweeps have last
        left E / (E + 1) of it.
        """
        run, draws = self._posterior.run, self._posterior.draws.log_likelihood.shape[1]
        is_telling = run.sweeps >= _TELLING_SWEEPS and draws >= FEWEST_JUDGED
        return is_telling and not run.interrupted and self._chain_effect > _SLOW

    @property
    def needs_length(self) -> bool:
        """Whether the first part to fail differs more from early to late than between chains."""
        first = next(self._unsettled(), None) if self.predictions else None
        return first is not None and first.drift_shortfall(None) > first.chain_shortfall(None)

    @property
    def needs_chains(self) -> bool:
        """Whether, on the first side to fail, each chain clearly keeps to groups of its own."""
        first = next(self._unsettled(), None)
        return first is not None and first.chain_effect(first.choice.count) > _STICKY

    def _unsettled(self) -> Iterator[SideSearch]:
        """The columns are searched only once they are reached."""
        return (x for x in map(self._search, (0, 1)) if x.shortfall(None) > 1)

    def _shortfalls(self) -> Iterator[float]:
        yield self.prediction_error / _MOST_PREDICTION_ERROR
        yield from (self._search(axis).shortfall(None) for axis in (0, 1))

    @cached_property
    def _chain_effect(self) -> float:
        """The largest among the sides that have not settled."""
        return max((x.chain_effect(x.choice.count) for x in self._unsettled()), default=0.0)


def _prediction_error(submatrix: Submatrix, parts: list[Ints]) -> float:
    """The divergence of a noisy estimate from its limit is twice the variance of its roots."""
    rng, levels = np.random.default_rng(0), submatrix.outcomes.levels
    # Answers that are held out, or still to come, lie in busy rows and popular columns.
    busy = (answered + 1 for answered, _ in submatrix.answered_and_asked)
    rows, columns = (rng.choice(len(x), _CELLS, p=x / x.sum()) for x in busy)

    def answers(probabilities: Floats) -> Floats:
        return probabilities[:, :levels]

    means = np.array([submatrix.outcomes.average(answers, rows, columns, part) for part in parts])
    variances = np.sqrt(np.maximum(means, 0)).var(axis=0, ddof=1) / len(parts)
    return float(2 * variances.sum(axis=1).mean())

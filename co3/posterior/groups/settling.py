"""Whether a run is long enough for its groups and its predictions."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from co3._util.arrays import Floats, Ints
from co3.posterior.groups.study import Study
from co3.posterior.panels import Panel
from co3.posterior.partitions import evenly
from co3.posterior.posterior import Posterior

# In nats a cell. A held-out log loss is rarely known better than this.
_MOST_PREDICTION_ERROR = 0.005
_CELLS = 1_000
_MOST_DRAWS = 200
# Under free mixing the chain effect is 1, and for a slow random walk about 4.
_STUCK = 8.0
_MOST_SHORTFALL = 100.0


class Settling:
    """How far the default groups and the predictions still depend on the seed.

    Each part is computed when first read, and the costly ones only if the others pass.
    """

    def __init__(self, posterior: Posterior, study: Callable[[int], Study]) -> None:
        self._posterior, self._study = posterior, study

    @property
    def groups(self) -> bool:
        """Whether another seed would give much the same default groups."""
        return all(self._study(axis).shortfall(None) <= 1 for axis in (0, 1))

    @property
    def row_agreement(self) -> float:
        """The ARI between the row groups of halves of the chains, each choosing its own number."""
        return self._study(0).agreement(None).ari

    @property
    def column_agreement(self) -> float:
        """The ARI between the column groups of halves of the chains, told the chosen number."""
        return self._study(1).agreement(self._study(1).choice.count).ari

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
        panels = self._posterior.panels
        errors = [_prediction_error(panel, parts) for panel in panels]
        return float(np.average(errors, weights=[panel.matrix.shape[1] for panel in panels]))

    @property
    def shortfall(self) -> float:
        """About how many times more draws would settle both; 1 if they have settled."""
        needs = [self._study(axis).shortfall(None) for axis in (0, 1)]
        needs.append(self.prediction_error / _MOST_PREDICTION_ERROR)
        return float(np.clip(max(needs), 1, _MOST_SHORTFALL))

    @cached_property
    def stuck(self) -> bool:
        """Whether the groups are unsettled because each chain keeps to a mode of its own.

        More chains then help more than longer ones. Otherwise the disagreement is noise, which
        halves with four times the draws.
        """
        unsettled = [x for x in map(self._study, (0, 1)) if x.shortfall(None) > 1]
        return any(study.chain_effect(study.choice.count) > _STUCK for study in unsettled)


def _prediction_error(panel: Panel, parts: list[Ints]) -> float:
    """The divergence of a noisy estimate from its limit is twice the variance of its roots."""
    rng, levels = np.random.default_rng(0), panel.outcomes.levels
    # Answers that are held out, or still to come, lie in busy rows and popular columns.
    busy = (answered + 1 for answered, _ in panel.answered_and_asked)
    rows, columns = (rng.choice(len(x), _CELLS, p=x / x.sum()) for x in busy)

    def answers(probabilities: Floats) -> Floats:
        return probabilities[:, :levels]

    means = np.array([panel.outcomes.average(answers, rows, columns, part) for part in parts])
    variances = np.sqrt(np.maximum(means, 0)).var(axis=0, ddof=1) / len(parts)
    return float(2 * variances.sum(axis=1).mean())

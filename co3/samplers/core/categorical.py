"""Many categorical distributions at once, with their distribution and quantile functions."""

import numpy as np

from co3._util.arrays import Floats, Ints

# Running sums are slow, so among many categories they are taken over runs of so many, and then
# within one run.
_RUN, _FEW_CATEGORIES = 16, 48
# Underflow is slow, and a weight this far below the largest is never drawn either.
_LEAST_LOG, _LEAST_RANK = -60.0, 1e-20


class Categoricals:
    """One for each row of log weights, which are overwritten, and whose precision it keeps."""

    def __init__(self, logs: Floats) -> None:
        rows, categories = logs.shape
        self._run = 1 if categories <= _FEW_CATEGORIES else _RUN
        runs = -(-categories // self._run)
        self.top_logs = logs.max(axis=1)
        logs -= self.top_logs[:, None]
        weights = np.exp(np.maximum(logs, _LEAST_LOG, out=logs), out=logs)
        if padding := runs * self._run - categories:
            weights = np.concatenate([weights, np.zeros((rows, padding), logs.dtype)], axis=1)
        self._weights, self._firsts = weights.reshape(-1, self._run), runs * np.arange(rows)
        sums = weights.ravel() if self._run == 1 else self._weights.dot(np.ones(_RUN, logs.dtype))
        ends = sums.reshape(rows, runs).cumsum(axis=1)
        self._sums, self._ends, self._totals = sums, ends, ends[:, -1]

    @property
    def doubt(self) -> Floats:
        """The probability of all but the likeliest category."""
        return np.asarray(1 - 1 / self._totals)

    def rank(self, categories: Ints, fractions: Floats) -> Floats:
        """The probability of the earlier categories, plus this fraction of each one's own."""
        run, place = np.divmod(categories, self._run)
        run += self._firsts
        shares = np.clip(np.arange(1, self._run + 1) - (place + fractions)[:, None], 0.0, 1.0)
        return np.asarray(
            (self._ends.take(run) - np.vecdot(self._weights.take(run, axis=0), shares))
            / self._totals
        )

    def quantile(self, ranks: Floats) -> Ints:
        """The categories at these ranks, from 0 to 1."""
        heights = np.maximum(ranks, _LEAST_RANK) * self._totals
        run = (self._ends >= heights[:, None]).argmax(axis=1)
        if self._run == 1:
            return np.asarray(run)
        at = self._firsts + run
        within = self._weights.take(at, axis=0).cumsum(axis=1)
        # Rounding must not carry a height to either end of its run, where weights may be 0.
        shares = (1 - (self._ends.take(at) - heights) / self._sums.take(at)).clip(_LEAST_RANK, 1.0)
        return np.asarray(run * _RUN + (within >= (shares * within[:, -1])[:, None]).argmax(axis=1))

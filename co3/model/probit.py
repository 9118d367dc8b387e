"""Cell probabilities: an ordinal probit of a low-rank mean, for response and missingness alike.

Each layer has a response *part* and, unless missingness is ignorable, a missingness part. A part
cuts a normal variable at its *cuts* into *channels*: the levels, or (missing, observed) with one
cut at 0. All parts lie side by side in one array, so one NumPy call serves them all. A cluster's
factors are the parts' vectors end to end.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import erfc, log_ndtr

from co3._util.arrays import Floats, chunks

_ROOT_HALF = 0.5**0.5
# Below this a difference of tails is near underflow, and is computed again in log space.
_TINY = 1e-280
# A table takes many passes, which are quickest on pieces of about this many entries.
_PIECE = 1 << 15


def log_interval(lower: Floats, upper: Floats) -> Floats:
    """log(Phi(upper) - Phi(lower)), accurate however far in a tail the interval lies."""
    near, far = log_ndtr(np.minimum(upper, -lower)), log_ndtr(np.minimum(lower, -upper))
    return np.asarray(near + np.log(np.maximum(-np.expm1(far - near), _TINY)))


def interval_derivatives(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Slope and negated curvature of ``log_interval(lower - m, upper - m)`` in m, at 0."""
    log_scale = log_interval(lower, upper) + 0.5 * np.log(2 * np.pi)
    at_lower, at_upper = (np.exp(-0.5 * end**2 - log_scale) for end in (lower, upper))
    slope = at_lower - at_upper
    finite_lower, finite_upper = (np.where(np.isinf(end), 0.0, end) for end in (lower, upper))
    curvature = slope**2 + finite_upper * at_upper - finite_lower * at_lower
    return slope, curvature.clip(0.0, 1.0)


class Layout:
    """Where each part, cut and channel lies, given the number of levels of each layer."""

    def __init__(self, level_counts: Sequence[int], dim: int, informative: bool) -> None:
        self.level_counts, self.dim, self.informative = tuple(level_counts), dim, informative
        sizes = [size for levels in level_counts for size in (levels, 2)[: 1 + informative]]
        self.parts, self.channels, self.cuts = len(sizes), sum(sizes), sum(sizes) - len(sizes)
        self.width = self.parts * dim
        self.is_response = np.arange(self.parts) % (1 + informative) == 0
        self.channel_part = np.repeat(np.arange(self.parts), sizes)
        self.cut_part = np.repeat(np.arange(self.parts), np.subtract(sizes, 1))
        self.factor_part = np.repeat(np.arange(self.parts), dim)
        self.response_cuts = np.flatnonzero(self.is_response[self.cut_part])

        # Channel probabilities are differences of the distribution function at the cuts.
        self.below = np.arange(self.cuts) + self.cut_part
        self.difference = np.zeros((self.cuts, self.channels))
        self.difference[np.arange(self.cuts), self.below] = 1.0
        self.difference[np.arange(self.cuts), self.below + 1] = -1.0
        self._half_difference = 0.5 * self.difference
        self._top = np.zeros(self.channels)
        self._top[np.cumsum(sizes) - 1] = 1.0
        self.cut_mask = (self.cut_part[:, None] == self.factor_part).astype(float)
        self.part_mask = (np.arange(self.parts)[:, None] == self.factor_part).astype(float)

        steps = np.maximum(np.subtract(sizes, 1), 1)
        # (cut, part): averages over each part's cuts.
        self.cut_shares = (self.cut_part[:, None] == np.arange(self.parts)) / steps
        # From 0 for a part's first channel to 1 for its last.
        self.channel_ranks = np.concatenate([np.arange(size) for size in sizes]) / steps.repeat(
            sizes
        )

    def response_channels(self, layer: int) -> slice:
        start = sum(self.level_counts[:layer]) + 2 * layer * self.informative
        return slice(start, start + self.level_counts[layer])

    def missing_channel(self, layer: int) -> int:
        """The channel of a missing cell. That of an observed cell follows it."""
        return int(self.response_channels(layer).stop)

    def layer_cutoffs(self, layer: int) -> slice:
        """Where a layer's cutoffs lie among those of all layers."""
        start = sum(self.level_counts[:layer]) - layer
        return slice(start, start + self.level_counts[layer] - 1)

    def all_cuts(self, cutoffs: Floats) -> Floats:
        cuts = np.zeros(self.cuts)
        cuts[self.response_cuts] = cutoffs
        return cuts

    def bounds(self, cuts: Floats) -> tuple[Floats, Floats]:
        """Each channel's interval, from values at the cuts along the last axis."""
        lower = np.full((*cuts.shape[:-1], self.channels), -np.inf)
        upper = -lower
        lower[..., self.below + 1], upper[..., self.below] = cuts, cuts
        return lower, upper

    def probabilities(self, excess: Floats) -> Floats:
        """(blocks, channels) from (mean - cut) / noise, of shape (blocks, cuts).

        Phi is split into a step and a tail, and the two are differenced apart: a small
        probability is then a difference of two small tails, on either side, and keeps its digits.
        """
        tails = np.copysign(erfc(np.abs(excess) * _ROOT_HALF), excess)
        steps = np.signbit(excess).astype(float).dot(self.difference)
        steps += self._top
        steps += tails.dot(self._half_difference)
        return np.asarray(steps)

    def log_probabilities(self, excess: Floats) -> Floats:
        """The log of `probabilities`, finite where they underflow."""
        if excess.size <= _PIECE:
            return self._logs(excess)
        logs = np.empty((len(excess), self.channels))
        for piece in chunks(len(excess), self.cuts, _PIECE):
            logs[piece] = self._logs(excess[piece])
        return logs

    def _logs(self, excess: Floats) -> Floats:
        probabilities = self.probabilities(excess)
        if probabilities.min() > _TINY:
            return np.log(probabilities, out=probabilities)
        far = np.unique(np.flatnonzero(probabilities <= _TINY) // self.channels)
        logs = np.log(np.maximum(probabilities, _TINY, out=probabilities), out=probabilities)
        logs[far] = log_interval(*self.bounds(-excess[far]))
        return logs


class Probit:
    """One side's view of the likelihood: everything is fixed but its own factors.

    A *slot* is a pair of a cluster of the other side and a channel, the channel running fastest.
    """

    def __init__(
        self, layout: Layout, other_factors: Floats, cutoffs: Floats, variances: Floats
    ) -> None:
        self.layout, self.others = layout, len(other_factors)
        inverse_noise = variances**-0.5
        self.scaled_factors = other_factors * inverse_noise[layout.factor_part]
        self.scaled_cuts = layout.all_cuts(cutoffs) * inverse_noise[layout.cut_part]
        design = self.scaled_factors[:, None, :] * layout.cut_mask
        self._design = design.reshape(self.others * layout.cuts, layout.width).T
        self._offsets = self.scaled_cuts[None].repeat(self.others, axis=0).ravel()

    def mean_design(self) -> Floats:
        """(other clusters * parts, width): each scaled mean is its row times the factors."""
        design = self.scaled_factors[:, None, :] * self.layout.part_mask
        return np.asarray(design.reshape(-1, self.layout.width))

    def excess(self, factors: Floats) -> Floats:
        """(mean - cut) / noise, of shape (clusters * other clusters, cuts)."""
        excess = factors.dot(self._design)
        excess -= self._offsets
        return np.asarray(excess.reshape(len(factors) * self.others, self.layout.cuts))

    def table(self, factors: Floats) -> Floats:
        """Log probabilities, (clusters, slots), for factors of shape (clusters, parts * dim)."""
        return self.layout.log_probabilities(self.excess(factors)).reshape(len(factors), -1)

"""The proposal q: a Student t near the mode of a cluster's factors, given its counts.

q is a function of counts and of the other side alone, never of the value that it would replace.
Its accuracy therefore affects acceptance rates and nothing else, so the likelihood's derivatives
are looked up on a grid instead of being computed.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from co3._util.arrays import Floats, Ints, joined
from co3.model.probit import Layout, Probit, interval_derivatives
from co3.model.target import BaseMeasure
from co3.samplers.proposal import Proposal

# Beyond this many noise deviations from every cut, a log probability is flat or a parabola.
_REACH = 7.0
_MOST_POINTS = 2000
# Newton's method creeps outward on unanimous blocks. A barely smoothed guess and a first step
# that overshoots save it about half of its steps. The tolerance is in log density.
_SMOOTHING, _FIRST_STEPS = 0.02, (1.2, 1.0)
_MOST_FURTHER_STEPS, _TOLERANCE = 9, 0.3
# The correction for skew is an expansion, which fails for a mean that is known only roughly.
_MOST_VARIANCE = 2.0


class Parabolas:
    """Second-order expansions of each channel's log probability on a grid of scaled means.

    Near a grid point, the log probability at m is ``shift * m - curvature * m**2 / 2`` plus a
    constant.
    """

    def __init__(self, layout: Layout, scaled_cuts: Floats, spacing: float) -> None:
        first = scaled_cuts.min(initial=0.0) - _REACH
        span = scaled_cuts.max(initial=0.0) + _REACH - first
        spacing = max(spacing, span / _MOST_POINTS)
        points = math.ceil(span / spacing)
        means = first + spacing * (np.arange(points) + 0.5)
        starts = np.arange(layout.channels) * float(points)
        # For each channel: the place of mean 0, its first and last place, and places to a unit.
        self.places = np.array([starts - first / spacing, starts, starts + (points - 1), starts])
        self.places[3] = 1 / spacing
        lower, upper = layout.bounds(scaled_cuts)
        slope, curvature = interval_derivatives(lower[:, None] - means, upper[:, None] - means)
        self.curvature, self.shift = curvature.ravel(), (slope + curvature * means).ravel()
        third = np.zeros_like(curvature)
        third[:, 1:-1] = (curvature[:, :-2] - curvature[:, 2:]) / (2 * spacing)
        self.third = third.ravel()


class Laplace:
    """Fits proposals to rows of counts by Newton's method, all rows and bundles at once.

    The slots of several sections lie end to end, each with its own probit and parabolas.
    """

    def __init__(
        self, probits: Sequence[Probit], parabolas: Sequence[Parabolas], prior: BaseMeasure
    ) -> None:
        self.probits, self.prior = probits, prior
        self._curvature = joined([grid.curvature for grid in parabolas])
        self._shift = joined([grid.shift for grid in parabolas])
        self._third = joined([grid.third for grid in parabolas])
        self._design = joined([probit.slot_design() for probit in probits])
        bundled = self._design.reshape(len(self._design), prior.bundles, -1)
        self._outer = (bundled[..., None] * bundled[..., None, :]).reshape(len(bundled), -1)
        places, start = [], 0
        for probit, grid in zip(probits, parabolas, strict=True):
            place = grid.places + np.array([[start], [start], [start], [0]])
            places.append(np.tile(place, probit.others))
            start += len(grid.shift)
        self._origin, self._lowest, self._highest, self._steps = joined(places, axis=1)

    def __call__(self, counts: Floats) -> Proposal:
        """A proposal for each row of counts, which does not depend on the other rows."""
        precision, shift = self._expand(counts, self._points(self._guess(counts)))
        for overshoot in _FIRST_STEPS:
            mode = overshoot * np.linalg.solve(precision, shift)
            points = self._points(self._means(mode))
            precision, shift = self._expand(counts, points)
        rough = np.flatnonzero(_gain(precision, shift, mode) > _TOLERANCE)
        for _ in range(_MOST_FURTHER_STEPS):
            if not len(rough):
                break
            mode = np.linalg.solve(precision[rough], shift[rough])
            points[rough] = moved = self._points(self._means(mode))
            precision[rough], shift[rough] = closer = self._expand(counts[rough], moved)
            rough = rough[_gain(*closer, mode) > _TOLERANCE]
        at_mode = Proposal.around(precision, shift)
        return at_mode._replace(mode=at_mode.mode + self._toward_mean(counts, points, at_mode))

    def slopes(self, modes: Floats) -> Floats:
        """(clusters, slots): how fast each slot's log probability grows with its scaled mean."""
        means = self._means(modes)
        points = self._points(means.copy())
        return np.asarray(self._shift.take(points) - self._curvature.take(points) * means)

    def gradients(self, weighted_slopes: Floats) -> Floats:
        """(items, width): the log-likelihood's gradient in the factors, from counts * slopes."""
        return np.asarray(weighted_slopes.dot(self._design))

    def _guess(self, counts: Floats) -> Floats:
        guesses, start = [], 0
        for probit in self.probits:
            own = counts[:, start : (start := start + probit.others * probit.layout.channels)]
            guesses.append(empirical_means(probit.layout, probit.scaled_cuts, own, _SMOOTHING))
        return joined(guesses, axis=1)

    def _means(self, modes: Floats) -> Floats:
        return np.asarray(modes.reshape(len(modes), -1).dot(self._design.T))

    def _points(self, means: Floats) -> Ints:
        """The nearest grid points. The means are overwritten."""
        means *= self._steps
        means += self._origin
        np.minimum(np.maximum(means, self._lowest, out=means), self._highest, out=means)
        return means.astype(np.intp)

    def _expand(self, counts: Floats, points: Ints) -> tuple[Floats, Floats]:
        """The Gaussian that matches the posterior around these grid points of the slots."""
        prior = self.prior
        curvatures, shifts = self._curvature.take(points), self._shift.take(points)
        curvatures *= counts
        shifts *= counts
        precision = curvatures.dot(self._outer).reshape(-1, *prior.bundle_precision.shape)
        precision += prior.bundle_precision
        shift = shifts.dot(self._design) + prior.shift
        return precision, shift.reshape(len(counts), prior.bundles, -1, 1)

    def _toward_mean(self, counts: Floats, points: Ints, at_mode: Proposal) -> Floats:
        """How far the posterior's mean lies from its mode, by the third derivatives.

        A unanimous block bounds its mean on one side only, so the mass lies beyond the mode.
        """
        covariance = at_mode.inverse_root.mT @ at_mode.inverse_root
        variances = covariance.reshape(len(counts), -1).dot(self._outer.T)
        pulls = self._third.take(points)
        pulls *= counts
        pulls *= np.minimum(variances, _MOST_VARIANCE, out=variances)
        pull = pulls.dot(self._design).reshape(*at_mode.mode.shape, 1)
        return np.asarray(0.5 * (covariance @ pull)[..., 0])


def empirical_means(
    layout: Layout, scaled_cuts: Floats, counts: Floats, smoothing: float
) -> Floats:
    """Each slot's scaled mean from its block's counts: empirical probits, averaged over cuts."""
    by_block = counts.reshape(-1, layout.channels)
    below = (by_block.dot(layout.under_cut) + smoothing) / (
        by_block.dot(layout.beside_cut) + 2 * smoothing
    )
    weights = below - below * below
    means = (weights * (scaled_cuts - ndtri(below))).dot(layout.beside_cut.T)
    means /= weights.dot(layout.beside_cut.T) + 1e-300
    return np.asarray(means.reshape(counts.shape))


def _gain(precision: Floats, shift: Floats, mode: Floats) -> Floats:
    """The most that one coordinate's Newton step would gain: a cheap stand-in for the full step."""
    gradient = (shift - precision @ mode)[..., 0]
    gains = gradient * gradient / precision.diagonal(axis1=-2, axis2=-1)
    return np.asarray(0.5 * gains.reshape(len(gains), -1).max(axis=1))

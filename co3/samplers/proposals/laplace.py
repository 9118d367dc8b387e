"""The proposal q: a Student t near the mode of a cluster's factors, given its counts.

q is a function of counts and of the other side alone, never of the value that it would replace.
Its accuracy therefore affects acceptance rates and nothing else.

A cluster has one scaled *mean* for each part and each cluster of the other side, which all slots
of that part share.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from co3._util.arrays import Floats, Ints, joined
from co3.model.base_measure import BaseMeasure
from co3.model.probit import Probit
from co3.samplers.proposals.derivative_grid import DerivativeGrid
from co3.samplers.proposals.filled_slots import FilledSlots
from co3.samplers.proposals.small_matrices import solve
from co3.samplers.proposals.student_t import Proposal

# Newton's method creeps outward on unanimous blocks. A barely smoothed guess and a first step
# that overshoots save it about half of its steps. The tolerance is in log density.
_SMOOTHING, _FIRST_STEPS = 0.02, (1.2, 1.0)
_MOST_FURTHER_STEPS, _TOLERANCE = 9, 0.3
# The correction for skew is an expansion, which fails for a mean that is known only roughly.
_MOST_VARIANCE = 2.0


class Laplace:
    """Fits proposals to rows of counts by Newton's method, all rows and bundles at once.

    The slots of several sections lie end to end, each with its own probit and parabolas.
    """

    def __init__(
        self,
        probits: Sequence[Probit],
        derivative_grids: Sequence[DerivativeGrid],
        prior: BaseMeasure,
    ) -> None:
        self.probits, self.prior = probits, prior
        self._curvature = joined([grid.curvature for grid in derivative_grids])
        self._shift = joined([grid.shift for grid in derivative_grids])
        self._third = joined([grid.third for grid in derivative_grids])

        by_mean, means, grids, ranks, first_mean, first_point = [], [], [], [], 0, 0
        for probit, grid in zip(probits, derivative_grids, strict=True):
            layout = probit.layout
            other, channel = np.divmod(np.arange(probit.others * layout.channels), layout.channels)
            by_mean.append(grid.by_part[:, None].repeat(probit.others, axis=1).reshape(5, -1))
            means.append(first_mean + other * layout.parts + layout.channel_part[channel])
            grids.append(first_point + channel * grid.points)
            ranks.append(layout.channel_ranks[channel])
            first_mean += probit.others * layout.parts
            first_point += len(grid.shift)
        slot_mean, self._slot_grid, self._slot_rank = map(joined, (means, grids, ranks))

        # A mean depends on one bundle alone, so each bundle's means are put together.
        design = joined([probit.mean_design() for probit in probits])
        bundled = design.reshape(len(design), prior.bundles, -1)
        bundle = bundled.any(axis=2).argmax(axis=1)
        order = bundle.argsort(kind="stable")
        own, sizes = bundled[order, bundle[order]], np.bincount(bundle, minlength=prior.bundles)
        self._design, self._slot_mean = design[order], order.argsort()[slot_mean]
        self._outer = np.einsum("mi,mj->mij", own, own).reshape(len(own), -1)
        self._spans = [slice(*span) for span in pairwise([0, *sizes.cumsum().tolist()])]
        in_order = joined(by_mean, axis=1).take(order, axis=1)
        self._steps, self._origin, self._last, self._centre, self._spread = in_order

    def __call__(self, counts: Floats) -> Proposal:
        """A proposal for each row of counts, which does not depend on the other rows."""
        filled, grids = self._filled(counts)
        precision, shift = self._expand(filled, self._points(self._guess(filled)), grids)
        for overshoot in _FIRST_STEPS:
            mode = overshoot * solve(precision, shift)
            points = self._points(self._means(mode))
            precision, shift = self._expand(filled, points, grids)
        rough = (_gain(precision, shift, mode) > _TOLERANCE).nonzero()[0]
        for _ in range(_MOST_FURTHER_STEPS):
            if not len(rough):
                break
            mode = solve(precision[rough], shift[rough])
            points[rough] = moved = self._points(self._means(mode))
            some, own = self._filled(counts[rough])
            precision[rough], shift[rough] = closer = self._expand(some, moved, own)
            rough = rough[_gain(*closer, mode) > _TOLERANCE]
        at_mode = Proposal.around(precision, shift)
        (thirds,) = filled.sums(points.take(filled.means) + grids, self._third)
        return Proposal(at_mode.mode + self._toward_mean(thirds, at_mode), *at_mode[1:])

    def slopes(self, modes: Floats) -> Floats:
        """(clusters, slots): how fast each slot's log probability grows with its scaled mean."""
        means = self._means(modes)
        at = self._points(means.copy()).take(self._slot_mean, axis=1) + self._slot_grid
        curvatures = self._curvature.take(at)
        return np.asarray(self._shift.take(at) - curvatures * means.take(self._slot_mean, axis=1))

    def gradients(self, weighted_slopes: Floats) -> Floats:
        """(items, width): the log-likelihood's gradient in the factors, from counts * slopes."""
        return np.asarray(weighted_slopes.dot(self._design.take(self._slot_mean, axis=0)))

    def _filled(self, counts: Floats) -> tuple[FilledSlots, Ints]:
        """With where the grid of each one's channel starts."""
        filled = FilledSlots.of(counts, self._slot_mean, len(self._design))
        return filled, self._slot_grid.take(filled.slots)

    def _guess(self, filled: FilledSlots) -> Floats:
        """Each mean from the average rank of its block's outcomes, by Pólya's normal quantile."""
        ranks, sizes = filled.sums(filled.slots, self._slot_rank, np.ones(len(self._slot_rank)))
        leanings = (2 * ranks - sizes) / (sizes + 2 * _SMOOTHING)  # from -1 to 1
        guess = np.copysign(np.sqrt(np.abs(np.log(1 - leanings * leanings))), leanings)
        guess *= np.sqrt(np.pi / 2) * self._spread
        guess += self._centre
        return np.asarray(guess)

    def _means(self, modes: Floats) -> Floats:
        return np.asarray(modes.reshape(len(modes), -1).dot(self._design.T))

    def _points(self, means: Floats) -> Ints:
        """The nearest grid points. The means are overwritten."""
        means *= self._steps
        means += self._origin
        np.minimum(np.maximum(means, 0.0, out=means), self._last, out=means)
        return means.astype(np.intp)

    def _expand(self, filled: FilledSlots, points: Ints, grids: Ints) -> tuple[Floats, Floats]:
        """The Gaussian that matches the posterior around these grid points of the means."""
        prior, at = self.prior, points.take(filled.means)
        at += grids
        curvatures, shifts = filled.sums(at, self._curvature, self._shift)
        precision = np.empty((len(points), prior.bundles, self._outer.shape[1]))
        for bundle, span in enumerate(self._spans):
            np.matmul(curvatures[:, span], self._outer[span], out=precision[:, bundle])
        precision = precision.reshape(-1, *prior.bundle_precision.shape)
        precision += prior.bundle_precision
        shift = shifts.dot(self._design) + prior.shift
        return precision, shift.reshape(len(points), prior.bundles, -1, 1)

    def _toward_mean(self, thirds: Floats, at_mode: Proposal) -> Floats:
        """How far the posterior's mean lies from its mode, by the third derivatives.

        A unanimous block bounds its mean on one side only, so the mass lies beyond the mode.
        """
        covariance = at_mode.inverse_root.mT.copy() @ at_mode.inverse_root
        flat, pulls = covariance.reshape(*at_mode.constant.shape, -1), np.empty_like(thirds)
        for bundle, span in enumerate(self._spans):
            np.matmul(flat[:, bundle], self._outer[span].T, out=pulls[:, span])
        np.minimum(pulls, _MOST_VARIANCE, out=pulls)
        pulls *= thirds
        pull = pulls.dot(self._design).reshape(*at_mode.mode.shape, 1)
        return np.asarray(0.5 * (covariance @ pull)[..., 0])


def _gain(precision: Floats, shift: Floats, mode: Floats) -> Floats:
    """The most that one coordinate's Newton step would gain: a cheap stand-in for the full step."""
    gradient = (shift - precision @ mode)[..., 0]
    gains = gradient * gradient / precision.diagonal(axis1=-2, axis2=-1)
    return np.asarray(0.5 * gains.reshape(len(gains), -1).max(axis=1))

"""The proposal q: a Student t around the mode of a cluster's factors, given its counts.

q is a function of counts and of the other side alone, never of the value that it would replace.
Its accuracy therefore affects acceptance rates and nothing else, so the likelihood's derivatives
are looked up on a grid instead of being computed.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from co3._util.arrays import Floats
from co3.model.probit import Layout, Probit, interval_derivatives
from co3.model.target import BaseMeasure

# Beyond this many noise deviations from every cut, a log probability is flat or a parabola.
_REACH = 7.0
_MOST_POINTS = 2000
# Newton's method creeps outward on unanimous blocks. A barely smoothed guess and a first step
# that overshoots save it about half of its steps. The tolerance is in log density.
_SMOOTHING, _OVERSHOOT = 0.02, 1.2
_LEAST_STEPS, _MOST_STEPS, _TOLERANCE = 2, 12, 2.0


class Parabolas:
    """Second-order expansions of each channel's log probability on a grid of scaled means.

    Near a grid point, the log probability at m is ``shift * m - curvature * m**2 / 2`` plus a
    constant.
    """

    def __init__(self, layout: Layout, scaled_cuts: Floats, spacing: float) -> None:
        self.first = scaled_cuts.min(initial=0.0) - _REACH
        span = scaled_cuts.max(initial=0.0) + _REACH - self.first
        self.spacing = max(spacing, span / _MOST_POINTS)
        self.points = math.ceil(span / self.spacing)
        means = self.first + self.spacing * (np.arange(self.points) + 0.5)
        lower, upper = layout.bounds(scaled_cuts)
        slope, curvature = interval_derivatives(lower[:, None] - means, upper[:, None] - means)
        self.curvature, self.shift = curvature.ravel(), (slope + curvature * means).ravel()


class Proposal(NamedTuple):
    """Independent multivariate t distributions, one for each of (clusters, bundles)."""

    mode: Floats  # (clusters, bundles, size)
    root: Floats  # lower Cholesky factors of the precisions
    inverse_root: Floats
    freedom: float
    constant: Floats  # (clusters, bundles)

    def draw(self, rng: np.random.Generator, *leading: int) -> Floats:
        """Factors of shape (*leading, clusters, parts * dim)."""
        shape = (*leading, *self.mode.shape)
        white = rng.standard_normal(shape)
        white *= np.sqrt(self.freedom / rng.chisquare(self.freedom, (*shape[:-1], 1)))
        draws = self.mode + (white[..., None, :] @ self.inverse_root)[..., 0, :]
        return np.asarray(draws.reshape(*shape[:-2], -1))

    def log_density(self, factors: Floats) -> Floats:
        """By bundle: (..., clusters, bundles)."""
        size = self.mode.shape[-1]
        offsets = factors.reshape(*factors.shape[:-1], -1, size) - self.mode
        white = (offsets[..., None, :] @ self.root)[..., 0, :]
        distances = np.vecdot(white, white) / self.freedom
        return np.asarray(self.constant - 0.5 * (self.freedom + size) * np.log1p(distances))


class Laplace:
    """Fits proposals to rows of counts by Newton's method, all rows and bundles at once."""

    def __init__(self, probit: Probit, prior: BaseMeasure, parabolas: Parabolas) -> None:
        layout = probit.layout
        self.probit, self.prior, self.parabolas = probit, prior, parabolas
        design = probit.scaled_factors[:, None, :] * layout.channel_mask
        self._design = design.reshape(-1, layout.width)
        self._grid_design = self._design.T / parabolas.spacing
        bundled = self._design.reshape(len(self._design), prior.bundles, -1)
        self._outer = (bundled[..., None] * bundled[..., None, :]).reshape(len(bundled), -1)
        self._grid_starts = np.arange(len(bundled)) % layout.channels * parabolas.points

    def __call__(self, counts: Floats) -> Proposal:
        """A proposal for each row of counts."""
        guess = empirical_means(self.probit.layout, self.probit.scaled_cuts, counts, _SMOOTHING)
        precision, shift = self._expand(counts, guess / self.parabolas.spacing)
        for step in range(1, _MOST_STEPS):
            mode = np.linalg.solve(precision, shift)
            if step == 1:
                mode *= _OVERSHOOT
            positions = mode.reshape(len(counts), -1).dot(self._grid_design)
            precision, shift = self._expand(counts, positions)
            if step >= _LEAST_STEPS and _gain(precision, shift, mode) < _TOLERANCE:
                break
        root = np.linalg.cholesky(precision)
        inverse_root = np.linalg.inv(root)
        mode = ((inverse_root @ shift).mT @ inverse_root)[..., 0, :]
        size = mode.shape[-1]
        freedom = 6.0 + size
        constant = np.log(root.diagonal(axis1=-2, axis2=-1)).sum(axis=-1) + (
            math.lgamma((freedom + size) / 2)
            - math.lgamma(freedom / 2)
            - size / 2 * math.log(freedom * math.pi)
        )
        return Proposal(mode, root, inverse_root, freedom, constant)

    def _expand(self, counts: Floats, positions: Floats) -> tuple[Floats, Floats]:
        """The Gaussian that matches the posterior around these means, given in grid steps."""
        parabolas, prior = self.parabolas, self.prior
        positions -= parabolas.first / parabolas.spacing
        np.minimum(np.maximum(positions, 0, out=positions), parabolas.points - 1, out=positions)
        points = positions.astype(np.intp)
        points += self._grid_starts
        precision = (counts * parabolas.curvature.take(points)).dot(self._outer)
        shift = (counts * parabolas.shift.take(points)).dot(self._design) + prior.shift
        precision = precision.reshape(-1, *prior.bundle_precision.shape) + prior.bundle_precision
        return precision, shift.reshape(len(counts), prior.bundles, -1, 1)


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


def _gain(precision: Floats, shift: Floats, mode: Floats) -> float:
    """The most that one coordinate's Newton step would gain: a cheap stand-in for the full step."""
    gradient = (shift - precision @ mode)[..., 0]
    return float(0.5 * (gradient * gradient / precision.diagonal(axis1=-2, axis2=-1)).max())

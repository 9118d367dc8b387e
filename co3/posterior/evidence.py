"""The likelihood of an item in a cluster of its own: its factors integrated over their prior."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, logsumexp

from co3._util.arrays import Floats
from co3.model.probit import Probit, interval_derivatives
from co3.model.target import BaseMeasure

_NEWTON_STEPS = 25
_HALVINGS = 10
# The mode only centres the proposal, so a fraction of a standard deviation is near enough.
_NEAR_MODE = 0.05
_DEGREES = 8


@dataclass(frozen=True)
class Integrand:
    """Likelihood times prior density, for items given by their counts, (item, slot).

    Sections share a row's factors, so the likelihood has one term for each of them.
    """

    terms: list[tuple[Probit, Floats]]
    prior: BaseMeasure

    def log(self, factors: Floats) -> Floats:
        """(item, sample) for factors of shape (item, sample, width)."""
        items, samples, width = factors.shape
        total = self.prior.log_density(factors).sum(axis=2)
        for probit, counts in self.terms:
            table = probit.table(factors.reshape(-1, width)).reshape(items, samples, -1)
            total += np.einsum("isc,ic->is", table, counts)
        return np.asarray(total)

    def derivatives(self, factors: Floats) -> tuple[Floats, Floats]:
        """The log's gradient and negated Hessian, for factors of shape (item, width)."""
        gradient, hessian = (self.prior.mean - factors) @ self.prior.precision, self.prior.precision
        for probit, counts in self.terms:
            layout = probit.layout
            bounds = layout.bounds(-probit.excess(factors))
            slopes, curvatures = (
                counts * x.reshape(counts.shape) for x in interval_derivatives(*bounds)
            )
            design = probit.scaled_factors[:, None] * layout.channel_mask
            design = design.reshape(-1, layout.width)
            gradient += slopes @ design
            hessian = hessian + (design.T * curvatures[:, None]) @ design
        return gradient, hessian


def log_evidence(rng: np.random.Generator, integrand: Integrand, samples: int) -> Floats:
    """For each item, by importance sampling from a Student-t around the Laplace fit.

    The integrand is log-concave, so the proposal's heavier tails keep the weights bounded.
    All items share the random numbers: an item's result does not depend on its company.
    """
    modes, curvatures = _laplace(integrand)
    width, roots = modes.shape[1], np.linalg.cholesky(curvatures)
    noise = rng.standard_normal((samples, width))
    noise /= np.sqrt(rng.chisquare(_DEGREES, (samples, 1)) / _DEGREES)
    log_proposal = (
        gammaln((_DEGREES + width) / 2)
        - gammaln(_DEGREES / 2)
        - width / 2 * np.log(_DEGREES * np.pi)
        - (_DEGREES + width) / 2 * np.log1p((noise**2).sum(axis=1) / _DEGREES)
        + np.linalg.slogdet(roots)[1][:, None]
    )
    factors = modes[:, None] + noise @ np.linalg.inv(roots)
    return np.asarray(logsumexp(integrand.log(factors) - log_proposal, axis=1) - np.log(samples))


def _laplace(integrand: Integrand) -> tuple[Floats, Floats]:
    modes = np.tile(integrand.prior.mean, (len(integrand.terms[0][1]), 1))
    heights = integrand.log(modes[:, None])[:, 0]
    for _ in range(_NEWTON_STEPS):
        gradients, curvatures = integrand.derivatives(modes)
        steps = np.linalg.solve(curvatures, gradients[..., None])[..., 0]
        moving = (steps * gradients).sum(axis=1) > _NEAR_MODE
        if not moving.any():
            break
        for halvings in range(_HALVINGS):
            trials = modes + steps / 2**halvings
            reached = integrand.log(trials[:, None])[:, 0]
            better = moving & (reached >= heights)
            modes[better], heights[better] = trials[better], reached[better]
            moving &= ~better
            if not moving.any():
                break
    return modes, curvatures

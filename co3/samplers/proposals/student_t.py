"""Independent Student t distributions, from which new factors are proposed."""

import math
from typing import NamedTuple

import numpy as np

from co3._util.arrays import Floats, Ints
from co3.samplers.proposals.small_matrices import roots

# Beyond a bundle's size. Tails heavier than any log-concave posterior's keep the weights bounded.
_SPARE_FREEDOM = 14.0


class Proposal(NamedTuple):
    """One multivariate t for each of (clusters, bundles)."""

    mode: Floats  # (clusters, bundles, size)
    root: Floats  # lower Cholesky factors of the precisions
    inverse_root: Floats
    constant: Floats  # (clusters, bundles): the log density at the mode

    @classmethod
    def around(cls, precision: Floats, shift: Floats) -> "Proposal":
        """With the mode and curvature of ``shift @ x - x @ precision @ x / 2``."""
        root, inverse_root = roots(precision)
        mode = ((inverse_root @ shift).mT @ inverse_root)[..., 0, :]
        size = mode.shape[-1]
        freedom = _SPARE_FREEDOM + size
        constant = np.log(root.diagonal(axis1=-2, axis2=-1)).sum(axis=-1) + (
            math.lgamma((freedom + size) / 2)
            - math.lgamma(freedom / 2)
            - size / 2 * math.log(freedom * math.pi)
        )
        return cls(mode, root, inverse_root, constant)

    @property
    def freedom(self) -> float:
        return _SPARE_FREEDOM + int(self.mode.shape[-1])

    def take(self, clusters: Ints | slice) -> "Proposal":
        return Proposal(*(field[clusters] for field in self))

    def beside(self, other: "Proposal") -> "Proposal":
        return Proposal(*map(np.concatenate, zip(self, other, strict=True)))

    def draw(self, rng: np.random.Generator, *leading: int) -> Floats:
        """Factors of shape (*leading, clusters, parts * dim)."""
        shape = (*leading, *self.mode.shape)
        white = rng.standard_normal(shape)
        white *= np.sqrt(self.freedom / rng.chisquare(self.freedom, (*shape[:-1], 1)))
        draws = self.mode + (white[..., None, :] @ self.inverse_root)[..., 0, :]
        return np.asarray(draws.reshape(*shape[:-2], -1))

    def opposite(self, rng: np.random.Generator, factors: Floats, correlation: float) -> Floats:
        """A step from these factors that is reversible with respect to q, across its mode.

        A t is a normal with a random scale. The scale is drawn given the factors, and the normal
        then takes Adler's (1981) overrelaxed step.
        """
        squares = rng.chisquare(self.freedom + self.mode.shape[-1], self.constant.shape)
        variance = (1 - correlation**2) * (self.freedom + self.distances(factors)) / squares
        white = rng.standard_normal(self.mode.shape) * np.sqrt(variance)[..., None]
        steps = self.mode + correlation * (factors.reshape(self.mode.shape) - self.mode)
        steps += (white[..., None, :] @ self.inverse_root)[..., 0, :]
        return np.asarray(steps.reshape(factors.shape))

    def distances(self, factors: Floats) -> Floats:
        """Squared, from the mode in units of the spread, by bundle: (..., clusters, bundles)."""
        offsets = factors.reshape(*factors.shape[:-1], *self.mode.shape[1:]) - self.mode
        white = (offsets[..., None, :] @ self.root)[..., 0, :]
        return np.asarray(np.vecdot(white, white))

    def log_density(self, factors: Floats) -> Floats:
        """By bundle: (..., clusters, bundles)."""
        power = 0.5 * (self.freedom + self.mode.shape[-1])
        return np.asarray(self.constant - power * np.log1p(self.distances(factors) / self.freedom))

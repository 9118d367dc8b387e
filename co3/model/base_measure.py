"""The prior of the clusters' factors on one side: a Gaussian that is fixed, or learned.

Either falls into independent *bundles*. A bundle is a run of vectors that the prior ties together:
by default, a single one.
"""

from typing import Protocol

import numpy as np

from co3._util.arrays import Floats


class BaseMeasure:
    """A Gaussian. As a `FactorPrior`, it is the fixed one."""

    def __init__(self, mean: Floats, covariance: Floats, bundles: int) -> None:
        self.mean, self.covariance, self.bundles = mean, covariance, bundles
        self.precision = np.linalg.inv(covariance)
        self.shift = self.precision @ mean
        size = len(mean) // bundles
        spans = [slice(bundle * size, (bundle + 1) * size) for bundle in range(bundles)]
        self.bundle_precision = np.array([self.precision[span, span] for span in spans])
        self._root = np.linalg.cholesky(self.precision)
        # The log density at 0, without its power of 2 pi.
        self.log_constant = np.log(self._root.diagonal()).sum() - 0.5 * mean @ self.shift
        members = np.repeat(np.eye(bundles), size, axis=0)
        self._minus_half = -0.5 * members
        self._constant = (np.log(self._root.diagonal()) - 0.5 * np.log(2 * np.pi)) @ members

    @property
    def typical(self) -> "BaseMeasure":
        return self

    def given(self, rng: np.random.Generator, factors: Floats) -> "BaseMeasure":
        return self

    def log_joint(self, factors: Floats) -> Floats:
        return np.asarray(self.log_density(factors).sum(axis=-2))

    def log_density(self, factors: Floats) -> Floats:
        """By bundle: (..., bundles) from (..., width)."""
        white = (factors - self.mean) @ self._root
        return np.asarray((white * white) @ self._minus_half + self._constant)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.multivariate_normal(self.mean, self.covariance, count, method="cholesky")


class FactorPrior(Protocol):
    """What the moves ask of a base measure, whether it is fixed or learned."""

    bundles: int

    @property
    def typical(self) -> BaseMeasure:
        """A Gaussian of the prior's scale that depends on no factors, for starts and step sizes."""

    def given(self, rng: np.random.Generator, factors: Floats) -> BaseMeasure:
        """The Gaussian, drawn from its full conditional given all clusters' factors."""

    def log_joint(self, factors: Floats) -> Floats:
        """(..., bundles) from (..., clusters, width), with the Gaussian integrated out.

        Up to a constant that depends on the number of clusters.
        """


class LearnedBaseMeasure:
    """Each vector's Gaussian has a normal-inverse-Wishart prior (Salakhutdinov and Mnih, 2008).

        covariance ~ InverseWishart(dim + 1, I / sqrt(dim)),  mean ~ Normal(0, covariance)

    The mean supplies intercepts, and the covariance shrinks in spare dimensions. Neither is part of
    a chain's state: a move either draws them afresh and then forgets them, or integrates them out.
    """

    def __init__(self, vectors: int, dim: int) -> None:
        self.bundles, self._dim = vectors, dim
        self._freedom, self._scale = dim + 1, np.eye(dim) / np.sqrt(dim)
        self._below = np.tri(dim, k=-1)
        self.typical = self._gaussian(np.zeros((vectors, dim)), np.array([self._scale] * vectors))

    def given(self, rng: np.random.Generator, factors: Floats) -> BaseMeasure:
        clusters, dim = len(factors), self._dim
        centre, scale = self._posterior(factors)
        # Bartlett's decomposition, for all vectors at once.
        bartlett = rng.standard_normal(scale.shape) * self._below
        squares = rng.chisquare(self._freedom + clusters - np.arange(dim), centre.shape)
        bartlett[:, np.arange(dim), np.arange(dim)] = np.sqrt(squares)
        root = np.linalg.cholesky(scale) @ np.linalg.inv(bartlett).mT
        noise = (root @ rng.standard_normal((*centre.shape, 1)))[..., 0]
        return self._gaussian(centre + noise / np.sqrt(clusters + 1), root @ root.mT)

    def log_joint(self, factors: Floats) -> Floats:
        power = 0.5 * (self._freedom + factors.shape[-2])
        return np.asarray(-power * np.linalg.slogdet(self._posterior(factors)[1]).logabsdet)

    def _posterior(self, factors: Floats) -> tuple[Floats, Floats]:
        """Each vector's centre (..., vector, dim) and scale matrix (..., vector, dim, dim)."""
        vectors = factors.reshape(*factors.shape[:-1], self.bundles, self._dim).swapaxes(-2, -3)
        count = factors.shape[-2] + 1
        centre = vectors.sum(axis=-2) / count
        outer = centre[..., None] * centre[..., None, :]
        return centre, self._scale + vectors.mT @ vectors - count * outer

    def _gaussian(self, means: Floats, covariances: Floats) -> BaseMeasure:
        diagonal = np.eye(self.bundles)[:, None, :, None] * covariances[:, :, None]
        return BaseMeasure(means.ravel(), diagonal.reshape(means.size, means.size), self.bundles)

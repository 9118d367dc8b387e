"""The posterior of a tiny matrix by enumeration, from the model's definition alone.

Nothing here calls the samplers' likelihood or priors. Factors are integrated out by randomised
quasi-Monte Carlo, whose own error enters every z-score.
"""

from itertools import combinations, product
from math import factorial, prod

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

import co3

REPLICATES, POINTS, BATCHES = 8, 16384, 25

# A correct sampler's z-scores are about t with 24 degrees of freedom; a test has some twenty.
PASS, FAIL = 4.5, 6.0


def partitions(items):
    found = [(0,)]
    for _ in range(items - 1):
        found = [(*labels, label) for labels in found for label in range(max(labels) + 2)]
    return [np.array(labels) for labels in found]


def partition_prior(labels, concentration):
    return prod(concentration * factorial(size - 1) for size in np.bincount(labels))


def statistics(rows, columns):
    """Co-clustering indicators and the number of clusters, of both sides."""
    values = []
    for labels in (rows, columns):
        values += [a == b for a, b in combinations(labels.tolist(), 2)] + [labels.max() + 1]
    return values


def base_measure_root(prior, dim, layers):
    """Mean and covariance root of (layer, response or missingness, dim), flattened."""
    prior = prior or co3.MatrixNormal()
    mean = np.zeros((dim, 2)) if prior.mean is None else np.array(prior.mean)
    u = np.eye(2) / dim**0.5 if prior.part_covariance is None else np.array(prior.part_covariance)
    v = np.eye(dim) if prior.factor_covariance is None else np.array(prior.factor_covariance)
    if len(u) < 2 * layers:
        u = np.kron(np.eye(layers), u)
    return np.resize(mean.T.ravel(), 2 * layers * dim), np.linalg.cholesky(np.kron(u, v))


class Enumeration:
    """For a model whose cutoffs, variances and concentrations are fixed."""

    def __init__(self, layers, model):
        self.sections = layers if isinstance(layers, co3.Sections) else None
        layers = list(layers.values()) if self.sections else layers
        self.layers, self.model, self.shape = layers, model, (self.sections or layers[0]).shape
        self.means = self._block_means()
        self._outcomes = [self._outcome_probabilities(layer) for layer in range(len(layers))]

    def _block_means(self):
        """(draws, row cluster, column cluster, layer, response or missingness)."""
        model, layers = self.model, 1 if self.sections else len(self.layers)
        width, items = 2 * layers * model.dim, sum(self.shape)
        points = [qmc.Sobol(items * width, seed=seed).random(POINTS) for seed in range(REPLICATES)]
        normals = ndtri(np.concatenate(points).clip(1e-12)).reshape(-1, items, width)
        sides = []
        for prior, white in zip(
            (model.row_prior, model.column_prior), np.split(normals, self.shape[:1], 1), strict=True
        ):
            mean, root = base_measure_root(prior, model.dim, layers)
            sides.append((mean + white @ root.T).reshape(*white.shape[:2], layers, 2, model.dim))
        return np.einsum("nkqrd,nlqrd->nklqr", *sides)

    def _outcome_probabilities(self, layer):
        """(response or missingness, code, row cluster, column cluster, draws)."""
        model, levels = self.model, len(self.layers[layer].levels)
        means = self.means[:, :, :, 0 if self.sections else layer]
        response, missingness = np.moveaxis(means, (0, 3), (3, 0))
        cutoffs = ndtri(np.arange(1, levels) / levels) if model.cutoffs == "even" else model.cutoffs
        edges = np.r_[-np.inf, cutoffs, np.inf][:, None, None, None]
        shares = np.diff(ndtr((edges - response) / model.response_variance**0.5), axis=0)
        one, observed = np.ones_like(response), ndtr(missingness / model.missingness_variance**0.5)
        gaps = [1 - observed, *[observed] * levels, one]
        return np.array([[one, *shares, one], gaps][: 1 + (model.missingness == "informative")])

    def likelihoods(self, rows, columns):
        """(part, draws of the factors)."""
        parts = []
        for layer, outcomes, own in zip(
            self.layers, self._outcomes, self._own(columns), strict=True
        ):
            cells = np.ndenumerate(layer.codes.toarray())
            parts.append(prod(outcomes[:, code, rows[i], own[j]] for (i, j), code in cells))
        # Sections share the rows' factors, so they are one integral.
        return np.prod(parts, axis=0) if self.sections else np.concatenate(parts)

    def _own(self, columns):
        """The column labels of each layer or section."""
        if not self.sections:
            return [columns] * len(self.layers)
        return [columns[span] for span in self.sections.spans.values()]

    def _spans_sections(self, columns):
        return self.sections and sum(len(set(own)) for own in self._own(columns)) > len(
            set(columns)
        )

    def evidence(self, rows, columns):
        """By replicate. Parts that the prior leaves independent integrate better one by one."""
        parts = self.likelihoods(rows, columns).reshape(-1, REPLICATES, POINTS)
        if self.model.row_prior or self.model.column_prior:
            parts = parts.prod(axis=0, keepdims=True)
        return parts.mean(axis=2).prod(axis=0)

    def expectations(self, clusters=None):
        """Means and errors of `statistics`, optionally given both numbers of clusters."""
        model, weights, values = self.model, [], []
        for rows, columns in product(*map(partitions, self.shape)):
            if self._spans_sections(columns):
                continue
            counts = rows.max() + 1, columns.max() + 1
            if clusters in (None, counts) and max(counts) <= (model.max_clusters or 99):
                prior = partition_prior(rows, model.row_concentration)
                prior *= partition_prior(columns, model.column_concentration)
                weights.append(prior * self.evidence(rows, columns))
                values.append(statistics(rows, columns))
        weights = np.array(weights).T
        return ratio(weights @ np.array(values, dtype=float), weights.sum(axis=1, keepdims=True))

    def factor_expectations(self, rows, columns):
        """Of the block means and their squares, given both partitions, under the default prior."""
        means = self.means[:, : rows.max() + 1, : columns.max() + 1].reshape(len(self.means), -1)
        parts = self.likelihoods(rows, columns).T
        weights = np.tile(parts, 2 * means.shape[1] // parts.shape[1])
        terms = weights * np.c_[means, means**2], weights
        return ratio(*(term.reshape(REPLICATES, POINTS, -1).sum(axis=1) for term in terms))


def ratio(sums, totals):
    mean = sums.sum(axis=0) / totals.sum(axis=0)
    residuals = (sums - mean * totals) / totals.mean(axis=0)
    return mean, residuals.std(axis=0, ddof=1) / len(totals) ** 0.5


def largest_z(trace, expected):
    """The worst z-score of a chain's averages, with batch-means errors."""
    mean, error = expected
    trace = np.array(trace, dtype=float)
    batches = trace[len(trace) % BATCHES :].reshape(BATCHES, -1, trace.shape[1]).mean(axis=1)
    # One draw's worth of error keeps a constant trace from dividing by zero.
    variance = batches.var(axis=0, ddof=1) / BATCHES + error**2 + len(trace) ** -2.0
    return float((np.abs(batches.mean(axis=0) - mean) / np.sqrt(variance)).max())

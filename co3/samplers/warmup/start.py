"""Over-clustered first guesses, from a truncated SVD of values and mask."""

import numpy as np
from scipy import sparse
from scipy.cluster.vq import vq

from co3._util.arrays import CHUNK, Floats, row_chunks
from co3.model.target import Target
from co3.samplers.counting import Cells, Coding
from co3.samplers.laplace import empirical_means
from co3.samplers.state import Clusters

_POWER_STEPS = 2
_LLOYD_STEPS = 5
_KMEANS_ITEMS = 20_000
_MOST_FIRST_CLUSTERS = 160


def embed(rng: np.random.Generator, target: Target, coding: Coding) -> tuple[Floats, Floats]:
    """Positions of the rows and of the columns, in which similar items lie close."""
    rank = min(target.layout.dim + 5, *target.shape)
    sides: tuple[list[Floats], list[Floats]] = [], []
    for values, background in _signals(target, coding):
        basis: Floats = rng.standard_normal((target.shape[1], rank))
        for _ in range(_POWER_STEPS):
            left = np.linalg.qr(_product(coding.cells[0], values, background, basis)).Q
            basis = _product(coding.cells[1], values, background, left)
            right, strengths, _ = np.linalg.svd(basis, full_matrices=False)
            basis = right
        sides[0].append(_product(coding.cells[0], values, background, right))
        sides[1].append(right * strengths)
    return np.hstack(sides[0]), np.hstack(sides[1])


def _signals(target: Target, coding: Coding) -> list[tuple[Floats, float]]:
    """Standardized values and masks: a number for each stored code, on top of a background."""
    layout, signals = target.layout, []
    for position, layer in enumerate(target.layers):
        counts = layer.level_counts + 0.5
        ranks = np.arange(len(counts)) - np.average(np.arange(len(counts)), weights=counts)
        spread = max(np.sqrt(np.average(ranks**2, weights=counts)), 0.25)
        signals.append(
            (coding.effects[:, layout.response_channels(position)] @ ranks / spread, 0.0)
        )
        if layout.informative and layer.n_missing:
            rate = layer.n_missing / (layer.n_missing + layer.n_observed)
            channel = layout.missing_channel(position)
            spread = max(np.sqrt(rate * (1 - rate)), 0.25)
            centred = np.array([1 - rate, -rate]) / spread
            signals.append((coding.effects[:, channel : channel + 2] @ centred, centred[0]))
    return signals


def _product(cells: Cells, values: Floats, background: float, basis: Floats) -> Floats:
    by_code, basis = np.r_[0.0, values], np.ascontiguousarray(basis)
    result = np.empty((len(cells.starts) - 1, basis.shape[1]))
    for run in row_chunks(cells.starts, 4 * CHUNK):
        starts = cells.starts[run.start : run.stop + 1]
        at = slice(starts[0], starts[-1])
        entries = by_code.take(cells.codes[at]), cells.others[at], starts - starts[0]
        result[run] = sparse.csr_array(entries, (len(starts) - 1, len(basis))) @ basis
    return np.asarray(result + background * basis.sum(axis=0))


def first_clusters(rng: np.random.Generator, positions: Floats, max_clusters: int) -> Clusters:
    """k-means with a random, generous k: merging is easier for the sampler than splitting.

    The centres stand in for factors.
    """
    items = len(positions)
    wanted = min(4.0 * np.sqrt(items), _MOST_FIRST_CLUSTERS) * rng.uniform(0.8, 1.25)
    sample = positions[rng.permutation(items)[:_KMEANS_ITEMS]]
    centres = _spread_centres(rng, sample, max(1, min(round(wanted), max_clusters)))
    for _ in range(_LLOYD_STEPS):
        labels = vq(sample, centres, check_finite=False)[0]
        sizes, sums = np.bincount(labels, minlength=len(centres)), np.zeros_like(centres)
        np.add.at(sums, labels, sample)
        centres = sums[sizes > 0] / sizes[sizes > 0, None]
    labels = vq(positions, centres, check_finite=False)[0].astype(np.intp)
    return Clusters(labels, centres).without_empty()


def first_factors(
    rng: np.random.Generator, target: Target, blocks: Floats
) -> tuple[Floats, Floats]:
    """A truncated SVD of the blocks' empirical means, given (row clusters, slots) counts."""
    layout, noise = target.layout, np.sqrt(target.initial_variances)
    scaled_cuts = layout.all_cuts(target.initial_cutoffs) / noise[layout.cut_part]
    means = empirical_means(layout, scaled_cuts, blocks, 0.5).reshape(
        len(blocks), -1, layout.channels
    )
    first_channels = layout.channel_part.searchsorted(np.arange(layout.parts))
    left, strengths, right = np.linalg.svd(
        (means[..., first_channels] * noise).transpose(2, 0, 1), full_matrices=False
    )
    rank = min(layout.dim, strengths.shape[1])

    def factors(vectors: Floats) -> Floats:
        # Dimensions that the blocks do not use must not start at zero, where they would stay.
        values = 0.1 * rng.standard_normal((vectors.shape[1], layout.parts, layout.dim))
        values[..., :rank] += (vectors * np.sqrt(strengths)[:, None, :])[..., :rank].swapaxes(0, 1)
        return values.reshape(len(values), -1)

    return factors(left), factors(right.mT)


def _spread_centres(rng: np.random.Generator, points: Floats, count: int) -> Floats:
    """k-means++ seeds. SciPy's fail when there are fewer distinct points than centres."""
    centres, distances = [points[0]], np.full(len(points), np.inf)
    while len(centres) < count:
        distances = np.minimum(distances, ((points - centres[-1]) ** 2).sum(axis=1))
        if distances.sum() < 1e-12:
            break
        centres.append(points[rng.choice(len(points), p=distances / distances.sum())])
    return np.array(centres)

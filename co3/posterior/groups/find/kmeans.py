"""k-means from many starts at once. SciPy's takes one start a call, which is far slower here."""

import numpy as np

from co3._util.arrays import Floats, Ints

_MOST_STEPS = 100


def squared_distances(points: Floats, centres: Floats) -> Floats:
    """(..., centre, point) from centres of shape (..., centre, axis)."""
    products = (-2 * centres.reshape(-1, centres.shape[-1])) @ points.T
    distances = products.reshape(*centres.shape[:-1], len(points))
    distances += (centres**2).sum(axis=-1)[..., None]
    distances += (points**2).sum(axis=1)
    return np.asarray(np.maximum(distances, 0.0, out=distances))


def nearness(points: Floats, centres: Floats) -> Floats:
    """(centre, point): minus half of the squared distance, plus a constant for each point."""
    products = centres @ points.T
    products -= 0.5 * np.vecdot(centres, centres)[:, None]
    return np.asarray(products)


def nearest(points: Floats, centres: Floats) -> Ints:
    """Each point's nearest centre."""
    return np.asarray(nearness(points, centres).argmax(axis=0))


def within_variance(points: Floats, labels: Ints) -> float:
    """The points' mean squared distance from their own group's mean."""
    members = (points[labels == group] for group in np.unique(labels))
    return float(sum(len(own) * own.var(axis=0).sum() for own in members) / len(points))


def grown(rng: np.random.Generator, points: Floats, centres: Floats, count: int) -> Floats:
    """Starts (start, centre, axis) filled up to ``count`` centres, as by k-means++."""
    gaps = squared_distances(points, centres).min(axis=1)
    while centres.shape[1] < count:
        path = gaps.cumsum(axis=1)
        picks = (path < rng.random((len(gaps), 1)) * path[:, -1:]).sum(axis=1)
        centres = np.concatenate([centres, points[picks, None]], axis=1)
        gaps = np.minimum(gaps, squared_distances(points, points[picks]))
    return centres


def lloyd(points: Floats, starts: Floats, steps: int = _MOST_STEPS) -> tuple[Floats, Floats]:
    """Each start's centres after Lloyd's steps, and its mean squared distance; best first."""
    centres, moving = starts.copy(), np.arange(len(starts))
    with_ones = np.column_stack([points, np.ones(len(points))])
    for _ in range(steps):
        before = centres[moving]
        offsets = -0.5 * (before**2).sum(axis=2, keepdims=True)
        scores = np.concatenate([before, offsets], axis=2) @ with_ones.T
        sums = (scores == scores.max(axis=1, keepdims=True)).astype(float) @ with_ones
        after = np.where(sums[..., -1:] > 0, sums[..., :-1] / np.maximum(sums[..., -1:], 1), before)
        centres[moving] = after
        moving = moving[np.abs(after - before).max(axis=(1, 2)) > 1e-12]
        if not len(moving):
            break
    losses = squared_distances(points, centres).min(axis=1).mean(axis=1)
    order = np.argsort(losses, kind="stable")
    return centres[order], losses[order]

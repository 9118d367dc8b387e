"""The log probability that a standard normal variable lies in an interval, and its derivatives."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr, ndtr

from co3._util.arrays import Floats, chunks

# Below this a difference of tails is near underflow.
TINY = 1e-280
# Between points this close, a cubic is within 1e-9 of a log probability.
_POINTS_A_UNIT = 64
# Grids reach a multiple of this many deviations, so that most calls find theirs already made.
_REACH_STEP = 8
# The passes over a table are quickest on pieces of about this many entries.
_PIECE = 1 << 14


def log_interval(lower: Floats, upper: Floats) -> Floats:
    """log(Phi(upper) - Phi(lower)), accurate however far in a tail the interval lies."""
    near, far = log_ndtr(np.minimum(upper, -lower)), log_ndtr(np.minimum(lower, -upper))
    return np.asarray(near + np.log(np.maximum(-np.expm1(far - near), TINY)))


def interval_derivatives(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Slope and negated curvature of ``log_interval(lower - m, upper - m)`` in m, at 0."""
    log_scale = log_interval(lower, upper) + 0.5 * np.log(2 * np.pi)
    at_lower, at_upper = (np.exp(-0.5 * end**2 - log_scale) for end in (lower, upper))
    slope = at_lower - at_upper
    finite_lower, finite_upper = (np.where(np.isinf(end), 0.0, end) for end in (lower, upper))
    curvature = slope**2 + finite_upper * at_upper - finite_lower * at_lower
    return slope, curvature.clip(0.0, 1.0)


def interpolate_logs(means: Floats, cuts: Floats, out: Floats) -> None:
    """Fill (mean, interval) with the log probabilities of the intervals between these cuts.

    They are smooth in the mean, so for many means a cubic spline is as good as `log_interval`, and
    several times quicker than any use of the error function.
    """
    origin = cuts[0] if len(cuts) else 0.0
    farthest = max(means.max() - origin, origin - means.min())
    reach = _REACH_STEP * (math.floor(farthest / _REACH_STEP) + 1)
    coefficients = _cubics(tuple((cuts - origin).tolist()), reach)
    # With a row as one element, the copy is quicker where intervals are many.
    row = np.dtype((np.void, out.itemsize * out.shape[1]))
    for piece in chunks(len(means), len(cuts) + 1, _PIECE):
        places = (means[piece] - origin + reach) * _POINTS_A_UNIT
        cells = places.astype(np.intp)
        places -= cells
        fractions = places.repeat(len(cuts) + 1).reshape(len(cells), -1)
        values = coefficients[3].take(cells, axis=0)
        for power in (2, 1, 0):
            values *= fractions
            values += coefficients[power].take(cells, axis=0)
        out[piece].view(row)[:] = values.view(row)


def _log_intervals(edges: Floats) -> Floats:
    """`log_interval` below, between and above rising edges, with one tail for each edge."""
    tails = ndtr(-np.abs(edges))
    ends = np.ones((len(edges), 1))
    # Steps and tails are differenced apart, so that a small probability keeps its digits.
    steps = np.diff(~np.signbit(edges), prepend=0 * ends, append=ends)
    chances = steps - np.diff(np.copysign(tails, edges), prepend=0 * ends, append=0 * ends)
    if chances.min() > TINY:
        return np.asarray(np.log(chances))
    edges = np.hstack([-np.inf * ends, edges, np.inf * ends])
    return log_interval(edges[:, :-1], edges[:, 1:])


@lru_cache(maxsize=8)
def _cubics(cuts: tuple[float, ...], reach: int) -> Floats:
    """(power, cell of the grid, interval): Lagrange's cubic through the four nearest points."""
    last = reach * _POINTS_A_UNIT
    means = np.arange(-last - 1, last + 3)[:, None] / _POINTS_A_UNIT
    logs = _log_intervals(np.array(cuts) - means)
    before, start, end, after = logs[:-3], logs[1:-2], logs[2:-1], logs[3:]
    square = (before + end) / 2 - start
    cube = (after - before) / 6 + (start - end) / 2
    return np.array([start, end - start - square - cube, square, cube])

"""Latent class analysis by EM, the usual way to group people by their answers."""

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

import co3

_MOST_STEPS = 500
_TOLERANCE = 1e-7
# Keeps a probability of exactly 0 from barring a class for good.
_SMOOTHING = 1e-3


def latent_classes(data: co3.OrdinalMatrix, count: int, seed: int, starts: int = 10) -> np.ndarray:
    """Each row's class under the likeliest of several random starts. Gaps are ignored."""
    rng, cells, levels = np.random.default_rng(seed), data.codes.tocoo(), len(data.levels)
    given = cells.data <= levels
    slots = cells.col[given].astype(int) * levels + cells.data[given] - 1
    shape = data.shape[0], data.shape[1] * levels
    answers = sparse.csr_array((np.ones(len(slots)), (cells.row[given], slots)), shape)
    runs = [_em(answers, levels, rng.dirichlet(np.ones(count), shape[0])) for _ in range(starts)]
    return np.asarray(max(runs, key=lambda run: run[0])[1].argmax(axis=1))


def _em(answers: sparse.csr_array, levels: int, members: np.ndarray) -> tuple[float, np.ndarray]:
    reached, count = -np.inf, members.shape[1]
    for _ in range(_MOST_STEPS):
        tallies = (answers.T @ members).reshape(-1, levels, count) + _SMOOTHING
        logs = np.log(tallies / tallies.sum(axis=1, keepdims=True)).reshape(-1, count)
        joint = answers @ logs + np.log(members.mean(axis=0) + 1e-300)
        totals = logsumexp(joint, axis=1, keepdims=True)
        before, reached, members = reached, totals.sum(), np.exp(joint - totals)
        if reached - before < _TOLERANCE * abs(reached):
            break
    return reached, members

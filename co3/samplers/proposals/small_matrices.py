"""Linear algebra on stacks of small positive definite matrices.

LAPACK is called once for each matrix, and at these sizes the call is most of the cost. A long stack
is therefore factored a row at a time, with each step taken in all of its matrices at once.
"""

import numpy as np

from co3._util.arrays import Floats

_LONG_STACK = 200


def solve(matrices: Floats, vectors: Floats) -> Floats:
    """As `np.linalg.solve`, for vectors of shape (..., size, 1)."""
    size = matrices.shape[-1]
    if vectors.size < _LONG_STACK * size:
        return np.linalg.solve(matrices, vectors)
    upper = _factored(_stack_last(np.concatenate([matrices, vectors], axis=-1)))
    solved = upper[:, size]
    for row in reversed(range(size)):
        solved[row] /= upper[row, row]
        solved[:row] -= upper[:row, row] * solved[row]
    return solved.T.reshape(vectors.shape)


def roots(matrices: Floats) -> tuple[Floats, Floats]:
    """The lower Cholesky factors, and their inverses."""
    size = matrices.shape[-1]
    if matrices.size < _LONG_STACK * size * size:
        root = np.linalg.cholesky(matrices)
        return root, np.linalg.inv(root)
    upper = _factored(_stack_last(matrices))
    inverse, reciprocals = np.zeros_like(upper), 1 / upper.diagonal().T
    for row in range(size):
        inverse[row, row] = reciprocals[row]
        np.einsum("kn,kjn->jn", upper[:row, row], inverse[:row, :row], out=inverse[row, :row])
        inverse[row, :row] *= -reciprocals[row]
    lower = upper.transpose(2, 1, 0).copy(), inverse.transpose(2, 0, 1).copy()
    return lower[0].reshape(matrices.shape), lower[1].reshape(matrices.shape)


def _stack_last(matrices: Floats) -> Floats:
    return matrices.reshape(-1, *matrices.shape[-2:]).transpose(1, 2, 0).copy()


def _factored(matrices: Floats) -> Floats:
    """(row, column, matrix): upper Cholesky factors. Further columns are substituted forward."""
    upper = np.zeros_like(matrices)
    for row in range(len(matrices)):
        rest = matrices[row, row:] - np.einsum("kn,kjn->jn", upper[:row, row], upper[:row, row:])
        np.divide(rest, np.sqrt(rest[0]), out=upper[row, row:])
    return upper

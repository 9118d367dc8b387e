"""The priors that a `Model` can be given."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from co3._util.checks import positive

Matrix: TypeAlias = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Gamma:
    """Prior of a concentration, with mean ``shape / rate``.

    Parameters
    ----------
    shape, rate : float
        Both positive.
    """

    shape: float
    rate: float

    def __post_init__(self) -> None:
        for name in ("shape", "rate"):
            object.__setattr__(self, name, positive(name, getattr(self, name)))


@dataclass(frozen=True)
class InverseGamma:
    """Prior of a variance, with mode ``scale / (shape + 1)``.

    Parameters
    ----------
    shape, scale : float
        Both positive.
    """

    shape: float
    scale: float

    def __post_init__(self) -> None:
        for name in ("shape", "scale"):
            object.__setattr__(self, name, positive(name, getattr(self, name)))


@dataclass(frozen=True, init=False)
class MatrixNormal:
    """Base measure of one side's factors: the paper's M, U and V.

    A cluster's factors form a matrix with one column for the response and one for missingness.
    With several layers, two columns describe each layer independently; two for every layer
    (response, missingness, response, ...) describe them jointly.

    Parameters
    ----------
    mean : array, shape (dim, columns), optional
        M. Zero by default.
    part_covariance : array, shape (columns, columns), optional
        U. The identity over ``sqrt(dim)`` by default.
    factor_covariance : array, shape (dim, dim), optional
        V. The identity by default.
    """

    mean: Matrix | None
    part_covariance: Matrix | None
    factor_covariance: Matrix | None

    def __init__(
        self,
        mean: ArrayLike | None = None,
        part_covariance: ArrayLike | None = None,
        factor_covariance: ArrayLike | None = None,
    ) -> None:
        object.__setattr__(self, "mean", _matrix("mean (M)", mean))
        object.__setattr__(
            self, "part_covariance", _covariance("part_covariance (U)", part_covariance)
        )
        object.__setattr__(
            self, "factor_covariance", _covariance("factor_covariance (V)", factor_covariance)
        )


def _matrix(name: str, value: ArrayLike | None) -> Matrix | None:
    if value is None:
        return None
    array = np.asarray(value, dtype=float)
    if array.ndim != 2 or not array.size or not np.isfinite(array).all():
        raise ValueError(f"{name} must be a two-dimensional array of finite numbers.")
    return tuple(map(tuple, array.tolist()))


def _covariance(name: str, value: ArrayLike | None) -> Matrix | None:
    matrix = _matrix(name, value)
    if matrix is not None:
        array = np.array(matrix)
        if array.shape[0] != array.shape[1] or not np.allclose(array, array.T):
            raise ValueError(f"{name} must be square and symmetric.")
        eigenvalues = np.linalg.eigvalsh(array)
        if eigenvalues[0] <= 1e-12 * abs(eigenvalues[-1]):
            raise ValueError(
                f"{name} is not positive definite: its smallest eigenvalue is "
                f"{eigenvalues[0]:.3g}. Raise its diagonal or shrink its other entries."
            )
    return matrix

"""Bayesian co-clustering of ordinal data, with missing answers as evidence."""

from co3.distributions import Gamma, InverseGamma, MatrixNormal
from co3.errors import DataError, FitWarning
from co3.matrix import OrdinalMatrix
from co3.model import Model
from co3.version import __version__

__all__ = [
    "DataError",
    "FitWarning",
    "Gamma",
    "InverseGamma",
    "MatrixNormal",
    "Model",
    "OrdinalMatrix",
    "__version__",
]

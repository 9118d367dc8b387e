"""Bayesian co-clustering of ordinal data, with missing answers as evidence."""

from importlib import import_module
from typing import TYPE_CHECKING

from co3.errors import DataError, FitWarning
from co3.version import __version__

if TYPE_CHECKING:
    from co3 import metrics, plot, prior, simulate  # noqa: F401
    from co3.dimension import DimensionChoice, select_dimension
    from co3.distributions import Gamma, InverseGamma, MatrixNormal
    from co3.estimator import CoClustering as CoClustering
    from co3.fitting import fit, resume
    from co3.matrix import OrdinalMatrix
    from co3.model import Model
    from co3.posterior.fit import Fit
    from co3.posterior.holdout import hold_out, missingness_test, score
    from co3.posterior.storage import load

# Names load on first use, so that the command line starts at once and extras stay optional.
_SUBMODULES = ("metrics", "plot", "prior", "simulate")
_HOMES = {
    "CoClustering": "estimator",
    "DimensionChoice": "dimension",
    "Fit": "posterior.fit",
    "Gamma": "distributions",
    "InverseGamma": "distributions",
    "MatrixNormal": "distributions",
    "Model": "model",
    "OrdinalMatrix": "matrix",
    "fit": "fitting",
    "hold_out": "posterior.holdout",
    "load": "posterior.storage",
    "missingness_test": "posterior.holdout",
    "resume": "fitting",
    "score": "posterior.holdout",
    "select_dimension": "dimension",
}

# CoClustering is left out, since `from co3 import *` must work without scikit-learn.
__all__ = [
    "DataError",
    "DimensionChoice",
    "Fit",
    "FitWarning",
    "Gamma",
    "InverseGamma",
    "MatrixNormal",
    "Model",
    "OrdinalMatrix",
    "__version__",
    "fit",
    "hold_out",
    "load",
    "missingness_test",
    "resume",
    "score",
    "select_dimension",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _SUBMODULES:
            return import_module(f"co3.{name}")
        if name in _HOMES:
            return getattr(import_module(f"co3.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'co3' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBMODULES])

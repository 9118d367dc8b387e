"""The model's priors and settings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, asdict, dataclass, fields, is_dataclass, replace
from typing import Any, Literal

import numpy as np

from co3._util.checks import positive, whole
from co3.model.distributions import Gamma, InverseGamma, MatrixNormal

# A block's mean has prior variance 1. Against it, this prior puts 90% of the noise variance
# between 0.1 and 1.4: from nearly unanimous blocks to mostly noise.
DEFAULT_VARIANCE_PRIOR = InverseGamma(2.0, 0.5)

_DISTRIBUTIONS = {kind.__name__: kind for kind in (Gamma, InverseGamma, MatrixNormal)}


@dataclass(frozen=True)
class Model:
    """Priors and settings of CO³. The defaults need no tuning.

    Parameters
    ----------
    dim : int
        Length of each factor vector, the paper's d.
    cutoffs : None, "even" or increasing numbers
        None learns them. "even" fixes them at the normal quantiles of 1/levels, 2/levels, ...
        Numbers fix them, one fewer than the levels; with layers or sections, give one sequence
        for each.
    response_variance, missingness_variance : None, float or InverseGamma
        A number fixes the noise variance. None learns it under ``InverseGamma(2, 0.5)``.
    row_concentration, column_concentration : float or Gamma
        The Dirichlet processes' concentrations, fixed or with a prior.
    missingness : "informative" or "ignorable"
        "ignorable" treats missing cells like excluded ones.
    max_clusters : int, pair of ints or None
        Truncates the prior to partitions of at most this many clusters (rows, columns).
        With sections, the columns' bound holds in each.
        None leaves a side of up to 1,000 items unbounded, and bounds a longer one at 256.
    row_prior, column_prior : MatrixNormal, optional
        Base measures of the factors. By default each vector is N(0, I / sqrt(dim)).
    cutoff_scale : float
        Learned cutoffs are, a priori, sorted normal draws with this standard deviation.
    """

    dim: int = 3
    _: KW_ONLY
    cutoffs: Literal["even"] | Sequence[float] | Sequence[Sequence[float]] | None = None
    response_variance: float | InverseGamma | None = None
    missingness_variance: float | InverseGamma | None = None
    row_concentration: float | Gamma = 1.0
    column_concentration: float | Gamma = 1.0
    missingness: Literal["informative", "ignorable"] = "informative"
    max_clusters: int | tuple[int, int] | None = None
    row_prior: MatrixNormal | None = None
    column_prior: MatrixNormal | None = None
    cutoff_scale: float = 2.0

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            "dim": whole("dim", self.dim),
            "cutoffs": _cutoffs(self.cutoffs),
            "max_clusters": _max_clusters(self.max_clusters),
            "cutoff_scale": positive("cutoff_scale", self.cutoff_scale),
        }
        for name in ("response_variance", "missingness_variance"):
            if not isinstance(getattr(self, name), InverseGamma | None):
                checked[name] = positive(name, getattr(self, name))
        for name in ("row_concentration", "column_concentration"):
            if not isinstance(getattr(self, name), Gamma):
                checked[name] = positive(name, getattr(self, name))
        if self.missingness not in ("informative", "ignorable"):
            raise ValueError(
                f"missingness must be 'informative' or 'ignorable', not {self.missingness!r}."
            )
        for name in ("row_prior", "column_prior"):
            _check_base_measure(name, getattr(self, name), checked["dim"])
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @classmethod
    def paper(cls, dim: int = 3, **changes: Any) -> Model:
        """The settings of the paper's simulations, with any changes given by keyword.

        Parameters
        ----------
        dim : int
            Length of each factor vector.
        **changes
            Any other parameter of `Model`.

        Returns
        -------
        Model
            With even cutoffs, and noise variances fixed at 0.1 and 1.5.

        Examples
        --------
        >>> import co3
        >>> co3.Model.paper(2, row_concentration=0.5).response_variance
        0.1
        """
        paper = cls(dim, cutoffs="even", response_variance=0.1, missingness_variance=1.5)
        return replace(paper, **changes)


def model_to_dict(model: Model) -> dict[str, Any]:
    """The model as plain values, for JSON."""
    settings = {field.name: getattr(model, field.name) for field in fields(model)}
    for name, value in settings.items():
        if is_dataclass(value) and not isinstance(value, type):
            settings[name] = {"distribution": type(value).__name__, **asdict(value)}
    return settings


def model_from_dict(settings: dict[str, Any]) -> Model:
    arguments = dict(settings)
    for name, value in settings.items():
        if isinstance(value, dict):
            parameters = dict(value)
            arguments[name] = _DISTRIBUTIONS[parameters.pop("distribution")](**parameters)
    return Model(**arguments)


def _cutoffs(cutoffs: Any) -> Any:
    if cutoffs is None or (isinstance(cutoffs, str) and cutoffs == "even"):
        return cutoffs
    if isinstance(cutoffs, str) or not np.iterable(cutoffs):
        raise ValueError(f"cutoffs must be None, 'even' or a list of numbers, not {cutoffs!r}.")
    entries = list(cutoffs)
    if entries and all(np.iterable(entry) for entry in entries):
        return tuple(_increasing(layer) for layer in entries)
    return _increasing(entries)


def _increasing(cutoffs: Any) -> tuple[float, ...]:
    values = np.asarray(cutoffs, dtype=float)
    if values.ndim != 1 or not np.isfinite(values).all() or (np.diff(values) <= 0).any():
        raise ValueError(
            f"cutoffs must be finite and strictly increasing, not {values.tolist()}. "
            "Leave out the two infinite ends."
        )
    return tuple(values.tolist())


def _max_clusters(bound: Any) -> int | tuple[int, ...] | None:
    if bound is None:
        return None
    if isinstance(bound, list | tuple) and len(bound) == 2:
        return tuple(whole("max_clusters", side) for side in bound)
    return whole("max_clusters", bound)


def _check_base_measure(name: str, prior: Any, dim: int) -> None:
    if prior is None:
        return
    if not isinstance(prior, MatrixNormal):
        raise ValueError(f"{name} must be a co3.MatrixNormal, not {type(prior).__name__}.")
    for field in ("mean", "factor_covariance"):
        matrix = getattr(prior, field)
        if matrix is not None and len(matrix) != dim:
            raise ValueError(f"{name}.{field} has {len(matrix)} rows, but dim is {dim}.")

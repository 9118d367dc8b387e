"""Choosing the length of the factor vectors by leave-one-out prediction."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from co3._util.arrays import Floats
from co3._util.checks import whole
from co3.errors import FitWarning
from co3.fitting.entry import choose_seed, model_for, warn_about, whole_fit
from co3.fitting.progress import progress_bar
from co3.fitting.workers import count_workers, pool, single_threaded
from co3.matrix.layers import as_layers
from co3.matrix.ordinal import OrdinalMatrix
from co3.model.settings import Model
from co3.model.target import Target
from co3.posterior.fit import Fit
from co3.posterior.lpml import cell_scores

if TYPE_CHECKING:
    import pandas as pd

# A dimension is clearly worse than the best if it trails by more standard errors than this.
_CLEARLY = 2.0


@dataclass(frozen=True)
class DimensionChoice:
    """The result of `select_dimension`. Arrays have one entry for each of ``dims``.

    Attributes
    ----------
    best : int
        The smallest dimension that is not clearly worse than the one with the highest LPML.
    lpml, error : array
        The LPML and its Monte Carlo standard error.
    margin : array
        How far a dimension may trail the highest LPML before it counts as clearly worse.
    fit : Fit
        The fit at ``best``.
    """

    best: int
    dims: tuple[int, ...]
    lpml: Floats
    error: Floats
    margin: Floats
    fit: Fit = field(repr=False)

    @property
    def table(self) -> pd.DataFrame:
        import pandas as pd

        columns = {"dim": self.dims, "lpml": self.lpml, "error": self.error}
        comparison = {"behind": self.lpml.max() - self.lpml, "margin": self.margin}
        return pd.DataFrame(columns | comparison | {"chosen": np.equal(self.dims, self.best)})

    def __str__(self) -> str:
        return f"{self.table.round(1).to_string(index=False)}\nChosen: dim={self.best}"


def select_dimension(
    data: Any,
    dims: Iterable[int] = range(1, 7),
    model: Model | None = None,
    *,
    seed: int | None = None,
    jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> DimensionChoice:
    """Fit each dimension, in parallel, and pick the smallest that predicts about as well as any.

    A dimension is clearly worse than the best when its LPML trails by more than two standard
    errors of the difference. That error has two sources: Monte Carlo, and the luck of the data,
    which shows in how much the difference varies from cell to cell.

    ``model`` gives every setting but ``dim``. Other ``options`` go to `fit`.
    """
    from joblib import delayed

    layers, seed = as_layers(data), choose_seed(seed)
    dims = tuple(sorted({whole("dims", dim) for dim in dims}))
    if not dims:
        raise ValueError("dims is empty; give some dimensions, such as range(1, 7).")
    if options.get("checkpoint") is not None:
        raise ValueError("One checkpoint cannot hold several fits. Save the chosen fit instead.")
    model = model_for(options.get("sampler", "blocks"), model)
    models = [replace(model, dim=dim) for dim in dims]
    for candidate in models:
        Target(layers, candidate)

    fits: list[_Scored] = []
    tasks = (delayed(_scored_fit)(layers, candidate, seed, options) for candidate in models)
    with progress_bar(progress) as report:
        report("Dimensions", 0, len(dims))
        for result in pool(count_workers(jobs, len(dims)), return_as="generator")(tasks):
            fits.append(result)
            report("Dimensions", len(fits), len(dims))
    return _choose(dims, fits)


class _Scored(NamedTuple):
    fit: Fit
    lpml: float
    error: float
    cells: Floats
    weights: Floats

    def variance_against(self, other: _Scored) -> float:
        differences = self.cells - other.cells
        differences -= np.average(differences, weights=self.weights)
        return float(self.weights @ differences**2 + self.error**2 + other.error**2)


def _scored_fit(
    layers: dict[str, OrdinalMatrix], model: Model, seed: int, options: dict[str, Any]
) -> _Scored:
    with warnings.catch_warnings(), single_threaded():
        # The chosen fit's warnings are given once, by the caller's process.
        warnings.simplefilter("ignore", FitWarning)
        result = whole_fit(layers, model, seed=seed, jobs=1, progress=False, **options)
        return _Scored(result, result.lpml, result.lpml_error, *cell_scores(result))


def _choose(dims: tuple[int, ...], fits: list[_Scored]) -> DimensionChoice:
    lpml, error = np.array([(scored.lpml, scored.error) for scored in fits]).T
    top = fits[lpml.argmax()]
    margin = _CLEARLY * np.sqrt([scored.variance_against(top) for scored in fits])
    chosen = int(np.argmax(top.lpml - lpml <= margin))
    return DimensionChoice(dims[chosen], dims, lpml, error, margin, warn_about(fits[chosen].fit))

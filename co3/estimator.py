"""co3 as a scikit-learn estimator."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from co3._util.arrays import Bools, Floats
from co3.fitting.entry import fit
from co3.matrix.ordinal import OrdinalMatrix
from co3.model.settings import Model

try:
    from sklearn.base import BaseEstimator, BiclusterMixin
    from sklearn.utils.validation import check_is_fitted
except ImportError as error:
    raise ImportError(
        "co3.CoClustering needs scikit-learn: pip install 'co3-ordinal[sklearn]'"
    ) from error


class CoClustering(BiclusterMixin, BaseEstimator):  # type: ignore[misc]
    """Co-clustering of an ordinal matrix in which NaN marks a missing answer.

    Every row cluster forms a bicluster with every column cluster: bicluster ``i`` is row cluster
    ``i // L`` by column cluster ``i % L``, with ``L`` column clusters.

    Parameters
    ----------
    model : co3.Model, optional
    levels : sequence, optional
        The scale of an array or frame, lowest first; by default it is inferred.
    sampler, sweeps, burn_in, thin, chains
        As in `co3.fit`.
    random_state : int, RandomState or None
        An integer is `co3.fit`'s ``seed``.
    n_jobs : int, optional
        `co3.fit`'s ``jobs``.

    Attributes
    ----------
    fit_ : co3.Fit
        The whole posterior.
    row_labels_, column_labels_ : arrays of int
    rows_, columns_ : arrays of bool, shape (biclusters, rows) and (biclusters, columns)
        Built when read, since they can be large.
    """

    def __init__(
        self,
        model: Model | None = None,
        *,
        levels: Sequence[Any] | None = None,
        sampler: str = "blocks",
        sweeps: int | None = None,
        burn_in: int | None = None,
        thin: int | None = None,
        chains: int = 4,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.model, self.levels, self.sampler = model, levels, sampler
        self.sweeps, self.burn_in, self.thin, self.chains = sweeps, burn_in, thin, chains
        self.random_state, self.n_jobs = random_state, n_jobs

    def fit(self, X: Any, y: None = None) -> CoClustering:
        """Cluster the rows and columns of an `OrdinalMatrix`, array or frame; ``y`` is unused."""
        seed = self.random_state
        if isinstance(seed, np.random.RandomState):
            seed = int(seed.randint(2**31 - 1))
        if self.levels is not None and not isinstance(X, OrdinalMatrix):
            X = OrdinalMatrix(X, levels=self.levels)
        names = "sampler", "sweeps", "burn_in", "thin", "chains"
        options = {name: getattr(self, name) for name in names}
        self.fit_ = fit(X, self.model, seed=seed, jobs=self.n_jobs, progress=False, **options)
        self.row_labels_, self.column_labels_ = self.fit_.row_labels, self.fit_.column_labels
        self.n_features_in_ = len(self.column_labels_)
        return self

    @property
    def rows_(self) -> Bools:
        check_is_fitted(self)
        clusters = np.repeat(np.arange(self.fit_.n_row_clusters), self.fit_.n_column_clusters)
        return np.asarray(clusters[:, None] == self.row_labels_)

    @property
    def columns_(self) -> Bools:
        check_is_fitted(self)
        clusters = np.tile(np.arange(self.fit_.n_column_clusters), self.fit_.n_row_clusters)
        return np.asarray(clusters[:, None] == self.column_labels_)

    def get_indices(self, i: int) -> tuple[Any, Any]:
        """The positions of bicluster ``i``'s rows and of its columns."""
        check_is_fitted(self)
        count = self.fit_.n_column_clusters
        row, column = divmod(range(self.fit_.n_row_clusters * count)[i], count)
        rows, columns = self.row_labels_ == row, self.column_labels_ == column
        return np.flatnonzero(rows), np.flatnonzero(columns)

    def get_submatrix(self, i: int, data: Any) -> Floats:
        """Bicluster ``i``'s cells of ``data``. Unlike scikit-learn's, it lets NaN through."""
        rows, columns = self.get_indices(i)
        if np.shape(data) != self.fit_.data.shape:
            raise ValueError(f"data has shape {np.shape(data)}, not {self.fit_.data.shape}.")
        if isinstance(data, OrdinalMatrix):
            return data.take(rows, columns).to_numpy()
        cells: Floats = np.asanyarray(data)[np.ix_(rows, columns)]
        return cells

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

"""The result of a fit: a thin face over the modules that compute its summaries."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from co3._util.arrays import Floats, Ints
from co3._util.checks import whole
from co3.errors import FitWarning
from co3.matrix.ordinal import OrdinalMatrix
from co3.model.settings import Model
from co3.posterior import archive, classify, coarsen, estimate, predict, replicates, summary, tables
from co3.posterior.blocks import Blocks
from co3.posterior.diagnostics import Diagnostics
from co3.posterior.draws import Draws, Run
from co3.posterior.posterior import Posterior
from co3.posterior.results import Results
from co3.posterior.side import SIDES, side_index

if TYPE_CHECKING:
    from os import PathLike

    import pandas as pd


class Fit:
    """The posterior of a co-clustering, as ``co3.fit`` and ``co3.load`` return it.

    Summaries pool all chains, are computed when first read, and depend on the draws alone.
    A ``layer`` is a position or a name; a ``side`` is "rows" or "columns".

    Attributes
    ----------
    layers : dict of OrdinalMatrix
        The data, by name.
    model : Model
    draws : Draws
        The kept states of all chains.
    run : Run
        The sampler's settings, its seed among them.
    """

    def __init__(
        self,
        layers: Mapping[str, OrdinalMatrix],
        model: Model,
        draws: Draws,
        run: Run,
        states: Sequence[Any] = (),
    ) -> None:
        self.posterior, self.states = Posterior(layers, model, draws, run), states
        self.layers, self.sections = self.posterior.layers, self.posterior.sections
        self.model, self.draws, self.run, self.layout = model, draws, run, self.posterior.layout
        self._sides, self.results = self.posterior.sides, Results(self.posterior)

    @property
    def data(self) -> Any:
        """The `OrdinalMatrix` or the `Sections` that were fitted; of several layers, the first."""
        return self.posterior.data

    @property
    def row_labels(self) -> Ints:
        """Each row's cluster, from 0, largest first: the least expected VI found."""
        return self._sides[0].labels

    @property
    def column_labels(self) -> Ints:
        """Each column's cluster, from 0, largest first: the least expected VI found."""
        return self._sides[1].labels

    @property
    def n_row_clusters(self) -> int:
        return len(self._sides[0].sizes)

    @property
    def n_column_clusters(self) -> int:
        return len(self._sides[1].sizes)

    @property
    def row_draws(self) -> Ints:
        """Drawn labels, (chain, draw, row). Their numbers mean nothing across draws."""
        return self.draws.row_labels

    @property
    def column_draws(self) -> Ints:
        """Drawn labels, (chain, draw, column). Their numbers mean nothing across draws."""
        return self.draws.column_labels

    @property
    def row_certainty(self) -> Floats:
        """The share of draws that put each row in the counterpart of its reported cluster."""
        return self._sides[0].certainty

    @property
    def column_certainty(self) -> Floats:
        """The share of draws that put each column in the counterpart of its reported cluster."""
        return self._sides[1].certainty

    @property
    def row_similarity(self) -> Floats:
        """The probability that each two rows share a cluster; for up to 5,000 rows."""
        return self._sides[0].similarity

    @property
    def column_similarity(self) -> Floats:
        """The probability that each two columns share a cluster; for up to 5,000 columns."""
        return self._sides[1].similarity

    def credible_ball(self, side: str, level: float = 0.95) -> estimate.CredibleBall:
        """The smallest ball around the reported partition that holds ``level`` of the draws."""
        chosen = self._sides[side_index(side)]
        return estimate.credible_ball(chosen.drawn, chosen.labels, level)

    def blocks(self, layer: int | str = 0) -> Blocks:
        """What the data hold in each row cluster by column cluster."""
        return self.posterior.blocks[self.posterior.panel(layer).name]

    def merge_tree(self, side: str) -> Floats:
        """The merges behind `coarsen`: a SciPy linkage matrix, in log-likelihood lost so far."""
        return self.posterior.merge_tree(side_index(side)).copy()

    def coarsen(self, rows: int | None = None, columns: int | None = None) -> coarsen.Grouping:
        """Merge the most alike clusters into so many groups; None leaves a side as it is.

        Clusters are never split: asking for more groups gives the clusters, with a warning.
        """
        for name, side, wanted in zip(SIDES, self._sides, (rows, columns), strict=True):
            if wanted is None:
                continue
            if whole(name, wanted) > (found := len(side.sizes)):
                message = f"{name}={wanted} is more than the {found} found; no clusters are merged."
                warnings.warn(message, FitWarning, stacklevel=2)
            elif wanted < (sections := len(side.spans)):
                message = (
                    f"{name}={wanted} is fewer than the {sections} sections, which stay apart."
                )
                warnings.warn(message, FitWarning, stacklevel=2)
        return self.posterior.coarsen(rows, columns)

    @property
    def traces(self) -> dict[str, Floats]:
        """Label-free quantities by (chain, draw); parameters appear only if they were learned."""
        return self.results.traces

    @property
    def diagnostics(self) -> Diagnostics:
        """Whether the chains agree, and what to try if not."""
        return self.results.diagnostics

    @property
    def lpml(self) -> float:
        """The sum over cells of the log probability of each outcome, given all other cells."""
        return self.results.lpml.value

    @property
    def lpml_error(self) -> float:
        """The Monte Carlo standard error of `lpml`; infinite with a single draw."""
        return self.results.lpml.error

    def predict_proba(
        self, rows: ArrayLike, columns: ArrayLike, layer: int | str | None = None
    ) -> Floats:
        """(cells, levels) for paired positions, given that the cell is observed."""
        return predict.level_probabilities(self.posterior, rows, columns, layer)

    def predict_observed(
        self, rows: ArrayLike, columns: ArrayLike, layer: int | str | None = None
    ) -> Floats:
        """For paired positions, the chance of an answer if the cell is asked."""
        return predict.observed_probabilities(self.posterior, rows, columns, layer)

    def impute(self, layer: int | str | None = None) -> Floats:
        """``to_numpy()`` with each missing cell's expected answer; excluded cells stay NaN."""
        return predict.impute(self.posterior, layer)

    def classify_rows(self, new: Any) -> Floats:
        """(new rows, row clusters + 1): each cluster's probability, then "none of these".

        ``new`` has the fit's columns, matched by name if both have names; with layers, it is a
        dict by layer. Its gaps count as evidence, so mark what was not asked as excluded.
        """
        return classify.classify_rows(self.posterior, new)

    def classify_columns(self, new: Any, section: int | str | None = None) -> Floats:
        """Like `classify_rows`, for ``new`` of shape (the fit's rows, new columns)."""
        return classify.classify_columns(self.posterior, new, section)

    def predictive_check(self, layer: int | str | None = None) -> pd.DataFrame:
        """Level shares and missing rates, beside their 95% range in data simulated from the fit.

        ``p_value`` is the chance of a larger simulated value: near 0 or 1, the model misses.
        """
        return replicates.predictive_check(self.posterior, layer)

    def row_table(self) -> pd.DataFrame:
        """Each row's name, cluster, certainty, coarser groups and notes."""
        return tables.item_table(self.posterior, axis=0)

    def column_table(self) -> pd.DataFrame:
        """Each column's name, cluster, certainty, coarser groups and notes."""
        return tables.item_table(self.posterior, axis=1)

    def block_table(self) -> pd.DataFrame:
        """Each block's size, counts, missing rate, mean and level shares, for all layers."""
        return tables.block_table(self.posterior)

    def summary(self) -> dict[str, Any]:
        """The main findings and all settings as plain values, ready for JSON."""
        return summary.as_dict(self.results)

    def to_arviz(self) -> Any:
        """The traces as ArviZ's posterior group; needs the extra ``arviz``."""
        return tables.to_arviz(self.traces)

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the fit, data included, for ``co3.load``."""
        archive.write(self.posterior, self.states, path, overwrite)

    def __str__(self) -> str:
        return summary.as_text(self.results)

    def __repr__(self) -> str:
        (rows, columns), (chains, draws) = self.data.shape, self.draws.log_likelihood.shape
        return f"<Fit of {rows:,} x {columns:,}, with {chains} x {draws:,} draws>"

    def _repr_html_(self) -> str:
        return summary.as_html(self.results)

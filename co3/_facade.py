"""All that the adapters may use of the core, beside its public API, its matrices and its helpers.

Adapters import no other module of `co3.posterior`, `co3.fitting`, `co3.evaluation` or
`co3.model`, and read neither ``fit.posterior`` nor ``fit.results``. So the core can be rearranged
without them. Nothing here is public. What they need for drawing is in `co3.plot.page`, since
this module must load without Matplotlib.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from co3.evaluation.checkpoints import Checkpoints, digest_of
from co3.fitting.progress import progress_bar
from co3.fitting.workers import count_workers, lost_worker
from co3.matrix.ordinal import OrdinalMatrix
from co3.model.settings import model_to_dict
from co3.posterior import summary, tables
from co3.posterior.cluster_contrasts import (
    AbsencePair,
    ClusterContrasts,
    Contrast,
    Measure,
    is_sparse,
    measures,
    second_choice,
)
from co3.posterior.core.block_counts import count_blocks
from co3.posterior.diagnostics.result import LEAST_ESS, MOST_RHAT
from co3.posterior.fit import Fit
from co3.posterior.groups import Groups, weights_of
from co3.posterior.groups.apply.periods import timeline
from co3.posterior.groups.describe.group_names import GroupNames
from co3.posterior.groups.describe.survey_weights import WeightsLike, note_values
from co3.posterior.groups.text.crossed import crossed
from co3.posterior.groups.text.narrative import (
    SURE,
    AnswerShares,
    Narrative,
    mean_name,
    relations,
    written_mean,
)
from co3.posterior.model_check import CheckLine, check_lines, missed_pairs
from co3.posterior.partitions.drawn import by_size
from co3.posterior.partitions.side_posterior import SIDES, side_index
from co3.posterior.prediction.predictive_check import check_frequencies
from co3.posterior.tables import GROUP_TABLES, GROUPINGS
from co3.posterior.text import clusters, model_text
from co3.posterior.text.item_names import ItemNames
from co3.posterior.text.note_kinds import Category, Quantity
from co3.posterior.text.note_screening import Notes

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "GROUPINGS",
    "GROUP_TABLES",
    "LEAST_ESS",
    "MOST_RHAT",
    "SIDES",
    "SURE",
    "AbsencePair",
    "AnswerShares",
    "Category",
    "CheckLine",
    "Checkpoints",
    "ClusterContrasts",
    "Contrast",
    "GroupNames",
    "ItemNames",
    "Measure",
    "Narrative",
    "Notes",
    "Quantity",
    "WeightsLike",
    "by_size",
    "cluster_count_note",
    "cluster_range",
    "clusters_are_reportable",
    "column_span",
    "count_blocks",
    "crossed",
    "digest_of",
    "fitted_data",
    "frequency_lines",
    "group_column",
    "groups_of",
    "is_sparse",
    "lost_worker",
    "mean_name",
    "measures",
    "missed_pairs",
    "mixes_slowly",
    "model_sentences",
    "model_to_dict",
    "note_values",
    "prepare_summaries",
    "progress_bar",
    "relations",
    "second_choice",
    "standing",
    "text_table",
    "timeline",
    "uses_absence",
    "weights_of",
    "written_mean",
]


def groups_of(fit: Fit, groups: Groups | None) -> Groups:
    """The given groups, which must be this fit's; by default those that it chooses."""
    return summary.groups_of(fit.results, groups)


def standing(fit: Fit, groups: Groups) -> summary.Standing:
    """Whether these groups can be reported, and a sentence that says so."""
    return summary.standing(fit.results, groups)


def prepare_summaries(fit: Fit, jobs: int | None) -> None:
    """Compute the costly summaries side by side, if ``jobs`` allows a second core."""
    if count_workers(jobs, 2) > 1:
        fit.results.prepare()


def mixes_slowly(fit: Fit) -> bool:
    """Whether more sweeps would do little for the groups."""
    stability = fit.results.stability
    return bool(stability.slow or stability.columns_tied)


def clusters_are_reportable(fit: Fit) -> bool:
    """Whether the fine clusters have converged, and are more than a tiling up to their bound."""
    return fit.diagnostics.converged and not fit.posterior.fills_bound


def uses_absence(fit: Fit) -> bool:
    """Whether gaps were evidence in the fit."""
    return fit.posterior.informative


def model_sentences(fit: Fit) -> dict[str, str]:
    """On ``dimensions``, ``gaps``, ``priors`` and, if any, ``responses`` and ``additions``."""
    return model_text.sentences(fit.posterior)


def cluster_range(fit: Fit, side: str) -> tuple[int, ...]:
    """The numbers of fine clusters between which 95% of the draws lie."""
    return tuple(clusters.cluster_interval(fit.posterior.sides[side_index(side)].cluster_counts))


def cluster_count_note(fit: Fit, side: str) -> str:
    """Why the number of reported clusters lies outside `cluster_range`; else empty."""
    return clusters.count_note(fit.posterior.sides[side_index(side)])


def frequency_lines(fit: Fit, layer: str) -> list[CheckLine]:
    """The predictive check of one layer or section, without the costly pairs of columns."""
    submatrix = fit.posterior.submatrix(layer)
    return check_lines(check_frequencies(submatrix), submatrix.matrix.shape)


def text_table(cells: Mapping[str, list[str]], index: Any) -> pd.DataFrame:
    """A table whose CSV, HTML and LaTeX keep text as text, like that of `Groups.describe`."""
    from co3.posterior.groups.describe.first_table import FirstTable

    return FirstTable(cells, index=index)


def fitted_data(fit: Fit) -> Mapping[str, OrdinalMatrix]:
    """The layers or the sections, as `co3.fit` takes them."""
    return fit.posterior.fitted


def column_span(fit: Fit, layer: str) -> slice:
    """The fit's columns that a layer or a section covers."""
    return fit.posterior.submatrix(layer).columns


def group_column(fit: Fit, side: str) -> str:
    """The column that holds the groups in `Fit.row_table` or `Fit.column_table`."""
    return tables.group_column(fit.posterior, side_index(side))

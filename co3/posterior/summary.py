"""A fit in short: as plain values, as text, and as HTML for notebooks. Groups come first."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from co3._util.strict_json import plain
from co3._util.wording import number
from co3.matrix.ordinal import OrdinalMatrix
from co3.model.settings import model_to_dict
from co3.posterior.cache import SummaryCache
from co3.posterior.core.posterior import Posterior
from co3.posterior.groups import Groups, WeightsLike, resolve_weights
from co3.posterior.groups.text import printed
from co3.posterior.groups.text.methods import Checks, paragraph
from co3.posterior.groups.text.narrative import Narrative
from co3.posterior.partitions.side_posterior import SIDES
from co3.posterior.text import clusters, document, model_text
from co3.posterior.text.document import Paragraph, Part

_DIAGNOSTICS = (
    *("groups_settled", "predictions_settled"),
    *("converged", "verdict", "advice", "suggested_sweeps", "rhat", "ess"),
    *("row_agreement", "column_agreement", "acceptance"),
)
_OF_GROUPS = (
    *("count", "chosen", "chosen_by", "settled", "sizes", "agreement", "entropy", "explained"),
    *("distinct", "shape", "rule", "reason", "warning", "stable"),
)


class Standing(NamedTuple):
    """Whether some groups can be reported, and a sentence that says so."""

    settled: bool
    sentence: str
    rows_settled: bool


def groups_of(results: SummaryCache, groups: Groups | None) -> Groups:
    """The given groups, which must be this fit's; by default those that it chooses."""
    if groups is None:
        return results.finder.groups()
    if not isinstance(groups, Groups):
        raise ValueError(f"groups must be such as fit.groups(rows=3) returns, not {groups!r:.40}.")
    ours, theirs = results.posterior.draws, groups.posterior.draws
    if theirs is not ours and not (
        np.array_equal(ours.log_likelihood, theirs.log_likelihood)
        and np.array_equal(ours.row_labels, theirs.row_labels)
    ):
        raise ValueError("These groups are those of another fit. Call groups() on this one.")
    return groups


def standing(results: SummaryCache, groups: Groups) -> Standing:
    """The diagnostics judge the default groups; others are judged by their own agreement."""
    diagnostics, sides = results.diagnostics, [groups.side(side) for side in SIDES]
    if _are_default(groups):
        rows_settled = results.convergence.long_enough and sides[0].settled
        return Standing(diagnostics.groups_settled, diagnostics.groups_verdict, rows_settled)
    if all(side.settled for side in sides):
        return Standing(True, "The chains agree on these groups, so they can be reported.", True)
    rows, columns = (number(side.agreement) for side in sides)
    return Standing(
        False,
        f"The chains differ on these groups (ARI {rows} on rows, {columns} on columns). Ask for "
        "fewer, or run longer.",
        sides[0].settled,
    )


def _are_default(groups: Groups) -> bool:
    return groups.by == "answers" and all(groups.side(side).chosen for side in SIDES)


def methods(
    results: SummaryCache,
    groups: Groups | None = None,
    weights: WeightsLike = None,
    nouns: tuple[str, str] = SIDES,
) -> str:
    """A paragraph on method, for a paper."""
    groups, weights = groups_of(results, groups), resolve_weights(results.posterior.data, weights)
    rows, columns = (Narrative(groups, side, weights, nouns) for side in SIDES)
    found, said = results.diagnostics, standing(results, groups)
    settled = said.settled, said.rows_settled
    checks = Checks(*settled, found.predictions_settled, found.converged, found.rhat, found.ess)
    return paragraph(rows, columns, checks)


def as_text(
    results: SummaryCache,
    groups: Groups | None = None,
    weights: WeightsLike = None,
    list_clusters: bool = False,
) -> str:
    return document.as_text(_parts(results, groups_of(results, groups), weights, list_clusters))


def as_html(
    results: SummaryCache, groups: Groups | None = None, weights: WeightsLike = None
) -> str:
    return document.as_html(_parts(results, groups_of(results, groups), weights))


def _parts(
    results: SummaryCache, groups: Groups, weights: WeightsLike, list_clusters: bool = False
) -> Iterator[Part]:
    said, diagnostics = standing(results, groups), results.diagnostics
    yield from model_text.opening(results.posterior)
    if not said.settled:
        which = "groups of columns" if said.rows_settled else "groups"
        yield Paragraph(f"The {which} have not settled; see the end.", lead="Provisional.")
    yield from printed.group_parts(groups, weights)
    yield from model_text.model_parts(results.posterior)
    if list_clusters or (diagnostics.converged and not results.posterior.fills_bound):
        yield from clusters.cluster_parts(results.posterior)
    else:
        yield clusters.in_brief(results.posterior)
    apart = f"{said.sentence} {diagnostics.clusters_verdict}"
    yield Paragraph(lead=diagnostics.verdict if _are_default(groups) else apart)
    yield from (Paragraph(f"- {line}", attached=True) for line in diagnostics.advice)


def as_dict(
    results: SummaryCache, groups: Groups | None = None, weights: WeightsLike = None
) -> dict[str, Any]:
    posterior, groups = results.posterior, groups_of(results, groups)
    weights = resolve_weights(posterior.data, weights)
    summary = {
        "shape": posterior.data.shape,
        "groups": _describe_groups(results, groups, weights),
        "layers": {name: _describe_layer(matrix) for name, matrix in posterior.layers.items()},
        "sections": posterior.sections and {n: x.column_names for n, x in posterior.layers.items()},
        **{name: _describe_clusters(posterior, axis) for axis, name in enumerate(SIDES)},
        "lpml": results.lpml.value,
        "lpml_error": results.lpml.error,
        "diagnostics": {name: getattr(results.diagnostics, name) for name in _DIAGNOSTICS},
        "methods": methods(results, groups, weights),
        "model": model_to_dict(posterior.model),
        "dimensions_in_use": posterior.dimensions_in_use,
        "model_description": model_text.sentences(posterior),
        "run": asdict(posterior.run),
    }
    return {key: plain(value) for key, value in summary.items()}


def _describe_groups(results: SummaryCache, groups: Groups, weights: WeightsLike) -> dict[str, Any]:
    rows, columns = (Narrative(groups, side, weights) for side in SIDES)
    absence = groups.absence("rows")
    answers = {
        kind: getattr(groups, kind)("rows", weights=weights).to_dict("records")
        for kind in ("dividing", "distinctive", "agreed")
    }
    return {
        "by": groups.by,
        "weights": None if weights is None else str(weights),
        "settled": standing(results, groups).settled,
        "rows": _describe_side(rows) | answers,
        "columns": _describe_side(columns),
        "absence": absence
        and {key: getattr(absence, key) for key in ("adds", "rates", "sentence")},
    }


def _describe_side(narrative: Narrative) -> dict[str, Any]:
    found, summaries = narrative.found, narrative.summaries
    return {name: getattr(found, name) for name in _OF_GROUPS} | {
        "shares": [summary.share for summary in summaries],
        "descriptions": [summary.label or None for summary in summaries],
        "names": [summary.name for summary in summaries],
        "style": narrative.style or None,
        "horseshoe": bool(narrative.horseshoe),
        "order": narrative.names.order,
        "without_answers": int((~found.placed).sum()),
        "mean_certainty": found.mean_certainty,
        "classification": found.classification,
        "choices": found.choices.reset_index().to_dict("records"),
    }


def _describe_layer(matrix: OrdinalMatrix) -> dict[str, Any]:
    counts = {kind: getattr(matrix, f"n_{kind}") for kind in ("observed", "missing", "excluded")}
    return {"levels": matrix.levels, **counts, "ordered": matrix.ordered}


def _describe_clusters(posterior: Posterior, axis: int) -> dict[str, Any]:
    side = posterior.sides[axis]
    return {
        "clusters": len(side.sizes),
        "clusters_interval": clusters.cluster_interval(side.cluster_counts),
        "clusters_note": clusters.count_note(side) or None,
        "sizes": side.sizes,
        "mean_certainty": side.certainty.mean(),
    }

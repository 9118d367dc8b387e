"""The findings that lead the page, in plain words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from co3.posterior.fit import Fit

from .checks import PredictiveCheck
from .phrases import capital, counted, listed, percent
from .sides import SURE, Group, SideView


@dataclass(frozen=True)
class Finding:
    headline: str
    detail: str
    section: str  # where the evidence is


def findings(
    fit: Fit, rows: SideView, columns: SideView, checks: list[PredictiveCheck]
) -> list[Finding]:
    return [
        _clusters(rows),
        _clusters(columns),
        *_divide(rows, columns),
        _absence(fit, rows, columns),
        _certainty(rows, columns),
        _adequacy(checks),
    ]


def _clusters(view: SideView) -> Finding:
    count, total = len(view.sizes), view.count(len(view.labels))
    if count == 1:
        detail = f"Nothing in the data separates the {total}." * (len(view.labels) > 1)
        return Finding(f"The {view.plural} form a single cluster.", detail, view.side)
    if count <= 3:
        detail = "They hold " + listed(_sketch(view, group) for group in view.clusters) + "."
    else:
        sizes = f"from {view.sizes[-1]:,} to {view.sizes[0]:,} members"
        sizes = sizes if view.sizes[0] > view.sizes[-1] else counted(view.sizes[0], "member")
        halves = listed(_sketch(view, group) for group in view.cuts[2])
        detail = f"They have {sizes} each. Merged into two groups, they are {halves}."
    return Finding(f"The {total} form {count:,} clusters.", detail, view.side)


def _sketch(view: SideView, group: Group) -> str:
    """A group's size with its notes or, failing those, with how it answers."""
    answers = [
        f"{name} {value}" if name.endswith("mean") else f"{value} {name}"
        for name, value in group.overall[:2]
    ]
    words = [group.label, answers[0]] if group.label and answers else answers
    return view.count(group.size) + f" ({', '.join(words)})" * bool(words)


def _divide(rows: SideView, columns: SideView) -> Iterator[Finding]:
    """The clearest difference between the two coarsest groups of rows."""
    if len(rows.sizes) == 1 or len(columns.sizes) == 1:
        return
    first, second = rows.cuts.get(2, rows.clusters)
    for contrast in rows.contrasts.against(first.clusters, second.clusters, most=1):
        where = columns.clusters[contrast.where]
        about = ", ".join(filter(None, [columns.count(where.size), where.label]))
        yield Finding(
            f"The two main groups of {rows.plural} differ most clearly on column cluster "
            f"{where.number}.",
            f"There ({about}), the {contrast.subject} is {contrast.ours} in the larger group and "
            f"{contrast.theirs} in the other.",
            "coarse" if rows.cuts else "rows",
        )


def _absence(fit: Fit, rows: SideView, columns: SideView) -> Finding:
    missing = sum(layer.n_missing for layer in fit.layers.values())
    if not missing:
        return Finding("No answer is missing.", "The clusters rest on the answers alone.", "")
    rate = percent(missing / (missing + sum(layer.n_observed for layer in fit.layers.values())))
    if fit.model.missingness == "ignorable":
        detail = f"The {rate} of cells that are missing were treated as carrying no evidence."
        return Finding("Absence played no part in the clusters.", detail, "absence")
    for view in (rows, columns):
        if view.absence:
            return _absent_clusters(view, rate)
    detail = f"{capital(rate)} of the cells are missing, but clusters also differ in their answers."
    if len(rows.sizes) == len(columns.sizes) == 1:
        detail = f"{capital(rate)} of the cells are missing."
    return Finding("No cluster is set apart mainly by absence.", detail, "absence")


def _absent_clusters(view: SideView, rate: str) -> Finding:
    pair = view.absence[0]
    ours, theirs = map(percent, pair.rates)
    cluster = view.clusters[pair.cluster]
    who = cluster.examples if view.named and cluster.size <= 3 else view.count(cluster.size)
    pairs = counted(len(view.absence), "pair")
    verb = "differs" if len(view.absence) == 1 else "differ"
    return Finding(
        f"{pairs} of {view.noun} clusters {verb} mainly in absence.",
        f"Cluster {pair.cluster} ({who}) differs from cluster {pair.other} less in its answers "
        f"than in its gaps: {ours} of its cells are missing, against {theirs}. Overall, {rate} "
        "are missing.",
        "absence",
    )


def _certainty(rows: SideView, columns: SideView) -> Finding:
    views = rows, columns
    if not any(view.n_doubtful for view in views):
        detail = f"Each stays with its cluster in at least {SURE:.0%} of the draws."
        return Finding("Every member is firmly placed.", detail, "certainty")
    sure = [1 - view.n_doubtful / len(view.labels) for view in views]
    amount = "Most" if min(sure) >= 0.6 else "Not all" if max(sure) > 0.4 else "Few"
    parts = [
        f"{len(view.labels) - view.n_doubtful:,} of {view.count(len(view.labels))}"
        for view in views
    ]
    return Finding(
        f"{amount} members are firmly placed.",
        f"{listed(parts)} stay with their cluster in at least {SURE:.0%} of the draws.",
        "certainty",
    )


def _adequacy(checks: list[PredictiveCheck]) -> Finding:
    lines = [line for check in checks for line in check.lines]
    off = [line.statistic for line in lines if line.off]
    if not off:
        detail = f"All {len(lines)} checked figures lie in the range that the model predicts."
        return Finding("The model reproduces the data's main features.", detail, "check")
    return Finding(
        f"The model misses {len(off)} of {len(lines)} checked features of the data.",
        f"Outside the predicted range: {listed(off, most=3)}.",
        "check",
    )

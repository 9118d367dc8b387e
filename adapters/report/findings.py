"""The findings that lead the page, in plain words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from co3._util.wording import capital, counted, listed, percent
from co3.posterior.fit import Fit

from .checks import PredictiveCheck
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
        *_small_clusters(rows),
        *_small_clusters(columns),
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
        detail = " ".join(_portrait(view, "Cluster", group) for group in view.clusters)
    else:
        sizes = f"from {view.sizes[-1]:,} to {view.sizes[0]:,} members"
        sizes = sizes if view.sizes[0] > view.sizes[-1] else counted(view.sizes[0], "member")
        halves = " ".join(_portrait(view, "Group", group) for group in view.cuts[2])
        detail = f"These have {sizes} each, and merge into two broad groups. {halves}"
    return Finding(f"The {total} form {count:,} clusters.", detail, view.side)


def _portrait(view: SideView, kind: str, group: Group) -> str:
    answers = f" ({', '.join(group.overall[:2])})" * bool(group.overall)
    return f"{kind} {group.number} has {view.sketch(group)}{answers}."


def _divide(rows: SideView, columns: SideView) -> Iterator[Finding]:
    """The clearest difference between the two coarsest groups of rows."""
    if len(rows.sizes) == 1 or len(columns.sizes) == 1:
        return
    merged = len(rows.sizes) > 3
    kind, (first, second) = ("group", rows.cuts[2]) if merged else ("cluster", rows.clusters[:2])
    which = "broad " if merged else "largest " * (len(rows.sizes) == 3)
    for contrast in rows.contrasts.against(first.clusters, second.clusters, most=1):
        where = columns.clusters[contrast.where]
        yield Finding(
            f"The two {which}{kind}s of {rows.plural} differ most clearly on "
            f"column cluster {where.number}.",
            f"It holds {columns.who(where)}. There, {kind} 0 has {contrast.ours}, against "
            f"{contrast.theirs} for {kind} 1.",
            f"column-{where.number}",
        )


def _small_clusters(view: SideView) -> Iterator[Finding]:
    """Firm twos and threes that stand out by their answers, if their names say something."""
    absent = {pair.cluster for pair in view.absence}
    small = [
        group
        for group, profile in zip(view.clusters, view.profiles, strict=True)
        if 2 <= group.size <= min(3, len(view.labels) / 10) and group.number not in absent
        if profile.certainty >= SURE and profile.apart
    ]
    if small and not any(any(map(str.isdigit, name[:1] + name[-1:])) for name in view.names[:20]):
        detail = " ".join(f"Cluster {group.number} is {group.examples}." for group in small[:3])
        yield Finding(
            f"A few {view.plural} form small, firm clusters of their own.", detail, view.side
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
    who = view.who(view.clusters[pair.cluster])
    evidence = f"It has {ours} missing, against {theirs}."
    if pair.rates[0] < 1.5 * pair.rates[1]:  # as often absent, but elsewhere
        where = f"{'column' if view.side == 'rows' else 'row'} cluster {pair.contrast.where}"
        evidence = f"On {where} it has {pair.contrast.ours}, against {pair.contrast.theirs}."
    verb = "is" if len(view.absence) == 1 else "are"
    return Finding(
        f"{counted(len(view.absence), 'cluster')} of {view.plural} {verb} set apart mainly by "
        "absence.",
        f"Cluster {pair.cluster}, with {who}, differs from cluster {pair.other} less in its "
        f"answers than in its gaps. {evidence} Overall, {rate} of the cells are missing.",
        "absence",
    )


def _certainty(rows: SideView, columns: SideView) -> Finding:
    views = rows, columns
    if not any(view.n_doubtful for view in views):
        detail = f"Each stays with its cluster in at least {SURE:.0%} of the draws."
        return Finding("Every member is firmly placed.", detail, "certainty")
    sure = [1 - view.n_doubtful / len(view.labels) for view in views]
    headline = (
        "Most members are firmly placed." if min(sure) >= 2 / 3 else "Many members are in doubt."
    )
    parts = [
        f"{len(view.labels) - view.n_doubtful:,} of {view.count(len(view.labels))}"
        for view in views
    ]
    return Finding(
        headline,
        f"{listed(parts)} stay with their cluster in at least {SURE:.0%} of the draws.",
        "certainty",
    )


def _adequacy(checks: list[PredictiveCheck]) -> Finding:
    lines = [line for check in checks for line in check.lines]
    missed = [
        line.statistic + f" for {check.layer}" * bool(check.layer)
        for check in checks
        for line in check.lines
        if line.far_off
    ]
    if missed:
        return Finding(
            f"The model misses {len(missed)} of {len(lines)} checked features of the data.",
            f"Well outside the range that it predicts: {listed(missed, most=3)}.",
            "check",
        )
    inside = sum(not line.off for line in lines)
    detail = f"{inside} of {len(lines)} checked frequencies lie in the predicted 95% range"
    detail += ", and the rest near it." if inside < len(lines) else "."
    return Finding("Data simulated from the model resemble the real data.", detail, "check")

"""A paragraph on method, true of one fit and its groups."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from co3._util.wording import counted, listed
from co3.posterior.core.posterior import Posterior
from co3.posterior.groups.find.absentees import is_absentee
from co3.posterior.groups.find.reasons import BIC_FALLS
from co3.posterior.groups.text.narrative import Narrative
from co3.posterior.groups.thresholds import MOST_GROUPS
from co3.posterior.text import model_text
from co3.version import __version__

_TRACES = ("log_likelihood", "row_clusters", "column_clusters")
_PROFILES = {
    "answers": "probabilities of each answer",
    "absence": "probabilities of answering",
    "both": "probabilities of each answer and of none",
}


class Checks(NamedTuple):
    """What the diagnostics found. They stand above the groups, and so are passed in."""

    groups_settled: bool
    rows_settled: bool
    predictions_settled: bool
    converged: bool
    rhat: Mapping[str, float]
    ess: Mapping[str, float]


def paragraph(rows: Narrative, columns: Narrative, checks: Checks) -> str:
    """The data, the model, the run, the groups, how far the chains agree, and the estimates."""
    parts = [*_model(rows), *_run(rows.groups.posterior), *_groups(rows, columns)]
    return " ".join([*parts, *_agreement(rows, checks), *_correction(rows), *_weights(rows)])


def _model(rows: Narrative) -> Iterator[str]:
    posterior, (height, width) = rows.groups.posterior, rows.groups.posterior.data.shape
    matrices, said = posterior.layers.values(), model_text.sentences(posterior)
    builds_on = "extends" if said["additions"] else "implements"
    yield (
        f"We analysed {counted(sum(x.n_observed for x in matrices), 'answer')} in a table of "
        f"{rows.items.count(height)} by {rows.others.count(width)} ({_scales(posterior)}) with "
        f"co3 {posterior.run.version or __version__}, which {builds_on} the Bayesian "
        "co-clustering model CO3 (Giampino, Canale and Nipoti, 2025, Statistics and Computing "
        "35, 164)."
    )
    link = "probits" if said["responses"] else "an ordered probit"
    yield (
        "The model clusters both sides under Dirichlet process priors, and links each pair of "
        f"clusters to the answers by {link}."
    )
    yield from filter(None, [said["additions"], said["responses"], said["dimensions"]])
    if posterior.sections:
        yield (
            f"All sections share one clustering of the {rows.items.plural}; each has its own "
            f"cutoffs and its own clusters of {rows.others.plural}."
        )
    missing, excluded = (sum(getattr(x, n) for x in matrices) for n in ("n_missing", "n_excluded"))
    yield said["priors"]
    if missing and posterior.informative:
        yield "A second probit modelled which cells were answered (informative missingness)."
    if missing:
        yield said["gaps"]
    if excluded:
        yield f"We left out {counted(excluded, 'cell')} that could not have been answered."


def _scales(posterior: Posterior) -> str:
    matrices = list(posterior.layers.values())
    kinds = ["ordered" if matrix.ordered else "unordered" for matrix in matrices]
    if len(matrices) == 1:
        return counted(len(matrices[0].levels), f"{kinds[0]} level")
    parts = f"{len(matrices)} {'sections' if posterior.sections else 'layers'}"
    if len(set(kinds)) == 1:
        return f"{parts}, with {listed(len(x.levels) for x in matrices)} {kinds[0]} levels"
    levels = (f"{len(x.levels)} {kind}" for x, kind in zip(matrices, kinds, strict=True))
    return f"{parts}, with {listed(levels)} levels"


def _run(posterior: Posterior) -> Iterator[str]:
    run = posterior.run
    sampler = "that paper's Gibbs sampler" if run.sampler == "gibbs" else "co3's block sampler"
    interrupted = "; interrupted" if run.interrupted else ""
    yield (
        f"We ran {counted(run.chains, 'Markov chain')} of {sampler} for "
        f"{counted(run.sweeps, 'sweep')} (seed {run.seed}{interrupted}) and "
        f"kept {counted(posterior.draws.log_likelihood.size, 'draw')} in all, after a burn-in of "
        f"{counted(run.burn_in, 'sweep')}."
    )


def _groups(rows: Narrative, columns: Narrative) -> Iterator[str]:
    yield (
        "Groups were formed by k-means on posterior mean profiles (the square roots of the "
        f"{_PROFILES[rows.by]}), and the probability of each membership was "
        "averaged over the draws; this step is co3's own."
    )
    if rows.by == "answers" and _has_absentees(rows.groups.posterior):
        is_weighted = rows.groups.posterior.missingness_weight < 1
        yield (
            f"For this, members with more {'weighted gaps' if is_weighted else 'gaps'} than "
            "answers were assigned to a cluster again in each draw, mainly by their answers."
        )
    yield from _numbers(rows, columns)
    yield f"We found {listed(map(_result, (rows, columns)))}."
    for side in (rows, columns):
        if side.names.given:
            names = (f"{side.names.in_sentence(k)} (group {k})" for k in side.names.given)
            yield f"Of the groups of {side.items.plural}, we named {listed(names)}."
    if not rows.found.placed.all():
        left = rows.items.count(int((~rows.found.placed).sum()))
        yield f"The groups leave out {left} without {rows.evidence}."
    if rows.divided and not rows.found.distinct:
        yield rows.shape
    if rows.style:
        yield rows.style


def _has_absentees(posterior: Posterior) -> bool:
    answered, asked = np.sum([x.answered_and_asked[0] for x in posterior.submatrices], axis=0)
    absentees = is_absentee(answered, asked, posterior.missingness_weight) & (answered > 0)
    return posterior.informative and bool(absentees.any())


def _numbers(rows: Narrative, columns: Narrative) -> Iterator[str]:
    """Who chose each side's number. When an analyst chose it is more than co3 can know."""
    if given := [x.items.plural for x in (rows, columns) if x.found.chosen_by == "user"]:
        yield f"We chose the number of groups of {' and of '.join(given)} ourselves."
    if rows.found.chosen_by == "bic":
        yield (
            f"The number of groups of {rows.items.plural} follows the lowest BIC among latent "
            f"class models with up to {MOST_GROUPS} classes, fitted by maximum likelihood."
        )
        if rows.found.warning == BIC_FALLS:
            yield "BIC was still falling at the largest of these."
    if ruled := [x.items.plural for x in (rows, columns) if x.found.chosen]:
        yield f"The number of groups of {' and of '.join(ruled)} was chosen by co3's default rule."
        yield rows.found.rule
        if columns.found.chosen and rows.groups.posterior.sections:
            yield f"No group of {columns.items.plural} spans two sections, so more are tried there."


def _result(narrative: Narrative) -> str:
    found = narrative.found
    if found.count > 1 and not narrative.divided:
        return f"one group of {narrative.items.plural} in each section"
    groups = f"{counted(found.count, 'group')} of {narrative.items.plural}"
    if found.count == 1:
        return groups
    return f"{groups} (mean certainty {found.mean_certainty:.0%}; entropy {found.entropy:.2f})"


def _agreement(rows: Narrative, checks: Checks) -> Iterator[str]:
    if rows.found.count > 1 and math.isfinite(rows.found.agreement):
        chains = "chains" if rows.groups.posterior.run.chains > 1 else "chain"
        yield (
            f"Given their number, two halves of the {chains} agreed on the groups of "
            f"{rows.items.plural} at an adjusted Rand index of {rows.found.agreement:.2f}."
        )
    if all(
        math.isfinite(x.get(key, math.nan)) for x in (checks.rhat, checks.ess) for key in _TRACES
    ):
        yield (
            "Over the log-likelihood and the two numbers of clusters, the largest rank-normalised "
            f"split R-hat was {max(checks.rhat[key] for key in _TRACES):.2f} and the smallest bulk "
            f"effective sample size {min(checks.ess[key] for key in _TRACES):,.0f}."
        )
    groups = "had settled" if checks.groups_settled else "had not settled, and are provisional"
    if checks.rows_settled and not checks.groups_settled:
        groups = "of rows had settled, but those of columns are provisional"
    predictions = "had settled" if checks.predictions_settled else "had not settled"
    clusters = "had converged" if checks.converged else "had not converged"
    yield (
        f"By co3's criteria the groups {groups}; the predictions {predictions}; and the model's "
        f"finer clusters {clusters}."
    )


def _correction(rows: Narrative) -> Iterator[str]:
    if rows.divided and rows.items.notes.usable:
        how = (
            "the three-step method of Bolck, Croon and Hagenaars (2004) with "
            "proportional assignment"
            if rows.found.distinct
            else "a penalised regression of each on the members' profiles (logistic for shares), "
            "which divides the values of uncertain members among their possible groups"
        )
        yield f"co3 corrects its estimates of covariates by group for misclassification by {how}."


def _weights(rows: Narrative) -> Iterator[str]:
    if rows.weights:
        yield (
            f"Group shares, profiles and comparisons were weighted by {rows.weights}; the model "
            "itself was fitted without weights."
        )

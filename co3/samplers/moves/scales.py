"""Random-walk Metropolis for cutoffs and variances, on block counts.

Given the factors, parts are independent, and so are cutoffs that share no level. A step can
therefore propose for all of them with one table of probabilities, and accept each on its own.
"""

from typing import NamedTuple

import numpy as np

from co3._util.arrays import Floats
from co3.model.probit import Probit
from co3.model.target import Target
from co3.samplers.state import Acceptance, Clusters, State


class Scored(NamedTuple):
    state: State
    likelihood: Floats  # the log-likelihood, by channel


class Blocks:
    """The counts of a fixed pair of partitions, (row clusters, column clusters, channels)."""

    def __init__(self, target: Target, counts: Floats, acceptance: Acceptance) -> None:
        self.target, self.acceptance = target, acceptance
        self.counts = counts.reshape(len(counts), -1, target.layout.channels)
        self.totals = self.counts.sum(axis=(0, 1)) + 1.0

    def score(self, state: State) -> Scored:
        layout = self.target.layout
        probit = Probit(layout, state.columns.factors, state.cutoffs, state.variances)
        table = probit.table(state.rows.factors).reshape(-1, layout.channels)
        return Scored(state, np.vecdot(self.counts.reshape(table.shape).T, table.T))

    def cutoff_prior_change(self, before: Floats, after: Floats) -> Floats:
        return 0.5 * (before * before - after * after) / self.target.model.cutoff_scale**2


def update_variances(rng: np.random.Generator, blocks: Blocks, current: Scored) -> Scored:
    """Scale the noise, and learned cutoffs with it, which keeps the levels' overall shares."""
    target, state = blocks.target, current.state
    layout = target.layout
    cutoff_part = layout.cut_part[layout.response_cuts]
    log_change = _steps(rng, 5.0 / np.sqrt(np.bincount(layout.channel_part, blocks.totals)))
    stretch = log_change[cutoff_part] * target.learns_cutoffs
    cutoffs, variances = state.cutoffs * np.exp(stretch), state.variances * np.exp(2 * log_change)
    proposed = blocks.score(state._replace(cutoffs=cutoffs, variances=variances))

    cutoff_terms = blocks.cutoff_prior_change(state.cutoffs, cutoffs) + stretch
    log_ratio = (
        np.bincount(layout.channel_part, proposed.likelihood - current.likelihood)
        + np.bincount(cutoff_part, cutoff_terms, layout.parts)
        + (target.log_variance_prior(variances) - target.log_variance_prior(state.variances))
    )
    accepted = target.learns_variance & (log_ratio > -rng.standard_exponential(layout.parts))
    blocks.acceptance.add(
        "variances", np.count_nonzero(accepted), np.count_nonzero(target.learns_variance)
    )
    state = state._replace(
        cutoffs=np.where(accepted[cutoff_part], cutoffs, state.cutoffs),
        variances=np.where(accepted, variances, state.variances),
    )
    likelihood = np.where(accepted[layout.channel_part], proposed.likelihood, current.likelihood)
    return Scored(state, likelihood)


def update_cutoffs(
    rng: np.random.Generator, blocks: Blocks, current: Scored, parity: int
) -> Scored:
    """Move every second cutoff between its neighbours, which stay."""
    layout, state = blocks.target.layout, current.state
    free = np.arange(parity, len(state.cutoffs), 2)
    below = layout.below[layout.response_cuts[free]]
    above = below + 1
    lower, upper = layout.bounds(layout.all_cuts(state.cutoffs))
    floor, ceiling, before = lower[below], upper[above], state.cutoffs[free]
    # Between close neighbours a cutoff is a beta variable of the two levels' counts.
    room = np.minimum(ceiling - floor, 3.0 * np.sqrt(state.variances[layout.channel_part[below]]))
    under, over = blocks.totals[below], blocks.totals[above]
    after = before + room * _steps(rng, 2.0 * np.sqrt(under * over / (under + over) ** 3))
    ordered = (floor < after) & (after < ceiling)
    cutoffs = state.cutoffs.copy()
    cutoffs[free] = np.where(ordered, after, before)
    proposed = blocks.score(state._replace(cutoffs=cutoffs))

    change = proposed.likelihood - current.likelihood
    log_ratio = change[below] + change[above] + blocks.cutoff_prior_change(before, after)
    accepted = ordered & (log_ratio > -rng.standard_exponential(len(free)))
    blocks.acceptance.add("cutoffs", np.count_nonzero(accepted), len(free))
    cutoffs[free] = np.where(accepted, after, before)
    changed, likelihood = (
        np.concatenate([below[accepted], above[accepted]]),
        current.likelihood.copy(),
    )
    likelihood[changed] = proposed.likelihood[changed]
    return Scored(state._replace(cutoffs=cutoffs), likelihood)


def slide_cutoffs(
    rng: np.random.Generator, blocks: Blocks, current: Scored, layer: int, side: int
) -> Scored:
    """Add t to a layer's cutoffs and t * h to one side's factors, with h . other factors near 1.

    The means then rise with the cutoffs and the likelihood barely changes: the factors of real
    data nearly always hold such an intercept. Neither h nor the step's width depends on what moves.
    """
    target, state = blocks.target, current.state
    layout, prior, clusters = target.layout, target.priors[side], state.side(side)
    part = layout.channel_part[layout.response_channels(layer).start]
    span = slice(part * layout.dim, (part + 1) * layout.dim)
    others = state.side(1 - side).factors[:, span]

    # A block holds its mean in place by about as much as its answers differ.
    answers = blocks.counts[..., layout.response_channels(layer)]
    sizes = answers.sum(axis=2)
    information = (sizes - np.vecdot(answers, answers) / (sizes + 0.3)).sum(axis=side)
    information /= state.variances[part]
    pull = information.dot(others)
    ridge = len(clusters.factors) * prior.precision[span, span]
    direction = np.linalg.solve((others.T * information).dot(others) + ridge, pull)
    curvature = max(information.sum() - pull.dot(direction), 0.0) + 1.0
    shift = _steps(rng, np.array([2.0 / np.sqrt(curvature)]))[0]

    factors, cutoffs = clusters.factors.copy(), state.cutoffs.copy()
    factors[:, span] += shift * direction
    cutoffs[layout.layer_cutoffs(layer)] += shift
    moved = state.with_side(side, Clusters(clusters.labels, factors))
    proposed = blocks.score(moved._replace(cutoffs=cutoffs))
    log_ratio = (
        (proposed.likelihood - current.likelihood).sum()
        + blocks.cutoff_prior_change(state.cutoffs, cutoffs).sum()
        + (prior.log_density(factors) - prior.log_density(clusters.factors)).sum()
    )
    accepted = log_ratio > -rng.standard_exponential()
    blocks.acceptance.add("slide", accepted, 1)
    return proposed if accepted else current


def _steps(rng: np.random.Generator, widths: Floats) -> Floats:
    """Symmetric steps, mostly of about these widths.

    A third have a width anywhere from there up to 1, on a log scale: with much data the start
    lies thousands of posterior deviations away.
    """
    exponents = np.minimum(3.0 * rng.random(len(widths)), 1.0)
    return np.asarray(rng.standard_normal(len(widths)) * widths**exponents)

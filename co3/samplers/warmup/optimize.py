"""Factors, cutoffs and variances near their joint mode. Not a Markov move: for early burn-in only.

With thousands of cells to a block the posterior is a narrow ridge, and moves that change one
piece at a time would need thousands of sweeps to walk up it.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from co3._util.arrays import Floats
from co3.model.base_measure import BaseMeasure
from co3.model.probit import Probit
from co3.samplers.core.state import Clusters, State
from co3.samplers.counts.block_likelihood import BlockLikelihood
from co3.samplers.moves.parameters.rescale import stretchable

_STEPS = 30


def climb(
    blocks: BlockLikelihood,
    state: State,
    roots: tuple[Floats, Floats],
    priors: Sequence[BaseMeasure],
) -> State:
    """L-BFGS. ``roots`` are each side's `Proposal.inverse_root`, which put factors on one scale."""
    ridge = _Ridge(blocks, state, roots, priors)
    options = {"maxiter": _STEPS, "maxfun": 2 * _STEPS, "ftol": 1e-4 / blocks.totals.sum()}
    start = np.zeros(ridge.ends[-1])
    return ridge.state(minimize(ridge.loss, start, jac=True, method="L-BFGS-B", options=options).x)


class _Ridge:
    """The log posterior in steps from a state, each of about one conditional deviation.

    A layer's cutoffs move by their first one and the logs of their gaps, which keeps their order.
    """

    def __init__(
        self,
        blocks: BlockLikelihood,
        origin: State,
        roots: tuple[Floats, Floats],
        priors: Sequence[BaseMeasure],
    ) -> None:
        self.blocks, self.origin, self.roots, self.priors = blocks, origin, roots, priors
        target, layout = blocks.target, blocks.target.layout
        part = layout.cutoff_part
        self.sums = np.tril(part[:, None] == part).astype(float)
        self.is_gap = self.sums.sum(axis=1) > 1
        self.gaps = np.linalg.solve(self.sums, origin.cutoffs)
        part_totals = np.bincount(layout.channel_part, blocks.totals)
        level_totals = blocks.totals[layout.below[layout.response_cuts]]
        cutoff_totals = np.where(
            self.is_gap, level_totals, part_totals[part] / origin.variances[part]
        )
        self.cutoff_units = target.learns_cutoffs / np.sqrt(cutoff_totals)
        # A variance that only sets the scale of the rest has no mode worth finding.
        free = target.learns_variance & ~stretchable(target, origin)
        self.variance_units = free / np.sqrt(part_totals)
        sizes = origin.rows.factors.size, origin.columns.factors.size, len(part), layout.parts
        self.ends = np.cumsum(sizes)

    def state(self, steps: Floats) -> State:
        *factor_steps, cutoff_steps, variance_steps = np.split(steps, self.ends[:-1])
        state = self.origin
        for side, (step, root) in enumerate(zip(factor_steps, self.roots, strict=True)):
            labels, factors = state.side(side)
            change = step.reshape(*root.shape[:2], 1, -1) @ root
            state = state.with_side(side, Clusters(labels, factors + change.reshape(factors.shape)))
        if self.blocks.target.learns_cutoffs:
            state = state._replace(cutoffs=self.sums.dot(self._gaps(cutoff_steps)))
        return state._replace(
            variances=state.variances * _exp(variance_steps * self.variance_units)
        )

    def _gaps(self, steps: Floats) -> Floats:
        change = steps * self.cutoff_units
        return np.where(self.is_gap, self.gaps * _exp(change), self.gaps + change)

    def loss(self, steps: Floats) -> tuple[float, Floats]:
        target, state = self.blocks.target, self.state(steps)
        value, factor_slopes, cutoff_slopes, variance_slopes = _likelihood(self.blocks, state)
        slopes = []
        for side, (prior, root) in enumerate(zip(self.priors, self.roots, strict=True)):
            factors = state.side(side).factors
            value += prior.log_density(factors).sum()
            slope = factor_slopes[side] + prior.shift - factors.dot(prior.precision)
            slopes.append((root @ slope.reshape(*root.shape[:2], -1, 1)).ravel())

        gaps, spread = self._gaps(steps[self.ends[1] : self.ends[2]]), target.model.cutoff_scale
        value += np.log(gaps[self.is_gap]).sum() - 0.5 * ((state.cutoffs / spread) ** 2).sum()
        gap_slopes = (cutoff_slopes - state.cutoffs / spread**2).dot(self.sums)
        slopes.append(np.where(self.is_gap, gap_slopes * gaps + 1, gap_slopes) * self.cutoff_units)

        value += target.log_variance_prior(state.variances).sum()
        variance_slopes += target.variance_scales / state.variances - target.variance_shapes
        return -value, -np.concatenate([*slopes, variance_slopes * self.variance_units])


def _exp(logs: Floats) -> Floats:
    """A line search may try any step."""
    return np.asarray(np.exp(logs.clip(-8.0, 8.0)))


def _likelihood(
    blocks: BlockLikelihood, state: State
) -> tuple[float, list[Floats], Floats, Floats]:
    """The log-likelihood and its slopes in both sides' factors, cutoffs and log variances."""
    layout = blocks.target.layout
    probit = Probit(layout, state.columns.factors, state.cutoffs, state.variances)
    excess, counts = probit.excess(state.rows.factors), blocks.counts.reshape(-1, layout.channels)
    table = probit.table(state.rows.factors).reshape(counts.shape)
    log_density = -0.5 * (excess * excess + np.log(2 * np.pi))
    under, over = (
        counts[:, channel] * np.exp(np.minimum(log_density - table[:, channel], 30.0))
        for channel in (layout.below, layout.below + 1)
    )
    slopes = (over - under) / np.sqrt(state.variances)[layout.cut_part]
    by_factor = slopes.dot(layout.cut_mask).reshape(*blocks.counts.shape[:2], layout.widths[1])
    factor_slopes = [
        layout.by_vector(np.einsum("klf,lf->kf", by_factor, state.columns.factors), 0),
        np.einsum("klf,kf->lf", by_factor, layout.by_part(state.rows.factors, 0)),
    ]
    by_cut = np.vecdot((over - under).T, excess.T)
    variance_slopes = -0.5 * np.bincount(layout.cut_part, by_cut, layout.parts)
    cutoff_slopes = -slopes.sum(axis=0)[layout.response_cuts]
    return float(np.vdot(counts, table)), factor_slopes, cutoff_slopes, variance_slopes

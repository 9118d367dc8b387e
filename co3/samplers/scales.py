"""Random-walk Metropolis for cutoffs and variances, on block counts.

Given the factors, parts are independent, and so are cutoffs that share no level. Each step
therefore proposes for all of them with one table of probabilities, and accepts each on its own.
"""

import numpy as np

from co3.arrays import Bools, Floats
from co3.samplers.state import Acceptance, State
from co3.target import Target


class Scales:
    """The conditional posterior of cutoffs and variances, and where a chain stands in it."""

    def __init__(
        self, target: Target, blocks: Floats, state: State, acceptance: Acceptance
    ) -> None:
        layout = self.layout = target.layout
        self.target, self.state, self.acceptance = target, state, acceptance
        self.blocks = blocks.reshape(-1, layout.channels)
        self.totals = self.blocks.sum(axis=0) + 1.0
        self.part_totals = np.bincount(layout.channel_part, self.totals)
        design = state.columns.factors[:, None, :] * layout.cut_mask
        means = state.rows.factors.dot(design.reshape(-1, layout.width).T)
        self.means = means.reshape(len(self.blocks), layout.cuts)
        self.cuts, self.variances = layout.all_cuts(state.cutoffs), state.variances
        self.likelihood = self.by_channel(self.cuts, self.variances)

    def result(self) -> State:
        cutoffs = self.cuts[self.layout.response_cuts]
        return self.state._replace(cutoffs=cutoffs, variances=self.variances)

    def by_channel(self, cuts: Floats, variances: Floats) -> Floats:
        excess = (self.means - cuts) * (variances**-0.5)[self.layout.cut_part]
        return np.asarray(np.vecdot(self.blocks, self.layout.log_probabilities(excess), axis=0))

    def log_cut_prior(self, cuts: Floats) -> Floats:
        return -0.5 * (cuts / self.target.model.cutoff_scale) ** 2

    def step_parts(
        self,
        rng: np.random.Generator,
        move: str,
        free: Bools,
        cuts: Floats,
        variances: Floats,
        log_jacobian: Floats | float = 0.0,
    ) -> None:
        layout, target = self.layout, self.target
        likelihood = self.by_channel(cuts, variances)
        cut_prior = self.log_cut_prior(cuts) - self.log_cut_prior(self.cuts)
        log_ratio = (
            np.bincount(layout.channel_part, likelihood - self.likelihood)
            + np.bincount(layout.cut_part, cut_prior, layout.parts)
            + (target.log_variance_prior(variances) - target.log_variance_prior(self.variances))
            + log_jacobian
        )
        accepted = free & (log_ratio > -rng.standard_exponential(layout.parts))
        self.acceptance.add(move, np.count_nonzero(accepted), np.count_nonzero(free))
        self.cuts = np.where(accepted[layout.cut_part], cuts, self.cuts)
        self.variances = np.where(accepted, variances, self.variances)
        self.likelihood = np.where(accepted[layout.channel_part], likelihood, self.likelihood)


def update_variances(rng: np.random.Generator, scales: Scales) -> None:
    """Scale the noise, and learned cutoffs with it, which keeps the levels' overall shares."""
    layout, target = scales.layout, scales.target
    log_change = _steps(rng, 3.0 / np.sqrt(scales.part_totals))
    stretch = log_change * (layout.is_response & target.learns_cutoffs)
    cuts = scales.cuts * np.exp(stretch)[layout.cut_part]
    log_jacobian = stretch * np.bincount(layout.cut_part, minlength=layout.parts)
    variances = scales.variances * np.exp(2 * log_change)
    scales.step_parts(rng, "variances", target.learns_variance, cuts, variances, log_jacobian)


def shift_cutoffs(rng: np.random.Generator, scales: Scales) -> None:
    """Move all of a layer's cutoffs together, which single steps do slowly."""
    layout = scales.layout
    shifts = _steps(rng, 3.0 / np.sqrt(scales.part_totals)) * np.sqrt(scales.variances)
    cuts = scales.cuts + shifts[layout.cut_part]
    scales.step_parts(rng, "cutoffs", layout.is_response, cuts, scales.variances)


def update_cutoffs(rng: np.random.Generator, scales: Scales, parity: int) -> None:
    """Move every second cutoff between its neighbours, which stay."""
    layout = scales.layout
    free = layout.response_cuts[layout.response_cuts % 2 == parity]
    below, above = layout.below[free], layout.below[free] + 1
    lower, upper = layout.bounds(scales.cuts)
    floor, ceiling = lower[below], upper[above]
    # Between close neighbours a cutoff is a beta variable of the two levels' counts.
    room = np.minimum(ceiling - floor, 3.0 * np.sqrt(scales.variances[layout.cut_part[free]]))
    under, over = scales.totals[below], scales.totals[above]
    moved = scales.cuts[free] + room * _steps(
        rng, 2.0 * np.sqrt(under * over / (under + over) ** 3)
    )
    cuts = scales.cuts.copy()
    cuts[free] = np.where((floor < moved) & (moved < ceiling), moved, cuts[free])

    likelihood = scales.by_channel(cuts, scales.variances)
    change = likelihood - scales.likelihood
    prior_change = scales.log_cut_prior(cuts[free]) - scales.log_cut_prior(scales.cuts[free])
    log_ratio = change[below] + change[above] + prior_change
    accepted = (cuts[free] == moved) & (log_ratio > -rng.standard_exponential(len(free)))
    scales.acceptance.add("cutoffs", np.count_nonzero(accepted), len(free))
    scales.cuts[free[accepted]] = moved[accepted]
    changed = np.concatenate([below[accepted], above[accepted]])
    scales.likelihood[changed] = likelihood[changed]


def _steps(rng: np.random.Generator, widths: Floats) -> Floats:
    """Symmetric steps, mostly of about these widths.

    A third have a width anywhere from there up to 1, on a log scale: with much data the start
    lies thousands of posterior deviations away.
    """
    exponents = np.minimum(3.0 * rng.random(len(widths)), 1.0)
    return np.asarray(rng.standard_normal(len(widths)) * widths**exponents)

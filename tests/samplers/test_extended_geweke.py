"""Geweke's tests under a learned base measure, with answers that take one step or several.

Each move starts from independent draws of parameters and data, and must keep their distribution.
"""

import numpy as np
import pytest
from exact import FAIL, PASS, largest_z
from exact_steps import level_shares, step_count
from scipy.special import ndtr
from scipy.stats import invwishart

import co3
from co3.model.base_measure import LearnedBaseMeasure
from co3.model.target import Target
from co3.samplers.block_sampler import BlockSampler
from co3.samplers.conditionals.cache import Prepared
from co3.samplers.core.state import Clusters, State, by_section, whole_state
from co3.samplers.moves.hmc import marginal_hmc
from co3.samplers.moves.parameters import basis

pytestmark = pytest.mark.slow

DIM, ROWS, COLUMNS = 2, 6, 2
DESIGNS = {"ordered": {"ordered": 3}, "steps": {"two-step": 5, "unordered": 3, "ordered": 2}}
NOISE = co3.InverseGamma(4, 3)


def draw_clusters(rng, items, vectors):
    labels = [0]
    for seated in range(1, items):
        opens = rng.random() < 2 / (2 + seated)
        labels.append(max(labels) + 1 if opens else labels[rng.integers(seated)])
    factors = []
    for covariance in invwishart.rvs(DIM + 1, np.eye(DIM) / DIM**0.5, vectors, rng):
        mean, *offsets = (
            rng.standard_normal((max(labels) + 2, DIM)) @ np.linalg.cholesky(covariance).T
        )
        factors.append(mean + offsets)
    return Clusters(np.array(labels), np.hstack(factors))


def branch_counts(response, levels):
    if response == "two-step":
        return [(levels + 1) // 2, 2]
    return [levels] if response == "ordered" else [2] * (levels - 1)


def draw_states(rng, design):
    rows, states = draw_clusters(rng, ROWS, 2), []
    for response, levels in design.items():
        parts = step_count(levels, response) + 1
        cutoffs = [np.sort(rng.normal(size=n - 1)) for n in branch_counts(response, levels)]
        variances = NOISE.scale / rng.gamma(NOISE.shape, size=parts)
        columns = draw_clusters(rng, COLUMNS, parts)
        states.append(State(rows, columns, np.concatenate(cutoffs), variances, np.full(2, 2.0)))
    return states


def chances(state, response, levels):
    """(code, row, column)"""
    rows, columns = (x.factors[x.labels].reshape(len(x.labels), -1, DIM) for x in state[:2])
    ends = np.cumsum(np.subtract(branch_counts(response, levels), 1))
    cutoffs, noise = np.split(state.cutoffs, ends), np.sqrt(state.variances)

    def ordinal(step, branches):
        edges = np.r_[-np.inf, cutoffs[step], np.inf][:, None, None]
        return np.diff(ndtr((edges - rows[:, 0] @ columns[:, step].T) / noise[step]), axis=0)

    seen = ndtr(rows[:, 1] @ columns[:, -1].T / noise[-1])
    return np.array([1 - seen, *(seen * x for x in level_shares(levels, response, ordinal))])


def features(states, codes, design):
    """Through functions that tame the heavy tails."""
    values = []
    for state, own, scale in zip(states, codes, design.items(), strict=True):
        likelihoods = np.take_along_axis(chances(state, *scale), own[None], 0)
        values += [*state.cutoffs, *state.cutoffs**2, *np.log(state.variances)]
        values += [np.log(likelihoods + 1e-6).sum(), len(state.columns.factors)]
    for side in (states[0].rows, *(state.columns for state in states)):
        vectors = side.factors[side.labels].reshape(len(side.labels), -1, DIM)
        values += [*np.log((vectors**2).mean(axis=(0, 2))), *np.tanh(vectors[0, :, 0])]
        values += [*np.log((vectors.mean(axis=0) ** 2).sum(axis=1))]
    return np.array([*values, len(states[0].rows.factors)])


def repeated(move, times):
    def step(rng, sampler, states):
        for _ in range(times):
            states = move(rng, sampler, states)
        return states

    return step


MOVES = {
    "probits": repeated(lambda rng, s, states: s.update_probits(rng, states, s._blocks(states)), 3),
    "factors": repeated(
        lambda rng, s, states: s.update_all_factors(rng, states, s._blocks(states)), 1
    ),
    "basis": repeated(lambda rng, s, states: basis.change_basis(rng, s.target, states), 3),
    "hmc": repeated(lambda rng, s, states: s.marginal_hmc(rng, states), 2),
    "sweep": lambda rng, s, states: by_section(s.target, s.sweep(rng, whole_state(states))),
}


def move_z(move, name):
    replicates = 700 if move == "hmc" else 300  # its steps are short
    rng, design, changes = np.random.default_rng(1), DESIGNS[name], []
    model = co3.Model(
        DIM,
        base_measure="learned",
        response={response: response for response in design},
        response_variance=NOISE,
        missingness_variance=NOISE,
        row_concentration=2.0,
        column_concentration=2.0,
        cutoff_scale=1.0,
    )
    for _ in range(replicates):
        states, codes, matrices = draw_states(rng, design), [], {}
        for state, (response, levels) in zip(states, design.items(), strict=True):
            below = chances(state, response, levels).cumsum(axis=0)[:-1]
            codes.append((below < rng.random((ROWS, COLUMNS))).sum(axis=0))
            matrices[response] = co3.OrdinalMatrix.from_codes(codes[-1], range(levels))
        target = Target(co3.Sections(matrices), model)
        moved = MOVES[move](rng, BlockSampler(target, Prepared.build(rng, target)), states)
        changes.append(features(moved, codes, design) - features(states, codes, design))
    assert np.abs(changes).mean() > 0.01, "the move does not move"
    return largest_z(changes, (0.0, 0.0))


@pytest.fixture(autouse=True)
def short_trajectories(monkeypatch):
    monkeypatch.setattr(marginal_hmc, "_LEAPS", 3)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("move", MOVES)
def test_move_keeps_the_joint_distribution(move, design):
    assert move_z(move, design) < PASS


def too_few_degrees(self, factors, log_joint=LearnedBaseMeasure.log_joint):
    clusters = factors.shape[-2]
    return log_joint(self, factors) * clusters / (clusters + DIM + 1)


def ignores_the_factors(self, rng, factors, given=LearnedBaseMeasure.given):
    return given(self, rng, factors[:0])


@pytest.mark.parametrize(
    ("move", "design", "broken"),
    [
        ("probits", "ordered", (LearnedBaseMeasure, "log_joint", too_few_degrees)),
        ("basis", "steps", (LearnedBaseMeasure, "log_joint", too_few_degrees)),
        ("factors", "ordered", (LearnedBaseMeasure, "given", ignores_the_factors)),
        ("hmc", "ordered", (LearnedBaseMeasure, "given", ignores_the_factors)),
    ],
)
def test_broken_twin_fails(monkeypatch, move, design, broken):
    monkeypatch.setattr(*broken)
    assert move_z(move, design) > FAIL

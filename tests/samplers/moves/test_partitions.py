"""Each move with only the factor update beside it, since correct moves hide a wrong one.

Every test has a twin that breaks the move and must fail.
"""

from functools import cache

import numpy as np
import pytest
from exact import FAIL, PASS, Enumeration, largest_z, statistics

import co3
from co3.model.target import Target
from co3.samplers.block_sampler import BlockSampler
from co3.samplers.conditionals import auxiliary
from co3.samplers.conditionals.cache import Prepared
from co3.samplers.core import polya_urn
from co3.samplers.core.categorical import Categoricals
from co3.samplers.core.state import Clusters, State, whole_state
from co3.samplers.moves.partitions import births_deaths, relabel, split_merge
from co3.samplers.moves.partitions.factors import update_factors
from co3.samplers.moves.partitions.split_allocation import Allocation
from co3.samplers.moves.partitions.split_pairs import pick_pairs
from co3.samplers.proposals.student_t import Proposal

pytestmark = pytest.mark.slow

N = np.nan
MODEL = co3.Model(
    1, cutoffs="even", response_variance=0.4, missingness_variance=0.7, row_concentration=1.5
)
# The allocation probability of a split matters only when a cluster has members to allocate.
MATRICES = {
    "wide": {"answers": co3.OrdinalMatrix([[1, 1, 3], [1, N, 3], [3, N, N], [2, 3, 1]])},
    "tall": {"answers": co3.OrdinalMatrix([[1], [1], [N], [3], [3], [2]])},
    "sections": co3.Sections(
        {"two": [[0], [0], [N], [1]], "three": [[1, 3], [N, 3], [3, 1], [2, 1]]}
    ),
}
STARTS = {
    "wide": ([0, 0, 1, 1], [0, 1, 1]),
    "tall": ([0, 0, 0, 1, 1, 1], [0]),
    "sections": ([0, 0, 1, 1], [0, 1, 2]),
}


@cache
def enumeration(matrix):
    data = MATRICES[matrix]
    return Enumeration(data if matrix == "sections" else list(data.values()), MODEL)


@cache
def expected(matrix, clusters=None):
    return enumeration(matrix).expectations(clusters)


def chain(matrix, move, sweeps, **factor_options):
    """``move`` takes and returns clusters as the factor update weighed them."""

    def update(rng, partition, view, counts, clusters):
        blocks = counts.totals(clusters.labels, len(clusters.factors))
        weighed = update_factors(rng, view, blocks, clusters, **factor_options or {"tries": 2})
        if len(clusters.labels) == 1:
            return weighed
        return move(rng, view, counts, weighed, sampler.positions[partition])

    rng, target = np.random.default_rng(1), Target(MATRICES[matrix], MODEL)
    sampler = BlockSampler(target, Prepared.build(rng, target))
    sides = (
        Clusters(np.array(labels), prior.draw(rng, max(labels) + 1))
        for labels, prior in zip(STARTS[matrix], target.priors, strict=True)
    )
    state = State.initial(target, *sides)
    for _ in range(sweeps):
        state = whole_state(sampler.for_each_partition(rng, state, update)[0])
        yield state


def on_clusters(move, *options):
    def step(rng, view, counts, weighed, positions):
        return weighed._replace(clusters=move(rng, view, counts, weighed.clusters, *options))

    return step


def partition_z(matrix, move, sweeps, clusters=None):
    trace = [statistics(s.rows.labels, s.columns.labels) for s in chain(matrix, move, sweeps)]
    return largest_z(trace, expected(matrix, clusters))


def relabel_z(sweeps, matrix="tall", clusters=(2, 1)):
    return partition_z(matrix, on_clusters(relabel.relabel), sweeps, clusters)


def births_z(sweeps, matrix="wide", visit_rate=0.4):
    return partition_z(matrix, on_clusters(births_deaths.births_and_deaths, visit_rate), sweeps)


def split_z(sweeps, matrix="tall", pairs=3, repeats=1):
    def move(rng, view, counts, weighed, positions):
        chosen = pick_pairs(rng, positions, min(pairs, len(positions) - 1))
        return split_merge.split_and_merge(
            rng, view, counts, weighed, chosen.repeat(repeats, axis=0), cheap_members=3
        )

    return partition_z(matrix, move, sweeps)


def factors_z(sweeps, **options):
    trace = []
    for state in chain("wide", lambda rng, view, counts, weighed, _: weighed, sweeps, **options):
        means = (state.rows.factors[:, None] * state.columns.factors).ravel()
        trace.append([*means, *means**2])
    return largest_z(trace, enumeration("wide").factor_expectations(*map(np.array, STARTS["wide"])))


@pytest.mark.parametrize(("matrix", "clusters"), [("tall", (2, 1)), ("sections", (2, 3))])
def test_relabel(matrix, clusters):
    assert relabel_z(1500, matrix, clusters) < PASS


@pytest.mark.parametrize(
    ("name", "broken"),
    [
        ("_closed", lambda order, first: order[:, None] < first[::-1]),
        ("_log_weights", lambda rng, sizes: np.zeros(len(sizes))),
    ],
)
def test_broken_relabel_fails(monkeypatch, name, broken):
    monkeypatch.setattr(auxiliary, name, broken)
    assert relabel_z(2500) > FAIL


def test_a_turn_from_the_middle_of_each_arc_fails(monkeypatch):
    rank = Categoricals.rank
    monkeypatch.setattr(Categoricals, "rank", lambda self, own, _: rank(self, own, 0.5))
    assert relabel_z(2500) > FAIL


@pytest.mark.parametrize(
    ("matrix", "visit_rate"), [("wide", 0.4), ("tall", 0.2), ("sections", 0.5)]
)
def test_births_and_deaths(matrix, visit_rate):
    assert births_z(1500, matrix, visit_rate) < PASS


def test_births_that_ignore_how_items_were_visited_fail(monkeypatch):
    monkeypatch.setattr(births_deaths, "scan", lambda *arguments: polya_urn.scan(*arguments[:-1]))
    assert births_z(1000) > FAIL


def test_births_with_a_wrong_constant_in_q_fail(monkeypatch):
    def misweighted(existing, new, newborn, alone):
        return polya_urn.Urn(existing, new - 1.0, newborn, alone - 1.0)

    monkeypatch.setattr(births_deaths, "Urn", misweighted)
    assert births_z(1000) > FAIL


@pytest.fixture
def strict_screen(monkeypatch):
    """On so few cells nearly every merge would pass the screen, which would then go untested."""
    monkeypatch.setattr(split_merge, "_SCREEN_MARGIN", -4.0)


@pytest.mark.parametrize("matrix", ["tall", "sections"])
def test_split_and_merge(matrix):
    assert split_z(900, matrix) < PASS


def test_split_and_merge_behind_a_strict_screen(strict_screen):
    assert split_z(900) < PASS


def test_split_without_its_allocation_probability_fails(monkeypatch):
    monkeypatch.setattr(Allocation, "log_probability", lambda *arguments: 0.0)
    assert split_z(500) > FAIL


def test_split_without_the_screen_in_its_ratio_fails(monkeypatch, strict_screen):
    monkeypatch.setattr(split_merge, "_worth_trying", lambda *given: np.ones(len(given[-1]), bool))
    assert split_z(400) > FAIL


def test_proposals_after_a_success_are_weighed_anew():
    assert split_z(300, pairs=1, repeats=5) < PASS


def test_splits_that_stop_at_the_first_success_fail(monkeypatch):
    def stops(rng, view, counts, current, pairs, cheap_members):
        success = split_merge._first_success(rng, view, counts, current, pairs)
        return current if success is None else success[1]

    monkeypatch.setattr(split_merge, "_SCREEN_MARGIN", 1e6)
    monkeypatch.setattr(split_merge, "split_and_merge", stops)
    assert split_z(500, pairs=1, repeats=12) > FAIL


@pytest.mark.parametrize("tries", [1, 3])
def test_factors(tries):
    assert factors_z(2000, tries=tries) < PASS


def test_factors_without_the_proposal_density_fail(monkeypatch):
    monkeypatch.setattr(Proposal, "log_density", lambda self, factors: 0.0)
    assert factors_z(1000, tries=3) > FAIL


def test_overrelaxed_factors():
    assert factors_z(4000, overrelaxed=True) < PASS


def test_overrelaxed_factors_with_too_little_noise_fail(monkeypatch):
    def timid(self, rng, factors, correlation):
        mode = self.mode.reshape(factors.shape)
        return mode + correlation * (factors - mode) + 0.2 * (self.draw(rng) - mode)

    monkeypatch.setattr(Proposal, "opposite", timid)
    assert factors_z(2000, overrelaxed=True) > FAIL

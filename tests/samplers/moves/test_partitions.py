"""Each move with only the factor update beside it, since correct moves hide a wrong one.

Every test has a twin that breaks the move and must fail.
"""

from functools import cache

import numpy as np
import pytest
from exact import FAIL, PASS, Enumeration, largest_z, statistics

import co3
from co3.model.target import Target
from co3.samplers import laplace, urn
from co3.samplers.blocks import BlockSampler
from co3.samplers.conditionals import Prepared
from co3.samplers.moves import births, relabel, split_merge
from co3.samplers.moves.factors import update_factors
from co3.samplers.state import Clusters, State

N = np.nan
MODEL = co3.Model(
    1, cutoffs="even", response_variance=0.4, missingness_variance=0.7, row_concentration=1.5
)
# The allocation probability of a split matters only when a cluster has members to allocate.
MATRICES = {
    "wide": co3.OrdinalMatrix([[1, 1, 3], [1, N, 3], [3, N, N], [2, 3, 1]]),
    "tall": co3.OrdinalMatrix([[1], [1], [N], [3], [3], [2]]),
}
STARTS = {"wide": ([0, 0, 1, 1], [0, 1, 1]), "tall": ([0, 0, 0, 1, 1, 1], [0])}


@cache
def enumeration(matrix):
    return Enumeration([MATRICES[matrix]], MODEL)


@cache
def expected(matrix, clusters=None):
    return enumeration(matrix).expectations(clusters)


def chain(matrix, move, sweeps, tries=2):
    rng, target = np.random.default_rng(1), Target({"answers": MATRICES[matrix]}, MODEL)
    prepared = Prepared.build(rng, target)
    sampler = BlockSampler(target, prepared)
    sides = (
        Clusters(np.array(labels), prior.draw(rng, max(labels) + 1))
        for labels, prior in zip(STARTS[matrix], target.priors, strict=True)
    )
    state = State.initial(target, *sides)
    for _ in range(sweeps):
        for side in (0, 1):
            view, clusters = sampler.given.view(state, side), state.side(side)
            counts = sampler.given.counts(state.side(1 - side), side)
            if len(clusters.labels) > 1:
                clusters = move(rng, view, counts, clusters, prepared.positions[side])
            blocks = counts.totals(clusters.labels, len(clusters.factors))
            state = state.with_side(side, update_factors(rng, view, blocks, clusters, tries))
        yield state


def partition_z(matrix, move, sweeps, clusters=None):
    trace = [statistics(s.rows.labels, s.columns.labels) for s in chain(matrix, move, sweeps)]
    return largest_z(trace, expected(matrix, clusters))


def relabel_z(sweeps):
    def move(rng, view, counts, clusters, positions):
        return relabel.relabel(rng, view, counts, clusters)

    return partition_z("tall", move, sweeps, clusters=(2, 1))


def births_z(sweeps, matrix="wide", visit_rate=0.4):
    def move(rng, view, counts, clusters, positions):
        return births.births_and_deaths(rng, view, counts, clusters, visit_rate)

    return partition_z(matrix, move, sweeps)


def split_z(sweeps, matrix="tall"):
    def move(rng, view, counts, clusters, positions):
        pairs = split_merge.pick_pairs(rng, positions, 4, 2)
        return split_merge.split_and_merge(rng, view, counts, clusters, pairs, 3)

    return partition_z(matrix, move, sweeps)


def factors_z(sweeps, tries=3):
    trace = []
    for state in chain("wide", lambda rng, view, counts, clusters, _: clusters, sweeps, tries):
        means = (state.rows.factors[:, None] * state.columns.factors).ravel()
        trace.append([*means, *means**2])
    return largest_z(trace, enumeration("wide").factor_expectations(*map(np.array, STARTS["wide"])))


def test_relabel():
    assert relabel_z(2500) < PASS


@pytest.mark.parametrize(
    ("name", "broken"),
    [
        ("_closed", lambda order, first: order[:, None] < first[::-1]),
        ("_log_weights", lambda rng, sizes: np.zeros(len(sizes))),
    ],
)
def test_broken_relabel_fails(monkeypatch, name, broken):
    monkeypatch.setattr(relabel, name, broken)
    assert relabel_z(2500) > FAIL


@pytest.mark.parametrize(("matrix", "visit_rate"), [("wide", 1.0), ("wide", 0.4), ("tall", 0.2)])
def test_births_and_deaths(matrix, visit_rate):
    assert births_z(2000, matrix, visit_rate) < PASS


def test_births_that_ignore_how_items_were_visited_fail(monkeypatch):
    monkeypatch.setattr(births, "scan", lambda *arguments: urn.scan(*arguments[:-1]))
    assert births_z(1000) > FAIL


def test_births_with_a_wrong_constant_in_q_fail(monkeypatch):
    def misweighted(existing, new, newborn, alone):
        return urn.Urn(existing, new - 1.0, newborn, alone - 1.0)

    monkeypatch.setattr(births, "Urn", misweighted)
    assert births_z(1000) > FAIL


@pytest.mark.parametrize("matrix", MATRICES)
def test_split_and_merge(matrix):
    assert split_z(2500, matrix) < PASS


def test_split_without_its_allocation_probability_fails(monkeypatch):
    monkeypatch.setattr(split_merge, "_log_allocation", lambda *arguments: 0.0)
    assert split_z(1500) > FAIL


@pytest.mark.parametrize("tries", [1, 3])
def test_factors(tries):
    assert factors_z(2000, tries) < PASS


def test_factors_without_the_proposal_density_fail(monkeypatch):
    monkeypatch.setattr(laplace.Proposal, "log_density", lambda self, factors: 0.0)
    assert factors_z(1000) > FAIL

import numpy as np
import pytest
from arviz_stats.base import array_stats
from posterior_cases import fit_of, noisy_draws
from scipy.signal import lfilter

from co3.metrics import ari
from co3.posterior import mixing

TRUTH = np.arange(30) % 3


def draws(noise=0.05, shape=(4, 100), truth=TRUTH):
    return noisy_draws(np.random.default_rng(0), truth, noise, shape)


@pytest.mark.parametrize("length", [9, 50, 401])
@pytest.mark.parametrize("memory", [-0.5, 0, 0.7, 0.99])
@pytest.mark.parametrize("digits", [0, 8])
def test_rhat_and_ess_equal_those_of_arviz(length, memory, digits):
    noise = np.random.default_rng(length).normal(size=(4, length))
    trace = lfilter([1], [1, -memory], noise).round(digits)
    assert mixing.rhat(trace) == pytest.approx(array_stats.rhat(trace))
    assert mixing.ess(trace) == pytest.approx(array_stats.ess(trace))


def test_constant_traces_give_no_nan():
    assert (mixing.rhat(np.ones((2, 10))), mixing.ess(np.ones((2, 10)))) == (1, 20)
    stuck = np.repeat([[3.0], [4.0]], 50, axis=1)
    assert mixing.rhat(stuck) == np.inf
    assert mixing.ess(stuck) < 5


def test_overlap_is_the_typical_ari_of_two_draws():
    drawn = draws(0.3)
    typical = np.mean([ari(a, b) for a, b in zip(drawn[0], drawn[1], strict=True)])
    overlap = mixing.overlap(drawn)
    assert (overlap.within, overlap.between) == pytest.approx((typical, typical), abs=0.04)


@pytest.mark.parametrize("drawn", [draws(), draws(0.0), np.zeros((4, 100, 1))])
def test_chains_that_agree(drawn):
    found = fit_of(drawn).diagnostics
    assert (found.converged, found.verdict, found.advice) == (True, "The chains agree.", ())
    assert found.row_agreement == 1
    assert found.suggested_sweeps is None


def test_a_spread_posterior_is_not_blamed_on_the_run():
    found = fit_of(draws(0.5)).diagnostics
    assert found.converged
    assert "many ways to cluster the rows" in found.verdict
    assert "will not sharpen" in found.advice[0]


def test_chains_in_different_modes_disagree_although_every_trace_is_calm():
    found = fit_of(np.vstack([draws()[:2], draws(truth=np.sort(TRUTH))[2:]])).diagnostics
    assert max(found.rhat.values()) < 1.05
    assert not found.converged
    assert "disagree on the row clusters" in found.verdict
    assert found.row_agreement < 0.4
    assert "sweeps=2000 " in found.advice[0]


def test_a_drifting_trace_is_named():
    drift = np.tile(np.linspace(0, 1, 100), (4, 1))
    found = fit_of(draws(), parameters={"log_likelihood": drift}).diagnostics
    assert not found.converged
    assert "log_likelihood has not settled" in found.verdict
    assert "much the same clusters (ARI 1.00 on rows" in found.verdict


def test_a_drifting_cutoff_earns_a_remark_and_no_veto():
    drift = np.tile(np.linspace([-1, 0], [0, 1], 100), (4, 1, 1))
    found = fit_of(draws(), parameters={"cutoffs": drift}).diagnostics
    assert found.converged
    assert "cutoff_1 mixes slowly" in found.advice[0]


@pytest.mark.parametrize("shape", [(1, 1), (4, 1), (1, 3), (2, 4), (4, 19)])
def test_a_few_draws_are_not_judged(shape):
    found = fit_of(draws(shape=shape), interrupted=True).diagnostics
    assert not found.converged
    assert "interrupted" in found.verdict
    assert "too short to judge" in found.verdict
    assert found.suggested_sweeps >= 100
    assert not np.isnan([*found.rhat.values(), *found.ess.values()]).any()


def test_one_chain_is_compared_with_itself_and_says_so():
    found = fit_of(draws(shape=(1, 200))).diagnostics
    assert found.verdict == "The two halves of the only chain agree."
    assert "chains=4" in found.advice[0]


def test_only_a_bound_that_binds_is_mentioned():
    assert "max_clusters" not in fit_of(draws(), max_clusters=(5, 3)).diagnostics.verdict
    found = fit_of(draws(), max_clusters=(4, 3)).diagnostics
    assert "max_clusters limits the row clusters" in found.verdict
    assert "bound of 4 row clusters" in found.advice[0]

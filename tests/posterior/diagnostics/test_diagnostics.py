from types import SimpleNamespace

import numpy as np
import pytest
from arviz_stats.base import array_stats
from posterior_cases import fit_of, noisy_draws, sections_fit
from scipy.signal import lfilter

import co3
from co3._util.spelling import command_line_spelling
from co3.metrics import ari
from co3.posterior.diagnostics import rhat_ess
from co3.posterior.partitions import point_estimate

TRUTH = np.arange(30) % 3


def draws(noise=0.05, shape=(4, 100), truth=TRUTH):
    return noisy_draws(np.random.default_rng(0), truth, noise, shape)


@pytest.mark.parametrize("length", [9, 50, 401])
@pytest.mark.parametrize("memory", [-0.5, 0, 0.7, 0.99])
@pytest.mark.parametrize("digits", [0, 8])
def test_rhat_and_ess_equal_those_of_arviz(length, memory, digits):
    noise = np.random.default_rng(length).normal(size=(4, length))
    trace = lfilter([1], [1, -memory], noise).round(digits)
    assert rhat_ess.rhat(trace) == pytest.approx(array_stats.rhat(trace))
    assert rhat_ess.ess(trace) == pytest.approx(array_stats.ess(trace))


def test_constant_traces_give_no_nan():
    assert (rhat_ess.rhat(np.ones((2, 10))), rhat_ess.ess(np.ones((2, 10)))) == (1, 20)
    stuck = np.repeat([[3.0], [4.0]], 50, axis=1)
    assert rhat_ess.rhat(stuck) == np.inf
    assert rhat_ess.ess(stuck) < 5


def test_overlap_is_the_typical_ari_of_two_draws():
    drawn = draws(0.3)
    typical = np.mean([ari(a, b) for a, b in zip(drawn[0], drawn[1], strict=True)])
    overlap = rhat_ess.overlap(drawn)
    assert (overlap.within, overlap.between) == pytest.approx((typical, typical), abs=0.04)


def diagnosed(drawn, settling=None, **options):
    """With the groups and predictions settled, unless ``settling`` says otherwise."""
    fit = fit_of(drawn, **options)
    found = {"groups": True, "predictions": True, "stuck": False, "slow": False, "shortfall": 1.0}
    found |= {"drifting": False, "row_agreement": 0.7, "column_agreement": 0.9} | (settling or {})
    stability = SimpleNamespace(**found, columns_tied=False)
    return co3.Diagnostics(fit.posterior, fit.results.convergence, stability)


def two_modes():
    return np.vstack([draws()[:2], draws(truth=np.sort(TRUTH))[2:]])


DRIFT = {"log_likelihood": np.tile(np.linspace(0, 1, 100), (4, 1))}


@pytest.mark.parametrize("drawn", [draws(), draws(0.0), np.zeros((4, 100, 1))])
def test_chains_that_agree(drawn):
    found = diagnosed(drawn)
    assert (found.converged, found.groups_settled, found.advice) == (True, True, ())
    assert found.verdict == "The chains agree: groups, predictions and clusters can be reported."
    assert found.row_agreement == 1
    assert found.suggested_sweeps is None


def test_a_spread_posterior_is_not_blamed_on_the_run():
    found = diagnosed(draws(0.5))
    assert found.converged
    assert "many ways to form fine clusters of the rows" in found.verdict
    assert "will not sharpen" in found.advice[0]


def test_chains_in_different_modes_are_not_promised_that_more_sweeps_will_help():
    found = diagnosed(two_modes())
    assert max(found.rhat.values()) < 1.05
    assert not found.converged and found.row_agreement < 0.4
    assert found.verdict.startswith("The groups and predictions have settled, and can be reported.")
    assert "sit in different modes of the row clusters" in found.clusters_verdict
    assert found.verdict == f"{found.groups_verdict} {found.clusters_verdict}"
    assert "may not join" in found.advice[0] and "Run longer" not in repr(found)


def test_chains_that_move_between_the_modes_are_not_called_stuck():
    moving = two_modes().reshape(4, 2, 50, -1)[[[0, 2], [2, 0], [1, 3], [3, 1]], [0, 1]]
    found = diagnosed(moving.reshape(4, 100, -1))
    assert "still disagree on the row clusters" in found.verdict
    assert "until='clusters', or resume with sweeps=2000" in found.advice[0]
    assert "10 times as long as this run, or far longer" in found.advice[0]


def test_a_drifting_trace_is_named():
    found = diagnosed(draws(), parameters=DRIFT)
    assert not found.converged
    assert "the log-likelihood has not settled" in found.verdict
    assert "The fine clusters should not be reported yet" in found.verdict


def test_unsettled_groups_come_first_and_set_the_next_length():
    found = diagnosed(draws(), {"groups": False, "shortfall": 2.0}, parameters=DRIFT)
    assert not found.groups_settled and found.predictions_settled
    assert found.verdict.startswith("The groups have not settled: the chains differ on them")
    assert found.suggested_sweeps == 600 and "try sweeps=600 " in found.advice[0]
    with command_line_spelling():
        assert "try --sweeps 600 " in found.advice[0] and "`co3 resume`" in found.advice[0]


def test_groups_in_different_modes_are_not_promised_that_more_sweeps_will_help():
    found = diagnosed(two_modes(), {"groups": False, "stuck": True})
    assert "each with its own groups" in found.verdict
    assert "may not join" in found.advice[0] and "Run longer" not in repr(found)


@pytest.mark.parametrize(("shortfall", "chains"), [(1.5, 8), (3.0, 16)])
def test_slow_groups_are_advised_more_chains(shortfall, chains):
    found = diagnosed(draws(), {"groups": False, "slow": True, "shortfall": shortfall})
    assert f"Fit again with chains={chains}." in found.advice[0] and "Run longer" not in repr(found)


def test_converged_says_nothing_of_groups_or_predictions():
    found = diagnosed(draws(), {"predictions": False})
    assert found.converged and found.suggested_sweeps is None
    assert found.verdict.endswith("predictions have not settled. The fine clusters have converged.")
    assert "Run longer" in found.advice[0]


def test_the_tests_of_a_growing_run_need_no_point_estimate(monkeypatch):
    monkeypatch.setattr(point_estimate, "point_estimate", lambda drawn: pytest.fail("estimated"))
    factors = {"row_factors": [[2, 0, 2, 0], [-2, 0, 2, 0]], "column_factors": [[1, 0, 1, 0]] * 2}
    factors |= {"cutoffs": [-0.5, 0.5], "variances": [1.0, 1.0]}
    steady = {name: np.array([[value] * 30] * 4, dtype=float) for name, value in factors.items()}
    camps, others = np.arange(30) % 2, np.arange(30) // 15
    for chains, settled in ([camps] * 4, True), ([camps, camps, others, others], False):
        found = fit_of(np.array(chains)[:, None].repeat(30, axis=1), parameters=steady).diagnostics
        assert (found.groups_settled, found.converged) == (settled, settled)


def test_a_drifting_cutoff_earns_a_remark_and_no_veto():
    drift = np.tile(np.linspace([-1, 0], [0, 1], 100), (4, 1, 1))
    found = diagnosed(draws(), parameters={"cutoffs": drift})
    assert found.converged
    assert "cutoff_1 mixes slowly" in found.advice[0]


@pytest.mark.parametrize("shape", [(1, 1), (4, 1), (1, 3), (2, 4), (4, 19)])
def test_a_few_draws_are_not_judged(shape):
    found = fit_of(draws(shape=shape), interrupted=True).diagnostics
    assert not (found.converged or found.groups_settled or found.predictions_settled)
    assert "interrupted" in found.verdict
    assert "too short to judge" in found.verdict
    assert found.suggested_sweeps >= 100 and "Run longer" in found.advice[0]
    assert not np.isnan([*found.rhat.values(), *found.ess.values()]).any()


def test_one_chain_is_compared_with_itself_and_says_so():
    found = diagnosed(draws(shape=(1, 200)))
    assert found.verdict.startswith("The two halves of the only chain agree")
    assert "chains=4" in found.advice[0]


def test_only_a_bound_that_binds_is_mentioned():
    assert "max_clusters" not in diagnosed(draws(), max_clusters=(5, 3)).verdict
    found = diagnosed(draws(), max_clusters=(4, 3))
    assert "max_clusters limits the row clusters" in found.verdict
    assert "bound of 4 row clusters" in found.advice[0]


def test_the_bound_holds_for_each_section_alone():
    assert "max_clusters" not in sections_fit(max_clusters=(9, 4)).diagnostics.verdict
    assert "limits the column" in sections_fit(max_clusters=(9, 2)).diagnostics.verdict

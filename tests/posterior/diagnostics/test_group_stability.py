"""Whether the chains agree on the groups and the predictions."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from group_cases import APART, bell, certain, known_fit
from posterior_cases import fit_of, varied_fit

from co3 import Fit, Model, OrdinalMatrix
from co3.metrics import ari
from co3.posterior.diagnostics.group_stability import GroupStability
from co3.posterior.groups import GroupFinder
from co3.posterior.groups.find import embedding, side_search
from co3.posterior.groups.find.select_k import Choice
from co3.posterior.groups.thresholds import NEAR_TIE

TWO = np.arange(100) % 2


def settling(fit):
    return GroupStability(fit.posterior, GroupFinder(fit.posterior).search)


def test_chains_that_agree_have_settled():
    found = settling(known_fit(APART[:2], TWO))
    assert (found.groups, found.predictions, found.stuck, found.shortfall) == (True, True, False, 1)


def test_too_few_draws_never_settle():
    for shape in ((4, 3), (1, 1)):
        assert not settling(known_fit(APART[:2], TWO, drawn=certain(TWO, shape))).groups


def test_many_chains_settle_however_few_draws_the_groups_can_afford(monkeypatch):
    monkeypatch.setattr(embedding, "_MOST_DRAWS", 100)
    assert settling(known_fit(APART[:2], TWO, drawn=certain(TWO, (24, 12)))).groups


def test_chains_in_different_modes_are_stuck():
    drawn = certain(TWO)
    drawn[:2, :, :30] ^= 1
    found = settling(known_fit(APART[:2], TWO, drawn=drawn))
    assert (found.groups, found.predictions, found.stuck) == (False, False, True)
    assert (found.needs_length, found.needs_chains) == (False, True)


def test_chains_that_drift_in_step_have_not_settled():
    drawn = certain(TWO)
    drawn[:, :15, :30] ^= 1
    drawn[:, 0] = TWO  # so that no row is a toss-up
    fit = known_fit(APART[:2], TWO, drawn=drawn)
    found = settling(fit)
    assert (found.row_agreement, found.groups, found.drifting) == (1, False, True)
    assert (found.needs_length, found.needs_chains) == (True, False)
    assert "their early and late draws do not" in fit.diagnostics.verdict


def test_noise_is_not_stuck_and_shrinks_with_more_draws():
    short, long = (settling(known_fit(*bell(300), width=6, shape=(4, n))) for n in (10, 150))
    assert (short.groups, short.stuck, long.groups) == (False, False, True)
    assert short.shortfall > 2
    assert short.prediction_error == pytest.approx(15 * long.prediction_error, rel=0.25)


@pytest.mark.parametrize(
    ("kept", "run", "slow"),
    [
        (1, {"sweeps": 400}, False),
        (20, {"sweeps": 400}, True),
        (20, {"sweeps": 60}, False),
        (20, {"sweeps": 400, "interrupted": True}, False),
    ],
)
def test_chains_that_keep_their_labels_for_long_are_slow(kept, run, slow):
    factors, truth = bell(1000)
    free, still = np.split(known_fit(factors, truth, width=6, shape=(8, 20)).row_draws, 2)
    drawn = np.where(np.arange(20)[:, None] % 2, free, still[:, np.arange(20) // kept])
    fit = known_fit(factors, truth, width=6, drawn=drawn)
    found = settling(Fit(fit.layers, fit.model, fit.draws, replace(fit.run, **run)))
    assert (found.groups, found.slow) == (False, slow)
    assert not (slow and found.needs_length)


@pytest.mark.parametrize("chains", [2, 3, 4, 5, 8, 16])
def test_splits_of_the_chains_differ_as_much_as_they_can(chains):
    halves = side_search._first_halves(chains)
    assert {len(half) for half in halves} == {chains // 2}
    assert len(set(map(frozenset, halves))) == (1 if chains == 2 else 3)
    if chains % 4 == 0:
        assert {len({*a} & {*b}) for a, b in combinations(halves, 2)} == {chains // 4}


def test_halves_foretell_the_agreement_of_two_runs():
    factors, truth = bell(1000)
    drawn = known_fit(factors, truth, width=6, shape=(8, 10)).row_draws
    first, second = (known_fit(factors, truth, width=6, drawn=x) for x in np.split(drawn, 2))
    apart = 1 - ari(first.groups().row_labels, second.groups().row_labels)
    assert apart == pytest.approx((1 - settling(first).row_agreement) / np.sqrt(2), rel=0.3)


def test_toss_ups_do_not_keep_a_run_waiting():
    truth, drawn = TWO[:12], certain(TWO[:12], (4, 40))
    drawn[:2, :38:2, :2] ^= 1
    drawn[2:, [*range(0, 40, 2), 1], :2] ^= 1
    found = settling(known_fit(APART[:2], truth, width=60, drawn=drawn))
    assert found.row_agreement < 0.9
    assert found.groups


def columns_at_corners(sweeps):
    """Four kinds of column in a rectangle, which two chains see as wide and two as tall."""
    shape, corners = (4, 30), np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    scales = np.repeat([[1.02, 1.0], [1.0, 1.025]], 2, axis=0)[:, None, None]
    parameters = {
        "row_factors": np.broadcast_to(np.eye(2), (*shape, 2, 2)),
        "column_factors": np.broadcast_to(corners * scales, (*shape, 4, 2)) / 2,
        "cutoffs": np.zeros((*shape, 1)),
        "variances": np.ones((*shape, 1)),
    }
    kinds = np.arange(40) % 4
    data = OrdinalMatrix(corners[kinds][:, TWO].T > 0, levels=[False, True])
    model = Model(2, missingness="ignorable")
    drawn = certain(TWO), certain(kinds)
    return fit_of(*drawn, data, model, parameters=parameters, sweeps=sweeps)


@pytest.fixture
def two_groups(monkeypatch):
    monkeypatch.setattr(side_search.SideSearch, "choice", Choice(2, "elbow"))


def test_a_long_run_names_a_tie_among_the_columns(two_groups):
    fit = columns_at_corners(sweeps=300)
    assert settling(fit).columns_tied and not fit.diagnostics.groups_settled
    assert "groups of rows and the predictions have settled" in fit.diagnostics.verdict
    assert "a longer run seldom decides" in fit.diagnostics.advice[0]
    assert "The groups of columns have not settled" in str(fit)
    assert "those of columns are provisional" in fit.methods()


def test_a_short_run_may_yet_decide_a_tie(two_groups):
    fit = columns_at_corners(sweeps=100)
    assert not settling(fit).groups and not settling(fit).columns_tied


def test_a_division_that_fits_clearly_worse_is_no_tie(two_groups):
    drawn = certain(np.arange(40) % 2)
    drawn[0, :, :24] ^= 1
    drawn[1, 1:, :12] ^= 1
    fit = columns_at_corners(sweeps=300)
    draws = replace(fit.draws, column_labels=3 * drawn.astype(np.int16))
    found = GroupFinder(Fit(fit.layers, fit.model, draws, fit.run).posterior).search(1)
    assert found.shortfall(None) > 1 and found.regret > NEAR_TIE


def test_one_draw_says_nothing_of_its_noise():
    found = settling(varied_fit(shape=(1, 1)))
    assert np.isnan(found.row_agreement)
    assert not found.predictions

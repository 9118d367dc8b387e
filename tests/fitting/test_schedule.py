"""Runs that choose their own length."""

from dataclasses import fields

import numpy as np
import pytest

import co3
from co3.fitting import driver, schedule, stopping
from co3.model.target import Target
from co3.posterior.diagnostics.cluster_convergence import Convergence
from co3.posterior.diagnostics.group_stability import GroupStability

DATA = co3.simulate.ratings(8, seed=1).data
ONE = {"chains": 1, "seed": 1}


@pytest.fixture
def short_plan(monkeypatch):
    """Few sweeps and few draws, so that growing soon has to thin."""
    monkeypatch.setattr(schedule, "_by_size", lambda target: schedule._Plan(50, 25, 130, "groups"))
    monkeypatch.setattr(schedule, "_MOST_DRAWS", 30)


def settle_at(monkeypatch, groups, clusters, shortfall=1.2):
    monkeypatch.setattr(GroupStability, "row_noise", 0.0)
    monkeypatch.setattr(GroupStability, "first_shortfall", shortfall)
    for name, sweeps in (
        ("predictions_settled", 0),
        ("groups_settled", groups),
        ("converged", clusters),
    ):
        reached = property(lambda self, sweeps=sweeps: self._run.sweeps >= sweeps)
        monkeypatch.setattr(co3.Diagnostics, name, reached)


@pytest.mark.parametrize(
    ("until", "groups", "clusters", "sweeps"),
    [
        (None, 60, 999, 70),
        ("clusters", 60, 90, 100),
        ("clusters", 90, 60, 100),
        (None, 999, 0, 130),
    ],
)
def test_a_run_waits_for_what_it_is_told(short_plan, monkeypatch, until, groups, clusters, sweeps):
    settle_at(monkeypatch, groups, clusters)
    assert co3.fit(DATA, until=until, **ONE).run.sweeps == sweeps


@pytest.mark.parametrize(("until", "sweeps"), [("groups", 130), ("clusters", 70)])
def test_groups_far_from_settled_skip_a_check(short_plan, monkeypatch, until, sweeps):
    settle_at(monkeypatch, 60, 60, shortfall=2.0)
    grown = co3.fit(DATA, until=until, **ONE)
    run = grown.run
    assert run.sweeps == sweeps
    fixed = co3.fit(DATA, sweeps=run.sweeps, burn_in=run.burn_in, thin=run.thin, **ONE)
    np.testing.assert_array_equal(grown.draws.row_factors, fixed.draws.row_factors)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chains", "needs_length", "ends_with"),
    [(None, False, (10, 51)), (None, True, (4, 130)), (4, False, (4, 130))],
)
def test_a_long_run_adds_chains_unless_it_drifts_or_was_told_their_number(
    short_plan, monkeypatch, chains, needs_length, ends_with
):
    settle_at(monkeypatch, 999, 999)
    monkeypatch.setattr(stopping, "_LONG_RUN", 50)
    monkeypatch.setattr(GroupStability, "needs_length", needs_length)
    grown = co3.fit(DATA.take([0, 1, 2], [0, 1]), chains=chains, seed=1, jobs=1)
    run = grown.run
    assert (run.chains, run.sweeps) == ends_with
    settings = {name: getattr(run, name) for name in ("chains", "sweeps", "burn_in", "thin")}
    fixed = co3.fit(grown.data, seed=1, jobs=1, **settings)
    np.testing.assert_array_equal(grown.draws.row_factors, fixed.draws.row_factors)


@pytest.mark.parametrize(
    ("sticky", "room", "ends_with"),
    [(True, 10, (10, 51)), (True, 11, (4, 130)), (False, 10, (4, 130))],
)
def test_a_short_run_adds_chains_if_they_are_sticky_and_many_fit_its_limit(
    short_plan, monkeypatch, sticky, room, ends_with
):
    settle_at(monkeypatch, 999, 999)
    monkeypatch.setattr(stopping, "_MANY_CHAINS", room)
    monkeypatch.setattr(GroupStability, "needs_chains", sticky)
    monkeypatch.setattr(GroupStability, "needs_length", False)
    run = co3.fit(DATA.take([0, 1, 2], [0, 1]), seed=1, jobs=1).run
    assert (run.chains, run.sweeps) == ends_with


@pytest.mark.parametrize(
    ("until", "shortfall", "sweeps"), [(None, 9, 50), (None, 1.5, 130), ("clusters", 99, 130)]
)
def test_hopeless_clusters_are_given_up_unless_asked_for(monkeypatch, until, shortfall, sweeps):
    monkeypatch.setattr(schedule, "_SMALL_PLAN", schedule._Plan(50, 25, 130, "clusters"))
    monkeypatch.setattr(schedule, "_PATIENCE", 1)
    monkeypatch.setattr(Convergence, "shortfall", shortfall)
    settle_at(monkeypatch, 0, 999)
    assert co3.fit(DATA, until=until, **ONE).run.sweeps == sweeps


@pytest.mark.parametrize(
    ("until", "share", "sweeps"), [(None, 0.15, 70), (None, 0.7, 100), ("groups", 0.15, 130)]
)
def test_tied_columns_end_a_run_unless_it_is_early_or_was_told_to_wait(
    short_plan, monkeypatch, until, share, sweeps
):
    settle_at(monkeypatch, 999, 999)
    monkeypatch.setattr(stopping, "_TELLING_SHARE", share)
    tied = property(lambda self: self._posterior.run.sweeps >= 60)
    monkeypatch.setattr(GroupStability, "columns_tied", tied)
    assert co3.fit(DATA, until=until, **ONE).run.sweeps == sweeps


@pytest.mark.parametrize(("noise", "sweeps"), [(0.2, 50), (0.8, 100)])
def test_a_short_run_must_pass_clearly(short_plan, monkeypatch, noise, sweeps):
    settle_at(monkeypatch, 0, 999)
    monkeypatch.setattr(stopping, "_LONG_RUN", 100)
    monkeypatch.setattr(GroupStability, "row_noise", noise)
    assert co3.fit(DATA, **ONE).run.sweeps == sweeps


def test_a_grown_run_has_the_draws_of_one_with_its_settings(short_plan, monkeypatch):
    settle_at(monkeypatch, 70, 130)
    grown = co3.resume(co3.fit(DATA, **ONE), until="clusters")
    run = grown.run
    assert (run.sweeps, run.thin) == (130, 4) and run.burn_in >= 130 / 4
    fixed = co3.fit(DATA, sweeps=run.sweeps, burn_in=run.burn_in, thin=run.thin, **ONE)
    for field in fields(co3.Draws):
        np.testing.assert_array_equal(*(getattr(f.draws, field.name) for f in (grown, fixed)))


@pytest.mark.parametrize("start", [(120, 60, 1), (1280, 640, 2), (3200, 1600, 4), (5000, 2500, 5)])
def test_growing_keeps_the_draws_that_the_longer_run_would_have_kept(start):
    target, now = Target({"answers": DATA}, co3.Model()), schedule.Schedule(*start, limit=20_000)
    while now.sweeps < now.limit:
        longer = now.grown(target)
        before, after = (list(filter(x.keeps, range(now.sweeps + 1))) for x in (now, longer))
        assert before[now.survivors(longer)] == after and after
        assert longer.sweeps < 1.5 * now.sweeps and longer.kept(longer.sweeps) <= 500
        now = longer


def test_ctrl_c_just_after_growing_keeps_the_draws(short_plan, monkeypatch):
    def stops_when_grown(self, *arguments, run=driver.Driver._run_stretch):
        if self.job.done >= 50:
            raise KeyboardInterrupt
        run(self, *arguments)

    settle_at(monkeypatch, 999, 999)
    monkeypatch.setattr(schedule, "_MOST_DRAWS", 500)
    monkeypatch.setattr(driver.Driver, "_run_stretch", stops_when_grown)
    with pytest.warns(co3.FitWarning, match="Interrupted after 50"):
        assert co3.fit(DATA, **ONE).row_draws.shape == (1, 25, 8)


@pytest.mark.parametrize(("shape", "until"), [((100, 35), "clusters"), ((2800, 25), "groups")])
def test_the_size_chooses_what_to_wait_for(shape, until):
    target = Target({"answers": co3.OrdinalMatrix(np.eye(*shape))}, co3.Model())
    assert schedule.choose_schedule(target, "blocks", None, None, None).until == until


@pytest.mark.parametrize(
    ("shape", "model", "plan"),
    [
        ((600, 40), co3.Model(), (100, 50, 2000, "groups")),
        ((200, 50), co3.Model.auto(), (60, 20, 2000, "groups")),
        ((100, 35), co3.Model.auto(), (120, 60, 4000, "clusters")),
        ((20_000, 10), co3.Model.auto(), (60, 20, 450, "groups")),
    ],
)
def test_larger_data_get_a_lower_limit(shape, model, plan):
    target = Target({"answers": co3.OrdinalMatrix(np.eye(*shape))}, model)
    chosen = schedule.choose_schedule(target, "blocks", None, None, None)
    assert (chosen.sweeps, chosen.burn_in, chosen.limit, chosen.until) == plan


@pytest.mark.parametrize(
    ("options", "message"),
    [({"until": "done"}, "'groups' or 'clusters'"), ({"until": "groups", "sweeps": 9}, "only one")],
)
def test_an_unclear_wish_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        co3.fit(DATA, **options)

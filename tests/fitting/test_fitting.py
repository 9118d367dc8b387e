import re
import subprocess
import sys
import warnings
from dataclasses import fields, replace

import distributed
import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest

import co3
from co3.fitting import driver, memory
from co3.posterior.core.draws import Draws

N = np.nan
DATA = co3.simulate.ratings(20, seed=1).data
SHORT = {"sweeps": 60, "chains": 2, "seed": 3}


def assert_same_draws(first, second):
    for field in fields(Draws):
        np.testing.assert_array_equal(*(getattr(f.draws, field.name) for f in (first, second)))
    assert first.run.acceptance == second.run.acceptance


@pytest.fixture(scope="module")
def reference():
    return co3.fit(DATA, **SHORT, jobs=1)


def interrupt_stretch(monkeypatch, number):
    """Ctrl-C during this stretch of ten sweeps."""
    run_stretch, calls = driver.Driver._run_stretch, []

    def interrupted(self, *arguments):
        calls.append(None)
        if len(calls) == number:
            raise KeyboardInterrupt
        run_stretch(self, *arguments)

    monkeypatch.setattr(driver, "_STRETCH_SECONDS", 0.0)
    monkeypatch.setattr(driver.Driver, "_run_stretch", interrupted)


def test_processes_give_the_draws_of_one_process(reference):
    assert_same_draws(reference, co3.fit(DATA, **SHORT, jobs=2))


def test_threads_give_the_draws_of_one_process(reference, monkeypatch):
    monkeypatch.setattr(driver, "_SHARED_MEMORY_CELLS", 0)
    assert_same_draws(reference, co3.fit(DATA, **SHORT, jobs=2))


@pytest.mark.slow
def test_a_dask_cluster_gives_the_draws_of_one_process(reference):
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **options) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        remote = co3.fit(DATA, **SHORT)
        chain_tasks = sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
        choice = co3.select_dimension(DATA, [1, 3], **SHORT)
        study = joblib.Parallel()([joblib.delayed(co3.fit)(DATA, **SHORT)])
    assert chain_tasks >= 2
    assert_same_draws(reference, remote)
    assert_same_draws(reference, study[0])
    assert choice.lpml[1] == pytest.approx(reference.lpml, rel=1e-12)


def test_chains_and_seeds_differ(reference):
    first, second = reference.draws.log_likelihood
    other = co3.fit(DATA, **SHORT | {"seed": 4}).draws.log_likelihood
    assert len({first[0], second[0], *other[:, 0]}) == 4


def test_a_drawn_seed_repeats_the_run():
    first = co3.fit(DATA, sweeps=10, chains=1)
    assert_same_draws(first, co3.fit(DATA, sweeps=10, chains=1, seed=first.run.seed))


def test_draws_follow_burn_in_and_thinning(reference):
    thinned = co3.fit(DATA, **SHORT, burn_in=40, thin=5)
    assert reference.row_draws.shape == (2, 30, 20)
    np.testing.assert_array_equal(
        thinned.draws.log_likelihood, reference.draws.log_likelihood[:, 14::5]
    )


@pytest.mark.parametrize("sampler", ["blocks", "gibbs"])
def test_the_recorded_log_likelihood_is_that_of_the_draw(sampler):
    data = DATA.exclude([0, 1, 2], [3, 3, 4])
    fit = co3.fit(data, co3.Model.paper(), sampler=sampler, sweeps=6, chains=1, seed=1)
    table = fit.draws.block_table(fit.layout, 0, 1)[fit.row_draws[0, 1]][:, fit.column_draws[0, 1]]
    codes = data.codes.toarray()
    total = table[codes == 0, 3].sum()
    total += sum(table[codes == level + 1][:, [level, 4]].sum() for level in range(3))
    assert fit.draws.log_likelihood[0, 1] == pytest.approx(total)


@pytest.mark.parametrize(("stretch", "draws"), [(2, 1), (5, 10)])
def test_ctrl_c_keeps_the_draws_and_resume_finishes(reference, tmp_path, stretch, draws):
    path = tmp_path / "checkpoint.npz"
    with pytest.MonkeyPatch.context() as patch:
        interrupt_stretch(patch, stretch)
        with pytest.warns(co3.FitWarning, match="Interrupted after"):
            stopped = co3.fit(DATA, **SHORT, checkpoint=path)
    assert stopped.run.interrupted and stopped.row_draws.shape == (2, draws, 20)
    assert "interrupted" in str(stopped)
    assert_same_draws(reference, co3.resume(path, checkpoint=path))
    assert not co3.load(path).run.interrupted


@pytest.mark.filterwarnings("ignore:Interrupted")
@pytest.mark.parametrize("work", [co3.missingness_test, co3.select_dimension])
def test_ctrl_c_ends_work_made_of_several_fits(monkeypatch, work):
    interrupt_stretch(monkeypatch, 2)
    with pytest.raises(KeyboardInterrupt):
        work(DATA, **SHORT, jobs=1)


def test_a_disk_that_fills_up_does_not_end_the_run(reference, tmp_path, monkeypatch):
    def save_once(fit, path, overwrite, save=co3.Fit.save):
        if path.exists():
            raise OSError("No space left on device")
        save(fit, path)

    monkeypatch.setattr(co3.Fit, "save", save_once)
    with pytest.warns(co3.FitWarning, match="out of date: No space"):
        assert_same_draws(reference, co3.fit(DATA, **SHORT, checkpoint=tmp_path / "run.npz"))
    assert co3.load(tmp_path / "run.npz").run.sweeps == 10


def test_ctrl_c_before_any_state_is_raised(monkeypatch):
    interrupt_stretch(monkeypatch, 1)
    with pytest.raises(KeyboardInterrupt):
        co3.fit(DATA, **SHORT)


@pytest.mark.parametrize("sampler", ["blocks", "gibbs"])
def test_extending_equals_an_unbroken_run(sampler):
    options = {"model": co3.Model.paper(), "sampler": sampler, "burn_in": 9, "thin": 2, "seed": 1}
    longer = co3.resume(co3.fit(DATA, sweeps=14, **options), sweeps=25)
    assert_same_draws(longer, co3.fit(DATA, sweeps=25, **options))


def test_resume_refuses_to_shorten_or_to_replace_another_file(reference, tmp_path):
    with pytest.raises(ValueError, match="at least 60"):
        co3.resume(reference, sweeps=50)
    co3.resume(reference, sweeps=np.int64(62)).save(tmp_path / "longer.npz")
    shuffled = co3.OrdinalMatrix.from_codes(DATA.codes[::-1], DATA.levels)
    co3.fit(shuffled, **SHORT | {"sweeps": 4}, checkpoint=tmp_path / "other data.npz")
    co3.fit(DATA, **SHORT | {"sweeps": 4, "seed": 9}, checkpoint=tmp_path / "other seed.npz")
    for other in tmp_path.iterdir():
        with pytest.raises(FileExistsError):
            co3.resume(reference, checkpoint=other)
        with pytest.raises(FileExistsError):
            co3.fit(DATA, checkpoint=other)


AWKWARD = {
    "empty row and column": [[1, 2, N], [N, N, N], [2, 1, N]],
    "unanimous columns": [[1, 5, 1], [1, 5, 5], [1, 5, 1]],
    "duplicate rows": [[1, 2, 3]] * 40,
    "one level": [[1, 1, N], [1, N, 1]],
    "one cell": [[1]],
    "one row": [[1, 2, N, 2]],
    "one column": [[1], [2], [N]],
    "unused levels": co3.OrdinalMatrix([[3, 4, 5], [5, 4, N]] * 5, levels=range(1, 8)),
    "a row of excluded cells": DATA.exclude([0] * 20, range(20)),
    "a thermometer": np.arange(120).reshape(12, 10) % 101,
    "pandas": pd.DataFrame({"a": [1, 2, None], "b": [2, 2, 1]}),
    "polars": pl.DataFrame({"a": [1, 2, None], "b": [2, 2, 1]}),
    "a stack": np.array([[[1, 2], [2, N]], [[0, 1], [1, 1]]]),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize(
    ("sampler", "model"),
    [
        ("blocks", co3.Model()),
        ("blocks", co3.Model(1, missingness="ignorable")),
        ("gibbs", co3.Model(cutoffs="even")),
    ],
)
def test_awkward_data_fit_without_nan(name, sampler, model):
    fit = co3.fit(AWKWARD[name], model, sampler=sampler, sweeps=16, chains=2, seed=1)
    assert all(np.isfinite(getattr(fit.draws, field.name)).all() for field in fields(Draws))
    assert np.isfinite([fit.lpml, *fit.row_certainty, *fit.column_certainty]).all()
    assert fit.predict_proba([0], [0]).sum() == pytest.approx(1)
    assert not re.search(r"\bnan\b", str(fit))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sampler", ["blocks", "gibbs"])
def test_extreme_settings_stay_finite(sampler):
    model = co3.Model.paper(
        response_variance=1e-5, cutoffs=[-3, 8], row_concentration=1e-5, column_concentration=1e5
    )
    fit = co3.fit(DATA, model, sampler=sampler, sweeps=30, chains=1, seed=1)
    assert np.isfinite(fit.draws.log_likelihood).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sweeps": 0}, "sweeps must be"),
        ({"sweeps": 10.5}, "sweeps must be"),
        ({"sweeps": 10, "burn_in": 10}, "leaves nothing"),
        ({"burn_in": -1}, "burn_in must be"),
        ({"sweeps": 10, "thin": 6}, "keeps none"),
        ({"chains": 0}, "chains must be"),
        ({"seed": -1}, "seed must be"),
        ({"jobs": 0}, "jobs must be"),
        ({"sampler": "nuts"}, "'blocks' or 'gibbs'"),
        ({"model": 3}, "must be a co3.Model"),
        ({"model": co3.Model(cutoffs=[0.0])}, "need 2 cutoffs"),
        ({"model": co3.Model(cutoffs=[[0, 1], [0, 1]])}, "2 sequences for 1 layer"),
        ({"model": co3.Model(row_prior=co3.MatrixNormal(None, np.eye(3)))}, "has 3 columns"),
        ({"data": [DATA, DATA.take([0, 1])]}, "same rows and columns"),
        ({"data": {}}, "stack of layers is empty"),
        ({"data": co3.OrdinalMatrix([[N]], levels=[1, 2])}, "No cell holds an answer"),
        ({"data": [np.ones((1, 1)), *(pd.DataFrame([[1]], [n]) for n in "ab")]}, "in one order"),
    ],
)
def test_impossible_settings_are_refused_before_sampling(monkeypatch, options, message):
    monkeypatch.setattr(driver.Driver, "run", lambda *_: pytest.fail("sampling began"))
    with pytest.raises(ValueError, match=message):
        co3.fit(**{"data": DATA} | options)


def test_algorithm_1_says_that_it_keeps_cutoffs_fixed():
    with pytest.warns(co3.FitWarning, match="cannot learn cutoffs"):
        fit = co3.fit(DATA, sampler="gibbs", sweeps=4, seed=1)
    assert fit.model == replace(co3.Model(), cutoffs="even")
    assert np.ptp(fit.draws.cutoffs, axis=(0, 1)).max() == 0


def test_a_bound_warns_only_where_it_binds():
    data = co3.simulate.separated(40, 4, seed=1).data
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = co3.fit(data, co3.Model(max_clusters=(2, 20)), **SHORT)
    assert fit.row_draws.max() == 1
    assert ["all 2 row clusters" in str(warning.message) for warning in caught] == [True]


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({}, "Lower max_clusters"),
        ({"sweeps": 10**6, "thin": 1}, "raise thin"),
        ({"sampler": "gibbs", "model": co3.Model.paper()}, "sampler='blocks'"),
    ],
)
def test_a_job_too_large_for_memory_is_refused(monkeypatch, options, remedy):
    monkeypatch.setattr(memory, "available_bytes", lambda: 1e7)
    monkeypatch.setattr(memory, "_TRIFLE", 0)
    wide = co3.OrdinalMatrix.from_triples([0, 1], [0, 1], [1, 2], shape=(5000, 5000))
    with pytest.raises(ValueError, match=f"GB is free.*{remedy}"):
        co3.fit(wide, **{"sweeps": 10} | options)


def test_many_layers_and_long_sides_fit_in_little_memory(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 2e9)
    rng = np.random.default_rng(1)
    layers = list(rng.integers(5, size=(30, 300, 4)))
    assert co3.fit(layers, sweeps=2, chains=1, seed=1).row_labels.shape == (300,)
    long, model = rng.integers(2, size=(100_000, 2)), co3.Model.paper(max_clusters=5)
    with pytest.warns(co3.FitWarning, match="binds"):
        co3.fit(long, model, sampler="gibbs", sweeps=2, chains=1, seed=1)


def test_nothing_is_as_large_as_rows_times_columns():
    rng = np.random.default_rng(1)
    rows, columns = np.divmod(rng.choice(10**10, 20_000, replace=False), 100_000)
    data = co3.OrdinalMatrix.from_triples(rows, columns, rows % 3, shape=(200_000, 200_000))
    with pytest.warns(co3.FitWarning, match="binds"):
        fit = co3.fit(data, co3.Model(max_clusters=3), sweeps=4, chains=1, seed=1)
    assert fit.row_labels.shape == (200_000,) and np.isfinite(fit.lpml)


def test_progress_goes_to_standard_error(capsys):
    co3.fit(DATA, sweeps=10, chains=1, progress=True)
    printed = capsys.readouterr()
    assert "10/10" in printed.err and not printed.out


def test_importing_the_core_loads_only_numpy_and_scipy():
    heavy = "pandas", "polars", "matplotlib", "joblib", "rich", "sklearn", "co3.adapters"
    code = f"import sys; from co3 import *; print([m for m in {heavy} if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"

"""Each summary of a fit with sections, against the model's formula or a plain fit."""

from dataclasses import fields

import numpy as np
import pandas as pd
import polars as pl
import pytest
from posterior_cases import fit_of, sections_fit
from scipy.special import ndtr

import co3


@pytest.fixture(scope="module")
def fit():
    return sections_fit()


def by_formula(fit, section):
    """(draw, row, column, code): the chance of no answer, then of each level."""
    draws, span = fit.draws, list(fit.sections.spans.values())[section]
    found = []
    for at in np.ndindex(draws.log_likelihood.shape):
        rows = draws.row_factors[at][draws.row_labels[at]].reshape(-1, 2, 2)
        columns = draws.column_factors[at][draws.column_labels[at][span]].reshape(-1, 2, 2)
        response, presence = np.einsum("ipd,jpd->pij", rows, columns)[..., None]
        noise = np.sqrt(draws.variances[at].reshape(2, 2)[section])
        edges = np.r_[-np.inf, np.split(draws.cutoffs[at], [3])[section], np.inf]
        seen = ndtr(presence / noise[1])
        found.append(np.dstack([1 - seen, seen * np.diff(ndtr((edges - response) / noise[0]))]))
    return np.array(found)


def test_predictions_use_the_scale_of_each_columns_section(fit):
    mood, vote = (by_formula(fit, section).mean(axis=0) for section in (0, 1))
    expected = [mood[2, 1, 1:], np.r_[vote[5, 2, 1:], 0, 0]]
    expected = np.array([chances / chances.sum() for chances in expected])
    assert fit.predict_proba([2, 5], [1, 6]) == pytest.approx(expected)
    assert fit.predict_proba(5, 6) == pytest.approx(expected[1:, :2])
    assert fit.predict_observed([5, 2], [6, 1]) == pytest.approx(
        1 - np.r_[vote[5, 2, 0], mood[2, 1, 0]]
    )
    with pytest.raises(co3.DataError, match="not in the section 'vote'"):
        fit.predict_proba(5, 2, "vote")
    with pytest.raises(ValueError, match="no section 'pets'"):
        fit.impute("pets")


def test_impute_covers_all_sections_or_one(fit):
    chances = by_formula(fit, 1)[..., 1:]
    means = (chances[..., 1] / chances.sum(axis=3)).mean(axis=0)
    vote = fit.sections["vote"]
    expected = np.where(vote.missing, means, vote.to_numpy())
    np.testing.assert_allclose(fit.impute("vote"), expected)
    np.testing.assert_allclose(fit.impute()[:, 4:], expected)


def test_lpml_sums_over_all_sections(fit):
    expected = 0.0
    for section, matrix in enumerate(fit.sections.values()):
        rows, columns = np.nonzero(~matrix.excluded)
        chances = by_formula(fit, section)[:, rows, columns, matrix.codes.toarray()[rows, columns]]
        expected -= np.log((1 / chances).mean(axis=0)).sum()
    assert fit.lpml == pytest.approx(expected)


def test_clusters_and_their_merges_stay_within_sections(fit):
    assert fit.column_labels.tolist() == [0, 1, 0, 1, 2, 2, 3]
    assert fit.coarsen(columns=2).column_labels.tolist() == fit.sections.column_sections.tolist()
    three = fit.coarsen(columns=3).column_labels
    assert len(set(three)) == 3 and set(three[:4]).isdisjoint(three[4:])
    with pytest.warns(co3.FitWarning, match="2 sections, which stay apart"):
        assert fit.coarsen(columns=1).column_labels.max() == 1


def test_blocks_keep_the_fits_cluster_numbers(fit):
    vote = fit.sections["vote"]
    answers = (~np.isnan(vote.to_numpy())).sum(axis=0)
    blocks = fit.blocks("vote")
    assert blocks.observed.sum(axis=0).tolist() == [0, 0, answers[:2].sum(), answers[2]]
    assert blocks.missing.sum() == vote.n_missing


def test_traces_and_checks_name_their_sections():
    drawn = np.random.default_rng(0).uniform(1, 2, (2, 8, 3))
    fit = sections_fit(parameters={"concentrations": drawn})
    np.testing.assert_array_equal(fit.traces["column_concentration[vote]"], drawn[..., 2])
    np.testing.assert_array_equal(fit.traces["cutoff_1[vote]"], fit.draws.cutoffs[..., 3])
    table = fit.predictive_check()
    vote = table[table["section"] == "vote"].drop(columns="section").reset_index(drop=True)
    pd.testing.assert_frame_equal(vote, fit.predictive_check("vote"))
    joint = by_formula(fit, 1)[:, ~fit.sections["vote"].excluded, 0].mean()
    assert vote.set_index("statistic").loc["missing rate", "median"] == pytest.approx(
        joint, abs=0.15
    )


def test_two_sections_on_one_scale_classify_rows_like_one_matrix(fit):
    rng, shape = np.random.default_rng(0), (2, 8)
    whole = co3.OrdinalMatrix(rng.integers(3, size=(9, 7)))
    plain = fit_of(fit.row_draws, fit.column_draws, whole)
    halves = co3.Sections({"a": whole.take(None, range(4)), "b": whole.take(None, range(4, 7))})
    twice = {name: np.tile(getattr(plain.draws, name), 2) for name in ("cutoffs", "variances")}
    twice |= {name: getattr(plain.draws, name) for name in ("row_factors", "column_factors")}
    twice["concentrations"] = np.ones((*shape, 3))
    parted = fit_of(fit.row_draws, fit.column_draws, halves, parameters=twice)
    new = np.array([[0, 1, np.nan, 2, 2, np.nan, 0], [2, 2, 1, 0, 1, 1, 1]])
    frame, expected = pd.DataFrame(new), plain.classify_rows(new)
    for given in (new, frame.iloc[:, ::-1], {"b": frame.iloc[::-1, 4:], "a": frame.iloc[:, :4]}):
        assert parted.classify_rows(given) == pytest.approx(expected)
    assert parted.classify_rows(pl.DataFrame(new, list("0123456"))[:, ::-1]) == pytest.approx(
        expected
    )
    assert parted.classify_rows(frame.iloc[1]) == pytest.approx(expected[1:])


def test_a_new_column_joins_a_cluster_of_its_section(fit):
    unasked = co3.OrdinalMatrix([[None]] * 9, levels=[0, 1], excluded=np.ones((9, 1)))
    expected = np.array([[0, 0, 2, 1, 1]]) / 4
    assert fit.classify_columns(unasked, "vote") == pytest.approx(expected, abs=0.02)
    assert fit.classify_columns({"vote": unasked}) == pytest.approx(expected, abs=0.02)
    with pytest.raises(ValueError, match="as section"):
        fit.classify_columns(unasked)


def test_held_out_answers_are_scored_on_their_own_scales(fit):
    training, held = co3.hold_out(fit.sections, 0.3, seed=1)
    assert training.excluded[held.rows, held.columns].all()
    np.testing.assert_array_equal(held.values, fit.sections.to_numpy()[held.rows, held.columns])
    trained = co3.Fit(training, fit.model, fit.draws, fit.run)
    chances = trained.predict_proba(held.rows, held.columns)
    losses = -np.log(chances[np.arange(len(chances)), held.answers])
    assert co3.score(trained, held).losses == pytest.approx(losses)
    assert co3.score(trained, held, "vote").losses == pytest.approx(losses[held.columns >= 4])


def test_a_fit_with_sections_reads_back_whole(fit, tmp_path):
    fit.save(tmp_path / "fit.npz")
    loaded = co3.load(tmp_path / "fit.npz")
    assert loaded.data is loaded.sections and loaded.sections.spans == fit.sections.spans
    assert loaded.data.column_names == fit.data.column_names
    for field in fields(co3.Draws):
        np.testing.assert_array_equal(*(getattr(f.draws, field.name) for f in (loaded, fit)))
    assert loaded.lpml == fit.lpml


def test_a_real_run_agrees_with_the_formula_and_goes_on_from_its_file(fit, tmp_path):
    short = {"chains": 1, "seed": 1, "jobs": 1}
    real = co3.fit(fit.sections, fit.model, sweeps=8, **short)
    total = 0.0
    for section, matrix in enumerate(fit.sections.values()):
        rows, columns = np.nonzero(~matrix.excluded)
        codes = matrix.codes.toarray()[rows, columns]
        total += np.log(by_formula(real, section)[:, rows, columns, codes]).sum(axis=1)
    assert real.draws.log_likelihood[0] == pytest.approx(total)
    real.save(tmp_path / "fit.npz")
    resumed = co3.resume(tmp_path / "fit.npz", sweeps=10, jobs=1)
    unbroken = co3.fit(fit.sections, fit.model, sweeps=10, burn_in=4, **short)
    np.testing.assert_array_equal(resumed.draws.log_likelihood, unbroken.draws.log_likelihood)


def test_the_missingness_test_holds_out_of_all_sections_or_of_one(fit):
    data = fit.sections.take(np.arange(27) % 9)
    short = {"share": 0.5, "sweeps": 2, "chains": 1, "seed": 1, "jobs": 1}
    halves = [round(matrix.n_observed / 2) for matrix in data.values()]
    assert co3.missingness_test(data, **short).answers == sum(halves)
    assert co3.missingness_test(data, layer="vote", **short).answers == halves[1]

"""Learned base measures, weighted gaps and answers in steps, from the fit to every summary."""

from dataclasses import fields, replace

import numpy as np
import pytest
from exact_steps import level_shares
from posterior_cases import random_matrix
from scipy.special import logsumexp, ndtr

import co3
from co3.posterior.groups.find.block_probabilities import ABSENCE, ANSWERS, block_table
from co3.posterior.prediction import lpml

RNG = np.random.default_rng(0)
KINDS = {"a": "two-step", "b": "unordered", "c": "ordered"}
MODEL = co3.Model.auto(dim=2, base_measure="learned", missingness_weight=0.4, response=KINDS)
MATRICES = {name: random_matrix(RNG, (14, 3), n) for name, n in zip(KINDS, (5, 4, 3), strict=True)}
SHORT = {"burn_in": 26, "thin": 1, "chains": 2, "seed": 1, "jobs": 1}


@pytest.fixture(scope="module", params=[co3.Sections, dict])
def fit(request):
    return co3.fit(request.param(MATRICES), MODEL, sweeps=32, **SHORT)


def direct_chances(submatrix):
    """(draw, row, column, level), and the chance of an answer, from the model's definition."""
    draws, found = submatrix.draws, []
    for at in np.ndindex(draws.log_likelihood.shape):
        rows = draws.row_factors[at][draws.row_labels[at]].reshape(14, 2, 2)
        columns = draws.column_factors[at][draws.column_labels[at]].reshape(3, -1, 2)
        noise, cutoffs = np.sqrt(draws.variances[at]), list(draws.cutoffs[at])

        def ordinal(step, branches, rows=rows, columns=columns, noise=noise, cutoffs=cutoffs):
            edges = np.r_[-np.inf, [cutoffs.pop(0) for _ in range(branches - 1)], np.inf]
            means = rows[:, 0] @ columns[:, step].T
            return np.diff(ndtr((edges[:, None, None] - means) / noise[step]), axis=0)

        shares = level_shares(len(submatrix.matrix.levels), KINDS[submatrix.name], ordinal)
        found.append(np.dstack([*shares, ndtr(rows[:, 1] @ columns[:, -1].T / noise[-1])]))
    return np.array(found)[..., :-1], np.array(found)[..., -1]


def test_predictions_and_block_tables_follow_the_steps(fit):
    rows, columns = np.indices((14, 3)).reshape(2, -1)
    for submatrix in fit.posterior.submatrices:
        levels, seen = direct_chances(submatrix)
        joint = (levels * seen[..., None]).mean(axis=0)[rows, columns]
        found = fit.predict_proba(rows, columns + submatrix.columns.start, submatrix.name)
        assert found == pytest.approx(joint / joint.sum(axis=1, keepdims=True))
        cells = np.ix_(*(labels[3] for labels in submatrix.outcomes.labels))
        answers, gaps = (
            np.moveaxis(block_table(submatrix.outcomes, 3, 0, x, np.sqrt), 0, -1)
            for x in (ANSWERS, ABSENCE)
        )
        assert answers[cells] ** 2 == pytest.approx(levels[3])
        assert gaps[cells][..., 1] ** 2 == pytest.approx(seen[3])


@pytest.mark.parametrize("exact_cells", [0, lpml.EXACT_CELLS])
def test_likelihood_and_lpml_score_the_gaps_in_full(fit, monkeypatch, exact_cells):
    monkeypatch.setattr(lpml, "EXACT_CELLS", exact_cells)
    log_likelihood, expected = 0.0, 0.0
    for submatrix in fit.posterior.submatrices:
        (levels, seen), matrix = direct_chances(submatrix), submatrix.matrix
        codes = np.clip(matrix.codes.toarray().astype(int) - 1, 0, len(matrix.levels) - 1)
        answer = np.take_along_axis(levels, codes[None, ..., None], 3)[..., 0]
        answer = np.log(np.where(matrix.missing | matrix.excluded, 1, answer))
        gap = np.log(np.where(matrix.excluded, 1, np.where(matrix.missing, 1 - seen, seen)))
        log_likelihood += (answer + gap).sum(axis=(1, 2))
        expected += (logsumexp(0.6 * gap, axis=0) - logsumexp(-answer - 0.4 * gap, axis=0)).sum()
    assert fit.draws.log_likelihood.ravel() == pytest.approx(log_likelihood)
    assert lpml.estimate_lpml(fit.posterior).value == pytest.approx(expected)


def test_a_saved_fit_resumes_as_an_unbroken_run(fit, tmp_path):
    co3.fit(fit.posterior.fitted, MODEL, sweeps=28, **SHORT).save(tmp_path / "fit.npz")
    resumed = co3.resume(tmp_path / "fit.npz", sweeps=32, jobs=1)
    assert resumed.model == fit.model
    assert [matrix.ordered for matrix in resumed.layers.values()] == [True, False, True]
    for field in fields(co3.Draws):
        np.testing.assert_array_equal(*(getattr(x.draws, field.name) for x in (fit, resumed)))


def test_unordered_answers_get_no_means(fit):
    assert np.isnan(fit.blocks("b").mean_level).all()
    assert set(fit.impute("b")[MATRICES["b"].missing]) <= {0, 1, 2, 3}
    assert {"strength_variance[a]", "side_variance[a]", "step_3_variance[b]"} <= set(fit.traces)


def test_new_rows_and_columns_are_classified(fit):
    chances = [fit.classify_rows(co3.Sections(MATRICES) if fit.sections else MATRICES)]
    chances.append(
        fit.classify_columns(MATRICES["b"], "b") if fit.sections else fit.classify_columns(MATRICES)
    )
    for found in chances:
        assert found.sum(axis=1) == pytest.approx(1)


def test_held_out_unordered_answers_have_a_log_loss_and_no_rmse():
    training, held_out = co3.hold_out(MATRICES["b"], seed=1)
    found = co3.score(
        co3.fit(training, co3.Model(response="unordered"), sweeps=4, seed=1), held_out
    )
    assert found.log_loss > 0 and np.isnan(found.rmse)


@pytest.mark.parametrize("rank", [0, 2])
def test_spare_dimensions_shrink_away(rank):
    rng = np.random.default_rng(1)
    latent = rng.standard_normal((120, rank)) @ rng.standard_normal((rank, 50))
    answers = np.digitize(latent + rng.standard_normal(latent.shape), [-1, 0, 1])
    fit = co3.fit(answers, sweeps=60, chains=2, seed=1, jobs=1)
    assert (fit.model.dim, fit.dimensions_in_use) == (8, rank)


def test_data_can_be_drawn_from_a_learned_base_measure_but_not_from_weights():
    learned = co3.Model(2, base_measure="learned")
    fixed, drawn = (co3.simulate.from_model(20, x, seed=1).data for x in (co3.Model(2), learned))
    assert (fixed.codes != drawn.codes).nnz
    for model in (co3.Model.auto(), replace(learned, missingness_weight=0.5)):
        with pytest.raises(ValueError, match=r"Model|weight"):
            co3.simulate.from_model(20, model)

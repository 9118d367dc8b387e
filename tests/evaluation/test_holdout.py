import numpy as np
import pytest
from posterior_cases import fit_of, random_matrix

import co3
from co3 import DataError, OrdinalMatrix
from co3.evaluation import holdout
from co3.evaluation.holdout import hold_out, missingness_test, score

DATA = random_matrix(np.random.default_rng(0), (40, 25))
QUICK = {"sweeps": 60, "chains": 2, "jobs": 1, "progress": False}


def test_held_out_cells_are_excluded_and_the_missing_rate_is_kept():
    training, held = hold_out(DATA, 0.25, seed=1)
    assert training.excluded[held.rows, held.columns].all()
    assert np.array_equal(DATA.to_numpy()[held.rows, held.columns], held.values)
    assert len(held.rows) == DATA.n_observed - training.n_observed == round(DATA.n_observed / 4)
    assert training.n_missing == DATA.n_missing - round(DATA.n_missing / 4)
    assert np.array_equal(hold_out(DATA, 0.25, seed=1)[1].rows, held.rows)
    assert not np.array_equal(hold_out(DATA, 0.25, seed=2)[1].rows, held.rows)


def test_a_large_sparse_matrix_stays_sparse():
    at = np.arange(1000)
    training, held = hold_out(OrdinalMatrix.from_triples(at, at, at % 2), seed=0)
    assert training.n_excluded == len(held.rows) == 200


def test_folds_hold_out_each_answer_once():
    times = np.zeros(DATA.shape)
    for fold in range(5):
        _, held = holdout._split(DATA, 0.2, np.random.default_rng(3), fold)
        times[held.rows, held.columns] += 1
    assert np.array_equal(times, ~np.isnan(DATA.to_numpy()))


def test_score_is_the_loss_of_the_predictions_and_refuses_seen_cells():
    training, held = hold_out(DATA, seed=1)
    labels = [[np.arange(40) % 2]], [[np.arange(25) % 2]]
    fit = fit_of(*labels, training)
    chances, found = fit.predict_proba(held.rows, held.columns), score(fit, held)
    assert found.log_loss == pytest.approx(-np.log(np.diag(chances[:, held.answers])).mean())
    assert found.rmse**2 == pytest.approx(np.mean((chances @ [0, 1, 2] - held.values) ** 2))
    assert found.baseline_log_loss == pytest.approx(np.log(3), abs=0.02)
    with pytest.raises(DataError, match="not excluded"):
        score(fit_of(*labels, DATA), held)


def test_the_error_allows_for_dependence_within_rows_and_columns():
    rng, cells = np.random.default_rng(0), np.indices((30, 30)).reshape(2, -1)
    samples = [rng.normal(size=(30, 1)) + rng.normal(size=30) for _ in range(100)]
    errors = [holdout.clustered_error(sample.ravel(), *cells) for sample in samples]
    assert np.mean(errors) == pytest.approx(np.sqrt(2 / 30), rel=0.05)


@pytest.mark.parametrize("telling", [True, False])
def test_missingness_is_found_to_matter_only_where_it_does(telling):
    # Two camps answer a few shared questions oppositely; they may also skip different others.
    rng, camp = np.random.default_rng(0), np.arange(200)[:, None] % 2
    values = np.hstack([camp ^ (rng.random((200, 3)) < 0.05), np.ones((200, 8))])
    values[:, :3][rng.random((200, 3)) < 0.6] = np.nan
    skipped = camp == np.arange(8) % 2 if telling else rng.random((200, 8)) < 0.5
    values[:, 3:][skipped] = np.nan
    found = missingness_test(values, co3.Model(2), share=0.4, seed=0, **QUICK)
    assert (found.gain > 2 * found.error) == telling
    assert ("tells us something" in str(found)) == telling


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DATA, {"share": 1}, "between 0 and 1"),
        (DATA, {"folds": 6}, "disjoint"),
        (np.eye(20), {}, "No cell is missing"),
        ([[0, 1], [None, 1]], {}, "at least 20"),
    ],
)
def test_impossible_tests_are_refused(data, options, message):
    with pytest.raises(ValueError, match=message):
        missingness_test(data, **options)

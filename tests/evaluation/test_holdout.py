import numpy as np
import pytest
from posterior_cases import fit_of, random_matrix

from co3 import DataError, OrdinalMatrix
from co3.evaluation import holdout
from co3.evaluation.holdout import hold_out, score

DATA = random_matrix(np.random.default_rng(0), (40, 25))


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
        _, held = holdout.split(DATA, None, 0.2, np.random.default_rng(3), fold)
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

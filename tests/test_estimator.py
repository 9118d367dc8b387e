import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import consensus_score

import co3

ROWS, COLUMNS = np.arange(20) % 2, np.arange(18) < 6
VALUES = np.where(np.random.default_rng(0).random((20, 18)) > 0.1, ROWS[:, None] ^ COLUMNS, np.nan)


@pytest.fixture(scope="module")
def fitted():
    options = {"levels": [0, 1, 2], "sweeps": 40, "chains": 1, "random_state": 0}
    return co3.CoClustering(co3.Model(2), **options).fit(VALUES)


def test_biclusters_are_the_blocks(fitted):
    truth = np.array([ROWS == 0] * 2 + [ROWS == 1] * 2), np.array([COLUMNS, ~COLUMNS] * 2)
    assert consensus_score(fitted.biclusters_, truth) == 1
    assert fitted.fit_.data.levels == (0, 1, 2)
    for i in range(4):
        cells = VALUES[np.ix_(fitted.rows_[i], fitted.columns_[i])]
        assert fitted.get_shape(i) == cells.shape
        for data in (VALUES, fitted.fit_.data):
            assert np.array_equal(fitted.get_submatrix(i, data), cells, equal_nan=True)
    with pytest.raises(IndexError):
        fitted.get_indices(4)
    with pytest.raises(ValueError, match="shape"):
        fitted.get_submatrix(0, VALUES.T)


def test_it_survives_clone_and_pickling(fitted):
    fresh = clone(fitted)
    assert fresh.get_params() == fitted.get_params()
    with pytest.raises(NotFittedError):
        _ = fresh.rows_
    for copy in (fresh.fit(VALUES), pickle.loads(pickle.dumps(fitted))):
        assert np.array_equal(copy.fit_.draws.log_likelihood, fitted.fit_.draws.log_likelihood)


def test_feature_names_are_those_of_the_last_data_that_had_them():
    estimator = co3.CoClustering(sweeps=2, chains=1, random_state=0, n_jobs=-2)
    frame = pd.DataFrame(VALUES[:4, :2], columns=["a", "b"])
    for named in (frame, co3.OrdinalMatrix(frame)):
        names = estimator.fit(named).feature_names_in_
        assert names.tolist() == ["a", "b"] and names.dtype == object
    for unnamed in (frame.to_numpy(), frame.set_axis([5, 7], axis=1)):
        assert not hasattr(estimator.fit(unnamed), "feature_names_in_")


def test_sections_are_fitted_and_cut_into_biclusters():
    sections = co3.Sections({"votes": VALUES[:, :3], "marks": 3 * VALUES[:, 3:5]})
    estimator = co3.CoClustering(sweeps=2, chains=1, random_state=0).fit(sections)
    assert estimator.n_features_in_ == 5
    cells = sections.to_numpy()[np.ix_(estimator.rows_[0], estimator.columns_[0])]
    np.testing.assert_array_equal(estimator.get_submatrix(0, sections), cells)

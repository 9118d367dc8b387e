import numpy as np
import pytest
from scipy.stats import entropy
from sklearn.metrics import adjusted_rand_score, mutual_info_score
from sklearn.metrics.cluster import contingency_matrix

from co3 import DataError, metrics


def related(rng, items):
    a = rng.integers(rng.integers(1, 6), size=items)
    return a, np.where(rng.random(items) < 0.4, rng.integers(4, size=items), a)


@pytest.mark.parametrize("seed", range(10))
def test_measures_equal_those_of_scikit_learn(seed):
    a, b = related(np.random.default_rng(seed), 40)
    nats = entropy(np.bincount(a)) + entropy(np.bincount(b)) - 2 * mutual_info_score(a, b)
    assert metrics.ari(a, b) == pytest.approx(adjusted_rand_score(a, b))
    assert metrics.variation_of_information(a, b) == pytest.approx(nats / np.log(2))
    assert np.array_equal(metrics.contingency(a, b), contingency_matrix(a, b))


@pytest.mark.parametrize("seed", range(10))
def test_bari_is_the_ari_of_the_expanded_labels(seed):
    rng = np.random.default_rng(seed)
    (rows_a, rows_b), (columns_a, columns_b) = related(rng, 23), related(rng, 17)
    cells_a = (10 * rows_a[:, None] + columns_a).ravel()
    cells_b = (10 * rows_b[:, None] + columns_b).ravel()
    expected = adjusted_rand_score(cells_a, cells_b)
    assert metrics.bari(rows_a, columns_a, rows_b, columns_b) == pytest.approx(expected)


def test_bari_of_billions_of_cells_does_not_overflow():
    rows, columns = np.arange(480_000), np.arange(18_000) % 2
    # Four equal blocks against eight that refine them: (1/8 - 1/32) / (3/16 - 1/32).
    assert metrics.bari(rows % 2, columns, rows % 4, columns) == pytest.approx(0.6)


@pytest.mark.parametrize("labels", [[0], [3, 3, 3], [0, 1, 2], ["R", "D", "R"]])
def test_a_partition_equals_itself(labels):
    assert metrics.ari(labels, labels) == 1
    assert metrics.variation_of_information(labels, labels) == 0


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ([0, 1], "3 items and the other 2"),
        ([[0, 1, 1]], "shape"),
        ([], "shape"),
        ([0, np.nan, 1], "missing"),
        (["R", None, "D"], "missing"),
    ],
)
def test_bad_labels_are_refused(other, message):
    with pytest.raises(DataError, match=message):
        metrics.ari([0, 1, 1], other)

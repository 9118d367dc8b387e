import numpy as np
import pytest

from co3.samplers.core.categorical import Categoricals

ROWS = 2000


@pytest.fixture(params=[1, 48, 49, 64, 203])
def logs(request):
    logs = 3 * np.random.default_rng(0).standard_normal((ROWS, request.param))
    logs[::2, 5:40] = -np.inf
    return logs


def shares(logs):
    return np.exp(logs) / np.exp(logs).sum(axis=1, keepdims=True)


def test_quantiles_invert_the_distribution_function(logs):
    ranks = np.random.default_rng(1).random(ROWS)
    expected = (shares(logs).cumsum(axis=1) < ranks[:, None]).sum(axis=1)
    np.testing.assert_array_equal(Categoricals(logs).quantile(ranks), expected)


def test_a_rank_adds_up_the_earlier_categories_and_a_fraction_of_its_own(logs):
    rng = np.random.default_rng(1)
    own, fractions = rng.integers(logs.shape[1], size=ROWS), rng.random(ROWS)
    at = np.arange(ROWS), own
    expected = shares(logs).cumsum(axis=1)[at] - (1 - fractions) * shares(logs)[at]
    np.testing.assert_allclose(Categoricals(logs).rank(own, fractions), expected, atol=1e-14)


@pytest.mark.parametrize("rank", [0.0, 0.5, 1.0])
def test_no_rank_gives_an_impossible_category(rank):
    logs = np.full((1, 70), -np.inf)
    logs[0, [20, 37]] = 0.0
    assert Categoricals(logs).quantile(np.array([rank]))[0] in (20, 37)

from collections import Counter
from fractions import Fraction
from itertools import permutations
from math import factorial

import numpy as np
import pytest
from scipy.special import gammaln

from co3 import prior


def cycles(permutation):
    unseen, count = set(permutation), 0
    while unseen:
        item, count = permutation[unseen.pop()], count + 1
        while item in unseen:
            unseen.remove(item)
            item = permutation[item]
    return count


@pytest.mark.parametrize("concentration", [0.1, 1.0, 10.0])
def test_counts_are_stirling_numbers_weighted_by_the_concentration(concentration):
    stirling = Counter(map(cycles, permutations(range(6))))
    weights = np.array([stirling[count] * concentration**count for count in range(7)])
    expected = weights / np.prod(concentration + np.arange(6))
    np.testing.assert_allclose(prior.cluster_count_pmf(6, concentration), expected)


@pytest.mark.parametrize(
    ("items", "concentration"), [(1, 2.0), (35, 1e5), (100, 1e-5), (3000, 1.0), (3000, 500.0)]
)
def test_distribution_sums_to_one_and_has_the_papers_mean(items, concentration):
    pmf = prior.cluster_count_pmf(items, concentration)
    mean = concentration * sum(1 / (concentration + i - 1) for i in range(1, items + 1))
    assert pmf.sum() == pytest.approx(1)
    assert pmf @ np.arange(items + 1) == pytest.approx(mean)
    assert prior.expected_clusters(items, concentration) == pytest.approx(mean)


def test_log_probabilities_stay_right_where_probabilities_underflow():
    logs = prior.cluster_count_log_pmf(2000, 1.0)
    assert logs[1] == pytest.approx(-np.log(2000))
    assert logs[-1] == pytest.approx(-gammaln(2001))


def test_a_bound_conditions_the_distribution():
    free = prior.cluster_count_pmf(40, 3.0)[:6]
    np.testing.assert_allclose(prior.cluster_count_pmf(40, 3.0, 5), free / free.sum())
    assert prior.expected_clusters(40, 3.0, 5) == pytest.approx(free @ np.arange(6) / free.sum())
    assert len(prior.cluster_count_pmf(4, 3.0, max_clusters=9)) == 5


def test_block_counts_add_up_every_factorisation():
    pmf = prior.block_count_pmf((3, 4))
    # |s(3, .)| = 2, 3, 1 and |s(4, .)| = 6, 11, 6, 1; 4 is 1 x 4 or 2 x 2.
    assert pmf[4] == pytest.approx(float(Fraction(2 * 1 + 3 * 11, factorial(3) * factorial(4))))
    assert pmf[[0, 5, 7, 10, 11]].sum() == 0


@pytest.mark.parametrize("shape", [(5, 5), (2000, 1500)])
def test_block_counts_sum_to_one_and_have_the_papers_mean(shape):
    pmf = prior.block_count_pmf(shape, 0.5, 10.0)
    assert pmf.sum() == pytest.approx(1)
    assert pmf @ np.arange(len(pmf)) == pytest.approx(prior.expected_blocks(shape, 0.5, 10.0))


@pytest.mark.parametrize("clusters", [1.0001, 3, 99.9])
def test_concentration_gives_the_expected_count(clusters):
    concentration = prior.concentration_for(100, clusters)
    assert prior.expected_clusters(100, concentration) == pytest.approx(clusters, rel=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: prior.cluster_count_pmf(0, 1.0), "items"),
        (lambda: prior.cluster_count_pmf(5, -1.0), "concentration"),
        (lambda: prior.cluster_count_pmf(5, 1.0, 0), "max_clusters"),
        (lambda: prior.concentration_for(5, 5), "strictly between"),
        (lambda: prior.concentration_for(5, 1), "strictly between"),
    ],
)
def test_impossible_settings_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()

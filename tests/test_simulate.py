import tracemalloc
from functools import partial
from itertools import combinations

import numpy as np
import pytest
from scipy.special import ndtr, ndtri
from scipy.stats import chisquare

from co3 import Gamma, InverseGamma, MatrixNormal, Model, prior, simulate


def block_means(simulated, values):
    rows, columns = simulated.row_labels, simulated.column_labels
    return np.array(
        [
            [np.nanmean(values[rows == k][:, columns == m]) for m in range(columns.max() + 1)]
            for k in range(rows.max() + 1)
        ]
    )


@pytest.mark.parametrize(
    "draw",
    [
        simulate.ratings,
        simulate.votes,
        simulate.absence_only,
        partial(simulate.separated, 30, 4, observed=0.5),
        partial(simulate.from_model, 30),
    ],
)
def test_a_seed_fixes_the_data(draw):
    first, again, other = (draw(seed=seed).data.codes.toarray() for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_clusters_are_equal_in_size_and_shuffled():
    simulated = simulate.ratings((60, 50), seed=0)
    assert np.bincount(simulated.row_labels).tolist() == [20, 20, 20]
    assert np.bincount(simulated.column_labels).tolist() == [17, 17, 16]
    assert not np.array_equal(simulated.row_labels, np.arange(60) % 3)
    assert (simulated.data.levels, simulate.votes(seed=0).data.levels) == ((1, 2, 3), (0, 1))


def test_levels_follow_the_default_prior_with_variance_one_tenth():
    rng = np.random.default_rng(0)
    means = (rng.normal(scale=3**-0.25, size=(2, 200_000, 3)).prod(axis=0)).sum(axis=1)
    expected = ndtr((ndtri(1 / 3) - means) / np.sqrt(0.1)).mean()
    shares = [
        simulate.ratings(12, censored=0, seed=rng).data.level_counts[0] / 144 for _ in range(600)
    ]
    assert abs(np.mean(shares) - expected) < 4 * np.std(shares) / np.sqrt(600)


def test_informative_censoring_hides_only_the_lowest_level():
    whole = simulate.votes(censored=0, seed=3).data.to_numpy()
    hidden = {
        informative: whole[
            simulate.votes(censored=0.15, informative=informative, seed=3).data.missing
        ]
        for informative in (True, False)
    }
    assert len(hidden[True]) == len(hidden[False]) == 375
    assert not hidden[True].any()
    assert abs(hidden[False].mean() - whole.mean()) < 4 * 0.5 / np.sqrt(375)


def test_too_rare_a_lowest_level_is_removed_whole_and_alone():
    whole = simulate.ratings(censored=0, seed=3).data
    censored = simulate.ratings(censored=0.95, seed=3).data
    assert censored.level_counts.tolist() == [0, *whole.level_counts[1:]]


def test_pairs_differ_in_absence_alone():
    simulated = simulate.absence_only((800, 600), seed=0)
    answers = block_means(simulated, simulated.data.to_numpy())
    np.testing.assert_allclose(answers[::2], answers[1::2], atol=0.03)
    rates = block_means(simulated, simulated.data.missing)
    skipped = np.eye(3, dtype=bool)[[0, 1, 2, 0]]
    np.testing.assert_allclose(rates[skipped], 0.55, atol=0.06)
    np.testing.assert_allclose(rates[~skipped], 0.05, atol=0.005)


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_separated_means_have_exactly_the_rank(rank):
    simulated = simulate.separated(600, 6, rank=rank, levels=2, variance=4.0, seed=rank)
    means = 2 * ndtri(block_means(simulated, simulated.data.to_numpy()) - 1)
    expected = np.where(np.arange(6) < rank, 6 / np.sqrt(rank), 0)
    np.testing.assert_allclose(np.linalg.svd(means)[1], expected, atol=0.2)
    assert min(np.linalg.norm(a - b) for a, b in combinations(means, 2)) > 1


def test_separated_memory_follows_the_observed_cells():
    tracemalloc.start()
    simulated = simulate.separated((100_000, 10_000), 50, observed=0.001, seed=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    data = simulated.data
    assert (data.n_observed, data.codes.indices.dtype) == (1_000_000, np.int32)
    assert peak < 50e6
    assert np.diff(data.codes.indptr).var() == pytest.approx(10, rel=0.05)
    cells = data.codes.tocoo()
    blocks = simulated.row_labels[cells.row] * 50 + simulated.column_labels[cells.col]
    means = np.bincount(blocks, cells.data) / np.bincount(blocks)
    assert np.var(cells.data - means[blocks]) < 0.2 * np.var(cells.data)


def test_model_partitions_follow_the_truncated_prior():
    rng = np.random.default_rng(0)
    model = Model(row_concentration=2.0, column_concentration=Gamma(2, 1), max_clusters=(3, 9))
    rows = [simulate.from_model((4, 1), model, seed=rng).row_labels for _ in range(1000)]
    sizes = [tuple(sorted(np.bincount(labels))) for labels in rows]
    # Partitions of each shape, times concentration^clusters * prod (size - 1)!.
    weights = {(4,): 2 * 6, (1, 3): 4 * 4 * 2, (2, 2): 3 * 4, (1, 1, 2): 6 * 8}
    expected = np.array(list(weights.values())) / sum(weights.values())
    assert expected[0] == pytest.approx(prior.cluster_count_pmf(4, 2.0, 3)[1])
    assert chisquare([sizes.count(shape) for shape in weights], 1000 * expected).pvalue > 0.001


def test_model_cells_follow_the_base_measures_and_cutoffs():
    tight = 1e-8 * np.eye(2)
    model = Model(
        1,
        cutoffs=[[0.0, 1.0], [0.5]],
        response_variance=0.25,
        missingness_variance=InverseGamma(1e6, 4e6),
        row_prior=MatrixNormal([[1.0, 2.0]], tight),
        column_prior=MatrixNormal([[0.5, 1.0, -0.5, 0.0]], tight),
    )
    first, second = simulate.from_model(200, model, levels=[3, 2], seed=0).layers
    shares = np.diff(ndtr([-np.inf, -1, 1, np.inf]))
    np.testing.assert_allclose(first.level_counts / 200**2, ndtr(1) * shares, atol=0.01)
    np.testing.assert_allclose(second.level_counts / 200**2, ndtr([2, -2]) / 2, atol=0.01)


def test_ignorable_missingness_leaves_no_gaps():
    assert simulate.from_model(20, Model(missingness="ignorable"), seed=0).data.n_missing == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate.ratings(2), "too small"),
        (lambda: simulate.votes(censored=15), "share"),
        (lambda: simulate.separated(20, 3, rank=3), "more than 3 clusters"),
        (lambda: simulate.separated(20, 4, observed=0), "share"),
        (lambda: simulate.from_model(5, Model(cutoffs=[0.0]), levels=3), "cutoffs"),
    ],
)
def test_impossible_designs_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()

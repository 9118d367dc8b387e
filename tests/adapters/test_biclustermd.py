import numpy as np
import pytest
from r_cases import embedded_r, need_biclustermd, rscript

from co3 import DataError, OrdinalMatrix, metrics, simulate
from co3.adapters import biclustermd
from co3.adapters.r import RUnavailableError, session

DIRECT = """
data <- as.matrix(read.csv("coded.csv", header = FALSE))
rownames(data) <- paste("row", seq_len(nrow(data)))
for (options in list(list(), list(max.iter = 1, similarity = "HA", miss_val = 2))) {
    set.seed(7)
    fits <- replicate(4, do.call(biclustermd::biclustermd, c(list(data, 4, 3), options)), FALSE)
    sse <- sapply(fits, function(f) biclustermd:::cluster_iteration_sum_sse(data, f$P, f$Q))
    best <- fits[[which.min(sse)]]
    cat(apply(best$Q, 1, which.max), "\\n")
    cat(apply(best$P, 1, which.max), "\\n")
    cat(sprintf("%.17g", sse), "\\n")
}
"""


@pytest.fixture
def installed():
    need_biclustermd()


@pytest.fixture
def votes():
    return simulate.votes((24, 18), censored=0.15, seed=2).data


def test_labels_and_sse_equal_those_of_a_direct_call_in_r(installed, votes, tmp_path):
    votes = votes.exclude([0, 1, 2], [3, 4, 5])
    np.savetxt(tmp_path / "coded.csv", votes.to_numpy() + 1, "%g", ",")
    printed = [np.array(line.split(), float) for line in rscript(DIRECT, tmp_path).splitlines()]
    options = [{}, {"max_iter": 1, "similarity": "HA", "miss_val": np.float64(2)}]
    for given, (rows, columns, sse) in zip(options, (printed[:3], printed[3:]), strict=True):
        result = biclustermd.fit(votes, np.int64(4), 3, starts=4, seed=7, **given)
        assert np.array_equal(result.row_labels + 1, rows)
        assert np.array_equal(result.column_labels + 1, columns)
        assert np.array_equal(result.start_sse, sse)
        assert result.sse == sse.min() < sse.max()


def test_a_drawn_seed_repeats_the_fit_and_one_start_is_the_first_of_many(installed, votes):
    several = biclustermd.fit(votes, 3, 3, starts=3)
    assert biclustermd.fit(votes, 3, 3, starts=1, seed=several.seed).sse == several.start_sse[0]


def test_the_callers_random_stream_in_r_is_left_alone(installed, votes):
    r = session.robjects().r
    expected = r("set.seed(1); runif(1)")[0]
    r("set.seed(1)")
    biclustermd.fit(votes, 2, 2, starts=1, seed=2**40)
    assert r("runif(1)")[0] == expected


def test_conversions_switched_on_by_the_caller_change_nothing(installed, votes):
    from rpy2.robjects import default_converter, numpy2ri

    expected = biclustermd.fit(votes, 2, 2, starts=1, seed=1).sse
    with (default_converter + numpy2ri.converter).context():
        assert biclustermd.fit(votes, 2, 2, starts=1, seed=1).sse == expected


def test_text_is_never_run_as_r_code(installed, votes):
    code = "assign('was_run', TRUE, globalenv())"
    named = OrdinalMatrix(votes.to_numpy(), row_names=[f'"); {code}; ("'] * 24)
    with pytest.raises(DataError, match="failed in every start"):
        biclustermd.fit(named, 2, 2, starts=1, seed=1, similarity=code)
    assert not session.robjects().r("exists('was_run')")[0]


def test_search_finds_the_true_numbers_rather_than_the_least_sse(installed):
    truth = simulate.separated((30, 24), (3, 2), rank=1, observed=0.9, seed=1)
    found = biclustermd.search(truth.data, [2, 3, 4, 99], [2, 3], starts=3, seed=1)
    assert len(found.table) == 6
    assert found.best.sse > found.table.sse.min()
    labels = found.best.row_labels, found.best.column_labels
    assert metrics.bari(*labels, truth.row_labels, truth.column_labels) == 1


@pytest.mark.parametrize("shape", [(2, 6), (6, 2)])
def test_one_cluster_gives_the_total_sum_of_squares(installed, shape):
    values = (np.arange(np.prod(shape)) % 3).reshape(shape).astype(float)
    values[0, 0] = np.nan
    result = biclustermd.fit(values, 1, 1, starts=1, seed=0)
    assert result.sse == pytest.approx(np.nansum((values - np.nanmean(values)) ** 2))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"iterations": 3}, "no option 'iterations'.*max_iter"), ({"miss_val": [1]}, "one number")],
)
def test_bad_options_are_named(installed, votes, options, message):
    with pytest.raises(ValueError, match=message):
        biclustermd.fit(votes, 2, 2, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda votes: biclustermd.fit(votes, 25, 2), "24 rows cannot form 25"),
        (lambda votes: biclustermd.fit(votes, 2, 2.5), "column_clusters"),
        (lambda votes: biclustermd.fit(votes, 2, 2, starts=0), "starts"),
        (lambda votes: biclustermd.search(votes, []), "empty"),
        (lambda votes: biclustermd.fit(votes.take([0]), 1, 2), "at least two rows"),
        (
            lambda _: biclustermd.fit(OrdinalMatrix(np.full((2, 2), np.nan), levels=[1, 2]), 1, 1),
            "no observed",
        ),
        (
            lambda _: biclustermd.fit(OrdinalMatrix.from_triples([9999], [9999], [1]), 2, 2),
            "dense matrix",
        ),
    ],
)
def test_bad_input_is_refused_without_r(votes, call, message):
    with pytest.raises(ValueError, match=message):
        call(votes)


def test_an_absent_package_is_named_with_its_remedy(votes, monkeypatch):
    embedded_r()
    require = session.require_package
    monkeypatch.setattr(session, "require_package", lambda name, how: require(f"{name}2", how))
    with pytest.raises(RUnavailableError, match=r"is not installed.*install_version"):
        biclustermd.fit(votes, 2, 2)
    assert "is not installed" in biclustermd.unavailable()

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

from co3 import DataError, OrdinalMatrix

GAPPY = [[1, np.nan], [2, 3], [np.nan, 1]]
COLUMNS = {"a": [1, 2, None], "b": [None, 3, 1]}


@pytest.mark.parametrize(
    "data",
    [
        np.array(GAPPY),
        [[1, None], [2, 3], [pd.NA, 1]],
        np.ma.masked_equal([[1, 99], [2, 3], [99, 1]], 99),
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS, dtype="Int8"),
        pd.DataFrame(COLUMNS, dtype="Float32"),
        pd.DataFrame(COLUMNS, dtype="string"),
        pd.DataFrame(COLUMNS, dtype="category"),
        pl.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS).cast({"a": pl.String, "b": pl.Decimal(3, 1)}),
        pl.LazyFrame(COLUMNS),
    ],
)
def test_every_container_gives_the_same_matrix(data):
    matrix = OrdinalMatrix(data)
    assert matrix.levels == (1, 2, 3)
    np.testing.assert_array_equal(matrix.to_numpy(), GAPPY)


@pytest.mark.parametrize("make", [pl.DataFrame, lambda d: pd.DataFrame(d, dtype="boolean")])
def test_booleans_with_nulls(make):
    matrix = OrdinalMatrix(make({"a": [True, None], "b": [False, True]}))
    np.testing.assert_array_equal(matrix.to_numpy(), [[1, 0], [np.nan, 1]])


def pandas_ordered(scales):
    return pd.DataFrame({n: pd.Categorical([s[0], None], s, True) for n, s in scales.items()})


def polars_ordered(scales):
    return pl.DataFrame([pl.Series(n, [s[0], None], pl.Enum(s)) for n, s in scales.items()])


@pytest.mark.parametrize("make", [pandas_ordered, polars_ordered])
class TestOrderedCategories:
    def test_overlapping_scales_are_merged(self, make):
        matrix = OrdinalMatrix(make({"a": ["tin", "iron"], "b": ["iron", "gold"]}))
        assert matrix.levels == ("tin", "iron", "gold")
        np.testing.assert_array_equal(matrix.to_numpy(), [[0, 1], [np.nan, np.nan]])

    def test_known_words_settle_an_open_order(self, make):
        matrix = OrdinalMatrix(make({"a": ["never", "often"], "b": ["never", "rarely"]}))
        assert matrix.levels == ("never", "rarely", "often")

    @pytest.mark.parametrize("other", [["iron", "tin"], ["tin", "gold"], ["x", "z"]])
    def test_scales_without_one_order_are_refused(self, make, other):
        with pytest.raises(DataError, match=r"'a' has 'tin', 'iron'; 'b' has .*levels="):
            OrdinalMatrix(make({"a": ["tin", "iron"], "b": other}))


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame])
class TestOtherColumns:
    @pytest.mark.parametrize("first", [{"who": ["Ann", "Bo", "Cy"]}, {"userId": [1, 2, 3]}])
    def test_a_first_column_of_names_names_the_rows(self, make, first):
        matrix = OrdinalMatrix(make(first | COLUMNS))
        assert matrix.row_names == tuple(map(str, *first.values()))
        assert matrix.column_names == ("a", "b")

    def test_a_first_column_of_answers_does_not(self, make):
        assert OrdinalMatrix(make({"a": ["no", "maybe"], "b": ["yes", "yes"]})).shape == (2, 2)

    def test_another_text_column_is_named(self, make):
        with pytest.raises(DataError, match=r"'D' in row 0, column 2 \('party'\) is text"):
            OrdinalMatrix(make(COLUMNS | {"party": ["D", "R", "D"]}))

    def test_a_counter_is_not_taken_for_answers(self, make):
        answers = dict.fromkeys("abc", [1, 2, 3, 4, 5] * 4)
        with pytest.raises(DataError, match=r"Column 'seat' .* row_info"):
            OrdinalMatrix(make(answers | {"seat": list(range(20))}))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([[1, 2], [1, 2], [1]], "Row 2 has 1 value but row 0 has 2"),
        ([], "empty"),
        (np.zeros((0, 3)), "empty"),
        (pd.DataFrame(), "empty"),
        (pl.DataFrame(), "empty"),
        ([1, 2, 3], "two-dimensional"),
        (pd.Series([1, 2]), "two-dimensional"),
        ("votes.csv", "tables.read"),
        (sparse.csr_array(np.eye(2)), "from_triples"),
    ],
)
def test_what_is_not_a_table_is_refused(data, message):
    with pytest.raises(DataError, match=message):
        OrdinalMatrix(data)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_long_frame_is_not_taken_for_three_columns_of_answers(frame):
    long = frame({"userId": [1, 1, 2], "movieId": [1, 2, 1], "rating": [5, 3, 4]})
    with pytest.raises(DataError, match="index='userId', columns='movieId', values='rating'"):
        OrdinalMatrix(long)
    wide = frame({"customer": ["Al", "Bo"], "product": [1, 2], "value": [3, 3]})
    assert OrdinalMatrix(wide).column_names == ("product", "value")


def test_columns_that_are_not_answers_are_refused_with_a_remedy():
    answers = pd.DataFrame({"a": [1, 5, 3], "b": [2, 2, 4]})
    with pytest.raises(DataError, match="'user_id' seems to number the rows"):
        OrdinalMatrix(answers.assign(user_id=[1, 2, 3]))
    with pytest.raises(DataError, match=r"'party'.*move it to row_info"):
        OrdinalMatrix(answers.assign(party=list("DRD")))


@pytest.mark.parametrize("kind", [int, float])
def test_what_a_sparse_frame_does_not_store_is_missing(kind):
    frame = pd.DataFrame({"a": [1, 0, 3], "b": [0, 2, 0]}).astype(pd.SparseDtype(kind, 0))
    matrix = OrdinalMatrix(frame)
    assert (matrix.levels, matrix.n_missing) == ((1, 2, 3), 3)
    assert OrdinalMatrix(frame, levels=range(4)).level_counts.tolist() == [3, 1, 1, 1]


def items(count=8, levels=5):
    answers = np.random.default_rng(0).integers(1, levels + 1, (40, count))
    return pd.DataFrame(answers, columns=[f"q{n}" for n in range(count)])


@pytest.mark.parametrize(
    "column",
    [{"q9": [1, 4, 6, 7] * 10}, {"smoker": [1, 2] * 20}, {"Education": [1, 2, 3, 4, 5] * 8}],
)
def test_a_column_out_of_place_is_kept_with_a_warning(column):
    with pytest.warns(UserWarning, match=rf"but '{next(iter(column))}' may.*tables.read\(frame\)"):
        assert OrdinalMatrix(items().assign(**column)).shape == (40, 9)


@pytest.mark.filterwarnings("error")
def test_columns_that_belong_give_no_warning():
    assert OrdinalMatrix(items().assign(q9=[4, 5] * 20, overall=[1, 2, 3, 5] * 10)).shape == (
        40,
        10,
    )
    assert OrdinalMatrix(items().assign(q9=[6, 7] * 20), levels=range(1, 8)).shape == (40, 9)


def test_an_index_with_several_levels_gives_plain_names():
    columns = pd.MultiIndex.from_product([["rating"], ["Up", "Her"]])
    matrix = OrdinalMatrix(pd.DataFrame([[1, 2]], columns=columns))
    assert matrix.column_names == ("rating Up", "rating Her")

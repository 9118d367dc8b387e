import pickle
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

from co3 import DataError, OrdinalMatrix


@pytest.fixture
def matrix():
    return OrdinalMatrix(
        [[1, None, 99], [3, 2, None]],
        excluded=[[False, False, True], [False, False, True]],
        row_names=["Ann", "Bo"],
        row_info={"party": ["D", None], "seat": [None, 2**60 + 1]},
        column_info=pl.DataFrame({"kind": ["bill", "motion", "bill"]}),
    )


def test_cells_are_observed_or_missing_or_excluded(matrix):
    assert matrix.levels == (1, 2, 3)
    assert matrix.missing.tolist() == [[False, True, False], [False, False, False]]
    assert matrix.excluded.tolist() == [[False, False, True], [False, False, True]]
    assert (matrix.n_observed, matrix.n_missing, matrix.n_excluded) == (3, 1, 2)
    np.testing.assert_array_equal(matrix.to_numpy(), [[1, np.nan, np.nan], [3, 2, np.nan]])


def test_names_and_notes_follow_their_items(matrix):
    part = pickle.loads(pickle.dumps(matrix)).take([1], [False, True, True]).transpose()
    assert (part.row_names, part.column_names) == (("1", "2"), ("Bo",))
    assert part.row_info["kind"].tolist() == ["motion", "bill"]
    assert part.codes.toarray().tolist() == [[2], [4]]
    assert matrix.row_info["seat"][1] == 2**60 + 1


def test_exclude_makes_a_copy(matrix):
    held = matrix.exclude([0, 0, 0], [0, 1, 0])
    assert held.excluded[0].all()
    assert held.codes.indices.dtype == np.int32
    assert matrix.n_excluded == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"row_names": ["a"]}, "row_names has 1 value for 2 rows"),
        ({"column_names": "ab"}, "column_names must be a list"),
        ({"row_info": {"party": ["D"]}}, r"row_info\['party'\] has 1 value"),
        ({"row_info": ["D", "R"]}, "data frame or a mapping"),
        ({"row_info": pd.DataFrame([[1, 2], [3, 4]], columns=["a", "a"])}, "two notes"),
        ({"excluded": [True, False]}, "excluded has shape"),
        ({"excluded": [[0, 2], [0, 0]]}, "other values than True and False"),
        ({"excluded": [[0, pd.NA], [0, 0]]}, "other values than True and False"),
    ],
)
def test_labels_and_masks_must_fit(options, message):
    with pytest.raises(DataError, match=message):
        OrdinalMatrix([[1, 2], [2, 1]], **options)


def test_a_bad_cell_is_placed_past_excluded_ones():
    with pytest.raises(DataError, match=r"7 in row 1 \('b'\), column 0 "):
        OrdinalMatrix([[7, 1], [7, 1]], levels=[1], excluded=[[1, 0], [0, 0]], row_names=["a", "b"])


def test_triples_leave_other_cells_missing():
    matrix = OrdinalMatrix.from_triples([1, 0, 0], [0, 2, 1], [4.5, 1, np.nan], shape=(3, 3))
    assert matrix.codes.toarray().tolist() == [[0, 0, 1], [2, 0, 0], [0, 0, 0]]
    assert (matrix.n_observed, matrix.codes.indices.dtype) == (2, np.int32)


def test_triples_take_the_order_of_a_categorical():
    values = pd.Series(pd.Categorical(["a", None], ["z", "a"], ordered=True))
    assert OrdinalMatrix.from_triples([0, 1], [0, 1], values).levels == ("z", "a")


@pytest.mark.parametrize(
    ("rows", "columns", "values", "shape", "message"),
    [
        ([0, 5, 5, 0], [0, 1, 1, 0], [1] * 4, None, "Row 5, column 1 .* triples 1 and 2"),
        ([0, 1], [0, 1], [1, np.inf], None, r"triple 1 \(row 1, column 1\)"),
        ([0, -1], [0, 1], [1, 2], None, "negative"),
        ([0, 2], [0, 1], [1, 2], (2, 2), "outside a matrix of 2 rows"),
        ([0.5], [0], [1], None, "integer positions"),
        ([0, 1], [0], [1], None, "equally long"),
        ([0], [0], [1, 2], None, "one value for each"),
        ([], [], [], None, "empty"),
        ([10**12], [0], [1], None, "If the positions are ids"),
        ([0], [0], [1], (2.5, 3), "two whole numbers"),
    ],
)
def test_bad_triples_are_refused(rows, columns, values, shape, message):
    with pytest.raises(DataError, match=message):
        OrdinalMatrix.from_triples(rows, columns, values, shape=shape)


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_memory_follows_the_triples(dtype):
    count = 3_000_000
    rows, columns = np.divmod(np.arange(count, dtype=np.int32), 1000)
    columns *= 17
    values = (rows % 5 + 1).astype(dtype)
    tracemalloc.start()
    matrix = OrdinalMatrix.from_triples(rows, columns, values, shape=(3000, 20_000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert matrix.level_counts.tolist() == [count // 5] * 5
    # Five bytes a rating are the result itself.
    assert peak < 7 * count


def test_a_huge_matrix_refuses_to_become_dense():
    matrix = OrdinalMatrix.from_triples([0], [0], [1], shape=(100_000, 30_000))
    assert matrix.n_missing == 3_000_000_000 - 1
    with pytest.raises(DataError, match="past the limit"):
        matrix.to_numpy()


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_array, sparse.coo_array])
@pytest.mark.parametrize("order", [[0, 1, 2], [2, 0, 1]])
def test_the_callers_arrays_are_neither_changed_nor_shared(kind, order):
    given = kind(sparse.csr_array((np.uint8([2, 0, 1]), np.int32(order), [0, 3]), shape=(1, 3)))
    before, dense = given.data.copy(), given.toarray()
    matrix = OrdinalMatrix.from_codes(given, [1, 2])
    np.testing.assert_array_equal(given.data, before)
    given.data[:] = 1
    np.testing.assert_array_equal(matrix.codes.toarray(), dense)


def test_read_only_triples_are_accepted():
    arrays = [np.int32([1, 0]), np.int32([0, 1]), np.uint8([2, 1])]
    for array in arrays:
        array.flags.writeable = False
    codes = OrdinalMatrix.from_triples(*arrays).codes
    assert not any(np.shares_memory(a, b) for a in arrays for b in (codes.data, codes.indices))


@pytest.mark.parametrize("codes", [[[4]], [[-1]], [[1.5]], [[np.nan]], [[257]]])
def test_codes_out_of_range_are_refused(codes):
    with pytest.raises(DataError, match="from 0 to 3"):
        OrdinalMatrix.from_codes(codes, [1, 2])

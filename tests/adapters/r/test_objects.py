import numpy as np
import pytest
from r_cases import embedded_r

from co3 import DataError
from co3.adapters.r import from_r


@pytest.mark.parametrize("values", ["c(1, 2, NA, 3, 1, 2)", "c(1L, 2L, NA, 3L, 1L, 2L)"])
def test_a_matrix_keeps_its_layout_gaps_and_names(values):
    names = 'list(c("a", "\\u674e"), c("x", "y", "z"))'
    matrix = from_r(embedded_r().r(f"matrix({values}, 2, dimnames = {names})"))
    np.testing.assert_array_equal(matrix.to_numpy(), [[1, np.nan, 1], [2, 3, 2]])
    assert (matrix.row_names, matrix.column_names) == (("a", "李"), ("x", "y", "z"))


def test_ordered_factors_keep_their_order_and_unused_levels():
    frame = embedded_r().r("""local({
        answer <- function(...) ordered(c(...), c("meh", "fine", "ace"))
        data.frame(p = answer("ace", NA, "meh"), q = answer("meh", "meh", "ace"))
    })""")
    matrix = from_r(frame)
    assert matrix.levels == ("meh", "fine", "ace")
    np.testing.assert_array_equal(matrix.to_numpy(), [[2, 0], [np.nan, 0], [0, 2]])


def test_options_are_passed_on():
    matrix = from_r(embedded_r().r("matrix(c(1, 2, 9, 2), 2)"), levels=[1, 2, 3], missing=[9])
    assert (matrix.levels, matrix.n_missing) == ((1, 2, 3), 1)


def test_a_rollcall_tells_absence_from_not_being_in_office():
    r = embedded_r("pscl").r
    r('data(s109, package = "pscl")')
    matrix, cast = from_r(r["s109"]), np.array(r("s109$votes"))
    cast = cast[[name in matrix.row_names for name in r("rownames(s109$votes)")]]
    assert len(cast) > 100
    assert np.array_equal(matrix.excluded, cast == 0)
    assert np.array_equal(matrix.missing, cast >= 7)
    assert np.array_equal(matrix.to_numpy() == 1, np.isin(cast, (1, 2, 3)))


def test_other_things_are_refused():
    r = embedded_r().r
    with pytest.raises(DataError, match="not a Python ndarray"):
        from_r(np.ones((2, 2)))
    with pytest.raises(DataError, match="matrix"):
        from_r(r("list(1, 'a')"))

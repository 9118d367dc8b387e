"""pandas objects are matched to the answers by label, or refused."""

import numpy as np
import pandas as pd
import pytest

from co3 import DataError, OrdinalMatrix

pytestmark = pytest.mark.filterwarnings("error")

PEOPLE = pd.DataFrame({"a": [3, 1, 2], "b": [1, 1, 2], "party": list("IDR"), "who": list("xyz")})
NAMED = PEOPLE.set_index("who")
SORTED = PEOPLE.sort_values("a")
ITEMS = ["a", "b"]


def parties(values, notes, **names):
    return "".join(OrdinalMatrix(values, row_info=notes, **names).row_notes["party"])


def test_labelled_notes_and_masks_are_matched_by_name():
    answers, party = NAMED[ITEMS], NAMED["party"].iloc[::-1]
    assert parties(answers, {"party": party}) == parties(answers, party.to_frame()) == "IDR"
    assert parties(answers.to_numpy(), {"party": party}, row_names=list("yzx")) == "DRI"
    matrix = OrdinalMatrix(answers, excluded=(answers == 3).iloc[::-1, ::-1])
    assert np.argwhere(matrix.excluded).tolist() == [[0, 0]]
    assert matrix.take(party == "I").row_names == ("x",)


def test_sorted_answers_keep_their_own_notes_names_and_exclusions():
    with pytest.warns(UserWarning, match="another order than .* matched to them by its labels"):
        matrix = OrdinalMatrix(
            SORTED[ITEMS],
            row_names=PEOPLE["who"],
            row_info=PEOPLE[["party"]],
            excluded=PEOPLE[ITEMS] == 3,
        )
    assert (matrix.row_names, matrix.row_notes) == (tuple("yzx"), {"party": tuple("DRI")})
    assert np.argwhere(matrix.excluded).tolist() == [[2, 0]]
    assert parties(PEOPLE[ITEMS], SORTED[["party"]]) == "IDR"


def test_filtered_answers_find_their_notes_among_all():
    assert parties(PEOPLE[ITEMS].iloc[[2, 0]], PEOPLE[["party"]]) == "RI"
    with pytest.raises(DataError, match="it has 3 for 2"):
        parties(PEOPLE[ITEMS].iloc[[2, 0]].reset_index(drop=True), PEOPLE[["party"]])


def test_a_first_column_of_names_leaves_both_kinds_of_label():
    answers = SORTED[["who", *ITEMS]]
    assert parties(answers, NAMED[["party"]]) == parties(answers, SORTED[["party"]]) == "DRI"


def test_without_labels_to_compare_the_order_is_kept():
    assert parties(SORTED[ITEMS].to_numpy(), SORTED[["party"]]) == "DRI"
    assert parties(SORTED[ITEMS].to_numpy(), SORTED[["party"]], row_names=SORTED["a"]) == "DRI"
    assert parties(NAMED[ITEMS], PEOPLE[["party"]]) == "IDR"
    assert parties(PEOPLE.set_index("a")[["b"]], PEOPLE[["party"]]) == "IDR"
    assert parties(SORTED[ITEMS], {"party": SORTED["party"].to_numpy()}) == "DRI"


@pytest.mark.parametrize(
    ("answers", "labels", "cause"),
    [
        (NAMED, ["z", "y", "X"], "lacks 'x' and has 'X'"),
        (NAMED, ["X", "Y", "Z"], "lacks 'x', 'y', 'z'"),
        (NAMED.iloc[:2], ["y", "x", "x"], "has 'x' more than once"),
        (PEOPLE, [0, 1, 5], "lacks '2' and has '5'"),
        (PEOPLE.set_axis([0, 2, 5]), [0, 1, 2], "lacks '5' and has '1'"),
    ],
)
def test_labels_that_differ_are_refused(answers, labels, cause):
    with pytest.raises(DataError, match=rf"row_info .*{cause}.*to_numpy"):
        parties(answers[ITEMS], PEOPLE[["party"]].set_axis(labels))
    with pytest.raises(DataError, match=f"excluded .*{cause}"):
        OrdinalMatrix(answers[ITEMS], excluded=(PEOPLE[ITEMS] == 3).set_axis(labels))


def test_a_mask_with_another_column_is_refused():
    with pytest.raises(DataError, match="columns: it lacks 'b' and has 'B'"):
        OrdinalMatrix(NAMED[ITEMS], excluded=(NAMED[ITEMS] == 3).rename(columns={"b": "B"}))


def test_labels_that_fit_in_two_ways_are_refused():
    notes = PEOPLE[["party"]].set_axis([2, 1, 0])
    with pytest.raises(DataError, match="fit both"):
        parties(PEOPLE[ITEMS], notes, row_names=[1, 0, 2])

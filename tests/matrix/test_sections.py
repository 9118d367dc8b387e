import numpy as np
import pandas as pd
import polars as pl
import pytest

from co3 import DataError, OrdinalMatrix, Sections
from co3.matrix.layers import as_layers, as_matrices

PEOPLE = ["Ann", "Bo", "Cy"]
MOOD = pd.DataFrame({"calm": [1, 2, 3], "glad": [3, None, 1]}, index=PEOPLE)
VOTE = pd.DataFrame({"tax": [0, 1, 1]}, index=PEOPLE)
BOTH = [[1, 3, 0], [2, np.nan, 1], [3, 1, 1]]


def numbered(frame):
    return frame.reset_index(drop=True)


@pytest.mark.parametrize(
    ("mood", "vote"),
    [
        (MOOD, VOTE.iloc[::-1]),
        (MOOD, OrdinalMatrix(VOTE.iloc[::-1])),
        (MOOD.to_numpy(), VOTE),
        (MOOD, pl.DataFrame({"tax": [0, 1, 1]})),
        (numbered(MOOD), numbered(VOTE).iloc[::-1]),
        (OrdinalMatrix(numbered(MOOD)), OrdinalMatrix(numbered(VOTE).iloc[::-1])),
        (MOOD.set_axis([2, 0, 1]), VOTE.to_numpy()),
    ],
)
def test_rows_are_matched_by_name_or_else_by_position(mood, vote):
    survey = Sections({"mood": mood, "vote": vote})
    np.testing.assert_array_equal(survey.to_numpy(), BOTH)
    assert survey["mood"].row_names == survey["vote"].row_names == survey.row_names


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "at least one matrix"),
        ([MOOD, VOTE], "by name"),
        ({1: MOOD, "1": VOTE}, "one name"),
        ({"mood": MOOD, "vote": VOTE.iloc[:1]}, "'vote' has 1 row but 'mood' has 3"),
        ({"mood": MOOD, "vote": VOTE.rename({"Cy": "Di"})}, "no row 'Cy' in 'vote'"),
        ({"mood": MOOD, "vote": numbered(VOTE)}, "no row 'Ann' in 'vote'"),
        ({"mood": MOOD.set_axis(list("aab")), "vote": VOTE.set_axis(list("aba"))}, "repeat"),
        ({"mood": MOOD, "again": MOOD}, "'calm' is in the sections 'mood' and 'again'"),
        ({"mood": {"before": MOOD, "after": MOOD}}, "cannot be combined"),
        ({"mood": MOOD, "pets": [["cat"], ["dog"], ["eel"]]}, "In the section 'pets'"),
    ],
)
def test_what_cannot_be_matched_is_refused(given, message):
    with pytest.raises(DataError, match=message):
        Sections(given)


def test_notes_are_pooled_and_must_not_contradict():
    mood = OrdinalMatrix(MOOD, row_info={"age": [31, 45, 28]}, column_info={"page": [1, 2]})
    vote = OrdinalMatrix(VOTE, row_info={"town": list("xyz")}).take([2, 1, 0])
    survey = Sections({"mood": mood, "vote": vote})
    assert survey["vote"].row_notes == {"age": (31, 45, 28), "town": ("x", "y", "z")}
    assert survey.row_info.shape == (3, 2)
    assert survey.column_info["page"].tolist() == [1, 2, pd.NA]
    with pytest.raises(DataError, match="'age' differs"):
        Sections({"mood": mood, "vote": OrdinalMatrix(VOTE, row_info={"age": [31, 45, 29]})})


def test_columns_count_through_all_sections():
    survey = Sections({"mood": MOOD.to_numpy(), "vote": VOTE.to_numpy()})
    assert survey.column_names == ("0", "1", "2")
    assert survey.spans == {"mood": slice(0, 2), "vote": slice(2, 3)}
    hidden = survey.exclude([0, 1], [2, 0])
    assert np.argwhere(hidden.excluded).tolist() == [[0, 2], [1, 0]]
    assert (hidden.n_observed, hidden.n_missing, hidden.n_excluded) == (6, 1, 2)
    assert survey.take([2, 0], [2, 0]).to_numpy().tolist() == [[3, 1], [1, 0]]
    assert list(survey.take(columns=[False, False, True])) == ["vote"]
    with pytest.raises(DataError, match="from 0 to 2"):
        survey.take(columns=[3])


def test_sections_are_never_taken_for_layers():
    survey = Sections({"mood": MOOD[["calm"]], "vote": VOTE})
    assert as_matrices(survey) is survey
    with pytest.raises(DataError, match="cannot take Sections"):
        as_layers(survey)
    for stack in ({"before": survey, "after": survey}, [survey, survey]):
        with pytest.raises(DataError, match="cannot be combined"):
            as_matrices(stack)


@pytest.mark.parametrize("wrap", [lambda frame: frame, OrdinalMatrix])
def test_a_sorted_layer_is_not_matched_by_position(wrap):
    with pytest.raises(DataError, match="one order"):
        as_layers([wrap(numbered(MOOD)), wrap(numbered(MOOD).iloc[::-1])])


def test_a_layer_with_a_default_index_is_in_the_order_of_a_named_one():
    layers = as_layers({"before": MOOD, "after": pd.DataFrame(MOOD.to_numpy())})
    np.testing.assert_array_equal(*(layer.to_numpy() for layer in layers.values()))

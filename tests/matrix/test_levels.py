import numpy as np
import pytest

from co3 import DataError, OrdinalMatrix


def levels_of(values, repeats=3):
    return OrdinalMatrix([list(values)] * repeats).levels


@pytest.mark.parametrize(
    "scale",
    [
        (0, 1),
        (-1, 1),
        (-2, -1, 1, 2),
        (1, 2, 4, 5),
        (1, 3, 5, 7, 9),
        (7, 8, 9),
        (3,),
        (0.5, 1, 1.5, 3, 4.5, 5),
        (0, 0.25, 0.5, 1),
        (0, 0.2, 0.4, 0.6, 0.8, 1),
        (0, 1 / 3, 2 / 3, 1),
        (100, 200, 300),
        (0, 10, 50, 75, 90, 99, 100),
        tuple(range(101)),
        ("No", "Yes"),
        ("NAY", "yea"),
        ("FALSE", "TRUE"),
        ("Strongly disagree", "Disagree", "Agree", "Strongly agree"),
        ("Disagree strongly", "Disagree", "Neither agree nor disagree", "Agree strongly"),
        (
            "Strongly Disagree",
            "Disagree",
            "Somewhat Disagree",
            "Neutral",
            "Somewhat Agree",
            "Agree",
            "Strongly Agree",
        ),
        ("Never", "Rarely", "Sometimes", "Often", "Always"),
        ("Very dissatisfied", "Dissatisfied", "Neutral", "Satisfied", "Very satisfied"),
        ("Poor", "Fair", "Good", "Very good", "Excellent"),
        ("Extremely unlikely", "Unlikely", "Likely", "Extremely likely"),
        ("Not at all important", "Slightly important", "Important", "Very important"),
        ("1 - Hate it", 2, 3, "4 - Love it"),
    ],
)
def test_a_scale_is_inferred_in_its_natural_order(scale):
    shuffled = [scale[at] for at in np.random.default_rng(0).permutation(len(scale))]
    assert levels_of(shuffled) == scale


def test_spellings_of_a_level_are_one_level_named_by_the_commonest():
    matrix = OrdinalMatrix([["AGREE", " Agree"], ["Agree ", "Disagree"], ["", float("nan")]])
    assert matrix.levels == ("Disagree", "Agree")
    np.testing.assert_array_equal(matrix.to_numpy(), [[1, 1], [1, 0], [np.nan, np.nan]])


def test_rounding_noise_does_not_make_levels():
    assert levels_of([0.1, 0.2, 0.3, 0.1 + 0.2]) == (0.1, 0.2, 0.3)
    assert OrdinalMatrix(np.float32([[0.1, 0.2, 0.3]] * 2)).levels == (0.1, 0.2, 0.3)


def test_a_declared_scale_is_kept_whole_and_matches_text():
    matrix = OrdinalMatrix([[3, "4"], [5.0, None]], levels=["1", "2", "3", "4", "5"])
    assert matrix.levels == (1, 2, 3, 4, 5)
    assert matrix.level_counts.tolist() == [0, 0, 1, 1, 1]


@pytest.mark.parametrize("code", [9, 99, 999, -9, -99, -1, 98, 55])
def test_a_no_answer_code_is_not_taken_for_a_level(code):
    values = [[1, 2, 3], [4, 5, code]]
    with pytest.raises(DataError, match=rf"value {code} in row 1, column 2 .*levels=.*NaN"):
        OrdinalMatrix(values)
    assert code in OrdinalMatrix(values, levels=sorted([1, 2, 3, 4, 5, code])).levels


def test_all_no_answer_codes_are_named_at_once():
    with pytest.raises(DataError, match=r"value -9 .* scale 1, 2, 3.*likewise 98, 99, 999"):
        levels_of([1, 2, 3, 98, 99, 999, -9])


def test_totals_do_not_outvote_the_scale():
    with pytest.raises(DataError, match=r"value 170 .* scale 1, 2, 3,"):
        levels_of([1, 2, 3, *range(170, 180)])


@pytest.mark.parametrize("values", [[1, 2, 3, 4, 5, 6, 7, 9], [1, 6, 9]])
def test_unused_steps_are_suspect_only_among_many_answers(values):
    assert levels_of(values, 2) == tuple(values)
    with pytest.raises(DataError, match="value 9"):
        levels_of(values, 30)


@pytest.mark.parametrize(
    "values",
    [
        [[0.13, 0.77], [0.42, 0.91]],
        [[0.1, 0.2], [0.3, 0.4]],
        [[1.5, 2.7]],
        [[1200, 5317], [880, 9041]],
        np.random.default_rng(0).normal(size=(50, 20)).round(1),
        np.random.default_rng(0).normal(size=(600, 500)),
        np.arange(300).reshape(20, 15),
    ],
)
def test_measurements_are_refused(values):
    with pytest.raises(DataError, match=r"continuous.* in row \d+, column \d+.*Bin them"):
        OrdinalMatrix(values)


@pytest.mark.parametrize(
    ("values", "levels", "message"),
    [
        ([[1, 2], [np.inf, 1]], None, "inf in row 1, column 0 is infinite"),
        ([[1, -np.inf]], [1, 2], "-inf in row 0, column 1 is infinite"),
        ([[1, 2], [1, 6]], [1, 2, 3], "6 in row 1, column 1 is not among the levels 1, 2, 3"),
        ([["red", "blue"]], None, "order of the words 'red', 'blue' .*levels="),
        ([["Agree", "Disagree", "Unsure"]], None, "'Unsure' in row 0, column 2 has no known"),
        ([["yes", "y", "no"]], None, "order of the words"),
        ([[1, 2, "two"]], None, "'two' in row 0, column 2 is text among the numbers"),
        ([[1, {}]], None, "row 0, column 1 is neither a number nor a word"),
        (np.array([[1j]]), None, "neither a number nor a word"),
        (np.array([["2020-01-01"]], dtype="datetime64[ns]"), None, "dates or times"),
        ([[None, np.nan]], None, "No cell holds an answer"),
        ([[1]], [1, 1.0], "lists 1 twice"),
        ([[1]], [1, None], "cannot be a level"),
        ([[1]], [], "levels is empty"),
        ([[1]], 5, "levels must be a list"),
        ([[1]], {1, 2}, "levels must be a list"),
        ([[1]], range(10**12), "limit of 101"),
    ],
)
def test_bad_values_are_named_with_their_place(values, levels, message):
    with pytest.raises(DataError, match=message):
        OrdinalMatrix(values, levels=levels)


@pytest.mark.parametrize("code", ["4 - Don’t know", "0 = Not applicable", "Other (99)", "-9. Lost"])
def test_a_numbered_no_answer_code_is_not_a_level(code):
    with pytest.raises(DataError, match="looks like a no-answer code") as refusal:
        OrdinalMatrix([["1 - Never", "2 - Sometimes", "3 - Often", code]])
    assert code in str(refusal.value)


def test_a_numbered_middle_step_is_a_level_whatever_it_says():
    labels = ("1 - No", "2 - Don't know", "3 - Yes")
    assert OrdinalMatrix([labels[::-1]]).levels == labels


def test_durations_are_ordered_by_number_only_in_one_unit():
    assert OrdinalMatrix([["2 days", "1 day"]]).levels == ("1 day", "2 days")
    with pytest.raises(DataError, match="order of the words"):
        OrdinalMatrix([["2 days", "1 week", "3 months"]])


@pytest.mark.parametrize(
    "scale",
    [
        ("No", "Abstain", "Yes"),
        ("against", "abstention", "in favour"),
        ("disagree", "pass", "agree"),
        ("(0) Not at all", "(1) 1-2 days", "(2) Most days", "(10) Always"),
        ("[-1] worse", "[0] as before", "[+1] fine"),
    ],
)
def test_votes_and_bracketed_numbers_have_an_order(scale):
    assert OrdinalMatrix([sorted(scale, key=len)]).levels == scale

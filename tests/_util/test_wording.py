import pytest

from co3._util.wording import without_stems

AGREE = "How much do you agree with these statements?"
OFTEN = "How often does each of these happen at work?"


@pytest.mark.parametrize(
    ("names", "short"),
    [
        ([f"{AGREE} - Pay is fair", f"{AGREE} - I am heard"], ["…Pay is fair", "…I am heard"]),
        ([f"{AGREE} [Pay]", f"{AGREE} [Hours]", "Age"], ["…[Pay]", "…[Hours]", "Age"]),
        (
            [f"{question} - {item}" for question in (AGREE, OFTEN) for item in ("Pay", "Noise")],
            [
                "much do you ag…Pay",
                "much do you ag…Noise",
                "often does eac…Pay",
                "often does eac…Noise",
            ],
        ),
        (
            ["Please rate the quality of the food", "Please rate the quality of the room"],
            ["…food", "…room"],
        ),
    ],
)
def test_a_shared_question_gives_way_to_the_item(names, short):
    assert without_stems(names) == short


@pytest.mark.parametrize(
    "names",
    [
        ["Star Wars: Episode IV - A New Hope (1977)", "Star Wars: Episode VI - Return (1983)"],
        [f"{AGREE} - Pay is fair", "Something else"],
        [f"{AGREE} - Pay"],
    ],
)
def test_other_names_stay_whole(names):
    assert without_stems(names) == names

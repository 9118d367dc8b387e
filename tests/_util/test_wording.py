import numpy as np
import pytest

from co3._util.wording import listed, number, percent, shorten, span, terminal_width, without_stems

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


def test_numbers_and_lists_read_well():
    shares = [0, 1e-6, 0.0004, 0.034, 0.5, 0.998, 1, np.nan]
    assert list(map(percent, shares)) == [
        "0%",
        "<0.01%",
        "0.04%",
        "3.4%",
        "50%",
        "99.8%",
        "100%",
        "–",
    ]
    assert [number(x) for x in (-0.001, -1234.5, np.inf)] == ["0.00", "−1,234.50", "∞"]
    assert listed("abcd", most=2) == "a, b and 2 more"
    assert listed(["Matrix, The", "Fargo", "Up"]) == "Matrix, The; Fargo; and Up"
    assert [span(1, 5), span(4, 4)] == ["1 to 5", "4"]


def test_text_is_cut_between_words_and_names_keep_their_end():
    assert shorten("To be a member of the board", 20) == "To be a member of…"
    name = "Star Wars: Episode V - The Empire Strikes Back (1980)"
    assert shorten(name, 30, keep_end=True, mark="...") == "Star Wars: Episode V...(1980)"
    assert shorten("a\x1b[2J\n b", 30) == "a [2J b"


@pytest.mark.parametrize("text", ["W" * 99, "李" * 99, "e\u0301" * 99, "one two " * 20])
@pytest.mark.parametrize("keep_end", [False, True])
def test_shortened_text_fills_most_of_its_room_and_no_more(text, keep_end):
    short = shorten(text, 24, keep_end=keep_end)
    assert 16 <= terminal_width(short) <= 24
    assert "…\u0301" not in short

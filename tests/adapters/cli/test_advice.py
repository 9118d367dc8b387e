"""Each reading that a message offers is pasted as it stands, in Python and on the command line."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest

from co3 import DataError
from co3.adapters import tables

RNG = np.random.default_rng(0)


def block(names, low, high):
    return pd.DataFrame(RNG.integers(low, high + 1, (60, len(names))), columns=names)


MOOD, LIFE = block(["m1", "m2", "m3", "m4"], 1, 4), block(["l1", "l2", "l3", "l4"], 0, 10)
ASKED = block([f'Say, how\'s the "{thing}": $good?' for thing in ("pay", "tea", "bus")], 1, 4)
ROLLS = pd.DataFrame(
    [(b, h, m, RNG.choice(["no", "yes"])) for b in (7, 8, 9) for h in ("am", "pm") for m in "ABCD"],
    columns=["bill", "hour", "member", "vote"],
)
LOG = ROLLS[ROLLS["hour"] == "am"].drop(columns="hour")

# A table, and the shape and number of answers that each piece of advice must lead to.
CASES = {
    "two scales": (MOOD.join(LIFE), [(60, 4, 240), (60, 4, 240), (60, 8, 480)]),
    "awkward names": (ASKED.join(LIFE), [(60, 4, 240), (60, 3, 180), (60, 7, 420)]),
    "interleaved": (
        MOOD.join(LIFE)[["m1", "l1", "m2", "l2", "m3", "l3", "m4", "l4"]],
        [(60, 4, 240), (60, 4, 240), (60, 8, 480)],
    ),
    "a likely note": (MOOD.assign(overall=MOOD["m1"]), [(60, 5, 300), (60, 4, 240)]),
    "a repeated vote": (pd.concat([LOG, LOG[:1]]), [(4, 3, 12), (4, 3, 12)]),
    "a longer key": (ROLLS, [(4, 6, 24), (8, 3, 24)]),
    "a longer key without telling names": (
        ROLLS.set_axis(["wet", "uur", "lid", "stem"], axis=1),
        [(3, 8, 24), (6, 4, 24), (24, 1, 24)],
    ),
    "two columns of values": (
        LOG.assign(vote=RNG.integers(0, 2, 12), score=RNG.integers(0, 2, 12)),
        [(4, 3, 12), (4, 3, 12), (12, 2, 24)],
    ),
    "coded answers": (MOOD.map("A{}".format), [(60, 4, 240)]),
    "a stray code in a note": (
        MOOD.set_axis(["pay", "tea", "bus", "job"], axis=1).assign(flat=[99, *MOOD["m1"][1:]]),
        [(60, 4, 240)],
    ),
    "measurements": (LIFE + RNG.random(LIFE.shape), [(60, 4, 240)]),
    "numbers for names": (MOOD.set_axis([1, 2, 3, 4], axis=1), [(60, 4, 240), (61, 4, 244)]),
}


def offered(message):
    return re.findall(r"^    (\S.*)$", message, re.M)


@pytest.mark.parametrize("case", CASES)
def test_advice_for_python_leads_to_its_reading(case):
    frame, expected = CASES[case]
    frame.to_csv("t.csv", index=False)
    with warnings.catch_warnings(), pytest.raises((DataError, tables.ReadingWarning)) as unsure:
        warnings.simplefilter("error")
        tables.read("t.csv")
    readings = [eval(f"tables.inspect('t.csv', {typed})") for typed in offered(str(unsure.value))]
    assert [(*r.matrix.shape, r.matrix.n_observed) for r in readings] == expected
    assert not readings[0].doubts


@pytest.mark.parametrize("case", CASES)
def test_advice_for_the_command_line_leads_to_its_reading(run, case):
    frame, expected = CASES[case]
    frame.to_csv("t.csv", index=False)
    shown = run("inspect t.csv --json", 0 if case == "a likely note" else 2)
    typed = [candidate["typed"] for candidate in json.loads(shown.out)["candidates"]]
    if case != "a likely note":
        assert offered(shown.err) == typed
    facts = [json.loads(run(f"inspect t.csv --json {flags}").out) for flags in typed]
    assert [(*fact["shape"], fact["observed"]) for fact in facts] == expected


def test_each_set_of_columns_is_offered_with_its_own_answers():
    with pytest.raises(tables.AmbiguousTable) as refusal:
        tables.read(ASKED.join(LIFE))
    for candidate, answers in zip(refusal.value.candidates, (LIFE, ASKED), strict=False):
        matrix = tables.read(ASKED.join(LIFE), **candidate.options)
        np.testing.assert_array_equal(matrix.to_numpy(), answers)


def test_inspect_shows_each_section(run):
    MOOD.join(LIFE).to_csv("t.csv", index=False)
    line = "inspect t.csv --sections mood=m1:m4 --sections life=l1,l2 --levels mood=1-5"
    assert "Section life: l1; l2" in run(line).out
    assert json.loads(run(f"{line} --json").out)["sections"]["mood"]["levels"] == [1, 2, 3, 4, 5]


def test_recode_bins_and_transpose_are_flags(run):
    MOOD.to_csv("t.csv", index=False)
    facts = json.loads(run("inspect t.csv --json --recode 1=no,2=no,3=yes,4=yes --transpose").out)
    assert (facts["shape"], facts["levels"]) == ([4, 60], ["no", "yes"])
    assert json.loads(run("inspect t.csv --json --bins 1,3,4").out)["counts"] == facts["counts"]

"""The real data sets, from the folder that CO3_TEST_DATA names or else by download."""

import co3
from benchmarks.common import source
from co3.adapters import movielens, samples, tables, voteview


def window() -> co3.OrdinalMatrix:
    """The paper's 100 senators and 35 roll calls."""
    dates = {"start": "2022-05-02", "end": "2022-05-16"}
    return voteview.load(117, "senate", source=source("voteview"), **dates)


def demo() -> co3.OrdinalMatrix:
    return samples.senate(start="2005-12-01", end="2006-02-28")


def senate() -> co3.OrdinalMatrix:
    return voteview.load(111, "senate", source=source("voteview"))


def house() -> co3.OrdinalMatrix:
    return voteview.load(117, "house", source=source("voteview"))


def commons() -> co3.OrdinalMatrix:
    """The Public Whip's divisions from 2024, which no adapter downloads."""
    folder = source("publicwhip")
    if folder is None:
        raise FileNotFoundError(
            "Set CO3_TEST_DATA to a folder with publicwhip/votematrix-2024.dat."
        )
    votes = {1: "aye", 2: "aye", 4: "no", 5: "no"}
    return tables.read(
        folder / "votematrix-2024.dat", recode=votes, missing=[-9, 3], transpose=True
    )


def survey() -> co3.OrdinalMatrix:
    return samples.survey()


def paper_ratings() -> co3.OrdinalMatrix:
    return samples.movies()


def all_ratings() -> co3.OrdinalMatrix:
    return movielens.load(subset=None, source=source("movielens"))

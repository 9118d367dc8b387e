"""Small real data sets that ship with co3. NOTICE.md beside them gives their sources and terms."""

from importlib import resources

import polars as pl

from co3.matrix.ordinal import OrdinalMatrix

from . import tables
from .voteview.selection import Bound, in_window

__all__ = ["movies", "senate", "survey"]


def senate(*, start: Bound = None, end: Bound = None) -> OrdinalMatrix:
    """The 109th United States Senate, 2005 and 2006: 101 senators by 645 roll calls.

    Parameters
    ----------
    start, end : date, "YYYY-MM-DD" or roll number, optional
        The first and the last roll call to keep. A senator who was in office for none of them is
        left out.

    Returns
    -------
    OrdinalMatrix
        Senators by roll calls, nay < yea. The note ``text`` says what each vote was on.

    Examples
    --------
    >>> from co3.adapters import samples
    >>> samples.senate(start="2005-01-26", end="2005-02-03").shape
    (100, 2)
    """
    votes = _read("senate")
    notes = votes.column_info
    rollcalls = pl.DataFrame({key: list(notes[key]) for key in ("congress", "rollnumber", "date")})
    chosen = in_window(rollcalls.with_columns(pl.col("date").str.to_date()), start, end).to_numpy()
    return votes.take(~votes.excluded[:, chosen].all(axis=1), chosen)


def movies() -> OrdinalMatrix:
    """The paper's MovieLens ratings: 60 users by 28 movies, in half stars.

    GroupLens does not allow commercial use without its permission.

    Returns
    -------
    OrdinalMatrix
        Users by movies, with each movie's title, year and genres.

    Examples
    --------
    >>> from co3.adapters import samples
    >>> samples.movies().column_names[0]
    'Toy Story (1995)'
    """
    return _read("movies")


def survey() -> OrdinalMatrix:
    """A personality survey: 2,800 people by 25 statements, 1 (very inaccurate) to 6.

    Returns
    -------
    OrdinalMatrix
        With each person's gender, education and age. The note ``statement`` has the wording.

    Examples
    --------
    >>> from co3.adapters import samples
    >>> samples.survey().column_notes["statement"][3]
    'Love children.'
    """
    return _read("survey")


def _read(name: str) -> OrdinalMatrix:
    with resources.as_file(resources.files("co3.data") / f"{name}.csv") as path:
        return tables.read(path)

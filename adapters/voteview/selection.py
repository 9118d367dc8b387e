"""Choosing roll calls and members: windows, lopsided votes and rare voters."""

import warnings
from datetime import date, datetime
from numbers import Integral
from typing import TypeAlias

import polars as pl

from co3._util.spelling import option
from co3.errors import DataError
from co3.matrix.ordinal import OrdinalMatrix

from ..download import SourceWarning

Bound: TypeAlias = date | int | str | None


def parse_bound(bound: Bound, name: str) -> date | int | None:
    """One end of a window, as a date or a roll number."""
    if bound is None or isinstance(bound, date):
        return bound.date() if isinstance(bound, datetime) else bound
    if isinstance(bound, Integral) or str(bound).strip().isdecimal():
        return int(bound)
    try:
        return date.fromisoformat(str(bound).strip())
    except ValueError:
        raise DataError(
            f"{option(name, bound)} is neither a date such as 2022-05-02 nor a roll number."
        ) from None


def in_window(rollcalls: pl.DataFrame, start: Bound, end: Bound) -> pl.Series:
    """Both ends count. Roll numbers refer to the first and to the last Congress."""
    inside = pl.repeat(True, pl.len())
    congress, roll = pl.col("congress"), pl.col("rollnumber")
    for bound, sign in ((parse_bound(start, "start"), 1), (parse_bound(end, "end"), -1)):
        if isinstance(bound, date):
            inside &= sign * (pl.col("date") - bound).dt.total_days() >= 0
        elif bound is not None:
            inside &= (sign * congress > (sign * congress).min()) | (sign * roll >= sign * bound)
    mask = rollcalls.select(inside.fill_null(False)).to_series()
    if not mask.any():
        ends = [
            option(name, _typed(at))
            for name, at in (("start", start), ("end", end))
            if at is not None
        ]
        raise DataError(f"No roll call is left by {' and '.join(ends)}. {_span(rollcalls)}")
    _question_late_end(rollcalls, parse_bound(end, "end"))
    return mask


def _typed(bound: Bound) -> Bound:
    return str(bound) if isinstance(bound, date) else bound


def _question_late_end(rollcalls: pl.DataFrame, end: date | int | None) -> None:
    """A year, or a date without its dashes, is read as a roll number and would cut nothing."""
    last = rollcalls.sort("congress", "rollnumber")["rollnumber"][-1]
    if isinstance(end, int) and end > last:
        message = (
            f"{option('end', end)} is past the last roll number, {last}. "
            "Write a date as YYYY-MM-DD."
        )
        warnings.warn(message, SourceWarning, stacklevel=4)


def _span(rollcalls: pl.DataFrame) -> str:
    ordered = rollcalls.sort("congress", "rollnumber")
    numbers = f"roll numbers from {ordered['rollnumber'][0]} to {ordered['rollnumber'][-1]}"
    dates = ordered["date"].drop_nulls().sort()
    if dates.is_empty():
        return f"These files have no dates; choose {numbers}."
    return f"Choose dates from {dates[0]} to {dates[-1]}, or {numbers}."


def drop_uninformative(matrix: OrdinalMatrix, lopsided: float, min_votes: int) -> OrdinalMatrix:
    """Drop lopsided roll calls, then members with few votes on the others, and say how many."""
    if not lopsided and not min_votes:
        return matrix
    codes = matrix.codes.toarray()
    nay, yea = codes == 1, codes == len(matrix.levels)
    nays, yeas = nay.sum(axis=0), yea.sum(axis=0)
    columns = nays.clip(max=yeas) / (nays + yeas).clip(min=1) >= lopsided
    in_office = (codes[:, columns] <= len(matrix.levels)).any(axis=1)
    rows = in_office & ((nay | yea)[:, columns].sum(axis=1) >= min_votes)
    if not rows.any():
        raise DataError(
            f"{option('lopsided', lopsided)} and {option('min_votes', min_votes)} leave nothing. "
            "Lower them."
        )
    message = (
        f"Dropped {(~columns).sum():,} of {len(columns):,} roll calls as lopsided, and "
        f"{(~rows).sum():,} of {len(rows):,} members for too few votes."
    )
    warnings.warn(message, SourceWarning, stacklevel=3)
    return matrix.take(rows, columns)

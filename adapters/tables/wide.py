"""A wide table: one row for each respondent, one column for each question."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from co3.errors import DataError
from co3.matrix import frames
from co3.matrix.levels import Codes, Level, key
from co3.matrix.ordinal import OrdinalMatrix

from . import roles
from .coding import code_cells
from .layout import NAME_THEM
from .options import Cell, Options, flag, listed, origin
from .sheet import Column, Doubt, Sheet, factorize

Item = TypeVar("Item")

_INDEX_HEADINGS = ("", "unnamed 0", "index level 0", "index")
_DATE_OR_DECIMAL = re.compile(r"\d+[-/.]\d+[-/.]\d+.*|-?\d*[.,]\d+")


def read(sheet: Sheet, options: Options) -> OrdinalMatrix:
    options.refuse("columns values duplicates", "a wide table")
    columns = [factorize(series) for series in sheet.series]
    naming = None if options.rows is None else sheet.find("rows", options.rows)
    noted = sheet.select("notes", options.notes)
    answers = _answer_columns(sheet, columns, {naming, *noted}, options)
    others = sorted(set(range(len(columns))).difference(answers))
    if len(blank := sheet.blank_rows()) and others:
        sheet.without_blank_rows()
        return read(sheet, options)
    if len(blank):
        sheet.remarks.append(
            f"Kept {sheet.count(len(blank))} of empty cells as rows without answers."
        )
    if naming is None:
        naming = _name_column(sheet, columns, [at for at in others if at not in noted])
    names = None if naming is None else _spread(columns[naming].names(), columns[naming])
    notes = [at for at in others if at != naming and (sheet.names[at] or at)]
    scale, codes = _code(sheet, {at: columns[at] for at in answers}, names, options)
    if names and names[0] == "" and not codes[0].any() and "" not in names[1:] and names[1:]:
        sheet.remarks.append(f"Skipped {sheet.where(0)}, which has neither a name nor an answer.")
        sheet.keep(np.arange(1, sheet.height))
        return read(sheet, options)
    if empty := [answers[n] for n in np.flatnonzero(codes.max(axis=0) == 0)]:
        sheet.remarks.append(f"No answers in {sheet.named(empty)}.")
    _report(sheet, naming, notes)
    if not listed(options.answers):
        guessed = {at: columns[at] for at in notes if at not in noted}
        _doubt_roles(sheet, guessed, answers, scale, options)
        if naming is None and answers[0] == 0:
            _doubt_counter(sheet, columns[0])
        if names and len(columns) == 3 and options.layout is None:
            _doubt_layout(sheet, names)
    return OrdinalMatrix.from_codes(
        codes,
        scale,
        row_names=names,
        column_names=[sheet.names[at] for at in answers],
        row_info={
            name: _spread(columns[at].notes(), columns[at])
            for name, at in zip(sheet.note_names(notes), notes, strict=True)
        },
        column_info={k: [labels[at] for at in answers] for k, labels in sheet.column_notes.items()},
    )


def _spread(values: Sequence[Item], column: Column) -> list[Item]:
    return [values[at] for at in column.which.tolist()]


def _answer_columns(
    sheet: Sheet, columns: list[Column], aside: set[int | None], options: Options
) -> list[int]:
    if listed(options.answers):
        answers = [at for at in sheet.select("answers", options.answers) if at not in aside]
    else:
        counts = {at: c.answers(options) for at, c in enumerate(columns) if at not in aside}
        answers = roles.answer_columns(sheet, counts, options)
        if len(answers) == 1 and len(columns) > 2 and options.layout is None:
            raise DataError(
                f"Only {sheet.named(answers)} seems to hold answers, as in a long table. "
                f"{NAME_THEM} Otherwise name the columns of answers with {flag('answers')}."
            )
    if not answers:
        raise DataError(
            f"None of the columns {sheet.named(range(len(columns)))} seems to hold answers. "
            f"Name them with {flag('answers')}, or check {flag('separator')}."
        )
    return answers


def _name_column(sheet: Sheet, columns: list[Column], candidates: list[int]) -> int | None:
    """The column that names the rows best; a bare counter only if there is nothing else."""
    ranked = []
    for at in candidates:
        names = [name for name in columns[at].names() if name]
        distinct = len(names) >= 0.9 * sheet.height or (at == 0 and 2 * len(names) > sheet.height)
        labelled = sheet.has_header and frames.names_an_id(sheet.names[at])
        if (
            (distinct or (labelled and at == 0))
            and names
            and (labelled or _are_names(sheet, at, names))
        ):
            counter = frames.heading(sheet.names[at]) in _INDEX_HEADINGS and names[0] in ("0", "1")
            ranked.append((counter, not labelled, at))
    return min(ranked)[-1] if ranked else None


def _are_names(sheet: Sheet, at: int, names: list[str]) -> bool:
    """Whether values that happen to differ are names, and not times, measurements or comments."""
    if frames.heading(sheet.names[at]) in ("state", "party"):
        return at == 0 and len(names) == sheet.height
    if roles.is_background(sheet.names[at]) or all(map(_DATE_OR_DECIMAL.fullmatch, names)):
        return False
    return at <= 1 or not (all(map(str.isdigit, names)) or max(map(len, names)) > 60)


def _code(
    sheet: Sheet, columns: dict[int, Column], names: list[str] | None, options: Options
) -> tuple[tuple[Level, ...], Codes]:
    counts: Counter[Cell] = Counter()
    for column in columns.values():
        counts.update(dict(zip(column.cells, column.counts(), strict=True)))

    def place(value: Level) -> str:
        row, at = min(
            (int(np.argmax(column.which == n)), at)
            for at, column in columns.items()
            for n, cell in enumerate(column.cells)
            if options.meaning(cell) == value
        )
        name = f" ({names[row]!r})" if names else ""
        return f"{sheet.where(row)}{name}, column {sheet.names[at]!r}"

    source = origin(place, f" If the column holds no answers, name it in {flag('notes')}.")
    scales = {sheet.names[at]: scale for at, scale in sheet.scales.items() if at in columns}
    scale, coded = code_cells(counts, options, source, scales)
    codes = np.empty((sheet.height, len(columns)), dtype=np.uint8)
    for n, column in enumerate(columns.values()):
        codes[:, n] = np.array([coded[cell] for cell in column.cells], dtype=np.uint8)[column.which]
    return scale, codes


def _report(sheet: Sheet, naming: int | None, notes: list[int]) -> None:
    if notes:
        sheet.remarks.insert(0, f"Notes, not answers: {sheet.named(notes)}.")
    # An unnamed first column of row names is too usual to mention.
    if naming is not None and sheet.names[naming]:
        source = repr(sheet.names[naming]) if sheet.has_header else f"column {naming}"
        sheet.remarks.insert(0, f"Row names from {source}.")


def _doubt_roles(
    sheet: Sheet,
    notes: dict[int, Column],
    answers: list[int],
    scale: Sequence[Level],
    options: Options,
) -> None:
    """Point out the notes that are on the answers' scale, or are numbered like the answers."""
    levels = set(map(key, scale))
    stems = {re.sub(r"\d+", "#", sheet.names[at]) for at in answers if sheet.has_header}
    alike = [
        at
        for at, column in notes.items()
        if ((values := column.answers(options)) and values.keys() <= levels)
        or re.sub(r"\d+", "#", sheet.names[at]) in stems
    ]
    if alike:
        sheet.remarks.append(
            Doubt(
                f"Set aside {sheet.named(alike)}, which could also be answers. "
                f"Settle it with {flag('answers')} or {flag('notes')}."
            )
        )


def _doubt_counter(sheet: Sheet, first: Column) -> None:
    if sheet.height > 3 and first.names() == [str(n + 1) for n in range(sheet.height)]:
        sheet.remarks.append(
            Doubt(
                f"Took {sheet.named([0])} as answers, though it counts 1, 2, 3, ... "
                f"Settle it with {flag('rows', sheet.names[0])} or {flag('answers')}."
            )
        )


def _doubt_layout(sheet: Sheet, names: list[str]) -> None:
    if 2 < 2 * len(set(names)) <= len(names):
        sheet.remarks.append(
            Doubt(f"The row names repeat, as in a long table. Settle it with {flag('layout')}.")
        )

"""A long table: one line for each answer, naming its row and its column."""

import re
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from co3._util.arrays import Ints
from co3.errors import DataError
from co3.matrix import triples, word_scales
from co3.matrix.levels import Codes, Level
from co3.matrix.notes import Note
from co3.matrix.ordinal import OrdinalMatrix

from .coding import code_cells
from .layout import Triple
from .options import Options, flag, origin
from .sheet import Sheet, factorize

_NUMBERED = re.compile(r"(\D*)(\d{1,18})", re.A)
_PROBED_ROWS = 5_000


class _Key(NamedTuple):
    """The names of the rows or columns, and which of them each line has."""

    names: list[str]
    which: NDArray[np.int32]


def read(sheet: Sheet, triple: Triple, options: Options) -> OrdinalMatrix:
    options.refuse("answers", "a long table")
    _refuse_cast_codes(sheet, triple, options)
    sheet.without_blank_rows()
    # NumPy and polars release the GIL, so the three columns are indexed side by side.
    with ThreadPoolExecutor(3) as pool:
        keys = pool.map(partial(_key, sheet), (triple.rows, triple.columns))
        coded = pool.submit(_code, sheet, triple.values, options)
    (rows, columns), (scale, codes) = keys, coded.result()
    rows = _join_spellings(sheet, rows, columns)
    columns = _join_spellings(sheet, columns, rows)
    stored = _pivot(sheet, rows, columns, codes, options)
    row_notes, column_notes = _notes(sheet, triple, rows, columns)
    roles = (f"{role} from {sheet.names[at]!r}" for role, at in triple._asdict().items())
    sheet.remarks.insert(0, "Took " + ", ".join(roles) + ".")
    return OrdinalMatrix.from_codes(
        stored,
        scale,
        row_names=rows.names,
        column_names=columns.names,
        row_info=row_notes,
        column_info=column_notes,
    )


def _refuse_cast_codes(sheet: Sheet, triple: Triple, options: Options) -> None:
    if sheet.names[triple.values] == "cast_code" and options.scale is None:
        raise DataError(
            "Voteview's cast codes are not a scale. Read its files with voteview.load "
            f"(co3 voteview), or declare {flag('levels')} and {flag('missing')}."
        )


def _key(sheet: Sheet, at: int) -> _Key:
    """Names in order of appearance, or by number if they are numbered like 7 or q7."""
    series = sheet.series[at]
    if series.dtype.is_integer() and not series.has_nulls():
        numbers = series.to_numpy()
        if numbers.min() >= 0 and numbers.max() < 4 * len(numbers):
            return _counted_key(numbers)
    column = factorize(series)
    names = column.names()
    if "" in names:
        row = int(np.argmax(column.which == names.index("")))
        raise DataError(
            f"Column {sheet.names[at]!r} is empty in {sheet.where(row)}, so its answer has no "
            f"place. Fill it in or remove the {sheet.unit}."
        )
    ordered = list(dict.fromkeys(names))
    numbered = [match for name in ordered if (match := _NUMBERED.fullmatch(name))]
    if len(numbered) == len(ordered) and len({match[1].casefold() for match in numbered}) == 1:
        ordered = [match[0] for match in sorted(numbered, key=lambda match: int(match[2]))]
    return _renamed(_Key(names, column.which), names, ordered)


def _counted_key(numbers: Ints) -> _Key:
    """Ids that are small enough to index a table need no hashing."""
    present = np.zeros(int(numbers.max()) + 1, dtype=bool)
    present[numbers] = True
    positions = present.cumsum(dtype=np.int32) - 1
    return _Key(list(map(str, np.flatnonzero(present).tolist())), positions.take(numbers))


def _renamed(key: _Key, names: list[str], ordered: list[str]) -> _Key:
    position = {name: at for at, name in enumerate(ordered)}
    return _Key(ordered, np.array([position[name] for name in names], dtype=np.int32)[key.which])


def _join_spellings(sheet: Sheet, key: _Key, other: _Key) -> _Key:
    """Take "ANN" for "Ann", unless both answered the same thing or case seems to tell ids apart."""
    if all(map(str.isdigit, key.names)):
        return key
    folded = [word_scales.fold(name).removesuffix(".") for name in key.names]
    if len(set(folded)) == len(folded):
        return key
    commonest: dict[str, str] = {}
    for at in np.argsort(-np.bincount(key.which), kind="stable").tolist():
        commonest.setdefault(folded[at], key.names[at])
    names = [commonest[name] for name in folded]
    pairs = [pair for pair in zip(key.names, names, strict=True) if pair[0] != pair[1]]
    joined = _renamed(key, names, list(dict.fromkeys(names)))
    before, after = (len(triples.first_of_each(k.which, other.which)) for k in (key, joined))
    # Ids such as "aB3x" and "Ab3X" differ in case alone, but not as a typist's would.
    random_case = any(
        a.casefold() == b.casefold()
        and all(n not in (n.lower(), n.upper(), n.title()) for n in (a, b))
        for a, b in pairs
    )
    same = before == after and not random_case
    verdict = "one name" if same else "different names"
    sheet.remarks.append(
        f"Took spellings such as {pairs[0][0]!r} and {pairs[0][1]!r} as {verdict}."
    )
    return joined if same else key


def _code(sheet: Sheet, at: int, options: Options) -> tuple[tuple[Level, ...], Codes]:
    column = factorize(sheet.series[at])

    def place(value: Level) -> str:
        cell = list(map(options.meaning, column.cells)).index(value)
        return f"{sheet.where(int(np.argmax(column.which == cell)))}, column {sheet.names[at]!r}"

    scale, coded = code_cells(
        dict(zip(column.cells, column.counts(), strict=True)),
        options,
        origin(place, f" If the answers are in another column, name it as {flag('values')}."),
        {sheet.names[at]: sheet.scales[at]} if at in sheet.scales else None,
    )
    return scale, np.array([coded[cell] for cell in column.cells], dtype=np.uint8)[column.which]


def _pivot(
    sheet: Sheet, rows: _Key, columns: _Key, codes: Codes, options: Options
) -> sparse.csr_array:
    shape = len(rows.names), len(columns.names)
    triples.check_shape(shape)
    try:
        return triples.to_csr(rows.which, columns.which, codes, shape)
    except triples.RepeatedCell as repeat:
        if options.duplicates is None:
            row, column = (key.names[key.which[repeat.first]] for key in (rows, columns))
            raise DataError(
                f"Row {row!r} and column {column!r} occur together twice, in "
                f"{sheet.where(repeat.first)} and {sheet.where(repeat.second)}. Keep one answer "
                f"with {flag('duplicates', 'first')} or {flag('duplicates', 'last')}."
            ) from None
    step = 1 if options.duplicates == "first" else -1
    down, across, codes = rows.which[::step], columns.which[::step], codes[::step]
    kept = triples.first_of_each(down, across)
    dropped = len(codes) - len(kept)
    sheet.remarks.append(f"Kept the {options.duplicates} answer of a cell, dropping {dropped:,}.")
    return triples.to_csr(down[kept], across[kept], codes[kept], shape)


def _notes(sheet: Sheet, triple: Triple, *keys: _Key) -> list[dict[str, list[Note]]]:
    """The other columns that have one value for each row, or for each column."""
    others = [at for at in range(len(sheet.names)) if at not in triple and (at or sheet.names[0])]
    notes: list[dict[str, list[Note]]] = [{} for _ in keys]
    ignored = []
    for at, name in zip(others, sheet.note_names(others), strict=True):
        # The side with fewer items is the less likely to match by chance.
        for side in sorted(range(len(keys)), key=lambda side: len(keys[side].names)):
            if (values := _one_for_each(sheet, at, keys[side])) is not None:
                notes[side][name] = values
                break
        else:
            ignored.append(at)
    if ignored:
        sheet.remarks.insert(0, f"Ignored {sheet.named(ignored)}.")
    if noted := [at for at in others if at not in ignored]:
        sheet.remarks.insert(0, f"Notes: {sheet.named(noted)}.")
    return notes


def _one_for_each(sheet: Sheet, at: int, key: _Key) -> list[Note] | None:
    # The first rows settle most cases, which saves a pass over a column of timestamps.
    for height in (_PROBED_ROWS, sheet.height):
        column, items = factorize(sheet.series[at].head(height)), key.which[:height]
        chosen = np.zeros(len(key.names), dtype=np.int32)
        chosen[items] = column.which
        if (chosen[items] != column.which).any():
            return None
    values = column.notes()
    return [values[cell] for cell in chosen.tolist()]

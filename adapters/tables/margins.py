"""What stands below and beside a table without being part of it."""

import re

import numpy as np

from co3 import word_scales
from co3.arrays import Ints
from co3.errors import DataError

from .options import value_of
from .sheet import Sheet, is_blank, tidy

_SUMMARY = re.compile(
    r"((grand|column|overall) )?(totals?|sum|summe|gesamt|totaal|mean|average|avg|mittelwert|"
    r"moyenne|median|sd|std|stdev|std\.? dev\.?|count|合计|合計|итого)( ?\(.*\))?:?"
)
_FOOTNOTE = re.compile(r"(sources?|notes?|base|n) ?[:=].*|[*©].*|(exported|generated|created) .*")
_MOST_FOOTER_LINES = 20


def trim(sheet: Sheet, fields: Ints | None = None) -> None:
    """Drop totals, footnotes and unused columns. ``fields`` counts the fields of each row."""
    width, blank = len(sheet.names), sheet.blank_rows()
    end = _end(sheet, blank, fields)
    if fields is not None:
        _refuse_short(sheet, fields[:end], blank)
    if not end:
        raise DataError("It has a header but no rows of data. Check that the export finished.")
    sheet.series, sheet.lines = [series.head(end) for series in sheet.series], sheet.lines[:end]
    _drop_unused_columns(sheet)
    if not sheet.has_header and len(sheet.names) < width:
        sheet.remarks.append(f"Ignored {width - len(sheet.names)} empty column(s) at the right.")


def _end(sheet: Sheet, blank: Ints, fields: Ints | None) -> int:
    """The number of rows above the footer."""
    rows = np.arange(max(0, sheet.height - len(blank) - _MOST_FOOTER_LINES - 1), sheet.height)
    rows = np.setdiff1d(rows, blank)[-_MOST_FOOTER_LINES - 1 :].tolist()
    records = list(zip(*(series.gather(rows).to_list() for series in sheet.series), strict=True))
    footer, lone = [], []
    while len(rows) > 1:
        row, texts = rows.pop(), [text for text in map(tidy, records.pop()) if text]
        label = word_scales.fold(texts[0]) if texts else ""
        is_text = isinstance(value_of(label), str) and not word_scales.is_known(label)
        short = fields is not None and fields[row] < len(sheet.names)
        apart = sheet.lines[row] > sheet.lines[rows[-1]] + 1
        lone.append(row)
        if not is_text:
            break
        # A line of text alone may also be a named row without answers, unless it is set apart.
        alone = len(texts) == 1
        marked = (alone and (short or _FOOTNOTE.fullmatch(label))) or _SUMMARY.fullmatch(label)
        if marked or (apart and (short or (alone and label.count(" ") > 2))):
            footer, lone = footer + lone, []
        elif not (alone or short):
            break
    if footer:
        first = next(filter(None, (tidy(series[footer[-1]]) for series in sheet.series)), "")
        sheet.remarks.append(
            f"Skipped {len(footer)} {sheet.unit}(s) below the table, from {first[:40]!r}."
        )
    end = min(footer, default=sheet.height)
    unused = set(blank[-100_000:].tolist())
    while end - 1 in unused:
        end -= 1
    if not footer and end < sheet.height:
        sheet.remarks.append(f"Ignored {sheet.height - end} empty {sheet.unit}(s) at the end.")
    return end


def _refuse_short(sheet: Sheet, fields: Ints, blank: Ints) -> None:
    # A separator after the last name gives the header a field that the rows need not have.
    width = max((at for at, name in enumerate(sheet.names, 1) if name), default=0)
    short = np.setdiff1d(np.flatnonzero(fields < width), blank)
    if len(short):
        raise DataError(
            f"Line {sheet.lines[short[0]]} has {fields[short[0]]} field(s) where the table has "
            f"{width}, so it is cut off or its cells are shifted. Complete or remove it."
        )


def _drop_unused_columns(sheet: Sheet) -> None:
    """Drop columns with neither name nor cells; without a header, only those at the right."""
    kept = list(range(len(sheet.names)))
    if sheet.has_header:
        kept = [at for at in kept if sheet.names[at] or not is_blank(sheet.series[at]).all()]
    while not sheet.has_header and len(kept) > 1 and is_blank(sheet.series[kept[-1]]).all():
        kept.pop()
    sheet.names, sheet.series = [sheet.names[at] for at in kept], [sheet.series[at] for at in kept]
    sheet.column_notes = {k: [notes[at] for at in kept] for k, notes in sheet.column_notes.items()}

"""Workbooks, Parquet and R files, and the limits on all formats."""

import datetime
import gzip
import json
import os
import shutil
import subprocess
import zipfile

import polars as pl
import pytest
import xlsxwriter

from co3 import DataError
from co3.adapters import tables
from co3.adapters.tables import limits

ROWS = [["id", "q1", "q2"], [101, 1, 2.5], [102, "2", None], [103, 3, "n/a"]]
CELLS = [[1, 2.5], [2, None], [3, None]]


@pytest.fixture
def workbook(tmp_path):
    def workbook(top=0, left=0, **sheets):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    sheet.write_row(top + number, left, row)
        return tmp_path / "book.xlsx"

    return workbook


@pytest.mark.parametrize(("top", "left"), [(0, 0), (3, 2)])
def test_a_sheet_with_a_title_and_totals(workbook, cells, top, left):
    rows = [["Our survey"], [], *ROWS, [], ["Total", 6, 2.5]]
    matrix = tables.read(workbook(top, left, Readme=[["About"], ["this"]], Data=rows, Unused=[]))
    assert (matrix.row_names, matrix.column_names) == (("101", "102", "103"), ("q1", "q2"))
    assert cells(matrix) == CELLS


def test_a_bad_cell_is_placed_by_the_sheets_own_row_number(workbook):
    with pytest.raises(DataError, match=r"99 in row 8 \('104'\), column 'q1'"):
        tables.read(workbook(3, 2, Data=[*ROWS, [104, 99, 1]]))


def test_several_sheets_are_asked_about(workbook, cells):
    path = workbook(Pilot=ROWS[:2], Main=ROWS)
    with pytest.raises(DataError, match=r"'Pilot', 'Main'.*--sheet Pilot"):
        tables.read(path)
    assert all(cells(tables.read(path, sheet=sheet)) == CELLS for sheet in ("main", 2, "2"))
    with pytest.raises(DataError, match="not one of its sheets"):
        tables.read(path, sheet="Wave 2")


def test_an_opendocument_sheet(tmp_path, cells):
    def cell(value):
        if isinstance(value, int | float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        text = f"<text:p>{value or ''}</text:p>"
        return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'

    rows = "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in ROWS)
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Data">{rows}</table:table>')
    assert cells(tables.read(tmp_path / "book.ods")) == CELLS


def test_a_damaged_workbook_is_refused(workbook, read):
    content = workbook(Data=ROWS).read_bytes()
    for damaged in (content[:-100], content[:500] + content[520:]):
        with pytest.raises(DataError, match=r"damaged|cannot be read as a workbook"):
            read(damaged)


def test_parquet_keeps_the_order_of_an_enum(tmp_path, cells):
    scale = pl.Enum(["tin", "iron", "gold", "no idea"])
    pl.DataFrame(
        {
            "id": [7, 8],
            "day": [datetime.date(2024, 1, 31)] * 2,
            "tags": [["a"], None],
            "a": pl.Series(["gold", None], dtype=scale),
            "b": pl.Series(["no idea", "tin"], dtype=scale),
        }
    ).write_parquet(tmp_path / "t[1].parquet")
    matrix = tables.read(tmp_path / "t[1].parquet", missing="no idea")
    assert matrix.levels == ("tin", "iron", "gold")
    assert cells(matrix) == [["gold", None], [None, "tin"]]
    assert matrix.row_info["day"].tolist() == ["2024-01-31"] * 2


def test_long_parquet_with_narrow_types(tmp_path, cells):
    columns = {"user": [-1, -1, 2], "item": [5, 6, 5], "rating": [0.5, float("nan"), 4.0]}
    types = {"user": pl.Int8, "item": pl.UInt64, "rating": pl.Float32}
    pl.DataFrame(columns, types).write_parquet(tmp_path / "t.parquet")
    assert cells(tables.read(tmp_path / "t.parquet")) == [[0.5, None], [4, None]]


R_SCRIPT = """
numbers <- matrix(c(1L, 2L, NA, 3L), 2, dimnames = list(c("Ann", "Ann"), c("a", "b")))
words <- matrix(c("no", "yes", NA, "no"), 2, dimnames = list(c("Ann", "Bo"), c("a", "b")))
truth <- matrix(c(TRUE, FALSE, NA, TRUE), 2, dimnames = list(NULL, c("a", "b")))
bare <- matrix(c(1, 2, NA, 3), 2)
grade <- function(x) factor(x, c("tin", "iron", "gold"), ordered = TRUE)
frame <- data.frame(
  day = as.Date("2024-01-31") + 0:1, a = grade(c("gold", NA)), b = grade(c("tin", "tin")),
  row.names = c("Zoë", "Bo"))
long <- data.frame(user = c(1, 1, 2), item = factor(c("a", "b", "a")), rating = c(1, 2, 2))
votes <- structure(class = "rollcall", list(
  votes = matrix(c(1, 6, 9, 0, 2, NA), 2, dimnames = list(c("Ann", "Bo"), NULL)),
  codes = list(yea = 1:3, nay = 4:6, notInLegis = 0, missing = c(7, 8, 9, NA)),
  legis.data = data.frame(party = factor(c("D", "R")), icpsr = c(14226, 49700)), vote.data = NULL))
save(numbers, words, truth, bare, frame, long, votes, grade, file = "all.rda", compress = "xz")
saveRDS(words, "words.rds")
saveRDS(1:3, "vector.rds")
"""


@pytest.fixture(scope="module")
def r_files(tmp_path_factory):
    if not shutil.which("Rscript") and not os.environ.get("CI"):
        pytest.skip("R is not installed")
    folder = tmp_path_factory.mktemp("r")
    (folder / "make.R").write_text(R_SCRIPT.replace("ë", "\\u00eb"))
    subprocess.run(["Rscript", "--vanilla", "make.R"], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize(
    ("name", "rows", "expected"),
    [
        ("numbers", ("Ann", "Ann"), [[1, None], [2, 3]]),
        ("words", ("Ann", "Bo"), [["no", None], ["yes", "no"]]),
        ("truth", ("0", "1"), [[1, None], [0, 1]]),
        ("bare", ("0", "1"), [[1, None], [2, 3]]),
        ("frame", ("Zoë", "Bo"), [["gold", "tin"], [None, "tin"]]),
        ("long", ("1", "2"), [[1, 2], [2, None]]),
        ("votes", ("Ann", "Bo"), [["yea", None, "yea"], ["nay", "x", None]]),
    ],
)
def test_r_objects(r_files, cells, name, rows, expected):
    matrix = tables.read(r_files / "all.rda", sheet=name)
    assert (matrix.row_names, cells(matrix)) == (rows, expected)


def test_r_objects_keep_their_levels_and_notes(r_files):
    frame, votes = (tables.read(r_files / "all.rda", sheet=name) for name in ("frame", "votes"))
    assert frame.levels == ("tin", "iron", "gold")
    assert frame.row_info["day"].tolist() == ["2024-01-31", "2024-02-01"]
    assert repr(votes.row_info.to_dict("list")) == "{'party': ['D', 'R'], 'icpsr': [14226, 49700]}"
    assert tables.read(r_files / "words.rds").column_names == ("a", "b")


def test_r_files_without_one_table_are_refused(r_files, read):
    with pytest.raises(DataError, match=r"'numbers', 'words'.*--sheet numbers"):
        tables.read(r_files / "all.rda")
    with pytest.raises(DataError, match="no matrix, data frame or rollcall"):
        tables.read(r_files / "vector.rds")
    with pytest.raises(DataError, match="cannot be read as R data"):
        read(gzip.decompress((r_files / "words.rds").read_bytes())[:60])


def test_a_reading_describes_itself_as_json(inspect):
    about = json.loads(json.dumps(inspect("id,age,a,b / Ann,31,1, / Bo,45,2,2").to_dict()))
    assert about["shape"] == [2, 2]
    assert (about["levels"], about["counts"], about["missing"]) == ([1, 2], [1, 2], 1)
    assert (about["row_names"], about["row_notes"]) == (["Ann", "Bo"], ["age"])


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="pipes have no path here")
def test_a_pipe_is_read_like_a_file():
    source, sink = os.pipe()
    with open(source, "rb"):
        with open(sink, "wb") as pipe:
            pipe.write(gzip.compress(b"a,b\n1,2\n2,2\n2,1\n"))
        assert tables.read(f"/dev/fd/{source}").shape == (3, 2)


def test_a_path_that_is_no_file(tmp_path):
    with pytest.raises(FileNotFoundError, match="gone"):
        tables.read(tmp_path / "gone.csv")
    with pytest.raises(DataError, match="is a folder"):
        tables.read(tmp_path)


@pytest.mark.parametrize("limit", ["MAX_UNPACKED_BYTES", "MAX_FIELDS", "MAX_FILE_COLUMNS"])
@pytest.mark.parametrize("packing", ["plain", "gzip", "zip"])
def test_text_past_a_limit_is_refused(tmp_path, monkeypatch, limit, packing):
    content, path = b"1,2,2,1,1,2\n" * 10, tmp_path / "table"
    path.write_bytes(gzip.compress(content) if packing == "gzip" else content)
    if packing == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("table.csv", content)
    assert tables.read(path).shape == (10, 6)
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(DataError, match="limit of 5 "):
        tables.read(path)


def test_other_formats_past_a_limit_are_refused(tmp_path, workbook, r_files, monkeypatch):
    pl.DataFrame({"a": [1] * 9}).write_parquet(tmp_path / "t.parquet")
    monkeypatch.setattr(limits, "MAX_FIELDS", 5)
    monkeypatch.setattr(limits, "MAX_IN_MEMORY_BYTES", 5)
    for path in (tmp_path / "t.parquet", workbook(Data=ROWS), r_files / "words.rds"):
        with pytest.raises(DataError, match="limit of 5 "):
            tables.read(path)


def test_a_stray_cell_in_a_far_corner_is_refused_before_the_sheet_is_allocated(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD20000", 1)
    with pytest.raises(DataError, match=r"cells in a sheet.*XFD20000"):
        tables.read(tmp_path / "book.xlsx")


def test_a_workbook_s_dates_gain_no_time_of_day(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "v.xlsx", {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", datetime.date(2024, 1, 5), datetime.date(2024, 2, 9)])
        sheet.write_row(1, 0, ["Al", "For", "Against"])
        sheet.write_row(2, 0, ["Bo", "For", "For"])
    assert tables.read(tmp_path / "v.xlsx").column_names == ("2024-01-05", "2024-02-09")

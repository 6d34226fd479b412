"""A large file takes other paths than a small one, and must give the same data or be refused."""

import gzip
import re
import subprocess
import sys
import zipfile
from datetime import datetime

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from pdcal_gui import InputError, Sample
from pdcal_gui.files import disk
from pdcal_gui.files.reading.sheets import excel_reader, limits
from tests.files.test_reading import FLAGS, LAYOUTS, SCORES, contents, read
from tests.samples import draw, write_csv, write_xlsx


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(disk, "BLOCK_BYTES", 257)
    monkeypatch.setattr(disk, "_HELD_BYTES", 0)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_text_read_in_pieces_gives_the_clean_sample(tmp_path, all_large, layout):
    data = read(write_csv(tmp_path / "a.csv", LAYOUTS[layout]))
    assert contents(data.sample) == contents(Sample.from_rows(SCORES, FLAGS))


def test_a_cell_of_several_lines_may_span_pieces(tmp_path, all_large):
    rows = [('a "b"\n' * (i % 70), s, int(FLAGS[i])) for i, s in enumerate(SCORES)]
    rows[250] = ("x", "n/a", 0)
    data = read(write_csv(tmp_path / "a.csv", [("note", "score", "default"), *rows]))
    assert (data.sample.obligors, [remark.row for remark in data.remarks]) == (299, [252])


def test_parquet_keeps_every_digit_and_names_its_gaps(tmp_path):
    score, default = draw(2000)
    frame = pl.DataFrame({"tags": [[1]] * 2000, "score": score, "default": default})
    frame[7, "score"] = None
    frame.write_parquet(tmp_path / "a[1].parquet")
    data = read(tmp_path / "a[1].parquet")
    expected = Sample.from_rows(np.delete(score, 7), np.delete(default, 7))
    assert (contents(data.sample), data.remarks[0].row) == (contents(expected), 9)
    (tmp_path / "b.parquet").write_bytes((tmp_path / "a[1].parquet").read_bytes()[:-20])
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path / "b.parquet")


LATE = {
    "nothing": lambda rows: None,
    "a number as text": lambda rows: rows[500].__setitem__(1, "1,5"),
    "a truth value": lambda rows: rows[500].__setitem__(1, True),
    "a gap": lambda rows: rows[500].__setitem__(1, "n/a"),
    "a total": lambda rows: rows.append(["Total", None, 99]),
    "a wider note": lambda rows: rows.append([*[None] * 7, "Checked"]),
    "only NA": lambda rows: [row.__setitem__(3, "NA") for row in rows[250:]],
}


@pytest.mark.parametrize("late", LATE)
def test_a_workbook_read_in_one_pass_gives_the_same(tmp_path, monkeypatch, late):
    score, default = draw(700, intercept=1)
    rows = [["id", "score", "default", "land", "date"]]
    rows += [
        [i, score[i], int(default[i]), i % 3, datetime(2020 + i % 4, 1, 31)] for i in range(700)
    ]
    LATE[late](rows)
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"default_date_format": "dd.mm.yyyy"}) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(rows):
            sheet.write_row(3 + i, 2, row)

    def outcome():
        try:
            data = read(tmp_path / "a.xlsx", period="date", segment="land", id="id")
        except InputError as error:
            return str(error)
        remarks = [remark[:3] for remark in data.remarks]  # among numbers, n/a shows as a blank
        return contents(data.sample), data.periods, data.segments, remarks, data.notices

    slow = outcome()
    monkeypatch.setattr(excel_reader, "_QUICK_FROM_BYTES", 0)
    assert outcome() == slow
    book = excel_reader.Workbook((tmp_path / "a.xlsx").read_bytes(), "a")
    assert (book._in_one_pass("Sheet1") is not None) == (late in ("nothing", "a gap", "only NA"))


def test_too_many_rows_are_refused(tmp_path, all_large, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 299)
    pl.DataFrame({"score": range(400)}).write_parquet(tmp_path / "a.parquet")
    for path in (tmp_path / "a.parquet", write_csv(tmp_path / "a.csv", LAYOUTS["titles"])):
        with pytest.raises(InputError, match="more than 299 rows"):
            read(path)


def many_rows(folder):
    (folder / "a.csv.gz").write_bytes(gzip.compress(b"1,0\n" * 1_000_000) * 201)
    return folder / "a.csv.gz"


def many_cells(folder):
    """Written by hand, as XlsxWriter would visit every one of its empty cells."""
    cell = '<c r="{}{}"><v>1</v></c>'.format
    rows = ["".join(cell(xl_col_to_name(column), 1) for column in range(16_000))]
    rows += [cell("A", row) for row in range(2, 7_002)]
    xml = "".join(f'<row r="{number}">{cells}</row>' for number, cells in enumerate(rows, 1))
    with (
        zipfile.ZipFile(write_xlsx(folder / "small.xlsx", [(1,)])) as small,
        zipfile.ZipFile(folder / "a.xlsx", "w") as book,
    ):
        for part in small.namelist():
            text = small.read(part).decode()
            book.writestr(part, re.sub("<row .*</row>", xml, text))
    return folder / "a.xlsx"


def huge_when_unpacked(folder):
    with zipfile.ZipFile(write_xlsx(folder / "a.xlsx", LAYOUTS["clean"]), "a") as book:
        book.writestr("xl/worksheets/sheet2.xml", "")
        book.infolist()[-1].file_size = 5 << 30
    return folder / "a.xlsx"


def endless_line(folder):
    (folder / "a.csv.gz").write_bytes(gzip.compress(b"1," * 1_000_000) * 50)
    return folder / "a.csv.gz"


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (many_rows, "more than 200,000,000 rows"),
        (many_cells, "7,001 rows and 16,000 columns"),
        (huge_when_unpacked, "more than 4 GB"),
        (endless_line, "more than 16,384 columns"),
    ],
)
def test_input_past_the_limits_is_refused_under_a_memory_cap(tmp_path, make, cause):
    capped = (
        "import resource, sys; from pdcal_gui.cli.main import main;"
        "held = int(open('/proc/self/statm').read().split()[5]) * resource.getpagesize();"
        "resource.setrlimit(resource.RLIMIT_DATA, (held + (400 << 20),) * 2); sys.exit(main())"
    )
    command = sys.executable, "-c", capped, "calibrate", make(tmp_path)
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr

"""Text as other programs write it gives the cells that were meant."""

import gzip

import polars as pl
import pytest

from pdcal_gui import InputError
from pdcal_gui.files import disk, regional
from pdcal_gui.files.reading.sheets.sheet import tidy, unpadded
from pdcal_gui.files.reading.sheets.sources import open_sheets
from pdcal_gui.study.model.roles import Source


def first_sheet(path, **options):
    book = open_sheets(Source(path, **options))
    return book.read(next(iter(book.names), ""))


def lines_of(sheet):
    """Each row's cells joined by slashes. The preview must show the same."""
    rows = [row for piece in sheet.pieces() for row in piece.collect().rows()]
    lines = ["/".join(map(tidy, row)).rstrip("/") for row in rows]
    assert ["/".join(row).rstrip("/") for row in sheet.head] == lines[: len(sheet.head)]
    return lines


@pytest.fixture(params=["small", "large"])
def sheet_of(request, tmp_path, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(disk, "BLOCK_BYTES", 64)
        monkeypatch.setattr(disk, "_HELD_BYTES", 0)

    def read(text, **options):
        (tmp_path / "a.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
        return first_sheet(tmp_path / "a.txt", **options)

    return read


# fmt: off
TEXTS = {
    "single spaces": ("pts bad\r\n610 0\r\n7 1\r\n", "pts/bad 610/0 7/1"),
    "a blank between spaces": ("id pts bad\na 610 0\nb  1\n", "id/pts/bad a/610/0 b//1"),
    "decimal commas": ("pd bad\n0,5 0\n0,25 1\n", "pd/bad 0,5/0 0,25/1"),
    "no header": ("610 0\n7 1\n", "610/0 7/1"),
    "uneven runs": ("pts  bad\n610 0\n7      1\n  55   0\n", "pts/bad 610/0 7/1 55/0"),
    "aligned right, with gaps": (
        "   pts  bad   ead\n   610    0    12\n          1     7\n     7         10\n",
        "pts/bad/ead 610/0/12 /1/7 7//10",
    ),
    "aligned names": (
        "Loan book\n\nclient        risk score  bad\nLee, Ann             610    0\n"
        "De Wit, Jo             7    1\nKim, Al                     0\n",
        "Loan_book  client/risk_score/bad Lee,_Ann/610/0 De_Wit,_Jo/7/1 Kim,_Al//0",
    ),
    "a printed data frame": ("   pts bad\n1  610   0\n2 1007   1\n", "/pts/bad 1/610/0 2/1007/1"),
    "a rule under the header": (
        "town     pts\n-------- ---\nNew York 610\n           7\n\n(2 rows affected)\n",
        "town/pts  New_York/610 /7  (2_rows_affected)",
    ),
    "bars and a rule": (" pts | bad\n-----+-----\n 610 |   0\n   7 |   1\n", "pts/bad  610/0 7/1"),
    "a box": (
        "+---+---+\n| p | b |\n+---+---+\n| 6 | 0 |\n| 7 | 1 |\n+---+---+\n", " /p/b  /6/0 /7/1 "
    ),
    "row names": ('"pts" "to wn"\n"4" 610 "a b"\n"9" 7 "c"\n', "/pts/to_wn 4/610/a_b 9/7/c"),
    "bare row names": ("pts\tbad\n1\t610\t0\n2\t7\t1\n", "/pts/bad 1/610/0 2/7/1"),
    "an unnamed last column": ("id;pts\n1;610;x\n2;7;y\n", "id/pts 1/610/x 2/7/y"),
    "a separator that ends each row": ("pts;bad\n1;0;\n2;1;\n", "pts/bad 1/0 2/1"),
    "one column of thousands": ("risk score\n1 234\n-\n2 345\n", "risk_score 1_234 - 2_345"),
    "one column of grades": ("risk class\nClass 1\nClass 2\n", "risk_class Class_1 Class_2"),
    "commas and spaces": ("Loan book\nid, pts\na, 610\nb, 7\n", "Loan_book id/pts a/610 b/7"),
    "padded commas": ("Loan book\nid,pts\na,   610\nb,     7\n", "Loan_book id/pts a/610 b/7"),
    "ditto marks": ('p,n\n1,x\n2,"\n3,y\n4,"\n5,"', 'p/n 1/x 2/" 3/y 4/" 5/"'),
    "ditto marks side by side": ('a,b,p\nx,y,1\n",",2\n"u,v",",3\n', 'a/b/p x/y/1 "/"/2 u,v/"/3'),
    "a cell that starts on the next line": ('p,n\n1,"\na, b"\n2,"\nc\n"\n', "p/n 1/a,_b 2/c"),
    "a cell that ends on the next line": ('p,n,b\n1,"a\n",0\n2,",",1', "p/n/b 1/a/0 2/,/1"),
    "a note without a line end": ("p,b\nA,0\nB,1\nSource: risk", "p/b A/0 B/1 Source:_risk"),
    "rows that omit their last blank": ("p,b,n\n1,0\n2,1,x\n3,0", "p/b/n 1/0 2/1/x 3/0"),
}
# fmt: on


@pytest.mark.parametrize("kind", TEXTS)
def test_text_gives_its_cells(sheet_of, kind):
    text, expected = TEXTS[kind]
    sheet = sheet_of(text)
    assert lines_of(sheet) == [line.replace("_", " ") for line in expected.split(" ")]
    assert sheet.left_out == ()
    assert any("row names" in notice for notice in sheet.notices) == ("row names" in kind)


def test_spaces_may_be_chosen(sheet_of):
    sheet = sheet_of(TEXTS["aligned right, with gaps"][0], separator=" ")
    assert (lines_of(sheet)[2], sheet.separator) == ("/1/7", " ")


def test_a_line_that_lacks_a_value_between_spaces_is_not_guessed_at(sheet_of):
    rows = "1 610 0 5\n" * 12
    with pytest.raises(InputError, match="those of line 14 do not fit the 4 columns"):
        sheet_of(f"id pts bad ead\n{rows}2 1 0\n{rows}")


@pytest.mark.parametrize("last", [b'"77","6', b'"77","61","', b"77,6", b"77,61,\xc3"])
def test_a_last_line_that_is_cut_off_is_left_out(sheet_of, last):
    sheet = sheet_of('"id","pts","né"\n"1","7","a\nb"\n"2","9","c"\n'.encode() + last)
    assert lines_of(sheet) == ["id/pts/né", "1/7/a b", "2/9/c"]
    assert sheet.left_out == (("a last line that is cut off", (4,)),)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_end_of_a_long_packed_file_is_seen(tmp_path, encoding):
    text = "pts;bad\r\n" + "610;0\r\n" * 12_000 + "61"
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(text.encode(encoding)))
    sheet = first_sheet(tmp_path / "a.csv.gz")
    assert (len(lines_of(sheet)), sheet.left_out[0][1]) == (12_001, (12_002,))


def test_the_machine_s_list_separator_settles_a_column_of_decimals(sheet_of, monkeypatch):
    monkeypatch.setattr(regional, "regional", lambda: regional.Regional("cp1252", ";", ","))
    assert lines_of(sheet_of("pd\n0,5\n0,25\n")) == ["pd", "0,5", "0,25"]
    assert lines_of(sheet_of("pts,bad\n5,0\n7,1\n")) == ["pts/bad", "5/0", "7/1"]


def test_only_an_apostrophe_that_marks_text_for_excel_is_removed():
    kept = ["'t Hooft", "'s-Hertogenbosch", "O'Neil", "A'"]
    marked = {"'007": "007", "'.5": ".5", "'=A1": "=A1", "'-Jo's": "-Jo's", "'BB+'": "BB+"}
    cells, expected = [*kept, *marked], [*kept, *marked.values()]
    assert [*map(tidy, cells)] == expected
    assert pl.select(unpadded(pl.lit(pl.Series(cells)))).to_series().to_list() == expected

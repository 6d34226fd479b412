"""Tables in zip files, web pages, XML and the files of statistical programs."""

import zipfile
from datetime import date

import polars as pl
import pyreadstat
import pytest

import pdcal_gui
from pdcal_gui import InputError
from pdcal_gui.files.reading.sheets import limits, statistics_reader
from pdcal_gui.files.reading.sheets.sources import open_sheets
from pdcal_gui.files.reading.sheets.xml_spreadsheet import NAMESPACE, pasted_text
from pdcal_gui.study.model.roles import Source
from tests.files.test_reading import contents, read
from tests.files.test_text_layouts import first_sheet, lines_of
from tests.samples import COUNT_ROWS, ten_scores, write_csv, write_xlsx


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx", "a.parquet"])
def test_a_zipped_table(tmp_path, name):
    write_csv(tmp_path / "a.csv", COUNT_ROWS)
    write_xlsx(tmp_path / "a.xlsx", COUNT_ROWS)
    pl.read_csv(tmp_path / "a.csv").write_parquet(tmp_path / "a.parquet")
    files = {f"out/{name}": (tmp_path / name).read_bytes(), "__MACOSX/._a.csv": "x", "a.pdf": "x"}
    assert contents(read(zipped(tmp_path / "a.zip", files)).sample) == contents(ten_scores())


def test_the_tables_of_a_zip_file_are_its_sheets(tmp_path):
    book = write_xlsx(tmp_path / "b.xlsx", Cover=[("Review",)], Counts=COUNT_ROWS).read_bytes()
    path = zipped(tmp_path / "a.zip", {"notes.txt": "Hello", "bad.xlsx": "?", "b.xlsx": book})
    data = read(path)
    assert data.preview.sheets == ("notes.txt", "bad.xlsx", "b.xlsx: Cover", "b.xlsx: Counts")
    assert (data.preview.sheet, contents(data.sample)) == ("b.xlsx: Counts", contents(ten_scores()))
    with pytest.raises(InputError, match=r"bad.xlsx in a.zip is damaged"):
        read(path, "bad.xlsx")


def test_a_zip_file_that_cannot_be_read_says_why(tmp_path, monkeypatch):
    whole = zipped(tmp_path / "large.zip", {"a.csv": "1,0\n" * 99}).read_bytes()
    zipped(tmp_path / "other.zip", {"a.pdf": "x"})
    (tmp_path / "cut.zip").write_bytes(whole[:-30])
    flags = whole.index(b"PK\x01\x02") + 8
    (tmp_path / "locked.zip").write_bytes(whole[:flags] + b"\1" + whole[flags + 1 :])
    monkeypatch.setattr(limits, "MOST_UNPACKED", 300)
    causes = {"large": "unpacks to", "other": "has a.pdf", "cut": "damaged", "locked": "password"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read(tmp_path / f"{name}.zip")


PAGE = """<html><head><meta charset="windows-1257"><style>td {color: red}</style></head><body>
<table><tr><td><table><caption>Loans</caption>
<tr><th rowspan=2>Town<th colspan=2>Risk
<tr><th>PD<th>As<br>of
<tr><td>Rīga &amp; <b>Co</b><td x:num="2.44E-4">0.02%<td x:num="43830">31.12.2019
<tr><td>&nbsp;<td x:num>7</table></table>
<table><tr><td>a<td>1</tr><tr><td>b<td>2"""


def test_a_web_page_that_is_called_a_workbook(tmp_path):
    (tmp_path / "a.xls").write_bytes(PAGE.encode("cp1257"))
    book = open_sheets(Source(tmp_path / "a.xls"))
    assert book.names == ("Table 1: Loans", "Table 2")
    loans, cut = map(book.read, book.names)
    assert lines_of(loans) == ["Town/Risk", "/PD/As of", "Rīga & Co/0.000244/31.12.2019", "/7"]
    assert loans.stored(1).to_list() == [None, None, 0.000244, 7]
    assert (lines_of(cut), cut.left_out) == (["a/1"], (("a last row that is cut off", (2,)),))


def test_a_web_archive_and_a_page_without_a_table(tmp_path):
    (tmp_path / "a.xls").write_text(
        "MIME-Version: 1.0\nContent-Type: text/html\nContent-Transfer-Encoding: quoted-printable"
        "\n\n<table><tr><td colspan=3D2>Caf=C3=\n=A9<td>1</table>"
    )
    assert lines_of(first_sheet(tmp_path / "a.xls")) == ["Café/1"]
    (tmp_path / "b.xls").write_text("<html><body>Please log in</body></html>")
    with pytest.raises(InputError, match="without a table"):
        read(tmp_path / "b.xls")


def cell(kind, value, attributes=""):
    return f'<Cell {attributes}><Data ss:Type="{kind}">{value}</Data></Cell>'


XML = f"""<?xml version="1.0"?>
<Workbook xmlns="{NAMESPACE}" xmlns:ss="{NAMESPACE}"><Worksheet ss:Name="Scale"><Table>
<Row>{cell("String", "R&D", 'ss:MergeAcross="1"')}
{cell("DateTime", "2019-12-31T00:00:00.000")}</Row>
<Row ss:Index="3">{cell("Number", "2.4399999999999999E-4")}{cell("Number", 0, 'ss:Index="3"')}</Row>
<Row ss:Hidden="1">{cell("Number", 1.234)}{cell("Boolean", 1)}{cell("Error", "#N/A")}</Row>
</Table></Worksheet></Workbook>"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_xml_spreadsheet(tmp_path, encoding):
    (tmp_path / "a.xls").write_text(XML, encoding)
    sheet = first_sheet(tmp_path / "a.xls")
    assert lines_of(sheet) == ["R&D//2019-12-31", "", "0.000244//0", "1.234/true/#N/A"]
    assert (sheet.name, sheet.stored(0).to_list()) == ("Scale", [None, None, 0.000244, 1.234])
    assert "hidden by a filter or by hand: 1 row" in sheet.notices[0]
    (tmp_path / "b.xls").write_text(XML[:-60], encoding)
    with pytest.raises(InputError, match="damaged or cut off"):
        read(tmp_path / "b.xls")


def test_an_entity_is_not_expanded(tmp_path):
    declared = XML.replace("?>", '?><!DOCTYPE Workbook [<!ENTITY e "more">]>').replace("R&D", "&e;")
    (tmp_path / "a.xml").write_text(declared)
    assert first_sheet(tmp_path / "a.xml").head[0][0] == "&e;"


def test_copied_cells_have_their_stored_values():
    in_sight, xml = "R&D\t\tDec-19\r\n\t\t\r\n0.02%\t\t-\r\n", XML.encode() + b"\0"
    exact, shown = "R&D\t\t2019-12-31\n\t\t\n0.000244\t\t0\n", f"{in_sight}1.2\tTRUE\t#N/A\r\n"
    assert pasted_text(shown, xml) == f"{exact}1.2340\ttrue\t#N/A\n"
    assert pasted_text(in_sight, xml) == exact
    assert {pasted_text(shown, unusable) for unusable in (None, b"", xml[:200])} == {shown}
    assert pasted_text("other\tcells", xml) == "other\tcells"


LOANS = {
    "score": [0.1 + 0.2, 1e-12, None],
    "bad": [0.0, 1.0, 0.0],
    "day": [date(2019, 12, 31), None, date(2020, 1, 1)],
    "town": ["Köln", "", "Gent"],
}


@pytest.mark.parametrize(
    ("suffix", "write", "options"),
    [
        ("xpt", pyreadstat.write_xport, {}),
        ("dta", pyreadstat.write_dta, {}),
        ("sav", pyreadstat.write_sav, {}),
        ("zsav", pyreadstat.write_sav, {"compress": True}),
    ],
)
def test_a_statistical_program_s_file(tmp_path, monkeypatch, suffix, write, options):
    monkeypatch.setattr(statistics_reader, "_CELLS_AT_ONCE", 8)
    write(pl.DataFrame(LOANS), path := tmp_path / f"a.{suffix}", **options)
    assert lines_of(first_sheet(path)) == [
        "score/bad/day/town", "0.30000000000000004/0/2019-12-31/Köln", "1e-12/1",
        "/0/2020-01-01/Gent",
    ]  # fmt: skip
    with monkeypatch.context() as patch, pytest.raises(InputError, match="more than 7 cells"):
        patch.setattr(limits, "MOST_CELLS", 7)
        first_sheet(path)
    path.write_bytes(path.read_bytes()[: -70 if suffix == "dta" else -20])
    with pytest.raises(InputError, match="damaged or cut off"):
        first_sheet(path)


def test_labels_stand_beside_their_codes_and_declared_gaps_are_gaps(tmp_path):
    frame = pl.DataFrame({"score": [610.0, -9, 999], "status": [1.0, 2, 1]})
    labels = {"score": {999: "New client"}, "status": {1: "Good", 2: "Bad"}}
    path = tmp_path / "a.sav"
    pyreadstat.write_sav(frame, path, variable_value_labels=labels, missing_ranges={"score": [-9]})
    sheet = first_sheet(path)
    assert lines_of(sheet) == ["score/status/status (label)", "610/1/Good", "/2/Bad", "999/1/Good"]
    assert "999 = New client" in sheet.notices[0]
    assert "1 = Good, 2 = Bad" in sheet.notices[1]


def test_a_real_sas_data_set(real_data):
    sample = read(real_data / "hmeq.sas7bdat", score="CLAGE", default="BAD").sample
    assert (sample.obligors, sample.defaults) == (5_652, 1_111)
    assert pdcal_gui.discrimination(sample).auc == pytest.approx(0.63533500, abs=5e-9)

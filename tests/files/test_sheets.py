"""What a workbook's sheet holds beside its table: stray cells, hidden rows, formulas and errors."""

import struct

import openpyxl
import pytest
import xlsxwriter

from pdcal_gui import InputError
from pdcal_gui.files.reading.sheets.error_cells import with_errors_shown
from pdcal_gui.files.reading.sheets.excel_reader import Workbook
from tests.files.test_formats import zipped
from tests.files.test_reading import contents, read
from tests.files.test_text_layouts import first_sheet, lines_of
from tests.samples import COUNT_ROWS, ten_scores, write_xlsx

TABLE = {(row, column): row * 10 + column for row in (1, 2, 3) for column in (1, 2)}


def xlsx(path, cells):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Data")
        for (row, column), value in cells.items():
            sheet.write(row - 1, column - 1, value)
    return path


def ods_of(path, rows):
    content = (
        '<office:document-content><office:spreadsheet><table:table table:name="Data">'
        f"{rows}</table:table></office:spreadsheet></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped(path, {"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def ods(path, cells):
    def tag(kind, repeats, inner="", more=""):
        across = "rows" if kind == "row" else "columns"
        start = f'table:table-{kind} table:number-{across}-repeated="{repeats}"{more}'
        return f"<{start}>{inner}</table:table-{kind}>" if repeats else ""

    xml, above = "", 0
    for row in sorted({row for row, _ in cells}):
        line, left = "", 0
        for column in sorted(column for r, column in cells if r == row):
            value = f' office:value-type="float" office:value="{cells[row, column]}"'
            line, left = line + tag("cell", column - left - 1) + tag("cell", 1, "", value), column
        xml, above = xml + tag("row", row - above - 1, tag("cell", 9)) + tag("row", 1, line), row
    return ods_of(path, xml)


def xlsb(path, cells):
    def record(kind, data=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + sized(data)

    def sized(data):
        return bytes([len(data)]) + data

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    last_row, last_column = (max(places) - 1 for places in zip(*cells, strict=True))
    sheet = record(148, struct.pack("<4I", 0, last_row, 0, last_column)) + record(145)
    for (row, column), value in sorted(cells.items()):
        sheet += record(0, struct.pack("<I13x", row - 1))
        sheet += record(5, struct.pack("<I4xd", column - 1, value))
    book = record(156, bytes(8) + text("r1") + text("Data")) + record(144) + record(132)
    link = '<Relationship Id="r1" Target="worksheets/sheet1.bin"/>'
    parts = {
        "[Content_Types].xml": "<Types/>",
        "xl/workbook.bin": book,
        "xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>",
        "xl/worksheets/sheet1.bin": sheet + record(146),
    }
    return zipped(path, parts)


@pytest.mark.parametrize("write", [xlsx, ods, xlsb])
@pytest.mark.parametrize(
    ("strays", "named", "rows"),
    [
        ([(1_048_576, 16_384)], "cell XFD1048576", (1_048_576,)),
        ([(1_048_576, 1)], "cell A1048576", (1_048_576,)),
        ([(2, 16_384)], "cell XFD2", None),
        ([(3, 702), (90_000, 52)], "cells ZZ3, AZ90000", (90_000,)),
    ],
)
def test_a_stray_cell_is_left_out_and_named(tmp_path, write, strays, named, rows):
    sheet = first_sheet(write(tmp_path / f"a.{write.__name__}", TABLE | dict.fromkeys(strays, 1)))
    assert lines_of(sheet) == ["11/12", "21/22", "31/32"]
    assert sheet.notices == (f"Left out as lying far from the table: {named}.",)
    assert sheet.left_out == ((("holding only a stray cell", rows),) if rows else ())


def xls(path, cells, hidden=()):
    def record(kind, data=b""):
        return struct.pack("<2H", kind, len(data)) + data

    def entry(name, kind, child, sector, size):
        name = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sH2B3i36xiQ", name, len(name), kind, 1, -1, -1, child, sector, size)

    book, sheet = (record(0x809, struct.pack("<2H12x", 0x600, kind)) for kind in (5, 16))
    book += record(0x85, struct.pack("<I2x2B4s", 40, 4, 0, b"Data")) + record(10)
    sheet += b"".join(record(0x208, struct.pack("<H10xI", row - 1, 0x20)) for row in hidden)
    for (row, column), value in sorted(cells.items()):
        sheet += record(0x203, struct.pack("<2H2xd", row - 1, column - 1, value))
    # The container has a sector that chains the others, one for its directory, and eight of data.
    header = struct.pack("<16x5H10x7iI", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0)
    parts = [
        (bytes.fromhex("d0cf11e0a1b11ae1") + header + bytes(4)).ljust(512, b"\xff"),
        struct.pack("<10i", -3, -2, *range(3, 10), -2).ljust(512, b"\xff"),
        (entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)).ljust(512, b"\0"),
        (book + sheet + record(10)).ljust(4096, b"\0"),
    ]
    path.write_bytes(b"".join(parts))
    return path


def test_a_stray_cell_and_hidden_rows_in_an_xls_file(tmp_path):
    sheet = first_sheet(xls(tmp_path / "a.xls", TABLE | {(65_536, 256): 1}, hidden=(2, 9)))
    assert (lines_of(sheet), sheet.left_out[0][1]) == (["11/12", "21/22", "31/32"], (65_536,))
    assert ("cell IV65536." in sheet.notices[0], "1 row." in sheet.notices[1]) == (True, True)


@pytest.mark.parametrize("write", [xlsx, ods, xlsb, xls])
def test_a_whole_row_after_a_long_gap_is_no_stray(tmp_path, write):
    sheet = first_sheet(write(tmp_path / "a", TABLE | {(2000, 1): 5, (2000, 2): 6}))
    assert (lines_of(sheet)[1999], sheet.notices) == ("5/6", ())


def test_an_ods_cell_that_is_repeated_past_the_limit_is_refused(tmp_path):
    cell = 'office:value-type="float" office:value="1" table:number-columns-repeated="999"'
    row = f'<table:table-row table:number-rows-repeated="999999"><table:table-cell {cell}/>'
    with pytest.raises(InputError, match="999,999 rows and 999 columns"):
        read(ods_of(tmp_path / "a.ods", f"{row}</table:table-row>"))


@pytest.mark.parametrize("separator", ";,|")
def test_a_csv_file_in_one_column_is_split(tmp_path, separator):
    lines = [(separator.join(map(str, row)),) for row in COUNT_ROWS]
    path = write_xlsx(tmp_path / "a.xlsx", lines, at=(2, 0))
    data = read(path)
    assert (contents(data.sample), data.preview.header_row) == (contents(ten_scores()), 3)
    assert "was split at each" in first_sheet(path).notices[0]


def test_one_column_of_decimal_commas_is_not_split(tmp_path):
    cells = ["score", *(f"{i},5" for i in range(9))]
    assert lines_of(first_sheet(write_xlsx(tmp_path / "a.xlsx", zip(cells)))) == cells


def test_hidden_rows_are_read_and_counted(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["score", 1, 2, 3])
        for row in (1, 3, 8):
            sheet.set_row(row, options={"hidden": True})
    sheet = first_sheet(tmp_path / "a.xlsx")
    assert lines_of(sheet) == ["score", "1", "2", "3"]
    assert "hidden by a filter or by hand: 2 rows." in sheet.notices[0]


def test_formulas_without_a_stored_value_get_a_notice(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([1, "=A1*2", "=A1*3"])
    book.save(tmp_path / "a.xlsx")
    (notice,) = first_sheet(tmp_path / "a.xlsx").notices
    assert notice.startswith("Never calculated, and so read as blank: 2 formulas.")


@pytest.mark.parametrize(
    ("stored", "own", "told"), [(0, False, True), (5, False, False), (0, True, False)]
)
def test_formulas_that_all_store_0_get_a_notice(tmp_path, stored, own, told):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.set_custom_property("PDCal format" if own else "Author", "x")
        sheet = book.add_worksheet()
        sheet.write_formula("A1", "=1+1")
        sheet.write_formula("A2", "=2+3", None, stored)
    notices = first_sheet(tmp_path / "a.xlsx").notices
    assert any("read as 0: 2 formulas" in notice for notice in notices) == told


def test_an_error_value_is_no_blank_among_a_small_sheet_s_cells(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet("Data")
        sheet.write_row("A1", [1.5, None])
        sheet.write_formula("C1", "=#REF!", None, "#REF!")
    ods_of(
        tmp_path / "a.ods",
        '<table:table-row><table:table-cell office:value-type="float" office:value="1.5"/>'
        '<table:table-cell/><table:table-cell office:value-type="string" office:string-value="" '
        'calcext:value-type="error"><text:p>#REF!</text:p></table:table-cell></table:table-row>',
    )
    for name in ("a.xlsx", "a.ods"):
        assert Workbook((tmp_path / name).read_bytes(), name).cells("Data") == [
            [1.5, None, "#REF!"]
        ]


def test_an_xls_error_value_is_shown_as_a_truth_value():
    def records(formula, constant):
        result = struct.pack("<2H6xBxB3x2s", 6, 22, formula, 7, b"\xff\xff")
        return result + struct.pack("<2H6x2B", 0x205, 8, 7, constant)

    assert with_errors_shown(records(formula=2, constant=1)) == records(formula=1, constant=0)


def test_a_table_beside_a_far_cell_is_read_with_excel_s_row_numbers(tmp_path):
    rows = enumerate([*COUNT_ROWS, ("?", 5, 1)], 4)
    cells = {(i, j): value for i, row in rows for j, value in enumerate(row, 3)}
    data = read(xlsx(tmp_path / "a.xlsx", cells | {(1_048_576, 16_384): "x"}))
    assert (contents(data.sample), data.preview.header_row) == (contents(ten_scores()), 4)
    assert any("cell XFD1048576" in notice for notice in data.notices)


def test_a_password_is_named(tmp_path):
    opening = struct.pack("<4H12x3H", 0x809, 16, 0x600, 5, 0x2F, 54, 1)
    (tmp_path / "a.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(508) + opening)
    manifest = "<manifest:file-entry><manifest:encryption-data/></manifest:file-entry>"
    zipped(tmp_path / "a.ods", {"META-INF/manifest.xml": manifest, "content.xml": b"\x93\x01"})
    for name in ("a.xls", "a.ods"):
        with pytest.raises(InputError, match="locked with a password"):
            read(tmp_path / name)

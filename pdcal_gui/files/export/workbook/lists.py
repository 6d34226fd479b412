"""The register and the outside history, as blue cells that formulas follow and PDCal reads back."""

from collections.abc import Sequence

from pdcal_gui.files.export.workbook.book import INPUT, MUTED, RULED, TOP, Book, height_of
from pdcal_gui.files.export.workbook.catalogue import named
from pdcal_gui.files.export.workbook.cells import Cells
from pdcal_gui.files.stored.list_sheets import OUTSIDE_SHEET, REGISTER_SHEET, ListSheet
from pdcal_gui.study.display.tables import Table
from pdcal_gui.study.model.register import CATEGORIES
from pdcal_gui.study.model.settings import OUTSIDE_RATES, OUTSIDE_SOURCE, REGISTER
from pdcal_gui.study.model.study import Study

_SPARE_ROWS = 10


def register_sheet(book: Book, study: Study) -> Cells:
    note = (
        "List each known weakness of the estimate in the shaded rows, and Waterfall follows. "
        "Category A is for data and method, and B for changes in lending or the market. An "
        "adjustment of 5% multiplies the PD by 1.05, and a margin of 5% then adds 5% of that. A "
        "blank segment or grade means all. General add-ons for A and B are on Settings."
    )
    columns = REGISTER_SHEET.columns
    rows = [tuple(getattr(entry, c.id) or None for c in columns) for entry in study[REGISTER]]
    rows += [(None,) * len(columns)] * _SPARE_ROWS
    table = Table("register", REGISTER.label, columns, tuple(rows), note)
    cells = _list_sheet(book, REGISTER_SHEET, table, (34, 11, 13, 11, 18, 11, 50))
    choice = {"validate": "list", "source": [*CATEGORIES]}
    sheet = book.raw.get_worksheet_by_name(REGISTER_SHEET.name)
    sheet.data_validation(TOP + 1, 1, TOP + len(rows), 1, choice)
    sheet.set_landscape()
    return cells


def outside_sheet(book: Book, study: Study) -> Cells:
    note = (
        "Change a rate, and the long-run rate follows. A new year counts once PDCal has opened "
        f"this workbook again. Source: {study[OUTSIDE_SOURCE].strip() or 'not given'}"
    )
    table = Table("outside", OUTSIDE_RATES.label, OUTSIDE_SHEET.columns, study[OUTSIDE_RATES], note)
    return _list_sheet(book, OUTSIDE_SHEET, table, (14, 16, 50))


def _list_sheet(book: Book, kind: ListSheet, table: Table, widths: Sequence[float]) -> Cells:
    sheet = book.sheet(book.name_for(named(kind.name)), table.title, widths)
    book.paragraph(sheet, 1, 0, widths, table.note, font_color=MUTED)
    book.table(sheet, TOP, table, widths)
    book.with_inputs.add(sheet)
    sheet.repeat_rows(TOP)
    for row, cells in enumerate(table.cells(), TOP + 1):
        for i, cell in enumerate(cells):
            # A label's cell is text, or Excel would turn the grade 1.10 into 1.1.
            look = INPUT | ({"num_format": "@", "text_wrap": True} if cell.kind == "text" else {})
            book.cell(sheet, row, i, cell, "", **RULED, **look)
        sheet.set_row(row, max(map(height_of, (cell.text for cell in cells), widths)))
    return Cells(book, sheet, table)

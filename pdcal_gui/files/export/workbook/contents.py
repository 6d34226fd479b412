"""The Contents sheet, which links to the visible sheets and lists the hidden ones."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count, groupby

from xlsxwriter.utility import quote_sheetname

from pdcal_gui.files.export.workbook.book import CONTENTS, HEADING, LINK, MUTED, RULED, TOP, Book
from pdcal_gui.files.export.workbook.catalogue import WORKINGS
from pdcal_gui.files.formats import STUDY_SHEET

_WIDTHS = 32, 88
_NOTE = (
    "Click a name to go to its sheet. You can change the cells with blue text. Select a column's "
    "heading to see what it means."
)
_UNHIDE = (
    "These hold workings, details, and analyses that are not ticked for the report. To show one, "
    "right-click any sheet's tab and choose Unhide."
)
_INTERNAL = (
    "The formulas and charts rest on these. Do not delete them: PDCal needs the sheet "
    f"'{STUDY_SHEET}', which holds the data, to open this workbook again."
)


class Contents:
    """Notes each sheet's stage of the job as the sheets are added, and hides those not needed."""

    def __init__(self, book: Book) -> None:
        self._book, self._stages = book, dict[str, str]()
        self._sheet = book.sheet(CONTENTS, CONTENTS, _WIDTHS, link_back=False)
        self._unwanted: set[str] = set()

    @contextmanager
    def stage(self, stage: str, shown: bool = True) -> Iterator[None]:
        """List the sheets that the block adds under this stage, and hide them unless `shown`."""
        before = len(self._book.raw.worksheets())
        yield
        added = [sheet.name for sheet in self._book.raw.worksheets()[before:]]
        self._stages |= dict.fromkeys(added, stage)
        self._unwanted.update(() if shown else added)

    def finish(self) -> None:
        """Hide the sheets that are not needed, unless they have cells to change, and list all."""
        book, sheet, rows = self._book, self._sheet, count(TOP)
        sheets = [each for each in book.raw.worksheets() if each.name in book.entries]
        for each in sheets:
            spare = each.name in self._unwanted or book.entries[each.name].name in WORKINGS
            if spare and each not in book.with_inputs:
                each.hide()

        book.paragraph(sheet, 1, 0, _WIDTHS, _NOTE, font_color=MUTED)
        visible = (each.name for each in sheets if not each.hidden)
        for stage, names in groupby(visible, lambda name: self._stages.get(name, "Conclusion")):
            book.paragraph(sheet, next(rows), 0, _WIDTHS, stage, **HEADING)
            for name in names:
                self._line(row := next(rows), name, book.entries[name].purpose)
                link, look = f"internal:{quote_sheetname(name)}!A1", book.style(**LINK, **RULED)
                sheet.write_url(row, 0, link, look, name)

        next(rows)
        book.paragraph(sheet, next(rows), 0, _WIDTHS, "Hidden sheets", **HEADING)
        book.paragraph(sheet, next(rows), 0, _WIDTHS, _UNHIDE, font_color=MUTED, **RULED)
        for name in (each.name for each in sheets if each.hidden):
            self._line(next(rows), name, book.entries[name].purpose)
        internal = (s.name for s in book.raw.worksheets() if s.hidden and s not in sheets)
        self._line(next(rows), ", ".join(internal), _INTERNAL)

    def _line(self, row: int, name: str, purpose: str) -> None:
        self._sheet.write_string(row, 0, name, self._book.style(text_wrap=True, **RULED))
        self._book.paragraph(self._sheet, row, 1, _WIDTHS, purpose, **RULED)

"""A page of findings as a sheet, which names the segment that it is of."""

from typing import Any

from pdcal_gui.files.export.workbook.book import Book
from pdcal_gui.files.export.workbook.charts import Charts
from pdcal_gui.study.display.findings import Findings


def titled(title: str, segment: str | None) -> str:
    return f"{segment}: {title}" if segment else title


def page_sheet(
    book: Book, charts: Charts, name: str, page: Findings, segment: str | None, lead: str = ""
) -> Any:
    """Add a sheet of the page's tables and charts, with the first one's title after `lead`."""
    first, *below = page.tables
    title = titled(titled(first.title, lead), segment)
    sheet, free = book.table_sheet(book.unused_name(name, segment), first, title, below)
    charts.place(sheet, free, page.charts)
    return sheet

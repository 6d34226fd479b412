"""A page of findings as a sheet, which names the segment that it is of."""

from dataclasses import replace
from typing import Any

from pdcal_gui.files.export.workbook.book import Book
from pdcal_gui.files.export.workbook.catalogue import Entry
from pdcal_gui.files.export.workbook.charts import Charts
from pdcal_gui.study.display.findings import Findings


def titled(title: str, segment: str | None) -> str:
    return f"{segment}: {title}" if segment else title


def page_sheet(
    book: Book, charts: Charts, entry: Entry, page: Findings, segment: str | None, lead: str = ""
) -> Any:
    """Add a sheet of the page's tables and charts, with the first one's title after `lead`."""
    first, *below = page.tables
    title = titled(titled(first.title, lead * (lead not in first.title)), segment)
    sheet, free = book.table_sheet(book.name_for(entry, segment), first, title, below)
    charts.place(sheet, free, page.charts)
    return sheet


def concluded(page: Findings) -> Findings:
    """The page with its conclusion above its first table."""
    first, *others = page.tables
    notes = page.conclusion, first.note * (first.note not in page.conclusion)
    return replace(page, tables=(replace(first, note="\n".join(filter(None, notes))), *others))

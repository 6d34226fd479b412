"""Reads the web pages and XML Spreadsheets that other systems pass off as workbooks."""

import codecs
import email
import re
from contextlib import suppress
from dataclasses import replace

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.disk import Contents
from pdcal_gui.files.reading.sheets.encodings import decoded, detect_encoding
from pdcal_gui.files.reading.sheets.grid import grid_sheet
from pdcal_gui.files.reading.sheets.html_tables import web_tables
from pdcal_gui.files.reading.sheets.limits import require_text_size
from pdcal_gui.files.reading.sheets.sheet import Sheet
from pdcal_gui.files.reading.sheets.survey import Survey
from pdcal_gui.files.reading.sheets.xml_spreadsheet import NAMESPACE, worksheets

_START_BYTES = 1 << 14
_ARCHIVE = re.compile(rb"(?i)(?:[\w-]+:.*\n(?:[ \t].*\n)*)*mime-version:")
_PAGE = re.compile(rb"(?i)<(?:!doctype html|html|head|meta|style|body|table)[\s>]")
_WORKBOOK = re.compile(rb"<(?:\w+:)?Workbook\b[^>]*" + NAMESPACE.encode())
_DECLARED = re.compile(rb"""(?i)<(?:meta[^>]+charset|\?xml[^>]+encoding)\s*=\s*["']?([\w-]+)""")
# As in a browser, these names stand for the code pages that extend them.
_WIDER = {
    "iso8859-1": "cp1252", "gb2312": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949",
    "big5": "cp950",
}  # fmt: skip


def is_markup(contents: Contents) -> bool:
    start = _start(contents)
    tagged = start.startswith(b"<") and (_PAGE.search(start) or _WORKBOOK.search(start))
    return bool(tagged or _ARCHIVE.match(start))


def read_markup(contents: Contents, encoding: str | None) -> dict[str, Sheet]:
    """The sheets or tables by name."""
    require_text_size(contents)
    name, start = contents.name, _start(contents)
    if _ARCHIVE.match(start):
        contents = _pages_of_archive(contents)
    encoding, others = (encoding, ()) if encoding else _encoding(contents)
    with decoded(contents, encoding) as file:
        text = file.read()
    if not (sheets := _worksheets(text, name) if _WORKBOOK.search(start) else _tables(text, name)):
        raise InputError(
            f"{name} is a web page or an XML file without a table. If Excel shows one, save it "
            "from there as xlsx."
        )
    return {
        title: replace(sheet, name=title, encoding=encoding, other_encodings=others)
        for title, sheet in sheets.items()
    }


def _start(contents: Contents) -> bytes:
    """The first characters as ASCII, also if they are in UTF-16."""
    return contents.read(_START_BYTES).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def _pages_of_archive(contents: Contents) -> Contents:
    """The pages of a web archive, which holds them as an email holds its attachments."""
    parts = email.message_from_bytes(contents.read()).walk()
    pages = (p.get_payload(decode=True) for p in parts if p.get_content_type() == "text/html")
    return Contents(contents.name, b"".join(page for page in pages if isinstance(page, bytes)))


def _encoding(contents: Contents) -> tuple[str, tuple[str, ...]]:
    """The encoding that the file declares, unless its bytes belie that."""
    detected = detect_encoding(contents)
    if not detected[0].startswith("utf") and (declared := _DECLARED.search(_start(contents))):
        with suppress(LookupError, UnicodeError):
            page = codecs.lookup(declared[1].decode()).name
            contents.read().decode(page := _WIDER.get(page, page))
            return detected if page.startswith("utf") else (page, ())
    return detected


def _worksheets(xml: str, name: str) -> dict[str, Sheet]:
    return {
        sheet.name: Survey(hidden_rows=len(sheet.hidden)).told_in(
            replace(grid_sheet(sheet.rows, name), visible=sheet.visible)
        )
        for sheet in worksheets(xml, name)
    }


def _tables(page: str, name: str) -> dict[str, Sheet]:
    sheets: dict[str, Sheet] = {}
    for number, table in enumerate(web_tables(page), 1):
        title = f"Table {number}: {table.caption[:60]}".removesuffix(": ")
        cut = (("a last row that is cut off", (len(table.rows) + 1,)),) if table.cut else ()
        sheets[title] = replace(grid_sheet(table.rows, name), left_out=cut)
    return sheets

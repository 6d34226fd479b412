"""The record of a self-test as one page of PDF, with a line to sign."""

import io
from collections.abc import Sequence
from itertools import pairwise
from typing import Any
from xml.sax.saxutils import escape

from reportlab import platypus as flow
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle

from pdcal_gui.files.export.report.fonts import font_of, own_fonts
from pdcal_gui.files.export.report.layout import INK, PAGE
from pdcal_gui.files.resources import colours
from pdcal_gui.self_test.checks import FileCheck, Record, ValueCheck

_TITLE = "PDCal self-test record"
_MARGIN = 40.0
_WIDTH, _HEIGHT = (side - 2 * _MARGIN for side in PAGE)
_EVERY = (0, 0), (-1, -1)
_SOURCES = (
    "A source with a year is a publication. The others are independent programs, whose results for "
    "small synthetic samples are stored in PDCal. The manual gives their inputs."
)
_FILES = (
    "Each file was written for a synthetic portfolio in a temporary folder, under a name with "
    "Polish, Greek, Cyrillic and Chinese letters. No Office program was used to reopen it."
)
_SCOPE = (
    "This record shows whether PDCal passed these checks on one computer. It is no validation of a "
    "rating model, and does not test every method."
)


def record_pdf(record: Record) -> bytes:
    tone = "red" if record.failures else "green"
    result = _text(record.conclusion, 9, colours()[tone], bold=True)
    fill = "BACKGROUND", *_EVERY, colours()[f"{tone}_fill"]
    facts = [[_text(label, bold=True), _text(text)] for label, text in record.facts]
    story = [
        _text(_TITLE, 16, INK, bold=True, spaceAfter=6),
        _table([[result]], [1], [fill], padding=5),
        flow.Spacer(0, 5),
        _table(facts, [16, 84], []),
        *_section("Reference values", _values(record.values), _SOURCES),
        *_section("Files written and reopened", _files(record.files), _FILES),
        _text(_SCOPE, spaceBefore=8),
        flow.Spacer(0, 26),
        _signature(),
    ]
    about = {"title": _TITLE, "author": "", "subject": "", "creator": "PDCal"}
    document = flow.BaseDocTemplate(
        out := io.BytesIO(), pagesize=PAGE, initialFontName=own_fonts()[0].name, **about
    )
    frame = flow.Frame(_MARGIN, _MARGIN, _WIDTH, _HEIGHT, 0, 0, 0, 0)
    document.addPageTemplates(flow.PageTemplate(frames=[frame]))
    # The causes of many failures make the page smaller, and never longer.
    page = flow.Table([[story]], [_WIDTH], style=_paddings(0, 0))
    document.build([flow.KeepInFrame(_WIDTH, _HEIGHT, [page], mode="shrink")])
    return out.getvalue()


def _section(heading: str, table: Any, note: str) -> list[Any]:
    return [
        _text(heading, 9.5, INK, bold=True, spaceBefore=8, spaceAfter=3),
        table,
        _text(note, 6.5, colours()["muted"], spaceBefore=3),
    ]


def _values(checks: list[ValueCheck]) -> Any:
    labels = "Area", "Figure", "Source", "Expected", "Computed", "Tolerance"
    areas = (now * (now != before) for before, now in pairwise(["", *(c.area for c in checks)]))
    rows = [
        (area, check.name, check.reference.source, *check.figures)
        for area, check in zip(areas, checks, strict=True)
    ]
    return _checks(labels, [53, 178, 125, 41, 48, 41, 29], rows, checks, numbers_from=3)


def _files(checks: list[FileCheck]) -> Any:
    rows = [(check.name, check.trip.compared) for check in checks]
    return _checks(("File", "Compared"), [100, 386, 29], rows, checks, numbers_from=2)


def _checks(
    labels: Sequence[str],
    widths: list[float],
    rows: Sequence[Sequence[str]],
    checks: Sequence[ValueCheck | FileCheck],
    numbers_from: int,
) -> Any:
    """A table of checks with their results, and the cause of each failure on a line below it."""

    def line(texts: Sequence[str], colour: str = "") -> list[Any]:
        sides = [TA_LEFT] * numbers_from + [TA_RIGHT] * len(texts)
        return [_text(text, 6.5, colour, alignment=sides[i]) for i, text in enumerate(texts)]

    cells = [line([*labels, "Result"], "#FFFFFF")]
    style: list[tuple] = [("BACKGROUND", (0, 0), (-1, 0), INK)]
    for row, check in zip(rows, checks, strict=True):
        at = len(cells)
        if check.cause:
            cause = [check.cause, *[""] * len(row)]
            cells += line([*row, "FAIL"], colours()["red"]), line(cause, colours()["red"])
            style.append(("SPAN", (0, at + 1), (-1, at + 1)))
            style.append(("BACKGROUND", (0, at), (-1, at + 1), colours()["red_fill"]))
        else:
            cells.append(line([*row, "Pass"]))
        style.append(
            ("LINEBELOW", (0, len(cells) - 1), (-1, len(cells) - 1), 0.3, colours()["line"])
        )
    return _table(cells, widths, style)


def _signature() -> Any:
    cells = [_text(label) for label in ("Checked by (name and role)", "", "Date", "", "Signature")]
    lines = [("LINEABOVE", (i, 0), (i, 0), 0.6, colours()["text"]) for i in (0, 2, 4)]
    return _table([cells], [38, 3, 18, 3, 38], lines)


def _table(rows: list[list[Any]], shares: list[float], style: list, padding: float = 1.6) -> Any:
    style = [*style, *_paddings(padding, padding + 1)]
    widths = [_WIDTH * share / sum(shares) for share in shares]
    return flow.Table(rows, widths, style=[("VALIGN", *_EVERY, "TOP"), *style])


def _paddings(upright: float, across: float) -> list[tuple]:
    sizes = {"TOP": upright, "BOTTOM": upright, "LEFT": across, "RIGHT": across}
    return [(f"{side}PADDING", *_EVERY, size) for side, size in sizes.items()]


def _text(text: str, size: float = 7.5, colour: str = "", bold: bool = False, **more: Any) -> Any:
    font = own_fonts()[bold]
    shown = "".join(letter if font_of(letter, bold) == font else "?" for letter in text)
    look = {"fontName": font.name, "fontSize": size, "leading": 1.25 * size}
    style = ParagraphStyle("", textColor=colour or colours()["text"], **look, **more)
    return flow.Paragraph(escape(shown), style)

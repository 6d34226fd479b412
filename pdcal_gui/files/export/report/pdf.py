"""The report as PDF."""

from collections.abc import Iterator
from typing import IO, Any
from xml.sax.saxutils import escape

from reportlab import platypus as flow
from reportlab.lib.styles import ParagraphStyle

from pdcal_gui.files.export.report import layout
from pdcal_gui.files.export.report.layout import INK, MARGIN, PADDING, PAGE, TABLE_TYPE, WIDTH
from pdcal_gui.files.export.report.pictures import picture
from pdcal_gui.files.resources import colours
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Figure, Table
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.chapters import Chapters, report_title


def write_pdf(study: Study, chapters: Chapters, file: IO[bytes]) -> None:
    title = report_title(study)

    def footer(canvas: Any, document: Any) -> None:
        canvas.setFont(layout.fonts()[0], 7)
        canvas.setFillColor(colours()["muted"])
        canvas.drawString(MARGIN, 30, title if len(title) < 100 else f"{title[:98]}…")
        canvas.drawRightString(PAGE[0] - MARGIN, 30, f"Page {document.page}")

    frame = flow.Frame(MARGIN, MARGIN, WIDTH, PAGE[1] - 2 * MARGIN, 0, 0, 0, 0)
    document = _Document(file, PAGE, title=title, author="", subject="", creator="PDCal")
    document.addPageTemplates(flow.PageTemplate(frames=[frame], onPage=footer))
    story = [
        _text(title, 20, True, INK, spaceAfter=3),
        _text(layout.byline(study), 8.5, colour=colours()["muted"]),
    ]
    for number, chapter in enumerate(chapters, 1):
        story += _chapter(f"{number}  {chapter.title}", chapter)
    document.build(story)


class _Document(flow.BaseDocTemplate):
    def __init__(self, file: IO[bytes], page: tuple[float, float], **about: str) -> None:
        super().__init__(file, pagesize=page, initialFontName=layout.fonts()[0], **about)

    def afterFlowable(self, item: Any) -> None:
        if getattr(item, "style", None) and item.style.name == "chapter":
            key = str(id(item))
            self.canv.bookmarkHorizontalAbsolute(key, self.frame._y + 40)
            self.canv.addOutlineEntry(item.getPlainText(), key)


def _text(text: str, size: float, bold: bool = False, colour: str = "", **more: Any) -> Any:
    look = {"fontName": layout.fonts()[bold], "fontSize": size, "leading": size * 1.32}
    look["textColor"] = colour or colours()["text"]
    return flow.Paragraph(escape(text), ParagraphStyle(more.pop("name", ""), **look, **more))


def _chapter(heading: str, chapter: Findings) -> Iterator[Any]:
    tables = list(layout.fitted_tables(chapter))
    yield flow.CondPageBreak(layout.CHART_HEIGHT + 120 if chapter.charts else 130)
    yield _text(heading, 13, True, INK, name="chapter", spaceBefore=18, spaceAfter=6)
    if chapter.conclusion:
        ink, background = layout.cell_colours(Figure("", None, tone=chapter.tone))
        padded = [(f"{side}PADDING", (0, 0), (0, 0), 6) for side in ("TOP", "BOTTOM")]
        style = [("BACKGROUND", (0, 0), (0, 0), background), *padded]
        yield flow.Table([[_text(chapter.conclusion, 9, colour=ink)]], [WIDTH], style=style)
    for chart in chapter.charts:
        image = flow.Image(picture(chart), WIDTH, layout.CHART_HEIGHT)
        yield flow.KeepTogether([_caption(chart.title), image])
    for table, widths in tables:
        parts = [_caption(table.title)] * bool(table.title) + [_table(table, widths)]
        if table.note:
            parts.append(_text(table.note, 7, colour=colours()["muted"], spaceBefore=3))
        if len(table.rows) > 21 or any(column.wraps for column in table.columns):
            yield from (flow.CondPageBreak(90), *parts)
        else:
            yield flow.KeepTogether(parts)


def _caption(text: str) -> Any:
    return _text(text, 9, True, spaceBefore=10, spaceAfter=4)


def _table(table: Table, widths: list[float]) -> Any:
    headed = table.headed
    sides = [0 if layout.is_left(c.kind) or not headed else 2 for c in table.columns]
    every = (0, 0), (-1, -1)
    style: list[tuple] = [
        ("VALIGN", *every, "TOP"),
        ("LINEBELOW", *every, 0.4, colours()["line"]),
        *((f"{side}PADDING", *every, PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", *every, 2) for side in ("TOP", "BOTTOM")),
    ]
    rows = []
    if headed:
        labels = zip(table.columns, sides, strict=True)
        rows.append([_text(c.label, TABLE_TYPE, True, "#FFFFFF", alignment=s) for c, s in labels])
        style += ("BACKGROUND", (0, 0), (-1, 0), INK), ("VALIGN", (0, 0), (-1, 0), "BOTTOM")
    for cells in table.cells():
        rows.append([])
        for i, cell in enumerate(cells):
            (ink, background), at = layout.cell_colours(cell), (i, len(rows) - 1)
            rows[-1].append(_text(cell.text, TABLE_TYPE, colour=ink, alignment=sides[i]))
            style += [("BACKGROUND", at, at, background)] if background else []
    tall = any(len(cell.text) > 2000 for cells in table.cells() for cell in cells)
    return flow.Table(rows, widths, style=style, repeatRows=int(headed), splitInRow=int(tall))

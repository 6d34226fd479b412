"""The report as PDF."""

import io
from collections.abc import Iterator
from itertools import groupby
from typing import IO, Any
from xml.sax.saxutils import escape

from reportlab import platypus as flow
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.utils import ImageReader

from pdcal_gui.engine.errors import counted
from pdcal_gui.files.export.house_files import Logo, read_logo
from pdcal_gui.files.export.report import layout
from pdcal_gui.files.export.report.blocks import Block, Contents, Heading, Text, arranged, height_of
from pdcal_gui.files.export.report.fonts import Unshown, cleaned, font_of, own_fonts, text_width
from pdcal_gui.files.export.report.layout import HEIGHT, INK, MARGIN, PAGE, TYPES, WIDTH, Grid, Page
from pdcal_gui.files.export.report.pictures import picture
from pdcal_gui.files.resources import colours
from pdcal_gui.study.display.charts import Chart
from pdcal_gui.study.display.tables import Figure
from pdcal_gui.study.model.report_settings import AUTHOR, MODEL
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.chapters import Chapters, report_title

_ADVICE = "The Word document shows it."
_SPARE = 50  # on the first page, for the note on such text and for its labels
_EVERY = (0, 0), (-1, -1)


def write_pdf(study: Study, chapters: Chapters, file: IO[bytes]) -> tuple[str, ...]:
    """Write the report, and return a notice if it cannot show some text."""
    title, byline, page, story = report_title(study), layout.byline(study), Page(), _Story()
    logo = read_logo(study)
    room = (
        HEIGHT - page.text_height(title, TYPES["title"]) - page.text_height(byline, TYPES["text"])
    )
    head = [story.text(title, "title", INK), story.text(byline, "text", colours()["muted"])]
    body = [*story.flowables(arranged(chapters, page, room - _SPARE))]
    if labels := [*story.unshown.labels.values()]:
        note = (
            f"This PDF cannot show the script of {counted(len(labels), 'text')}, and prints a "
            f"label such as {labels[0]} in its place. {_ADVICE}"
        )
        head.append(story.text(note, "note", colours()["yellow"]))
    about = {"title": title, "author": study[AUTHOR], "subject": study[MODEL], "creator": "PDCal"}
    about = {key: cleaned(text) for key, text in about.items()}
    _Document(file, story.footer(title), logo, **about).build([*head, *body])
    return story.unshown.notices("The PDF", _ADVICE)


class _Document(flow.BaseDocTemplate):
    def __init__(self, file: IO[bytes], footer: Any, logo: Logo | None, **about: str) -> None:
        super().__init__(file, pagesize=PAGE, initialFontName=own_fonts()[0].name, **about)
        self._footer, self._logo = footer, logo
        frame = flow.Frame(MARGIN, MARGIN, WIDTH, HEIGHT, 0, 0, 0, 0)
        self.addPageTemplates(flow.PageTemplate(frames=[frame]))

    def beforePage(self) -> None:
        self._footer.wrap(WIDTH, MARGIN)
        self._footer.drawOn(self.canv, MARGIN, 27)
        _use_font(self.canv, "note", colours()["muted"])
        self.canv.drawRightString(PAGE[0] - MARGIN, 30, f"Page {self.page}")
        if logo := self._logo:
            width, height = logo.within(*layout.LOGO_BOX)
            corner = PAGE[0] - MARGIN - width, MARGIN + HEIGHT + 12
            self.canv.drawImage(ImageReader(io.BytesIO(logo.png)), *corner, width, height, "auto")

    def afterFlowable(self, item: Any) -> None:
        if key := getattr(item, "bookmark", None):
            self.canv.bookmarkHorizontalAbsolute(key, self.frame._y + 40)
            self.canv.addOutlineEntry(item.outline, key)
            self.canv.showOutline()
            # The contents draw this form before it exists, so the report is laid out only once.
            self.canv.beginForm(key, -40, -5, 1, 15)
            _use_font(self.canv, "contents", colours()["text"])
            self.canv.drawRightString(0, 0, str(self.page))
            self.canv.endForm()


def _use_font(canvas: Any, kind: str, colour: str) -> None:
    canvas.setFont(own_fonts()[0].name, TYPES[kind].size)
    canvas.setFillColor(colour)


class _Entry(flow.Flowable):
    """A line of the contents, which is a link to its chapter."""

    def __init__(self, number: int, title: Any) -> None:
        super().__init__()
        self._number, self._title = number, title

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        self.height = self._title.wrap(WIDTH - 60, height)[1] + TYPES["contents"].after
        return WIDTH, self.height

    def draw(self) -> None:
        canvas, key = self.canv, f"chapter{self._number}"
        line = self.height - TYPES["contents"].size - 1
        self._title.drawOn(canvas, 22, TYPES["contents"].after - 1)
        _use_font(canvas, "contents", colours()["text"])
        canvas.drawString(0, line, str(self._number))
        canvas.setStrokeColor(colours()["line"])
        canvas.setLineWidth(0.4)
        canvas.line(0, 1, WIDTH, 1)
        canvas.linkRect("", key, (0, 0, WIDTH, self.height), relative=1, Border="[0 0 0]")
        canvas.translate(WIDTH, line)
        canvas.doForm(key)


class _Story:
    """Turns blocks into reportlab's flowables, and notes the text that they cannot show."""

    def __init__(self) -> None:
        self.unshown = Unshown()

    def text(self, text: str, kind: str, colour: str = "", bold: bool = False, **more: Any) -> Any:
        look = TYPES[kind]
        bold = bold or look.bold
        runs = groupby(self.unshown.replaced(text), lambda c: font_of(c, bold) or font_of(c))
        markup = "".join(
            f'<font name="{escape(font.name)}">{escape("".join(run))}</font>'
            if font and font is not own_fonts()[bold]
            else escape("".join(run))
            for font, run in runs
        )
        style = ParagraphStyle(
            kind,
            fontName=own_fonts()[bold].name,
            fontSize=look.size,
            leading=look.leading,
            spaceBefore=look.before,
            spaceAfter=look.after,
            textColor=colour or colours()["text"],
            **more,
        )
        return flow.Paragraph(markup, style)

    def footer(self, title: str) -> Any:
        title = self.unshown.replaced(title)
        while text_width(title, TYPES["note"].size) > WIDTH - 60:
            title = f"{title[:-2]}…"
        return self.text(title, "note", colours()["muted"])

    def flowables(self, blocks: list[Block]) -> Iterator[Any]:
        for at, block in enumerate(blocks):
            if at and (needed := _room_needed(blocks, at)):
                yield flow.CondPageBreak(min(needed, HEIGHT - 1))
            match block:
                case Heading():
                    yield self._heading(block)
                case Contents():
                    yield from [flow.PageBreak()] * bool(at)
                    yield self.text("Contents", "heading", INK)
                    yield from (_Entry(n, self.text(t, "contents")) for n, t in block.headings)
                case Text(tone=""):
                    colour = colours()["muted"] * (block.type == "note")
                    yield self.text(block.text, block.type, colour)
                case Text():
                    yield self._finding(block)
                case Chart():
                    image = picture(block, WIDTH, self.unshown)
                    yield flow.Image(image, WIDTH, layout.CHART_HEIGHT)
                case Grid():
                    yield self._table(block)

    def _heading(self, heading: Heading) -> Any:
        text = f"{heading.number} {heading.title}"
        paragraph = self.text(text, "heading", INK)
        paragraph.bookmark, paragraph.outline = f"chapter{heading.number}", cleaned(text)
        return paragraph

    def _finding(self, block: Text) -> Any:
        ink, background = layout.cell_colours(Figure("", None, tone=block.tone))
        sides = "TOP", "BOTTOM", "LEFT", "RIGHT"
        style: list[tuple] = [(f"{side}PADDING", *_EVERY, layout.FINDING_PADDING) for side in sides]
        style.append(("BACKGROUND", *_EVERY, background))
        return flow.Table([[self.text(block.text, "text", ink)]], [WIDTH], style=style)

    def _table(self, grid: Grid) -> Any:
        table = grid.table
        sides = [TA_RIGHT if right else TA_LEFT for right in grid.rights]
        style: list[tuple] = [
            ("VALIGN", *_EVERY, "MIDDLE" if grid.least_row_height else "TOP"),
            ("LINEBELOW", *_EVERY, 0.4, colours()["line"]),
            *((f"{side}PADDING", *_EVERY, layout.PADDING) for side in ("LEFT", "RIGHT")),
            *((f"{side}PADDING", *_EVERY, layout.ROW_PADDING) for side in ("TOP", "BOTTOM")),
        ]
        rows = []
        if table.headed:
            labels = zip(table.columns, sides, strict=True)
            rows.append(
                [self.text(c.label, "cell", "#FFFFFF", True, alignment=s) for c, s in labels]
            )
            style += ("BACKGROUND", (0, 0), (-1, 0), INK), ("VALIGN", (0, 0), (-1, 0), "BOTTOM")
        for cells in table.cells():
            rows.append([])
            for i, cell in enumerate(cells):
                (ink, background), at = layout.cell_colours(cell), (i, len(rows) - 1)
                rows[-1].append(self.text(cell.text, grid.type, ink, alignment=sides[i]))
                style += [("BACKGROUND", at, at, background)] if background else []
        if grid.least_row_height:
            style.append(("GRID", (0, 1), (-1, -1), 0.4, colours()["edge"]))
        heights = Page().row_heights(grid)
        return flow.Table(
            rows,
            grid.widths,
            style=style,
            repeatRows=int(table.headed),
            splitInRow=int(max(heights) > HEIGHT / 3),
            minRowHeights=heights if grid.least_row_height else None,
        )


def _room_needed(blocks: list[Block], at: int) -> float:
    """The room that a heading or a caption needs, so as to stay with what it introduces."""
    first, needed, page = blocks[at], 0.0, Page()
    if not (isinstance(first, Heading) or (isinstance(first, Text) and first.type == "caption")):
        return 0
    if any(isinstance(each, Contents) for each in blocks[at:]):  # the summary is known to fit
        return 0
    for place, block in enumerate(blocks[at:], at):
        if isinstance(block, Heading) and place > at:
            break
        if isinstance(block, Grid):
            note = page.text_height(block.table.note, TYPES["note"]) * bool(block.table.note)
            rows = page.row_heights(block)
            return needed + (sum(rows) + note if block.whole else min(sum(rows[:3]), 90)) + 2
        needed += height_of(block, page)
        if isinstance(block, Chart):
            break
    return needed + 2

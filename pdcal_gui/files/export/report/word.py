"""The report as a Word document, with Word's own styles and tables so that it can be edited."""

import io
import re
from dataclasses import replace
from datetime import UTC, datetime
from typing import IO, Any

from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt, RGBColor

from pdcal_gui.files.export.house_files import Logo, read_logo
from pdcal_gui.files.export.report import layout, word_pages
from pdcal_gui.files.export.report.blocks import Block, Contents, Heading, Text, arranged
from pdcal_gui.files.export.report.fonts import Unshown
from pdcal_gui.files.export.report.layout import FINDING_PADDING, PADDING, ROW_PADDING, TYPES, Grid
from pdcal_gui.files.export.report.pictures import picture
from pdcal_gui.files.export.report.word_pages import Place
from pdcal_gui.files.export.report.word_styles import Blank
from pdcal_gui.files.resources import colours
from pdcal_gui.study.display.charts import Chart
from pdcal_gui.study.display.tables import Figure
from pdcal_gui.study.model.report_settings import AUTHOR, MODEL
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.chapters import Chapters, report_title

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SPARE = 20  # on the first page, as a template's header may take more than its margin
_SUMMARY_CAPTIONS = 6


def write_word(study: Study, chapters: Chapters, file: IO[bytes]) -> tuple[str, ...]:
    """Write the report, and return notices on the template and on text that charts cannot show."""
    writer, title = _Writer(blank := Blank(study)), report_title(study)
    page, types, about = blank.page, blank.types, blank.document.core_properties
    about.title, about.subject, about.comments = _xml_safe(title), _xml_safe(study[MODEL]), ""
    about.author = about.last_modified_by = _xml_safe(study[AUTHOR]) or "PDCal"
    about.created = about.modified = datetime.now(UTC)
    used = writer.head(title, layout.byline(study), read_logo(study))
    larger = sum(
        count * max(page.text_height("", types[kind]) - page.text_height("", TYPES[kind]), 0)
        for kind, count in (("heading", 1), ("caption", _SUMMARY_CAPTIONS))
    )
    room = page.height - used - larger - _SPARE
    blocks = arranged(chapters, replace(page, usual=page.widest), room)
    places = word_pages.chapter_places(
        blocks, page, types, used, blank.headings_start_pages, 1 + blank.template.has_cover
    )
    writer.body(blocks, places)
    blank.document.save(file)
    unshown = writer.unshown.notices("The document's charts", "Its tables show it.")
    return *blank.template.notices, *unshown


def _xml_safe(text: str) -> str:
    return _NOT_XML.sub(" ", text)


def _element(tag: str, **attributes: object) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{key}"): str(v) for key, v in attributes.items()})


def _add(parent: Any, tag: str, **attributes: object) -> Any:
    parent.append(child := _element(tag, **attributes))
    return child


def _add_run(paragraph: Any, text: str, colour: str = "") -> Any:
    run = paragraph.add_run(_xml_safe(text))
    if colour and colour != colours()["text"]:
        run.font.color.rgb = RGBColor.from_string(colour[1:])
    return run


def _begin_field(parent: Any, instruction: str) -> None:
    _add(_add(parent, "r"), "fldChar", fldCharType="begin")
    code = _add(_add(parent, "r"), "instrText")
    code.text = f" {instruction} "
    code.set(qn("xml:space"), "preserve")
    _add(_add(parent, "r"), "fldChar", fldCharType="separate")


def _end_field(parent: Any) -> None:
    _add(_add(parent, "r"), "fldChar", fldCharType="end")


def _add_field(parent: Any, instruction: str, value: int) -> None:
    _begin_field(parent, instruction)
    _add(parent, "r").text = str(value)
    _end_field(parent)


def _bookmark(heading: Heading) -> str:
    return f"_Toc9000{heading.number:05}"


class _Writer:
    def __init__(self, blank: Blank) -> None:
        self._blank, self._document, self.unshown = blank, blank.document, Unshown()

    def head(self, title: str, byline: str, logo: Logo | None) -> float:
        """Write the title, the logo and the footer, and return the height that the title takes."""
        blank, used = self._blank, 0.0
        if logo:  # a template's own header is left alone
            width, height = logo.within(*layout.LOGO_BOX)
            holder = (
                self._paragraph("picture") if blank.is_banks else blank.section.header.paragraphs[0]
            )
            holder.alignment, used = WD_ALIGN_PARAGRAPH.RIGHT, (height + 2) * blank.is_banks
            self._picture(holder, io.BytesIO(logo.png), width, "Logo")
        self._paragraph("title", title)
        _add_run(self._paragraph("text"), byline, colours()["muted"])
        if blank.template.has_cover:
            self._document.paragraphs[0].paragraph_format.page_break_before = True
        self._footer("" if blank.is_banks else title)
        page, types = blank.page, blank.types
        return (
            used + page.text_height(title, types["title"]) + page.text_height(byline, types["text"])
        )

    def _footer(self, title: str) -> None:
        """Number the pages, unless the template does."""
        kinds = RELATIONSHIP_TYPE.HEADER, RELATIONSHIP_TYPE.FOOTER
        parts = (r.target_part for r in self._document.part.rels.values() if r.reltype in kinds)
        if any(re.search(rb"\bPAGE\b", part.blob) for part in parts):
            return
        section, footer = self._blank.section, self._blank.section.footer
        section.footer_distance = max(section.footer_distance, Pt(14))  # clear of the paper's edge
        line = footer.add_paragraph() if not footer.is_linked_to_previous else footer.paragraphs[0]
        line.style = self._blank.styles["footer"]
        if title:
            right = Pt(self._blank.page.width), WD_TAB_ALIGNMENT.RIGHT
            line.paragraph_format.tab_stops.add_tab_stop(*right)
            _add_run(line, f"{title if len(title) < 100 else title[:98] + '…'}\t")
        else:
            line.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        line.add_run("Page ")
        _add_field(line._p, "PAGE", 1)

    def body(self, blocks: list[Block], places: dict[int, Place]) -> None:
        width = self._blank.page.width
        for at, block in enumerate(blocks):
            match block:
                case Heading():
                    self._heading(block, places[block.number])
                case Contents():
                    self._contents(block, places, starts_page=at > 0)
                case Text():
                    self._text(block, word_pages.introduces(blocks, at))
                case Chart():
                    image = picture(block, width, self.unshown)
                    self._picture(self._paragraph("picture"), image, width, block.title)
                case Grid():
                    self._table(block)
        if isinstance(blocks[-1], Grid):  # a document must end with a paragraph
            self._paragraph("note")

    def _paragraph(self, kind: str, text: str = "") -> Any:
        paragraph = self._document.add_paragraph(_xml_safe(text))
        paragraph._p.style = self._blank.styles[kind].style_id
        return paragraph

    def _picture(self, paragraph: Any, png: IO[bytes], width: float, title: str) -> None:
        shape = paragraph.add_run().add_picture(png, Pt(width))
        shape._inline.docPr.set("descr", _xml_safe(title))
        shape._inline.attrib.update({"distL": "0", "distR": "0"})  # or LibreOffice indents it
        # Word wants these ids to differ across all parts, and a template's headers have their own.
        shape._inline.docPr.set("id", str(9000 + len(self._document.element.body)))

    def _heading(self, heading: Heading, place: Place) -> None:
        paragraph, number = self._paragraph("heading"), f"{heading.number} "
        paragraph.paragraph_format.keep_with_next = True
        paragraph.paragraph_format.page_break_before = place.at_top
        _add(paragraph._p, "bookmarkStart", id=9000 + heading.number, name=_bookmark(heading))
        _add_run(paragraph, number * (not self._blank.numbers_headings) + heading.title)
        _add(paragraph._p, "bookmarkEnd", id=9000 + heading.number)

    def _contents(self, contents: Contents, places: dict[int, Place], starts_page: bool) -> None:
        title = self._paragraph("contents heading", "Contents")
        title.paragraph_format.page_break_before = starts_page
        # A template's style for it may take a number and a level from that of the chapters.
        title._p.pPr.get_or_add_numPr().get_or_add_numId().val = 0
        title._p.pPr.get_or_add_outlineLvl().val = 9
        for heading in contents.headings:
            line = self._paragraph("contents")
            if self._blank.is_banks:
                self._blank.add_contents_tabs(line.paragraph_format)
            if heading is contents.headings[0]:
                _begin_field(line._p, r'TOC \o "1-1" \h \z \u')
            link = _add(line._p, "hyperlink", anchor=_bookmark(heading), history=1)
            _add(link, "r").text = _xml_safe(f"{heading.number} {heading.title}\t")
            _add_field(link, rf"PAGEREF {_bookmark(heading)} \h", places[heading.number].page)
            if heading is contents.headings[-1]:
                _end_field(line._p)

    def _text(self, block: Text, keeps: bool) -> None:
        paragraph = self._paragraph(block.type)
        ink, fill = layout.cell_colours(Figure("", None, tone=block.tone))
        _add_run(paragraph, block.text, ink)
        spacing = paragraph.paragraph_format
        spacing.keep_with_next, spacing.keep_together = keeps, True
        if fill:  # a border in the same colour gives the box its padding
            borders = _add(paragraph._p.pPr, "pBdr")
            for side in ("top", "left", "bottom", "right"):
                _add(
                    borders,
                    side,
                    val="single",
                    sz=8,
                    space=int(FINDING_PADDING) - 1,
                    color=fill[1:],
                )
            _add(paragraph._p.pPr, "shd", val="clear", fill=fill[1:])
            spacing.left_indent = spacing.right_indent = Pt(FINDING_PADDING)

    def _table(self, grid: Grid) -> None:
        (table, widths), keeps = grid, word_pages.keeps_with_next(grid)
        lines = [[Figure("", column.label) for column in table.columns]] * table.headed
        lines += table.cells()
        rights = grid.rights
        word_table, ink_of_headings = (
            self._document.add_table(len(lines), len(widths)),
            self._blank.ink,
        )
        word_table.autofit = False
        # Word wants a table's properties in the order of its schema.
        fixed = word_table._tbl.tblPr.find(qn("w:tblLayout"))
        fixed.addprevious(borders := _element("tblBorders"))
        fixed.addnext(margins := _element("tblCellMar"))
        boxed = "top", "left", "bottom", "right", "insideH", "insideV"
        rule = colours()["edge" if grid.least_row_height else "line"][1:]
        for side in boxed if grid.least_row_height else ("bottom", "insideH"):
            _add(borders, side, val="single", sz=round(8 * word_pages.RULE), color=rule)
        for side, room in zip(boxed, (ROW_PADDING, PADDING) * 2, strict=False):
            _add(margins, side, w=round(20 * room), type="dxa")
        for column, width in zip(word_table.columns, widths, strict=True):
            column.width = Pt(width)
        for number, (row, cells) in enumerate(zip(word_table.rows, lines, strict=True)):
            is_header = table.headed and not number
            if max(len(cell.text) for cell in cells) < 2000:
                _add(row._tr.get_or_add_trPr(), "cantSplit")
            if is_header:
                _add(row._tr.get_or_add_trPr(), "tblHeader")
            elif grid.least_row_height:
                row.height = Pt(grid.least_row_height - 2 * ROW_PADDING)
            for i, (word_cell, cell) in enumerate(zip(row.cells, cells, strict=True)):
                ink, fill = ("#FFFFFF", ink_of_headings) if is_header else layout.cell_colours(cell)
                word_cell.width, paragraph = Pt(widths[i]), word_cell.paragraphs[0]
                paragraph._p.style = self._blank.styles["cell" if is_header else grid.type].style_id
                _add_run(paragraph, cell.text, ink).bold = is_header or None
                if keeps[number]:
                    paragraph.paragraph_format.keep_with_next = True
                if rights[i]:
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
                if fill:
                    _add(word_cell._tc.get_or_add_tcPr(), "shd", val="clear", fill=fill[1:])
                if is_header or grid.least_row_height:
                    places = WD_CELL_VERTICAL_ALIGNMENT
                    word_cell.vertical_alignment = places.BOTTOM if is_header else places.CENTER

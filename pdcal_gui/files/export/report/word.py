"""The report as a Word document, with Word's own styles and tables so that it can be edited."""

import re
from datetime import UTC, datetime
from typing import IO, Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt, RGBColor

from pdcal_gui.files.export.report import layout
from pdcal_gui.files.export.report.layout import INK, MARGIN, PADDING, PAGE, WIDTH
from pdcal_gui.files.export.report.pictures import picture
from pdcal_gui.files.resources import colours
from pdcal_gui.study.display.tables import Figure, Table
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.chapters import Chapters, report_title

# Size, bold, colour, and the space before and after.
_STYLES = {
    "Normal": (10.5, False, "text", 0, 6),
    "Title": (24, True, "ink", 0, 2),
    "Heading 1": (15, True, "ink", 18, 6),
    "Caption": (10.5, True, "text", 10, 4),
    "Footer": (8, False, "muted", 0, 0),
    "Table Text": (9, False, "text", 1.5, 1.5),
    "Note": (8.5, False, "muted", 3, 0),
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_word(study: Study, chapters: Chapters, file: IO[bytes]) -> None:
    document, title = docx.Document(), _xml_safe(report_title(study))
    about = document.core_properties
    about.title, about.author, about.comments = title, "PDCal", ""
    about.created = about.modified = datetime.now(UTC)
    _set_up(document, title)
    document.add_paragraph(title, "Title")
    document.add_paragraph(_xml_safe(layout.byline(study)), "Note")
    for number, chapter in enumerate(chapters, 1):
        document.add_heading(f"{number}  {chapter.title}", 1)
        if chapter.conclusion:
            ink, fill = layout.cell_colours(Figure("", None, tone=chapter.tone))
            paragraph = document.add_paragraph()
            _add_run(paragraph, chapter.conclusion, ink)
            _add_element(paragraph._p.get_or_add_pPr(), "shd", val="clear", fill=str(fill)[1:])
            paragraph.paragraph_format.keep_with_next = True
        for chart in chapter.charts:
            document.add_paragraph(_xml_safe(chart.title), "Caption")
            shape = document.add_picture(picture(chart), Pt(WIDTH))
            shape._inline.docPr.set("descr", _xml_safe(chart.title))
        for table, widths in layout.fitted_tables(chapter):
            if table.title:
                document.add_paragraph(_xml_safe(table.title), "Caption")
            _table(document, table, widths)
            if table.note:
                document.add_paragraph(_xml_safe(table.note), "Note")
    document.save(file)


def _xml_safe(text: str) -> str:
    return _NOT_XML.sub(" ", text)


def _add_element(parent: Any, tag: str, **attributes: object) -> Any:
    child = OxmlElement(f"w:{tag}", {qn(f"w:{key}"): str(v) for key, v in attributes.items()})
    parent.append(child)
    return child


def _add_run(paragraph: Any, text: str, colour: str) -> Any:
    run = paragraph.add_run(_xml_safe(text))
    if colour != colours()["text"]:
        run.font.color.rgb = RGBColor.from_string(colour[1:])
    return run


def _set_up(document: Any, title: str) -> None:
    section, palette = document.sections[0], {**colours(), "ink": INK}
    section.page_width, section.page_height = map(Pt, PAGE)
    section.left_margin = section.right_margin = Pt(MARGIN)
    section.top_margin = section.bottom_margin = Pt(MARGIN)
    section.footer_distance = Pt(26)
    for name, (size, bold, colour, before, after) in _STYLES.items():
        if name not in document.styles:
            document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style = document.styles[name]
        for inherited in style.element.xpath(".//w:rFonts | .//w:pBdr | .//w:tabs"):
            inherited.getparent().remove(inherited)
        font, spacing = style.font, style.paragraph_format
        font.name, font.size, font.bold = "Calibri", Pt(size), bold
        font.color.rgb = RGBColor.from_string(palette[colour][1:])
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
        spacing.keep_with_next = name in ("Heading 1", "Caption")
    footer = section.footer.paragraphs[0]
    footer.paragraph_format.tab_stops.add_tab_stop(Pt(WIDTH), WD_TAB_ALIGNMENT.RIGHT)
    footer.add_run(f"{title}\tPage ")
    page_number = _add_element(footer._p, "fldSimple", instr="PAGE")
    _add_element(_add_element(page_number, "r"), "t").text = "1"


def _table(document: Any, table: Table, widths: list[float]) -> None:
    headed, style = table.headed, document.styles["Table Text"]
    lines = [[Figure("", column.label) for column in table.columns]] * headed + table.cells()
    word_table = document.add_table(len(lines), len(widths))
    word_table.autofit = False
    # Word wants a table's properties in the order of its schema.
    properties = word_table._tbl.tblPr
    borders = _add_element(properties, "tblBorders")
    margins = _add_element(properties, "tblCellMar")
    properties.find(qn("w:tblLayout")).addprevious(borders)
    properties.find(qn("w:tblLayout")).addnext(margins)
    for side in ("bottom", "insideH"):
        _add_element(borders, side, val="single", sz=4, color=colours()["line"][1:])
    for side in ("left", "right"):
        _add_element(margins, side, w=round(20 * PADDING), type="dxa")
    for column, width in zip(word_table.columns, widths, strict=True):
        column.width = Pt(width)
    for number, (row, cells) in enumerate(zip(word_table.rows, lines, strict=True)):
        is_header = headed and not number
        for tag in ("cantSplit", "tblHeader")[: 1 + is_header]:
            _add_element(row._tr.get_or_add_trPr(), tag)
        places = zip(row.cells, cells, table.columns, widths, strict=True)
        for word_cell, cell, column, width in places:
            ink, fill = ("#FFFFFF", INK) if is_header else layout.cell_colours(cell)
            word_cell.width, paragraph = Pt(width), word_cell.paragraphs[0]
            paragraph._p.style = style.style_id
            _add_run(paragraph, cell.text, ink).bold = is_header or None
            whole = len(lines) <= 22 and not any(each.wraps for each in table.columns)
            if bool(table.note) if number == len(lines) - 1 else number < 2 or whole:
                paragraph.paragraph_format.keep_with_next = True
            if headed and not layout.is_left(column.kind):
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            if fill:
                _add_element(word_cell._tc.get_or_add_tcPr(), "shd", val="clear", fill=fill[1:])

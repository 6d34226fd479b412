"""Native PowerPoint tables, which take their text's colour and font from the theme."""

from collections.abc import Sequence
from typing import Any

from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Pt

from pdcal_gui.files.export.slides.drawing import element, fill, rgb, tone_colours
from pdcal_gui.files.export.slides.template import Box
from pdcal_gui.files.export.slides.text import LINE, plain
from pdcal_gui.files.resources import shade
from pdcal_gui.study.display.tables import Figure, Table
from pdcal_gui.study.report.slides_layout import ROW_PADDING

_NO_STYLE = "{2D5ABB26-0587-4C30-8999-92F81FD0307C}"  # PowerPoint's "No Style, No Grid"


def add_table(
    shapes: Any,
    table: Table,
    box: Box,
    widths: Sequence[float],
    heights: Sequence[float],
    size: float,
    centred: bool = False,
) -> Any:
    """Add a table with columns and rows of the given sizes in points, and return its frame."""
    frame = shapes.add_table(len(heights), len(widths), *box.emu)
    grid = frame.table
    grid.first_row, grid.horz_banding = table.headed, False
    frame.element.xpath(".//a:tableStyleId")[0].text = _NO_STYLE
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Pt(width)
    headings = [[Figure("", column.label) for column in table.columns]] * table.headed
    for row, cells, height in zip(grid.rows, (*headings, *table.cells()), heights, strict=True):
        row.height = Pt(height)
        for cell, figure, column in zip(row.cells, cells, table.columns, strict=True):
            left = not table.headed or column.kind in ("text", "light")
            side = PP_ALIGN.CENTER if centred else PP_ALIGN.LEFT if left else PP_ALIGN.RIGHT
            _write(cell, figure, size, side, heading=bool(headings) and cells is headings[0])
    return frame


def _write(cell: Any, figure: Figure, size: float, side: PP_ALIGN, heading: bool) -> None:
    cell.margin_left = cell.margin_right = Pt(0.5 * size)
    cell.margin_top = cell.margin_bottom = Pt(0.45 * ROW_PADDING * LINE * size)
    cell.vertical_anchor = MSO_ANCHOR.BOTTOM if heading else MSO_ANCHOR.MIDDLE
    paragraph = cell.text_frame.paragraphs[0]
    paragraph.alignment, run = side, paragraph.add_run()
    run.text = plain(figure.text) or " "  # an empty cell would have the default size
    run.font.size, run.font.bold = Pt(size), heading
    tone = str(figure.value or "") if figure.kind == "light" else figure.tone
    if tone or figure.shade:
        ink, background = tone_colours(tone or "info")
        cell.fill.solid()
        cell.fill.fore_color.rgb = background if tone else rgb(shade(figure.shade))
        run.font.color.rgb = ink
    rule = element("a:lnB", fill("accent" if heading else "edge"), w=Pt(1.5 if heading else 0.5))
    cell._tc.get_or_add_tcPr().insert(0, rule)

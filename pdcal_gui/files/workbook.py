"""The result workbook, and a scale's own."""

import io
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from pdcal_gui.engine.scale import MasterScale
from pdcal_gui.engine.second_order import second_order
from pdcal_gui.study import comparison_views as compared
from pdcal_gui.study import second_order_views as second
from pdcal_gui.study import views
from pdcal_gui.study.comparison import Comparison, compare, map_effects
from pdcal_gui.study.dossier import Dossier
from pdcal_gui.study.results import Results
from pdcal_gui.study.tables import FIXED, Figure, Table, percent_decimals
from pdcal_gui.version import __version__

RESULT_FORMAT = 1
SCALE_FORMAT = 1

_INK = "#1F3A5F"
_LIGHTS = {
    "green": {"bg_color": "#D5EFDD", "font_color": "#14602E"},
    "yellow": {"bg_color": "#FFF0C2", "font_color": "#7A5600"},
    "red": {"bg_color": "#FBD9D7", "font_color": "#A11A12"},
    "info": {"bg_color": "#E3EDFB"},
}
_NUMBER_FORMATS = {"count": "#,##0", "p_value": "0.0000"} | {
    kind: f"{0:.{decimals}f}{'%' * per_cent}" for kind, (decimals, per_cent) in FIXED.items()
}
_SUMMARY_WIDTHS = (26, 14, 14, 14, 14, 14)


def scale_title() -> str:
    return f"PDCal master scale (format {SCALE_FORMAT})"


def result_workbook(dossier: Dossier) -> bytes:
    results, study, book = dossier.results, dossier.study, _Book(f"PDCal result {RESULT_FORMAT}")
    comparison = compare(study) if dossier.calibrated and results.data.sample.defaults else None
    _summary(book, dossier, comparison)
    if dossier.lights:
        book.table_sheet("Grades", views.lights_table(dossier.lights))
    book.table_sheet("Scale", _scale_table(study.scale), scale_title())
    if dossier.calibrated:
        book.table_sheet("Curve", views.curve_table(results))
    if comparison:
        _comparison_sheets(book, results, comparison)
    if dossier.plane:
        book.table_sheet("Plane", dossier.plane.table())
    for findings in dossier.pages:
        book.table_sheet(findings.sheet, findings.tables[0], below=findings.tables[1:])
    return book.finish()


def _comparison_sheets(book: "_Book", results: Results, comparison: Comparison) -> None:
    study = results.study
    book.table_sheet("Lowest PD", compared.passing_table(comparison))
    by_grade = (
        compared.grade_capital_table(comparison, o)
        for o in comparison.outcomes.values()
        if o.capital
    )
    book.table_sheet("Capital", compared.capital_table(comparison), below=[*by_grade])
    if results.discrimination.ar < 1:
        shape = second_order(results.data.sample, study.options.stepwise)
        parts = [second.zone_table(shape, results.target_pd), second.segment_table(shape)]
        book.table_sheet("Second order", second.side_table(shape), below=parts)
    effects = [*map_effects(study)][-1]
    details = (compared.map_detail_table(effect, results.data.sample.axis) for effect in effects)
    book.table_sheet("Quantile maps", compared.map_table(effects), below=[*filter(None, details)])


def _scale_table(scale: MasterScale) -> Table:
    return views.scale_table(scale.grades, scale.from_data)


def scale_workbook(scale: MasterScale) -> bytes:
    book = _Book(f"PDCal scale {SCALE_FORMAT}")
    book.table_sheet("Scale", _scale_table(scale), scale_title())
    return book.finish()


class _Book:
    def __init__(self, format_name: str) -> None:
        self._buffer = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        self._book.set_custom_property("PDCal format", format_name)
        self._book.set_custom_property("PDCal version", __version__)
        self._styles: dict[Any, Any] = {}

    def finish(self) -> bytes:
        self._book.close()
        return self._buffer.getvalue()

    def style(self, **properties: object) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._styles:
            self._styles[key] = self._book.add_format({"valign": "top", **properties})
        return self._styles[key]

    def sheet(self, name: str, title: str) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_paper(9)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&RPage &P of &N")
        sheet.write_string(0, 0, title, self.style(bold=True, font_size=15, font_color=_INK))
        return sheet

    def table_sheet(
        self, name: str, table: Table, title: str | None = None, below: Sequence[Table] = ()
    ) -> None:
        sheet = self.sheet(name, title or table.title)
        if table.note:
            sheet.write_string(1, 0, table.note, self.style(font_color="#555555"))
        top, widths = 3, defaultdict[int, int](int)
        for each in (table, *(more for more in below if more.rows)):
            if each is not table:
                heading = f"{each.title}. {each.note}" if each.note else each.title
                sheet.write_string(top - 1, 0, heading, self.style(bold=True, font_color=_INK))
            self.table(sheet, top, each)
            top += len(each.rows) + 3
            cells = each.cells()
            # A last column of text runs on over the empty cells, and must not widen a shared one.
            ends_in_text = each is not table and each.columns[-1].kind == "text"
            for i, column in enumerate(each.columns[: -1 if ends_in_text else None]):
                widths[i] = max(widths[i], len(column.label), *(len(row[i].text) for row in cells))
        for i, longest in widths.items():
            sheet.set_column(i, i, min(max(longest + 3, 11), 50))
        if not below:
            sheet.freeze_panes(4, 0)
            sheet.repeat_rows(3)
        if len(table.columns) > 6:
            sheet.set_landscape()

    def table(self, sheet: Any, top: int, table: Table) -> None:
        for i, column in enumerate(table.columns):
            style = self.style(
                bold=True, bg_color=_INK, font_color="white", **_aligned(column.kind, i)
            )
            sheet.write_string(top, i, column.label, style)
        for row, cells in enumerate(table.cells(), top + 1):
            for i, cell in enumerate(cells):
                self.cell(sheet, row, i, cell, bottom=1, bottom_color="#E0E4EA")

    def cell(self, sheet: Any, row: int, column: int, cell: Figure, **style: object) -> None:
        """Text is always written as a string, so that a name such as =1+1 stays text."""
        style = _aligned(cell.kind, column) | style
        if cell.value is None:
            sheet.write_blank(row, column, None, self.style(**style))
        elif isinstance(cell.value, str) or not math.isfinite(cell.value):
            colours = _LIGHTS.get(str(cell.value) if cell.kind == "light" else cell.tone, {})
            sheet.write_string(row, column, cell.text, self.style(**style, **colours))
        else:
            shown = _NUMBER_FORMATS.get(cell.kind, "General")
            if cell.kind in ("percent", "target"):
                shown = f"0.{'0' * percent_decimals(cell.value, cell.kind)}%"
            elif cell.kind == "amount":
                shown = "#,##0" if abs(cell.value) >= 10 or not cell.value else "0.00"
            sheet.write_number(row, column, cell.value, self.style(num_format=shown, **style))


def _aligned(kind: str, column: int) -> dict[str, object]:
    if kind in ("text", "light"):
        return {"align": "left", "indent": min(column, 1)}  # clear of the numbers before it
    return {"align": "right"}


def _summary(book: _Book, dossier: Dossier, comparison: Comparison | None) -> None:
    results, lights = dossier.results, dossier.lights
    sheet = book.sheet("Summary", "PD calibration" if dossier.calibrated else "PD validation")
    last = len(_SUMMARY_WIDTHS) - 1
    for i, width in enumerate(_SUMMARY_WIDTHS):
        sheet.set_column(i, i, width)

    def paragraph(row: int, first: int, text: str, **style: object) -> None:
        wrapped = book.style(text_wrap=True, **style)
        sheet.merge_range(row, first, row, last, "", wrapped)
        sheet.write_string(row, first, text, wrapped)
        sheet.set_row(row, 15 * max(math.ceil(len(text) / sum(_SUMMARY_WIDTHS[first:])), 1))

    def heading(row: int, text: str) -> int:
        paragraph(row + 1, 0, text, bold=True, font_color=_INK, bottom=2, bottom_color=_INK)
        return row + 2

    paragraph(1, 0, f"PDCal {__version__}, result format {RESULT_FORMAT}", font_color="#555555")
    if lights:
        sheet.write_string(3, 0, "Verdict", book.style(bold=True))
        book.cell(sheet, 3, 1, Figure("Verdict", lights.verdict, "light"), bold=True)
        paragraph(4, 1, lights.reason)
    row = 5
    if comparison:
        lowest = compared.lowest_green(comparison.outcomes[results.study.method])
        sheet.write_string(5, 0, lowest.label, book.style(bold=True))
        book.cell(sheet, 5, 1, lowest, bold=True, align="left")
        paragraph(6, 1, compared.finding(comparison))
        row = 7
    for findings in dossier.more:
        if findings.conclusion:
            sheet.write_string(row, 0, findings.sheet, book.style(bold=True))
            paragraph(row, 1, findings.conclusion)
            row += 1
    if dossier.notices:
        row = heading(row, "Notices")
        for notice in dossier.notices:
            paragraph(row, 0, notice)
            row += 1
    figures, fits = [views.data_table(results), views.discrimination_table(results)], []
    if dossier.calibrated:
        chosen = results.complete()[0]
        figures += views.settings_table(results), views.parameter_table(chosen)
        fits = [views.residual_table(results, chosen), views.fit_table(results)]
    for table in figures:
        row = heading(row, table.title)
        for _, figure in table.cells():
            sheet.write_string(row, 0, figure.label, book.style())
            if figure.kind == "text":
                paragraph(row, 1, figure.text)
            else:
                book.cell(sheet, row, 1, figure, align="left")
                paragraph(row, 2, figure.tip, font_color="#555555", font_size=9)
            row += 1
    for table in fits:
        row = heading(row, table.title)
        book.table(sheet, row, table)
        row += len(table.rows) + 1

"""The Calculator, which rates a typed score by the curve of its segment."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import logit
from xlsxwriter.utility import xl_range_abs

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.export.expressions import (
    excel_grade,
    excel_guard,
    excel_in_segment,
    excel_matches,
    excel_pd,
    spaced_knots,
)
from pdcal_gui.files.export.released import released_label
from pdcal_gui.files.export.workbook.book import INK, INPUT, MUTED, TOP, Book
from pdcal_gui.files.export.workbook.catalogue import named
from pdcal_gui.files.export.workbook.pages import titled
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.segments.ratings import AnyRating, SegmentRatings, parts_of
from pdcal_gui.study.display.tables import Figure

_WIDTHS = 26, 18, 18, 18
_SEGMENT, _SCORE, _CURVE = (f"B{TOP + row}" for row in range(3))


class _Knots:
    """The hidden sheet, which takes one list after another."""

    def __init__(self, book: Book) -> None:
        self._sheet, self._columns = book.raw.add_worksheet("Knots"), itertools.count()
        self._sheet.hide()

    def array(self, values: Sequence[str | float]) -> str:
        column = next(self._columns)
        for row, value in enumerate(values):
            write = self._sheet.write_string if isinstance(value, str) else self._sheet.write_number
            write(row, column, value)
        return f"Knots!{xl_range_abs(0, column, len(values) - 1, column)}"

    def formulas(self, formulas: Sequence[str], results: Sequence[Any]) -> str:
        """Write formulas with their results, and return their range."""
        column = next(self._columns)
        for row, (formula, result) in enumerate(zip(formulas, results, strict=True)):
            self._sheet.write_formula(row, column, formula, None, result)
        return f"Knots!{xl_range_abs(0, column, len(formulas) - 1, column)}"


def calculator_sheet(book: Book, rating: AnyRating, score: float, segment: str | None) -> None:
    """Add the sheet, at first with this `score` in this `segment`."""
    sheet = book.sheet(book.name_for(named("Calculator")), "Calculator", _WIDTHS, link_back=False)
    book.link_back(sheet, 0, len(_WIDTHS) - 1)
    knots, parts = _Knots(book), parts_of(rating)
    shown, axis = parts[segment or ""], parts[segment or ""].axis
    labels = knots.array([row[0] for row in shown.by_label]) if axis.grades else ""
    if labels:
        sheet.data_validation(_SCORE, {"validate": "list", "source": f"={labels}"})
    if isinstance(rating, SegmentRatings):
        names = knots.array([*parts])
        sheet.data_validation(_SEGMENT, {"validate": "list", "source": f"={names}"})
        book.cell(sheet, TOP - 1, 0, Figure("", rating.column), bold=True)
        look: dict[str, Any] = {**INPUT, "border": 1, "num_format": "@", "align": "right"}
        book.cell(sheet, TOP - 1, 1, Figure("", segment), indent=0, **look)
        formulas = _by_segment(rating, knots, names, labels, score, str(segment))
    else:
        formulas = _curve_formula(shown, _SCORE, knots, labels), *_grade_formulas(shown, knots)
    book.paragraph(sheet, 1, 0, _WIDTHS, _note(rating), font_color=MUTED)
    pd, grade, assigned = _rated(shown, score)
    figures = (
        Figure(shown.column, axis.label(score), "number"),
        Figure("Curve's PD", pd, "target"),
        Figure("Grade", grade),
        Figure("Assigned PD", assigned, "target"),
    )
    # A label's cell is text, or Excel would turn the grade 1.10 into 1.1.
    typed: dict[str, Any] = {**INPUT, "border": 1, "num_format": "@" if axis.grades else "General"}
    for row, (figure, live) in enumerate(zip(figures, ("", *formulas), strict=True), TOP):
        held = released_label("calculator", figure.label)
        book.label(sheet, row, 0, figure.label, held, bold=True)
        look = {"bold": True} if live else typed
        book.cell(sheet, row, 1, figure, live, align="right", indent=0, **look)
    row = TOP + len(figures)  # with no empty row, as programs find the cut-offs in row 9
    for name, part in parts.items():
        table = part.table()
        title = book.style(bold=True, font_color=INK, valign="bottom")
        sheet.write_string(row, 0, titled(table.title, name), title)
        sheet.set_row(row, 30)
        book.table(sheet, row + 1, table, _WIDTHS)
        row += len(table.rows) + 3


def _note(rating: AnyRating) -> str:
    parts = parts_of(rating).values()
    note, error = (
        "Pick one of the file's grades in the blue cell.",
        max(part.error for part in parts),
    )
    if not any(part.axis.grades for part in parts):
        gap = "exact" if error < 1e-9 else f"off by at most {max(error, 1e-6):.4%} of the PD"
        note = (
            "Type a score into the blue cell. Its grade is exact. The curve's PD is read between "
            f"points of the curve, and for the sample's scores it is {gap}."
        )
    if isinstance(rating, SegmentRatings):
        note = f"Pick a segment from the list, as each has its own curve. {note}"
    note += " The curve's PD includes any adjustment and margin."
    return f"{note} Use the assigned PD, as that is the one that was tested."


def _rated(rating: Rating, score: float) -> tuple[float, str, float]:
    pds, grades = replace(rating, fitted=None).rate(np.array([score]))
    return float(pds[0]), rating.scale.names[grades[0]], float(rating.assigned(pds, grades)[0])


def _curve_formula(rating: Rating, cell: str, knots: _Knots, labels: str) -> str:
    if labels:
        listed = knots.array([pd for _, pd, _ in rating.by_label])
        lookup = f"SUMPRODUCT({excel_matches(rating, cell, labels)}*{listed})"
        return f'=IF({lookup}>0,{lookup},"")'
    keys, pds = spaced_knots(rating)  # as a cell keeps too few digits for both sides of a step
    xs, ys = knots.array(keys.tolist()), knots.array(logit(pds).tolist())
    key = f"MEDIAN(MIN({xs}),{'-' * (rating.axis.sign < 0)}{cell},MAX({xs}))"
    at = f"MIN(MATCH({key},{xs},1),{len(keys) - 1})"
    x0, x1, y0, y1 = (f"INDEX({each},{at}{step})" for each in (xs, ys) for step in ("", "+1"))
    odds = f"{y0}+({y1}-{y0})*({key}-{x0})/({x1}-{x0})"
    return f'=IF({excel_guard(rating, cell)},1/(1+EXP(-({odds}))),"")'


def _grade_formulas(rating: Rating, knots: _Knots) -> tuple[str, str]:
    """The formulas of the grade and the assigned PD.

    They hold their values, so that they can be copied. Values that are too many go to `knots`.
    """
    try:
        return _self_contained(rating)
    except InputError:
        return excel_grade(rating, _SCORE, knots.array), excel_pd(
            rating, _SCORE, _CURVE, knots.array
        ).text


def _self_contained(rating: AnyRating) -> tuple[str, str]:
    grade = excel_grade(rating, _SCORE, segment_cell=_SEGMENT)
    return grade, excel_pd(rating, _SCORE, _CURVE, segment_cell=_SEGMENT).text


def _by_segment(
    rating: SegmentRatings, knots: _Knots, names: str, labels: str, score: float, shown: str
) -> tuple[str, ...]:
    """The three formulas, which pick among the segments' results on the hidden sheet."""
    parts, cell = rating.parts, f"Calculator!{_SCORE}"
    segment = f"Calculator!{_SEGMENT}"
    tests = (
        f"=IF({excel_in_segment(rating, segment, name, f'INDEX({names},{i})')},1,0)"
        for i, name in enumerate(parts, 1)
    )
    chosen = knots.formulas([*tests], [int(name == shown) for name in parts])
    results = [*zip(*(_rated(part, score) for part in parts.values()), strict=True)]

    def picked(cells: str) -> str:
        return f'=IFERROR(INDEX({cells},MATCH(1,{chosen},0)),"")'

    formulas = [_curve_formula(part, cell, knots, labels) for part in parts.values()]
    curves = knots.formulas(formulas, results[0])
    try:
        return picked(curves), *_self_contained(rating)
    except InputError:
        grades = [excel_grade(part, cell, knots.array) for part in parts.values()]
        pds = [
            excel_pd(part, cell, f"INDEX({curves},{i})", knots.array).text
            for i, part in enumerate(parts.values(), 1)
        ]
        return (
            picked(curves),
            picked(knots.formulas(grades, results[1])),
            picked(knots.formulas(pds, results[2])),
        )

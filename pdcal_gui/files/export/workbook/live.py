"""The sheets that Excel recalculates: the lights and the scale."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from pdcal_gui.engine.grading.scale import MasterScale
from pdcal_gui.engine.validation.lights import LIGHTS, GradeResult, Rules, TrafficLights
from pdcal_gui.files.export.workbook import grade_weights
from pdcal_gui.files.export.workbook.book import (
    INK,
    INPUT,
    RULED,
    TOP,
    TOTALLED,
    Book,
    toned,
)
from pdcal_gui.files.export.workbook.catalogue import named
from pdcal_gui.files.export.workbook.pages import titled
from pdcal_gui.study.analyses.assessment.reasons import Assessment
from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.display.tables import Figure, Table, formatted

GREEN, YELLOW, RED = (f'"{formatted(light, "light")}"' for light in LIGHTS)
UNKNOWN = "Needs PDCal"
OUT_OF_DATE = "The lights have changed. Open this workbook in PDCal for a new assessment."

# The binomial tests, each with the number of defaults that it lets pass beyond its critical count.
_BINOMIAL = {"binomial": 0, "clopper-pearson": 0, "binomial-critical": 1}
_WILSON = {"binomial-normal": "", "wilson": "", "wilson-corrected": "-0.5"}


def colour_lights(book: Book, sheet: Any, cells: str) -> None:
    for light, text in zip(LIGHTS, (GREEN, YELLOW, RED), strict=True):
        rule = {"type": "cell", "criteria": "==", "value": text}
        sheet.conditional_format(cells, rule | {"format": book.raw.add_format(toned(light))})


def grades_table(lights: TrafficLights) -> Table:
    table, weights = views.lights_table(lights), grade_weights.cells_of(lights)
    return grade_weights.appended(table, weights) if weights else table


def grades_sheet(
    book: Book,
    lights: TrafficLights,
    rules: Rules,
    scale: MasterScale | None,
    segment: str | None = None,
    suffix: str = "",
    of_all: bool = False,
    periods: str = "",
) -> Any:
    """Add a sheet of lights. A grade tested at the `scale`'s PD links to it on that sheet.

    That of one `segment` has a `suffix` on its defined names. That `of_all` segments adds them up.
    The `periods` are named if the lights are not of all.
    """
    table, weights = grades_table(lights), grade_weights.cells_of(lights)
    where = " on a segment's sheet of grades" * of_all
    note = (
        f"A grade turns yellow or red when it has too many defaults for its PD, by the "
        f"{rules.grade_test.name} test. Change a blue cell{where}, a PD on Scale or a level on "
        "Settings, and the lights follow. A new bound or method changes the counts only once PDCal "
        "has opened this workbook again."
    )
    note = f"These are the obligors of {periods}. " * bool(periods) + note
    note += f" {grade_weights.NOTE}" * bool(weights)
    title = f"{table.title} of all segments together" if of_all else titled(table.title, segment)
    sheet, _ = book.table_sheet(
        book.name_for(named("Grades"), segment), replace(table, note=note), title
    )
    prefix, free = f"{quote_sheetname(sheet.name)}!", TOP + len(lights.grades) + 2
    book.with_inputs.add(sheet)
    for row, (grade, cells) in enumerate(zip(lights.grades, table.cells(), strict=True), TOP + 1):
        r = row + 1
        size = grade_weights.TOTAL_AT if weights else 3
        rates = grade_weights.formulas(r) if weights else {5: f"E{r}/D{r}"}
        filled = f"N({xl_rowcol_to_cell(row, size)})>0"
        for i, formula in (rates | _test_formulas(grade, rules, r, bool(weights))).items():
            tested = filled if i in rates else f"AND({filled},N(G{r})>0)"
            book.cell(sheet, row, i, cells[i], f'=IF({tested},{formula},"")', **RULED)
        linked = f"=Scale!D{r}" if scale and scale.grades[row - TOP - 1].pd else ""
        for i in (size, 4, 6):
            book.cell(sheet, row, i, cells[i], linked * (i == 6), **RULED, **INPUT)
            if segment:  # only the sheet of one curve for all is read back
                what = f"the {'PD' if i == 6 else 'counts'} of {grade.name} on {sheet.name}"
                was = linked[1:] if i == 6 and linked else cells[i].value
                book.watch(what, prefix + xl_rowcol_to_cell(row, i), was)
    column = f"$K${TOP + 2}:$K${TOP + 1 + len(lights.grades)}"
    colours = [grade.light for grade in lights.grades]
    yellow, red, verdict = (f"K{free + i}" for i in (1, 2, 3))
    decided = (
        f'=IF(COUNTIF({column},"{UNKNOWN}")>0,"{UNKNOWN}",'
        f"IF(OR({red}>=red_grades,{red}+{yellow}>=failing_grades),{RED},"
        f"IF(OR({red}>0,{yellow}>most_yellow),{YELLOW},{GREEN})))"
    )
    totals = (
        (Figure("Yellow grades", colours.count("yellow"), "count"), f"=COUNTIF({column},{YELLOW})"),
        (Figure("Red grades", colours.count("red"), "count"), f"=COUNTIF({column},{RED})"),
        (Figure("Verdict", lights.verdict, "light"), decided),
    )
    for row, (figure, formula) in enumerate(totals, free):
        look = TOTALLED if row == free else {"bold": True}
        sheet.write_string(row, 9, figure.label, book.style(align="right", **look))
        book.cell(sheet, row, 10, figure, formula, align="left", indent=1, **look)
    for name, cell in (("yellow_count", yellow), ("red_count", red), ("verdict", verdict)):
        book.raw.define_name(name + suffix, f"={prefix}$K${cell[1:]}")
    colour_lights(book, sheet, f"K{TOP + 2}:{verdict}")
    sheet.set_column(9, 10, 14)
    if weights:
        sheet.set_column(*grade_weights.WORKINGS_AT, None, None, {"hidden": True})
    sheet.set_landscape()
    return sheet


def assessment_cell(
    book: Book,
    sheet: Any,
    cell: str,
    assessment: Assessment,
    lights: Mapping[str, TrafficLights],
    look: Any,
) -> None:
    """Write the assessment, which withdraws itself once an edit in the workbook changes a light.

    `lights` are those on which it rests, by the suffix of their defined names.
    """
    if not lights:
        return

    def unchanged(suffix: str, own: TrafficLights) -> str:
        signals = [grade.light for grade in own.grades]
        return (
            f'verdict{suffix}="{formatted(own.verdict, "light")}",'
            f"red_count{suffix}={signals.count('red')},yellow_count{suffix}={signals.count('yellow')}"
        )

    same, text = (
        f"AND({','.join(itertools.starmap(unchanged, lights.items()))})",
        assessment.conclusion,
    )
    # A formula's strings hold 255 letters each.
    pieces = (text[start : start + 120].replace('"', '""') for start in range(0, len(text), 120))
    literal = "&".join(f'"{piece}"' for piece in pieces)
    sheet.write_formula(cell, f'=IF({same},{literal},"{OUT_OF_DATE}")', look, text)
    rule = {"type": "cell", "criteria": "==", "value": f'"{OUT_OF_DATE}"'}
    stale = book.raw.add_format({**toned("info"), "font_color": INK})
    sheet.conditional_format(cell, rule | {"format": stale})


def tally(lights: TrafficLights, rules: Rules, suffix: str = "") -> tuple[str, str]:
    """The reason for the verdict, as a formula and as its present text."""
    colours = [grade.light for grade in lights.grades]
    text = (
        "Grades: {} red and {} yellow. The verdict is green with no red grade and at most {} "
        "yellow. It is red with {} or more red, or with {} or more that are not green."
    )
    names = (
        f"red_count{suffix}",
        f"yellow_count{suffix}",
        "most_yellow",
        "red_grades",
        "failing_grades",
    )
    counts = colours.count("red"), colours.count("yellow"), *(getattr(rules, n) for n in names[2:])
    return '="{}"'.format(text.format(*(f'"&{name}&"' for name in names))), text.format(*counts)


def _test_formulas(grade: GradeResult, rules: Rules, row: int, weighted: bool) -> dict[int, str]:
    """The formulas of the two critical counts, the p-value and the light, by column.

    A figure that Excel has no function for keeps its value for as long as its inputs do.
    """
    size, rows, pd = f"D{row}", f"E{row}", f"G{row}"
    n, k, held = size, rows, (size, grade.obligors)
    if weighted:
        size, n, k = grade_weights.sizes(row)
        held = f"{size}/{grade.total or 1!r}", 1  # as a cell keeps only 15 digits of a large sum
    red = "correlated_red_level" if rules.grade_test.correlated else "red_level"
    levels = "yellow_level", f"MIN({red},yellow_level)"
    inputs = held, *zip((pd, *levels), (grade.pd or 0, *rules.levels), strict=True)
    same = ",".join(f"ABS({cell}-{value!r})<1E-13" for cell, value in inputs).replace("e-0", "E-0")

    def frozen(value: float | None, *more: str) -> str:
        return '""' if value is None else f'IF(AND({",".join((same, *more))}),{value!r},"")'

    def tail(count: str) -> str:
        """The chance of this many defaults or more. Counting survivors keeps the digits."""
        if weighted:  # BINOMDIST would cut the effective counts to whole numbers
            return f"IF({count}<=0,1,BETADIST({pd},{count},{n}-({count})+1))"
        return f"IF({count}<=0,1,BINOMDIST({n}-({count}),{n},1-{pd},TRUE))"

    def light(figure: str) -> str:
        return f"IF({figure}<={levels[1]},{RED},IF({figure}<={levels[0]},{YELLOW},{GREEN}))"

    counts, p = [frozen(grade.yellow_from), frozen(grade.red_from)], f"J{row}"
    if (spare := _BINOMIAL.get(rules.test)) is not None:
        if not weighted:
            counts = [f"CRITBINOM({n},{pd},1-{level})+{1 + spare}" for level in levels]
        p_value, signal = tail(k), light(tail(f"{k}-1") if spare else p)
    elif rules.test in _WILSON:
        z = f"({k}{_WILSON[rules.test]}-{n}*{pd})/SQRT({n}*{pd}*(1-{pd}))"
        p_value, signal = f"NORMSDIST(-{z})", light(p)
    elif rules.test == "jeffreys":
        p_value, signal = f"BETADIST({pd},{k}+0.5,{n}-{k}+0.5)", f"IF({k}=0,{GREEN},{light(p)})"
    else:
        p_value = frozen(grade.p_value, f"{rows}={grade.defaults}")
        by_counts = f"IF({rows}>=I{row},{RED},IF({rows}>=H{row},{YELLOW},{GREEN}))"
        signal = f'IF(H{row}="","{UNKNOWN}",{by_counts})'
    return {7: counts[0], 8: counts[1], 9: p_value, 10: signal}


def scale_sheet(book: Book, scale: MasterScale, title: str, editable: bool = True) -> None:
    table, name = views.scale_table(scale.grades, scale.from_data), book.name_for(named("Scale"))
    if not editable:
        note = "These are the file's own grades. Their PDs and bounds follow the curve."
        book.table_sheet(name, replace(table, note=note), title)
        return
    sheet, _ = book.table_sheet(name, table, title)
    for row, cells in enumerate(table.cells(), TOP + 1):
        # Unlike a plain reference, this still holds when a row is put in or taken out.
        book.cell(sheet, row, 1, cells[1], "=N(INDEX(C:C,ROW()-1))", **RULED)
        for i in (0, 2, 3):
            book.cell(sheet, row, i, cells[i], **RULED, **INPUT)

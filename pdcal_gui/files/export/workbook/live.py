"""The sheets that Excel recalculates: the lights, the scale and the settings."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from pdcal_gui.engine.grading.scale import MasterScale
from pdcal_gui.engine.validation.lights import LIGHTS, GradeResult, Rules, TrafficLights
from pdcal_gui.files.export.workbook import grade_weights
from pdcal_gui.files.export.workbook.book import (
    INK,
    INPUT,
    MUTED,
    RULED,
    TOP,
    Book,
    height_of,
    toned,
)
from pdcal_gui.files.export.workbook.charts import Charts
from pdcal_gui.files.export.workbook.pages import titled
from pdcal_gui.files.reading.typed_settings import as_typed
from pdcal_gui.files.stored.list_sheets import LIST_SHEETS
from pdcal_gui.study.analyses.assessment.reasons import Assessment
from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.analyses.registry import setting_groups
from pdcal_gui.study.display.tables import Figure, Table, formatted
from pdcal_gui.study.model.economic_paths import Paths
from pdcal_gui.study.model.kinds import Choice, NamedRates, Range, Several, Switch, Whole
from pdcal_gui.study.model.register import Register
from pdcal_gui.study.model.report_settings import COMMENTS, TITLE
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import SCALE
from pdcal_gui.study.model.study import Study

GREEN, YELLOW, RED = (f'"{formatted(light, "light")}"' for light in LIGHTS)
UNKNOWN = "Needs PDCal"
OUT_OF_DATE = "The lights have changed. Open this workbook in PDCal for a new assessment."

_SETTINGS_WIDTHS = 40, 34, 52
_NAMED = (
    "yellow_level", "red_level", "correlated_red_level", "most_yellow", "red_grades",
    "failing_grades",
)  # fmt: skip
_NAMED_FOR_PDS = (
    "bad_years", "bad_share", "weigh_bad_years", "add_on_a", "add_on_b", "margin_c",
    "margin_confidence", "lgd", "maturity", "turnover", "capital_floor",
)  # fmt: skip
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
) -> Any:
    """Add a sheet of lights. A grade tested at the `scale`'s PD links to it on that sheet.

    That of one `segment` has a `suffix` on its defined names. That `of_all` segments adds them up.
    """
    table, weights = grades_table(lights), grade_weights.cells_of(lights)
    where = " on a segment's sheet of grades" * of_all
    note = (
        f"{rules.grade_test.name} test. Change a blue cell{where}, a PD on Scale or a level on "
        "Settings, and the lights follow. The counts follow a new bound or method once PDCal has "
        "opened this workbook again."
    )
    note += f" {grade_weights.NOTE}" * bool(weights)
    title = f"{table.title} of all segments together" if of_all else titled(table.title, segment)
    sheet, free = book.table_sheet(
        book.unused_name("Grades", segment), replace(table, note=note), title
    )
    prefix = f"{quote_sheetname(sheet.name)}!"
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
        sheet.write_string(row, 9, figure.label, book.style(bold=True, align="right"))
        book.cell(sheet, row, 10, figure, formula, bold=True, align="left", indent=1)
    for name, cell in (("yellow_count", yellow), ("red_count", red), ("verdict", verdict)):
        book.raw.define_name(name + suffix, f"={prefix}$K${cell[1:]}")
    colour_lights(book, sheet, f"K{TOP + 2}:{verdict}")
    sheet.set_column(9, 10, 14)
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
        "Grades: {} red and {} yellow. Green allows no red and at most {} yellow. A scale is red "
        "from {} red, or {} not green."
    )
    names = f"red_count{suffix}", f"yellow_count{suffix}", *_NAMED[3:]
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
    table = views.scale_table(scale.grades, scale.from_data)
    if not editable:
        note = "These are the file's own grades. Their PDs and bounds follow the curve."
        book.table_sheet("Scale", replace(table, note=note), title)
        return
    sheet, _ = book.table_sheet("Scale", table, title)
    for row, cells in enumerate(table.cells(), TOP + 1):
        # Unlike a plain reference, this still holds when a row is put in or taken out.
        book.cell(sheet, row, 1, cells[1], "=N(INDEX(C:C,ROW()-1))", **RULED)
        for i in (0, 2, 3):
            book.cell(sheet, row, i, cells[i], **RULED, **INPUT)


def settings_sheet(
    book: Book, charts: Charts, study: Study, record: Table, listed: Sequence[Setting[Any]] = ()
) -> None:
    """Add the settings. Those that are `listed` on a sheet of their own are changed there."""
    widths = _SETTINGS_WIDTHS
    sheet = book.sheet("Settings", "Settings", widths)
    sheet.set_column(3, 3, None, None, {"hidden": True})  # the ids by which it is read back
    note = "Change a blue cell here or on Scale, save, and open this workbook in PDCal."
    about = f"These are the settings of {study.scenario.name}. " * (len(study.scenarios) > 1)
    book.paragraph(sheet, 1, 0, widths, about + note, font_color=MUTED)
    rows = itertools.count(TOP)
    for heading, settings in (*setting_groups().items(), (record.title, ())):
        look = {"bold": True, "bg_color": INK, "font_color": "white"}
        book.paragraph(sheet, next(rows), 0, widths, heading, **look)
        for setting in settings:
            figure = as_typed(setting, study[setting])
            if setting is SCALE:
                figure = figure._replace(value=study.scale_name)
            _setting_row(book, charts, sheet, next(rows), setting, figure, setting in listed)
    for (label, figure), row in zip(record.cells(), rows, strict=False):
        book.cell(sheet, row, 0, label, **RULED)
        book.paragraph(sheet, row, 1, widths, figure.text, **RULED)


def _setting_row(
    book: Book,
    charts: Charts,
    sheet: Any,
    row: int,
    setting: Setting[Any],
    figure: Figure,
    listed: bool,
) -> None:
    kind = setting.kind
    look: dict[str, Any] = RULED | (INPUT if kind.typable and not listed else {})
    book.cell(sheet, row, 0, Figure("", setting.label), **RULED)
    sheet.write_string(row, 3, setting.id)
    if setting in (TITLE, COMMENTS):
        book.paragraph(sheet, row, 1, _SETTINGS_WIDTHS, figure.text, **look, num_format="@")
        return
    if figure.kind == "number":
        look["num_format"] = "General"
    elif figure.kind == "text":  # or Excel would make a date of the period 2024-07
        look |= {"num_format": "@", "text_wrap": True}
        sheet.set_row(row, height_of(figure.text, _SETTINGS_WIDTHS[1]))
    book.cell(sheet, row, 1, figure, align="left", indent=0, **look)
    hints = [f"If blank, {setting.blank}"] * bool(setting.blank)
    hints += ["Put ; between items"] * isinstance(kind, Several | Range)
    if listed:
        hints += (f"Change it on the sheet {s.name}" for s in LIST_SHEETS if s.setting is setting)
    elif isinstance(kind, NamedRates):
        name = "2008" if isinstance(kind.name, Whole) else "Cards"
        hints.append(f"Such as {name}=3%, with ; between items")
    elif isinstance(kind, Register):
        hints.append("A line for each, such as name=Gaps; category=A; margin=5%")
    elif isinstance(kind, Paths):
        hints.append("A line for each, such as name=Adverse; weight=30%; z=-2 -1")
    book.cell(sheet, row, 2, Figure("", ". ".join(hints) or None), font_color=MUTED, **RULED)
    if isinstance(kind, Choice | Switch):
        choices = [*kind.options.values()] if isinstance(kind, Choice) else ["Yes", "No"]
        source = charts.stored(choices)
        sheet.data_validation(row, 1, row, 1, {"validate": "list", "source": source})
    if setting.id in (*_NAMED, *_NAMED_FOR_PDS):
        book.raw.define_name(setting.id, f"=Settings!$B${row + 1}")

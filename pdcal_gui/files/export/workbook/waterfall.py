"""The waterfall as formulas: the sheet of its results, and the workings behind them."""

from dataclasses import replace

import numpy as np

from pdcal_gui.engine.grading.capital import CAPITAL_RATIO
from pdcal_gui.files.export.workbook.book import Book
from pdcal_gui.files.export.workbook.catalogue import named
from pdcal_gui.files.export.workbook.cells import Cells, figures_of, table_of
from pdcal_gui.files.export.workbook.charts import Charts, LiveBars
from pdcal_gui.files.export.workbook.pages import page_sheet
from pdcal_gui.files.export.workbook.workings import STEP_HEADS, Workings
from pdcal_gui.study.analyses.capital_basis import with_unit
from pdcal_gui.study.analyses.waterfall.steps import STEP_NAMES, Step, Waterfall
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, places
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table
from pdcal_gui.study.model.settings import MARGIN_APPLIED, MARGIN_C, WAYS_OF_C
from pdcal_gui.study.model.study import Study

_NOTE = (
    "These figures are recalculated when you change the long-run rate, the sheet Register, or the "
    "margins and capital on Settings. The notes, Grades and Calculator stay as PDCal wrote them."
)
_TRIAL_NOTE = (
    "Change a blue cell to see roughly what it does to the figures above. PDCal does not read it "
    "back: to keep a new target, change it on Settings."
)
_TRIED = {"long-run": "the long-run rate", "target": "the target PD"}
_NOT_APPLIED = "The margins are not applied, so the PDs on the other sheets lack them."


def waterfall_sheets(
    book: Book,
    charts: Charts,
    study: Study,
    result: Waterfall,
    findings: Findings,
    register: Cells,
    long_run: str | None,
) -> None:
    """Add the sheets of one curve's waterfall. `long_run` is the cell of that rate, if any."""
    workings = Workings(study, result)
    steps, notes = workings.steps, {table.id: table.note for table in findings.tables}
    trials, state = workings.trials(long_run), _NOT_APPLIED * (not study[MARGIN_APPLIED])
    about = _NOTE, state, notes.get("waterfall"), notes.get("register")
    tables = (
        replace(_step_table(study, steps, workings.unit), note=" ".join(filter(None, about))),
        replace(_final_table(result), note=notes.get("final_pds", "")),
        figures_of("trials", "Try another value", trials.values(), _TRIAL_NOTE),
    )
    page = replace(findings, tables=tables, charts=())
    sheet = page_sheet(book, charts, named("Waterfall"), page, study.segment)
    by_step, by_grade = Cells(book, sheet, tables[0], steps), Cells(book, sheet, tables[1])
    rates = {"long-run": long_run} if long_run else {}
    for key in trials:
        (tried := Cells(book, sheet, tables[2], trials)).inputs([key], "value", _TRIED[key])
        rates[key] = tried.at(key)
    workings.write(book, charts, register, rates, notes.get("margin_c", ""))

    before: dict[str, str] = {}
    for key in steps:
        row, formulas = (
            by_step.row(key),
            {"mean": workings.mean(key), "capital": workings.capital(key)},
        )
        for column in ("mean", "capital") if before else ():
            formulas[f"{column}_change"] = (
                f'IF({before[column]}>0,{row[column]}/{before[column]}-1,"")'
            )
        if key == "C":
            formulas["step"] = f'"{STEP_NAMES[key]} ("&margin_c&")"'
        by_step.formulas(key, formulas)
        before = row
    for line, grade in enumerate(np.flatnonzero(result.shares > 0).tolist()):
        pds = workings.pds(grade)
        margins = {
            k: f"{pds[k]}-{pds[was]}" for was, k in (("adjustment", "A"), ("A", "B"), ("B", "C"))
        }
        final = pds.get("scale", pds["order"])
        by_grade.formulas(
            line, {"best": pds["adjustment"], **margins, "final": final, "floor": pds["floor"]}
        )

    drawn = [step for step in steps.values() if step.id != "floor"]
    ends = [by_step.at(step.id, "mean") for step in (*drawn, drawn[-1])]
    bars = LiveBars(["0", *ends[:-2], "0"], ends)
    charts.place(sheet, sheet.dim_rowmax + 2, [_chart(drawn)], bars)


def _step_table(study: Study, steps: dict[str, Step], unit: float) -> Table:
    means, rwas = floats([s.mean for s in steps.values()]), floats([s.rwa for s in steps.values()])

    def changes(values: np.ndarray) -> np.ndarray:
        return np.append(np.nan, values[1:] / np.where(values[:-1] > 0, values[:-1], np.nan) - 1)

    way = f" ({WAYS_OF_C[study[MARGIN_C]]})"
    columns = {
        Column("Step", id="step"): [STEP_NAMES[key] + way * (key == "C") for key in steps],
        Column("Mean PD", "target", id="mean"): means,
        Column("Change", "change", id="mean_change"): changes(means),
        with_unit(study, Column("Capital", "amount", id="capital")): CAPITAL_RATIO * rwas * unit,
        Column("Change in capital", "change", id="capital_change"): changes(rwas),
    }
    return table_of("waterfall", "From the observed rate to the final PD", columns)


def _final_table(result: Waterfall) -> Table:
    best, a, b, c, final, floored = (
        result.step(key).pds for key in ("adjustment", "A", "B", "C", "scale", "floor")
    )
    columns = {
        Column("Grade"): result.names,
        Column("Share", "percent", "Of all obligors.", id="share"): result.shares,
        Column("Best estimate", "percent", "The PD before any margin.", id="best"): best,
        Column("Margin A", "percent", "For deficiencies of data and method.", id="A"): a - best,
        Column("Margin B", "percent", "For changes in lending or the market.", id="B"): b - a,
        Column("Margin C", "percent", "For the error of estimation.", id="C"): c - b,
        Column("Final PD", "percent", id="final"): final,
        Column("PD for capital", "percent", "At least the regulatory floor.", id="floor"): floored,
    }
    return table_of("final_pds", "Final PD of each grade", columns).where(result.shares > 0)


def _chart(steps: list[Step]) -> Chart:
    """A bar for every step, as one that changes nothing yet may do so after an edit."""
    means = floats([step.mean for step in (*steps, steps[-1])])
    starts = np.concatenate(([0], means[:-2], [0]))
    bars = Series("Mean PD", places(len(means)), means, "series_0", "bars", (starts, means))
    axes = (
        Axis("", names=(*(STEP_HEADS[step.id] for step in steps), "Final")),
        Axis("Mean PD", "percent"),
    )
    return Chart("From the observed rate to the final PD", *axes, (bars,))

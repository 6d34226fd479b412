"""What a curve for each segment adds to the workbook: its runs, and the lights of the whole."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from xlsxwriter.utility import quote_sheetname

from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.engine.validation.lights import TrafficLights, counts_of
from pdcal_gui.files.export.workbook import grade_weights, live
from pdcal_gui.files.export.workbook.book import RULED, TOP, Book
from pdcal_gui.files.export.workbook.catalogue import entry_of, named
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.cycle.analysis import CYCLE
from pdcal_gui.study.analyses.lifetime.analysis import LIFETIME
from pdcal_gui.study.analyses.long_run.analysis import LONG_RUN_RATE
from pdcal_gui.study.analyses.representativeness import REPRESENTATIVENESS
from pdcal_gui.study.analyses.waterfall.analysis import WATERFALL
from pdcal_gui.study.display.tables import Column, Table, rows_of
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.result_set import ResultSet, Run

IN_USE = LONG_RUN_RATE, WATERFALL  # the PDs rest on these
# Every segment gets these. The other analyses of one curve would take too long.
FOR_EACH = *IN_USE, REPRESENTATIVENESS, CYCLE, LIFETIME


class SegmentRun(NamedTuple):
    """A run on a `study`, and the one `segment` that it is of, if it is not of all."""

    segment: str | None
    study: Study
    run: Run


def segment_runs(result_set: ResultSet) -> tuple[list[SegmentRun], list[str]]:
    """The runs that the workbook holds, and a notice on each that a segment has to go without."""
    study, runs, notices = result_set.study, [], []
    done = {run.analysis: run for run in result_set.sheets()}
    for analysis in FOR_EACH if study.segments else ():
        needed = analysis in IN_USE and result_set.calibrated and analysis.applies(study)
        if done.pop(analysis, None) or needed:
            for name, part in study.each_segment().items():
                try:
                    runs.append(SegmentRun(name, part, Run.of(analysis, part)))
                except PdcalError as error:
                    notices.append(f"{name} has no sheet {entry_of(analysis).name}. {error}")
    for analysis, run in done.items():
        runs.append(SegmentRun(study.segment if analysis.of_one_curve else None, study, run))
    return runs, notices


def suffixes(study: Study) -> dict[str, str]:
    """What ends each segment's defined names, such as verdict_2."""
    return {name: f"_{number}" for number, name in enumerate(study.segments, 1)}


def own_grades_sheet(book: Book, parts: Mapping[str, Results]) -> None:
    """Add the sheet Scale for a file's own grades, whose PDs differ from segment to segment."""
    scales = {name: part.scale for name, part in parts.items()}
    columns = Column("Grade"), *(Column(name, "percent") for name in scales)
    pds = ([grade.pd for grade in scale.grades] for scale in scales.values())
    rows = rows_of(next(iter(scales.values())).names, *pds)
    note = "These are the file's own grades. Their PDs follow each segment's curve."
    table = Table("scale", "PD of each grade, by segment", columns, rows, note)
    book.table_sheet(book.name_for(named("Scale")), table)


def add_up(
    book: Book, sheet: Any, lights: TrafficLights, parts: Sequence[tuple[Any, TrafficLights]]
) -> None:
    """Turn the inputs on the whole's sheet of lights into sums over the segments' sheets."""
    weighted = counts_of(lights.grades).weighted
    sheets = [(quote_sheetname(own.name), counts_of(of.grades).weighted) for own, of in parts]
    for row, cells in enumerate(live.grades_table(lights).cells(), TOP + 1):
        r = row + 1

        def total(weighted_term: str, plain_term: str = "", r: int = r) -> str:
            """A sum over the segments of a term, in which {} stands for a sheet and # for a row."""
            terms = (
                (weighted_term if on else plain_term or weighted_term, name) for name, on in sheets
            )
            return "+".join(term.replace("#", str(r)).replace("{}", name) for term, name in terms)

        size = f"L{r}" if weighted else f"D{r}"
        pds = total("{}!L#*N({}!G#)", "{}!D#*N({}!G#)")
        formulas = {
            3: total("{}!D#"),
            4: total("{}!E#"),
            6: f'IF({size}>0,({pds})/{size},IF(N({sheets[0][0]}!G{r})>0,{sheets[0][0]}!G{r},""))',
        }
        if weighted:
            bad, at = total("N({}!M#)", "{}!E#"), grade_weights.TOTAL_AT
            bad_squares = total("{}!Q#*N({}!M#)", "{}!E#")
            good_squares = total("{}!R#*({}!L#-N({}!M#))", "{}!D#-{}!E#")
            formulas |= {
                at: total("{}!L#", "{}!D#"),
                at + 4: f"IF(E{r}>0,({bad})/E{r},{cells[at + 4].value!r})",
                at + 5: f"IF(N(M{r})>0,({bad_squares})/M{r},{cells[at + 5].value!r})",
                at + 6: f"IF(L{r}>N(M{r}),({good_squares})/(L{r}-M{r}),{cells[at + 6].value!r})",
            }
        for i, formula in formulas.items():
            book.cell(sheet, row, i, cells[i], f"={formula}", **RULED)

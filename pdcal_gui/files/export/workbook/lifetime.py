"""The lifetime PDs, with the weights of the economic paths as cells that formulas follow."""

from dataclasses import replace
from typing import IO

from pdcal_gui.files.export.workbook.book import Book
from pdcal_gui.files.export.workbook.catalogue import named
from pdcal_gui.files.export.workbook.cells import Cells, figures_of
from pdcal_gui.files.export.workbook.charts import Charts
from pdcal_gui.files.export.workbook.packing import new_book
from pdcal_gui.files.export.workbook.pages import page_sheet
from pdcal_gui.study.analyses.lifetime.curves import Lifetime
from pdcal_gui.study.analyses.lifetime.views import PURPOSE, by_year, year_id
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Figure, sentence_table
from pdcal_gui.study.model.economic_paths import WEIGHT_TOLERANCE

_NOTE = (
    "Change a blue weight, and the cumulative, marginal and conditional PDs follow. They show #N/A "
    "until the weights make 100%. Each path's own PDs and the charts are as PDCal wrote them."
)


def lifetime_workbook(result: Lifetime, findings: Findings, file: IO[bytes]) -> None:
    """A workbook of the lifetime PDs alone, as those of a matrix without data are."""
    notices = sentence_table("notices", "Notices", "", [("Notice", x) for x in findings.notices])
    with new_book(file, "PDCal lifetime PDs 1") as book:
        page = replace(findings, tables=(*findings.tables, notices))
        lifetime_sheets(book, charts := Charts(book), result, page, None)
        charts.finish()


def lifetime_sheets(
    book: Book, charts: Charts, result: Lifetime, findings: Findings, segment: str | None
) -> None:
    tables = {table.id: table for table in findings.tables}
    matrix, total = tables.pop("matrix"), sum(path.weight for path in result.paths)
    first = tables.pop("paths" if result.paths else "cumulative")
    first = replace(first, note=f"{PURPOSE} {first.note} {_NOTE * bool(result.paths)}".strip())
    check = figures_of("weights", "Check", [Figure("All weights", total, "change")])
    page = replace(findings, tables=(first, *[check] * bool(result.paths), *tables.values()))
    sheet = page_sheet(book, charts, named("Lifetime PDs"), page, segment, findings.title)
    page_sheet(book, charts, named("Lifetime matrix"), Findings("", (matrix,)), segment)
    if not result.paths:
        return

    years = len(tables["cumulative"].columns) - 1
    by_path = tuple(
        by_year(f"path_{i}", f"Cumulative PD on {path.name}", result.year.names, pds[:, :years])
        for i, (path, pds) in enumerate(zip(result.paths, result.by_path, strict=True))
    )
    second = page_sheet(book, charts, named("Lifetime paths"), Findings("", by_path), segment)
    weights, summed = Cells(book, sheet, first), Cells(book, sheet, check)
    weights.inputs(range(len(weights)), "weight", "the paths' weights")
    summed.formulas(0, {"value": f"SUM({weights.all('weight')})"})
    paths, whole = [Cells(book, second, table) for table in by_path], summed.at(0)
    cumulative, marginal, conditional = (
        Cells(book, sheet, tables[key]) for key in ("cumulative", "marginal", "conditional")
    )
    for row in range(len(cumulative)):
        before = "0"
        for column in map(year_id, range(1, years + 1)):
            terms = (f"{weights.at(i, 'weight')}*{p.at(row, column)}" for i, p in enumerate(paths))
            sound = f"AND(ABS({whole}-1)<={WEIGHT_TOLERANCE},MIN({weights.all('weight')})>=0)"
            cumulative.formulas(row, {column: f"IF({sound},({'+'.join(terms)})/{whole},NA())"})
            marginal.formulas(row, {column: f"{cumulative.at(row, column)}-{before}"})
            share = f'IF(1-{before}>1E-9,{marginal.at(row, column)}/(1-{before}),"")'
            conditional.formulas(row, {column: share})
            before = cumulative.at(row, column)

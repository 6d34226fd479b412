"""The long-run rate as formulas: from each window's counts to the weighted mean."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pdcal_gui.files.export.workbook.book import Book
from pdcal_gui.files.export.workbook.catalogue import named, page_entry
from pdcal_gui.files.export.workbook.cells import Cells, Columns, figures_of, table_of
from pdcal_gui.files.export.workbook.charts import Charts
from pdcal_gui.files.export.workbook.pages import page_sheet
from pdcal_gui.study.analyses.long_run.coverage import benchmark
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table
from pdcal_gui.study.display.weighted import TOTAL, TOTAL_DEFAULTS
from pdcal_gui.study.model.settings import BAD_YEARS, OUTSIDE_RATES
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import LongRun

_NOTE = (
    "The first table is recalculated when you change the sheet of windows, any outside history, or "
    "the bad years on Settings. The other tables and the charts are as PDCal wrote them."
)
_WINDOWS_NOTE = (
    "A window follows the obligors of one date, and counts those who default. Change a blue cell, "
    "and the long-run rate follows. Used and Bad are 1 for yes and 0 for no. Weight is the "
    "window's share of the long-run rate."
)
_BAD = Column("Bad", "count", "1 if the year is among the bad years on Settings.", id="bad")
_WEIGHT = Column(
    "Weight",
    "ratio",
    "The windows together weigh as much as the years in which they start.",
    id="weight",
)


class _Sheets(NamedTuple):
    figures: Cells
    windows: Cells
    outside: Cells | None


def long_run_sheets(
    book: Book,
    charts: Charts,
    study: Study,
    whole: LongRun,
    findings: Findings,
    given: Cells | None,
) -> str:
    """Add the sheets of one curve's long-run rate, and return the cell that holds it.

    `given` are the cells of the outside history.
    """
    figures, notes = _figures(whole), {table.id: table.note for table in findings.tables}
    note = f"{_NOTE} {notes.get('long_run', '')}".strip()
    first = figures_of("long_run", "Long-run rate", figures.values(), note)
    windows_page = next(page for page in findings.details if page.id == "windows")
    others = (table for table in findings.tables if table.id not in ("long_run", "outside"))
    tables = first, *others, *windows_page.tables[1:]
    page = Findings("", tables, charts=(*findings.charts, *windows_page.charts))
    main = page_sheet(book, charts, named("Long-run rate"), page, study.segment)

    windows, outside = (
        _windows_table(study, whole, windows_page.tables[0]),
        _outside_table(study, whole),
    )
    page = Findings("", (windows, outside))
    sheet = page_sheet(book, charts, page_entry(windows_page), page, study.segment)
    cells = _Sheets(
        Cells(book, main, first, figures),
        Cells(book, sheet, windows),
        Cells(book, sheet, outside) if outside.rows else None,
    )
    _window_formulas(cells, whole)
    if given:
        _outside_formulas(cells, study, whole, given)
    cells.figures.figures({k: v for k, v in _mean_formulas(cells).items() if k in figures})
    for page in findings.details:
        if page.tables and page is not windows_page:
            page_sheet(book, charts, page_entry(page), page, study.segment, page.title)
    return cells.figures.at("rate")


def _figures(whole: LongRun) -> dict[str, Figure]:
    rates, own = whole.cohorts.totals.rates[whole.used], whole.years[: whole.used.sum()]
    figures = {
        "rate": Figure("Long-run default rate", whole.rate, "target", "The rate that is used."),
        "own": Figure("Mean of the windows", whole.own_rate, "target", "Each counts alike."),
        "extended": Figure("With outside years", whole.extended_rate, "target"),
        "scaling": Figure("Scaling of the outside years", _scaling(whole), "ratio"),
        "bad_share": Figure("Share of bad years", whole.bad_share, "change", "Of the years used."),
        "bad_rate": Figure(
            "Mean of the bad years",
            _bad_rate(whole),
            "target",
            "Blank if no year is marked as bad.",
        ),
        "weighed": Figure(
            "With bad years weighed up",
            whole.weighed_rate,
            "target",
            "Blank unless bad years are too few in the data.",
        ),
        "pooled": Figure(
            "Pooled rate", whole.pooled_rate, "target", "All defaults over all obligors."
        ),
        "highest": Figure("Highest rate of a window", float(rates.max()), "percent"),
        "lowest": Figure("Lowest rate of a window", float(rates.min()), "percent"),
        "years": Figure("Years in which the windows start", len({*own}), "count"),
    }
    if not whole.outside:
        del figures["extended"], figures["scaling"]
    if known := benchmark(whole):
        label = f"Mean of 2008 to 2018, as written ({known[1]} years)"
        figures["benchmark"] = Figure(label, known[0], "percent")
    return figures


def _scaling(whole: LongRun) -> float:
    return 1.0 if whole.scaling is None else whole.scaling


def _bad_rate(whole: LongRun) -> float | None:
    return (
        float(whole.weights @ (whole.rates * whole.bad)) / whole.bad_share
        if whole.bad.any()
        else None
    )


def _windows_table(study: Study, whole: LongRun, shown: Table) -> Table:
    """The windows as they are `shown` elsewhere, with what the mean needs of each."""
    cohorts, totals = whole.cohorts, whole.cohorts.totals
    weights = np.zeros(len(whole.used))
    weights[whole.used] = whole.weights[: whole.used.sum()]
    added: Columns = (
        {TOTAL: totals.total, TOTAL_DEFAULTS: totals.total_defaults} if totals.weighted else {}
    )
    added |= {
        Column("Year", "number", id="year"): cohorts.calendar.months // 12 + (not cohorts.dated),
        Column("Used", "count", id="used"): whole.used.astype(int),
        _BAD: np.isin(cohorts.years, study[BAD_YEARS]).astype(int),
        _WEIGHT: weights,
    }
    kept, more = shown.without("use", TOTAL.id, TOTAL_DEFAULTS.id), table_of("", "", added)
    rows = tuple((*own, *extra) for own, extra in zip(kept.rows, more.rows, strict=True))
    fixed = " The limits are as PDCal wrote them." * totals.weighted
    note = f"{_WINDOWS_NOTE} {shown.note}{fixed}".strip()
    return replace(kept, columns=(*kept.columns, *more.columns), rows=rows, note=note)


def _outside_table(study: Study, whole: LongRun) -> Table:
    given, own = dict(study[OUTSIDE_RATES] if whole.outside else ()), np.array(whole.cohorts.years)
    places = {year: whole.used.sum() + i for i, year in enumerate(whole.outside)}

    def where_used(values: np.ndarray) -> list[float | None]:
        return [values[places[year]] if year in places else None for year in given]

    means = [whole.cohorts.totals.rates[own == y].mean() if y in own else None for y in given]
    columns = {
        Column("Year", id="year"): given,
        Column("As given", "percent", id="given"): given.values(),
        Column("The data's", "percent", id="own"): means,
        Column("As used", "percent", id="rate"): where_used(whole.rates),
        _BAD: where_used(whole.bad.astype(int)),
        _WEIGHT: where_used(whole.weights),
    }
    note = (
        "They are scaled by the ratio of the data's rates to theirs, in the years that both have."
    )
    return table_of("outside_years", "Outside years", columns, note)


def _is_bad(year: str) -> str:
    """A formula that gives 1 if the year in this cell is among the bad ones on Settings."""
    item, items = (
        f'";"&SUBSTITUTE(SUBSTITUTE({cell}," ",""),",",";")&";"' for cell in (year, "bad_years")
    )
    return f"IF(ISNUMBER(FIND({item},{items})),1,0)"


def _counts(windows: Cells) -> tuple[str, str]:
    """The ids of the columns whose ratio is the default rate."""
    return (TOTAL.id, TOTAL_DEFAULTS.id) if windows.has(TOTAL.id) else ("obligors", "defaults")


def _window_formulas(cells: _Sheets, whole: LongRun) -> None:
    windows, years = cells.windows, cells.figures.at("years")
    for column in (*_counts(windows), "used"):
        windows.inputs(range(len(windows)), column, "the windows")
    share = f"{years}/({years}+{len(whole.outside)})*" * bool(whole.outside)
    for i in range(len(windows)):
        row = windows.row(i)
        n, d = (row[column] for column in _counts(windows))
        formulas = {
            "rate": f"{d}/{n}",
            "bad": _is_bad(row["year" if whole.cohorts.dated else "start"]),
            "weight": f"{share}{row['used']}/SUM({windows.all('used')})",
        }
        if not windows.has(TOTAL.id):
            formulas["low"] = f"IF({d}=0,0,BETAINV(0.025,{d},{n}-{d}+1))"
            formulas["high"] = f"IF({d}={n},1,BETAINV(0.975,{d}+1,{n}-{d}))"
        windows.formulas(i, formulas)


def _outside_formulas(cells: _Sheets, study: Study, whole: LongRun, given: Cells) -> None:
    figures, windows, outside = cells
    for i, (year, _) in enumerate(study[OUTSIDE_RATES] if outside else ()):
        assert outside
        row, formulas = outside.row(i), {"given": given.at(i, "rate")}
        if year in whole.cohorts.years:
            formulas["own"] = f"AVERAGEIF({windows.all('year')},{year},{windows.all('rate')})"
        if year in whole.outside:
            formulas |= {
                "rate": f"MIN({row['given']}*{figures.at('scaling')},1)",
                "bad": _is_bad(row["year"]),
                "weight": f"1/({figures.at('years')}+{len(whole.outside)})",
            }
        outside.formulas(i, formulas)


def _mean_formulas(cells: _Sheets) -> dict[str, str]:
    figures, windows, outside = cells
    used, rates, years = map(windows.all, ("used", "rate", "year"))
    share, bad = figures.at("bad_share"), figures.at("bad_rate")
    mean, weighed = figures.at("extended" if outside else "own"), figures.at("weighed")
    n, d = map(windows.all, _counts(windows))

    def weighted(*columns: str) -> str:
        """The sum over the windows and the outside years of their weights times these columns."""
        ranges = (
            ",".join(map(each.all, ("weight", *columns))) for each in (windows, outside) if each
        )
        return "+".join(f"SUMPRODUCT({each})" for each in ranges)

    good = f"({mean}-{share}*{bad})/(1-{share})"
    formulas = {
        "rate": f'IF(AND(weigh_bad_years="Yes",N({weighed})>0),{weighed},{mean})',
        "own": f"SUMPRODUCT({used},{rates})/SUM({used})",
        "extended": weighted("rate"),
        "bad_share": weighted("bad"),
        "bad_rate": f'IF({share}>0,({weighted("bad", "rate")})/{share},"")',
        "weighed": (
            f"IF(AND({share}>0,{share}<N(bad_share)-1E-9,N({bad})>{mean}),"
            f'bad_share*{bad}+(1-bad_share)*{good},"")'
        ),
        "pooled": f"SUMPRODUCT({used},{d})/SUMPRODUCT({used},{n})",
        "highest": f"SUMPRODUCT(MAX({used}*{rates}))",
        "lowest": f"1-SUMPRODUCT(MAX({used}*(1-{rates})))",
        "years": f"SUMPRODUCT({used}/(COUNTIFS({years},{years},{used},1)+1-{used}))",
    }
    if outside:
        theirs = f"SUMPRODUCT(--ISNUMBER({outside.all('own')}),{outside.all('given')})"
        formulas["scaling"] = f"IF({theirs}>0,SUM({outside.all('own')})/{theirs},1)"
    return formulas

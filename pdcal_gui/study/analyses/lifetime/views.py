"""The lifetime PDs as a page, as a chapter and as JSON."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pdcal_gui.engine.cycle.lifetime import conditional_pds, marginal_pds
from pdcal_gui.engine.errors import counted, percent
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.analyses.lifetime.curves import Lifetime
from pdcal_gui.study.analyses.lifetime.settings import MATRIX, YEARS
from pdcal_gui.study.display.charts import Axis, Chart, Series, places, series_colour
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table, formatted, rows_of, sentence_table
from pdcal_gui.study.model.economic_paths import EconomicPath
from pdcal_gui.study.model.study import Study

PURPOSE = (
    "Lifetime PDs are for provisions, and assume that an obligor's next grade depends only on its "
    "present one and on the economy."
)
_MILESTONES = 1, 2, 3, 5, 10, 20, 30
_MOST_LINES = 5
_WIDEST_MATRIX = 10  # that fits on a page of the report


def year_id(year: int) -> str:
    return f"year_{year}"


def by_year(id: str, title: str, names: Sequence[str], values: Floats, note: str = "") -> Table:
    """A table of rates with a row for each grade and a column for each year."""
    years = range(1, values.shape[1] + 1)
    columns = (Column(f"Year {year}", "percent", id=year_id(year)) for year in years)
    return Table(id, title, (Column("Grade", id="name"), *columns), rows_of(names, *values.T), note)


def paths_table(paths: Sequence[EconomicPath]) -> Table:
    tip = "In standard deviations, with a space or ; between the years. A bad year is negative."
    columns = (
        Column("Path", id="name"),
        Column("z in year 1, 2, …", tip=tip, id="z"),
        Column("Weight", "change", id="weight"),
    )
    note = "A bad year has a negative z. After a path's last year, the long-run matrix holds."
    rows = tuple((path.name, path.factors.replace(" ", "; "), path.weight) for path in paths)
    return Table("paths", "Economic paths", columns, rows, note)


def describe(study: Study, result: Lifetime) -> Findings:
    years, names = study[YEARS], result.year.names
    cumulative = result.cumulative[:, :years]
    weighted = ", weighted over the paths" * bool(result.paths)
    tables = (
        by_year(
            "cumulative", f"Cumulative PD{weighted}", names, cumulative,
            "The chance of a default by the end of the year.",
        ),
        _observed_table(result, years),
        by_year(
            "marginal", "Marginal PD", names, marginal_pds(cumulative),
            "The chance, seen from today, of a default in that year.",
        ),
        by_year(
            "conditional", "Conditional PD", names, conditional_pds(cumulative),
            "The chance of a default in that year, for those who reach it.",
        ),
        paths_table(result.paths),
        _matrix_table(result),
        sentence_table("basis", "Basis", "", _basis(result)),
    )  # fmt: skip
    notices = [*result.year.notices]
    if result.year.observed is not None and study[MATRIX] is None and not result.year.tied:
        notices.append(
            "The moves leave out leavers but keep every default, so PDs that are not tied to the "
            "calibration are too high where many leave."
        )
    if result.correlation == 0:
        notices.append("The asset correlation is 0, so the paths change nothing. Type another.")
    return Findings(
        _conclusion(result, years),
        tuple(table for table in tables if table.rows),
        {"lifetime": _json(result, years)},
        (_grades_chart(result, years), *[_paths_chart(result, years)] * bool(result.paths)),
        notices=tuple(notices),
    )


def in_brief(table: Table) -> Table:
    """A table by year with a few round years and the last, so that it fits a page."""
    last = len(table.columns) - 1
    if last <= len(_MILESTONES) or table.columns[1].id != year_id(1):
        return table
    return table.only("name", *map(year_id, (*_MILESTONES, last)))


def chapter(study: Study, result: Lifetime) -> Findings:
    page = describe(study, result)
    wanted = ["basis", "paths", "cumulative", "observed", "marginal"]
    wanted += ["matrix"] * (len(result.year.names) <= _WIDEST_MATRIX)
    tables = {table.id: table for table in page.tables}
    kept = tuple(in_brief(tables[key]) for key in wanted if key in tables)
    return replace(page, conclusion=f"{PURPOSE} {page.conclusion}", tables=kept)


def _typical(result: Lifetime) -> tuple[str, Floats]:
    """The mix of grades that sums the curves up: the portfolio's, or else the middle grade."""
    names, shares = result.year.names, result.year.shares
    if shares is not None:
        return "the sample's obligors", shares
    middle = (len(names) - 1) // 2
    return f"grade {names[middle]}", np.eye(len(names))[middle]


def _conclusion(result: Lifetime, years: int) -> str:
    whose, mix = _typical(result)

    def at(curves: Floats, year: int = years) -> str:
        return formatted(float(mix @ curves[:, year - 1]), "percent")

    text = f"For {whose}, the PD is {at(result.cumulative, 1)} over one year"
    text += f" and {at(result.cumulative)} over {years} years" * (years > 1)
    if result.paths:
        text += (
            f", weighted over {counted(len(result.paths), 'path')} ({at(result.plain)} without "
            f"them). The asset correlation is {_correlation(result)}"
        )
    return f"{text}." + " The matrix keeps its own one-year PDs." * (not result.year.tied)


def _correlation(result: Lifetime) -> str:
    value, source = result.correlation, result.correlation_source
    return source if value is None else f"{percent(value)}: {source}"


def _basis(result: Lifetime) -> list[tuple[str, str]]:
    tied = "The calibration's best estimates, without margin or floor."
    rows = [
        ("Matrix", f"{result.year.source}."),
        ("One-year PDs", tied if result.year.tied else "The matrix's own."),
    ]
    if result.paths:
        return [*rows, ("Asset correlation", f"{_correlation(result)}.")]
    return [*rows, ("Economy", "No path is given, so every year is the long-run average.")]


def _observed(result: Lifetime, years: int) -> Floats:
    """The observed rates, up to the last year that any grade has."""
    seen = (
        np.empty((len(result.plain), 0)) if result.year.observed is None else result.year.observed
    )
    return seen[:, : min(years, int(np.isfinite(seen).any(axis=0).sum()))]


def _observed_table(result: Lifetime, years: int) -> Table:
    seen = _observed(result, years)
    note = "By the grade at the start. Those who leave count for as long as they stay."
    table = by_year("observed", "Observed cumulative default rate", result.year.names, seen, note)
    return table.where(np.isfinite(row).any() for row in seen)


def _matrix_table(result: Lifetime) -> Table:
    year = result.year
    ends = *(Column(name, "gain") for name in year.names), Column("Default", "percent")
    *moves, pds = year.matrix.T.tolist()
    shaded = ([Figure("", x or None, "gain", shade=x**0.5) for x in each] for each in moves)
    rows = rows_of(year.names, *shaded, pds)
    return Table("matrix", "One-year matrix in use", (Column("From"), *ends), rows)


def _from_today(name: str, values: Floats, colour: str, style: Any = "line") -> Series:
    return Series(name, np.arange(len(values) + 1.0), np.append(0.0, values), colour, style)


def _grades_chart(result: Lifetime, years: int) -> Chart:
    year, seen, series = result.year, _observed(result, years), []
    # Nearly empty grades at the ends of a scale would set the axis.
    held = np.arange(len(year.names))
    if year.shares is not None and len(held) > _MOST_LINES:
        held = np.flatnonzero(year.shares >= min(0.005, year.shares.max()))
    shown = held[np.unique(np.linspace(0, len(held) - 1, _MOST_LINES).round().astype(int))]
    for number, grade in enumerate(shown.tolist()):
        colour, pds = series_colour(number), result.cumulative[grade, :years]
        name = f"Grade {year.names[grade]}"
        series.append(Series(name, places(years), pds, colour, "line" if years > 1 else "marks"))
        if (seen[grade] > 0).any():
            rates = np.where(seen[grade] > 0, seen[grade], np.nan)
            series.append(Series("", places(len(rates)), rates, colour, "points"))
    across = "Years from today" + " (the dots are observed rates)" * (len(series) > len(shown))
    # The room on the right is the legend's.
    axes = (
        Axis(across, span=(0, 1 + years * 4 // 3), years=True),
        Axis("Cumulative PD", "percent", log=True),
    )
    some = "some grades" if len(shown) < len(year.names) else "each grade"
    return Chart(f"Cumulative PD of {some}", *axes, tuple(series))


def _paths_chart(result: Lifetime, years: int) -> Chart:
    whose, mix = _typical(result)
    series = [
        _from_today(path.name, mix @ curves[:, :years], series_colour(number + 1), "dash")
        for number, (path, curves) in enumerate(zip(result.paths, result.by_path, strict=True))
    ]
    series.append(_from_today("Weighted", mix @ result.cumulative[:, :years], series_colour(0)))
    label = "Mean cumulative PD" if result.year.shares is not None else f"Cumulative PD, {whose}"
    axes = Axis("Years from today", years=True), Axis(label, "percent")
    return Chart(f"Cumulative PD of {whose}, on each path", *axes, tuple(series))


def _json(result: Lifetime, years: int) -> dict[str, Any]:
    year, cumulative = result.year, result.cumulative[:, :years]
    grades = [
        {
            "name": name,
            "cumulative": cumulative[i].tolist(),
            "marginal": marginal_pds(cumulative[i]).tolist(),
            "conditional": conditional_pds(cumulative[i]).tolist(),
            "observed": None if year.observed is None else year.observed[i, :years].tolist(),
        }
        for i, name in enumerate(year.names)
    ]
    paths = [
        {**path._asdict(), "cumulative": curves[:, :years].tolist()}
        for path, curves in zip(result.paths, result.by_path, strict=True)
    ]
    return {
        "years": years,
        "source": year.source,
        "tied": year.tied,
        "matrix": year.matrix.tolist(),
        "correlation": result.correlation,
        "correlation_source": result.correlation_source or None,
        "grades": grades,
        "paths": paths,
    }

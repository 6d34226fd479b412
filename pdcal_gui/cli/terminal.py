"""Results as text for a terminal."""

import textwrap
from itertools import zip_longest

import numpy as np

from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.lowest_pd import views as compared
from pdcal_gui.study.analyses.lowest_pd.comparison import compare, passing
from pdcal_gui.study.analyses.plane import PlaneView
from pdcal_gui.study.display.tables import Figure, Table, formatted
from pdcal_gui.study.report.result_set import ResultSet


def _text(cell: Figure) -> str:
    # Without its symbol, which an old Windows console cannot print.
    return str(cell.value or "") if cell.kind == "light" else cell.text


def table_text(table: Table) -> str:
    rows = [[column.label for column in table.columns]]
    rows += [[_text(cell) for cell in row] for row in table.cells()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    room = max(
        120 - sum(w + 2 for w, c in zip(widths, table.columns, strict=True) if not c.wraps), 45
    )
    widths = [min(w, room) if c.wraps else w for w, c in zip(widths, table.columns, strict=True)]
    lines = (
        "  ".join(
            text.ljust(width) if column.kind in ("text", "light") else text.rjust(width)
            for text, width, column in zip(line, widths, table.columns, strict=True)
        )
        for row in rows
        for line in zip_longest(*map(textwrap.wrap, row, (w or 1 for w in widths)), fillvalue="")
    )
    return "\n".join([table.title, *(f"  {line}".rstrip() for line in lines)])


def _figures_text(table: Table) -> str:
    lines = (
        textwrap.fill(f"  {figure.label:<22}{figure.text}", 100, subsequent_indent=" " * 24)
        for _, figure in table.cells()
    )
    return "\n".join([table.title, *lines])


def result_text(result_set: ResultSet) -> str:
    if result_set.more:
        return _findings_text(result_set)
    return (
        _plane_text(result_set.results, result_set.plane)
        if result_set.plane
        else _result_text(result_set.results)
    )


def _result_text(results: Results) -> str:
    chosen, lights = results.complete()
    lowest = compared.lowest_green(passing(results.study, chosen.method, results.study.options))
    parts = [
        _figures_text(views.data_table(results)),
        _figures_text(views.discrimination_table(results)),
        _figures_text(views.settings_table(results)),
        _figures_text(views.parameter_table(chosen)),
        table_text(views.residual_table(results, chosen)),
        table_text(views.grade_table(results)),
        *_notices(results),
        f"{lowest.label}: {lowest.text}",
        textwrap.fill(f"Verdict: {lights.verdict}. {lights.reason}", 100),
    ]
    return "\n\n".join(parts)


def _plane_text(results: Results, plane: PlaneView) -> str:
    comparison = compare(results.study)
    tables = compared.passing_table(comparison), compared.capital_table(comparison)
    parts = [
        _figures_text(views.data_table(results)),
        _picture(plane),
        *(f"{table_text(table)}\n  {table.note}" for table in tables),
        *_notices(results),
        textwrap.fill(compared.finding(comparison), 100),
    ]
    return "\n\n".join(parts)


def _findings_text(result_set: ResultSet) -> str:
    """The detail comes first, so that the conclusion is what stays on the screen."""
    pages = (page for findings in result_set.more for page in (*findings.details, findings))
    tables = (table for page in pages for table in page.tables if table.rows)
    parts = [
        _figures_text(views.data_table(result_set.results)),
        *(f"{table_text(table)}\n  {table.note}".rstrip() for table in tables),
        *_notices(result_set),
        *(textwrap.fill(each.conclusion, 100) for each in result_set.more if each.conclusion),
    ]
    return "\n\n".join(parts)


def _notices(found: Results | ResultSet) -> list[str]:
    return [textwrap.fill(f"Notice: {notice}", 100) for notice in found.notices]


def _picture(plane: PlaneView) -> str:
    """As many of the cells as a terminal has room for."""
    across, down = (
        np.linspace(0, count - 1, min(count, most)).round().astype(int)
        for count, most in zip(plane.verdicts.shape, (80, 21), strict=True)
    )
    lines = [
        f"  {plane.ys[j]:.4f}  {''.join('.o# '[code] for code in plane.verdicts[across, j])}"
        for j in down[::-1]
    ]
    first, last = (formatted(10 ** plane.xs[i], "target") for i in (0, -1))
    title = f"{plane.method.name}: AR down, PD across on a log scale (. green, o yellow, # red)"
    return "\n".join(
        [title, *lines, f"{'':10}{first} {last:>{max(len(across) - len(first) - 1, 1)}}"]
    )

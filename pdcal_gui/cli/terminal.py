"""Results as text for a terminal."""

import textwrap

from pdcal_gui.study import views
from pdcal_gui.study.results import Results
from pdcal_gui.study.tables import Figure, Table


def _text(cell: Figure) -> str:
    # Without its symbol, which an old Windows console cannot print.
    return str(cell.value or "") if cell.kind == "light" else cell.text


def table_text(table: Table) -> str:
    rows = [[column.label for column in table.columns]]
    rows += [[_text(cell) for cell in row] for row in table.cells()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(
            text.ljust(width) if column.kind in ("text", "light") else text.rjust(width)
            for text, width, column in zip(row, widths, table.columns, strict=True)
        )
        for row in rows
    )
    return "\n".join([table.title, *(f"  {line}".rstrip() for line in lines)])


def _figures_text(table: Table) -> str:
    lines = (
        textwrap.fill(f"  {figure.label:<22}{figure.text}", 100, subsequent_indent=" " * 24)
        for _, figure in table.cells()
    )
    return "\n".join([table.title, *lines])


def result_text(results: Results) -> str:
    chosen, lights = results.complete()
    parts = [
        _figures_text(views.data_table(results)),
        _figures_text(views.discrimination_table(results)),
        _figures_text(views.settings_table(results)),
        _figures_text(views.parameter_table(chosen)),
        table_text(views.residual_table(results, chosen)),
        table_text(views.grade_table(results)),
        *(textwrap.fill(f"Notice: {notice}", 100) for notice in results.notices),
        textwrap.fill(f"Verdict: {lights.verdict}. {lights.reason}", 100),
    ]
    return "\n\n".join(parts)

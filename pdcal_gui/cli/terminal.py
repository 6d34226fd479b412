"""Results as text for a terminal."""

import textwrap
from itertools import zip_longest

import numpy as np

from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.analyses.lowest_pd.analysis import OWN_LOWEST_PD
from pdcal_gui.study.analyses.lowest_pd.views import green_in_words
from pdcal_gui.study.analyses.plane import PlaneView
from pdcal_gui.study.analyses.segments.analysis import SEGMENTS
from pdcal_gui.study.analyses.segments.whole import whole_of
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import LIGHT_SYMBOLS, Figure, Table, formatted
from pdcal_gui.study.report.result_set import ResultSet, Run

_SYMBOLS = f"{''.join(LIGHT_SYMBOLS.values())}○ "


def _text(cell: Figure) -> str:
    # Without its symbol, which an old Windows console cannot print.
    if cell.kind == "light":
        return str(cell.value or "")
    return cell.text.lstrip(_SYMBOLS) if cell.tone else cell.text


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
    figures = [figure for _, figure in table.cells()]
    width = max([22, *(len(figure.label) + 2 for figure in figures)])
    lines = (
        textwrap.fill(
            f"  {each.label:<{width}}{each.text}", 100, subsequent_indent=" " * (width + 2)
        )
        for each in figures
    )
    return "\n".join([table.title, *lines])


def findings_text(findings: Findings) -> str:
    """A page that stands alone, with no data or calibration before it."""
    tables = (f"{table_text(table)}\n  {table.note}".rstrip() for table in findings.tables)
    texts = *(f"Notice: {notice}" for notice in findings.notices), findings.conclusion
    return "\n\n".join([*tables, *(textwrap.fill(text, 100) for text in texts)])


def result_text(result_set: ResultSet) -> str:
    """All that a command prints. The assessment leads, and ends it too to stay on the screen."""
    results, assessment = result_set.results, result_set.assessment
    parts, conclusions = [_figures_text(views.data_table(results))], []
    for place, (_, result, findings) in enumerate(result_set.runs):
        pages = *findings.details, findings
        tables = findings.tables[:1] if place else [t for p in pages for t in p.tables if t.rows]
        if isinstance(result, PlaneView):
            parts.append(_picture(result))
        else:
            parts += (f"{table_text(table)}\n  {table.note}".rstrip() for table in tables)
        conclusions.append(findings.conclusion)
    if not result_set.runs and results.study.segments:
        page = Run.of(SEGMENTS, results.study).findings
        parts += map(table_text, page.tables)
        for part in whole_of(results.study).parts.values():
            parts += (
                _figures_text(views.settings_table(part)),
                table_text(views.lights_table(part.complete()[1])),
            )
        conclusions.append(page.conclusion)
    elif not result_set.runs:
        (chosen, lights), study = results.complete(), results.study
        lowest = OWN_LOWEST_PD.result(study)
        exact = f", and {formatted(lowest.green, 'target')} on this sample" * bool(lowest.green)
        parts += (
            _figures_text(views.discrimination_table(results)),
            _figures_text(views.settings_table(results)),
            _figures_text(views.parameter_table(chosen)),
            table_text(views.residual_table(results, chosen)),
            table_text(views.with_total(views.lights_table(lights), lights)),
        )
        conclusions += (
            f"Lowest green PD: {green_in_words(lowest)}{exact}",
            views.verdict_in_words(lights),
        )
    texts = *(f"Notice: {notice}" for notice in result_set.notices), *dict.fromkeys(conclusions)
    parts += (textwrap.fill(text, 100) for text in texts if text)
    if assessment:
        checks, lead = (
            assessment.table(),
            textwrap.fill(f"Assessment: {assessment.conclusion}", 100),
        )
        parts = [lead, *parts, f"{table_text(checks)}\n  {checks.note}", lead]
    return "\n\n".join(parts)


def _picture(plane: PlaneView) -> str:
    """The plane in letters, with as many of its cells as a terminal has room for."""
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

"""What both reports share: the page, the fonts, and tables that fit. Lengths are in points."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

import matplotlib
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from pdcal_gui.files.resources import colours, shade
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Figure, Table
from pdcal_gui.study.model.study import Study
from pdcal_gui.version import __version__

PAGE, MARGIN = (595.28, 841.89), 52.0
WIDTH = PAGE[0] - 2 * MARGIN
CHART_HEIGHT = 190.0
TABLE_TYPE, PADDING = 7.5, 3.5
INK = "#1F3A5F"

_MOST_ROWS = 60
_LEAST_WRAPPED = 150.0


@cache
def fonts() -> tuple[str, str]:
    """The plain and bold font: matplotlib's DejaVu, with Greek, Cyrillic and the lights' marks."""
    names = "DejaVuSans", "DejaVuSans-Bold"
    for name in names:
        path = Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf")
        pdfmetrics.registerFont(TTFont(name, str(path)))
    return names


def byline(study: Study) -> str:
    return f"{study.dataset.source.name} · {date.today().isoformat()} · PDCal {__version__}"


def cell_colours(cell: Figure) -> tuple[str, str | None]:
    """The colours of a cell's text and of its background."""
    tone, palette = str(cell.value or "") if cell.kind == "light" else cell.tone, colours()
    if tone in ("", "info"):
        tint = palette["tint"] if tone else None
        return palette["text"], shade(cell.shade) if cell.shade else tint
    return palette[tone], palette[f"{tone}_fill"]


def is_left(kind: str) -> bool:
    return kind in ("text", "light")


def fitted_tables(chapter: Findings) -> Iterator[tuple[Table, list[float]]]:
    """Yield a chapter's tables with their columns' widths. One that is too wide comes in parts."""
    for table in (table for table in chapter.tables if table.rows):
        if len(table.rows) > _MOST_ROWS and not table.columns[-1].wraps:
            more = f"The first {_MOST_ROWS} of {len(table.rows):,} rows. The workbook has them all."
            note = f"{table.note} {more}".strip()
            table = replace(table, rows=table.rows[:_MOST_ROWS], note=note)
        least, most = _width_limits(table)
        parts = [[0]]
        for i in range(1, len(least)):
            if sum(least[j] for j in (*parts[-1], i)) > WIDTH and len(parts[-1]) > 1:
                parts.append([0])
            parts[-1].append(i)
        for part in parts:
            piece = replace(
                table.with_columns(part),
                title=table.title if part is parts[0] else f"{table.title}, continued",
                note=table.note if part is parts[-1] else "",
            )
            yield piece, _column_widths([least[i] for i in part], [most[i] for i in part])


def _width_limits(table: Table) -> tuple[list[float], list[float]]:
    """Each column's width with its text wrapped, and without."""

    def width(text: str, bold: bool = False) -> float:
        return pdfmetrics.stringWidth(text, fonts()[bold], TABLE_TYPE) + 2 * PADDING + 1

    least, most = [], []
    for column, cells in zip(table.columns, zip(*table.cells(), strict=True), strict=True):
        label = column.label * table.headed
        longest = max(width(cell.text) for cell in cells)
        word = max(width(word, True) for word in label.split() or [""])
        least.append(max(min(longest, _LEAST_WRAPPED), min(word, _LEAST_WRAPPED)))
        most.append(max(longest, width(label, True)))
    return least, most


def _column_widths(least: list[float], most: list[float]) -> list[float]:
    if sum(most) <= WIDTH:
        spare = WIDTH - sum(most)
        if len(most) <= 3:  # a value stays near its label
            return [width + 12 for width in most[:-1]] + [most[-1] + spare - 12 * (len(most) - 1)]
        return [width + spare / len(most) for width in most]
    share = max(WIDTH - sum(least), 0) / (sum(most) - sum(least) or 1)
    return [low + (high - low) * share for low, high in zip(least, most, strict=True)]

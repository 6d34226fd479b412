"""Plain charts as Excel's own, with their numbers on a hidden sheet."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.files.export.workbook.book import MUTED, Book, PageBreaks, number_format
from pdcal_gui.files.resources import colours
from pdcal_gui.study.display.charts import Axis, Chart, Series
from pdcal_gui.study.display.tables import PER_CENT, Figure

_SHEET = "Chart data"
_ROWS, _ROW_PIXELS, _LETTER_PIXELS = 15, 20, 7
_MARKERS = {"points": ("circle", 5), "marks": ("diamond", 8), "cloud": ("circle", 2)}


class Charts:
    """Adds charts to a workbook. Its hidden sheet holds their numbers, and drop-down lists."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._columns: list[Sequence[Any]] = []

    def place(self, sheet: Any, row: int, charts: Sequence[Chart]) -> None:
        """Insert charts from this row down, as wide as the tables and two abreast if they fit."""
        page_breaks = self._book.page_breaks.get(sheet) or PageBreaks(sheet, 90)
        room = page_breaks.width * _LETTER_PIXELS
        abreast = 2 if room > 1000 else 1
        size = {"width": min(room // abreast - 10, 800), "height": (_ROWS - 1) * _ROW_PIXELS}
        for i, chart in enumerate(charts):
            if not i % abreast:
                page_breaks.take(row + i // abreast * _ROWS, 15 * _ROWS)
            excel_chart = self._chart(chart)
            excel_chart.set_size(size)
            at = {"x_offset": i % abreast * (size["width"] + 10), "description": chart.title}
            sheet.insert_chart(row + i // abreast * _ROWS, 0, excel_chart, at)

    def stored(self, values: Sequence[Any]) -> str:
        """Keep these values for the hidden sheet, and return the range that will hold them."""
        self._columns.append(values)
        letter = xl_col_to_name(len(self._columns) - 1)
        return f"='{_SHEET}'!${letter}$1:${letter}${max(len(values), 1)}"

    def finish(self) -> None:
        sheet = self._book.raw.add_worksheet(_SHEET)
        sheet.hide()
        for column, values in enumerate(self._columns):
            for row, value in enumerate(values):
                if isinstance(value, str):
                    sheet.write_string(row, column, value)
                elif math.isfinite(value):
                    sheet.write_number(row, column, value)

    def _chart(self, chart: Chart) -> Any:
        named = bool(chart.x.names or chart.bars)
        kind = "column" if chart.bars else "line" if named else "scatter"
        main = self._book.raw.add_chart({"type": kind})
        lines = self._book.raw.add_chart({"type": "line"}) if chart.bars else main
        drawn = [each for each in chart.series if np.isfinite(each.ys).any()] or chart.series[:1]
        for series in drawn:
            (main if series.style == "bars" else lines).add_series(self._series(chart, series))
        if lines is not main and lines.series:
            main.combine(lines)
        order = sorted(drawn, key=lambda each: each.style != "bars")
        guides = [i for i, each in enumerate(order) if not each.name]
        legend = {"position": "bottom", "delete_series": guides, "font": {"size": 9}}
        main.set_legend({"none": True} if len(guides) == len(drawn) else legend)
        title = _literal_name(chart.title)
        main.set_title({"name": title, "name_font": {"size": 12}, "overlay": False})
        main.set_x_axis(_axis(chart.x, None if named else chart.x_span))
        main.set_y_axis(_axis(chart.y, chart.y_span) | ({"crossing": 0} if chart.bars else {}))
        main.set_chartarea({"border": {"color": colours()["line"]}})
        return main

    def _series(self, chart: Chart, series: Series) -> dict[str, object]:
        colour, names, xs = colours()[series.colour], chart.x.names, series.xs

        def placed(values: Floats) -> Floats:
            values = np.maximum(values, _decades(chart.y_span)[0]) if chart.y.log else values
            if not names:
                return values
            by_name = np.full(len(names), np.nan)
            by_name[np.clip(xs.round().astype(int), 1, len(names)) - 1] = values
            return by_name

        ys = placed(series.ys)
        spec: dict[str, object] = {
            "name": _literal_name(series.name or chart.y.label),
            "categories": self.stored(names or xs.tolist()),
            "values": self.stored(ys.tolist()),
        }
        if series.style == "bars":
            return spec | {"fill": {"color": colour}, "gap": 60}
        if series.limits:
            low, high = map(placed, series.limits)
            spec["y_error_bars"] = {
                "type": "custom",
                "plus_values": self.stored((high - ys).tolist()),
                "minus_values": self.stored((ys - low).tolist()),
                "end_style": 0,
                "line": {"color": colour, "width": 0.5},
            }
        if series.style in _MARKERS:
            shape, size = _MARKERS[series.style]
            look = {"fill": {"color": colour}, "border": {"color": colour}}
            return spec | {"line": {"none": True}, "marker": {"type": shape, "size": size, **look}}
        dashes = "dash" if series.style == "dash" else "solid"
        line = {"color": colour, "width": 1.75 if series.name else 0.75, "dash_type": dashes}
        return spec | {"line": line, "marker": {"type": "none"}}


def _literal_name(text: str) -> str:
    """Pad each ! with zero-width spaces, or XlsxWriter would take the name for a reference."""
    return text.replace("!", "\u200b!\u200b")


def _decades(span: tuple[float, float]) -> tuple[float, float]:
    return 10.0 ** math.floor(math.log10(span[0])), 10.0 ** math.ceil(math.log10(span[1]))


def _axis(axis: Axis, span: tuple[float, float] | None) -> dict[str, object]:
    spec: dict[str, object] = {
        "name": _literal_name(axis.label),
        "name_font": {"size": 9, "bold": False},
        "num_font": {"size": 9, "color": MUTED},
        "line": {"color": colours()["edge"]},
        "label_position": "low",
        "major_gridlines": {"visible": span is not None, "line": {"color": "#E8EBEF"}},
    }
    if span is None:
        return spec
    spec["crossing"] = "min"
    if axis.log:
        low, high = _decades(span)
        shown = "[>=0.01]0%;[>=0.0001]0.00%;0.00000%"
        return spec | {"log_base": 10, "min": low, "max": high, "num_format": shown}
    width = span[1] - span[0]
    power = 10.0 ** math.floor(math.log10(width / 5))
    step = next(power * m for m in (1, 2, 5, 10) if width / (power * m) <= 8)
    shown = "General"
    if axis.kind in ("amount", "count"):
        shown = number_format(Figure("", 10, axis.kind))
    elif axis.kind in PER_CENT:
        shown = f"{0:.{max(-math.floor(math.log10(step * 100) + 1e-9), 0)}f}%"
    room = 0.038 * width  # the padding that the span already has around its values
    low = math.floor((span[0] + room) / step) * step
    high = math.ceil((span[1] - room) / step) * step
    return spec | {"min": low, "max": high, "major_unit": step, "num_format": shown}

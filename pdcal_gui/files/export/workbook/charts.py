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
    """It also keeps the lists that cells offer."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._columns: list[Sequence[Any]] = []

    def place(self, sheet: Any, row: int, charts: Sequence[Chart]) -> None:
        """From this row down, as wide as the sheet's tables and two abreast where that fits."""
        page_breaks = self._book.page_breaks.get(sheet) or PageBreaks(sheet, 90)
        room = page_breaks.width * _LETTER_PIXELS
        abreast = 2 if room > 1000 else 1
        size = {"width": min(room // abreast - 10, 800), "height": (_ROWS - 1) * _ROW_PIXELS}
        for i, chart in enumerate(charts):
            if not i % abreast:
                page_breaks.take(row + i // abreast * _ROWS, 15 * _ROWS)
            made = self._chart(chart)
            made.set_size(size)
            at = {"x_offset": i % abreast * (size["width"] + 10), "description": chart.title}
            sheet.insert_chart(row + i // abreast * _ROWS, 0, made, at)

    def stored(self, values: Sequence[Any]) -> str:
        """The range that will hold these."""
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
        main = self._book.raw.add_chart(
            {"type": "column" if chart.bars else "line" if named else "scatter"}
        )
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
        main.set_title({"name": _inert(chart.title), "name_font": {"size": 12}, "overlay": False})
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
        made: dict[str, object] = {
            "name": _inert(series.name or chart.y.label),
            "categories": self.stored(names or xs.tolist()),
            "values": self.stored(ys.tolist()),
        }
        if series.style == "bars":
            return made | {"fill": {"color": colour}, "gap": 60}
        if series.limits:
            low, high = map(placed, series.limits)
            made["y_error_bars"] = {
                "type": "custom",
                "plus_values": self.stored((high - ys).tolist()),
                "minus_values": self.stored((ys - low).tolist()),
                "end_style": 0,
                "line": {"color": colour, "width": 0.5},
            }
        if series.style in _MARKERS:
            shape, size = _MARKERS[series.style]
            look = {"fill": {"color": colour}, "border": {"color": colour}}
            return made | {"line": {"none": True}, "marker": {"type": shape, "size": size, **look}}
        dashes = "dash" if series.style == "dash" else "solid"
        line = {"color": colour, "width": 1.75 if series.name else 0.75, "dash_type": dashes}
        return made | {"line": line, "marker": {"type": "none"}}


def _inert(text: str) -> str:
    """XlsxWriter takes a name that looks like a reference for one."""
    return text.replace("!", "\u200b!\u200b") if "!" in text else text


def _decades(span: tuple[float, float]) -> tuple[float, float]:
    return 10.0 ** math.floor(math.log10(span[0])), 10.0 ** math.ceil(math.log10(span[1]))


def _axis(axis: Axis, span: tuple[float, float] | None) -> dict[str, object]:
    made: dict[str, object] = {
        "name": _inert(axis.label),
        "name_font": {"size": 9, "bold": False},
        "num_font": {"size": 9, "color": MUTED},
        "line": {"color": colours()["edge"]},
        "label_position": "low",
        "major_gridlines": {"visible": span is not None, "line": {"color": "#E8EBEF"}},
    }
    if span is None:
        return made
    if axis.log:
        low, high = _decades(span)
        shown = "[>=0.01]0%;[>=0.0001]0.00%;0.00000%"
        return made | {
            "log_base": 10,
            "min": low,
            "max": high,
            "crossing": "min",
            "num_format": shown,
        }
    width = span[1] - span[0]
    power = 10.0 ** math.floor(math.log10(width / 5))
    step = next(power * m for m in (1, 2, 5, 10) if width / (power * m) <= 8)
    shown = (
        number_format(Figure("", 10, axis.kind)) if axis.kind in ("amount", "count") else "General"
    )
    if axis.kind in PER_CENT:
        shown = f"{0:.{max(-math.floor(math.log10(step * 100) + 1e-9), 0)}f}%"
    room = 0.038 * width  # which the span has around its values
    low, high = (
        math.floor((span[0] + room) / step) * step,
        math.ceil((span[1] - room) / step) * step,
    )
    return made | {
        "min": low,
        "max": high,
        "major_unit": step,
        "crossing": "min",
        "num_format": shown,
    }

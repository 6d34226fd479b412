"""Plain charts as Excel's own, with their numbers on a hidden sheet."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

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
_ROOM = 0.038  # the padding that a span already has around its values, as a share of it
_MONTH_STEPS = 1, 2, 3, 6, 12, 24, 60, 120, 240, 600


class LiveBars(NamedTuple):
    """The cells that say where a chart's floating bars start and end."""

    starts: Sequence[str]
    ends: Sequence[str]


class _Formula(NamedTuple):
    text: str
    value: float


class Charts:
    """Adds charts to a workbook. Its hidden sheet holds their numbers, and drop-down lists."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._columns: list[Sequence[Any]] = []

    def place(
        self, sheet: Any, row: int, charts: Sequence[Chart], live: LiveBars | None = None
    ) -> None:
        """Insert charts from this row down, as wide as the tables and two abreast if they fit."""
        page_breaks = self._book.page_breaks.get(sheet) or PageBreaks(sheet, 90)
        room = page_breaks.width * _LETTER_PIXELS
        abreast = 2 if room > 1000 else 1
        size = {"width": min(room // abreast - 10, 800), "height": (_ROWS - 1) * _ROW_PIXELS}
        for i, chart in enumerate(charts):
            if not i % abreast:
                page_breaks.take(row + i // abreast * _ROWS, 15 * _ROWS)
            excel_chart = self._chart(chart, live)
            excel_chart.set_size(size)
            left = i % abreast * (size["width"] + 10)
            at = {"x_offset": left, "y_offset": 6, "description": chart.title}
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
                elif isinstance(value, _Formula):
                    sheet.write_formula(row, column, value.text, None, value.value)
                elif math.isfinite(value):
                    sheet.write_number(row, column, value)

    def _chart(self, chart: Chart, live: LiveBars | None) -> Any:
        named = bool(chart.x.names or chart.bars)
        kind = "column" if chart.bars else "line" if named else "scatter"
        floating = any(series.limits for series in chart.bars)
        main = self._book.raw.add_chart(
            {"type": kind} | ({"subtype": "stacked"} if floating else {})
        )
        lines = self._book.raw.add_chart({"type": "line"}) if chart.bars else main
        drawn = [each for each in chart.series if np.isfinite(each.ys).any()] or chart.series[:1]
        names: list[str] = []
        for series in sorted(drawn, key=lambda each: each.style != "bars"):
            spec = self._series(chart, series)
            if series.style == "bars" and series.limits:
                base, spec["values"] = self._floating(chart, series, live)
                unseen = {"values": base, "fill": {"none": True}, "border": {"none": True}}
                main.add_series(spec | unseen | {"name": "Start"})
                names.append("")
            (main if series.style == "bars" else lines).add_series(spec)
            names.append(series.name)
        if lines is not main and lines.series:
            main.combine(lines)
        guides = [i for i, name in enumerate(names) if not name]
        legend = {"position": "bottom", "delete_series": guides, "font": {"size": 9}}
        main.set_legend({"none": True} if len(guides) == len(names) else legend)
        title = _literal_name(chart.title)
        main.set_title({"name": title, "name_font": {"size": 12}, "overlay": False})
        main.set_x_axis(_axis(chart.x, None if named else chart.x_span))
        up = _axis(chart.y, chart.y_span) | ({"crossing": 0} if chart.bars else {})
        # Bars that follow their cells may outgrow the range that they have now.
        main.set_y_axis({k: v for k, v in up.items() if not (live and k in ("max", "major_unit"))})
        main.set_chartarea({"border": {"color": colours()["line"]}})
        return main

    def _floating(self, chart: Chart, series: Series, live: LiveBars | None) -> tuple[str, str]:
        """The ranges of the unseen bars on which floating ones stand, and of their heights."""
        starts, ends = (_placed(chart, series, each) for each in series.limits or ())
        bases, heights = np.minimum(starts, ends).tolist(), abs(ends - starts).tolist()
        if live:
            cells = [*zip(*live, strict=True)]
            bases = [*map(_Formula, (f"=MIN({a},{b})" for a, b in cells), bases)]
            heights = [*map(_Formula, (f"=ABS({b}-{a})" for a, b in cells), heights)]
        return self.stored(bases), self.stored(heights)

    def _series(self, chart: Chart, series: Series) -> dict[str, object]:
        colour, names = colours()[series.colour], chart.x.names
        xs = _day(series.xs) if chart.x.months else series.xs
        ys = _placed(chart, series, series.ys)
        spec: dict[str, object] = {
            "name": _literal_name(series.name or chart.y.label),
            "categories": self.stored(names or xs.tolist()),
            "values": self.stored(ys.tolist()),
        }
        if series.style == "bars":
            return spec | {"fill": {"color": colour}, "gap": 60}
        if series.limits:
            low, high = (_placed(chart, series, each) for each in series.limits)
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


def _placed(chart: Chart, series: Series, values: Floats) -> Floats:
    """Values of a series as Excel needs them: on a log axis's range, and one for each name."""
    values = np.maximum(values, _decades(chart.y_span)[0]) if chart.y.log else values
    if not (names := chart.x.names):
        return values
    by_name = np.full(len(names), np.nan)
    by_name[np.clip(series.xs.round().astype(int), 1, len(names)) - 1] = values
    return by_name


def _day(years: Any) -> Any:
    """Excel's number of a day in mid-month, so that even steps keep to the months."""
    return 36540 + 365.25 * (years - 2000)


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
    if axis.log and span[1] < 10 * span[0]:  # on which Excel would label the two ends alone
        spec["name"] = _literal_name(axis.label.removesuffix(" (log scale)"))
    elif axis.log:
        low, high = _decades(span)
        shown = "[<0.005]0.0#######%;0%"
        return spec | {"log_base": 10, "min": low, "max": high, "num_format": shown}
    width = span[1] - span[0]
    if axis.months:
        months = next((each for each in _MONTH_STEPS if 12 * width / each <= 8), _MONTH_STEPS[-1])
        first = math.floor(12 * (span[0] + _ROOM * width) / months) * months
        last = math.ceil(12 * (span[1] - _ROOM * width) / months) * months
        ends = {"min": _day(first / 12), "max": _day(last / 12) + 1}
        return spec | ends | {"major_unit": 365.25 * months / 12, "num_format": "yyyy-mm"}
    power = 10.0 ** math.floor(math.log10(width / 5))
    step = next(power * m for m in (1, 2, 5, 10) if width / (power * m) <= 8)
    step, shown = max(step, 1) if axis.years else step, "General"
    if axis.kind in ("amount", "count"):
        shown = number_format(Figure("", 10, axis.kind))
    elif axis.kind in PER_CENT:
        shown = f"{0:.{max(-math.floor(math.log10(step * 100) + 1e-9), 0)}f}%"
    room = _ROOM * width
    low = math.floor((span[0] + room) / step) * step
    high = math.ceil((span[1] - room) / step) * step
    return spec | {"min": low, "max": high, "major_unit": step, "num_format": shown}

"""Native PowerPoint charts, each with the workbook that Edit Data opens.

python-pptx's own chart writer cannot mix lines with bars or draw error bars, and it would turn a
name such as "=1+1" into a formula. So the chart's XML and its workbook are written here.
"""

import io
import math
import re
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np
import xlsxwriter
from lxml import etree
from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from pdcal_gui.files.export.slides.chart_data import Scale, Trace, chart_data
from pdcal_gui.files.export.slides.drawing import element, fill
from pdcal_gui.files.export.slides.text import plain, text_width
from pdcal_gui.study.display.charts import Axis, Chart
from pdcal_gui.study.display.tables import PER_CENT
from pdcal_gui.study.report.slides_layout import shortened

_SHEET = "Data"
_MARKS = {"points": ("circle", 6), "marks": ("diamond", 9), "cloud": ("circle", 3)}
# Each light has its own marker, so that it can be told without its colour.
_LIGHT_MARKS = {"green_mark": "circle", "yellow_mark": "triangle", "red_mark": "square"}
_DAY_ZERO = date(1899, 12, 30)
_X_AXIS, _Y_AXIS = 1, 2
_MOST_LABELLED_BARS = 8
_LONGEST_LABEL = 12  # in type sizes


def _values(**values: object) -> list[Any]:
    """Elements that hold only a value, in the order given. Those of None are left out."""
    return [element(f"c:{tag}", val=value) for tag, value in values.items() if value is not None]


def _line(colour: str, points: float, opacity: float = 1.0, dashed: bool = False) -> Any:
    dashes = element("a:prstDash", val="dash") if dashed else None
    return element(
        "a:ln", fill(colour, opacity), dashes, element("a:round"), w=round(points * 12_700)
    )


def _no_line() -> Any:
    return element("a:ln", element("a:noFill"))


def _cached(text: str) -> Any:
    """A cell's text in the chart, where "_x000D_" would be read as a character's code.

    A space of no width prevents that. The usual escape would show in LibreOffice.
    """
    return element("c:v", re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_\u200b", text))


def _labels(names: list[str]) -> list[str]:
    """Names that leave room for the plot, numbered if they could no longer be told apart."""
    room = _LONGEST_LABEL * (1.5 if len(names) < 7 else 1)
    widths = (max(text_width(name, 1, "Arial"), 1) for name in names)
    short = [
        shortened(name, max(int(len(name) * room / width), 9))
        for name, width in zip(names, widths, strict=True)
    ]
    if len({*short}) == len({*names}):
        return short
    return [f"{name} ({number})" for number, name in enumerate(short, 1)]


class NativeChart:
    """A chart in the form that python-pptx's `add_chart` takes as its data."""

    def __init__(self, chart: Chart, type_size: float) -> None:
        self._chart, self._data, self._size = chart, chart_data(chart), round(type_size * 100)
        self._book = xlsxwriter.Workbook(out := io.BytesIO(), {"in_memory": True})
        self._sheet, self._columns = self._book.add_worksheet(_SHEET), 0
        self._xml = etree.tostring(self._chart_space(), encoding="UTF-8", standalone=True)
        self._book.close()
        self.xlsx_blob = out.getvalue()

    def xml_bytes(self, _chart_type: object) -> bytes:
        return self._xml

    def _chart_space(self) -> Any:
        traces = sorted(self._data.traces, key=lambda each: each.series.style != "bars")
        hidden = [i for i, each in enumerate(traces) if not each.in_legend]
        legend = element(
            "c:legend",
            *_values(legendPos="b"),
            *(element("c:legendEntry", *_values(idx=i, delete=1)) for i in hidden),
            *_values(overlay=0),
        )
        shown = len(traces) - len(hidden) > bool(self._chart.bars)
        chart = element(
            "c:chart",
            *_values(autoTitleDeleted=1),
            element("c:plotArea", element("c:layout"), *self._plots(traces), *self._axes()),
            legend if shown else None,
            *_values(plotVisOnly=1, dispBlanksAs="span" if self._chart.x.months else "gap"),
        )
        font = element("a:defRPr", fill("text"), sz=self._size)
        paragraph = element("a:p", element("a:pPr", font), element("a:endParaRPr", lang="en-GB"))
        return element(
            "c:chartSpace",
            *_values(date1904=0, roundedCorners=0),
            chart,
            element("c:spPr", element("a:noFill"), _no_line()),
            element("c:txPr", element("a:bodyPr"), element("a:lstStyle"), paragraph),
        )

    def _column(self, heading: str, values: Sequence[Any], code: str = "General") -> Any:
        """Write a column of numbers or of texts to the workbook, and refer to it."""
        at, self._columns = self._columns, self._columns + 1
        texts = any(isinstance(value, str) for value in values)
        look = self._book.add_format({"num_format": "@" if texts else code})
        self._sheet.set_column(at, at, 18)
        self._sheet.write_string(0, at, plain(heading))
        points = []
        for i, value in enumerate(values):
            if texts:
                self._sheet.write_string(i + 1, at, value, look)
                points.append(element("c:pt", _cached(value), idx=i))
            elif math.isfinite(value):
                self._sheet.write_number(i + 1, at, value, look)
                points.append(element("c:pt", element("c:v", f"{value:.16g}"), idx=i))
        kind, head = ("str", None) if texts else ("num", element("c:formatCode", code))
        return element(
            f"c:{kind}Ref",
            element("c:f", f"{_SHEET}!{xl_range_abs(1, at, len(values), at)}"),
            element(f"c:{kind}Cache", head, *_values(ptCount=len(values)), *points),
        )

    def _categories(self) -> Any:
        axis, values = self._chart.x, self._data.categories
        assert values is not None
        if axis.months:
            months = (divmod(round(12 * value), 12) for value in values)
            days = [(date(year, month + 1, 1) - _DAY_ZERO).days for year, month in months]
            return self._column(axis.label, days, "yyyy\\-mm")
        return self._column(axis.label, _labels([plain(axis.text(value)) for value in values]))

    def _plots(self, traces: list[Trace]) -> Iterator[Any]:
        shared = None if self._data.categories is None else etree.tostring(self._categories())
        series = [self._series(i, trace, shared) for i, trace in enumerate(traces)]
        bars = sum(trace.series.style == "bars" for trace in traces)

        def plot(tag: str, *children: Any) -> Any:
            return element(tag, *children, *_values(axId=_X_AXIS), *_values(axId=_Y_AXIS))

        if shared is None:
            yield plot("c:scatterChart", *_values(scatterStyle="lineMarker", varyColors=0), *series)
            return
        if bars:
            stacked = any(trace.part == "foot" for trace in traces)
            head = _values(
                barDir="col", grouping="stacked" if stacked else "clustered", varyColors=0
            )
            yield plot(
                "c:barChart", *head, *series[:bars], *_values(gapWidth=50, overlap=100 * stacked)
            )
        if series[bars:] or not bars:
            head = _values(grouping="standard", varyColors=0)
            yield plot("c:lineChart", *head, *series[bars:], *_values(marker=1))

    def _series(self, number: int, trace: Trace, categories: bytes | None) -> Any:
        series, chart = trace.series, self._chart
        name = plain(series.name or (chart.y.label if series.style == "bars" else "Guide"))
        if categories is None:
            xs = element("c:xVal", self._column(chart.x.label, series.xs.tolist(), _code(chart.x)))
        else:
            xs = element("c:cat", etree.fromstring(categories))
        heading = element("c:f", f"{_SHEET}!{xl_rowcol_to_cell(0, self._columns, True, True)}")
        cache = element("c:strCache", *_values(ptCount=1), element("c:pt", _cached(name), idx=0))
        ys = self._column(name, series.ys.tolist(), _code(chart.y))
        return element(
            "c:ser",
            *_values(idx=number, order=number),
            element("c:tx", element("c:strRef", heading, cache)),
            *_look(trace),
            self._bar_labels(trace),
            self._error_bars(trace, name),
            xs,
            element("c:yVal" if categories is None else "c:val", ys),
            *_values(smooth=None if series.style == "bars" else 0),
        )

    def _bar_labels(self, trace: Trace) -> Any:
        """The values above a few bars that stand alone."""
        alone = len(self._data.traces) == 1 and trace.series.style == "bars"
        if not alone or len(trace.series.xs) > _MOST_LABELLED_BARS:
            return None
        code = "0.00%" if self._chart.y.kind in PER_CENT else self._data.y.format
        shown = {"showLegendKey": 0, "showVal": 1, "showCatName": 0, "showSerName": 0}
        return element(
            "c:dLbls",
            element("c:numFmt", formatCode=code, sourceLinked=0),
            *_values(dLblPos="outEnd", **shown, showPercent=0, showBubbleSize=0),
        )

    def _error_bars(self, trace: Trace, name: str) -> Any:
        series, code = trace.series, _code(self._chart.y)
        if not series.limits:
            return None
        up, down = np.maximum([series.limits[1] - series.ys, series.ys - series.limits[0]], 0)
        return element(
            "c:errBars",
            *_values(errDir="y", errBarType="both", errValType="cust", noEndCap=1),
            element("c:plus", self._column(f"{name}, to the upper limit", up.tolist(), code)),
            element("c:minus", self._column(f"{name}, to the lower limit", down.tolist(), code)),
            element("c:spPr", _line("muted", 1)),
        )

    def _axes(self) -> Iterator[Any]:
        chart, data = self._chart, self._data
        if data.categories is None:
            yield self._value_axis(_X_AXIS, chart.x, data.x)
        elif chart.x.months:
            months = round(12 * np.ptp(data.categories))
            step = next((each for each in (1, 3, 6, 12, 24, 60, 120) if months <= 6 * each), 240)
            units = {"baseTimeUnit": "months", "majorUnit": step, "majorTimeUnit": "months"}
            ending = _values(auto=0, lblOffset=100, **units)
            yield element("c:dateAx", *self._axis(_X_AXIS, chart.x, "yyyy\\-mm"), *ending)
        else:
            ending = _values(auto=0, lblOffset=100, noMultiLvlLbl=1)
            yield element("c:catAx", *self._axis(_X_AXIS, chart.x, "@"), *ending)
        yield self._value_axis(_Y_AXIS, chart.y, data.y)

    def _value_axis(self, number: int, axis: Axis, scale: Scale) -> Any:
        between = "midCat" if self._data.categories is None else "between"
        step = scale.step and f"{scale.step:.12g}"
        ending = _values(crossBetween=between, majorUnit=step)
        return element("c:valAx", *self._axis(number, axis, scale.format, scale), *ending)

    def _axis(self, number: int, axis: Axis, code: str, scale: Scale | None = None) -> list[Any]:
        """What axes of every kind start with."""
        upright = number == _Y_AXIS
        ends = {"max": f"{scale.high:.12g}", "min": f"{scale.low:.12g}"} if scale else {}
        base = 10 if scale and scale.step is None else None
        name = axis.label if base else axis.label.replace(" (log scale)", "")
        grid = element("c:majorGridlines", element("c:spPr", _line("edge", 0.5, 0.5)))
        font = element("a:rPr", fill("text"), sz=self._size, b=0)
        run = element("a:r", font, element("a:t", shortened(plain(name), 60)))
        turned = element("a:bodyPr", rot=-5_400_000 * upright, vert="horz")
        text = element("c:tx", element("c:rich", turned, element("a:p", run)))
        return [
            *_values(axId=number),
            element("c:scaling", *_values(logBase=base, orientation="minMax", **ends)),
            *_values(delete=0, axPos="l" if upright else "b"),
            grid if scale else None,
            element("c:title", text, *_values(overlay=0)) if axis.label else None,
            element("c:numFmt", formatCode=code, sourceLinked=0),
            *_values(majorTickMark="out", minorTickMark="none", tickLblPos="low"),
            element("c:spPr", _line("edge", 0.75)),
            *_values(crossAx=_X_AXIS if upright else _Y_AXIS, crosses=self._crossing(upright)),
        ]

    def _crossing(self, upright: bool) -> str:
        """Where an axis meets the other one: at its low end, but bars stand on zero."""
        return (
            "autoZero"
            if self._chart.bars or (upright and self._data.categories is not None)
            else "min"
        )


def _code(axis: Axis) -> str:
    return "0.000%" if axis.kind in PER_CENT else "General"


def _look(trace: Trace) -> list[Any]:
    """A series' fill, line and marker."""
    series, colour = trace.series, trace.series.colour
    if series.style == "bars":
        inside = element("a:noFill") if trace.part == "foot" else fill(colour)
        return [element("c:spPr", inside, _no_line()), *_values(invertIfNegative=0)]
    if series.style not in _MARKS:
        faint = trace.part == "limit"
        width = 0.75 if faint or not series.name else 2.25
        line = _line(colour, width, 0.5 if faint else 1, series.style == "dash")
        return [element("c:spPr", line), element("c:marker", *_values(symbol="none"))]
    symbol, size = _MARKS[series.style]
    inside = fill(colour, 0.5 if series.style == "cloud" else 1)
    if trace.part == "edge":
        look = element("c:spPr", fill(colour, 0.3), _line(colour, 1))
    else:
        look = element("c:spPr", inside, _no_line())
    marker = _values(symbol=_LIGHT_MARKS.get(colour, symbol), size=size)
    return [element("c:spPr", _no_line()), element("c:marker", *marker, look)]

"""Draws charts as pictures for print, without a window."""

import io
import re
import textwrap
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.export.report.fonts import Unshown, font_of, own_fonts
from pdcal_gui.files.export.report.layout import CHART_HEIGHT
from pdcal_gui.files.resources import colours
from pdcal_gui.study.display.charts import Axis, Chart, Series
from pdcal_gui.study.display.tables import PER_CENT

_FONT_SIZE = 7.5
_MARKS = {"points": ("o", 3.0), "marks": ("D", 4.5), "cloud": ("o", 1.3)}
# Each light has its own marker, so that it can be told without its colour.
_LIGHT_MARKS = {"green_mark": "o", "yellow_mark": "^", "red_mark": "s"}


def picture(chart: Chart, width: float, unshown: Unshown) -> io.BytesIO:
    """The chart as a PNG of this width. Text that no font shows is noted in `unshown`."""
    checkpoint()
    chart = _in_letters_shown(chart, unshown)
    figure = Figure((width / 72, CHART_HEIGHT / 72), dpi=220, layout="constrained")
    axes, edge = figure.add_subplot(), colours()["edge"]
    for series in chart.series:
        _draw(axes, chart, series)
    _set_up_axis(axes.xaxis, axes.set_xscale, chart.x, chart.x_span)
    _set_up_axis(axes.yaxis, axes.set_yscale, chart.y, chart.y_span)
    axes.set(xlim=chart.x_span, ylim=chart.y_span, axisbelow=True)
    if chart.bars and chart.y_span[0] < 0 <= min(np.nanmin(bars.ys) for bars in chart.bars):
        axes.set_ylim(bottom=0)
    axes.grid(color="#E8EBEF", linewidth=0.6, axis="y" if chart.bars else "both")
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(edge)
    axes.tick_params(which="both", labelsize=_FONT_SIZE, color=edge, labelcolor="#444444")
    if axes.get_legend_handles_labels()[1] not in ([], [chart.y.label]):
        legend = axes.legend(
            fontsize=_FONT_SIZE, frameon=False, loc="upper left", bbox_to_anchor=(1, 1)
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            fonts = own_fonts()[0], *filter(None, map(font_of, text.get_text()))
            text.set_fontfamily([*dict.fromkeys(font.family for font in fonts)])
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # labels that fill it
        FigureCanvasAgg(figure).print_png(out := io.BytesIO())
    out.seek(0)
    return out


def _in_letters_shown(chart: Chart, unshown: Unshown) -> Chart:
    x, y = (
        axis._replace(
            label=unshown.replaced(axis.label), names=(*map(unshown.replaced, axis.names),)
        )
        for axis in (chart.x, chart.y)
    )
    series = tuple(replace(each, name=unshown.replaced(each.name)) for each in chart.series)
    return replace(chart, x=x, y=y, series=series)


def _set_up_axis(mpl_axis: Any, set_scale: Any, axis: Axis, span: tuple[float, float]) -> None:
    mpl_axis.set_label_text(axis.label, fontsize=_FONT_SIZE, parse_math=False)
    if axis.names:
        longest, room = max(map(len, axis.names)), 80 // len(axis.names)
        step = 1 if room > 9 else -(-(longest + 1) * len(axis.names) // 70)
        names = [textwrap.fill(name, max(room, longest * (room <= 9))) for name in axis.names]
        mpl_axis.set_ticks(range(1, len(names) + 1, step), names[::step], parse_math=False)
        return
    if axis.months or axis.years:
        dates = axis.dates(*span, 7)
        mpl_axis.set_ticks([*dates], [*dates.values()])
        return
    if axis.log:
        set_scale("log")
        ratio = span[1] / span[0]
        decades = LogLocator(subs=(1,) if ratio > 300 else (1, 2, 5), numticks=20)
        mpl_axis.set_major_locator(decades if ratio > 6 else MaxNLocator(5, steps=[1, 2, 5, 10]))
        mpl_axis.set_minor_formatter(NullFormatter())

    def text(value: float, _: object) -> str:
        if axis.kind in PER_CENT:
            return f"{np.format_float_positional(value * 100, 6, fractional=False, trim='-')}%"
        return f"{value:,.10g}" if axis.kind in ("amount", "count") else f"{round(value, 12):.8g}"

    mpl_axis.set_major_formatter(FuncFormatter(text))


def _draw(axes: Any, chart: Chart, series: Series) -> None:
    known, least = np.isfinite(series.ys), chart.y_span[0] if chart.y.log else -np.inf
    xs, ys = series.xs[known], series.ys[known]
    # A mark below the axis is drawn on its edge. A line runs on, as it would seem to bend there.
    on_edge = ys < least if series.style in _MARKS else (ys < least) & (ys <= 0)
    ys = np.where(on_edge, least, ys)
    low, high = (np.maximum(v[known], least) for v in series.limits or (series.ys, series.ys))
    # matplotlib leaves a name that starts with an underscore out of the legend.
    look = {"color": colours()[series.colour], "label": re.sub("^_", " _", series.name) or None}
    if not known.any():
        return
    if series.style == "bars":
        centres, width = chart.bar_places(series)
        starts = low if series.limits else 0
        axes.bar(centres[known], ys - starts, width * 0.85, starts, **look)
    elif series.style in _MARKS:
        shape, size = _MARKS[series.style]
        if series.limits:
            axes.vlines(xs, low, high, color=colours()["muted"], linewidth=0.6)
        alpha = 0.5 if series.style == "cloud" else 1
        shape = _LIGHT_MARKS.get(series.colour, shape)
        axes.plot(xs, ys, shape, ms=size, alpha=alpha, clip_on=not on_edge.any(), **look)
    else:
        if series.limits:
            axes.fill_between(xs, low, high, color=look["color"], alpha=0.18, linewidth=0)
        dashes = "--" if series.style == "dash" else "-"
        axes.plot(xs, ys, dashes, linewidth=1.4 if series.name else 0.7, **look)

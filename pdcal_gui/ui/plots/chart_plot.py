"""Draws a plain chart."""

import numpy as np
import pyqtgraph as pg

from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats
from pdcal_gui.ui.plots.axes import ChartAxis
from pdcal_gui.ui.plots.plot import Plot
from pdcal_gui.ui.widgets import theme

_CORNERS = (1, 0), (0, 0), (1, 1), (0, 1)


def _to_view(axis: Axis, span: tuple[float, float], values: Floats) -> Floats:
    return np.log10(np.maximum(values, span[0])) if axis.log else values


class ChartPlot(Plot):
    def __init__(self) -> None:
        self._axes = ChartAxis("bottom"), ChartAxis("left")
        super().__init__(*self._axes, self._readout_at, "0.001%")
        self.chart: Chart | None = None
        self._spans = (0.0, 1.0), (0.0, 1.0)

    def show_chart(self, chart: Chart) -> None:
        self.chart, self._spans = chart, (chart.x_span, chart.y_span)
        self.setAccessibleName(chart.title)
        for item, axis in zip(self._axes, (chart.x, chart.y), strict=True):
            item.set_axis(axis)
        left, right = self._x(floats(self._spans[0])).tolist()
        bottom, top = self._y(floats(self._spans[1])).tolist()
        home = left, right, bottom, top
        self.begin(chart.x.label, chart.y.label, home, self._free_corner(chart, *home))
        names = self._axes[0].tickStrings([*range(1, len(chart.x.names) + 1)], 1, 1)
        lines = 1 + max((name.count("\n") for name in names), default=0)
        self._axes[0].textHeight = lines * self.fontMetrics().height() + 1
        self._axes[0].setHeight(None)
        self.legend.setVisible(len(chart.series) > 1 or not chart.bars)
        for series in chart.series:
            self._draw(series)

    def _x(self, values: Floats) -> Floats:
        assert self.chart
        return _to_view(self.chart.x, self._spans[0], values)

    def _y(self, values: Floats) -> Floats:
        assert self.chart
        return _to_view(self.chart.y, self._spans[1], values)

    def _free_corner(
        self, chart: Chart, left: float, right: float, bottom: float, top: float
    ) -> tuple[int, int]:
        """Find the corner in which the legend hides the least."""

        def share_hidden(corner: tuple[int, int], xs: Floats, ys: Floats) -> float:
            across = abs((self._x(xs) - left) / (right - left) - corner[0]) < 0.45
            down = abs((top - self._y(ys)) / (top - bottom) - corner[1]) < 0.3
            return float(np.mean(across & down))

        named = (series for series in chart.series if series.name and len(series.xs))
        curves = [(series.xs, ys) for series in named for ys in (series.ys, *(series.limits or ()))]
        return min(_CORNERS, key=lambda corner: sum(share_hidden(corner, *xy) for xy in curves))

    def _draw(self, series: Series) -> None:
        known = np.isfinite(series.ys)
        x, y = self._x(series.xs[known]), self._y(series.ys[known])
        colour, name = theme.colour(series.colour), series.name or None
        low, high = (self._y(v[known]) for v in series.limits or (series.ys, series.ys))
        if not known.any():
            return
        if series.style in ("line", "dash"):
            if series.limits:
                fill = theme.colour(series.colour)
                fill.setAlpha(45)
                edges = pg.PlotCurveItem(x, low), pg.PlotCurveItem(x, high)
                self.addItem(pg.FillBetweenItem(*edges, brush=fill))
            self.line(x, y, colour, name, 2 if name else 1, dash=series.style == "dash")
        elif series.style == "bars":
            assert self.chart
            centres, width = self.chart.bar_places(series)
            options = {"width": width, "brush": colour, "pen": pg.mkPen(None), "name": name}
            starts = low if series.limits else 0
            self.addItem(pg.BarGraphItem(x=centres[known], y0=starts, y1=y, **options))
        elif series.style == "cloud":
            colour.setAlpha(130)
            self.addItem(pg.ScatterPlotItem(x, y, name=name, size=4, pen=None, brush=colour))
        else:
            if series.limits:
                bars = {"top": high - y, "bottom": y - low, "pen": self.pen(colour)}
                self.addItem(pg.ErrorBarItem(x=x, y=y, **bars))
            self.points(x, y, *(("o", 6) if series.style == "points" else ("d", 9)), colour, name)

    def _readout_at(self, x: float, y: float) -> tuple[float, list[str]] | None:
        chart = self.chart
        named = [s for s in chart.series if s.name and s.style != "cloud"] if chart else []
        all_xs = np.concatenate([np.empty(0), *(series.xs for series in named)])
        if chart is None or not np.isfinite(all_xs).any():
            return None
        at = all_xs[np.nanargmin(abs(self._x(all_xs) - x))]
        lines = [f"{chart.x.label}: {chart.x.text(at)}"]
        for series in named:
            for i in np.flatnonzero((series.xs == at) & np.isfinite(series.ys))[:1]:
                limits = " to ".join(chart.y.text(v[i]) for v in series.limits or ())
                value = chart.y.text(series.ys[i])
                lines.append(f"{series.name}: {value}{f' ({limits})' if limits else ''}")
        return float(self._x(at)), lines

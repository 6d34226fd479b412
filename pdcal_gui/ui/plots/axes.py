"""Axes for shares, PDs and scores."""

import math
import textwrap
from decimal import Decimal
from itertools import pairwise

import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetrics

from pdcal_gui.study.display import charts
from pdcal_gui.study.display.tables import PER_CENT
from pdcal_gui.ui.widgets.number_format import localised_number


class Axis(pg.AxisItem):
    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        return super().tickValues(low, high, size)[:2]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [*map(localised_number, super().tickStrings(values, scale, spacing))]

    def boundingRect(self) -> QRectF:
        # With a grid, pyqtgraph drops the labels that stick out at either end.
        across, up = (18, 0) if self.orientation == "bottom" else (0, 8)
        return super().boundingRect().adjusted(-across, -up, across, up)


def _per_cent_text(value: float) -> str:
    return localised_number(f"{round(value * 100, 8) + 0.0:g}%")


class ShareAxis(Axis):
    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [_per_cent_text(value) for value in values]


class LogPdAxis(Axis):
    """An axis of log10 PD. Plots take the logarithm themselves, as error bars ignore log mode."""

    linear = False  # if true, it shows plain numbers instead

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        if self.linear:
            return super().tickValues(low, high, size)
        low, high = max(low, -13), min(high, 0.05)
        if high <= low:
            return []
        room = 2.4 if self.orientation == "bottom" else 1  # labels are wider than they are tall
        per_decade = size / room / (high - low)
        if high - low < 0.6:  # nearly linear, and too narrow to hold the usual ticks
            pixels = size / (high - low) / math.log(10) / 10**high  # the fewest per unit of PD
            unit = 10.0 ** math.floor(math.log10(20 / pixels))
            digits = 3 + max(-math.floor(math.log10(unit * 100)), 0)
            least = (8 * digits + 8 if room > 1 else 20) / pixels
            step = next(unit * m for m in (1, 2, 5, 10, 20, 50, 100) if unit * m >= least)
            pds = [k * step for k in range(math.ceil(10**low / step), int(10**high / step) + 1)]
        else:
            coarse = (1, 2, 5) if per_decade > 60 else (1,)
            steps = (1, 1.5, 2, 3, 4, 5, 7) if per_decade > 190 else coarse
            pds = [m * 10.0**d for d in range(math.floor(low), 1) for m in steps]
        return [(1.0, [tick for tick in map(math.log10, pds) if low <= tick <= min(high, 0)])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self.linear:
            return super().tickStrings(values, scale, spacing)
        return [localised_number(f"{Decimal(f'{10 ** (v + 2):.7g}'):f}%") for v in values]


class ScoreAxisItem(Axis):
    """An axis of scores or, given `grades`, of as many of their names as there is room for."""

    grades: tuple[str, ...] = ()

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        if not self.grades:
            return super().tickValues(low, high, size)
        metrics = QFontMetrics(self.style["tickFont"] or self.font())
        widths = [metrics.size(0, self._wrapped(name)).width() for name in self.grades]
        room = (
            max(map(sum, pairwise([0, *widths]))) / 2 + 8
        )  # a long name may lie between short ones
        step = max(math.ceil(room * abs(high - low) / max(size, 1) - 0.15), 1)
        return [(step, [x for x in range(1, len(self.grades) + 1, step) if low <= x <= high])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self.grades:
            return [self._wrapped(self.grades[round(value) - 1]) for value in values]
        return [localised_number(f"{value:.8g}") for value in values]

    def _wrapped(self, name: str) -> str:
        return textwrap.fill(name, 7, break_long_words=False) if len(self.grades) < 9 else name


class ChartAxis(LogPdAxis, ScoreAxisItem):
    """An axis of log PDs, shares, grades, dates or plain numbers, as a chart's axis calls for."""

    _axis = charts.Axis("")

    def set_axis(self, axis: charts.Axis) -> None:
        self.linear, self.grades, self._axis = not axis.log, axis.names, axis
        self.picture, self._dates = None, dict[float, str]()

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        if not (self._axis.months or self._axis.years):
            return super().tickValues(low, high, size)
        room = QFontMetrics(self.style["tickFont"] or self.font()).horizontalAdvance("2000-00  ")
        self._dates = self._axis.dates(low, high, size / room)
        return [(1.0, [*self._dates])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if self._axis.months or self._axis.years:
            return [self._dates[value] for value in values]
        if self.linear and self._axis.kind in PER_CENT:
            return [_per_cent_text(value) for value in values]
        return super().tickStrings(values, scale, spacing)

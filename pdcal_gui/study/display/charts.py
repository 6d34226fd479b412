"""Plain charts, described once for everything that draws them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.display.tables import Kind, formatted

_SERIES_COLOURS = 10
_MOST_DECADES = 7
_MONTH_STEPS = 1, 3, 6, 12, 24, 60, 120, 240, 600


class Axis(NamedTuple):
    """A chart's axis. The values 1, 2, 3 … stand for its `names`, if any. `log` is for PDs.

    On an axis of `months`, 2015.25 stands for April 2015. One of `years` has only whole numbers.
    """

    label: str
    kind: Kind = "number"
    log: bool = False
    names: tuple[str, ...] = ()
    span: tuple[float, float] | None = None
    months: bool = False
    years: bool = False

    def dates(self, low: float, high: float, most: float) -> dict[float, str]:
        """At most about so many round dates in a range, each with its label."""
        steps = _MONTH_STEPS[3:] if self.years else _MONTH_STEPS
        step = next((each for each in steps if 12 * (high - low) <= most * each), None)
        if step is None:
            return {}
        months = range(math.ceil(12 * low / step) * step, math.floor(12 * high) + 1, step)
        return {m / 12: self.text(m / 12) if step < 12 else str(m // 12) for m in months}

    def text(self, value: float) -> str:
        if self.months:
            year, month = divmod(round(12 * value), 12)
            return f"{year}-{month + 1:02}"
        if self.names:
            return self.names[min(max(round(value), 1), len(self.names)) - 1]
        return formatted(float(value), self.kind)


@dataclass(frozen=True, eq=False)
class Series:
    """One line, set of points or set of bars in a chart.

    `limits` make a band around a line or bars through points, and say where bars start and end. A
    NaN leaves a gap. `colour` names one of the theme's. Without a `name` it is a guide, and not in
    the legend.
    """

    name: str
    xs: Floats
    ys: Floats
    colour: str
    style: Literal["line", "dash", "points", "marks", "cloud", "bars"] = "line"
    limits: tuple[Floats, Floats] | None = None


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]

    @property
    def x_span(self) -> tuple[float, float]:
        return _span(self.x, [series.xs for series in self.series])

    @property
    def y_span(self) -> tuple[float, float]:
        values = [v for each in self.series for v in (each.ys, *(each.limits or ()))]
        return _span(self.y, [*values, np.zeros(int(bool(self.bars)))])

    @property
    def bars(self) -> list[Series]:
        return [each for each in self.series if each.style == "bars"]

    def bar_places(self, series: Series) -> tuple[Floats, float]:
        """The centres and the width of a series' bars, which stand beside those of the others."""
        width = 0.8 / len(self.bars)
        return series.xs - 0.4 + width * (self.bars.index(series) + 0.5), width


def series_colour(number: int) -> str:
    return f"series_{number % _SERIES_COLOURS}"


def floats(values: ArrayLike | Sequence[object]) -> Floats:
    """The values as an array of floats, in which None becomes NaN."""
    return np.asarray(values, dtype=np.float64)


def places(count: int) -> Floats:
    """The positions 1, 2, 3 … at which the names of an axis stand."""
    return np.arange(1.0, count + 1)


def _span(axis: Axis, parts: list[Floats]) -> tuple[float, float]:
    """An axis's range: all the values with a little room. On a log axis, zeros sit on the edge."""
    if axis.span:
        return axis.span
    if axis.names:
        return 0.5, len(axis.names) + 0.5
    values = np.concatenate([np.empty(0), *parts])
    values = values[np.isfinite(values) & (values > 0 if axis.log else True)]
    if not len(values):
        return (1e-4, 1.0) if axis.log else (0.0, 1.0)
    low, high = float(values.min()), float(values.max())
    if axis.log:
        return max(low / 1.5, high / 10**_MOST_DECADES), min(high * 1.5, 1.0)
    room = 0.04 * (high - low) or 0.1 * abs(high) or 1.0
    return low - room, high + room

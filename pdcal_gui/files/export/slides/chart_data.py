"""A chart's numbers as PowerPoint needs them: axes with round ends, and series as columns."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, places
from pdcal_gui.study.display.tables import PER_CENT

MOST_POINTS = 150

_MOST_CLOUD_POINTS = 500
_LEAST_LOG_RATIO = 10  # PowerPoint labels only the powers of ten
_LINES = "line", "dash"


class Scale(NamedTuple):
    """An axis of values: its ends, the step between its labels, and their number format."""

    low: float
    high: float
    step: float | None  # a logarithmic axis has none
    format: str


class Trace(NamedTuple):
    """A series as it is drawn. Its `part` may be the limit of a band or the foot of a bar."""

    series: Series
    part: Literal["main", "limit", "foot", "edge"] = "main"
    in_legend: bool = True


class ChartData(NamedTuple):
    """`categories` are the x values that all traces share. Without them it has an `x` scale."""

    traces: list[Trace]
    categories: Floats | None
    x: Scale
    y: Scale


def chart_data(chart: Chart) -> ChartData:
    axes = (chart.x, chart.x_span), (chart.y, chart.y_span)
    log = any(axis.log and high > _LEAST_LOG_RATIO * low for axis, (low, high) in axes)
    log |= chart.y.log and any((each.ys <= 0).any() for each in chart.series)
    all_xs = np.concatenate([np.empty(0), *(each.xs for each in chart.series)])
    all_ys = np.concatenate(
        [np.zeros(len(chart.bars)), *(v for s in chart.series for v in (s.ys, *(s.limits or ())))]
    )
    all_ys = all_ys * (1.08 if chart.bars else 1)  # room for their values
    x, y = _scale(*axes[0], all_xs, log), _scale(*axes[1], all_ys, log)
    traces = [trace for each in chart.series for trace in _traces(each, x, y)]
    if chart.x.names:
        categories = places(len(chart.x.names))
    elif chart.x.months or chart.bars:
        steps = 12 if chart.x.months else 1
        categories = np.unique(np.round(all_xs[np.isfinite(all_xs)] * steps)) / steps
    else:
        thinned = [each._replace(series=_thinned(each.series, x, y)) for each in traces]
        # LibreOffice loses a series that a longer one follows.
        return ChartData(sorted(thinned, key=lambda each: -len(each.series.xs)), None, x, y)
    placed = [layer for each in traces for layer in _on_categories(each, categories)]
    return ChartData(placed, categories, x, y)


def _scale(axis: Axis, span: tuple[float, float], values: Floats, log: bool) -> Scale:
    values = values[np.isfinite(values)]
    if axis.log and log:
        low, high = span
        if len(values) and low < values.min() < values.max():  # rounding leaves margin enough
            low, high = float(values.min()), min(high, float(values.max()))
        first, last = math.floor(math.log10(low) + 1e-9), math.ceil(math.log10(high) - 1e-9)
        code = "[<0.005]0.0#######%;0%" if axis.kind in PER_CENT else "General"
        return Scale(10.0**first, 10.0 ** max(last, first + 1), None, code)
    low, high = span
    if not axis.span and not axis.names and len(values) and values.min() < values.max():
        low, high = float(values.min()), float(values.max())
    rough = (high - low) / 7 or 1.0
    if axis.years or axis.names or axis.kind == "count":
        rough = max(rough, 1.0)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * each for each in (1, 2, 5, 10) if power * each >= rough * (1 - 1e-9))
    per_cent = axis.kind in PER_CENT
    decimals = max(-math.floor(math.log10(step) + 1e-9) - 2 * per_cent, 0)
    whole = "#,##0" if axis.kind in ("amount", "count") and not axis.years else "0"
    code = f"{whole}.{'0' * decimals}".rstrip(".") + "%" * per_cent
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return Scale(first * step, max(last, first + 1) * step, step, code)


def _taken(series: Series, kept: np.ndarray) -> Series:
    limits = series.limits and (series.limits[0][kept], series.limits[1][kept])
    return replace(series, xs=series.xs[kept], ys=series.ys[kept], limits=limits)


def _traces(series: Series, x: Scale, y: Scale) -> Iterator[Trace]:
    series = _taken(series, np.isfinite(series.xs) & (x.step is not None or series.xs > 0))
    if not np.isfinite(series.ys).any():
        return
    named = bool(series.name)
    if series.style == "bars" and series.limits:
        starts = series.limits[0]
        feet = replace(series, name="Start", ys=np.minimum(starts, series.ys), limits=None)
        yield Trace(feet, "foot", False)
        series = replace(series, ys=abs(series.ys - starts), limits=None)
    if y.step is None and series.limits:
        low, high = (np.maximum(each, y.low) for each in series.limits)
        series = replace(series, limits=(low, high))
    if series.style in _LINES and series.limits:
        for side, ys in zip(("lower", "upper"), series.limits, strict=True):
            name = f"{series.name}, {side} limit"
            yield Trace(replace(series, name=name, ys=ys, limits=None), "limit", False)
        series = replace(series, limits=None)
    # A logarithmic axis has no zero, so such points are drawn on its edge, and named for that.
    off = (series.ys < y.low) & (y.step is None)
    if (np.isfinite(series.ys) & ~off).any():
        yield Trace(replace(series, ys=np.where(off, np.nan, series.ys)), "main", named)
    if off.any() and series.style not in _LINES:
        zeros = _taken(series, off)
        name = f"{series.name} ({'below the axis' if zeros.ys.any() else 'zero'})"
        yield Trace(replace(zeros, name=name, ys=np.full(off.sum(), y.low)), "edge", named)


def _thinned(series: Series, x: Scale, y: Scale) -> Series:
    """Keep points at even distances along a line as it is drawn, so that its bends stay."""
    count, most = len(series.xs), MOST_POINTS if series.style in _LINES else _MOST_CLOUD_POINTS
    if count <= most:
        return series
    if series.style not in _LINES:
        return _taken(series, np.linspace(0, count - 1, most).round().astype(int))
    moves = (np.diff(_position(v, scale)) for v, scale in ((series.xs, x), (series.ys, y)))
    along = np.concatenate([[0], np.nan_to_num(np.hypot(*moves)).cumsum()])
    after = np.searchsorted(along, np.linspace(0, along[-1], most // 2 - 1))
    gaps = np.flatnonzero(np.diff(np.isfinite(series.ys)))
    kept = np.concatenate([after - 1, after, gaps, gaps + 1, [count - 1]])
    return _taken(series, np.unique(kept.clip(0, count - 1)))


def _position(values: Floats, scale: Scale) -> Floats:
    """Where values lie on an axis, from 0 to 1."""
    values = values.clip(scale.low, scale.high)
    if scale.step is None:
        return np.log(values / scale.low) / math.log(scale.high / scale.low)
    return (values - scale.low) / (scale.high - scale.low)


def _on_categories(trace: Trace, categories: Floats) -> Iterator[Trace]:
    """Give a trace one value for each category. Points that share one go to further traces."""
    series = trace.series
    nearest = abs(series.xs[:, None] - categories).argmin(axis=1)
    between = not np.allclose(categories[nearest], series.xs, 0, 0.01)
    if series.style in _LINES and (
        between or (len(series.xs) == 2 and np.isfinite(series.ys).all())
    ):
        order = np.argsort(series.xs)
        ys = np.interp(categories, series.xs[order], series.ys[order], np.nan, np.nan)
        yield trace._replace(series=replace(series, xs=categories, ys=ys))
        return
    left = np.flatnonzero(np.isfinite(series.ys))
    while len(left):
        at, first = np.unique(nearest[left], return_index=True)
        columns = np.full((3, len(categories)), np.nan)
        columns[:, at] = floats([series.ys, *(series.limits or (series.ys,) * 2)])[:, left[first]]
        limits = series.limits and (columns[1], columns[2])
        yield trace._replace(series=replace(series, xs=categories, ys=columns[0], limits=limits))
        left, trace = np.delete(left, first), trace._replace(in_legend=False)

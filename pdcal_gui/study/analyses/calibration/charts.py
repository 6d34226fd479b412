"""The calibration's charts, for the workbook, the report and the committee's pages."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pdcal_gui.engine.validation.lights import LIGHTS, TrafficLights
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, places, series_colour

_MOST_POINTS = 400


def _spaced_indices(count: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, _MOST_POINTS).round().astype(int))


def score_axis(results: Results) -> Axis:
    axis = results.data.sample.axis
    label = f"{results.data.score_name} ({axis.higher_is} to the right)"
    low, high = results.score_span
    room = 0.02 * (high - low) or 1.0
    span = None if axis.grades else (low - room, high + room)
    return Axis(label, names=axis.grades, span=span)


def scores_chart(results: Results) -> Chart:
    sample, rates = results.data.sample, results.rates
    if len(rates.scores) == len(sample.keys):
        xs, at = rates.scores, np.arange(len(sample.keys) + 1)
    else:
        low, high = np.sort(sample.axis.keys(results.score_span))
        edges = np.linspace(low, high, 31)
        whole = not (sample.keys[:1000] % 1).any() and edges[-1] - edges[0] < 1e6
        if whole:  # or some bins would hold one possible score more than others
            spacing = np.gcd.reduce(np.diff(sample.keys[:1000]).clip(max=1e15).astype(np.int64))
            step = spacing * np.ceil((edges[1] - edges[0]) / spacing)
            edges = np.arange(edges[0] - spacing / 2, edges[-1] + step, step)
        at = np.concatenate(([0], sample.keys.searchsorted(edges[1:-1]), [len(sample.keys)]))
        xs = sample.axis.scores((edges[:-1] + edges[1:]) / 2)
    bad = np.diff(sample.cum_defaults[at])
    good = np.diff(sample.cum_obligors[at]) - bad
    series = tuple(
        Series(name, xs, counts / counts.sum(), series_colour(colour))
        for name, counts, colour in (("Non-defaults", good, 0), ("Defaults", bad, 2))
        if counts.any()
    )
    title = results.data.titled("Scores by outcome")
    return Chart(title, score_axis(results), Axis("Share", "percent"), series)


def roc_chart(results: Results) -> Chart:
    curves = {"Sample": results.ranking}
    if chosen := results.calibrations.get(results.study.method):
        curves[chosen.name] = chosen.ranking
    series = [Series("", floats([0, 1]), floats([0, 1]), "muted", "dash")]
    for (name, curve), colour in zip(curves.items(), ("text", series_colour(0)), strict=False):
        at = _spaced_indices(len(curve.bad))
        series.append(Series(name, curve.good[at], curve.bad[at], colour))
    x = Axis("Share of non-defaults, worst first", "share", span=(0, 1))
    y = Axis("Share of defaults", "share", span=(0, 1))
    return Chart(results.data.titled("ROC curve"), x, y, tuple(series))


def curve_chart(results: Results) -> Chart:
    chosen, rates = results.complete()[0], results.rates
    at = _spaced_indices(len(results.scores))
    fits = chosen, *(fitted for fitted in results.calibrations.values() if fitted is not chosen)
    scores, seen = results.scores[at], np.where(rates.defaults > 0, rates.rates, np.nan)
    series = [
        Series(fitted.name, scores, fitted.pds[at], series_colour(i))
        for i, fitted in enumerate(fits)
    ]
    if raised := results.conservative:
        series.append(
            Series(results.adjusted_name, scores, raised.pds[at], series_colour(0), "dash")
        )
    limits = rates.low, rates.high
    series.append(Series("Observed, 95% interval", rates.scores, seen, "text", "points", limits))
    least = np.where(rates.defaults > 0, rates.low, rates.high / 3).min()
    low = max(min(least, chosen.bulk[0]), least / 1000) / 2
    span = float(low), min(2 * max(float(rates.high.max()), chosen.bulk[1]), 1.0)
    y = Axis("PD (log scale)", "percent", log=True, span=span)
    return Chart("PD curve", score_axis(results), y, tuple(series))


def grades_chart(lights: TrafficLights) -> Chart:
    held = [grade for grade in lights.grades if grade.obligors]
    xs, rates = places(len(held)), floats([grade.default_rate or None for grade in held])
    series = [Series("PD", xs, floats([grade.pd for grade in held]), series_colour(0))]
    for light in LIGHTS:
        if any(at := [grade.light == light for grade in held]):
            ys = np.where(at, rates, np.nan)
            series.append(Series(f"Default rate, {light}", xs, ys, f"{light}_mark", "marks"))
    x = Axis("Grade", names=tuple(grade.name for grade in held))
    y = Axis("PD (log scale)", "percent", log=True)
    return Chart("Default rate against PD", x, y, tuple(series))


def curves_chart(scenarios: Sequence[Results], segments: Sequence[str] = ()) -> Chart:
    """The curve in use of each scenario or segment. Every other is dashed, as two may coincide."""
    bulk = [pd for results in scenarios for pd in results.final.bulk]
    highest = max(float(results.final.pds.max()) for results in scenarios)
    low, high = max(min(bulk) / 2, max(bulk) / 1e6), min(2 * highest, 1.0)
    series: list[Series] = []
    for place, results in enumerate(scenarios):
        at, study = _spaced_indices(len(results.scores)), results.study
        pds = np.where(results.final.pds < low, np.nan, results.final.pds)  # a gap, not a flat line
        colour = series_colour(place if segments else study.current)
        shown = f", {study.segment} alone" * bool(study.segment)
        name = segments[place] if segments else study.scenario.name + shown
        style: Any = "dash" if len(series) % 2 else "line"
        series.append(Series(name, results.scores[at], pds[at], colour, style))
    y = Axis("PD (log scale)", "percent", log=True, span=(low, high))
    return Chart("PD curves", score_axis(scenarios[0]), y, tuple(series))

"""PD against score on a log axis, over the observed default rates."""

import math

import numpy as np
import pyqtgraph as pg

from pdcal_gui.study.analyses.calibration.analysis import CALIBRATION
from pdcal_gui.study.analyses.calibration.results import Calibrated, Results
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.panel import ResultPanel
from pdcal_gui.ui.plots.axes import LogPdAxis, ScoreAxisItem
from pdcal_gui.ui.plots.grade_bounds import GradeBounds
from pdcal_gui.ui.plots.plot import Plot, method_colours
from pdcal_gui.ui.widgets import theme
from pdcal_gui.ui.widgets.controls import column


class PdCurvePanel(ResultPanel[Calibrated]):
    title = "PD curve"
    purpose = "Shows each score's PD against the observed default rates."

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._scores = ScoreAxisItem("bottom")
        self.plot = Plot(self._scores, LogPdAxis("left"), self._describe, "0.0001%")
        self.plot.failed.connect(self.failed)
        self.bounds = GradeBounds(self.plot, document)
        self._first_bound = 1.0
        tip = "Show each grade in the colour of its light. Drag a line to move a bound."
        self.show_bounds = self.view_option("Show the grades, and drag their bounds", tip)
        self.set_content(CALIBRATION, column(self.show_bounds, self.plot, stretch=self.plot))

    def redraw(self) -> None:
        # Showing the placeholder would end a drag.
        if self.document.results or not self.bounds.dragging:
            super().redraw()

    def draw(self, _: Calibrated, results: Results) -> None:
        rates, axis, plot = results.rates, results.data.sample.axis, self.plot
        seen = rates.defaults > 0
        drawn = *results.calibrations.values(), results.conservative
        bulk = [pd for fitted in drawn if fitted for pd in fitted.bulk]
        # Zero has no place on a log axis, so bins without defaults sit on a floor below the rest.
        least = np.where(seen, rates.low, rates.high / 3).min()
        floor = math.log10(max(min([least, *bulk]), least / 1000)) - 0.3
        if self.show_bounds.isChecked():  # spread the lines out, so that they can be grabbed
            if not self.bounds.dragging:
                self._first_bound = results.scale.uppers[0]
            lowest = min(self._first_bound, rates.rates[seen].min(initial=1))
            floor = max(floor, math.log10(lowest) - 0.5)
        top = min(math.log10(max([rates.high.max(), *bulk])) + 0.4, 0)
        low, high = results.score_span
        margin = 0.3 if axis.grades else 0
        self._scores.grades = axis.grades
        plot.begin(
            f"{results.data.score_name} ({axis.higher_is} to the right)",
            "PD (log scale)",
            (low - margin, high + margin, floor - 0.1, top),
            (int(axis.higher_is == "worse"), 1),
        )
        reach = high - low + 2 * margin
        with_bounds = results if self.show_bounds.isChecked() else None
        self.bounds.draw(with_bounds, low - reach, high + reach)

        y, bottom = (np.log10(np.where(seen, v, 10**floor)) for v in (rates.rates, rates.low))
        above, below = np.maximum(np.log10(rates.high) - y, 0), y - bottom
        pen = plot.pen(theme.colour("muted"))
        plot.addItem(pg.ErrorBarItem(x=rates.scores, y=y, top=above, bottom=below, pen=pen))
        for key, fitted in results.calibrations.items():
            width = 2.5 if key == results.study.method else 1.2
            colour = method_colours(results.study)[key]
            plot.line(results.scores, np.log10(fitted.pds), colour, fitted.name, width)
        if raised := results.conservative:
            colour = method_colours(results.study)[results.study.method]
            plot.line(
                results.scores, np.log10(raised.pds), colour, results.adjusted_name, 2, dash=True
            )
        for shown, name, symbol, size, fill in (
            (seen, "Observed, with 95% interval", "o", 5, theme.colour("text")),
            (~seen, "No defaults (rate 0)", "t", 9, theme.colour("base")),
        ):
            if shown.any():
                plot.points(rates.scores[shown], y[shown], symbol, size, fill, name)

    def _describe(self, x: float, y: float) -> tuple[float, list[str]] | None:
        results = self.document.results
        if results is None or self.bounds.dragging:
            return None
        i = int(np.abs(results.scores - x).argmin())
        score, rates = float(results.scores[i]), results.rates
        lines = [f"Score {formatted(results.data.sample.axis.label(score), 'number')}"]
        lines += [
            f"{fitted.name}: {formatted(fitted.pds[i], 'percent')}"
            for fitted in results.calibrations.values()
        ]
        if results.conservative:
            raised = formatted(results.conservative.pds[i], "percent")
            lines.append(f"{results.adjusted_name}: {raised}")
        if results.lights and self.show_bounds.isChecked() and y <= 0:
            grade = results.lights.grades[np.searchsorted(results.scale.uppers, 10**y)]
            light = formatted(grade.light, "light") or "empty"
            lines.append(f"Band of grade {grade.name}: {light}")
        j = int(np.abs(rates.scores - score).argmin())
        counts = f"{rates.defaults[j]:,.0f} of {rates.obligors[j]:,.0f}"
        counts += ", before weighting" * bool(results.data.sample.weighting)
        return score, [*lines, f"Nearest point: {formatted(rates.rates[j], 'percent')} ({counts})"]

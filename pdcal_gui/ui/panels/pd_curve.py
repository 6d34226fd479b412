"""PD against score on a log axis, over the observed default rates."""

import math

import numpy as np
import pyqtgraph as pg

from pdcal_gui.study.results import Results
from pdcal_gui.study.tables import formatted
from pdcal_gui.ui import theme
from pdcal_gui.ui.panels.panel import ResultPanel
from pdcal_gui.ui.plot import LogPdAxis, Plot, ScoreAxisItem
from pdcal_gui.ui.session import Session
from pdcal_gui.ui.widgets import column


class PdCurvePanel(ResultPanel):
    title = "PD curve"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._scores = ScoreAxisItem("bottom")
        self.plot = Plot(self._scores, LogPdAxis("left"), self._describe)
        self.plot.failed.connect(self.failed)
        self.set_content(column(self.plot, margin=4))

    def draw(self, results: Results) -> None:
        rates, axis, plot = results.rates, results.data.sample.axis, self.plot
        seen = rates.defaults > 0
        # Zero has no place on a log axis, so bins without defaults sit on a floor below the rest.
        floor = math.log10(np.where(seen, rates.low, rates.high / 3).min()) - 0.3
        top = min(math.log10(rates.high.max()) + 0.4, 0)
        low, high = results.score_span
        margin = 0.3 if axis.grades else 0
        self._scores.grades = axis.grades
        plot.begin(
            f"{results.data.roles.score} ({axis.higher_is} to the right)",
            "PD (log scale)",
            (low - margin, high + margin, floor - 0.1, top),
            (int(axis.higher_is == "worse"), 1),
        )

        y, bottom = (np.log10(np.where(seen, v, 10**floor)) for v in (rates.rates, rates.low))
        ink = theme.colour("text")
        plot.addItem(
            pg.ErrorBarItem(
                x=rates.scores, y=y, top=np.log10(rates.high) - y, bottom=y - bottom,
                pen=pg.mkPen(theme.colour("muted")),
            )
        )  # fmt: skip
        for key, fitted in results.calibrations.items():
            width = 2.5 if key == results.study.method else 1.2
            colour = theme.method_colour(key)
            plot.line(results.scores, np.log10(fitted.pds), colour, fitted.method.name, width)
        for shown, name, symbol, size, fill in (
            (seen, "Observed, with 95% interval", "o", 5, ink),
            (~seen, "No defaults (rate 0)", "t", 9, theme.colour("base")),
        ):
            if shown.any():
                style = {
                    "symbol": symbol,
                    "size": size,
                    "pen": ink,
                    "brush": fill,
                    "antialias": True,
                }
                plot.addItem(pg.ScatterPlotItem(rates.scores[shown], y[shown], name=name, **style))

    def _describe(self, x: float) -> tuple[float, list[str]] | None:
        results = self.session.results
        if results is None:
            return None
        i = int(np.abs(results.scores - x).argmin())
        score, rates = float(results.scores[i]), results.rates
        lines = [f"Score {formatted(results.data.sample.axis.label(score), 'number')}"]
        lines += [
            f"{fitted.method.name}: {formatted(fitted.pds[i], 'percent')}"
            for fitted in results.calibrations.values()
        ]
        j = int(np.abs(rates.scores - score).argmin())
        counts = f"{rates.defaults[j]:,.0f} of {rates.obligors[j]:,.0f}"
        return score, [*lines, f"Nearest point: {formatted(rates.rates[j], 'percent')} ({counts})"]

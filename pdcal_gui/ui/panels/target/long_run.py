"""Default rates over time, where the period is dragged and the bad years are marked."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QSizePolicy

from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.long_run.analysis import LONG_RUN_RATE, LongRuns
from pdcal_gui.study.analyses.long_run.rate_views import positions
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.settings import BAD_YEARS, LONG_RUN_FROM, LONG_RUN_TO
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import LongRun
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.findings_view import LEAST_WIDTH, FindingsView
from pdcal_gui.ui.panels.panel import FindingsPanel, ResultPanel
from pdcal_gui.ui.plots.chart_plot import ChartPlot
from pdcal_gui.ui.widgets import theme
from pdcal_gui.ui.widgets.controls import Message, column, label, row, scrolling

_HINT = "Drag the two upright lines to set the period. Click in a year to mark it as bad."
_PURPOSES = {
    "Windows": "Lists the default rate of each twelve months that the long-run rate averages.",
    "Levels": "Compares a target for the whole portfolio with a long-run rate for each grade.",
}


class PeriodPlot(ChartPlot):
    """The chart of the rates. Its `ends` outlive redraws, or each result would end the drag."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._long_run: LongRun | None = None
        self._recorded: Study | None = None
        self.ends = pg.InfiniteLine(movable=True), pg.InfiniteLine(movable=True)
        for line in self.ends:
            line.setCursor(Qt.CursorShape.SizeHorCursor)
            line.addMarker("<|>", 0.04, 12)
            line.sigDragged.connect(self._on_dragged)
            line.sigPositionChangeFinished.connect(self._on_dropped)
            self.plotItem.vb.addItem(line, ignoreBounds=True)
        self.scene().sigMouseClicked.connect(self._on_clicked)

    def show_period(self, long_run: LongRun) -> None:
        assert self.chart
        self._long_run, xs = long_run, positions(long_run.cohorts)
        half = float(np.diff(xs).min()) / 2 if len(xs) > 1 else 0.05
        left, right = self.chart.x_span
        room = min(half, (right - left) / 40)  # the lines stand clear of the points, and in sight
        first, last = xs[long_run.within][[0, -1]]
        for line, x in zip(self.ends, (first - room, last + room), strict=True):
            line.setPen(self.pen(theme.colour("accent"), 2))
            line.setHoverPen(self.pen(theme.colour("accent"), 4))
            if not line.moving:
                line.setValue(x)
        self.area((first - room, last + room, -1, 2), theme.colour("tint"))

    def _on_dragged(self) -> None:
        document, self_made = self._document, self._document.study == self._recorded
        if self._long_run is None:
            return
        cohorts = self._long_run.cohorts
        xs, (low, high) = positions(cohorts), sorted(line.value() for line in self.ends)
        within = np.flatnonzero((low <= xs) & (xs <= high))
        if len(within):
            first, last = cohorts.starts[within[0]], cohorts.starts[within[-1]]
            period = {
                LONG_RUN_FROM: None if first == cohorts.starts[0] else first,
                LONG_RUN_TO: None if last == cohorts.starts[-1] else last,
            }
            if (study := document.study.with_settings(period)) != document.study:
                self._recorded = study
                document.record("period", study, amend=self_made)

    def _on_dropped(self) -> None:
        self._on_dragged()
        self._recorded = None
        self._document.runner(LONG_RUN_RATE).changed.emit()  # which snaps the lines to the windows

    def _year_at(self, x: float) -> str | None:
        if self._long_run is None:
            return None
        cohorts, outside = self._long_run.cohorts, self._long_run.outside
        xs = np.append(positions(cohorts), [*map(int, outside)])
        return (*cohorts.years, *outside)[int(abs(xs - x).argmin())]

    def _readout_at(self, x: float, y: float) -> tuple[float, list[str]] | None:
        readout, year = super()._readout_at(x, y), self._year_at(x)
        how = "unmark {}" if year in self._document.study[BAD_YEARS] else "mark {} as bad"
        return readout and (readout[0], [*readout[1], f"Click to {how.format(year)}"])

    def _on_clicked(self, event: Any) -> None:
        """Mark or unmark a year. A double click, which resets the zoom, does so twice."""
        view, at = self.plotItem.vb, event.scenePos()
        if event.button() != Qt.MouseButton.LeftButton or not view.sceneBoundingRect().contains(at):
            return
        if year := self._year_at(view.mapSceneToView(at).x()):
            self._document.set(BAD_YEARS, sorted({*self._document.study[BAD_YEARS]} ^ {year}))


class LongRunPanel(ResultPanel[LongRuns]):
    title = "Long-run rate"
    purpose = "Averages the yearly default rates, for a target that holds through the cycle."

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.conclusion, self.warnings = Message(), Message()
        self.plot = PeriodPlot(document)
        self.figures, self.view = FindingsView(scrolls=False), FindingsView(scrolls=False)
        self.plot.failed.connect(self.failed)
        # The warnings come and go during a drag, so they stand below the plot.
        chart, tables = row(self.plot), row(self.figures, self.view)
        layout = column(self.conclusion, chart, label(_HINT, "muted"), self.warnings, tables)
        self._tables = tables
        tables.setStretchFactor(self.figures, 2)
        tables.setStretchFactor(self.view, 3)
        layout.setStretchFactor(chart, 1)
        self.plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.set_content(LONG_RUN_RATE, column(scrolling(layout)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The chart keeps its share of the page, and the tables stack where it is narrow."""
        super().resizeEvent(event)
        self.plot.setMinimumHeight(round(0.48 * self.height()))
        narrow, ways = (
            self.width() < LEAST_WIDTH * self.fontMetrics().height(),
            QBoxLayout.Direction,
        )
        self._tables.setDirection(ways.TopToBottom if narrow else ways.LeftToRight)

    def draw(self, value: LongRuns, results: Results) -> None:
        page = LONG_RUN_RATE.findings(self.runner.study, value)
        figures, warnings, *others = page.tables
        self.conclusion.display(page.conclusion, "info")
        self.warnings.display("\n".join(str(text) for (text,) in warnings.rows), "yellow")
        self.plot.show_chart(page.charts[0])
        self.plot.show_period(value.own.whole)
        self.figures.show_findings(Findings("", (figures,)))
        self.view.show_findings(Findings("", tuple(others)))


class DetailPanel(FindingsPanel[LongRuns]):
    """A further page of the long-run rate, by its title."""

    def __init__(self, document: Document, title: str) -> None:
        super().__init__(document)
        self.title, self.purpose = title, _PURPOSES[title]
        self.set_view(LONG_RUN_RATE, FindingsView(table_share=60))

    def describe(self, value: LongRuns) -> Findings:
        return next(page for page in super().describe(value).details if page.title == self.title)

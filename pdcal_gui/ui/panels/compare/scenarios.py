"""The study's scenarios side by side. A click on a row switches to its scenario."""

from dataclasses import replace

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import QSizePolicy

from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.registry import SCENARIOS
from pdcal_gui.study.analyses.scenarios import Outcome
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.findings_view import CaptionedTable
from pdcal_gui.ui.panels.panel import ResultPanel
from pdcal_gui.ui.plots.chart_plot import ChartPlot
from pdcal_gui.ui.widgets.controls import Message, column, scrolling

_ALONE = (
    "This study has one scenario. To try other settings beside it, click its name in the strip "
    "above and copy it."
)


class ScenariosPanel(ResultPanel[tuple[Outcome, ...]]):
    title = SCENARIOS.title

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.conclusion, self.notices = Message(), Message()
        self.figures, self.differences, self.plot = CaptionedTable(), CaptionedTable(), ChartPlot()
        self.plot.failed.connect(self.failed)
        self.plot.setMinimumHeight(14 * self.fontMetrics().height())
        self.plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        table = self.figures.view
        table.setSelectionMode(table.SelectionMode.NoSelection)
        table.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        table.clicked.connect(self._switch)
        table.activated.connect(self._switch)
        parts = self.conclusion, self.notices, self.figures, self.differences, self.plot
        body = column(scrolling(column(*parts, stretch=self.plot)))
        self.set_content(SCENARIOS, body)

    def draw(self, outcomes: tuple[Outcome, ...], results: Results) -> None:
        study = self.runner.study
        findings = SCENARIOS.findings(study, outcomes)
        self.conclusion.display(findings.conclusion if len(outcomes) > 1 else _ALONE, "info")
        self.notices.display(" ".join(findings.notices), "yellow")
        figures, differences = findings.tables
        self.figures.show_table(replace(figures, title="").without("expected_loss"))
        self.differences.show_table(differences)
        self.differences.setVisible(bool(differences.rows))
        self.plot.setVisible(bool(findings.charts))
        for chart in findings.charts:
            self.plot.show_chart(chart)

    def _switch(self, index: QModelIndex) -> None:
        if self.runner.current:
            self.document.record("switch scenario", self.document.study.at(index.row()))

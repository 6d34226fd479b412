"""How the method in use and the overlaid ones fit the data, and how they grade the obligors."""

from dataclasses import replace

from PySide6.QtWidgets import QTabWidget

from pdcal_gui.study.analyses.fit.analysis import FIT
from pdcal_gui.study.analyses.fit.grade_shares import GRADE_SHARES
from pdcal_gui.study.analyses.fit.results import Fits
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.findings_view import FindingsView
from pdcal_gui.ui.panels.panel import AnalysisPanel, FindingsPanel, Panel
from pdcal_gui.ui.widgets.controls import column, label


class FitPage(FindingsPanel[Fits]):
    """The fit's tables, below two of its charts."""

    title = FIT.title

    def __init__(self, document: Document, charts: slice) -> None:
        super().__init__(document)
        self._charts = charts
        self.set_view(FIT, FindingsView(wide=True, table_share=36))

    def describe(self, value: Fits) -> Findings:
        findings = super().describe(value)
        return replace(findings, charts=findings.charts[self._charts])


class FitPanel(Panel):
    title = "Fit"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.scores, self.cap = FitPage(document, slice(2)), FitPage(document, slice(2, 4))
        self.grades = AnalysisPanel(document, GRADE_SHARES, FindingsView(wide=True, table_share=40))
        self.pages = QTabWidget(documentMode=True)
        self.pages.setCornerWidget(
            label("To add methods, select rows of the league table.", "muted")
        )
        for page, title in (
            (self.scores, "Scores by outcome"),
            (self.cap, "CAP curve"),
            (self.grades, GRADE_SHARES.title),
        ):
            self.pages.addTab(page, title)
            page.failed.connect(self.failed)
        self.pages.currentChanged.connect(lambda: self.set_in_sight(self.in_sight))
        self.setLayout(column(self.pages, margin=4))

    def set_in_sight(self, in_sight: bool) -> None:
        super().set_in_sight(in_sight)
        for page in (self.scores, self.cap, self.grades):
            page.set_in_sight(in_sight and page is self.pages.currentWidget())

"""The margin of conservatism on this sample, and the experiment on sample sizes."""

from PySide6.QtWidgets import QTabWidget

from pdcal_gui.study.analyses.margin.analysis import MARGIN
from pdcal_gui.study.analyses.margin.sample_size import EXPERIMENT, SAMPLE_SIZE
from pdcal_gui.study.model.settings import MARGIN_APPLIED, SEED
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.findings_view import FindingsView
from pdcal_gui.ui.panels.folding_form import FoldingForm
from pdcal_gui.ui.panels.panel import AnalysisPanel, Panel
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.widgets.controls import Message, column, row


class MarginPanel(Panel):
    title = "Margin"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.mistake = Message()
        self.form = FoldingForm(document, MARGIN.settings, self.mistake, across=True)
        self.applied = SettingsForm(document, (MARGIN_APPLIED,), self.mistake, across=True)
        self.sample = AnalysisPanel(document, MARGIN, FindingsView(table_share=56), ())
        view = FindingsView(table_share=42)
        self.experiment = AnalysisPanel(document, SAMPLE_SIZE, view, (EXPERIMENT, SEED))
        self.pages = QTabWidget(documentMode=True)
        self.pages.setCornerWidget(self.applied)
        for page, title in ((self.sample, "This sample"), (self.experiment, "By sample size")):
            self.pages.addTab(page, title)
            page.failed.connect(self.failed)
        self.pages.currentChanged.connect(lambda: self.set_in_sight(self.in_sight))
        top = row(self.form, None)
        self.setLayout(column(top, self.mistake, self.pages, stretch=self.pages, margin=4))

    def set_in_sight(self, in_sight: bool) -> None:
        super().set_in_sight(in_sight)
        for page in (self.sample, self.experiment):
            page.set_in_sight(in_sight and page is self.pages.currentWidget())

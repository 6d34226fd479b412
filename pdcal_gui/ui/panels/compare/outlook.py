"""The chance of passing next year against the target PD, and the safe PD to adopt."""

from pdcal_gui.engine.errors import percent
from pdcal_gui.study.analyses.outlook.analysis import OUTLOOK, safe_step
from pdcal_gui.study.analyses.outlook.forecast import SAFE_CHANCE, Outlook
from pdcal_gui.study.model import settings
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.findings_view import FindingsView
from pdcal_gui.ui.panels.folding_form import FoldingForm
from pdcal_gui.ui.panels.panel import FindingsPanel
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.widgets.controls import Message, column, push_button, row


class OutlookPanel(FindingsPanel[Outlook]):
    title = OUTLOOK.title

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.mistake = Message()
        own = SAFE_CHANCE, settings.CYCLE_CORRELATION
        self.form = FoldingForm(document, own, self.mistake, across=True)
        priced = settings.ASSET_CLASS, settings.LGD, settings.CAPITAL_CONFIRMED
        self.capital = SettingsForm(document, priced, self.mistake, across=True)
        self.adopt = push_button(
            "",
            "Make the target PD high enough to pass next year with the chance that you set.",
            self._adopt,
        )
        controls = row(self.form, None, self.adopt), row(self.capital, None), self.mistake
        self.set_view(OUTLOOK, FindingsView(table_share=46), column(*controls))

    def redraw(self) -> None:
        super().redraw()
        pd, results = self._safe_pd(), self.document.results
        self.adopt.setText(f"Use the safe PD of {percent(pd)}" if pd else "Use the safe PD")
        self.adopt.setEnabled(bool(pd and results and pd != results.target_pd))

    def _safe_pd(self) -> float | None:
        outlook = self.runner.current
        step = safe_step(self.runner.study, outlook) if outlook else None
        return step.target_pd if step else None

    def _adopt(self) -> None:
        study = self.document.study
        if pd := self._safe_pd():
            self.document.adopt(study.method, pd, study[settings.TARGET_AR])

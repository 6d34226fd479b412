"""Every check of the assessment, with the evidence for the one that is selected."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from pdcal_gui.study.analyses.assessment.reasons import NO_ASSESSMENT, Assessment
from pdcal_gui.study.model.settings import LIMITS, OWN_SCALE
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.findings_view import CaptionedTable
from pdcal_gui.ui.panels.folding_form import with_changes
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.widgets.controls import (
    LiveDialog,
    Message,
    column,
    label,
    push_button,
    row,
    scrolling,
)
from pdcal_gui.ui.widgets.table_view import EMPTY, TableView

FEW_DEFAULTS_LINK = (
    "PDs for few defaults",
    "Show cautious PDs that can be set with few defaults, or none.",
)


class AssessmentDialog(LiveDialog):
    few_defaults_clicked = Signal(str)  # with the segment that lacks them, if any
    scale_clicked = Signal()

    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent, "Assessment")
        self._document = document
        self._assessment: Assessment | None = None
        self._status, self._chosen = "", ""
        self.finding, self.table, self.evidence = Message(), TableView(), CaptionedTable()
        self.table.enable_row_selection(self._on_selected)
        self.limits = LiveDialog(self, "Limits of the assessment")
        self.limits_form = SettingsForm(document, LIMITS, self.limits.mistake)
        about = label("These are PDCal's defaults, and not law. The report prints them.", "muted")
        self.limits.set_content(about, self.limits_form)
        self.edit_limits = push_button("Limits…", "Change what the checks allow.", self.limits.show)
        document.study_changed.connect(
            lambda: self.edit_limits.setText(with_changes("Limits", document.study, LIMITS))
        )
        self.few_defaults = push_button(*FEW_DEFAULTS_LINK, self.show_few_defaults, "link")
        tip = "Show the master scale, where you can split its grades or design a finer one."
        self.edit_scale = push_button("Edit the master scale", tip, self._show_scale, "link")
        links = row(self.few_defaults, self.edit_scale, None)
        body = column(self.table, below := scrolling(column(self.evidence, None)))
        body.setStretchFactor(self.table, 3)
        body.setStretchFactor(below, 2)
        self.set_content(self.finding, links, body, action=self.edit_limits, stretch=body)
        metrics = self.fontMetrics()
        self.resize(135 * metrics.averageCharWidth(), 40 * metrics.height())

    def show_first_reason(self) -> None:
        self._chosen = ""
        self.show()
        self.raise_()
        self._draw()

    def show_few_defaults(self) -> None:
        if reason := self._assessment and self._assessment.lack_of_defaults:
            self.hide()
            self.few_defaults_clicked.emit(reason.segment)

    def _show_scale(self) -> None:
        self.hide()
        self.scale_clicked.emit()

    def show_assessment(self, assessment: Assessment | None, status: str) -> None:
        self._assessment, self._status = assessment, status
        if self.isVisible():
            self._draw()

    def _draw(self) -> None:
        assessment = self._assessment
        self.table.show_table(assessment.table() if assessment else EMPTY)
        self.few_defaults.setVisible(bool(assessment and assessment.lack_of_defaults))
        coarse = assessment and any(each.id == "grades" for each in assessment.objections)
        self.edit_scale.setVisible(bool(coarse) and not self._document.study[OWN_SCALE])
        if assessment is None:
            self.finding.display(f"{NO_ASSESSMENT}. {self._status}", "info")
            self.evidence.show_table(EMPTY)
            return
        text = f"{assessment.badge.text}. {assessment.table().note} Click a check for its evidence."
        self.finding.display(text, assessment.tone)
        ids = [reason.id for reason in assessment.reasons]
        place = ids.index(self._chosen) if self._chosen in ids else 0
        self.table.select([place])
        self.evidence.show_table(assessment.reasons[place].evidence)

    def _on_selected(self) -> None:
        if reason := self.table.chosen(self._assessment.reasons if self._assessment else ()):
            self._chosen = reason.id
            self.evidence.show_table(reason.evidence)

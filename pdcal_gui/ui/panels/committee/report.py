"""The report's title, comments and sections."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPlainTextEdit

from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.study.report.chapters import report_title
from pdcal_gui.study.report.settings import SECTIONS
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.panel import Panel
from pdcal_gui.ui.widgets.controls import (
    Field,
    Message,
    check_box,
    column,
    label,
    push_button,
    row,
    scrolling,
)

_TIPS = {
    "league": "The league table, which is run if it has not been.",
    "more": "The split benchmark, the margin and the geometry, where you have run them.",
}


class ReportPanel(Panel):
    title = "Report"

    report_wanted = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.mistake = Message()
        self.heading = Field(self._on_title, self.mistake, "It heads the report and the workbook.")
        self.heading.setAccessibleName("Title")
        self.comments = QPlainTextEdit(tabChangesFocus=True)
        self.comments.setAccessibleName("Comments")
        self.comments.setPlaceholderText("They follow the conclusion.")
        self.comments.textChanged.connect(self._on_comments)
        self.sections = {
            key: check_box(name, _TIPS.get(key, ""), partial(self._on_section, key))
            for key, name in SECTIONS.items()
        }
        self.pdf = push_button(
            "Write PDF…", "", partial(self.report_wanted.emit, ".pdf"), "primary"
        )
        tip = "The same report as a document that you can edit."
        self.word = push_button("Word…", tip, partial(self.report_wanted.emit, ".docx"))
        body = column(
            label("Title", "heading"),
            self.heading,
            label("Sections", "heading"),
            *self.sections.values(),
            label("Your comments", "heading"),
            self.comments,
            stretch=self.comments,
        )
        area, buttons = scrolling(body), row(self.pdf, self.word, stretch=self.pdf)
        self.setLayout(column(area, self.mistake, buttons, stretch=area, margin=6))

    def show_study(self) -> None:
        study = self.document.study
        self.heading.show_value(study.report.title, report_title(study) if study.data else "")
        if self.comments.toPlainText() != study.report.comments:
            self.comments.setPlainText(study.report.comments)
        for key, box in self.sections.items():
            box.setChecked(key not in study.report.left_out)
        for button in (self.pdf, self.word):
            button.setEnabled(study.data is not None)

    def _on_title(self, text: str) -> None:
        self.document.set_part("title", "report", title=text.strip())

    def _on_comments(self) -> None:
        self._set("comments", True, comments=self.comments.toPlainText())

    def _on_section(self, key: str, ticked: bool) -> None:
        left_out = self.document.study.report.left_out
        self._set("sections", False, left_out=left_out - {key} if ticked else left_out | {key})
        self.show_study()

    def _set(self, step: str, amend: bool, **changes: Any) -> None:
        study = self.document.study
        try:
            report = replace(study.report, **changes)
        except PdcalError as error:
            self.mistake.display(str(error))
            return
        self.mistake.display("")
        self.document.record(step, replace(study, report=report), amend)

"""The report's title, comments and sections."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QPlainTextEdit

from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.study.model import report_settings
from pdcal_gui.study.report.chapters import further_analyses, report_title, sections_of
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.panel import Panel
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.widgets.controls import (
    Message,
    add_tick,
    check_box,
    column,
    label,
    menu_button,
    push_button,
    row,
    scrolling,
)

_TIPS = {
    "league": "The league table, which is run if it has not been.",
    "scenarios": "The scenarios side by side, where the study has several.",
    "more": "The margin if it is applied, and the analyses that you tick.",
}


class ReportPanel(Panel):
    title = "Report"

    report_requested = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.mistake = Message()
        self.form = SettingsForm(document, (report_settings.TITLE,), self.mistake, captions=False)
        self.comments = QPlainTextEdit(tabChangesFocus=True)
        self.comments.setAccessibleName("Comments")
        self.comments.setPlaceholderText("They follow the conclusion.")
        self.comments.textChanged.connect(self._on_comments)
        self.sections = {
            key: check_box(name, _TIPS.get(key, ""), self._on_section)
            for key, name in report_settings.REPORT_SECTIONS.items()
        }
        self.further = menu_button("", "Add further analyses to the report.", self._fill_menu)
        write = self.report_requested.emit
        self.pdf = push_button("Write PDF…", "", partial(write, ".pdf"), "primary")
        tip = "The same report as a document that you can edit."
        self.word = push_button("Word…", tip, partial(write, ".docx"))
        body = column(
            label("Title", "heading"),
            self.form,
            label("Sections", "heading"),
            *self.sections.values(),
            self.further,
            label("Your comments", "heading"),
            self.comments,
            stretch=self.comments,
        )
        area, buttons = scrolling(body), row(self.pdf, self.word, stretch=self.pdf)
        self.setLayout(column(area, self.mistake, buttons, stretch=area, margin=6))

    def show_study(self) -> None:
        study = self.document.study
        self.form.set_placeholder(report_settings.TITLE, report_title(study) if study.data else "")
        if self.comments.toPlainText() != study[report_settings.COMMENTS]:
            self.comments.setPlainText(study[report_settings.COMMENTS])
        for key, box in self.sections.items():
            box.setChecked(key in sections_of(study))
        self.further.setText(
            f"Further analyses: {len(study[report_settings.FURTHER]) or 'none'} ticked"
        )
        self.further.setEnabled(self.sections["more"].isChecked())
        for button in (self.pdf, self.word):
            button.setEnabled(study.data is not None)

    def _fill_menu(self, menu: QMenu) -> None:
        ticked = self.document.study[report_settings.FURTHER]
        for analysis in further_analyses():
            toggled = [key for key in ticked if key != analysis.id]
            toggled += [analysis.id] * (analysis.id not in ticked)
            toggle = partial(self.document.set, report_settings.FURTHER, toggled)
            add_tick(menu, analysis.title, analysis.id in ticked, toggle)

    def _on_comments(self) -> None:
        try:
            self.document.set(report_settings.COMMENTS, self.comments.toPlainText(), amend=True)
            self.mistake.display("")
        except PdcalError as error:
            self.mistake.display(str(error))

    def _on_section(self, ticked: bool) -> None:
        chosen = [key for key, box in self.sections.items() if box.isChecked()]
        self.mistake.display("" if chosen else "The report needs at least one section.")
        if chosen:
            self.document.set(report_settings.SECTIONS, chosen * (len(chosen) < len(self.sections)))
        self.show_study()

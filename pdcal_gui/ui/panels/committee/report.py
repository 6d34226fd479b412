"""What the analyst adds to the report, and the buttons that write it."""

from functools import partial
from pathlib import Path, PureWindowsPath

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QPlainTextEdit, QPushButton

from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.files.disk import stamp
from pdcal_gui.study.model import report_settings
from pdcal_gui.study.model.report_settings import FURTHER, REPORT_SECTIONS, SECTIONS, FileName
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import TARGET_REASON
from pdcal_gui.study.report.chapters import (
    USUAL_SECTIONS,
    further_analyses,
    report_title,
    sections_of,
)
from pdcal_gui.study.report.statements import not_given
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.panel import Panel
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.widgets import controls
from pdcal_gui.ui.widgets.controls import Message, add_tick, column, label, push_button, row

_STATEMENTS = (
    report_settings.DEFAULT_DEFINITION,
    TARGET_REASON,
    report_settings.COMMENTS,
    report_settings.LIMITATIONS,
    report_settings.REQUEST,
)
_TIPS = {TARGET_REASON: "Why this target PD is the right one for the portfolio."}


class ReportPanel(Panel):
    title = "Report"

    report_requested = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.mistake, self.missing = Message(), Message()
        self.form = SettingsForm(document, report_settings.DETAILS, self.mistake)
        self.texts = {setting: self._text_box(setting) for setting in _STATEMENTS}
        self.comments = self.texts[report_settings.COMMENTS]
        menu_button = controls.menu_button
        self.sections = menu_button("", "Choose the report's chapters.", self._fill_sections)
        self.further = menu_button("", "Add further analyses to the report.", self._fill_further)
        self.design = menu_button("", "Use your bank's logo and templates.", self._fill_design)
        self.pdf = self._write_button("PDF…", "The report, ready to sign.", ".pdf", "primary")
        self.word = self._write_button("Word…", "The same report, to edit.", ".docx")
        self.slides = self._write_button("Slides…", "The findings for PowerPoint.", ".pptx")
        texts = (item for each, box in self.texts.items() for item in (label(each.label), box))
        self._area = area = controls.scrolling(column(self.form, *texts, None))
        below = self.sections, self.further, self.design, self.missing, self.mistake
        buttons = row(self.pdf, self.word, self.slides)
        self.setLayout(column(area, *below, buttons, stretch=area, margin=6))

    def scroll_to_top(self) -> None:
        self._area.verticalScrollBar().setValue(0)

    def _text_box(self, setting: Setting[str]) -> QPlainTextEdit:
        box = QPlainTextEdit(tabChangesFocus=True)
        box.setAccessibleName(setting.label)
        box.setPlaceholderText(_TIPS.get(setting, setting.tip))
        box.setFixedHeight(3 * box.fontMetrics().lineSpacing() + 12)
        box.textChanged.connect(partial(self._on_typed, setting))
        return box

    def _write_button(self, text: str, tip: str, suffix: str, role: str = "") -> QPushButton:
        return push_button(text, tip, partial(self.report_requested.emit, suffix), role)

    def show_study(self) -> None:
        study = self.document.study
        self.form.set_placeholder(report_settings.TITLE, report_title(study) if study.data else "")
        for setting, box in self.texts.items():
            if box.toPlainText() != study[setting]:
                box.blockSignals(True)  # it rewrites line ends, which is no edit
                box.setPlainText(study[setting])
                box.blockSignals(False)
        chosen = f"{len(study[SECTIONS])} ticked" if study[SECTIONS] else SECTIONS.blank
        self.sections.setText(f"Sections: {chosen}")
        self.further.setText(f"Further analyses: {len(study[FURTHER]) or 'none'} ticked")
        self.further.setEnabled("more" in sections_of(study))
        named = [each for each in report_settings.HOUSE_FILES if study[each]]
        self.design.setText(f"Logo and templates: {len(named) or 'none'} chosen")
        lacking = ", ".join(each.label.lower() for each in not_given(study))
        notes = [f"The report will say that these are not given: {lacking}."] * bool(lacking)
        notes += (
            f"{each.label}: {PureWindowsPath(study[each]).name} is not found. Choose it again, or "
            "remove it."
            for each in named
            if stamp(Path(study[each])) is None
        )
        self.missing.display(" ".join(notes) if study.data else "", "yellow")
        for button in (self.pdf, self.word, self.slides):
            button.setEnabled(study.data is not None)

    def _on_typed(self, setting: Setting[str]) -> None:
        try:
            self.document.set(setting, self.texts[setting].toPlainText(), amend=True)
            self.mistake.display("")
        except PdcalError as error:
            self.mistake.display(str(error))

    def _fill_sections(self, menu: QMenu) -> None:
        ticked = sections_of(self.document.study)
        for key, name in REPORT_SECTIONS.items():
            toggled = [each for each in REPORT_SECTIONS if (each in ticked) != (each == key)]
            add_tick(menu, name, key in ticked, partial(self._set_sections, toggled))

    def _set_sections(self, chosen: list[str]) -> None:
        self.mistake.display("" if chosen else "The report needs at least one section.")
        if chosen:
            self.document.set(SECTIONS, () if tuple(chosen) == USUAL_SECTIONS else chosen)

    def _fill_further(self, menu: QMenu) -> None:
        ticked = self.document.study[FURTHER]
        for analysis in further_analyses():
            toggled = [key for key in ticked if key != analysis.id]
            toggled += [analysis.id] * (analysis.id not in ticked)
            toggle = partial(self.document.set, FURTHER, toggled)
            add_tick(menu, analysis.title, analysis.id in ticked, toggle)

    def _fill_design(self, menu: QMenu) -> None:
        for setting in report_settings.HOUSE_FILES:
            menu.addAction(f"{setting.label}…", partial(self._ask_for, setting))
            if name := PureWindowsPath(self.document.study[setting]).name.replace("&", "&&"):
                menu.addAction(f"Remove {name}", partial(self.document.set, setting, ""))
            menu.addSeparator()

    def _ask_for(self, setting: Setting[str]) -> None:
        def chosen(path: Path) -> None:
            self.document.inputs.add(path)  # so that it is safe even after it has been removed
            self.document.set(setting, path.absolute())

        assert isinstance(setting.kind, FileName)
        patterns = " ".join(f"*{suffix}" for suffix in setting.kind.suffixes)
        controls.ask_for_file(self, setting.label, f"{setting.label} ({patterns})", chosen)

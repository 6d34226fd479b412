"""The panel that sets whose PDs are validated, on which obligors, and with which columns."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QFormLayout

from pdcal_gui.files.formats import TABLE_FILTERS
from pdcal_gui.files.reading.dataset_reader import load_like
from pdcal_gui.study.analyses.validation import settings as own
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.own_grades import has_grades
from pdcal_gui.study.model.roles import COLUMN_ROLES, Roles, Source, options_of
from pdcal_gui.study.model.scenario import Changes
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.data.roles_form import VALIDATION_ROLES, column_items
from pdcal_gui.ui.panels.data.table import DataPanel
from pdcal_gui.ui.panels.folding_form import FoldingForm
from pdcal_gui.ui.panels.panel import Panel
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.widgets.controls import (
    ComboBox,
    ElidedLink,
    Message,
    ask_for_file,
    boxed,
    button,
    check_box,
    column,
    label,
    row,
    scrolling,
)

_FURTHER_ROLES = "period", "segment", *VALIDATION_ROLES[1:]
_PD_NAME = re.compile(r"(?<![a-z])pd(?![a-z])|prob.*default", re.IGNORECASE)


class ScopePanel(Panel):
    title = "What is tested"

    def __init__(self, document: Document, data: DataPanel) -> None:
        super().__init__(document)
        self._data, self._loading = data, document.worker()
        self.mistake, self.refusal = Message(), Message()
        self.columns = {
            role: ComboBox(partial(self._set_role, role), COLUMN_ROLES[role].tip)
            for role in ("pd", *_FURTHER_ROLES)
        }
        self._pd_column: str | None = None
        self.offer = ElidedLink(lambda: self._set_role("pd", self._pd_column))
        self.source = ComboBox(partial(document.set, own.PDS), own.PDS.tip)
        option = options_of(Roles)["pd_in_percent"]
        self.per_cent = check_box(option.label, option.tip, partial(self._set_role, option.id))
        self.switches = SettingsForm(document, (own.OWN_GRADES, own.FITTED), self.mistake)
        tip = "With a later period or a second file, the calibration is fitted to the rest."
        self.tested = ComboBox(self._on_tested, tip)
        self.refit = SettingsForm(document, (settings.REFIT,), self.mistake)
        tip = "Open a later sample that has the same columns."
        self.open_second = button("Second file…", tip, self._ask_for_second)
        self.close_second = button("Remove", "Take the second file out.", self._remove_second)
        self.form = FoldingForm(document, (own.INITIAL_AUC, own.CORRECTION), self.mistake)
        self.form.set_placeholder(own.INITIAL_AUC, "Such as 0.78")

        self._form = form = QFormLayout(verticalSpacing=3)
        form.addRow(label("PDs", "heading"))
        form.addRow("Whose", self.source)
        form.addRow("PD column", self.columns["pd"])
        form.addRow(self.offer)
        form.addRow(self.per_cent)
        form.addRow(self.switches)
        form.addRow(label("Obligors", "heading"))
        form.addRow("Tested on", self.tested)
        form.addRow(self.refit)
        form.addRow(row(self.open_second, self.close_second, None))
        form.addRow(label("Further columns", "heading"))
        for role in _FURTHER_ROLES:
            form.addRow(COLUMN_ROLES[role].label, self.columns[role])
        form.addRow(label("Tests", "heading"))
        form.addRow(self.form)
        self._controls = boxed(column(form))
        body = column(self._controls, self.refusal, self.mistake, None, margin=6)
        self.setLayout(column(scrolling(body)))
        data.shown_changed.connect(self.show_study)

    def show_study(self) -> None:
        study, shown = self.document.study, self._data.shown
        self._controls.setEnabled(self._data.is_confirmed)
        if not (shown and study.data):
            return
        source, graded, first = pd_source(study), has_grades(study.data), study[settings.TEST_FROM]
        self.refusal.display(shown.error if self._data.is_confirmed else "")
        for role, choice in self.columns.items():
            choice.set_items(column_items(role, shown.preview), getattr(shown.roles, role))
        usable = {"calibration": True, "column": bool(study.data.roles.pd), "scale": graded}
        offered = (key for key in own.PD_SOURCES if usable[key] or key == source)
        self.source.set_items({key: own.PD_SOURCES[key] for key in offered}, source)
        self._pd_column = next(filter(_PD_NAME.search, shown.preview.columns), None)
        self.offer.show_text(f"Test the file's PDs in '{self._pd_column}'")
        self._form.setRowVisible(self.offer, bool(self._pd_column) and not shown.roles.pd)
        self.per_cent.setChecked(shown.roles.pd_in_percent)
        self._form.setRowVisible(self.per_cent, shown.roles.pd is not None)
        self.switches.set_visible(own.OWN_GRADES, source == "column" and graded)
        self.switches.set_visible(own.FITTED, source != "calibration")
        parts: dict[tuple[bool, str | None], str] = {(False, None): "The whole sample"}
        parts |= {(False, name): f"From {name}" for name in (*study.periods[1:], first) if name}
        parts |= {(True, None): study.second.source.name} if study.second else {}
        self.tested.set_items(parts, (True, None) if study[settings.ON_SECOND] else (False, first))
        self._form.setRowVisible(self.refit, first is not None)
        self.close_second.setVisible(study.second is not None)

    def _set_role(self, name: str, value: Any) -> None:
        self._data.change_roles(**{name: value})

    def _on_tested(self, part: tuple[bool, str | None]) -> None:
        changes: Changes = {settings.ON_SECOND: part[0], settings.TEST_FROM: part[1]}
        self.document.edit("tested obligors", changes)

    def _ask_for_second(self) -> None:
        ask_for_file(self, "Open a second file", TABLE_FILTERS, self._load_second)

    def _load_second(self, path: Path) -> None:
        first = self.document.study.dataset

        def add(second: Dataset) -> None:
            if (study := self.document.study).data is first:
                changes: Changes = {settings.ON_SECOND: True, settings.TEST_FROM: None}
                study = replace(study, second=second).with_settings(changes)
                self.document.record("second file", study)

        self.mistake.display("")
        self._loading.submit(partial(load_like, Source(path), first), add, self.mistake.display)

    def _remove_second(self) -> None:
        study = self.document.study
        self.document.record("remove second file", study.reread(study.dataset))

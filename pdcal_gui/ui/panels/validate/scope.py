"""Whose PDs are validated, on which obligors, and with which further columns."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QFormLayout

from pdcal_gui.engine.validation.multiple import CORRECTIONS
from pdcal_gui.files.formats import TABLE_FILTERS
from pdcal_gui.files.reading.dataset_reader import load_like
from pdcal_gui.study.analyses.validation.subject import has_grades, pd_source
from pdcal_gui.study.model.dataset import Dataset, Source
from pdcal_gui.study.scope import PD_SOURCES
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.calibrate.data import DataPanel
from pdcal_gui.ui.panels.panel import Panel
from pdcal_gui.ui.widgets.controls import (
    ComboBox,
    Field,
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
from pdcal_gui.ui.widgets.typed import typable, typed_number

_COLUMNS = {
    "pd": ("PD column", "PDs that already exist, such as those of the model in use."),
    "period": ("Period", "Dates, years or quarters, for the tests over time."),
    "segment": ("Segment", "Countries, products or the like."),
    "id": ("Id", "It follows each obligor from period to period, for the migration matrix."),
    "rival": ("Second score", "Its AUC is set against the score's by DeLong's test."),
}


class ScopePanel(Panel):
    title = "Scope"

    def __init__(self, document: Document, data: DataPanel) -> None:
        super().__init__(document)
        self._data, self._loading = data, document.worker()
        self.mistake, self.refusal = Message(), Message()
        self.columns = {
            role: ComboBox(partial(self._set_role, role), tip)
            for role, (_, tip) in _COLUMNS.items()
        }
        self.source = ComboBox(partial(self._set, "pds"), "Whose PDs are tested.")
        tip = "5 then means 5%. A cell with a per cent sign is read rightly either way."
        self.per_cent = check_box("In per cent", tip, partial(self._set_role, "pd_in_percent"))
        tip = "Otherwise the PDs are mapped to the master scale."
        self.own_grades = check_box("In the file's grades", tip, partial(self._set, "own_grades"))
        tip = "Hosmer–Lemeshow then loses two degrees of freedom."
        self.fitted = check_box("Fitted to these defaults", tip, partial(self._set, "fitted"))
        tip = "With a later period or a second file, the calibration is fitted to the rest."
        self.tested = ComboBox(self._on_tested, tip)
        tip = "Open a later sample that has the same columns."
        self.open_second = button("Second file…", tip, self._ask_for_second)
        self.close_second = button("Remove", "Take the second file out.", self._remove_second)
        tip = "The AUC at the model's approval. If blank, the development sample's."
        self.initial_auc = Field(self._on_initial_auc, self.mistake, tip)
        self.correction = ComboBox(partial(self._set, "correction"), "For testing many grades.")

        self._form = form = QFormLayout(verticalSpacing=3)
        form.addRow(label("PDs", "heading"))
        form.addRow("Test", self.source)
        form.addRow(_COLUMNS["pd"][0], self.columns["pd"])
        for box in (self.per_cent, self.own_grades, self.fitted):
            form.addRow(box)
        form.addRow(label("Obligors", "heading"))
        form.addRow("Tested on", self.tested)
        form.addRow(row(self.open_second, self.close_second, None))
        form.addRow(label("Further columns", "heading"))
        for role in [*_COLUMNS][1:]:
            form.addRow(_COLUMNS[role][0], self.columns[role])
        form.addRow(label("Tests", "heading"))
        form.addRow("Initial AUC", self.initial_auc)
        form.addRow("Correction", self.correction)
        self._controls = boxed(column(form))
        body = column(self._controls, self.refusal, self.mistake, None, margin=6)
        self.setLayout(column(scrolling(body)))
        data.shown_changed.connect(self.show_study)

    def show_study(self) -> None:
        study, shown = self.document.study, self._data.shown
        self._controls.setEnabled(self._data.settled)
        if not (shown and study.data):
            return
        scope, source, graded = study.scope, pd_source(study), has_grades(study.data)
        self.refusal.display(shown.error if self._data.settled else "")
        names = {name: name or "None" for name in (None, *shown.preview.columns)}
        for role, choice in self.columns.items():
            choice.set_items(names, getattr(shown.roles, role))
        usable = {"calibration": True, "column": bool(study.data.roles.pd), "scale": graded}
        sources = {key: name for key, name in PD_SOURCES.items() if usable[key] or key == source}
        self.source.set_items(sources, source)
        for box, ticked, relevant in (
            (self.per_cent, shown.roles.pd_in_percent, shown.roles.pd is not None),
            (self.own_grades, scope.own_grades, source == "column" and graded),
            (self.fitted, scope.fitted, source != "calibration"),
        ):
            box.setChecked(ticked)
            self._form.setRowVisible(box, relevant)
        parts: dict[tuple[bool, str | None], str] = {(False, None): "The whole sample"}
        parts |= {(False, name): f"From {name}" for name in [*study.data.sample.periods][1:]}
        parts |= {(True, None): study.second.source.name} if study.second else {}
        self.tested.set_items(parts, (scope.on_second, scope.tested_from))
        self.close_second.setVisible(study.second is not None)
        self.initial_auc.show_value(typable(scope.initial_auc, False), "Such as 0.78")
        self.correction.set_items(CORRECTIONS, scope.correction)

    def _set(self, name: str, value: Any) -> None:
        self.document.set_part("validation setting", "scope", **{name: value})

    def _set_role(self, name: str, value: Any) -> None:
        self._data.change_roles(**{name: value})

    def _on_tested(self, part: tuple[bool, str | None]) -> None:
        self.document.set_part("tested obligors", "scope", on_second=part[0], tested_from=part[1])

    def _on_initial_auc(self, text: str) -> None:
        self._set("initial_auc", typed_number(text, False))

    def _ask_for_second(self) -> None:
        ask_for_file(self, "Open a second file", TABLE_FILTERS, self._load_second)

    def _load_second(self, path: Path) -> None:
        first = self.document.study.dataset

        def add(second: Dataset) -> None:
            if (study := self.document.study).data is first:
                scope = replace(study.scope, on_second=True, tested_from=None)
                self.document.edit("second file", second=second, scope=scope)

        self.mistake.display("")
        self._loading.submit(partial(load_like, Source(path), first), add, self.mistake.display)

    def _remove_second(self) -> None:
        study = self.document.study
        self.document.record("remove second file", study.reread(study.dataset))

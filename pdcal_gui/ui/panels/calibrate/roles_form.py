"""The controls that say how a table is laid out and what its columns mean."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QWidget,
)

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.geometry.score import FORMS
from pdcal_gui.files.reading.inspection import Inspection
from pdcal_gui.files.reading.roles import numeric_columns
from pdcal_gui.files.reading.text_reader import CODE_PAGES, SEPARATORS
from pdcal_gui.study.model.periods import UNITS
from pdcal_gui.ui.widgets.controls import ComboBox, Field, Message, boxed, column, push_button
from pdcal_gui.ui.widgets.list_dialog import ListDialog, ask_to_tick

_GEOMETRIC = object()
DIRECTIONS = {"better": "Higher is better", "worse": "Higher is worse"}
_GRADE_DIRECTIONS = {"worse": "First grade is best", "better": "Last grade is best"}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    **dict(zip(CODE_PAGES, ("Western", "Central European", "Cyrillic"), strict=True)),
}


class RolesForm(QWidget):
    """Emits what the user asks for. It changes nothing itself."""

    roles_changed = Signal(object)
    source_changed = Signal(object)

    def __init__(self, message: Message) -> None:
        super().__init__()
        self._shown: Inspection
        self._labels: dict[str, tuple[str, ...]] = {}
        role, layout = self._on_role, self._on_layout
        self.sheet = ComboBox(partial(layout, "sheet"))
        self.score = ComboBox(self._on_score, "The column of scores or grades.")
        self.default = ComboBox(partial(role, "default"), "Default flags, or counts of defaults.")
        self.obligors = ComboBox(partial(role, "obligors"), "For a table of counts per score.")
        self.period = ComboBox(
            partial(role, "period"), "Years, quarters or months, if there are any."
        )
        self.segment = ComboBox(partial(role, "segment"), "Countries, products or the like.")
        self.period_unit = ComboBox(partial(role, "period_unit"), "What dates are gathered into.")
        self.only_periods, self.only_segments = (
            push_button("", f"Keep only some {noun}s.", partial(self._ask_filter, noun))
            for noun in ("period", "segment")
        )
        self.exposure = ComboBox(partial(role, "exposure"), "The amounts at risk, for capital.")
        self.direction = ComboBox(partial(role, "higher_is"), "Which end has the better borrowers.")
        self.default_values = push_button(
            "", "Choose what means default.", self._ask_default_values
        )
        self.grade_order = push_button("", "Put the grades in order.", self._ask_grade_order)
        self.missing = Field(self._on_missing, message, "Rows with these values are skipped.")
        self._form = QFormLayout(verticalSpacing=3)
        for text, widget in (
            ("S&heet", self.sheet),
            ("&Score", self.score),
            ("&Default", self.default),
            ("Default is", self.default_values),
            ("O&bligors", self.obligors),
            ("Grades", self.grade_order),
            ("Di&rection", self.direction),
            ("M&issing", self.missing),
            ("Period", self.period),
            ("Gather into", self.period_unit),
            ("Keep", self.only_periods),
            ("Segment", self.segment),
            ("Keep", self.only_segments),
            ("E&xposure", self.exposure),
        ):
            self._form.addRow(text, widget)

        self.header_row = Field(self._on_header_row, message, "The row of names, or 0 for none.")
        self.separator = ComboBox(partial(layout, "separator"))
        self.encoding = ComboBox(partial(layout, "encoding"))
        self.decimal = ComboBox(
            partial(role, "decimal"), "Settles whether 1,234 is one or a thousand."
        )
        self._format = QFormLayout(verticalSpacing=3)
        self._format.setContentsMargins(0, 0, 0, 0)
        self._format.addRow("Header row", self.header_row)
        self._format.addRow("Decimal mark", self.decimal)
        self._format.addRow("Separator", self.separator)
        self._format.addRow("Encoding", self.encoding)
        self.more, details = QCheckBox("Show the file's format"), boxed(self._format)
        details.hide()
        self.more.toggled.connect(details.setVisible)
        self.setLayout(column(self._form, self.more, details))

    def show_inspection(self, shown: Inspection) -> None:
        self._shown = shown
        preview, roles, data = shown.preview, shown.roles, shown.dataset
        columns = {name: name for name in preview.columns}
        self.sheet.set_items({name: name for name in preview.sheets}, preview.sheet)
        geometric = {_GEOMETRIC: FORMS[roles.form] if roles.form else "From characteristics…"}
        self.score.set_items({**columns, **geometric}, _GEOMETRIC if roles.form else roles.score)
        self.default.set_items(columns, roles.default)
        self.obligors.set_items({None: "One row for each obligor", **columns}, roles.obligors)
        self.period.set_items({None: "None", **columns}, roles.period)
        self.period_unit.set_items(
            {None: "Detect", **UNITS, "each": "Each value"}, roles.period_unit
        )
        self.segment.set_items({None: "None", **columns}, roles.segment)
        self.only_periods.setText(_caption(", ".join(roles.only_periods) or "All periods"))
        self.only_segments.setText(_caption(", ".join(roles.only_segments) or "All segments"))
        if data:
            self._labels = {"period": data.periods, "segment": data.segments}
        for widget in (self.period_unit, self.only_periods):
            self._form.setRowVisible(widget, roles.period is not None)
        self._form.setRowVisible(self.only_segments, roles.segment is not None)
        self.exposure.set_items({None: "Equal for all", **columns}, roles.exposure)
        directions = _GRADE_DIRECTIONS if shown.grades else DIRECTIONS
        found = f": {directions[data.sample.higher_is].lower()}" if data else ""
        detected = "Detect" if roles.higher_is or not data else f"Detected{found}"
        self.direction.set_items({None: detected, **directions}, roles.higher_is)
        self.direction.setEnabled(not (roles.grade_order or roles.form))
        self.default_values.setText(_caption(", ".join(roles.default_values) or "Choose values…"))
        self.grade_order.setText(_caption(" … ".join(shown.grades[:1] + shown.grades[-1:])))
        self.missing.show_value("; ".join(roles.missing), "Codes such as -9; 999")
        self.header_row.show_value(str(preview.header_row))
        self.decimal.set_items(
            {None: "Detect", ".": "Point (1.5)", ",": "Comma (1,5)"}, roles.decimal
        )
        self.separator.set_items(SEPARATORS, preview.separator)
        self.encoding.set_items(
            {preview.encoding: str(preview.encoding), **_ENCODINGS}, preview.encoding
        )
        self._form.setRowVisible(self.sheet, bool(preview.sheets))
        self._form.setRowVisible(self.default_values, bool(shown.outcomes))
        self._form.setRowVisible(self.grade_order, bool(shown.grades))
        for widget in (self.separator, self.encoding):
            self._format.setRowVisible(widget, preview.separator is not None)

    def _on_role(self, name: str, value: Any) -> None:
        if value != getattr(self._shown.roles, name):
            self.roles_changed.emit(self._shown.roles.changed(**{name: value}))

    def _on_score(self, name: object) -> None:
        if name is not _GEOMETRIC:
            self._on_role("score", name)
            return
        roles = self._shown.roles
        self.show_inspection(self._shown)  # until the dialog is accepted

        def apply(names: tuple[str, ...]) -> None:
            form = roles.form or next(iter(FORMS))
            self.roles_changed.emit(roles.changed(form=form, characteristics=names))

        ask_for_characteristics(self, self._shown, apply)

    def _on_layout(self, name: str, value: Any) -> None:
        source = self._shown.source
        if value != getattr(self._shown.preview, name):
            source = replace(source, header_row=None) if name == "sheet" else source
            self.source_changed.emit(replace(source, **{name: value}))

    def _on_missing(self, text: str) -> None:
        codes = text.replace(", ", ";").split(";")
        self._on_role("missing", tuple(filter(None, map(str.strip, codes))))

    def _on_header_row(self, text: str) -> None:
        if text.strip() and not text.strip().isdecimal():
            raise InputError("The header row is a row number, or 0 if there is no header.")
        self._on_layout("header_row", int(text) if text.strip() else None)

    def _ask_default_values(self) -> None:
        values, ticked = self._shown.outcomes, self._shown.roles.default_values
        apply = partial(self._on_role, "default_values")
        ask_to_tick(self, "Tick the values that mean default", values, ticked, apply)

    def _ask_filter(self, noun: str) -> None:
        role, values = f"only_{noun}s", self._labels.get(noun, ())

        def apply(kept: tuple[str, ...]) -> None:
            self._on_role(role, () if kept == values else kept)

        ticked = getattr(self._shown.roles, role) or values
        ask_to_tick(self, f"Tick the {noun}s to keep", values, ticked, apply)

    def _ask_grade_order(self) -> None:
        data, grades = self._shown.dataset, self._shown.grades
        best_first = grades[::-1] if data and data.sample.higher_is == "better" else grades
        dialog = ListDialog(self, "Order the grades, best first", best_first, movable=True)
        dialog.accepted.connect(
            lambda: self._on_role("grade_order", tuple(item.text() for item in dialog.items()))
        )
        dialog.open()


def _caption(text: str) -> str:
    return (text if len(text) < 28 else f"{text[:26]}…").replace("&", "&&")


def ask_for_characteristics(
    parent: QWidget, shown: Inspection, then: Callable[[tuple[str, ...]], object]
) -> None:
    names, ticked = numeric_columns(shown.preview, shown.roles), shown.roles.characteristics
    ask_to_tick(parent, "Tick the characteristics", names, ticked, then)

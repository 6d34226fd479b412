"""The controls that say how a table is laid out and what its columns mean."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QWidget

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.geometry.score import FORMS
from pdcal_gui.files.reading.inspection import Inspection
from pdcal_gui.files.reading.roles import numeric_columns
from pdcal_gui.files.reading.text_reader import CODE_PAGES, SEPARATORS
from pdcal_gui.study.model.dataset import Preview, Selection
from pdcal_gui.study.model.roles import COLUMN_ROLES, DIRECTION, Roles, Source, options_of
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import SELECTION
from pdcal_gui.ui.widgets.controls import (
    ComboBox,
    Field,
    Message,
    boxed,
    column,
    push_button,
    with_blank,
)
from pdcal_gui.ui.widgets.list_dialog import ListDialog, ask_to_tick

_GEOMETRIC = object()
_OPTIONS = options_of(Source) | options_of(Roles)
# These roles are chosen in the Validate workspace, and all others here.
VALIDATION_ROLES = "pd", "id", "rival"
_CAPTIONS = {
    "score": "&Score",
    "default": "&Default",
    "obligors": "O&bligors",
    "exposure": "E&xposure",
}
_GRADE_DIRECTIONS = {"worse": "First grade is best", "better": "Last grade is best"}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    **dict(zip(CODE_PAGES, ("Western", "Central European", "Cyrillic"), strict=True)),
}


class RolesForm(QWidget):
    """The form for a table's format and roles. It emits each request, and changes nothing."""

    roles_changed = Signal(object)
    source_changed = Signal(object)
    selection_changed = Signal(object, object)

    def __init__(self, message: Message) -> None:
        super().__init__()
        self._shown: Inspection
        self._selection = Selection()

        def box(name: str, changed: Callable[[str, Any], None] = self._on_role) -> ComboBox:
            return ComboBox(partial(changed, name), _OPTIONS[name].tip)

        self.sheet = box("sheet", self._on_source)
        self.columns = {role: box(role) for role in COLUMN_ROLES if role not in VALIDATION_ROLES}
        self.period_unit, self.direction = box("period_unit"), box("higher_is")
        self.only_periods, self.only_segments = (
            push_button("", each.tip, partial(self._ask_to_select, each)) for each in SELECTION
        )
        tip = "Choose what means default."
        self.default_values = push_button("", tip, self._ask_default_values)
        self.grade_order = push_button("", "Put the grades in order.", self._ask_grade_order)
        self.missing = Field(self._on_missing, message, _OPTIONS["missing"].tip)
        below: dict[str, dict[str, QWidget]] = {
            "default": {"Default is": self.default_values},
            "obligors": {
                "Grades": self.grade_order,
                "Di&rection": self.direction,
                "M&issing": self.missing,
            },
            "period": {"Gather into": self.period_unit, "Keep": self.only_periods},
            "segment": {"Keep": self.only_segments},
        }
        self._form = QFormLayout(verticalSpacing=3)
        self._form.addRow("S&heet", self.sheet)
        for role, choice in self.columns.items():
            self._form.addRow(_CAPTIONS.get(role, COLUMN_ROLES[role].label), choice)
            for text, widget in below.get(role, {}).items():
                self._form.addRow(text, widget)

        self.header_row = Field(self._on_header_row, message, _OPTIONS["header_row"].tip)
        self.separator, self.encoding = (box(n, self._on_source) for n in ("separator", "encoding"))
        self.decimal = box("decimal")
        self._format_form = QFormLayout(verticalSpacing=3)
        self._format_form.setContentsMargins(0, 0, 0, 0)
        for name in ("header_row", "decimal", "separator", "encoding"):
            self._format_form.addRow(_OPTIONS[name].label, getattr(self, name))
        self.more, details = QCheckBox("Show the file's format"), boxed(self._format_form)
        details.hide()
        self.more.toggled.connect(details.setVisible)
        self.setLayout(column(self._form, self.more, details))

    def show_inspection(self, shown: Inspection) -> None:
        self._shown = shown
        preview, roles, data = shown.preview, shown.roles, shown.dataset
        self.sheet.set_items({name: name for name in preview.sheets}, preview.sheet)
        for role, choice in self.columns.items():
            choice.set_items(column_items(role, preview), getattr(roles, role))
        geometric = {_GEOMETRIC: FORMS[roles.form] if roles.form else "From characteristics…"}
        scores = column_items("score", preview) | geometric
        self.columns["score"].set_items(scores, _GEOMETRIC if roles.form else roles.score)
        self.period_unit.set_items(_choices("period_unit"), roles.period_unit)
        self._form.setRowVisible(self.period_unit, roles.period is not None)
        for widget in (self.only_periods, self.only_segments):
            self._form.setRowVisible(widget, False)  # until the table is the study's
        directions = _GRADE_DIRECTIONS if shown.grades else DIRECTION.options
        direction = f": {directions[data.sample.higher_is].lower()}" if data else ""
        detected = "Detect" if roles.higher_is or not data else f"Detected{direction}"
        self.direction.set_items({None: detected, **directions}, roles.higher_is)
        self.direction.setEnabled(not (roles.grade_order or roles.form))
        self.default_values.setText(_caption(", ".join(roles.default_values) or "Choose values…"))
        self.grade_order.setText(_caption(" … ".join(shown.grades[:1] + shown.grades[-1:])))
        self.missing.show_value("; ".join(roles.missing), "Codes such as -9; 999")
        self.header_row.show_value(str(preview.header_row))
        self.decimal.set_items(_choices("decimal"), roles.decimal)
        self.separator.set_items(SEPARATORS, preview.separator)
        encodings: dict[Any, str] = {preview.encoding: str(preview.encoding), **_ENCODINGS}
        self.encoding.set_items(encodings, preview.encoding)
        self._form.setRowVisible(self.sheet, bool(preview.sheets))
        self._form.setRowVisible(self.default_values, bool(shown.outcomes))
        self._form.setRowVisible(self.grade_order, bool(shown.grades))
        for choice in (self.separator, self.encoding):
            self._format_form.setRowVisible(choice, preview.separator is not None)

    def show_selection(self, selection: Selection) -> None:
        self._selection, roles = selection, self._shown.roles
        buttons = self.only_periods, self.only_segments
        for widget, setting, kept, role in zip(
            buttons, SELECTION, selection, (roles.period, roles.segment), strict=True
        ):
            widget.setText(_caption(", ".join(kept) or setting.blank.capitalize()))
            self._form.setRowVisible(widget, role is not None or bool(kept))

    def _on_role(self, name: str, value: Any) -> None:
        if value is _GEOMETRIC:
            self._ask_for_geometric_score()
        elif value != getattr(self._shown.roles, name):
            self.roles_changed.emit(self._shown.roles.changed(**{name: value}))

    def _ask_for_geometric_score(self) -> None:
        roles = self._shown.roles
        # The box goes back to the present score until the dialog is accepted.
        self.columns["score"].set_current(_GEOMETRIC if roles.form else roles.score)

        def apply(names: tuple[str, ...]) -> None:
            form = roles.form or next(iter(FORMS))
            self.roles_changed.emit(roles.changed(form=form, characteristics=names))

        ask_for_characteristics(self, self._shown, apply)

    def _on_source(self, name: str, value: Any) -> None:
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
        self._on_source("header_row", int(text) if text.strip() else None)

    def _ask_default_values(self) -> None:
        values, ticked = self._shown.outcomes, self._shown.roles.default_values
        apply = partial(self._on_role, "default_values")
        ask_to_tick(self, "Tick the values that mean default", values, ticked, apply)

    def _ask_to_select(self, setting: Setting[tuple[str, ...]]) -> None:
        data, place = self._shown.dataset, SELECTION.index(setting)
        assert data
        labels, noun = ((data.periods, "periods"), (data.segments, "segments"))[place]

        def apply(kept: tuple[str, ...]) -> None:
            self.selection_changed.emit(setting, () if kept == labels else kept)

        title = f"Tick the {noun} that this scenario keeps"
        if labels:
            ask_to_tick(self, title, labels, self._selection[place] or labels, apply)
        else:  # the column has lost its role, so all that can be done is to keep every row
            apply(())

    def _ask_grade_order(self) -> None:
        data, grades = self._shown.dataset, self._shown.grades
        best_first = grades[::-1] if data and data.sample.higher_is == "better" else grades
        dialog = ListDialog(self, "Order the grades, best first", best_first, movable=True)
        dialog.accepted.connect(
            lambda: self._on_role("grade_order", tuple(item.text() for item in dialog.items()))
        )
        dialog.open()


def column_items(role: str, preview: Preview) -> dict[Any, str]:
    """The entries of a role's box: the table's columns, after a blank if the role is optional."""
    return with_blank(COLUMN_ROLES[role].blank, {name: name for name in preview.columns})


def _choices(name: str) -> dict[Any, str]:
    return with_blank(_OPTIONS[name].blank, _OPTIONS[name].kind.options)  # type: ignore[attr-defined]


def _caption(text: str) -> str:
    return (text if len(text) < 28 else f"{text[:26]}…").replace("&", "&&")


def ask_for_characteristics(
    parent: QWidget, shown: Inspection, then: Callable[[tuple[str, ...]], object]
) -> None:
    names, ticked = numeric_columns(shown.preview, shown.roles), shown.roles.characteristics
    ask_to_tick(parent, "Tick the characteristics", names, ticked, then)

"""The controls that say how a table is laid out and what its columns mean."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, cast

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QHBoxLayout, QLabel, QWidget

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.geometry.score import FORMS
from pdcal_gui.engine.history.months import USUAL_HORIZON
from pdcal_gui.files.reading.inspection import Inspection
from pdcal_gui.files.reading.roles import numeric_columns
from pdcal_gui.files.reading.sheets.encodings import ENCODINGS
from pdcal_gui.files.reading.sheets.text_reader import SEPARATORS
from pdcal_gui.files.reading.tables.area import Area
from pdcal_gui.files.reading.typed_settings import parse_setting
from pdcal_gui.study.model.dataset import Preview, Selection
from pdcal_gui.study.model.roles import COLUMN_ROLES, DIRECTION, Roles, Source, options_of
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import SELECTION
from pdcal_gui.ui.panels.data.statuses import StatusDialog
from pdcal_gui.ui.widgets.controls import (
    ComboBox,
    ElidedLink,
    Field,
    Message,
    boxed,
    column,
    push_button,
    row,
    tooltip,
    with_blank,
)
from pdcal_gui.ui.widgets.list_dialog import ListDialog, ask_to_tick

_GEOMETRIC = object()
_OPTIONS = options_of(Source) | options_of(Roles)
# These roles are chosen in the Validate workspace. The id and all others are chosen here.
VALIDATION_ROLES = "pd", "id", "rival"
# What the Default and the Obligors column hold in each shape.
_COUNT_CAPTIONS = {
    "counts": ("&Defaults", "O&bligors"),
    "frequencies": ("&Default", "Fre&quency"),
    "goods": ("Ba&ds", "&Goods"),
    "rates": ("&Default rate", "O&bligors"),
    "percentages": ("&Default rate", "O&bligors"),
}
_FINE_CHOICES = "decimal", "blanks", "sums", "default_grade", "scores_are"
_HISTORY_COLUMNS = "snapshot", "default_date"
_RARE_COLUMNS = "weight", "final"  # shown when they are chosen or offered, or with More settings
_WIDTHS = 24, 27, 20  # of the three forms, by their longest entries
_GRADE_DIRECTIONS = {"worse": "First grade is best", "better": "Last grade is best"}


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
            choice = ComboBox(partial(changed, name), _OPTIONS[name].tip)
            choice.setMinimumContentsLength(5)
            return choice

        self.sheet, self.layout_box, self.tables, self.separator, self.encoding = (
            box(name, self._on_source)
            for name in ("sheet", "layout", "tables", "separator", "encoding")
        )
        self.range = Field(self._on_range, message, _OPTIONS["range"].tip)
        self.header_row = Field(self._on_header_row, message, _OPTIONS["header_row"].tip)
        self.columns = {role: box(role) for role in COLUMN_ROLES if role not in ("pd", "rival")}
        self.shape, self.period_unit, self.direction = map(
            box, ("shape", "period_unit", "higher_is")
        )
        self.fine = {name: box(name) for name in _FINE_CHOICES}
        self.only_periods, self.only_segments = (
            push_button("", each.tip, partial(self._ask_to_select, each)) for each in SELECTION
        )
        tip = "Say of each value whether it is a default, is good, or is left out."
        self.default_values = push_button("", tip, self._ask_for_statuses)
        self.grade_order = push_button("", "Put the grades in order.", self._ask_grade_order)
        self.missing = Field(self._on_missing, message, _OPTIONS["missing"].tip)
        tip = "The defaults are still to be counted, in the months after each row's date."
        self.history = QCheckBox("Loan history")
        self.history.setToolTip(tooltip(tip))
        self.history.clicked.connect(self._on_history)
        self.horizon, self.observed_to = (
            Field(partial(self._on_typed, name), message, _OPTIONS[name].tip)
            for name in ("horizon", "observed_to")
        )
        self.grades_at, self.date_order = box("grades_at"), box("date_order")
        optional = "period", "segment", "exposure", "id", "default_date", *_RARE_COLUMNS
        self.offers = {role: ElidedLink(partial(self._take_offer, role)) for role in optional}

        def offered(role: str) -> list[tuple[str, QWidget]]:
            return [(COLUMN_ROLES[role].label, self.columns[role]), ("", self.offers[role])]

        self.more = QCheckBox("More settings")
        self._table_form = _form(
            ("S&heet", self.sheet), ("Ra&nge", self.range), ("&Layout", self.layout_box),
            ("Sha&pe", self.shape), ("", self.history), ("Row's date", self.columns["snapshot"]),
            *offered("default_date"), ("Default within", self.horizon),
            ("Observed to", self.observed_to),
            ("Grades at", self.grades_at), ("Date order", self.date_order), ("", self.more),
        )  # fmt: skip
        self._form = _form(
            ("&Score", self.columns["score"]), ("Grades", self.grade_order),
            ("Di&rection", self.direction), ("No score &if", self.missing),
            ("&Default", self.columns["default"]), ("Default means", self.default_values),
            ("O&bligors", self.columns["obligors"]), *offered("weight"), *offered("final"),
        )  # fmt: skip
        self._optional_form = _form(
            *offered("period"), ("Group by", self.period_unit), ("Keep", self.only_periods),
            *offered("segment"), ("Keep", self.only_segments), *offered("exposure"), *offered("id"),
        )  # fmt: skip
        of_source = "header_row", "separator", "encoding", "tables"
        self._format_form = _form(*((_OPTIONS[n].label, getattr(self, n)) for n in of_source))
        fine_form = _form(*((_OPTIONS[name].label, each) for name, each in self.fine.items()))
        self._details = details = boxed(_side_by_side(self._format_form, fine_form))
        details.hide()
        self.more.toggled.connect(self._show_rows)
        self._forms = self._table_form, self._form, self._optional_form
        self.setLayout(column(_side_by_side(*self._forms, widths=_WIDTHS), details))
        self._is_history_of: tuple[Source | None, bool] = None, False
        self._show_only(*self._history_widgets, self.date_order, when=False)
        self._show_only(*(self.columns[role] for role in _RARE_COLUMNS), when=False)

    def show_inspection(self, shown: Inspection) -> None:
        self._shown = shown
        self._show_source(shown)
        preview, roles, data = shown.preview, shown.roles, shown.dataset
        for role, choice in self.columns.items():
            choice.set_items(column_items(role, preview), getattr(roles, role))
        geometric = {_GEOMETRIC: FORMS[roles.form] if roles.form else "From characteristics…"}
        scores = column_items("score", preview) | geometric
        self.columns["score"].set_items(scores, _GEOMETRIC if roles.form else roles.score)
        shape = roles.shape or (data.shape if data else None)
        self.shape.set_items(_choices("shape"), shape or None)
        captions = _COUNT_CAPTIONS.get(shape or "", ("&Default", "O&bligors"))
        if roles.is_history:
            captions = "Status", captions[1]
            statuses = with_blank(
                "None" * bool(roles.default_date), column_items("default", preview)
            )
            self.columns["default"].set_items(statuses, roles.default)
        for role, caption in zip(("default", "obligors"), captions, strict=True):
            cast(QLabel, self._form.labelForField(self.columns[role])).setText(caption)
        for role, link in self.offers.items():
            link.show_text(f"Use '{shown.offers.get(role, '')}'")
            self._show_only(link, when=role in shown.offers)
        self.period_unit.set_items(_choices("period_unit"), roles.period_unit)
        for widget in (self.only_periods, self.only_segments):
            self._optional_form.setRowVisible(widget, False)  # until the table is the study's
        directions = _GRADE_DIRECTIONS if shown.grades else DIRECTION.options
        direction = directions[data.sample.higher_is] if data else ""
        if data and shown.grades:
            direction = f"{shown.grades[0 if data.sample.higher_is == 'worse' else -1]} is best"
        detected = "Detect" if roles.higher_is or not data else f"{direction} (detected)"
        self.direction.set_items({None: detected, **directions}, roles.higher_is)
        self.direction.setEnabled(not (roles.grade_order or roles.form))
        self.default_values.setText(_caption(", ".join(self._defaults) or "Choose values…"))
        self.grade_order.setText(_caption(" … ".join(shown.grades[:1] + shown.grades[-1:])))
        self.missing.show_value("; ".join(roles.missing), "Codes such as -9; 999")
        for name, choice in self.fine.items():
            choice.set_items(_choices(name), getattr(roles, name))
        self._form.setRowVisible(self.default_values, bool(shown.outcomes))
        self._form.setRowVisible(self.grade_order, bool(shown.grades))
        self._show_history(shown)

    def _show_history(self, shown: Inspection) -> None:
        roles = shown.roles
        # The box stays ticked while the columns of a history are still to be chosen.
        if roles.is_history or self._is_history_of != (shown.source, False):
            self.history.setChecked(roles.is_history)
        self._is_history_of = shown.source, roles.is_history
        self.horizon.show_value(str(roles.horizon or ""), f"{USUAL_HORIZON} months")
        self.observed_to.show_value(roles.observed_to or "", "The latest date")
        self.grades_at.set_items(_choices("grades_at"), roles.grades_at)
        self.date_order.set_items(_choices("date_order"), roles.date_order)
        self._show_rows()

    @property
    def _history_widgets(self) -> list[QWidget]:
        columns = (self.columns[role] for role in _HISTORY_COLUMNS)
        return [*columns, self.horizon, self.observed_to, self.grades_at]

    def _show_rows(self) -> None:
        """Show the rows that this kind of table needs. One that holds a choice is never hidden."""
        shown, more, is_history = self._shown, self.more.isChecked(), self.history.isChecked()
        roles, data, plain = shown.roles, shown.dataset, not is_history
        self._show_only(*self._history_widgets, when=is_history)
        for widget in (self.horizon, self.observed_to, self.grades_at):
            widget.setEnabled(roles.is_history)
        self._show_only(self.layout_box, when=plain or more or shown.preview.layout != "down")
        self._show_only(self.shape, self.columns["obligors"], when=plain or bool(roles.obligors))
        self._show_only(self.columns["period"], when=plain or bool(roles.period))
        self._show_only(self.period_unit, when=bool(roles.dated_by) and not (data and data.windows))
        may_help = bool(roles.dated_by) and (more or bool(shown.error))
        self._show_only(self.date_order, when=may_help or bool(roles.date_order))
        for role in _RARE_COLUMNS:
            in_play = role in shown.offers or bool(getattr(roles, role))
            self._show_only(self.columns[role], when=more or in_play)
        chosen = any(getattr(roles, name) != getattr(Roles(), name) for name in _FINE_CHOICES)
        self._details.setVisible(more or chosen or shown.source.tables is not None)

    def focus_on(self, role: str) -> None:
        """Bring a role's box into view, and give it the keyboard."""
        if self.columns[role].isHidden():
            self.more.setChecked(True)
        self.columns[role].setFocus()

    def _show_only(self, *widgets: QWidget, when: bool) -> None:
        for widget in widgets:
            form = next(each for each in self._forms if each.indexOf(widget) >= 0)
            form.setRowVisible(widget, when)

    def _show_source(self, shown: Inspection) -> None:
        preview, source = shown.preview, shown.source
        self.sheet.set_items({name: name for name in preview.sheets}, preview.sheet)
        self._table_form.setRowVisible(self.sheet, bool(preview.sheets))
        self.range.show_value(source.range or "", "Detect")
        self.layout_box.set_items(_choices("layout"), source.layout or preview.layout)
        self.tables.set_items(_choices("tables"), source.tables)
        self.header_row.show_value(str(preview.header_row))
        self.separator.set_items(SEPARATORS, preview.separator)
        encodings: dict[Any, str] = {preview.encoding: str(preview.encoding), **ENCODINGS}
        self.encoding.set_items(encodings, preview.encoding)
        self._format_form.setRowVisible(self.separator, preview.separator is not None)
        self._format_form.setRowVisible(self.encoding, preview.encoding is not None)

    @property
    def _defaults(self) -> tuple[str, ...]:
        """The values that mean default, whether they were chosen or are usual flags."""
        data = self._shown.dataset
        return (data.default_outcomes if data else ()) or self._shown.roles.default_values

    def _take_offer(self, role: str) -> None:
        self._on_role(role, self._shown.offers[role])

    def show_selection(self, selection: Selection) -> None:
        self._selection, roles = selection, self._shown.roles
        buttons = self.only_periods, self.only_segments
        for widget, setting, kept, role in zip(
            buttons, SELECTION, selection, (roles.dated_by, roles.segment), strict=True
        ):
            widget.setText(_caption(", ".join(kept) or setting.blank.capitalize()))
            self._optional_form.setRowVisible(widget, role is not None or bool(kept))

    def _on_role(self, name: str, value: Any) -> None:
        if value is _GEOMETRIC:
            self._ask_for_geometric_score()
        elif (roles := self._shown.roles.confirmed(**{name: value})) != self._shown.roles:
            self.roles_changed.emit(roles)

    def _on_history(self, ticked: bool) -> None:
        """Read the table as a history, with the columns that look right, or as a plain table."""
        roles, offers = self._shown.roles, self._shown.offers
        self._show_rows()
        if ticked and (dates := roles.period or offers.get("period")):
            self.roles_changed.emit(
                roles.confirmed(snapshot=dates, id=roles.id or offers.get("id"))
            )
        elif not ticked and roles.is_history:
            self.roles_changed.emit(roles.confirmed(**roles.as_plain_table))

    def _on_typed(self, name: str, text: str) -> None:
        self._on_role(name, parse_setting(_OPTIONS[name], text.strip()) if text.strip() else None)

    def _ask_for_geometric_score(self) -> None:
        roles = self._shown.roles
        # The box goes back to the present score until the dialog is accepted.
        self.columns["score"].set_current(_GEOMETRIC if roles.form else roles.score)

        def apply(names: tuple[str, ...]) -> None:
            form = roles.form or next(iter(FORMS))
            self.roles_changed.emit(roles.changed(form=form, characteristics=names))

        ask_for_characteristics(self, self._shown, apply)

    def _on_source(self, name: str, value: Any) -> None:
        if value != getattr(self._shown.preview, name, getattr(self._shown.source, name)):
            self.source_changed.emit({name: value})

    def _on_range(self, text: str) -> None:
        if text.strip():
            Area.parse(text)  # so that a mistake is shown at the field
        self._on_source("range", text.strip().upper() or None)

    def _on_missing(self, text: str) -> None:
        codes = text.replace(", ", ";").split(";")
        self._on_role("missing", tuple(filter(None, map(str.strip, codes))))

    def _on_header_row(self, text: str) -> None:
        if text.strip() and not text.strip().isdecimal():
            raise InputError("The header row is a row number, or 0 if there is no header.")
        self._on_source("header_row", int(text) if text.strip() else None)

    def _ask_for_statuses(self) -> None:
        roles = self._shown.roles

        def apply(defaults: tuple[str, ...], left_out: tuple[str, ...]) -> None:
            self.roles_changed.emit(
                replace(roles, default_values=defaults, left_out_values=left_out)
            )

        StatusDialog(
            self, self._shown.outcomes, self._defaults, roles.left_out_values, apply
        ).open()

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


def _form(*rows: tuple[str, QWidget]) -> QFormLayout:
    form = QFormLayout(verticalSpacing=3)
    for caption, widget in rows:
        form.addRow(caption, widget)
    return form


def _side_by_side(*forms: QFormLayout, widths: tuple[int, ...] = (1, 1)) -> QHBoxLayout:
    layout = row()
    layout.setSpacing(14)
    for form, width in zip(forms, widths, strict=True):
        layout.addLayout(form, width)
    return layout


def _choices(name: str) -> dict[Any, str]:
    return with_blank(_OPTIONS[name].blank, _OPTIONS[name].kind.options)  # type: ignore[attr-defined]


def _caption(text: str) -> str:
    return (text if len(text) < 20 else f"{text[:18]}…").replace("&", "&&")


def ask_for_characteristics(
    parent: QWidget, shown: Inspection, then: Callable[[tuple[str, ...]], object]
) -> None:
    names, ticked = numeric_columns(shown.preview, shown.roles), shown.roles.characteristics
    ask_to_tick(parent, "Tick the characteristics", names, ticked, then)

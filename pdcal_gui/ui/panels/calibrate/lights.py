"""Each grade's test, the verdict on the scale, and the rules behind both."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QModelIndex, Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QWidget

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.validation.grade_tests import GRADE_TESTS
from pdcal_gui.engine.validation.lights import GRADE_PDS
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.calibration.views import grade_table
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.panel import ResultPanel
from pdcal_gui.ui.widgets.controls import (
    ComboBox,
    Field,
    LiveDialog,
    Message,
    button,
    column,
    row,
    tooltip,
)
from pdcal_gui.ui.widgets.table_view import EMPTY, TableView
from pdcal_gui.ui.widgets.typed import typable, typed_number

_LIMITS = {
    "yellow_level": "A grade is yellow at a p-value up to",
    "red_level": "A grade is red at a p-value up to",
    "correlated_red_level": "With a correlated test, it is red up to",
    "most_yellow": "A green scale has at most this many yellow grades",
    "red_grades": "A scale is red from this many red grades",
    "failing_grades": "A scale is red from this many grades not green",
}


def _set_rule(document: Document, name: str, value: Any) -> None:
    document.set_part("test rules", "rules", **{name: value})


def grade_test_choice(document: Document) -> ComboBox:
    def show() -> None:
        test = document.study.rules.grade_test
        choice.set_items({key: each.name for key, each in GRADE_TESTS.items()}, test.id)
        choice.setToolTip(tooltip(f"{test.summary} {test.source}."))

    choice = ComboBox(partial(_set_rule, document, "test"))
    choice.setAccessibleName("Grade test")
    choice.setMinimumContentsLength(14)
    choice.setMaxVisibleItems(len(GRADE_TESTS))
    document.study_changed.connect(show)
    return choice


def correlation_field(document: Document, message: Message) -> Field:
    def entered(text: str) -> None:
        basel = text.strip().casefold() in ("", "basel")
        _set_rule(document, "asset_correlation", None if basel else typed_number(text, True))

    tip = "For the tests that allow for it. Leave it blank for Basel's formula for corporates."
    field = Field(entered, message, tip, 7)
    document.study_changed.connect(
        lambda: field.show_value(typable(document.study.rules.asset_correlation, True), "Basel")
    )
    return field


class LightsPanel(ResultPanel[Results]):
    title = "Traffic lights"

    grade_chosen = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.test = grade_test_choice(document)
        self.grade_pd = ComboBox(
            partial(_set_rule, document, "grade_pd"), "What a grade is tested at."
        )
        self.grade_pd.setAccessibleName("Grades tested at")
        self.grade_pd.setMinimumContentsLength(14)
        self.rules = RulesDialog(document, self)
        self.edit_rules = button("Rules…", "Levels, and failures allowed.", self.rules.show)
        self.show_empty = QCheckBox("Show empty grades")
        self.show_empty.toggled.connect(self.show_results)
        self.verdict, self.notices = Message(), Message()
        self.table = TableView()
        self.table.cells.two_line_header = True
        self.table.clicked.connect(self._on_clicked)
        top = row(self.test, self.grade_pd, self.edit_rules, None, self.show_empty)
        self.set_content(
            document.calibration,
            column(top, self.verdict, self.notices, self.table, stretch=self.table),
        )

    def show_study(self) -> None:
        self.grade_pd.set_items(GRADE_PDS, self.document.study.rules.grade_pd)
        self.rules.show_study()

    def draw(self, _: Results, results: Results) -> None:
        lights = results.lights
        if lights is None:
            self.notices.display("")
            self.verdict.display(
                f"No calibration. {results.failures[results.study.method]}", "info"
            )
            self.table.show_table(EMPTY)
            return
        self.verdict.display(
            f"{formatted(lights.verdict, 'light')}: {lights.reason}", lights.verdict
        )
        self.notices.display(" ".join(results.scale_notices), "yellow")
        table, every = grade_table(results), self.show_empty.isChecked()
        rows = (
            cells for cells, g in zip(table.rows, lights.grades, strict=True) if every or g.light
        )
        self.table.show_table(replace(table, rows=tuple(rows)))

    def _on_clicked(self, index: QModelIndex) -> None:
        self.grade_chosen.emit(self.table.cells.table.cell(index.row(), 0).text)


class RulesDialog(LiveDialog):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent, "Rules for the lights")
        self._document = document
        self.fields = {
            name: Field(partial(self._on_entered, name), self.mistake) for name in _LIMITS
        }
        form = QFormLayout()
        for name, text in _LIMITS.items():
            form.addRow(text, self.fields[name])
        self.correlation = correlation_field(document, self.mistake)
        form.addRow("Asset correlation, for the correlated tests", self.correlation)
        self.set_content(form)

    def show_study(self) -> None:
        for name, field in self.fields.items():
            value = getattr(self._document.study.rules, name)
            field.show_value(typable(value, name.endswith("level")))

    def _on_entered(self, name: str, text: str) -> None:
        level = name.endswith("level")
        value = typed_number(text, level)
        if value is None or not (0 < value < 1 if level else value.is_integer()):
            raise InputError("Enter a level such as 5%." if level else "Enter a whole number.")
        _set_rule(self._document, name, value if level else int(value))

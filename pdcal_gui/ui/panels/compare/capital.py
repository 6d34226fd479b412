"""What each method costs in IRB capital at its lowest green PD."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.grading.capital import ASSET_CLASSES
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.lowest_pd import views
from pdcal_gui.study.analyses.lowest_pd.comparison import Comparison
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.panel import ResultPanel
from pdcal_gui.ui.widgets.controls import (
    ComboBox,
    ElidedLabel,
    Field,
    Message,
    column,
    label,
    labelled,
    row,
)
from pdcal_gui.ui.widgets.table_view import EMPTY, TableView
from pdcal_gui.ui.widgets.typed import typable, typed_number

_SETTINGS = {
    "lgd": ("LGD", "Loss given default."),
    "floor": (
        "PD floor",
        "The regulatory floor: 0.05% under final Basel III, 0.03% under Basel II.",
    ),
    "maturity": ("Maturity", "Effective maturity, from 1 to 5 years."),
    "turnover": ("Turnover", "In millions of euros. Below 50 it lowers the correlation."),
}
_PER_CENT = "lgd", "floor"


class CapitalPanel(ResultPanel[Comparison]):
    title = "Capital"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.mistake = Message()
        self.asset_class = ComboBox(partial(self._set, "asset_class"), "The IRB asset class.")
        self.asset_class.setAccessibleName("Asset class")
        self.asset_class.setMinimumContentsLength(16)
        self.fields: dict[str, Field] = {}
        self._boxes: dict[str, QWidget] = {}
        for name, (text, tip) in _SETTINGS.items():
            self.fields[name] = Field(partial(self._on_entered, name), self.mistake, tip, 7)
            self._boxes[name] = labelled(text, self.fields[name])
        self.table, self.grades = TableView(whole=True), TableView()
        self.table.cells.two_line_header = True
        self.table.most_rows = 9
        self.table.choose_rows(self.show_results)
        self.heading, self.basis = label(role="heading"), ElidedLabel("muted")
        top = row(self.asset_class, *self._boxes.values(), None)
        caption = row(self.heading, None, self.basis)
        body = column(self.table, caption, self.grades, stretch=self.grades)
        self.set_content(document.comparison, body, column(top, self.mistake))

    def show_study(self) -> None:
        irb = self.document.study.irb
        self.asset_class.set_items(ASSET_CLASSES, irb.asset_class)
        for name, field in self.fields.items():
            field.show_value(
                typable(getattr(irb, name), name in _PER_CENT), "50+" * (name == "turnover")
            )
            self._boxes[name].setVisible(name in _PER_CENT or irb.asset_class == "corporate")

    def draw(self, comparison: Comparison, results: Results) -> None:
        self.table.show_table(views.capital_table(comparison))
        outcome = self.table.chosen(list(comparison.outcomes.values())) or comparison.best
        by_grade = views.grade_capital_table(comparison, outcome) if outcome else EMPTY
        self.heading.setText(by_grade.title)
        self.basis.setText(views.exposure_basis(comparison.study))
        self.grades.show_table(by_grade)

    def _on_entered(self, name: str, text: str) -> None:
        value = typed_number(text, name in _PER_CENT)
        if value is None and name != "turnover":
            raise InputError(f"{_SETTINGS[name][0]} cannot be blank.")
        self._set(name, value)

    def _set(self, name: str, value: Any) -> None:
        self.document.set_part("capital setting", "irb", **{name: value})

"""The table in which the paths of the economy are typed, with a slider for their weights."""

from collections.abc import Callable
from itertools import count

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSlider, QWidget

from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.files.reading.typed_paths import parse_factors
from pdcal_gui.study.analyses.lifetime.settings import PATHS
from pdcal_gui.study.analyses.lifetime.views import paths_table
from pdcal_gui.study.model.economic_paths import EconomicPath, with_weight
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.widgets.controls import ElidedLabel, Message, button, column, label, row, tooltip
from pdcal_gui.ui.widgets.entry_table import EntryTable
from pdcal_gui.ui.widgets.number_format import decimal_mark
from pdcal_gui.ui.widgets.typed import typed_number

Entries = list[EconomicPath]

_STEPS = 100
_NONE = "None, so every year is the long-run average."


class PathsEditor(QWidget):
    def __init__(self, document: Document, mistake: Message) -> None:
        super().__init__()
        self._document, self._mistake, self.hint = document, mistake, ElidedLabel("muted")
        self._chosen, self._dragged = 0, False
        self.table = EntryTable(whole=True)
        self.table.most_rows = 4
        self.table.entries.typed.connect(self._on_typed)
        self.table.selectionModel().currentChanged.connect(self._on_chosen)
        self.add = button("Add", "Add a forecast of the economy.", self._add)
        self.delete = button("Delete", "Delete the selected paths.", self._delete)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _STEPS)
        self.slider.setPageStep(5)
        self.slider.setAccessibleName("Weight of the selected path")
        self.slider.setToolTip(
            tooltip("Move the selected path's weight. The others share the rest.")
        )
        self.slider.setFixedWidth(18 * self.fontMetrics().averageCharWidth())
        self.slider.valueChanged.connect(self._on_slid)
        self.slider.sliderReleased.connect(self._on_released)
        heading = label("Economic paths", "heading")
        top = row(heading, self.add, self.delete, self.hint, self.slider, stretch=self.hint)
        self.setLayout(column(top, self.table, None))
        document.study_changed.connect(self._show_study)

    def _show_study(self) -> None:
        paths = self._document.study[PATHS]
        self.table.show_table(paths_table(paths))
        self.table.setVisible(bool(paths))
        self.delete.setVisible(bool(paths))
        self._show_weight()

    def _show_weight(self) -> None:
        paths = self._document.study[PATHS]
        self._chosen = self._chosen if self._chosen < len(paths) else 0
        self.slider.setVisible(len(paths) > 1)
        self.hint.setText("" if paths else _NONE)
        if len(paths) > 1:
            self.hint.setText(f"Weight of {paths[self._chosen].name}")
            self.slider.blockSignals(True)
            self.slider.setValue(round(paths[self._chosen].weight * _STEPS))
            self.slider.blockSignals(False)

    def _edit(self, step: str, change: Callable[[Entries], Entries], amend: bool = False) -> bool:
        self._mistake.display("")
        try:
            self._document.edit(step, {PATHS: change([*self._document.study[PATHS]])}, amend)
        except PdcalError as error:
            self._mistake.display(str(error))
            return False
        return True

    def _on_chosen(self) -> None:
        if (at := self.table.currentIndex().row()) >= 0:
            self._chosen = at
            self._show_weight()

    def _on_typed(self, at: int, place: int, text: str) -> None:
        def change(paths: Entries) -> Entries:
            name, weight, z = paths[at]
            paths[at] = EconomicPath(
                text if place == 0 else name,
                typed_number(text, True) or 0.0 if place == 2 else weight,
                parse_factors(text, decimal_mark()) if place == 1 else z,
            )
            return paths

        self._edit("edit path", change)

    def _on_slid(self, steps: int) -> None:
        # One drag is one step to undo.
        amend, self._dragged = self._dragged, self.slider.isSliderDown()
        self._edit("move weight", lambda x: with_weight(x, self._chosen, steps / _STEPS), amend)

    def _on_released(self) -> None:
        self._dragged = False

    def _add(self) -> None:
        paths = self._document.study[PATHS]
        names = (f"Path {number}" for number in count(len(paths) + 1))
        name = next(x for x in names if all(x.casefold() != p.name.casefold() for p in paths))
        new = EconomicPath(name, 0.0 if paths else 1.0, (0.0,))
        if self._edit("add path", lambda entries: [*entries, new]):
            self.table.start_typing(len(paths), 0)

    def _delete(self) -> None:
        if not (gone := self.table.selected_rows):
            self._mistake.display("Select a path in the table first.", "info")
            return
        self._edit("delete path", lambda paths: [p for i, p in enumerate(paths) if i not in gone])

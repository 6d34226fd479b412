"""The dialog in which each value of a status column is called default, good or left out."""

from collections.abc import Callable, Collection, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QButtonGroup,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QRadioButton,
    QWidget,
)

from pdcal_gui.ui.widgets.controls import column, label, scrolling

_MEANINGS = "Default", "Good", "Left out"
_DEFAULT, _GOOD, _LEFT_OUT = range(3)

Values = tuple[str, ...]


class StatusDialog(QDialog):
    """`then` is called with the values that mean default, and those that are left out."""

    def __init__(
        self,
        parent: QWidget,
        values: Sequence[str],
        defaults: Collection[str],
        left_out: Collection[str],
        then: Callable[[Values, Values], object],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("PDCal")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        kinds = QDialogButtonBox.StandardButton
        buttons, grid = QDialogButtonBox(kinds.Ok | kinds.Cancel), QGridLayout()
        self.ok, self.groups = buttons.button(kinds.Ok), dict[str, QButtonGroup]()
        for line, value in enumerate(values):
            grid.addWidget(label(value), line, 0)
            group = self.groups[value] = QButtonGroup(self)
            for meaning, text in enumerate(_MEANINGS):
                group.addButton(choice := QRadioButton(text), meaning)
                choice.setAccessibleName(f"{value}: {text}")
                grid.addWidget(choice, line, meaning + 1)
            chosen = _DEFAULT if value in defaults else _LEFT_OUT if value in left_out else _GOOD
            group.button(chosen).setChecked(True)
            group.idToggled.connect(self._on_toggled)
        grid.setColumnStretch(0, 1)
        self._on_toggled()
        advice = "Leave out loans whose outcome is not yet known, or that do not belong."
        area = scrolling(column(grid, None))
        parts = label("What does each value mean?", "heading"), label(advice, "muted"), area
        self.setLayout(column(*parts, buttons, stretch=area, margin=12))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.accepted.connect(lambda: then(self._meaning(_DEFAULT), self._meaning(_LEFT_OUT)))

    def _meaning(self, meaning: int) -> Values:
        return tuple(value for value, group in self.groups.items() if group.checkedId() == meaning)

    def _on_toggled(self) -> None:
        self.ok.setEnabled(bool(self._meaning(_DEFAULT)))

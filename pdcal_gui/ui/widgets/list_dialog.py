"""Dialogs in which values are ticked or put in order."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QListWidget,
    QListWidgetItem,
    QToolButton,
    QWidget,
)

from pdcal_gui.ui.widgets.controls import button, column, label, row

_TICKS = Qt.CheckState.Unchecked, Qt.CheckState.Checked


class ListDialog(QDialog):
    def __init__(
        self, parent: QWidget, title: str, values: tuple[str, ...], movable: bool = False
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("PDCal")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.list = QListWidget()
        self.list.addItems(values)
        self.list.setCurrentRow(0)
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        moves = [
            button("&All", "Tick them all.", partial(self.tick, values)),
            button("&None", "Tick none.", partial(self.tick, ())),
        ]
        if movable:
            self.list.setDragDropMode(QListWidget.DragDropMode.InternalMove)
            moves = [
                button("&Up", "Move the grade up.", partial(self._move, -1)),
                button("&Down", "Move the grade down.", partial(self._move, 1)),
            ]
        bottom = row(*moves, None, buttons)
        self.setLayout(column(label(title, "heading"), self.list, bottom, margin=12))

    def items(self) -> list[QListWidgetItem]:
        return [self.list.item(i) for i in range(self.list.count())]

    def tick(self, values: tuple[str, ...]) -> None:
        for item in self.items():
            item.setCheckState(_TICKS[item.text() in values])

    @property
    def ticked(self) -> tuple[str, ...]:
        return tuple(item.text() for item in self.items() if item.checkState() == _TICKS[True])

    def _move(self, step: int) -> None:
        at = self.list.currentRow()
        if 0 <= at + step < self.list.count():
            self.list.insertItem(at + step, self.list.takeItem(at))
            self.list.setCurrentRow(at + step)


def ask_to_tick(
    parent: QWidget,
    title: str,
    values: tuple[str, ...],
    ticked: tuple[str, ...],
    then: Callable[[tuple[str, ...]], object],
) -> None:
    dialog = ListDialog(parent, title, values)
    dialog.tick(ticked)
    dialog.accepted.connect(lambda: then(dialog.ticked))
    dialog.open()


def ask_to_pick(
    parent: QWidget, title: str, values: tuple[str, ...], then: Callable[[str], object]
) -> None:
    dialog = ListDialog(parent, title, values)
    for tick in dialog.findChildren(QToolButton):
        tick.hide()
    dialog.list.itemDoubleClicked.connect(dialog.accept)
    dialog.accepted.connect(lambda: then(values[dialog.list.currentRow()]))
    dialog.open()

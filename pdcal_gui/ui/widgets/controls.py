"""Small widgets that the panels share. Text from users' files is never read as markup."""

import html
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import (
    QAction,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QDialog,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.ui.widgets.glossary import definitions
from pdcal_gui.ui.widgets.number_format import localised

B = TypeVar("B", bound=QAbstractButton)
Item = QWidget | QLayout | None


def tooltip(text: str, about: str = "") -> str:
    """This text, and the glossary's entries for the terms in the label that it is `about`.

    It is rich text, so that Qt wraps it.
    """
    entries = (
        f"<b>{html.escape(term)}.</b> {html.escape(localised(meaning))}"
        for term, meaning in definitions(about.replace("&", ""))
    )
    return "".join(f"<p>{each}</p>" for each in (html.escape(localised(text)), *entries) if each)


class Label(QLabel):
    """Plain text with the user's number format. Unless it has a tooltip, it explains its terms."""

    def __init__(self, text: str = "", role: str = "", wrap: bool = False) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
        self.setProperty("role", role)
        self._own_tip = ""
        self.setText(text)

    def setText(self, text: str) -> None:
        super().setText(localised(text))
        if self.toolTip() == self._own_tip:
            self._own_tip = self._tip(text)
            self.setToolTip(self._own_tip)

    def _tip(self, text: str) -> str:
        return tooltip("", text)


class PushButton(QPushButton):
    def setText(self, text: str) -> None:
        super().setText(localised(text))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Outside a dialog, Qt presses the focused button with the space bar alone.
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.click()
        else:
            super().keyPressEvent(event)


class CheckBox(QCheckBox):
    def setText(self, text: str) -> None:
        super().setText(localised(text))


def label(text: str = "", role: str = "", scale: float = 1.0, wrap: bool = False) -> QLabel:
    widget = Label(text, role, wrap)
    if scale != 1:
        font = widget.font()
        font.setPointSizeF(font.pointSizeF() * scale)
        widget.setFont(font)
    return widget


class ElidedLabel(Label):
    """A one-line label that ends in … when room is short. Its tooltip has the whole text."""

    def __init__(self, role: str = "") -> None:
        super().__init__(role=role)
        self.setMinimumWidth(1)

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        QPainter(self).drawText(self.rect(), self.alignment(), text)

    def _tip(self, text: str) -> str:
        return tooltip(text, text)


class ElidedLink(QPushButton):
    """A link that ends in … when room is short. Its tooltip has the whole text."""

    def __init__(self, action: Callable[[], object]) -> None:
        super().__init__()
        self.whole_text = ""
        self.setProperty("role", "link")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.clicked.connect(lambda: action())

    def show_text(self, text: str) -> None:
        self.whole_text = text
        room = self.width() - 4
        shown = self.fontMetrics().elidedText(localised(text), Qt.TextElideMode.ElideRight, room)
        self.setText(shown.replace("&", "&&"))
        self.setToolTip(tooltip(text, text))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.show_text(self.whole_text)


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet selects on."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def row(*items: Item, stretch: Item = None) -> QHBoxLayout:
    """Lay items out side by side. None is a gap that grows."""
    layout = QHBoxLayout()
    _fill_layout(layout, items, stretch)
    return layout


def column(*items: Item, stretch: Item = None, margin: int = 0) -> QVBoxLayout:
    layout = QVBoxLayout()
    _fill_layout(layout, items, stretch)
    layout.setContentsMargins(margin, margin, margin, margin)
    return layout


def _fill_layout(layout: QBoxLayout, items: Iterable[Item], stretch: Item) -> None:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(5)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QWidget):
            layout.addWidget(item, int(item is stretch))
        else:
            layout.addLayout(item, int(item is stretch))


def boxed(layout: QLayout) -> QWidget:
    box = QWidget()
    box.setLayout(layout)
    return box


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(boxed(layout))
    return area


def button(text: str, tip: str, action: Callable[[], object]) -> QToolButton:
    """Make a compact button, for use in a row of them."""
    return _set_up_button(QToolButton(), text, tip, action)


def push_button(text: str, tip: str, action: Callable[[], object], role: str = "") -> QPushButton:
    """Make a push button. `role` is "primary" for the step to take next, or "link"."""
    widget = _set_up_button(PushButton(), text, tip, action)
    widget.setProperty("role", role)
    if role == "link":
        widget.setCursor(Qt.CursorShape.PointingHandCursor)
    return widget


def check_box(text: str, tip: str, ticked: Callable[[bool], object]) -> QCheckBox:
    widget = CheckBox()
    return _set_up_button(widget, text, tip, lambda: ticked(widget.isChecked()))


def menu_button(text: str, tip: str, fill: Callable[[QMenu], None]) -> QPushButton:
    widget = QPushButton(text)
    widget.setToolTip(tooltip(tip))
    set_menu(widget, fill)
    return widget


def set_menu(owner: QPushButton, fill: Callable[[QMenu], None]) -> None:
    """Give a button a menu that is filled afresh each time that it opens."""
    owner.setMenu(menu := QMenu(owner))

    def refill() -> None:
        for inner in menu.findChildren(QMenu):
            inner.deleteLater()
        menu.clear()
        fill(menu)

    menu.aboutToShow.connect(refill)


def add_tick(menu: QMenu, text: str, ticked: bool, toggle: Callable[[], object]) -> QAction:
    action = menu.addAction(text.replace("&", "&&"))
    action.setCheckable(True)
    action.setChecked(ticked)
    action.triggered.connect(lambda: toggle())
    return action


def labelled(text: str, control: QWidget) -> QWidget:
    caption = label(text)
    caption.setBuddy(control)
    control.setAccessibleName(text.replace("&", ""))
    pair = row(caption, control)
    pair.setContentsMargins(4, 0, 4, 0)
    return boxed(pair)


def _set_up_button(widget: B, text: str, tip: str, action: Callable[[], object]) -> B:
    widget.setText(text)
    widget.setToolTip(tooltip(tip, text))
    widget.clicked.connect(lambda: action())
    return widget


def ask_for_file(
    parent: QWidget, title: str, filters: str, then: Callable[[Path], None], save_as: str = ""
) -> None:
    """Open a file dialog without blocking. With `save_as`, it saves and proposes that name."""
    dialog = QFileDialog(parent, title, filter=filters)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    modes = QFileDialog.FileMode
    dialog.setFileMode(modes.AnyFile if save_as else modes.ExistingFile)
    if save_as:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(Path(save_as).suffix)
        dialog.filterSelected.connect(
            lambda kind: dialog.setDefaultSuffix(kind[kind.rindex(".") : -1])
        )
        dialog.selectFile(save_as)
    dialog.fileSelected.connect(lambda name: then(Path(name)))
    dialog.open()


class Message(Label):
    """A coloured note beside its cause. It takes no room while it is empty."""

    def __init__(self) -> None:
        super().__init__(wrap=True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setMinimumWidth(1)
        self.display("")

    def display(self, text: str, tone: str = "red") -> None:
        self.setText(text)
        self.setVisible(bool(text))
        restyle(self, "tone", tone)


def with_blank(blank: str, entries: Mapping[str, str]) -> dict[Any, str]:
    """Return a combo box's entries, led by one for None if `blank` gives it a text."""
    first: dict[Any, str] = {None: blank} if blank else {}
    return first | dict(entries)


class ComboBox(QComboBox):
    """A combo box that calls `chosen` with an entry's value when the user, not code, picks it."""

    def __init__(self, chosen: Callable[[Any], object], tip: str = "") -> None:
        super().__init__()
        self.setToolTip(tooltip(tip))
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self._values: list[Any] = []
        self.activated.connect(lambda index: chosen(self._values[index]))

    def set_items(self, entries: dict[Any, str], current: object) -> None:
        self._values = list(entries)
        if [self.itemText(i) for i in range(self.count())] != list(entries.values()):
            self.clear()
            self.addItems(list(entries.values()))
        self.set_current(current)

    def set_current(self, value: object) -> None:
        self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def paintEvent(self, event: QPaintEvent) -> None:
        """End an entry that is too long in …, where Qt would cut a letter in two."""
        option, box = QStyleOptionComboBox(), QStyle.ComplexControl.CC_ComboBox
        self.initStyleOption(option)
        room = self.style().subControlRect(
            box, option, QStyle.SubControl.SC_ComboBoxEditField, self
        )
        option.currentText = self.fontMetrics().elidedText(
            self.currentText(), Qt.TextElideMode.ElideRight, room.width()
        )
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(box, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling a form must not change the boxes that pass under the pointer


class LineEdit(QLineEdit):
    def setPlaceholderText(self, text: str) -> None:
        super().setPlaceholderText(localised(text))

    def event(self, event: QEvent) -> bool:
        # With nothing typed, undo belongs to the study and not to this field.
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            keys = QKeySequence.StandardKey
            if not self.isModified() and (event.matches(keys.Undo) or event.matches(keys.Redo)):
                return False
        return super().event(event)


class Field(LineEdit):
    """A text field that applies on Enter or on losing focus. `message` explains a refusal."""

    def __init__(
        self, entered: Callable[[str], None], message: Message, tip: str = "", characters: int = 0
    ) -> None:
        super().__init__()
        self.setToolTip(tooltip(tip))
        if characters:
            self.setFixedWidth((characters + 1) * self.fontMetrics().averageCharWidth())
        self._entered, self._message = entered, message
        self.editingFinished.connect(self._on_finished)

    def show_value(self, text: str, placeholder: str = "") -> None:
        """Show the study's value, unless the user is in the middle of typing another."""
        self.setPlaceholderText(placeholder)
        if not self.isModified():
            self.setText(text)
            self._show_mistake("")

    def _on_finished(self) -> None:
        if self.isModified():
            self.setModified(False)
            self._show_mistake("")
            try:
                self._entered(self.text())
            except PdcalError as error:
                self._show_mistake(str(error))

    def _show_mistake(self, mistake: str) -> None:
        if mistake or self.property("mistake"):
            self._message.display(mistake)
        restyle(self, "mistake", bool(mistake))


def finish_typing() -> None:
    """Apply the text in the focused field, since a shortcut does not take the focus from it."""
    if isinstance(field := QApplication.focusWidget(), Field):
        field.editingFinished.emit()


class LiveDialog(QDialog):
    """A dialog that is not modal, so that the results can be watched as its settings change."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.mistake = Message()

    def set_content(
        self, *items: Item, action: QPushButton | None = None, stretch: Item = None
    ) -> None:
        close = push_button("Close", "", self.reject)
        buttons = [action, close] if action else [close]
        for each in buttons:
            each.setAutoDefault(False)  # Enter belongs to the fields
        gap = [] if stretch else [None]
        parts = *items, self.mistake, *gap, row(None, *buttons)
        self.setLayout(column(*parts, stretch=stretch, margin=12))

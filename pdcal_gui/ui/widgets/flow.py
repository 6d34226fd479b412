"""A row of controls that wraps, so that it cannot push the window off a small screen."""

from collections.abc import Iterator

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtWidgets import QHBoxLayout, QLayoutItem, QWidget


class FlowLayout(QHBoxLayout):
    """Gives each widget the width that it asks for, and starts a new line when one is full."""

    def hasHeightForWidth(self) -> bool:
        return True

    def heightForWidth(self, width: int) -> int:
        return max((box.bottom() + 1 for _, box in self._places(width)), default=0)

    def minimumHeightForWidth(self, width: int) -> int:
        return self.heightForWidth(width)

    def minimumSize(self) -> QSize:
        widest = max((item.minimumSize().width() for item in self._shown()), default=0)
        return QSize(widest, super().minimumSize().height())

    def maximumSize(self) -> QSize:
        return QSize(2**19 - 1, 2**19 - 1)  # Qt's own value for a layout without a limit

    def expandingDirections(self) -> Qt.Orientation:
        return Qt.Orientation(0)

    def setGeometry(self, rect: QRect) -> None:
        for item, box in self._places(rect.width()):
            item.setGeometry(box.translated(rect.topLeft()))

    def _shown(self) -> list[QLayoutItem]:
        return [
            item for item in map(self.itemAt, range(self.count())) if item and not item.isEmpty()
        ]

    def _places(self, room: int) -> Iterator[tuple[QLayoutItem, QRect]]:
        items, x, y = self._shown(), 0, 0
        line = max((item.sizeHint().height() for item in items), default=0)
        for item in items:
            width = min(item.sizeHint().width(), room)
            if x + width > room:
                x, y = 0, y + line + self.spacing()
            yield item, QRect(x, y, width, line)
            x += width + self.spacing()


def flow(*widgets: QWidget) -> FlowLayout:
    layout = FlowLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(5)
    for widget in widgets:
        layout.addWidget(widget)
    return layout

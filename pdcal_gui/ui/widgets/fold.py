"""A link that opens and closes what few analysts need."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QSizePolicy

from pdcal_gui.ui.widgets.controls import tooltip


class Fold(QPushButton):
    """A link with an arrow, which is checked while it is open. Its owner follows `toggled`."""

    def __init__(self, caption: str = "", tip: str = "") -> None:
        super().__init__()
        self.setCheckable(True)
        self.setAutoDefault(False)
        self.setProperty("role", "link")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
        self.setToolTip(tooltip(tip))
        self.set_caption(caption)
        self.toggled.connect(lambda: self.set_caption(self._caption))

    def set_caption(self, caption: str) -> None:
        self._caption = caption
        self.setText(f"{'▾' if self.isChecked() else '▸'} {caption}")
        self.setAccessibleName(caption)

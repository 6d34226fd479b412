"""The button in the headline strip that picks the segment on show, if each has its own curve."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QPushButton

from pdcal_gui.study.model.settings import SHOWN_SEGMENT
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.widgets.controls import add_tick, finish_typing, set_menu, tooltip

_NAME_LETTERS = 16
_ABOUT = "The figures and the panels are of this segment's curve. The assessment is of all."


class SegmentButton(QPushButton):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.setObjectName("scenario")  # for the same look
        self.setAccessibleName(SHOWN_SEGMENT.label)
        self.hide()
        set_menu(self, self._fill_menu)
        document.study_changed.connect(self._show_study)

    def _show_study(self) -> None:
        name, metrics = self._document.segment, self.fontMetrics()
        room = _NAME_LETTERS * metrics.averageCharWidth()
        short = metrics.elidedText(name or "", Qt.TextElideMode.ElideMiddle, room)
        self.setText(f"Segment: {short}".replace("&", "&&"))
        self.setToolTip(tooltip(f"{name}. {_ABOUT}"))
        self.setVisible(name is not None)

    def _fill_menu(self, menu: QMenu) -> None:
        finish_typing()  # or a half-typed target would go to the next segment
        document = self._document
        for name in document.segments:
            add_tick(
                menu, name, name == document.segment, partial(document.set, SHOWN_SEGMENT, name)
            )

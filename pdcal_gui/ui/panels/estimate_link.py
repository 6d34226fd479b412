"""A link that puts the estimated asset correlation into the correlated tests and the margin."""

from PySide6.QtCore import Qt

from pdcal_gui.study.analyses.cycle.correlation import for_the_tests
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.model.settings import ASSET_CORRELATION
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.widgets.controls import PushButton, tooltip

_TIP = "From the default rates of the years: see Cycle in Target. Capital never uses it."


class EstimateLink(PushButton):
    """It shows while it is `wanted`, and there is an estimate which is not in use."""

    def __init__(self, document: Document, where: str = "") -> None:
        super().__init__()
        self._document, self._where, self._wanted = document, where, True
        self.setProperty("role", "link")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip(tooltip(_TIP))
        self.setAutoDefault(False)
        self.hide()
        self.clicked.connect(self._adopt)
        document.next_year.changed.connect(self._show_estimate)

    def set_wanted(self, wanted: bool) -> None:
        self._wanted = wanted
        self._show_estimate()

    def _estimate(self) -> float | None:
        now = self._document.next_year.value
        estimate = now.correlation.estimate if now else None
        return None if estimate is None else for_the_tests(estimate)

    def _show_estimate(self) -> None:
        estimate, study = self._estimate(), self._document.study
        self.setText(f"Use the estimated {formatted(estimate, 'percent')} {self._where}".strip())
        self.setVisible(self._wanted and estimate not in (None, study[ASSET_CORRELATION]))

    def _adopt(self) -> None:
        if (estimate := self._estimate()) is not None:
            self._document.set(ASSET_CORRELATION, estimate)

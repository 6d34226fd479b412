"""Progress and Cancel in the status bar."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from pdcal_gui.ui.document.workers import Worker
from pdcal_gui.ui.widgets.controls import button, label, row

if TYPE_CHECKING:
    from pdcal_gui.ui.document.document import Document

_IDLE = "", -1.0


class ProgressIndicator(QWidget):
    """A progress bar with Cancel, shown only for work that lasts long enough to be noticed."""

    def __init__(self, loading: Worker) -> None:
        super().__init__()
        self._loading = loading
        self._document: Document | None = None
        self.stage = label(role="muted")
        self.bar = QProgressBar(textVisible=False)
        self.bar.setMaximumSize(160, 10)
        self.cancel = button("Cancel", "Stop the work in progress (Esc).", self._cancel)
        self.setLayout(row(None, self.stage, self.bar, self.cancel))
        policy = self.sizePolicy()
        policy.setRetainSizeWhenHidden(True)  # or the panels would jump each time
        self.setSizePolicy(policy)
        self.hide()
        self._work_progress = self._loading_progress = _IDLE
        # A progress bar repaints the window at once, so it is updated on a timer, not every step.
        self._timer = QTimer(self, interval=150)
        self._timer.timeout.connect(self._show_progress)
        loading.changed.connect(self._on_changed)
        loading.progressed.connect(self._on_loading_progress)

    def set_document(self, document: "Document") -> None:
        self._document = document
        document.busy_changed.connect(self._on_changed)
        document.progressed.connect(self._on_work_progress)

    @property
    def _working(self) -> bool:
        return bool(self._document and self._document.busy)

    def _cancel(self) -> None:
        if self._document:
            self._document.cancel()

    def _on_changed(self) -> None:
        if not self._working:
            self._work_progress = _IDLE
        if not (self._working or self._loading.busy):
            self._timer.stop()
            self.hide()
        elif not self._timer.isActive():
            self._timer.start()

    def _on_work_progress(self, stage: str, fraction: float) -> None:
        self._work_progress = stage, fraction

    def _on_loading_progress(self, stage: str, fraction: float) -> None:
        self._loading_progress = stage, fraction

    def _show_progress(self) -> None:
        stage, fraction = self._loading_progress if self._loading.busy else self._work_progress
        self.stage.setText(f"{stage or 'Working'}…")
        self.bar.setRange(0, 100 if fraction >= 0 else 0)
        self.bar.setValue(round(100 * fraction))
        self.cancel.setEnabled(self._working)
        self.show()

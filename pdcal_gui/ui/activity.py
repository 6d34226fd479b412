"""Progress and Cancel in the status bar."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from pdcal_gui.ui.session import Session
from pdcal_gui.ui.widgets import button, label, row


class Activity(QWidget):
    """It appears only for work that lasts long enough to be noticed."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.stage = label(role="muted")
        self.bar = QProgressBar(textVisible=False)
        self.bar.setMaximumSize(160, 10)
        self.cancel = button("Cancel", "Stop the work in progress (Esc).", session.cancel)
        self.setLayout(row(self.stage, self.bar, self.cancel))
        policy = self.sizePolicy()
        policy.setRetainSizeWhenHidden(True)  # or the panels would jump each time
        self.setSizePolicy(policy)
        self.hide()
        self._latest = "", -1.0
        # A progress bar repaints the window at once, so it is not told of every step.
        self._beat = QTimer(self, interval=150)
        self._beat.timeout.connect(self._show_latest)
        session.busy_changed.connect(self._on_changed)
        session.progressed.connect(self._on_progress)

    def _on_changed(self) -> None:
        if not self._session.busy:
            self._beat.stop()
            self.hide()
            self._latest = "", -1.0
        elif not self._beat.isActive():
            self._beat.start()

    def _on_progress(self, stage: str, fraction: float) -> None:
        self._latest = stage, fraction

    def _show_latest(self) -> None:
        stage, fraction = self._latest
        self.stage.setText(f"{stage or 'Working'}…")
        self.bar.setRange(0, 100 if fraction >= 0 else 0)
        self.bar.setValue(round(100 * fraction))
        self.show()

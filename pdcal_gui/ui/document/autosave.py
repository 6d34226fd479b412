"""Keeps unsaved work on disk, so that neither a crash nor closing the window loses it."""

import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from pdcal_gui.files.stored.study_file import save_study
from pdcal_gui.study.model.study import Study
from pdcal_gui.ui.document.recovery import RecoveryFile
from pdcal_gui.ui.document.workers import Worker

_LEAST_WAIT_MS = 2000
_IDLE_SHARE = 20  # a large study is kept less often, so that keeping it is never felt


class Autosave(QObject):
    failed = Signal(str)
    left = Signal()

    def __init__(self, parent: QObject, folder: Path) -> None:
        super().__init__(parent)
        self._folder, self.worker = folder, Worker(self, replaces=False)
        self._recovery: RecoveryFile | None = None
        self._due: Study | None = None
        self._warned = False
        self.timer = QTimer(self, singleShot=True, interval=_LEAST_WAIT_MS)
        self.timer.timeout.connect(self._write)

    def keep(self, study: Study) -> None:
        self._due = study
        if not self.timer.isActive():
            self.timer.start()

    def forget(self) -> None:
        """The work has been saved, or undone."""
        self._due = None
        self._give_up(RecoveryFile.remove)

    def turn_to(self, path: Path | None = None) -> None:
        """Leave the present work for later, and go on with new work or with what is kept here."""
        self._write()
        self._give_up(RecoveryFile.release)
        self._recovery = recovery if path and (recovery := RecoveryFile(path)).held else None

    def close(self) -> None:
        self.turn_to()
        self.worker.close()

    def _give_up(self, how: Callable[[RecoveryFile], None]) -> None:
        recovery, self._recovery = self._recovery, None

        def done(_: None) -> None:
            assert recovery
            how(recovery)
            self.left.emit()

        if recovery:  # after any write to it
            self.worker.submit(lambda: None, done, self.failed.emit)

    def _write(self) -> None:
        self.timer.stop()
        study, self._due = self._due, None
        if study is None:
            return
        self._recovery = recovery = self._recovery or RecoveryFile.new(
            self._folder, study.dataset.source.stem
        )

        def work() -> float:
            start = time.monotonic()
            save_study(study, None, recovery.path)
            return time.monotonic() - start

        self.worker.submit(work, self._on_written, self._on_failed)

    def _on_written(self, seconds: float) -> None:
        self.timer.setInterval(max(round(1000 * seconds * _IDLE_SHARE), _LEAST_WAIT_MS))
        self._warned = False

    def _on_failed(self, message: str) -> None:
        if not self._warned:
            self._warned = True
            self.failed.emit(f"Your work cannot be kept against a crash, so save it. {message}")

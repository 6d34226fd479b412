"""Keeps unsaved work on disk, so that neither a crash nor opening another table loses it."""

import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from pdcal_gui.files.stored.study_file import save_study
from pdcal_gui.study.model.study import Study
from pdcal_gui.ui.document.recovery import RecoveryFile, StudyFile
from pdcal_gui.ui.document.workers import Worker

_LEAST_WAIT_MS = 2000
_WAIT_FACTOR = 20  # the wait in multiples of the last write's time, so a large study causes no lag


class Autosave(QObject):
    failed = Signal(str)
    recovery_changed = Signal()

    def __init__(self, parent: QObject, folder: Path) -> None:
        super().__init__(parent)
        self._folder, self.worker = folder, Worker(self, replaces=False)
        self._recovery: RecoveryFile | None = None
        self._pending: tuple[Study, StudyFile | None] | None = None
        self._warned = False
        self.timer = QTimer(self, singleShot=True, interval=_LEAST_WAIT_MS)
        self.timer.timeout.connect(self._write)

    def schedule(self, study: Study, study_file: StudyFile | None) -> None:
        self._pending = study, study_file
        if not self.timer.isActive():
            self.timer.start()

    def discard(self) -> None:
        """Delete the recovery file, because the work has been saved or undone."""
        self._pending = None
        self._close_recovery(RecoveryFile.remove)

    def switch_to(self, path: Path | None = None) -> Path | None:
        """Leave the present work on disk, and go on with a new recovery file or with `path`.

        Return where the work was left, if there was any.
        """
        self._write()
        left = self._recovery.path if self._recovery else None
        self._close_recovery(RecoveryFile.release)
        self._recovery = recovery if path and (recovery := RecoveryFile(path)).locked else None
        return left

    def close(self) -> None:
        self.switch_to()
        self.worker.close()

    def _close_recovery(self, close_file: Callable[[RecoveryFile], None]) -> None:
        recovery, self._recovery = self._recovery, None

        def done(_: None) -> None:
            assert recovery
            close_file(recovery)
            self.recovery_changed.emit()

        if recovery:  # an empty job, so that the file is closed after any queued write to it
            self.worker.submit(lambda: None, done, self.failed.emit)

    def _write(self) -> None:
        self.timer.stop()
        if self._pending is None:
            return
        (study, study_file), self._pending = self._pending, None
        recovery = self._recovery or RecoveryFile.new(self._folder, study.dataset.source.stem)
        self._recovery = recovery

        def work() -> float:
            start = time.monotonic()
            save_study(study, None, recovery.path)
            if study_file:
                recovery.record(study_file)
            return time.monotonic() - start

        self.worker.submit(work, self._on_written, self._on_failed)

    def _on_written(self, seconds: float) -> None:
        self.timer.setInterval(max(round(1000 * seconds * _WAIT_FACTOR), _LEAST_WAIT_MS))
        self._warned = False

    def _on_failed(self, message: str) -> None:
        if not self._warned:
            self._warned = True
            self.failed.emit(f"Your work cannot be kept against a crash, so save it. {message}")

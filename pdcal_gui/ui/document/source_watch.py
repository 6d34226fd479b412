"""Notices that the study's source file is no longer the one that was read."""

from contextlib import suppress

from PySide6.QtCore import QObject, QTimer, Signal

from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.files.disk import Contents, stamp
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.document.workers import Worker

_Check = tuple[Dataset, object, bool]  # the data, its file's stamp, and whether the file differs


class SourceWatch(QObject):
    """Polls the source file, since Excel saves by renaming and network drives send no events."""

    changed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document, self.worker = document, Worker(self)
        self._last: _Check | None = None
        self.timer = QTimer(self, interval=2500)
        self.timer.timeout.connect(self._poll)
        self.timer.start()

    def acknowledge(self) -> None:
        """Note that the user has been told. Until then, every poll emits `changed` again."""
        self._last = self._last and (*self._last[:2], False)

    def close(self) -> None:
        self.timer.stop()
        self.worker.close()

    def _poll(self) -> None:
        data, last = self._document.study.data, self._last
        if not (data and (path := data.source.path)) or self.worker.busy or self._document.busy:
            return

        def work() -> _Check:
            now = stamp(path)
            if last and last[:2] == (data, now):
                return last
            with suppress(PdcalError):
                return data, now, Contents(path.name, path).sha256 != data.sha256
            return data, None, False  # the file is out of reach, or is being saved

        self.worker.submit(work, self._on_polled, lambda _: None)

    def _on_polled(self, check: _Check) -> None:
        self._last, (data, _, differs) = check, check
        if differs and data is self._document.study.data:
            self.changed.emit(data.source.name)

"""The open study: every edit goes through here, and results follow in the background."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from pdcal_gui.study.results import Evaluator, Results
from pdcal_gui.study.study import History, Study
from pdcal_gui.ui.workers import Lane

_GRACE_MS = 200
_NO_DATA = "Confirm the columns in the Data panel to see results."


class Session(QObject):
    """`results` is None, or belongs to the study. A quick run leaves the last ones up meanwhile."""

    study_changed = Signal()
    results_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.history = History()
        self.results: Results | None = None
        self.status = _NO_DATA
        self.reading, self.computing = Lane(self), Lane(self)
        self.filing = Lane(self, replaces=False)
        self._evaluator = Evaluator()
        self._grace = QTimer(self, singleShot=True, interval=_GRACE_MS)
        self._grace.timeout.connect(self._on_slow)
        self.computing.cancelled.connect(self._on_cancelled)

    @property
    def study(self) -> Study:
        return self.history.study

    @property
    def lanes(self) -> tuple[Lane, ...]:
        return self.reading, self.computing, self.filing

    @property
    def busy(self) -> bool:
        return any(lane.busy for lane in self.lanes)

    def edit(self, label: str, **changes: Any) -> None:
        """One step that can be undone. An invalid change raises, and leaves the study as it was."""
        if self.history.record(label, replace(self.study, **changes)):
            self._on_moved()

    def undo(self) -> None:
        self.history.undo()
        self._on_moved()

    def redo(self) -> None:
        self.history.redo()
        self._on_moved()

    def recalculate(self) -> None:
        if self.study.data is None:
            self.computing.drop()
            self._withdraw(_NO_DATA)
            return
        if not self._grace.isActive():
            self._grace.start()
        work = partial(self._evaluator.results, self.study)
        self.computing.submit(work, self._on_results, self._withdraw)

    def cancel(self) -> None:
        """Stop reading and computing. A save is short, and half of one helps nobody."""
        self.reading.cancel()
        self.computing.cancel()

    def close(self) -> None:
        self._grace.stop()
        for lane in self.lanes:
            lane.close()

    def _on_moved(self) -> None:
        self.recalculate()
        self.study_changed.emit()

    def _on_results(self, results: Results) -> None:
        self._grace.stop()
        self.results, self.status = results, ""
        self.results_changed.emit()

    def _on_slow(self) -> None:
        self._withdraw("Calculating…")

    def _on_cancelled(self) -> None:
        self._withdraw("Cancelled. Press F9 to calculate again.")

    def _withdraw(self, status: str) -> None:
        """Take the results down, so that no figure is shown for a study that has moved on."""
        self._grace.stop()
        self.results, self.status = None, status
        self.results_changed.emit()

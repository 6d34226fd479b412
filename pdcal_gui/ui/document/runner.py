"""Recomputes an analysis in the background as the study changes."""

from functools import partial
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.model.study import Study
from pdcal_gui.ui.document.workers import Worker

T = TypeVar("T")

_GRACE_MS = 200
_NO_DATA = "Confirm the table in the Data workspace to see results."
_WORKING = "Calculating…"


class AnalysisRunner(QObject, Generic[T]):
    """Keeps one analysis's result in step with the study, while something watches it.

    `value` is the result for `study`, or None with the reason in `status`. After an edit the last
    value stays up for a moment, so that a quick run does not flicker. With `runs_unwatched`, a run
    that has started goes on to its end when nothing watches it any more.
    """

    changed = Signal()

    def __init__(self, parent: QObject, worker: Worker, analysis: Analysis[T]) -> None:
        super().__init__(parent)
        self.analysis, self.study = analysis, Study()
        self.value: T | None = None
        self.status, self.runs_unwatched = _NO_DATA, False
        self._worker, self._watchers = worker, set[object]()
        self._latest, self._may_start = self.study, False
        self._key: object = None
        self._up_to_date = self._started = False
        self._pending: T | None = None
        self._grace_timer = QTimer(self, singleShot=True, interval=_GRACE_MS)
        self._grace_timer.timeout.connect(self._on_grace_over)
        worker.cancelled.connect(self._on_cancelled)
        worker.changed.connect(self._on_worker_changed)

    @property
    def current(self) -> T | None:
        """The value, or None if it is about to be replaced. Use this one to act on a result."""
        return self.value if self._up_to_date else None

    def set_study(self, study: Study, may_start: bool = True) -> None:
        """Switch to this study. A known result shows at once, and a run waits for `may_start`."""
        before, self._latest, self._may_start = self._latest, study, may_start
        if (key := (study.store, self.analysis.key(study))) != self._key:
            self._key, self._up_to_date = key, False
            self._stop()
            edited = study.data and study.data is before.data and study.current == before.current
            if not edited and self.analysis.known(study) is None:
                self._publish(None, _WORKING if study.data else _NO_DATA)
            elif not self._grace_timer.isActive():
                self._grace_timer.start()
        elif self._up_to_date and study is not self.study:
            self.study = study
            self.changed.emit()
        if not self._started and (known := self.analysis.known(study)) is not None:
            self._started = True
            self._publish(known, "")
        self._start()

    def watch(self, watcher: object, watching: bool) -> None:
        self._watchers = self._watchers | {watcher} if watching else self._watchers - {watcher}
        if not (self._watchers or self.runs_unwatched) and self._worker.busy:
            self._stop()
        self.set_study(self._latest, self._may_start)

    def rerun(self, analysis: Analysis[T] | None = None) -> None:
        """Run again for the same study, perhaps with another analysis. The value stays up."""
        self.analysis = analysis or self.analysis
        self._key = self._latest.store, self.analysis.key(self._latest)
        self._stop()
        self._grace_timer.start()
        self._start()

    def _stop(self) -> None:
        self._worker.cancel_quietly()
        self._started, self._pending = False, None

    def _start(self) -> None:
        if self._latest.data and self._watchers and self._may_start and not self._started:
            self._started = True
            work = partial(self.analysis.stream, self._latest)
            self._worker.stream(work, self._on_value, self._on_failed)

    def _on_value(self, value: T) -> None:
        if self._grace_timer.isActive() and self.value is not None:
            self._pending = value  # a fuller one may follow before anyone could read this
        else:
            self._publish(value, "")

    def _on_worker_changed(self) -> None:
        if self._pending is not None and not self._worker.busy:
            self._publish(self._pending, "")

    def _on_grace_over(self) -> None:
        if self._pending is not None:
            self._publish(self._pending, "")
        elif not self._up_to_date:
            self._publish(None, _WORKING)

    def _on_failed(self, message: str) -> None:
        self._publish(None, message)

    def _on_cancelled(self) -> None:
        self._publish(None, "Cancelled. Press F9 to calculate again.")

    def _publish(self, value: T | None, status: str) -> None:
        self._grace_timer.stop()
        self.study, self.value, self.status = self._latest, value, status
        self._up_to_date, self._pending = value is not None, None
        self.changed.emit()

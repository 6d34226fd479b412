"""A result that follows the study in the background."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from pdcal_gui.study.analyses.registry import keep
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.study import Study
from pdcal_gui.ui.document.workers import Worker

T = TypeVar("T")

_GRACE_MS = 200
_NO_DATA = "Confirm the columns in the Data panel to see results."
_WORKING = "Calculating…"
_UNKNOWN = object()


class AnalysisRunner(QObject, Generic[T]):
    """`value` is None, with the reason in `status`, or it belongs to the study.

    Only for a moment after an edit does the last value stay up, so that a quick run does not
    flicker. `run` yields ever fuller values, and runs again when the study's `key` changes.
    One that `finishes` goes on to the end of a run that is no longer wanted.
    """

    changed = Signal()

    def __init__(
        self,
        parent: QObject,
        worker: Worker,
        run: Callable[[Study], Iterable[T]],
        key: Callable[[Study], object],
        wanted: bool = True,
        describe: Callable[[T], Findings] | None = None,
    ) -> None:
        super().__init__(parent)
        self.value: T | None = None
        self.status, self.describe, self.finishes = _NO_DATA, describe, False
        self._worker, self._run, self._key = worker, run, key
        self._watchers: set[object] = {self} if wanted else set()
        self._study, self._free = Study(), False
        self._subject: object = _UNKNOWN  # the key of the study
        self._current = self._started = False
        self._held: T | None = None
        self._grace = QTimer(self, singleShot=True, interval=_GRACE_MS)
        self._grace.timeout.connect(self._on_grace_over)
        worker.cancelled.connect(self._on_cancelled)
        worker.changed.connect(self._on_worker_changed)

    @property
    def current(self) -> T | None:
        """The value, unless it is about to be replaced. What acts on a value asks for this."""
        return self.value if self._current else None

    def follow(self, study: Study, free: bool = True) -> None:
        """Until it is `free`, it lets more urgent work go first."""
        same_data, self._study, self._free = study.data is self._study.data, study, free
        if (subject := self._key(study)) != self._subject:
            self._subject, self._current = subject, False
            self._stop()
            if not (same_data and study.data):
                self._publish(None, _WORKING if study.data else _NO_DATA)
            elif not self._grace.isActive():
                self._grace.start()
        self._start()

    def watch(self, watcher: object, watching: bool) -> None:
        """Unless it is always wanted, it runs only while something watches it."""
        self._watchers = self._watchers | {watcher} if watching else self._watchers - {watcher}
        if not (self._watchers or self.finishes) and self._worker.busy:
            self._stop()
        self._start()

    def again(self) -> None:
        """Run anew for the same study. The value stays up meanwhile."""
        self._stop()
        self._grace.start()
        self._start()

    def _stop(self) -> None:
        self._worker.drop()
        self._started, self._held = False, None

    def _start(self) -> None:
        if self._study.data and self._watchers and self._free and not self._started:
            self._started = True
            self._worker.stream(partial(self._values, self._study), self._on_value, self._on_failed)

    def _values(self, study: Study) -> Iterator[T]:
        """The findings of a run that reaches its end are kept, for the outputs."""
        for value in self._run(study):
            yield value
        if self.describe:
            keep(study, self.describe(value))

    def _on_value(self, value: T) -> None:
        if self._grace.isActive() and self.value is not None:
            self._held = value  # a fuller one may follow before anyone could read this
        else:
            self._publish(value, "")

    def _on_worker_changed(self) -> None:
        if self._held is not None and not self._worker.busy:
            self._publish(self._held, "")

    def _on_grace_over(self) -> None:
        if self._held is not None:
            self._publish(self._held, "")
        elif not self._current:
            self._publish(None, _WORKING)

    def _on_failed(self, message: str) -> None:
        self._publish(None, message)

    def _on_cancelled(self) -> None:
        self._publish(None, "Cancelled. Press F9 to calculate again.")

    def _publish(self, value: T | None, status: str) -> None:
        self._grace.stop()
        self.value, self.status = value, status
        self._current, self._held = value is not None, None
        self.changed.emit()

"""Runs work off the GUI thread, with progress and cancel."""

import errno
import gc
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, ClassVar, TypeVar

from PySide6.QtCore import QObject, Qt, QThread, QTimer, Signal, Slot

from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.engine.progress import Cancelled, watched_by
from pdcal_gui.ui.support import log_fault

T = TypeVar("T")

_may_work = threading.Event()  # cleared to pause the workers, so a redraw need not wait for the GIL
_may_work.set()


def error_message(error: BaseException) -> str:
    """Turn any error into a message for an analyst. An internal one is also logged."""
    if isinstance(error, PdcalError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Close other programs and try again."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "The disk is full. Make room on it and try again."
    log_fault(error)
    return (
        f"PDCal met an internal error ({type(error).__name__}: {error}). Your data is unchanged. "
        "Help > Copy diagnostics has what support needs."
    )


def favour_the_window() -> None:
    """Tune the interpreter so that workers and garbage collection delay the GUI thread less."""
    # A repaint asks for the GIL hundreds of times. Windows waits in whole milliseconds, and spins
    # if the interval rounds down to zero.
    sys.setswitchinterval(0.0011 if sys.platform == "win32" else 0.0002)
    gc.freeze()  # a full collection would walk every object of numba and scipy


class _Task(QThread):
    progressed = Signal(str, float)
    yielded = Signal()

    def __init__(
        self,
        work: Callable[[], Iterable[Any]],
        on_result: Callable[[Any], None],
        failed: Callable[[str], None],
    ) -> None:
        super().__init__()
        self.setStackSize(16 << 20)  # compiling a kernel needs more than Windows gives a thread
        self._work, self._on_result, self._failed = work, on_result, failed
        self._stage, self._reported_at = "", 0.0
        self._results: deque[Any] = deque(maxlen=1)  # a later result supersedes one not yet seen
        self._error: str | None = None
        self.cancelled = False

    def run(self) -> None:
        if sys.platform == "linux":  # where Qt's priorities do nothing, and nice is per thread
            with suppress(OSError):
                os.nice(8)
        try:
            with watched_by(self._on_checkpoint):
                for result in self._work():
                    self._results.append(result)
                    self.yielded.emit()
        except Cancelled:
            pass
        except BaseException as error:
            self._error = error_message(error)

    def deliver(self, finished: bool) -> None:
        if self._results and not self.cancelled:
            self._on_result(self._results.pop())
        if finished and self._error is not None and not self.cancelled:
            self._failed(self._error)

    def _on_checkpoint(self, stage: str | None, fraction: float | None) -> None:
        _may_work.wait()
        if self.cancelled:
            raise Cancelled
        if stage or (fraction is not None and time.monotonic() > self._reported_at + 0.05):
            self._stage, self._reported_at = stage or self._stage, time.monotonic()
            self.progressed.emit(self._stage, -1.0 if fraction is None else fraction)


class Worker(QObject):
    """Runs one job at a time. A newer job replaces an older one, whose result is discarded.

    With `replaces` false, jobs queue up instead, and are finished even when the worker closes.
    """

    changed = Signal()
    progressed = Signal(str, float)  # the fraction is negative where it is unknown
    cancelled = Signal()

    _running: ClassVar[set[_Task]] = set()

    def __init__(self, parent: QObject, replaces: bool = True) -> None:
        super().__init__(parent)
        self._replaces = replaces
        self._task: _Task | None = None
        self._waiting: list[_Task] = []
        self._closed = False

    @property
    def busy(self) -> bool:
        return self._task is not None

    def submit(
        self, work: Callable[[], T], done: Callable[[T], None], failed: Callable[[str], None]
    ) -> None:
        """Run `work` in a thread, and then `done` or `failed` in the GUI thread."""
        self.stream(lambda: [work()], done, failed)

    def stream(
        self,
        work: Callable[[], Iterable[T]],
        on_result: Callable[[T], None],
        failed: Callable[[str], None],
    ) -> None:
        """Like `submit`, but `work` yields ever fuller results, which go to `on_result`."""
        if self._closed:
            return
        if self._replaces:
            self.cancel_quietly()
        self._waiting.append(_Task(work, on_result, failed))
        self._start_next()

    def cancel_quietly(self) -> None:
        """Cancel the running job and the waiting ones, without emitting `cancelled`."""
        self._waiting.clear()
        if self._task:
            self._task.cancelled = True

    def cancel(self) -> None:
        if self.busy:
            self.cancel_quietly()
            self.cancelled.emit()

    def close(self) -> None:
        """Take no more jobs and wait for the thread, as Qt aborts if it is destroyed running."""
        self._closed = True
        if self._replaces:
            self.cancel_quietly()
        while self._task:
            self._on_finished()

    def _start_next(self) -> None:
        if self._task is None and self._waiting:
            self._task = task = self._waiting.pop(0)
            # Garbage collection in a worker would destroy unreachable widgets in the wrong thread.
            gc.disable()
            self._running.add(task)
            task.progressed.connect(self.progressed, Qt.ConnectionType.QueuedConnection)
            task.yielded.connect(self._on_yielded, Qt.ConnectionType.QueuedConnection)
            task.finished.connect(self._on_finished, Qt.ConnectionType.QueuedConnection)
            task.start(QThread.Priority.LowPriority)
        self.changed.emit()

    @Slot()
    def _on_yielded(self) -> None:
        if self._task:
            self._task.deliver(finished=False)

    @Slot()
    def _on_finished(self) -> None:
        task, self._task = self._task, None
        if task is None:
            return
        task.wait()
        self._running.discard(task)
        if not self._running:
            gc.enable()
        try:
            task.deliver(finished=True)
        finally:
            self._start_next()


class RedrawQueue(QObject):
    """Runs steps in the GUI thread, one per event loop pass, so input is handled between them."""

    finished = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._steps: dict[Callable[[], None], None] = {}
        self._closed = False
        self._timer = QTimer(self, singleShot=True, interval=1)
        self._timer.timeout.connect(self._run_next)

    @property
    def busy(self) -> bool:
        return bool(self._steps)

    def add(self, step: Callable[[], None]) -> None:
        """Queue a step. One that is already waiting keeps its place."""
        if not self._closed:
            self._steps[step] = None
            if not self._timer.isActive():
                self._timer.start()

    def close(self) -> None:
        self._closed = True
        self._timer.stop()
        self._steps.clear()

    def _run_next(self) -> None:
        step = next(iter(self._steps))
        del self._steps[step]
        _may_work.clear()
        try:
            step()
        finally:
            _may_work.set()
            if self._steps:
                self._timer.start()
            else:
                self.finished.emit()

"""Progress and cancellation, carried by context so that numeric code takes no callbacks."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Watcher = Callable[[str | None, float | None], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


class Cancelled(Exception):
    """Raised by a watcher to stop the work at its next checkpoint."""


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def checkpoint(stage: str | None = None, fraction: float | None = None) -> None:
    """Name a new stage or say how far the present one is. The work may be cancelled here."""
    if watcher := _watcher.get():
        watcher(stage, fraction)


def quietly() -> AbstractContextManager[None]:
    """A context in which work can be cancelled, but does not report its own progress."""
    outer = _watcher.get()
    return watched_by(lambda *_: outer(None, None) if outer else None)


def in_steps(stage: str, done: int, total: int) -> AbstractContextManager[None]:
    """Report a step of a long job, and return a context that hides the step's own progress."""
    checkpoint(stage, done / total)
    return quietly()

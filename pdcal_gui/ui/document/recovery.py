"""The files of unsaved work. Each has its own folder, which a running window keeps locked."""

import secrets
import shutil
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile

from pdcal_gui.files.formats import STUDY_SUFFIX

_MOST_KEPT = 5


class Unsaved(NamedTuple):
    saved: datetime
    path: Path

    @property
    def label(self) -> str:
        return f"{self.path.stem}, {self.saved:%Y-%m-%d %H:%M}"


class RecoveryFile:
    """The file that keeps one unsaved study, and its lock. A dead process's lock is ignored."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
        self._lock = QLockFile(str(path.with_name("lock")))
        self._lock.setStaleLockTime(0)
        self.locked = self._lock.tryLock(0)

    @classmethod
    def new(cls, folder: Path, name: str) -> "RecoveryFile":
        return cls(folder / "unsaved" / secrets.token_hex(4) / f"{name}{STUDY_SUFFIX}")

    def release(self) -> None:
        self._lock.unlock()

    def remove(self) -> None:
        self.release()
        shutil.rmtree(self.path.parent, ignore_errors=True)


def is_recovery_file(folder: Path, path: Path) -> bool:
    return path.absolute().parent.parent == (folder / "unsaved").absolute()


def abandoned(folder: Path) -> list[Unsaved]:
    """List the unsaved work that no window has locked, newest first. Delete all but a few."""
    unsaved = []
    for path in folder.glob(f"unsaved/*/*{STUDY_SUFFIX}"):
        with suppress(OSError):
            if (recovery := RecoveryFile(path)).locked:
                recovery.release()
                unsaved.append(Unsaved(datetime.fromtimestamp(path.stat().st_mtime), path))
    unsaved.sort(reverse=True)
    for old in unsaved[_MOST_KEPT:]:
        RecoveryFile(old.path).remove()
    return unsaved[:_MOST_KEPT]

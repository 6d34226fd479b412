"""The files of unsaved work. Each has its own folder, which a running window keeps locked."""

import json
import secrets
import shutil
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile

from pdcal_gui.files.formats import STUDY_SUFFIX
from pdcal_gui.files.writing import is_same_file, write_bytes

_MOST_KEPT = 5  # of the work that was never saved
_RECORD = "study-file.json"


class StudyFile(NamedTuple):
    """A study's own file, with the size and time that it had when it was last opened or saved."""

    path: Path
    stamp: tuple[int, ...] | None


class Unsaved(NamedTuple):
    """Work that is kept at `path`. With a `study_file`, it is an edit of that saved study."""

    saved: datetime
    path: Path
    study_file: StudyFile | None

    @property
    def label(self) -> str:
        name = self.study_file.path.name if self.study_file else self.path.stem
        return f"{name}, {self.saved:%Y-%m-%d %H:%M}"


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

    def record(self, study_file: StudyFile) -> None:
        """Note beside the work which saved study it is an edit of."""
        record = {"path": str(study_file.path.absolute()), "stamp": study_file.stamp}
        write_bytes(self.path.with_name(_RECORD), json.dumps(record).encode())

    def release(self) -> None:
        self._lock.unlock()

    def remove(self) -> None:
        self.release()
        shutil.rmtree(self.path.parent, ignore_errors=True)


def is_recovery_file(folder: Path, path: Path) -> bool:
    return path.absolute().parent.parent == (folder / "unsaved").absolute()


def study_file_of(path: Path) -> StudyFile | None:
    """The saved study that the work in this recovery file is an edit of, if there is one."""
    with suppress(OSError, LookupError, TypeError, ValueError):
        record = json.loads(path.with_name(_RECORD).read_bytes())
        return StudyFile(Path(record["path"]), tuple(record["stamp"]))
    return None


def abandoned(folder: Path) -> list[Unsaved]:
    """List the unsaved work that no window has locked, newest first.

    Of the work that was never saved, all but the newest few are deleted.
    """
    unsaved = []
    for path in folder.glob(f"unsaved/*/*{STUDY_SUFFIX}"):
        with suppress(OSError):
            if (recovery := RecoveryFile(path)).locked:
                recovery.release()
                saved = datetime.fromtimestamp(path.stat().st_mtime)
                unsaved.append(Unsaved(saved, path, study_file_of(path)))
    unsaved.sort(reverse=True)
    old = [work for work in unsaved if not work.study_file][_MOST_KEPT:]
    for work in old:
        RecoveryFile(work.path).remove()
    return [work for work in unsaved if work not in old]


def newer_edits(folder: Path, study_file: StudyFile) -> Unsaved | None:
    """The newest unsaved work that was begun from this file as it is now."""
    for work in abandoned(folder):
        path, stamp = work.study_file or (None, None)
        if path and stamp == study_file.stamp and is_same_file(path, study_file.path):
            return work
    return None

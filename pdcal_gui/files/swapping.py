"""Puts a finished file in the place of an earlier one, whose permissions it takes on."""

import ctypes
import errno
import os
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

_ON_WINDOWS = sys.platform == "win32"
_PAUSES = 0.05, 0.1, 0.2, 0.4, 0.8, 1.5  # in seconds
_IGNORE_MERGE_ERRORS = 2  # or whoever may change a file, but not its ACL, could not save it
_HELD = 5, 32, 33, 1175, 1176, 1177  # Windows' codes for a file that is in use or cannot be moved


def put_in_place(new: Path, target: Path) -> None:
    """Rename `new` to `target`. If that fails, an earlier target is as it was."""
    if not target.exists():
        _patiently(lambda: new.replace(target))
    elif _ON_WINDOWS:
        _patiently(lambda: _swap_on_windows(new, target))
    else:
        _copy_permissions(target, new)
        _patiently(lambda: new.replace(target))


def remove(path: Path) -> None:
    """Delete a file of PDCal's own making, if it is there and can be deleted."""
    with suppress(OSError):
        if path.exists():
            _patiently(path.unlink)


def _patiently(action: Callable[[], object]) -> None:
    """Try for some seconds, as a virus scanner or an indexer holds a new file for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            action()
            return
        time.sleep(pause)
    action()


def _copy_permissions(earlier: Path, new: Path) -> None:
    """Copy the group, owner, mode and ACL, as far as the disk and the user's rights allow."""
    status = earlier.stat()
    with suppress(OSError):
        shutil.chown(new, group=status.st_gid)
        shutil.chown(new, user=status.st_uid)
    with suppress(OSError):
        shutil.copystat(earlier, new)
    with suppress(OSError):
        os.utime(new)  # as the times were copied too


def _swap_on_windows(new: Path, target: Path) -> None:
    # Without a name for a backup, a failure halfway would delete the earlier file.
    backup = new.with_suffix(".old")
    code = _replace_file(target, new, backup)
    if code and backup.exists() and not target.exists():
        _patiently(lambda: backup.replace(target))
    if code in _HELD:
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    if code:  # some network and cloud drives can only rename
        new.replace(target)
    remove(backup)


def _replace_file(target: Path, new: Path, backup: Path) -> int:
    """Call Windows' ReplaceFileW, which keeps the target's ACL. Return its error code, or 0."""
    if sys.platform != "win32":
        raise NotImplementedError
    replace = ctypes.WinDLL("kernel32", use_last_error=True).ReplaceFileW
    done = replace(str(target), str(new), str(backup), _IGNORE_MERGE_ERRORS, None, None)
    return 0 if done else ctypes.get_last_error()

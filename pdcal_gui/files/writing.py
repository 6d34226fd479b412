"""Writes files so that nothing is lost, with the system's errors put in an analyst's words."""

import errno
import os
import secrets
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import IO

from pdcal_gui.engine.errors import InputError, PdcalError
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files import swapping

_CAUSES = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "your share of the disk is full",
    errno.EFBIG: "the file is larger than the disk allows",
    errno.EROFS: "the disk is read-only",
    errno.ENAMETOOLONG: "the name is too long",
}
_WINDOWS_CAUSES = {
    123: "the name is too long, or has a character that Windows does not allow",
    206: "the name is too long",
}


def cause_of(error: OSError) -> str:
    """Put a system error in words that can follow a colon."""
    known = _WINDOWS_CAUSES.get(getattr(error, "winerror", 0)) or _CAUSES.get(error.errno or 0)
    return known or (error.strerror or str(error)).rstrip(".")


def is_same_file(one: Path, other: Path) -> bool:
    """Whether two names lead to one file. A file that is out of reach is the same as none."""
    try:
        return one.samefile(other)
    except OSError:
        return False


def refuse_overwriting(target: Path, inputs: Iterable[Path | None]) -> None:
    """Raise an error if the target is one of the inputs, under any name."""
    if any(path and is_same_file(target, path) for path in inputs):
        raise InputError(f"{target.name} is one of the input files. Choose another name.")


def check_targets(targets: Iterable[Path], inputs: Iterable[Path | None]) -> None:
    """Refuse a job's outputs before any is written, if one would fail or replace another file."""
    targets, inputs = [*targets], [*inputs]
    for path in targets:
        refuse_overwriting(path, inputs)
        with _plain_errors(path):
            _earlier_file(_followed(path))
    for one, other in combinations(targets, 2):
        # Most disks take two names that differ only in case for the same.
        alike = str(_followed(one)).casefold() == str(_followed(other)).casefold()
        if alike or is_same_file(one, other):
            raise InputError(f"Two outputs would be saved as {other.name}. Give each its own name.")


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write beside the target and rename, so that a failure leaves an earlier file whole.

    An earlier file keeps its permissions, and a symbolic link stays a link to it.
    """
    with _plain_errors(path):
        target = _followed(path)
        mode = 0o600 if _earlier_file(target) else 0o666  # private until it has that file's rights
        temporary = target.parent / f".pdcal-{secrets.token_hex(4)}.tmp"
        try:
            with open(temporary, "xb", opener=partial(os.open, mode=mode)) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            checkpoint()
            swapping.put_in_place(temporary, target)
        finally:
            swapping.remove(temporary)


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)


def _followed(path: Path) -> Path:
    """The path with its links followed. Unlike `Path.resolve`, this bears a circle of links."""
    try:
        return Path(os.path.realpath(path))
    except OSError:
        return path


def _earlier_file(target: Path) -> bool:
    """Whether there is a file to replace. What must not be replaced raises an `OSError`."""
    with suppress(FileNotFoundError):
        mode = target.stat().st_mode
        if not stat.S_ISREG(mode):
            raise OSError("it is a folder or a device, not a file")
        # A rename asks only for the right to write in the folder.
        if not (mode & 0o222 and os.access(target, os.W_OK)):
            raise OSError("it is read-only. Choose another name")
        return True
    target.parent.stat()
    return False


@contextmanager
def _plain_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = cause_of(error)
        if isinstance(error, PermissionError):
            cause = "it is open in Excel or another program, or you may not write there"
        elif error.errno in (errno.ENOENT, errno.ENOTDIR):
            # Windows reports a path that is too long as one that is not there.
            there = os.path.isdir(path.parent)  # noqa: PTH112 (`Path.is_dir` can raise)
            lost = "the name is too long, or leads nowhere"
            cause = lost if there else f"there is no folder {path.parent}"
        raise PdcalError(f"{path.name} was not saved: {cause}.") from None

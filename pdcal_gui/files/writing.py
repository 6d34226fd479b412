"""Writes files so that nothing is lost, with the system's errors put in an analyst's words."""

import errno
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from pdcal_gui.engine.errors import InputError, PdcalError


def refuse_overwriting(target: Path, inputs: Iterable[Path | None]) -> None:
    for path in inputs:
        if path and target.exists() and path.exists() and target.samefile(path):
            raise InputError(f"{target.name} is one of the input files. Choose another name.")


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write beside the target and rename, so that a failure leaves an earlier file whole."""
    temporary = path.parent / f".pdcal-{secrets.token_hex(4)}.tmp"
    try:
        with temporary.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        causes = {
            errno.ENOENT: f"there is no folder {path.parent}",
            errno.ENOSPC: "the disk is full",
            errno.EACCES: "it is open in Excel or another program, or you may not write there",
        }
        cause = causes.get(error.errno or 0, error.strerror)
        raise PdcalError(f"{path.name} was not saved: {cause}.") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)

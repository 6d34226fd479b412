"""Reading and writing whole files, with the system's errors put in an analyst's words."""

import errno
import os
import secrets
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pdcal_gui.engine.errors import InputError, PdcalError


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path.name} is a folder, not a file.")
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except PermissionError:
        raise InputError(
            f"{path.name} is locked by another program, or you may not read it. Close it there "
            "and try again."
        ) from None
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror}.") from None
    if not data:
        raise InputError(f"{path.name} is empty.")
    return data


def refuse_overwriting(target: Path, inputs: Iterable[Path | None]) -> None:
    for path in inputs:
        if path and target.exists() and path.exists() and target.samefile(path):
            raise InputError(f"{target.name} is one of the input files. Choose another name.")


def write_bytes(path: Path, data: bytes) -> None:
    """Write beside the target and rename, so that a failure leaves an earlier file whole."""
    temporary = path.parent / f".pdcal-{secrets.token_hex(4)}.tmp"
    try:
        with temporary.open("xb") as file:
            file.write(data)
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

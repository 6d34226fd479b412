"""Reads files, with the system's errors put in an analyst's words."""

import copy
import gzip
import hashlib
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.progress import checkpoint

BLOCK_BYTES = 1 << 22
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeDecodeError)

_HELD_BYTES = 1 << 26


@contextmanager
def reading(path: Path) -> Iterator[IO[bytes]]:
    try:
        if path.is_dir():
            raise InputError(f"{path.name} is a folder, not a file.")
        with path.open("rb") as file:
            if not file.peek(1):
                raise InputError(f"{path.name} is empty.")
            yield file
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except PermissionError:
        raise InputError(
            f"{path.name} is locked by another program, or you may not read it. Close it there "
            "and try again."
        ) from None
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror}.") from None


def blocks(file: IO[bytes]) -> Iterator[bytes]:
    """Yield a file a few megabytes at a time, as one long read would stall the window."""
    while block := file.read(BLOCK_BYTES):
        checkpoint()
        yield block


def stamp(path: Path) -> tuple[int, int] | None:
    """The file's size and modification time, to detect a change. None if it is out of reach."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


class Contents:
    """A file's bytes. A small file is held in memory, and a large one reopened for each read."""

    def __init__(self, name: str, held: Path | bytes) -> None:
        self.name, self._held = name, held
        self._member: str | None = None
        self.stamp = stamp(held) if isinstance(held, Path) else None
        self.large = bool(self.stamp and self.stamp[0] > _HELD_BYTES)
        with self.raw() as file:
            self._held = held if self.large else file.read()
            file.seek(0)
            self.packed = file.read(2) == b"\x1f\x8b"

    def member(self, name: str) -> "Contents":
        """The contents of one of the files in this zip file."""
        inner = copy.copy(self)
        inner.name, inner._member, inner.packed = f"{name} in {self.name}", name, True
        return inner

    @contextmanager
    def raw(self) -> Iterator[IO[bytes]]:
        held = self._held
        if isinstance(held, bytes):
            yield io.BytesIO(held)
            return
        with reading(held) as file:
            yield file
        if stamp(held) != self.stamp:
            raise InputError(f"{self.name} has changed since it was opened. Reload it.")

    @contextmanager
    def open(self) -> Iterator[Any]:
        """Open the contents for reading, and unpack them if they are zipped or gzipped."""
        with self.raw() as file:
            try:
                if self._member is None:
                    yield gzip.GzipFile(fileobj=file) if self.packed else file
                else:
                    with zipfile.ZipFile(file) as archive, archive.open(self._member) as member:
                        yield member
            except (gzip.BadGzipFile, zipfile.BadZipFile, EOFError, zlib.error):
                raise InputError(f"{self.name} is damaged: it cannot be unpacked.") from None

    def read(self, size: int = -1) -> bytes:
        with self.open() as file:
            return file.read(size)

    @cached_property
    def sha256(self) -> str:
        digest = hashlib.sha256()
        with self.raw() as file:
            for block in blocks(file):
                digest.update(block)
        return digest.hexdigest()

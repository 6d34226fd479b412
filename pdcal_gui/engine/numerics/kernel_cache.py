"""Keeps compiled kernels on disk, and finds those that the installer ships.

numba's own cache is tied to one processor and one executable, and fails on a damaged file. Here
each kernel is one file with a checksum. If it cannot be read or written, the kernel is compiled.
"""

import hashlib
import inspect
import os
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import platformdirs
from numba.core import caching, compiler, serialize

from pdcal_gui.version import __version__

SHIPPED = Path(__file__).parents[2] / "kernels"
# The processors that kernels are shipped for, fastest first, with the features that each needs.
LEVELS = {
    "x86-64-v3": (
        "avx", "avx2", "bmi", "bmi2", "cx16", "f16c", "fma", "lzcnt", "movbe", "popcnt", "sahf",
        "sse3", "sse4.1", "sse4.2", "ssse3", "xsave",
    ),
    "x86-64": ("sse2",),
}  # fmt: skip
NO_MORE_FEATURES = "+sse2"  # than the level has, where numba would add those of this processor

_CHECKSUM_BYTES = 32


@cache
def supported_levels() -> tuple[str, ...]:
    """The levels whose kernels this processor can run."""
    try:
        features = llvm.get_host_cpu_features()
    except RuntimeError:  # the processor does not tell
        return ()
    return tuple(level for level, needed in LEVELS.items() if all(map(features.get, needed)))


def has_shipped_kernels() -> bool:
    return any(next(SHIPPED.glob(f"*.{level}"), None) for level in supported_levels())


class KernelCache(caching.NullCache):
    """The cache of one function, in the form that numba's dispatcher takes."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, sig: object, target_context: Any) -> Any:
        target_context.refresh()
        for path in self._places(sig, target_context.codegen()):
            with suppress(OSError):
                content = path.read_bytes()
                checksum, packed = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(packed).digest():
                    return compiler.CompileResult._rebuild(target_context, *pickle.loads(packed))
        return None

    def save_overload(self, sig: object, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # its code holds addresses of this process
            return
        packed = serialize.dumps(cres._reduce())
        name = f"{self._stem(sig)}.{_processor(cres.codegen)}"
        for folder in _own_folders():
            with suppress(OSError):
                _write(folder / name, hashlib.sha256(packed).digest() + packed)
                return

    def _places(self, sig: object, codegen: Any) -> Iterator[Path]:
        stem = self._stem(sig)
        yield from (folder / f"{stem}.{_processor(codegen)}" for folder in _own_folders())
        yield from (SHIPPED / f"{stem}.{level}" for level in supported_levels())

    def _stem(self, sig: object) -> str:
        """A name that changes with anything that the code depends on, but for the processor."""
        name, source = self._function.__name__, _source(inspect.getfile(self._function))
        versions = __version__, numba.__version__, sys.version_info[:2], llvm.get_process_triple()
        return f"{name}-{_digest((source, sig, versions))}"


def _own_folders() -> list[Path]:
    """The folder that is named in the environment, or else the package's and then the user's."""
    if folder := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(folder)]
    return [Path(__file__).parent / "__pycache__", platformdirs.user_cache_path("PDCal", False)]


def _processor(codegen: Any) -> str:
    _, name, features = codegen.magic_tuple()
    return name if name in LEVELS and features == NO_MORE_FEATURES else _digest((name, features))


@cache
def _source(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _write(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, as another process may be reading it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)

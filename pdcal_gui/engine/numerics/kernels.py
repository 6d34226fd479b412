"""How kernels are compiled and run.

Kernels are serial and release the GIL. Work is cut into fixed pieces for a thread pool: two
concurrent `parallel=True` calls abort numba's fallback threading layer, and their sums vary with
the number of cores.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from pdcal_gui.engine.numerics.kernel_cache import KernelCache
from pdcal_gui.engine.progress import checkpoint, quietly

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
R = TypeVar("R")

CHUNK = 1 << 20

_pooled = ContextVar("pooled", default=False)


def kernel(function: F) -> F:
    compiled: Any = numba.njit(function, nogil=True, error_model="numpy")
    compiled._cache = KernelCache(function)
    return cast(F, compiled)


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """A contiguous read-only view, as numba would compile again for each other kind of array."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def chunks(length: int, size: int = CHUNK) -> list[slice]:
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


def in_parallel(function: Callable[[T], R], pieces: Sequence[T]) -> list[R]:
    """Map a function over all cores, in order, with a checkpoint around each piece.

    Inside a piece the cores are already busy, so a nested map is a plain loop.
    """
    if len(pieces) < 2 or _pooled.get():
        return [function(piece) for piece in pieces]
    context = copy_context()

    def run(piece: T) -> R:
        _pooled.set(True)
        with quietly():
            checkpoint()
            return function(piece)

    pool = ThreadPoolExecutor(min(len(pieces), os.cpu_count() or 1, 8))
    try:
        results = []
        for result in pool.map(lambda piece: context.copy().run(run, piece), pieces):
            results.append(result)
            checkpoint(fraction=len(results) / len(pieces))
        return results
    finally:
        pool.shutdown(cancel_futures=True)

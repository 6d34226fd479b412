"""Millions of searches in an array that is far larger than the processor's cache.

A binary search would wait for memory at each of its last ten steps. Here it runs on every 1,024th
value, and two interpolations then land within a few places of the answer. A block of queries takes
each step together, so that their waits overlap.
"""

import numpy as np

from pdcal_gui.engine.numerics.kernels import Floats, Ints, frozen, kernel

_RUN = 1024
_BLOCK = 256
_MOST_STEPS = 64


def count_up_to(ascending: Floats, queries: Floats) -> Ints:
    """How many values lie at or below each query, for too few searches to repay an index."""
    return _bisect(frozen(ascending), frozen(np.nextafter(np.minimum(queries, 1e300), np.inf)))


class Index:
    def __init__(self, ascending: Floats) -> None:
        self._values = frozen(ascending)
        self._coarse = frozen(ascending[::_RUN]) if len(ascending) > 64 * _RUN else None

    def count_below(self, queries: Floats) -> Ints:
        """How many values lie below each query."""
        flat = frozen(queries.ravel())
        if self._coarse is None:
            return _bisect(self._values, flat).reshape(queries.shape)
        return _interpolate(self._values, self._coarse, flat).reshape(queries.shape)


@kernel
def _bisect(values: Floats, queries: Floats) -> Ints:
    counts = np.empty(len(queries), np.int64)
    base = np.empty(_BLOCK, np.uint64)
    for start in range(0, len(queries), _BLOCK):
        block = queries[start : start + _BLOCK]
        base[:] = 0
        size = np.uint64(len(values))
        while size > 1:
            half = size >> np.uint64(1)
            for i in range(len(block)):
                base[i] += half * np.uint64(values[base[i] + half] < block[i])
            size -= half
        for i in range(len(block)):
            counts[start + i] = np.int64(base[i]) + (values[base[i]] < block[i])
    return counts


@kernel
def _interpolate(values: Floats, coarse: Floats, queries: Floats) -> Ints:
    counts, last = _bisect(coarse, queries), len(values) - 1
    density, seen = np.empty(_BLOCK), np.empty(_BLOCK)
    for start in range(0, len(queries), _BLOCK):
        block, at = queries[start : start + _BLOCK], counts[start : start + _BLOCK]
        for i in range(len(block)):
            run = min(max(at[i] - 1, 0), len(coarse) - 2)
            density[i] = _RUN / (coarse[run + 1] - coarse[run])
            at[i], seen[i] = run * _RUN, coarse[run]
        for _ in range(3):
            for i in range(len(block)):
                move = (block[i] - seen[i]) * density[i]
                at[i] = min(max(at[i] + int(move if abs(move) < _RUN else 0.0), 0), last)
            for i in range(len(block)):
                seen[i] = values[np.uint64(at[i])]
        for i in range(len(block)):
            # Step to the answer, unless ties or gaps have thrown the interpolation off.
            place, steps = at[i] + (seen[i] < block[i]), 0
            while steps < _MOST_STEPS and place <= last and values[np.uint64(place)] < block[i]:
                place, steps = place + 1, steps + 1
            while steps < _MOST_STEPS and place > 0 and values[np.uint64(place - 1)] >= block[i]:
                place, steps = place - 1, steps + 1
            at[i] = place if steps < _MOST_STEPS else np.searchsorted(values, block[i])
    return counts

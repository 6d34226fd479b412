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
        self._rungs = frozen(ascending[::_RUN]) if len(ascending) > 64 * _RUN else None

    def count_below(self, queries: Floats) -> Ints:
        """How many values lie below each query."""
        flat = frozen(queries.ravel())
        if self._rungs is None:
            return _bisect(self._values, flat).reshape(queries.shape)
        return _climb(self._values, self._rungs, flat).reshape(queries.shape)


@kernel
def _bisect(values: Floats, queries: Floats) -> Ints:
    found = np.empty(len(queries), np.int64)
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
            found[start + i] = np.int64(base[i]) + (values[base[i]] < block[i])
    return found


@kernel
def _climb(values: Floats, rungs: Floats, queries: Floats) -> Ints:
    found, last = _bisect(rungs, queries), len(values) - 1
    density, seen = np.empty(_BLOCK), np.empty(_BLOCK)
    for start in range(0, len(queries), _BLOCK):
        block, at = queries[start : start + _BLOCK], found[start : start + _BLOCK]
        for i in range(len(block)):
            run = min(max(at[i] - 1, 0), len(rungs) - 2)
            density[i] = _RUN / (rungs[run + 1] - rungs[run])
            at[i], seen[i] = run * _RUN, rungs[run]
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
    return found

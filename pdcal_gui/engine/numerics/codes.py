"""Numbers the distinct values of a long column in the order of their appearance, without a sort."""

from collections.abc import Iterable

import numpy as np

from pdcal_gui.engine.numerics.kernels import Ints, chunks, frozen, kernel

_PROBED = 1 << 15  # keys at a time, for all of which there has to be room
_AHEAD = 4  # how far a key is looked for among the recent ones, as obligors leave
_COUNT, _WRITTEN, _EXPECTED = 0, 1, 2  # the distinct keys, and two positions in the ring


class Codebook:
    """Gives each distinct key a code from 0. A key is a pair of 64-bit hashes.

    Snapshots tend to list their ids in one order. So a ring holds the recent keys with their codes,
    and a key is first looked for where its predecessor stood. That spares most jumps through the
    hash table, which does not fit in the processor's cache.
    """

    def __init__(self) -> None:
        self._keys, self._state = np.zeros((_PROBED // 2, 2), np.uint64), np.zeros(3, np.int64)
        self._grow()

    def add(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, Ints]:
        """The codes of these keys, and the positions of those that bring a new code."""
        codes, is_new = np.empty(len(first), np.int32), np.zeros(len(first), bool)
        for at in chunks(len(first), _PROBED):
            if self._state[_COUNT] + _PROBED > len(self._keys):
                self._grow()
            book = self._keys, self._slots, self._ring, self._places, self._state
            _look_up(frozen(first[at]), frozen(second[at]), *book, codes[at], is_new[at])
        return codes, np.flatnonzero(is_new)

    def _grow(self) -> None:
        """Double the room. An empty slot holds −1, and the ring counts its codes from 1."""
        self._keys = np.concatenate((self._keys, np.zeros_like(self._keys)))
        room = len(self._keys)
        self._ring, self._places = np.zeros((room, 3), np.uint64), np.zeros(room, np.int32)
        self._slots = np.full(4 * room, -1, np.int32)
        _enter(self._keys, self._state[_COUNT], self._slots)


def by_first_row(pieces: Iterable[np.ndarray], count: int, gap: int) -> tuple[np.ndarray, Ints]:
    """Codes from 0 for values that are small whole numbers, and the first row of each code.

    The `count` values come in `pieces`, and run from 0 to `gap`, whose code is −1.
    """
    known, firsts = np.full(gap + 1, -2, np.int32), np.empty(gap, np.int64)
    codes, start, distinct = np.empty(count, np.int32), 0, 0
    known[gap] = -1
    for piece in pieces:
        values = frozen(np.asarray(piece, np.uint32))
        distinct = _number(values, start, known, codes, firsts, distinct)
        start += len(values)
    return codes, firsts[:distinct]


@kernel
def _look_up(
    first: np.ndarray,
    second: np.ndarray,
    keys: np.ndarray,
    slots: np.ndarray,
    ring: np.ndarray,
    places: np.ndarray,
    state: Ints,
    codes: np.ndarray,
    is_new: np.ndarray,
) -> None:
    """Fill in the `codes`. `places` has each code's latest position in the ring."""
    count, written, expected = state[_COUNT], state[_WRITTEN], state[_EXPECTED]
    mask, around = len(slots) - 1, len(ring) - 1
    for i in range(len(first)):
        a, b, code = first[i], second[i], np.int64(-1)
        for ahead in range(_AHEAD):
            at = (expected + ahead) & around
            if ring[at, 0] == a and ring[at, 1] == b:
                code, expected = np.int64(ring[at, 2]) - 1, at + 1
                break
        if code < 0:
            at = np.int64(a) & mask
            while slots[at] >= 0 and (keys[slots[at], 0] != a or keys[slots[at], 1] != b):
                at = (at + 1) & mask
            if slots[at] < 0:
                slots[at], keys[count, 0], keys[count, 1], is_new[i] = count, a, b, True
                count += 1
            else:
                expected = places[slots[at]] + 1
            code = np.int64(slots[at])
        ring[written, 0], ring[written, 1], ring[written, 2] = a, b, code + 1
        codes[i], places[code], written = code, written, (written + 1) & around
    state[_COUNT], state[_WRITTEN], state[_EXPECTED] = count, written, expected


@kernel
def _enter(keys: np.ndarray, count: int, slots: np.ndarray) -> None:
    mask = len(slots) - 1
    for code in range(count):
        at = np.int64(keys[code, 0]) & mask
        while slots[at] >= 0:
            at = (at + 1) & mask
        slots[at] = code


@kernel
def _number(
    values: np.ndarray,
    start: int,
    known: np.ndarray,
    codes: np.ndarray,
    firsts: Ints,
    distinct: int,
) -> int:
    for i in range(len(values)):
        if known[values[i]] == -2:
            known[values[i]], firsts[distinct] = distinct, start + i
            distinct += 1
        codes[start + i] = known[values[i]]
    return distinct

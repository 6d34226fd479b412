"""Numbers the distinct values of a long column in the order of their appearance, without a sort."""

from collections.abc import Iterable

import numpy as np

from pdcal_gui.engine.numerics.kernels import Ints, frozen, kernel

_FIRST, _SECOND, _CODE = 0, 1, 2  # the fields of a slot, whose code counts from 1
_PROBED = 1 << 15  # keys at a time, for all of which the table has to have room


class Codebook:
    """Gives each distinct key a code from 0. A key is a pair of 64-bit hashes."""

    def __init__(self) -> None:
        self._slots, self._count = np.zeros((4 * _PROBED, 3), np.uint64), 0

    def add(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, Ints]:
        """The codes of these keys, and the positions of those that bring a new code."""
        codes, is_new = np.empty(len(first), np.uint32), np.zeros(len(first), bool)
        for start in range(0, len(first), _PROBED):
            if 2 * (self._count + _PROBED) > len(self._slots):
                self._slots = _doubled(self._slots)
            at = slice(start, start + _PROBED)
            keys = frozen(first[at]), frozen(second[at])
            self._count = _look_up(*keys, self._slots, self._count, codes[at], is_new[at])
        return codes, np.flatnonzero(is_new)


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
    slots: np.ndarray,
    count: int,
    codes: np.ndarray,
    is_new: np.ndarray,
) -> int:
    for i in range(len(first)):
        at = _slot(slots, first[i], second[i])
        if not slots[at, _CODE]:
            count, is_new[i] = count + 1, True
            slots[at, _FIRST], slots[at, _SECOND], slots[at, _CODE] = first[i], second[i], count
        codes[i] = np.int64(slots[at, _CODE]) - 1
    return count


@kernel
def _slot(slots: np.ndarray, first: np.uint64, second: np.uint64) -> int:
    """The slot that holds this key, or else the empty one in which it belongs."""
    mask = len(slots) - 1
    at = int(np.int64(first)) & mask
    while slots[at, _CODE] and (slots[at, _FIRST] != first or slots[at, _SECOND] != second):
        at = (at + 1) & mask
    return at


@kernel
def _doubled(slots: np.ndarray) -> np.ndarray:
    more = np.zeros((2 * len(slots), 3), np.uint64)
    for i in range(len(slots)):
        if slots[i, _CODE]:
            at = _slot(more, slots[i, _FIRST], slots[i, _SECOND])
            for field in range(3):
                more[at, field] = slots[i, field]
    return more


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

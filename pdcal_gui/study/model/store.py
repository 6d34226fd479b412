"""The results that have been computed on one dataset, within a budget of memory."""

import sys
import threading
from collections import Counter
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.setting import Setting

T = TypeVar("T")
Blocks = dict[object, int]  # sizes in bytes, by the identity of what takes them

BUDGET = 1 << 29
_DATA_COPIES = 3  # a selection and the two parts of its split come on top of the budget
_ABSENT = object()


class ResultStore:
    """Values by key. Beyond the budget, those that were used longest ago are dropped.

    An array that several values share counts once, and the dataset's own arrays do not count.
    `requested` has the keys of the analyses that were run on request. It outlasts their values,
    which are then computed again.
    """

    def __init__(self, data: Dataset | None) -> None:
        self.data, self.nbytes = data, 0
        self.requested: set[Hashable] = set()
        self._free = memory_blocks(data)
        self.data_nbytes = sum(self._free.values())
        self._entries: dict[Hashable, tuple[Any, Blocks]] = {}
        self._users = Counter[object]()
        self._lock = threading.Lock()

    def get(self, key: Hashable, default: Any = None) -> Any:
        with self._lock:
            if key not in self._entries:
                return default
            entry = self._entries[key] = self._entries.pop(key)
        return entry[0]

    def put(self, key: Hashable, value: T) -> T:
        """Keep a value and return it. If another thread was first, its value is returned."""
        blocks = {at: n for at, n in memory_blocks((key, value)).items() if at not in self._free}
        with self._lock:
            if key in self._entries:
                return self._entries[key][0]
            self._entries[key] = value, blocks
            self._count(blocks, 1)
            while self.nbytes > BUDGET + _DATA_COPIES * self.data_nbytes and len(self._entries) > 1:
                self._count(self._entries.pop(next(iter(self._entries)))[1], -1)
        return value

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The value for this key, which is computed only if it is not at hand."""
        value = self.get(key, _ABSENT)
        return self.put(key, compute()) if value is _ABSENT else value

    def _count(self, blocks: Blocks, step: int) -> None:
        for at, size in blocks.items():
            self._users[at] += step
            if self._users[at] == (step > 0):
                self.nbytes += step * size
            if not self._users[at]:
                del self._users[at]


def memory_blocks(value: object) -> Blocks:
    """The size of each array that a value holds, and that of all its small objects together."""
    blocks: Blocks = {}
    waiting, seen, small = [value], set[int](), 0
    while waiting:
        part = waiting.pop()
        if id(part) in seen or callable(part) or isinstance(part, Method | Setting):
            continue
        seen.add(id(part))
        if isinstance(part, np.ndarray):
            owner = part.base if isinstance(part.base, np.ndarray) else part
            blocks[id(owner)] = owner.nbytes
        elif isinstance(part, Dataset):  # whose text is small, and shared by all its parts
            waiting += part.sample, part.rows, part.account
        elif isinstance(part, Sample):  # taken as a whole, as it can have a thousand periods
            columns = 3 + len(part.weighting or ())
            blocks[id(part)] = sum(columns * each.keys.nbytes for each in part.parts)
            waiting += part.keys, part.cum_obligors, part.cum_defaults, part.cum_exposure
            waiting += *(part.weighting or ()), *(part.panel or ())
        else:
            small += sys.getsizeof(part)
            inner = getattr(part, "__dict__", part)
            if isinstance(inner, dict | tuple | list | frozenset):
                waiting += inner.values() if isinstance(inner, dict) else inner
    return {**blocks, object(): small}

"""Finds a table's header among titles and notes."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from statistics import median_high
from typing import NamedTuple

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.reading import vocabulary as words

_SEARCHED_ROWS = 60
_YEAR = re.compile(r"(19|20)\d\d")


class Header(NamedTuple):
    """Where the header is, and the place of each named column.

    `row` counts from 1 and is 0 without a header. `body` is the index of the first data row.
    """

    row: int
    body: int
    columns: dict[str, int]


class _DataCells:
    """Tells cells that look like data from names. It judges no more cells than a question needs."""

    def __init__(self, head: list[list[str]]) -> None:
        self._head, self._columns = head, [*zip(*head, strict=True)]

    def any_in(self, row: int) -> bool:
        return any(self._judged(row))

    def count_in(self, row: int) -> int:
        return sum(self._judged(row))

    def _judged(self, row: int) -> Iterator[bool]:
        return (self._is_data(cell, i) for i, cell in enumerate(self._head[row]) if cell)

    def _is_data(self, cell: str, column: int) -> bool:
        plain = words.is_numeric(cell) or words.is_missing(cell) or words.is_flag(cell)
        if plain and not (cell[0].isalpha() and _role_hints([cell])):
            return True
        return self._columns[column].count(cell) > max(2, len(self._head) / 20)


def find_header(head: list[list[str]], row: int | None) -> Header:
    used = [i for i, cells in enumerate(head) if any(cells)]
    if row is not None and row < 0:
        raise InputError(f"The header cannot be in row {row}: choose 1 to {len(head)}, or 0.")
    data = _DataCells(head)
    detected = row is None
    if row is None:
        row = _likeliest_row(head, data, used)
    if not row:
        return Header(0, used[0], _unique_names([""] * len(head[0]), head))

    names, body = head[row - 1], row
    if row > 1 and sum(map(bool, head[row - 2])) > 1 and not data.any_in(row - 2):
        names = [name or above for name, above in zip(names, head[row - 2], strict=True)]
    if detected and _continues_header(head, data, body):
        names = [name or below for name, below in zip(names, head[body], strict=True)]
        body += 1
    return Header(row, body, _unique_names(names, head[body:]))


def _role_hints(cells: list[str]) -> int:
    return sum(bool(words.columns_for(role, cells)) for role in words.COLUMN_NAMES)


def _likeliest_row(head: list[list[str]], data: _DataCells, used: list[int]) -> int:
    filled = [sum(map(bool, cells)) for cells in head]
    typical = median_high(filled[i] for i in used)
    following = dict(pairwise(used))

    def is_mostly_names(i: int) -> bool:
        cells, years = data.count_in(i), sum(map(bool, map(_YEAR.fullmatch, head[i])))
        hints = _role_hints(head[i]) if 2 * (cells - years) < filled[i] else 0
        return hints > 1 or (hints == 1 and 2 * cells < filled[i])

    def rank(i: int) -> tuple[int, bool, bool, int]:
        below = following.get(i)
        above_data = below is not None and (below >= _SEARCHED_ROWS + 2 or data.any_in(below))
        return min(_role_hints(head[i]), 2), filled[i] >= 0.6 * typical, above_data, -i

    searched = [i for i in used if i < _SEARCHED_ROWS and filled[i] >= min(2, typical)]
    rows = [i for i in searched if not data.any_in(i)] or [*filter(is_mostly_names, searched)]
    if not rows:
        return 0
    hints, wide, above_data, index = max(map(rank, rows))
    return 1 - index if hints or (wide and (above_data or -index == used[0])) else 0


def _continues_header(head: list[list[str]], data: _DataCells, i: int) -> bool:
    """Whether row i is a second line of names, or of units, over a column of numbers."""
    below = head[i + 1 : i + 4]
    if not below or data.any_in(i):
        return False
    return any(
        cell and all(words.is_numeric(row[column]) for row in below)
        for column, cell in enumerate(head[i])
    )


def _unique_names(names: list[str], body: list[list[str]]) -> dict[str, int]:
    """Unique names for the columns that hold anything."""
    columns: dict[str, int] = {}
    repeated = Counter(name.casefold() for name in names)
    for i, name in enumerate(names):
        if name or any(row[i] for row in body):
            twice = name and repeated[name.casefold()] > 1
            columns[f"{name} (column {i + 1})" if twice else name or f"Column {i + 1}"] = i
    return columns

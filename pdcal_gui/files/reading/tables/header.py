"""Finds a table's header among titles and notes."""

import re
from collections import Counter
from statistics import median_high
from typing import NamedTuple

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.reading import vocabulary as words

_SEARCHED_ROWS = 60


class Header(NamedTuple):
    """Where the header is, and the place of each named column.

    `row` counts from 1 and is 0 without a header. `body` is the index of the first data row.
    """

    row: int
    body: int
    columns: dict[str, int]


def find_header(head: list[list[str]], row: int | None) -> Header:
    used = [i for i, cells in enumerate(head) if any(cells)]
    if row is not None and row < 0:
        raise InputError(f"The header cannot be in row {row}: choose 1 to {len(head)}, or 0.")
    data = _data_cells(head)
    detected = row is None
    if row is None:
        row = _likeliest_row(head, data, used)
    if not row:
        return Header(0, used[0], _unique_names([""] * len(head[0]), head))

    names, body = head[row - 1], row
    if row > 1 and sum(map(bool, head[row - 2])) > 1 and not data[row - 2]:
        names = [name or above for name, above in zip(names, head[row - 2], strict=True)]
    if detected and _continues_header(head, data, body):
        names = [name or below for name, below in zip(names, head[body], strict=True)]
        body += 1
    return Header(row, body, _unique_names(names, head[body:]))


def _data_cells(head: list[list[str]]) -> list[int]:
    """For each row, how many of its cells look like data and not like names."""
    repeats = [Counter(column) for column in zip(*head, strict=True)]

    def is_data(cell: str, column: int) -> bool:
        plain = words.is_numeric(cell) or words.is_missing(cell) or words.is_flag(cell)
        return (plain and not (cell[0].isalpha() and _role_hints([cell]))) or repeats[column][
            cell
        ] > max(2, len(head) / 20)

    searched = head[: _SEARCHED_ROWS + 2]
    return [sum(is_data(cell, i) for i, cell in enumerate(row) if cell) for row in searched]


def _role_hints(cells: list[str]) -> int:
    return sum(bool(words.columns_for(role, cells)) for role in words.COLUMN_NAMES)


def _likeliest_row(head: list[list[str]], data: list[int], used: list[int]) -> int:
    filled = [sum(map(bool, cells)) for cells in head]
    typical = median_high(filled[i] for i in used)
    ranked = []
    for i, following in zip(used, [*used[1:], None], strict=True):
        if i >= _SEARCHED_ROWS or filled[i] < min(2, typical):
            continue
        hints = _role_hints(head[i])
        years = sum(bool(re.fullmatch(r"(19|20)\d\d", cell)) for cell in head[i]) * (hints > 1)
        if not data[i] or (hints and 2 * (data[i] - years) < filled[i]):
            wide = filled[i] >= 0.6 * typical
            above_data = following is not None and (following >= len(data) or data[following] > 0)
            ranked.append((not data[i], min(hints, 2), wide, above_data, -i))
    if not ranked:
        return 0
    _, hints, wide, above_data, index = max(ranked)
    return 1 - index if hints or (wide and (above_data or -index == used[0])) else 0


def _continues_header(head: list[list[str]], data: list[int], i: int) -> bool:
    """Whether row i is a second line of names, or of units, over a column of numbers."""
    below = head[i + 1 : i + 4]
    if not below or data[i]:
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

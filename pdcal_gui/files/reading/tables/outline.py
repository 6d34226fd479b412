"""Gives each level of a compact pivot table a column of its own."""

from collections import Counter
from dataclasses import replace

import numpy as np

from pdcal_gui.engine.errors import listing
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import are_grades, usual_kind, whole_number
from pdcal_gui.files.reading.tables.area import Grid
from pdcal_gui.files.reading.tables.rebuilt import Cell, cells_of, name_for, rebuilt, unused_name
from pdcal_gui.files.reading.tables.table import InputTable

Levels = dict[int, int]  # for the place of a row: its level, from 0 for the outermost

_DEEPEST = 3


def with_levels(table: InputTable) -> InputTable:
    """The table with a column for each level of its first, if that has groups under headings.

    A heading stands among the labels, alone or with the sums of its group.
    """
    (name, first), *others = table.header.columns.items()
    grid = cells_of(table) if table.header.row and others and _labels_recur(table) else None
    if not (grid and (levels := _levels(table, [[cell.text for cell in row] for row in grid]))):
        return table
    depth, taken = max(levels.values()) + 1, [each for each, _ in others]
    columns = [[grid[i][first].text for i in levels if levels[i] == x] for x in range(depth)]
    names, rows, alone = _names(columns, name, taken), [], []
    path = [Cell("")] * depth
    for i, row in enumerate(grid):
        figures, labels = [row[place] for _, place in others], [row[first]] * depth
        if (level := levels.get(i)) is not None:
            path = labels = [*path[:level], row[first], *[Cell("Total")] * (depth - level - 1)]
            if level < depth - 1 and not any(cell.text for cell in figures):
                alone.append(row[0].row + 1)
        rows.append([labels[level] for level in names] + figures)

    above = [[Cell("")] * len(rows[0])] * table.area.top  # so that the rows keep their numbers
    made, header = rebuilt([table], [*names.values(), *taken], above + rows), table.header
    periods = (names[level] for level in names if usual_kind(columns[level]) == "period")
    return replace(
        made,
        sheet=replace(made.sheet, left_out=(("a heading", tuple(alone)),) * bool(alone)),
        header=made.header._replace(row=header.row, body=header.row),
        top=[[cell.text for cell in row] for row in rows[: len(table.top)]],
        area=table.area._replace(left=0, right=None),
        notices=(f"The levels of '{name}' are read as the columns {listing(names.values())}.",),
        period=next(periods, None),
    )


def _names(columns: list[list[str]], written: str, taken: list[str]) -> dict[int, str]:
    """A name for each level, starting with the one that is most like a rating scale."""

    def likeness(level: int) -> tuple[bool, bool, int]:
        labels = columns[level]
        in_letters = usual_kind(labels) in ("code", "range") and not all(map(str.isdigit, labels))
        return are_grades(labels), in_letters and len(set(labels)) > 4, len(set(labels))

    names: dict[int, str] = {}
    for level in sorted(range(len(columns)), key=likeness, reverse=True):
        used = [*taken, *names.values()]
        is_named = not names and words.suggests("score", written)
        names[level] = unused_name(written, used) if is_named else name_for(columns[level], used)
    return names


def _labels_recur(table: InputTable) -> bool:
    """Whether the first column repeats its labels, as it would in each group."""
    first, *others = table.header.columns
    labels = table.values(first)
    counted = words.columns_for("obligors", others)
    sizes = [whole_number(cell) for name in counted[:1] for cell in table.cells(name)[:3]]
    # A long table is only read whole if it starts as a group does: with a heading, or with a sum.
    starts_group = len(sizes) == 3 and (not sizes[0] or sizes[0] >= sum(filter(None, sizes[1:])))
    return (table.is_short or starts_group) and 2 < len(set(labels)) < len(labels)


def _levels(table: InputTable, grid: Grid) -> Levels:
    """The level of each row of labels, or nothing if the table has no groups."""
    first, *others = table.header.columns.values()
    below = enumerate(grid[table.header.row - table.area.top :], table.header.row - table.area.top)
    labelled = {i: row for i, row in below if row[first] and not words.is_total(row[first])}
    last = max((i for i, row in labelled.items() if any(row[j] for j in others)), default=0)
    labels = {i: row[first] for i, row in labelled.items() if i <= last}
    alone = {i for i in labels if not any(grid[i][j] for j in others)}
    if len(set(labels.values())) == len(labels):
        return {}
    if len(alone) > 1 and min(labels) in alone:
        uses = Counter(labels.values())
        are_headings = all(uses[labels[i]] == 1 for i in alone) and 3 * len(alone) <= len(labels)
        return {i: int(i not in alone) for i in labels} if are_headings else {}
    columns = ([whole_number(grid[i][j]) for i in labels] for j in others)
    counts = np.array([each for each in columns if None not in each and any(each)], float).T
    for depth in range(_DEEPEST, 1, -1) if len(counts) else ():
        if levels := _by_sums(dict(zip(labels, counts, strict=True)), labels, depth):
            return levels
    return {}


def _by_sums(counts: dict[int, np.ndarray], labels: dict[int, str], depth: int) -> Levels:
    """The levels, if every row above the innermost is the sum of the group that follows it."""
    whole = sum(counts.values())
    for end in (min(counts), max(counts)):  # a grand total, whatever it is called
        if (counts[end] * (depth + 1) == whole).all():
            counts = {i: each for i, each in counts.items() if i != end}
            break
    levels: Levels = {}
    owed: list[np.ndarray] = []  # what each open group still lacks of its sum
    groups: list[list[str]] = []
    for i, line in counts.items():
        levels[i] = len(owed) if line.any() else depth - 1
        if not line.any():
            continue
        if len(owed) < depth - 1:
            owed.append(line)
            groups += [[]] * (len(owed) == depth - 1)
            continue
        groups[-1].append(labels[i])
        owed = [lack - line for lack in owed]
        if min(lack.min() for lack in owed) < 0:
            return {}
        while owed and not owed[-1].any():
            owed.pop()
    several = sum(len(set(members)) == len(members) > 1 for members in groups)
    return levels if not owed and 2 * several > len(groups) > 1 else {}

"""Gives the two levels of a compact pivot table a column each."""

from dataclasses import replace

from pdcal_gui.engine.errors import listing
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import are_grades, usual_kind, whole_number
from pdcal_gui.files.reading.tables.rebuilt import Cell, cells_of, name_for, rebuilt
from pdcal_gui.files.reading.tables.table import InputTable


def with_levels(table: InputTable) -> InputTable:
    """The table with its groups' headings in a column of their own, if it has such headings.

    A heading stands among the labels of the first column, alone or with the sums of its group.
    """
    header, (first, *others) = table.header, table.header.columns.items()
    if (
        not (header.row and others)
        or table.origins
        or not _heading_rows(table, table.top)
        or (grid := cells_of(table)) is None
    ):
        return table
    if not (headings := _heading_rows(table, [[cell.text for cell in row] for row in grid])):
        return table
    rows, outer, empty = [], Cell(""), []
    for i, row in enumerate(grid):
        inner, rest = row[first[1]], [row[place] for _, place in others]
        if i in headings:
            outer, inner = inner, Cell("Total")
            if not any(cell.text for cell in rest):
                empty.append(row[0].row + 1)
        in_group = inner.text and i >= min(headings)
        rows.append([outer if in_group else Cell(""), inner, *rest])

    labels = [[row[level].text for row in rows[min(headings) :]] for level in (0, 1)]
    taken = [name for name, _ in others]
    inner_is_score = are_grades(labels[1]) or not are_grades(labels[0])
    score = first[0] if words.suggests("score", first[0]) else "Grade"
    score = (
        score if not words.columns_for("score", taken) else name_for(labels[inner_is_score], taken)
    )
    other_labels = labels[not inner_is_score]
    is_period = usual_kind(other_labels) == "period"
    other = name_for(other_labels if is_period else [], [*taken, score])
    names = [other, score] if inner_is_score else [score, other]
    notice = f"The headings {listing(dict.fromkeys(grid[i][first[1]].text for i in headings), 6)} are read as a column '{names[0]}'."
    above = [[Cell("")] * len(rows[0])] * table.area.top  # so that the rows keep their numbers
    made = rebuilt(
        [table],
        [*names, *taken],
        above + rows,
        notices=(*table.notices, notice),
        period=other if is_period else None,
    )
    sheet = replace(made.sheet, left_out=(("a heading", tuple(empty)),) * bool(empty))
    top = [[cell.text for cell in row] for row in rows][: len(table.top)]
    area = table.area._replace(left=0, right=None)
    return replace(
        made,
        sheet=sheet,
        header=made.header._replace(row=header.row, body=header.row),
        top=top,
        area=area,
    )


def _heading_rows(table: InputTable, grid: list[list[str]]) -> list[int]:
    """The places in the grid of the groups' headings. There are none unless labels recur."""
    first, *others = table.header.columns.values()
    start = table.header.row - table.area.top
    rows = {
        i: row
        for i, row in enumerate(grid)
        if i >= start and row[first] and not words.is_total(row[first])
    }
    labels = [row[first] for row in rows.values()]
    if len(set(labels)) == len(labels):
        return []
    alone = [i for i, row in rows.items() if not any(row[place] for place in others)]
    last = max((i for i in rows if i not in alone), default=0)
    alone = [i for i in alone if i < last]  # those below the table are notes
    if (
        len(alone) > 1
        and alone[0] == min(rows)
        and len({grid[i][first] for i in alone}) == len(alone)
    ):
        members = {row[first] for i, row in rows.items() if i not in alone}
        return (
            alone
            if not members & {grid[i][first] for i in alone} and 3 * len(alone) <= len(rows)
            else []
        )
    rows = {i: row for i, row in rows.items() if i <= last}
    counts = [[whole_number(row[place]) for row in rows.values()] for place in others]
    counts = [column for column in counts if None not in column and any(column)]
    lines = [*zip(rows, zip(*counts, strict=True), strict=True)] if counts else []
    for end in (0, -1):  # a grand total, whatever it is called, is a third of all the counts
        if lines and all(
            3 * (n or 0) == sum(filter(None, x)) for n, x in zip(lines[end][1], counts, strict=True)
        ):
            del lines[end]
            break
    groups: dict[int, list[str]] = {}
    left: list[int] = []
    for i, line in lines:
        if any(left):
            left = [have - (used or 0) for have, used in zip(left, line, strict=True)]
            groups[max(groups)] += [grid[i][first]] * any(line)
            if min(left) < 0:
                return []
        elif any(line):
            groups[i], left = [], [number or 0 for number in line]
    is_cut_short = len(grid) == len(table.top) and not table.is_short
    several = sum(len(set(members)) == len(members) > 1 for members in groups.values())
    return [*groups] if (is_cut_short or not any(left)) and 2 * several > len(groups) > 1 else []

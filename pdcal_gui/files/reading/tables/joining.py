"""Puts tables that have the same header below one another, and says when that is meant."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, permutations

import polars as pl

from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import closing_notes, kind_of, whole_number
from pdcal_gui.files.reading.sheets.sheet import HEAD_ROWS, head_of
from pdcal_gui.files.reading.tables.area import Area
from pdcal_gui.files.reading.tables.header import Header
from pdcal_gui.files.reading.tables.rebuilt import unused_name
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.reading import Part

_FULL_SHEETS = 65_535, 65_536, 1_000_001, 1_048_575, 1_048_576


def have_same_header(a: InputTable, b: InputTable) -> bool:
    names = ([*map(words.name_key, each.header.columns)] for each in (a, b))
    named = all(each.header.row or each.origins for each in (a, b))
    return named and sorted(next(names)) == sorted(next(names))


def belong_together(tables: Sequence[InputTable]) -> bool:
    """Whether tables with one header are the parts of one, and not copies or subsets."""
    if _periods(tables):
        return True
    if any(a.rows[:20] == b.rows[:20] for a, b in permutations(tables[:12], 2)):
        return False
    nested = any(is_within(a, b) for a, b in permutations(tables[:12], 2))
    if len({each.as_written.sheet for each in tables}) == 1:
        return not nested or len({each.as_written.title for each in tables}) == 1
    stems = {re.sub(r"[\W\d_]+", "", each.as_written.sheet.name or "") for each in tables}
    return (len(stems) == 1 and not nested) or len(_rows_of(tables[0])) in _FULL_SHEETS


def is_within(part: InputTable, whole: InputTable) -> bool:
    """Whether one summary could count some of the obligors that another counts."""
    if not (part.is_short and whole.is_short):
        return False
    names = [*whole.header.columns]
    columns = [[each.cells(each.column(name)) for name in names] for each in (part, whole)]
    counted = [
        i for i, cells in enumerate(columns[1]) if i and not words.suggests("score", names[i])
        and all(whole_number(cell) is not None for cell in cells + columns[0][i])
        and not all(kind_of(cell) == "period" for cell in cells if cell)
    ]  # fmt: skip
    labels = range(min(counted, default=0))
    lines = [
        {tuple(row[i] for i in labels): [whole_number(row[i]) or 0 for i in counted]
         for row in zip(*each, strict=True) if any(row[i] for i in counted) and not words.is_total(row[0])}
        for each in columns
    ]  # fmt: skip
    return (
        bool(counted and lines[0])
        and 2 * len(lines[1]) > len(columns[1][0])
        and all(
            key in lines[1] and all(a <= b for a, b in zip(line, lines[1][key], strict=True))
            for key, line in lines[0].items()
        )
    )


def joined(tables: Sequence[InputTable]) -> InputTable:
    """The tables as one, with a column that names the table, the sheet or the period of a row."""
    first, periods = tables[0], _periods(tables)
    labels, names = periods or _labels(tables), [*first.header.columns]
    on_sheets = len({each.as_written.sheet for each in tables}) > 1
    added = unused_name("Period" if periods else "Sheet" if on_sheets else "Table", names)
    frames = [
        _labelled_rows(each, names, label) for each, label in zip(tables, labels, strict=True)
    ]
    parts: list[Part] = []
    left_out: dict[str, list[int]] = {}
    for table, frame, start in zip(
        tables, frames, accumulate(map(len, frames), initial=0), strict=False
    ):
        sheet_name = table.as_written.sheet.name if on_sheets else ""
        for part in table.parts or [Part(1, table.area.top + 1, "")]:
            label = ", ".join(filter(None, (sheet_name, part.label)))
            parts.append(Part(start + part.start, part.first_row, label))
        for reason, rows in _not_data(table, frame, is_first=not start):
            left_out.setdefault(reason, []).extend(start + row for row in rows)

    def stacked(part: str, dtype: type[pl.DataType], i: int) -> pl.Series:
        """Column i of the sheets' `stored` or `filled` cells."""
        columns = []
        for table, frame in zip(tables, frames, strict=True):
            if i < len(names) and (of := getattr(table.sheet, part)):
                place = table.header.columns[table.column(names[i])]
                columns.append(of(place).slice(table.area.top, len(frame)))
            else:
                columns.append(pl.repeat(None, len(frame), dtype=dtype, eager=True))
        return pl.concat(columns)

    head = head_of(pl.concat(frame.head(HEAD_ROWS) for frame in frames))
    sheet = replace(
        first.sheet,
        pieces=lambda: [frame.lazy() for frame in frames],
        head=head,
        stored=partial(stacked, "stored", pl.Float64) if first.sheet.stored else None,
        filled=lambda i: stacked("filled", pl.Boolean, i).fill_null(False),
        bare=False,
        native=None,
        left_out=tuple((reason, tuple(rows)) for reason, rows in left_out.items() if rows),
        notices=tuple(dict.fromkeys(text for each in tables for text in each.sheet.notices)),
    )
    row, body = (max(number - first.area.top, 0) for number in first.header[:2])
    header = Header(row, body, {name: i for i, name in enumerate((*names, added))})
    gone = {number for _, rows in sheet.left_out for number in rows}
    top = [[""] * len(cells) if number in gone else cells for number, cells in enumerate(head, 1)]
    return replace(
        first,
        source=replace(first.source, tables="all") if on_sheets else first.source,
        sheet=sheet, header=header, top=top, area=Area(), parts=tuple(parts), origins=tuple(tables),
        period=first.period or (added if periods else None),
    )  # fmt: skip


def _labelled_rows(table: InputTable, names: list[str], label: str) -> pl.DataFrame:
    """The table's rows: the named columns, the label, and any cell too many in a line of text."""
    cells, last = _rows_of(table), max(table.header.columns.values()) + 1
    own = [pl.col(str(table.header.columns[table.column(name)])) for name in names]
    spills = table.area.right is None and last < cells.width and table.sheet.separator
    beyond = pl.col(str(last)) if spills else pl.lit(None, pl.String)
    is_filled = pl.any_horizontal(each.is_not_null() for each in own)
    columns = *own, pl.when(is_filled).then(pl.lit(label)), beyond
    return cells.select(each.alias(str(i)) for i, each in enumerate(columns))


def _not_data(
    table: InputTable, frame: pl.DataFrame, is_first: bool
) -> Iterator[tuple[str, list[int]]]:
    """The rows that hold no data, by reason. They count from 1 at the top of the table's area."""
    top, end = table.area.top, head_of(frame.tail(HEAD_ROWS)[:, :-2])

    def filled(first: int, last: int) -> list[int]:
        return [row for row in range(first, last + 1) if frame[row - 1, -2] is not None]

    if not is_first:
        yield "a further title or header", filled(1, table.header.body - top)
    yield (
        "a note below a table",
        filled(max(len(frame) - closing_notes(end), table.header.body - top) + 1, len(frame)),
    )
    for reason, rows in table.sheet.left_out:
        yield reason, [row - top for row in rows if 0 < row - top <= len(frame)]


def _rows_of(table: InputTable) -> pl.DataFrame:
    top, bottom = table.area.top, table.area.bottom
    return pl.concat([*table.sheet.pieces()]).slice(top, bottom and bottom - top).collect()


def _labels(tables: Sequence[InputTable]) -> list[str]:
    """What tells the tables apart: their sheets' names, their titles, or else their order."""
    written = [each.as_written for each in tables]
    for labels in ([each.sheet.name or "" for each in written], [each.title for each in written]):
        if all(labels) and len(set(labels)) == len(labels):
            return labels
    return [str(number) for number in range(1, len(tables) + 1)]


def _periods(tables: Sequence[InputTable]) -> list[str]:
    """Each table's period, if their titles or their sheets' names differ by nothing else."""
    written = [each.as_written for each in tables]
    for labels in ([each.title for each in written], [each.sheet.name or "" for each in written]):
        years = [
            max(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", label), default="") for label in labels
        ]
        rest = {label.replace(year, "") for label, year in zip(labels, years, strict=True)}
        periods = (
            labels
            if all(kind_of(label) == "period" for label in labels)
            else years
            if len(rest) == 1
            else []
        )
        if all(periods) and len(set(periods)) == len(tables):
            return periods
    return []

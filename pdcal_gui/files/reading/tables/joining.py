"""Puts tables that have the same header below one another, and says when that is meant."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, permutations
from operator import le

import polars as pl

from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import closing_notes, kind_of, usual_kind, whole_number
from pdcal_gui.files.reading.sheets.sheet import HEAD_ROWS, head_of
from pdcal_gui.files.reading.tables.area import Area
from pdcal_gui.files.reading.tables.header import Header
from pdcal_gui.files.reading.tables.rebuilt import unused_name
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.reading import Part

_MOST_COMPARED = 12
_FULL_SHEETS = 65_535, 65_536, 1_000_001, 1_048_575, 1_048_576


def have_same_header(a: InputTable, b: InputTable) -> bool:
    names = ([*map(words.name_key, each.header.columns)] for each in (a, b))
    named = all(each.header.row or each.origins for each in (a, b))
    return named and sorted(next(names)) == sorted(next(names))


def belong_together(tables: Sequence[InputTable]) -> bool:
    """Whether tables with one header are the parts of one, and not copies or subsets."""
    if _periods(tables):
        return True
    written, pairs = (
        [each.as_written for each in tables],
        [*permutations(tables[:_MOST_COMPARED], 2)],
    )
    nested = any(is_within(*pair) or _have_same_sums(*pair) for pair in pairs)
    if len({each.sheet for each in written}) == 1:
        is_untitled = len({each.title for each in written}) == 1
        return (is_untitled or not nested) and not _shares_rows(*tables[:2])
    names = [each.sheet.name or "" for each in written]
    is_copy = any(re.search(r" \(\d+\)$", name) for name in names)  # as Excel names one
    are_numbered = len({re.sub(r"[\W\d_]+", "", name) for name in names}) == 1 and not is_copy
    is_full = len(_rows_of(tables[0])) in _FULL_SHEETS
    return (is_full or (are_numbered and not nested)) and not _shares_rows(*tables[:2])


def is_within(part: InputTable, whole: InputTable) -> bool:
    """Whether one summary could count some of the obligors that another counts."""
    own, all_ = _counts_by_label(part, whole), _counts_by_label(whole, whole)
    return bool(own) and all(key in all_ and all(map(le, own[key], all_[key])) for key in own)


def _have_same_sums(a: InputTable, b: InputTable) -> bool:
    """Whether two summaries count the same portfolio, as under two models."""
    sums = [[*map(sum, zip(*_counts_by_label(x, a).values(), strict=True))] for x in (a, b)]
    return bool(sums[0]) and sums[0] == sums[1]


def _counts_by_label(table: InputTable, like: InputTable) -> dict[tuple[str, ...], list[int]]:
    """A summary's counts in the columns of one `like` it, or nothing if it is no summary."""
    names = [*like.header.columns]

    def is_count(name: str) -> bool:
        cells = like.values(name)
        is_label = (
            name == names[0] or words.suggests("score", name) or usual_kind(cells) == "period"
        )
        return not is_label and None not in map(whole_number, cells)

    counted = [i for i, name in enumerate(names) if is_count(name)] if table.is_short else []
    cells = zip(*(table.cells(table.column(name)) for name in names), strict=True)
    rows = [row for row in cells if counted and not words.is_total(row[0])]
    lines = {row[: counted[0]]: [whole_number(row[i]) or 0 for i in counted] for row in rows}
    is_summary = 2 * len(lines) > len(rows) and max(map(max, lines.values())) > 1
    return lines if is_summary else {}


def _shares_rows(a: InputTable, b: InputTable) -> bool:
    """Whether most rows of one table are in the other too, and that is no matter of chance."""
    hashes = []
    for table in (a, b):
        places = (str(table.header.columns[table.column(name)]) for name in a.header.columns)
        rows = _rows_of(table).slice(table.header.body - table.area.top).select(places)
        hashes.append(rows.filter(pl.any_horizontal(pl.all().is_not_null())).hash_rows())
    fewer, more = sorted(hashes, key=len)
    if more.n_unique() < 0.9 * len(more):
        return fewer.sort().equals(more.sort())
    return 2 * fewer.is_in(more.implode()).sum() > len(fewer)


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

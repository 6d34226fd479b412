"""Brings a table with periods, grades or flags across the top into long form."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

from pdcal_gui.engine.errors import listing
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import (
    are_grades,
    closing_notes,
    decimal_number,
    filled_down,
    kind_of,
    usual_kind,
    whole_number,
)
from pdcal_gui.files.reading.tables.area import Grid
from pdcal_gui.files.reading.tables.rebuilt import Cell, cells_of, name_for, rebuilt, unused_name
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.reading import Doubt, Part

Headings = dict[int, tuple[str, str]]  # for a column of numbers: its key, and what it measures

_MEASURES = "obligors", "default", "goods", "rate"
_PERIOD_IN_NAME = r"(?i)(?<![^\W_])(?:FY ?)?(?:(?:Q[1-4][ -]?)?(?:19|20)\d\d(?:[ -]?Q[1-4]|-\d\d)?|Y\d\d?)(?![^\W_])|(?:19|20)\d\d$"
_SEARCHED_ROWS, _SAMPLED_ROWS = 15, 20


class Long(NamedTuple):
    """A table as records. Each has its labels under `names`, and a cell for each measure.

    Where the table does not say what its numbers are, the one measure is "". `across` is the
    column that was made of the headings, and `places` give each record's row and heading.
    """

    table: InputTable
    names: list[str]
    labels: list[list[Cell]]
    measures: list[dict[str, Cell]]
    places: list[tuple[int, str]]
    across: str | None = None
    unused: tuple[str, ...] = ()

    @property
    def keys(self) -> list[tuple[str, ...]]:
        """Each record's labels, with those that a pivot table does not repeat."""
        columns = [[cell.text.casefold() for cell in x] for x in zip(*self.labels, strict=True)]
        outer = len(columns) - 1 - bool(self.across)  # a blank in the innermost label is a total
        columns[:outer] = map(filled_down, columns[:outer])
        return [*zip(*columns, strict=True)]


def unpivoted(table: InputTable, forced: bool = False) -> Long | None:
    """The records of a table with keys across the top. With `forced`, any headings are keys."""
    rows = [i for i, row in enumerate(table.top) if sum(map(bool, row)) > 1][:_SEARCHED_ROWS]
    if table.source.header_row:
        rows = [table.source.header_row - 1 - table.area.top]
    for at in rows:
        names, body = table.top[at], [row for row in table.top[at + 1 :] if any(row)]
        above = table.top[at - 1] if at else [""] * len(names)
        if not (body and any(map(_is_figure, body[0]))):
            continue
        numeric = _numeric_columns(
            body[:_SAMPLED_ROWS]
            if len(body) > 2 * _SAMPLED_ROWS
            else body[: len(body) - closing_notes(body)]
        )
        if not all(_is_figure(body[0][i]) or not body[0][i] for i in numeric):
            continue
        headings = _in_two_rows(above, names, numeric) or _in_names(names, numeric)
        is_top = sum(map(bool, above)) < sum(map(bool, names)) and not any(
            map(_is_figure, above[1:])
        )
        if is_top or table.source.header_row:
            headings = headings or _in_one_row(names, numeric, forced)
        if headings:
            return _records(table, at, headings)
        if any(map(_is_figure, names)):
            break  # the data has begun
    return None


def _is_figure(cell: str) -> bool:
    return bool(cell) and (words.is_numeric(cell) or words.is_missing(cell))


def _numeric_columns(body: Grid) -> list[int]:
    """The columns of numbers, apart from the table's first, which holds labels."""

    def is_numeric(cells: Sequence[str]) -> bool:
        values = [cell for cell in cells if not words.is_missing(cell)]
        return 5 * sum(map(words.is_numeric, values)) >= 4 * len(values)

    columns = [*enumerate(zip(*body, strict=True))]
    first = next((i for i, column in columns if any(column)), 0)
    return [i for i, column in columns[first + 1 :] if is_numeric(column)]


def _measures_named(names: Sequence[str]) -> int:
    return sum(bool(words.columns_for(role, names)) for role in _MEASURES)


def _in_two_rows(above: list[str], names: list[str], numeric: list[int]) -> Headings:
    """Headings in two rows, of which the upper may be merged or written once for each group."""
    upper = filled_down(above)
    counts = Counter(names[i] for i in numeric if not words.is_missing(names[i]))
    pairs = {
        i: (upper[i], names[i]) for i in numeric if names[i] and upper[i] and counts[names[i]] > 1
    }
    if len(pairs) < 4 or len(set(pairs.values())) < len(pairs):
        return {}
    tops, bottoms = zip(*pairs.values(), strict=True)
    is_full = 5 * len(pairs) >= 4 * len(set(tops)) * len(set(bottoms))
    if not is_full or all(any(map(words.is_numeric, level)) for level in (tops, bottoms)):
        return {}

    def is_key(labels: Sequence[str]) -> tuple[int, bool]:
        return -_measures_named(labels), usual_kind(labels) != "text"

    return _unless_scores(
        pairs if is_key(tops) >= is_key(bottoms) else {i: pair[::-1] for i, pair in pairs.items()}
    )


def _in_names(names: list[str], numeric: list[int]) -> Headings:
    """Headings such as "Obligors 2022" and "Defaults 2022"."""
    matches = ((i, re.search(_PERIOD_IN_NAME, names[i])) for i in numeric)
    pairs = {i: (m[0], names[i].replace(m[0], "").strip(" _-,:()")) for i, m in matches if m}
    counts = Counter(measure for _, measure in pairs.values())
    pairs = {i: pair for i, pair in pairs.items() if pair[1] and counts[pair[1]] > 1}
    return (
        _unless_scores(pairs) if len(pairs) >= 4 and len(set(pairs.values())) == len(pairs) else {}
    )


def _unless_scores(headings: Headings) -> Headings:
    """A score for each year belongs to a list of obligors, whose columns are left as they are."""
    measures = [each for _, each in headings.values() if words.name_key(each) != "pd"]
    return {} if words.columns_for("score", measures) else headings


def _in_one_row(names: list[str], numeric: list[int], forced: bool) -> Headings:
    """Headings that are all periods, default flags or grades."""
    keys = {i: names[i] for i in numeric if names[i]}
    periods = {i: key for i, key in keys.items() if kind_of(key) == "period"}
    flags = {i: key for i, key in keys.items() if words.is_flag(key)}
    others = {i: key for i, key in keys.items() if kind_of(key) != "total"}
    if len(flags) == 2 and len([key for key in others.values() if not words.is_missing(key)]) == 2:
        return {i: (key, "Frequency") for i, key in flags.items()}
    while (
        others
        and not forced
        and kind_of(others[min(others)]) == "text"
        and not are_grades([*others.values()][:2])
    ):
        del others[min(others)]  # a numeric label, such as the year
    chosen = (
        periods if len(periods) > 1 else others if forced or are_grades(others.values()) else {}
    )
    return (
        {i: (key, "") for i, key in chosen.items()}
        if len(set(chosen.values())) == len(chosen)
        else {}
    )


def _records(table: InputTable, at: int, headings: Headings) -> Long | None:
    if (grid := cells_of(table)) is None:
        return None
    head, body = table.top[at], [row for row in grid[at + 1 :] if any(cell.text for cell in row)]
    keys = [*dict.fromkeys(key for key, _ in headings.values())]
    if usual_kind(keys) == "period":  # an average beside the years would count as another year
        keys = [key for key in keys if kind_of(key) == "period"]
        headings = {i: pair for i, pair in headings.items() if pair[0] in keys}
    first = min(headings)
    body = [
        row
        for row in body
        if any(row[i].text for i in headings) and [cell.text for cell in row] != head
    ]
    left = [i for i in range(first) if any(row[i].text for row in body)]
    names: list[str] = []
    for i in left:
        given = head[i] or (table.top[at - 1][i] if at else "")
        names.append(
            unused_name(given, names) if given else name_for([row[i].text for row in body], names)
        )
    is_flag = all(measure == "Frequency" for _, measure in headings.values())
    across = unused_name("Default", names) if is_flag else name_for(keys, names)
    labels, measures, places = [], [], []
    written = {cell.text: cell for row in grid[max(at - 1, 0) : at + 1] for cell in row}
    for key in keys:
        for row in body:
            labels.append([*(row[i] for i in left), written.get(key, Cell(key))])
            measures.append({each: row[i] for i, (own, each) in headings.items() if own == key})
            places.append((row[0].row + 1, key))
    above = (
        filled_down(table.top[at - 1])
        if at and any(m for _, m in headings.values()) and not is_flag
        else [""] * len(head)
    )
    unused = (
        f"{above[i]} {name}".strip()
        for i, name in enumerate(head)
        if name and i > first and i not in headings
    )
    long = Long(table, [*names, across], labels, measures, places, across, tuple(unused))
    return long if labels else None


def as_records(table: InputTable) -> Long | None:
    """The records of a plain list that has labels and a single column of numbers."""
    *names, last = table.header.columns
    if not (
        table.header.row and table.is_short and 0 < len(names) < 4 and (grid := cells_of(table))
    ):
        return None
    *left, place = table.header.columns.values()
    body = [row for row in grid[table.header.body - table.area.top :] if row[place].text]
    labels, measures = (
        [[row[i] for i in left] for row in body],
        [{last: row[place]} for row in body],
    )
    return (
        Long(table, names, labels, measures, [(row[0].row + 1, "") for row in body])
        if body
        else None
    )


def with_measures_from_rows(long: Long, by_name: bool) -> Long | None:
    """The records with a column for each measure, where a label names the measure of its row."""
    keys = long.keys
    for i in range(len(long.names) - 1):
        written = filled_down([labels[i].text for labels in long.labels])
        distinct = [*dict.fromkeys(written)]
        plausible = 2 <= len(distinct) <= 8 and usual_kind(distinct) == "text"
        if not (_measures_named(distinct) > 1 if by_name else plausible) or len(set(keys)) < len(
            keys
        ):
            continue
        records: dict[tuple[str, ...], tuple[list[Cell], dict[str, Cell], tuple[int, str]]] = {}
        last = [Cell("")] * len(long.names)
        for key, labels, measure, cells, place in zip(
            keys, long.labels, written, long.measures, long.places, strict=True
        ):
            last = [
                cell if cell.text else before for cell, before in zip(labels, last, strict=True)
            ]
            record = records.setdefault(
                key[:i] + key[i + 1 :], (last[:i] + last[i + 1 :], {}, place)
            )
            record[1][measure] = cells[""]
        names = long.names[:i] + long.names[i + 1 :]
        if words.suggests("score", long.names[i]):  # the corner cell names what stands beside it
            names[-1] = long.names[i]
        others, measures, places = map(list, zip(*records.values(), strict=True))
        return Long(long.table, names, others, measures, places, names[-1], long.unused)
    return None


def paired(longs: Sequence[Long]) -> InputTable | None:
    """One table of two with the same labels, where one counts obligors and the other defaults."""

    def numbers(long: Long) -> dict[tuple[str, ...], str]:
        cells = (next(iter(each.values())).text for each in long.measures)
        return {
            key: cell
            for key, cell in zip(long.keys, cells, strict=True)
            if not any(map(words.is_total, key))
        }

    def says(long: Long, *roles: str) -> bool:
        names = *long.measures[0], long.table.title, long.table.sheet.name or ""
        return any(words.columns_for(role, names) for role in roles)

    candidates = []
    for whole, part in permutations(longs, 2):
        sizes, texts = (
            {key: whole_number(cell) for key, cell in numbers(whole).items()},
            numbers(part),
        )
        counts = {key: whole_number(cell) for key, cell in texts.items()}
        is_rate = says(part, "rate") or None in counts.values()
        if (
            None in sizes.values()
            or not texts.keys() <= sizes.keys()
            or len(sizes) < len(whole.labels) / 3
            or len(sizes) < 2
            or says(whole, "default", "rate")
            or len(set(whole.keys)) < len(whole.keys)
        ):
            continue
        if is_rate:
            fits = says(part, "rate") and all(
                decimal_number(x) is not None or words.is_missing(x) for x in texts.values()
            )
        else:
            within = says(whole, "goods") or all(
                (n or 0) <= (sizes[key] or 0) for key, n in counts.items()
            )
            few = 2 * sum(filter(None, counts.values())) < sum(filter(None, sizes.values()))
            fits = within and (
                says(part, "default") or (few and not says(part, "obligors", "goods", "score"))
            )
        if fits:
            candidates.append(
                (
                    (
                        says(part, "default"),
                        says(whole, "obligors"),
                        sum(filter(None, sizes.values())),
                        not is_rate,
                        -sum(filter(None, counts.values())),
                    ),
                    whole,
                    part,
                    is_rate,
                )
            )
    if not candidates:
        return None
    _, whole, part, is_rate = max(candidates, key=lambda each: each[0])
    first, second = (
        "Goods" if says(whole, "goods") else "Obligors",
        "Default rate" if is_rate else "Defaults",
    )
    cells = {
        key: next(iter(each.values())) for key, each in zip(part.keys, part.measures, strict=True)
    }
    zero = "0" if any(cell.text == "0" for cell in cells.values()) else "-"
    measures = [
        {
            first: next(iter(each.values())),
            second: cells.get(key, Cell("" if any(map(words.is_total, key)) else zero)),
        }
        for key, each in zip(whole.keys, whole.measures, strict=True)
    ]
    notice = (
        f"The {first.lower()} are read from {where(whole.table)}, and the {second.lower()} from "
        f"{where(part.table)}."
    )
    table = long_table(whole._replace(measures=measures), part.table, notice=notice)
    if is_rate or says(whole, "obligors", "goods"):
        return table
    advice = (
        f"If {where(whole.table)} counts only those that did not default, choose the shape 'goods'."
    )
    labels = {"counts": "All obligors", "goods": "Those that did not default"}
    return replace(
        table,
        doubts=(Doubt.about("shape", f"Whom does {where(whole.table)} count?", advice, labels),),
    )


def where(table: InputTable) -> str:
    """A table's place in its file, for a message."""
    table = table.as_written
    sheet = f"sheet '{table.sheet.name}'" if len(table.sheets) > 1 else ""
    if table.area == (0, 0, None, None) and sheet:
        return sheet
    title = f"'{table.title}' in " if table.title else ""
    return f"{title}{table.range}{' of ' * bool(sheet)}{sheet}"


def long_table(long: Long, *others: InputTable, notice: str = "") -> InputTable:
    """The records as a table, with a row for each."""
    measures = [*dict.fromkeys(name for each in long.measures for name in each)]
    names = [*long.names]
    for measure in measures:
        names.append(unused_name(measure or "Value", names))
    rows = [
        [*labels, *(cells.get(name, Cell("")) for name in measures)]
        for labels, cells in zip(long.labels, long.measures, strict=True)
    ]
    parts: list[Part] = []
    for number, (row, key) in enumerate(long.places, 1):
        if not parts or (parts[-1].first_row + number - parts[-1].start, parts[-1].label) != (
            row,
            key,
        ):
            parts.append(Part(number, row, key))
    notices, keys = [notice] * bool(notice), [*dict.fromkeys(key for _, key in long.places)]
    if long.across:
        unused = (
            f" Not used: the column{'s' * (len(long.unused) > 1)} {listing(long.unused, 4)}."
            * bool(long.unused)
        )
        notices.append(
            f"The headings {listing(keys, 6)} are read as a column '{long.across}'.{unused}"
        )
    period = long.across if long.across and usual_kind(keys) == "period" else None
    layout = "across" if long.across else "down"
    origins = long.table, *others
    return rebuilt(
        origins,
        names,
        rows,
        parts=tuple(parts),
        notices=tuple(notices),
        period=period,
        layout=layout,
    )

"""Brings a table with periods, grades or flags across the top into long form."""

import re
from dataclasses import replace
from typing import NamedTuple

from pdcal_gui.engine.errors import listing
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import (
    are_grades,
    filled_down,
    kind_of,
    usual_kind,
    whole_number,
)
from pdcal_gui.files.reading.tables.headings import (
    FREQUENCY,
    Headings,
    find_headings,
    measures_named,
)
from pdcal_gui.files.reading.tables.rebuilt import Cell, cells_of, name_for, rebuilt, unused_name
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.reading import Doubt, Part

_MOST_MEASURES = 8
_OPEN_YEAR = r"(?i)(19|20)\d\d ?(ytd|\*+|\(?p\)?)$"


class Record(NamedTuple):
    """A row of the long form. It comes from the file's `row`, under the heading `key`."""

    labels: list[Cell]
    measures: dict[str, Cell]
    row: int
    key: str = ""


class LongForm(NamedTuple):
    """A table as records, whose labels have these `names`.

    If it `is_across`, the last label was made of the headings. `unused` names the columns that are
    not in the records.
    """

    table: InputTable
    names: list[str]
    records: list[Record]
    is_across: bool = True
    unused: tuple[str, ...] = ()

    @property
    def measures(self) -> list[str]:
        return [*dict.fromkeys(name for record in self.records for name in record.measures)]

    @property
    def keys(self) -> list[str]:
        return [*dict.fromkeys(record.key for record in self.records)]

    @property
    def identities(self) -> list[tuple[str, ...]]:
        """Each record's labels as text, with those that a pivot table does not repeat."""
        labels = zip(*(record.labels for record in self.records), strict=True)
        columns = [[cell.text.casefold() for cell in column] for column in labels]
        outer = len(columns) - 1 - self.is_across  # a blank in the innermost label is a total
        columns[:outer] = map(filled_down, columns[:outer])
        return [*zip(*columns, strict=True)]


def unpivoted(table: InputTable) -> LongForm | None:
    """The records of a cross table, or None if this is not one."""
    found = find_headings(table, forced=table.source.layout == "across")
    if found is None or (grid := cells_of(table)) is None:
        return None
    at, headings = found[0], _without_averages(found[1])
    head, first = table.top[at], min(headings)
    rows = [row for row in grid[at + 1 :] if [cell.text for cell in row] != head]
    body = [row for row in rows if any(row[i].text for i in headings)]
    if not body:
        return None
    left = [i for i in range(first) if any(row[i].text for row in body)]
    left = [i for i in left if i == left[0] or not words.is_total(head[i])]
    # pandas writes the labels' names in a row of their own, and a pivot table may put them above.
    captions = [[cell.text for cell in rows[0]]] * (rows[0] is not body[0]) + table.top[at::-1][:2]
    names: list[str] = []
    for i in left:
        caption = next(filter(None, (row[i] for row in captions)), "")
        labels = [row[i].text for row in body]
        names.append(unused_name(caption, names) if caption else name_for(labels, names))
    keys: dict[str, dict[str, int]] = {}  # the column of each measure under each key
    for i, each in headings.items():
        keys.setdefault(each.key, {})[each.measure] = i
    written = {cell.text: cell for row in grid[max(at - 1, 0) : at + 1] for cell in row}
    records = [
        Record(
            [*(row[i] for i in left), written.get(key, Cell(key))],
            {measure: row[i] for measure, i in measures.items()},
            row[0].row + 1,
            key,
        )
        for key, measures in keys.items()
        for row in body
    ]
    unused = tuple(name for i, name in enumerate(head) if name and i not in (*left, *headings))
    return LongForm(table, [*names, name_for([*keys], names)], records, unused=unused)


def _without_averages(headings: Headings) -> Headings:
    """Among years, any other heading is a total or an average, and no further year."""
    if usual_kind(each.key for each in headings.values()) != "period":
        return headings
    return {
        i: x
        for i, x in headings.items()
        if kind_of(x.key) == "period" or re.match(_OPEN_YEAR, x.key)
    }


def with_measures_from_rows(long: LongForm) -> LongForm:
    """The records with a cell for each measure, if one of their labels names the measure."""
    identities = long.identities
    if long.measures != [""] or len(set(identities)) < len(identities):
        return long
    columns = [
        filled_down([record.labels[i].text for record in long.records])
        for i in range(len(long.names) - 1)
    ]
    named = [i for i, labels in enumerate(columns) if measures_named(labels) > 1]
    worded = [
        i
        for i, x in enumerate(columns)
        if usual_kind(x) == "text" and 1 < len({*x}) <= _MOST_MEASURES
    ]
    if (i := next(iter(named + worded), None)) is None:
        return long
    merged: dict[tuple[str, ...], Record] = {}
    labels = long.records[0].labels
    for identity, measure, record in zip(identities, columns[i], long.records, strict=True):
        labels = [new if new.text else old for new, old in zip(record.labels, labels, strict=True)]
        empty = record._replace(labels=labels[:i] + labels[i + 1 :], measures={})
        own = merged.setdefault(identity[:i] + identity[i + 1 :], empty)
        own.measures[measure] = record.measures[""]
    names = long.names[:i] + long.names[i + 1 :]
    if words.suggests("score", long.names[i]):  # the corner cell names what stands beside it
        names[-1] = long.names[i]
    return long._replace(names=names, records=[*merged.values()])


def long_table(long: LongForm, *others: InputTable) -> InputTable:
    """The records as a table, which may draw on `others` too."""
    long, doubts = _with_groups_chosen(long)
    names, measures = [*long.names], long.measures
    for measure in measures:
        names.append(unused_name(measure or "Value", names))
    rows = [
        [*record.labels, *(record.measures.get(name, Cell("")) for name in measures)]
        for record in long.records
    ]
    parts: list[Part] = []
    before: Record | None = None
    for number, record in enumerate(long.records, 1):
        if not before or (before.row + 1, before.key) != (record.row, record.key):
            parts.append(Part(number, record.row, record.key))
        before = record
    table = replace(rebuilt((long.table, *others), names, rows), parts=tuple(parts), doubts=doubts)
    if not long.is_across:
        return table
    notice = f"The headings {listing(long.keys, 6)} are read as a column '{long.names[-1]}'."
    notice += f" Not used: {listing(dict.fromkeys(long.unused), 4)}." * bool(long.unused)
    period = long.names[-1] if usual_kind(long.keys) == "period" else None
    return replace(table, notices=(notice,), period=period, layout="across")


def _with_groups_chosen(long: LongForm) -> tuple[LongForm, tuple[Doubt, ...]]:
    """All groups of columns, or the first if the others seem to count its obligors again.

    Years and grades hold different obligors. Other headings may be segments, but also two models,
    two horizons, or a number beside an amount.
    """
    keys, asked = long.keys, long.table.source.tables
    is_dated = usual_kind(keys) == "period" and all(sum(map(str.isdigit, x)) > 1 for x in keys)
    has_score = any(
        are_grades(r.labels[i].text for r in long.records) for i in range(len(long.names) - 1)
    )
    if is_dated or not has_score or long.measures == [FREQUENCY] or len(keys) < 2:
        return long, ()
    figures = [
        [
            [whole_number(r.measures.get(m, Cell("")).text) for r in long.records if r.key == key]
            for m in long.measures
        ]
        for key in keys
    ]
    sizes = [
        max((sum(filter(None, x)) for x in each if None not in x), default=0) for each in figures
    ]
    repeats = len(set(sizes)) == 1 or bool(words.columns_for("other figure", keys))
    if usual_kind(keys) == "period" and len(keys) > 3 and not (repeats or asked):  # Y1 … Y5
        return long, ()
    is_alone = asked == "one" if asked else repeats
    first = next((key for key in keys if not words.suggests("other figure", key)), keys[0])
    labels = {"one": f"Only '{first}'", "sheet": f"All {len(keys)} together"}
    if is_alone:
        others = (key for key in keys if key != first)
        notice = f"The columns under {listing(others, 4)} are not added to those under '{first}'."
        long = long._replace(records=[record for record in long.records if record.key == first])
    else:
        notice = (
            f"The columns under {listing(keys, 4)} are added up, as if their obligors differed."
        )
        labels = dict(reversed(labels.items()))
    doubt = Doubt.about("tables", "Which of the headings make up the portfolio?", notice, labels)
    return long, () if asked else (doubt,)

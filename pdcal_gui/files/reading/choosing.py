"""Opens a source as one table: the likeliest of those in it, in long form."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.roles import complete_roles
from pdcal_gui.files.reading.sheets.sources import Sheets, open_sheets
from pdcal_gui.files.reading.tables import crosstab
from pdcal_gui.files.reading.tables.crosstab import Long, where
from pdcal_gui.files.reading.tables.finding import find_tables
from pdcal_gui.files.reading.tables.joining import (
    belong_together,
    have_same_header,
    is_within,
    joined,
)
from pdcal_gui.files.reading.tables.outline import with_levels
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.reading import Answer, Doubt
from pdcal_gui.study.model.roles import Roles, Source

_MOST_OFFERED = 4
_NAMED = 3  # the completeness of a table whose score and defaults are both named


def open_table(source: Source, wanted: tuple[str, ...] = ()) -> InputTable:
    """Open the table that has the `wanted` columns, with its rows and columns as they stand."""
    tables = [*_tables(source, open_sheets(source))]
    return _chosen(tables, lambda table: (_has(table, wanted), _has_numbers(table)))


def open_portfolio(source: Source, roles: Roles | None = None) -> InputTable:
    """Open the table that has scores and defaults, or these `roles`, and bring it into long form."""
    book, given = open_sheets(source), roles or Roles()
    written = [*_tables(source, book)]
    tables = [_long_form(table, given) for table in written]

    @cache
    def fit(table: InputTable) -> tuple[int, ...]:
        return _has(table, given.columns), _completeness(table, given), _has_numbers(table)

    alone = len(written) == 1 and not (source.sheet and len(book.names) > 1)
    if not alone and not any(fit(x)[1] == _NAMED and not _is_half(x, given) for x in tables):
        if source.sheet and not source.range and source.tables != "all":
            written += _tables(replace(source, sheet=None), book, apart_from=written[0].sheet.name)
        pair = crosstab.paired([long for each in written if (long := _single_measure(each))])
        if pair and (not source.sheet or written[0].sheet in [each.sheet for each in pair.origins]):
            tables = [pair, *(each for each in tables if each.as_written not in pair.origins)]
    if source.layout == "across" and not any(table.layout == "across" for table in tables):
        raise InputError(
            f"No table in {source.name} has labels on the left, and headings above columns of "
            "numbers. Choose the range of such a table, or another layout."
        )
    return _chosen(tables, fit)


def _tables(source: Source, book: Sheets, apart_from: str | None = None) -> Iterator[InputTable]:
    """The tables of the sheet that is named, or else of every sheet."""
    names = [name for name in book.names if name != apart_from] if book.names else [""]
    if source.sheet is not None and book.names:
        same = [name for name in names if name.casefold() == source.sheet.casefold()]
        if not same:
            choices = listing(book.names, 12)
            raise InputError(f"{source.name} has no sheet '{source.sheet}'. It has {choices}.")
        names = [*dict.fromkeys(same[:1] + names * (source.tables == "all"))]
    failures = []
    for name in names:
        checkpoint()
        try:
            tables = find_tables(source, book.read(name), book.contents)
        except InputError as error:  # a chart or an empty sheet, which another may make up for
            if source.sheet is not None and name == names[0]:
                raise
            failures.append(error)
            continue
        yield from (replace(table, sheets=book.names) for table in tables)
    if len(failures) == len(names) and not apart_from:
        raise failures[0] if failures else InputError(f"{source.name} has no sheets.")


def _long_form(table: InputTable, given: Roles) -> InputTable:
    """The table with a row for each record, if it is not a list already."""
    layout = table.source.layout
    if layout == "down" or table.contents.large:
        return table
    long = crosstab.unpivoted(table, forced=layout == "across")
    is_certain = bool(long and len(long.measures[0]) > 1)
    if long and "" in long.measures[0]:
        named = crosstab.with_measures_from_rows(long, by_name=True)
        long, is_certain = (
            named or crosstab.with_measures_from_rows(long, by_name=False) or long,
            bool(named),
        )
    if layout:
        return crosstab.long_table(long) if long else table
    if long and (is_certain or _completeness(table, given) < _NAMED):
        across = crosstab.long_table(long)
        if _completeness(across, given):
            return across
    levelled = with_levels(table)
    return levelled if levelled is not table and _completeness(levelled, given) else table


def _is_half(table: InputTable, given: Roles) -> bool:
    """Whether a table could be the defaults of a summary whose obligors stand elsewhere."""
    return table.is_short and not complete_roles(table, given).obligors


def _single_measure(table: InputTable) -> Long | None:
    long = crosstab.unpivoted(table, table.source.layout == "across") or crosstab.as_records(table)
    return long if long and len(long.measures[0]) == 1 and table.sheet.visible else None


def _has(table: InputTable, wanted: tuple[str, ...]) -> int:
    return sum(map(table.has, wanted))


def _has_numbers(table: InputTable) -> bool:
    values = (value for column in table.header.columns for value in table.values(column))
    return any(words.is_numeric(value) or words.is_flag(value) for value in values)


def _completeness(table: InputTable, given: Roles) -> int:
    """0 unless the table has a score and defaults, and more the more their names show it."""
    if _has(table, given.columns) < len(given.columns):
        return 0
    roles = complete_roles(table, given)
    if not ((roles.score or roles.form) and roles.default and _has_numbers(table)):
        return 0
    outcomes = "default", "rate", "goods", "default date"
    named_default = given.default or any(words.suggests(role, roles.default) for role in outcomes)
    named_score = given.score or given.form or words.suggests("score", str(roles.score))
    return 1 + bool(named_default) + bool(named_default and named_score)


def _chosen(tables: list[InputTable], fit: Callable[[InputTable], tuple[int, ...]]) -> InputTable:
    """The first of the tables that fit best, with those that continue it, and any doubt."""
    if len(tables) == 1:
        return tables[0]
    source = tables[0].source
    ranks = {
        table: (table.as_written.sheet.visible or bool(source.sheet), *fit(table))
        for table in tables
    }
    named = [each for each in tables if each.as_written.sheet is tables[0].as_written.sheet]
    choices = named if source.sheet else tables
    best = max(ranks[table] for table in choices)
    fitting = [table for table in choices if ranks[table] == best]
    plausible = all(best[-2:])
    table = (
        fitting[0]
        if plausible
        else max(fitting, key=lambda each: len(each.rows) * len(each.header.columns))
    )
    like = [
        each
        for each in tables
        if each is table or (ranks[each][0] and have_same_header(each, table))
    ]
    on_sheet = [each for each in like if each.as_written.sheet is table.as_written.sheet]
    if len(asked := {"all": like, "sheet": on_sheet}.get(source.tables or "", [])) > 1:
        notice = f"{len(asked)} tables are read as one: {listing(map(where, asked), 4)}."
        return replace(joined(asked), notices=(*table.notices, notice))
    groups = [] if source.tables else [group for group in (like, on_sheet) if len(group) > 1]
    together = next(filter(belong_together, groups), None)
    if not together and len(like) > 1 and not source.tables:
        table = next((each for each in like if all(is_within(o, each) for o in like)), table)
    others = [
        each for each in dict.fromkeys((*like, *fitting)) if each not in (together or [table])
    ]
    if source.tables or not plausible or not (together or others):
        return table
    taken = joined(together) if together else table
    return replace(taken, doubts=(_doubt(table, together, others, like), *taken.doubts))


def _doubt(
    table: InputTable,
    together: list[InputTable] | None,
    others: list[InputTable],
    like: list[InputTable],
) -> Doubt:
    def alone(each: InputTable) -> Answer:
        written, place = each.as_written, where(each)
        area = written.area
        cells = (
            None
            if area == (0, 0, None, None)
            else area.text(max(written.header.columns.values()) + 1)
        )
        options = (
            ("sheet", written.sheet.name),
            ("range", each.source.range or cells),
            ("tables", "one"),
        )
        return Answer(place[0].upper() + place[1:], options)

    sheet = table.as_written.sheet.name
    as_one = Answer(f"All {len(like)} together", (("sheet", sheet), ("tables", "all")))
    answers = [*map(alone, [table, *others][:_MOST_OFFERED])]
    if together:
        answers.insert(
            0,
            as_one
            if together == like
            else Answer(
                f"The {len(together)} on this sheet", (("sheet", sheet), ("tables", "sheet"))
            ),
        )
        notice = f"{len(together)} tables with the same header are read as one: {listing(map(where, together), 4)}."
    else:
        answers += [as_one] * (len(like) > 1)
        notice = f"The table that is read is {where(table)}."
    if others:
        notice += f" Not read: {listing(map(where, others), 4)}."
    advice = "Choose a sheet or a range to read another" + ", or read like tables as one" * (
        not together and len(like) > 1
    )
    return Doubt("Which table holds the portfolio?", f"{notice} {advice}.", tuple(answers))

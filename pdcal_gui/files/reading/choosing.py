"""Opens a source as one table: the likeliest of those in it, in long form."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.roles import complete_roles
from pdcal_gui.files.reading.sheets.sources import Sheets, open_sheets
from pdcal_gui.files.reading.tables.choice import chosen
from pdcal_gui.files.reading.tables.crosstab import long_table, unpivoted, with_measures_from_rows
from pdcal_gui.files.reading.tables.finding import find_tables
from pdcal_gui.files.reading.tables.outline import with_levels
from pdcal_gui.files.reading.tables.pairing import paired
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.roles import Roles, Source

_NAMED = 3  # the completeness of a table whose score and defaults are both named
_OUTCOMES = "default", "rate", "goods", "default date"


def open_table(source: Source, wanted: tuple[str, ...] = ()) -> InputTable:
    """Open the table that has the `wanted` columns, with its rows and columns as they stand."""
    tables = [*_tables(source, open_sheets(source))]
    return chosen(tables, cache(lambda table: (_has(table, wanted), _has_numbers(table))))


def open_portfolio(source: Source, roles: Roles | None = None) -> InputTable:
    """Open the table that has scores and defaults, or these `roles`, in long form."""
    book, roles = open_sheets(source), roles or Roles()
    # Optional columns do not choose the layout, as they may be among those that it makes.
    given = replace(roles, period=None, segment=None)
    written = [*_tables(source, book)]
    tables = [_long_form(table, given) for table in written]

    @cache
    def fit(table: InputTable) -> tuple[int, ...]:
        return _has(table, roles.columns), _completeness(table, given), _has_numbers(table)

    def is_whole(table: InputTable) -> bool:
        """Whether it cannot be the defaults of a summary whose obligors stand elsewhere."""
        is_named = fit(table)[1] == _NAMED
        return is_named and bool(not table.is_short or complete_roles(table, given).obligors)

    unread = source.sheet and len(book.names) > 1 and not source.range and source.tables != "all"
    if (unread or len(written) > 1) and not any(map(is_whole, tables)):
        sheet = written[0].sheet.name if source.sheet else None
        written += _tables(replace(source, sheet=None), book, apart_from=sheet) if unread else ()
        if pair := paired(written, sheet):
            pair = replace(pair, source=source)
            tables = [pair, *(each for each in tables if each.as_written not in pair.origins)]
    if source.layout == "across" and not any(table.layout == "across" for table in tables):
        raise InputError(
            f"No table in {source.name} has labels on the left, and headings above columns of "
            "numbers. Choose the range of such a table, or another layout."
        )
    return chosen(tables, fit)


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
    if long := unpivoted(table):
        long = with_measures_from_rows(long)
        across = long_table(long)
        if layout or _counts_run_across(across, len(long.names) - 1, given):
            return across
    levelled = with_levels(table)
    return levelled if levelled is not table and _completeness(levelled, given) else table


def _counts_run_across(across: InputTable, left: int, given: Roles) -> bool:
    """Whether the obligors and the defaults come from the headings, and not the `left` columns.

    Otherwise the headings are of something else, such as each year's sales, and a row for each
    would count every obligor several times.
    """
    roles = complete_roles(across, given) if _completeness(across, given) else Roles()
    made = [*across.header.columns][left:]
    return roles.default in made and roles.obligors in made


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
    outcome = roles.default or roles.default_date
    if not ((roles.score or roles.form) and outcome and _has_numbers(table)):
        return 0
    is_given = given.default or given.default_date
    named_default = is_given or any(words.suggests(x, outcome) for x in _OUTCOMES)
    named_score = given.score or given.form or words.suggests("score", str(roles.score))
    return 1 + bool(named_default) + bool(named_default and named_score)

"""Opens a source as a table: the right sheet, with named columns."""

from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches

from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.disk import Contents
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.header import Header, find_header
from pdcal_gui.files.reading.sheet import Sheet
from pdcal_gui.files.reading.sources import Sheets, open_sheets
from pdcal_gui.study.model.dataset import Preview
from pdcal_gui.study.model.roles import Source


@dataclass(frozen=True, eq=False)
class InputTable:
    source: Source
    sheet: Sheet
    header: Header
    contents: Contents
    sheets: tuple[str, ...] = ()

    @property
    def preview(self) -> Preview:
        sheet, header = self.sheet, self.header
        rows = tuple(
            tuple(row[i] for i in header.columns.values()) for row in sheet.head[header.body :]
        )
        return Preview(
            tuple(header.columns), rows, header.body + 1, header.row,
            self.sheets, sheet.name, sheet.separator, sheet.encoding,
        )  # fmt: skip

    def column(self, name: str) -> str:
        """The column of this name, whatever its case, spaces or underscores."""
        names = list(self.header.columns)
        if name in names:
            return name
        key, keys = words.name_key(name), {n: words.name_key(n) for n in names}
        alike = [n for n in names if key and keys[n].replace(" ", "") == key.replace(" ", "")]
        same = alike or [n for n in names if keys[n].startswith(f"{key} column ")]
        if len(same) == 1:
            return same[0]
        if same:
            raise InputError(f"More than one column is named '{name}'. Choose {listing(same)}.")
        close = get_close_matches(name, names, 1)
        raise InputError(
            f"{self.source.name} has no column '{name}'. "
            + (f"Is it '{close[0]}'? " if close else "")
            + f"Its columns are {listing(names, 12)}."
        )

    def has(self, name: str) -> bool:
        with suppress(InputError):
            return bool(self.column(name))
        return False

    def values(self, name: str) -> list[str]:
        """The first filled cells of a column."""
        column = (row[self.header.columns[name]] for row in self.sheet.head[self.header.body :])
        return [cell for cell in column if not words.is_missing(cell)]


def open_table(source: Source, wanted: tuple[str, ...] = ()) -> InputTable:
    """Open a source. If it names no sheet, take the one with the `wanted` or the usual columns."""
    book = open_sheets(source)
    if book.names:
        return _best_sheet(source, book, wanted)
    return _table(source, book.read(""), book.contents)


def _table(
    source: Source, sheet: Sheet, contents: Contents, sheets: tuple[str, ...] = ()
) -> InputTable:
    if not any(map(any, sheet.head)):
        part = f"Sheet {sheet.name} of " if sheet.name else ""
        raise InputError(f"{part}{source.name} is empty.")
    header = find_header(sheet.head, 1 if sheet.bare else source.header_row)
    return InputTable(source, sheet, header, contents, sheets)


def _best_sheet(source: Source, book: Sheets, wanted: tuple[str, ...]) -> InputTable:
    contents = book.contents
    if source.sheet is not None:
        same = (name for name in book.names if name.casefold() == source.sheet.casefold())
        if (name := next(same, None)) is None:
            choices = listing(book.names, 12)
            raise InputError(f"{source.name} has no sheet '{source.sheet}'. It has {choices}.")
        return _table(source, book.read(name), contents, book.names)

    ranked, failures = [], []
    for name in book.names:
        checkpoint()
        try:
            sheet = book.read(name)
            table = _table(source, sheet, contents, book.names)
        except InputError as error:  # a chart or an empty sheet, which another may make up for
            failures.append(error)
            continue
        names = list(table.header.columns)
        keys = {words.name_key(name) for name in names}
        present = [words.name_key(name) in keys for name in wanted] or [
            bool(words.columns_for(role, names)) for role in ("score", "default")
        ]
        values = (value for column in names for value in table.values(column))
        has_numbers = any(words.is_numeric(value) or words.is_flag(value) for value in values)
        if sheet.visible and all(present) and has_numbers:
            return table
        ranked.append(
            ((sheet.visible, has_numbers, sum(present), len(sheet.head) * len(names)), table)
        )
    if not ranked:
        raise failures[0] if failures else InputError(f"{source.name} has no sheets.")
    return max(ranked, key=lambda entry: entry[0])[1]

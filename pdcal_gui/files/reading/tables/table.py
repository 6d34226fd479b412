"""A table on a sheet: its area, its named columns and its first rows."""

from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.files.disk import Contents
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import closing_notes
from pdcal_gui.files.reading.sheets.sheet import HEAD_ROWS, Sheet
from pdcal_gui.files.reading.tables.area import Area, Grid, cells_in
from pdcal_gui.files.reading.tables.header import Header, find_header
from pdcal_gui.study.model.dataset import Preview
from pdcal_gui.study.model.reading import Doubt, Part
from pdcal_gui.study.model.roles import Source


@dataclass(frozen=True, eq=False)
class InputTable:
    """A table as it stands in the file, or one that was put together from `parts` of `origins`.

    Attributes:
        top: The first rows of its area, with any titles and the header.
        sheets: The names of all the file's sheets.
        period: The column that PDCal made of periods which stood in headings.
    """

    source: Source
    sheet: Sheet
    header: Header
    contents: Contents
    top: Grid
    area: Area = Area()  # noqa: RUF009 (a tuple)
    sheets: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    parts: tuple[Part, ...] = ()
    origins: tuple["InputTable", ...] = ()
    layout: str = "down"
    period: str | None = None

    @property
    def as_written(self) -> "InputTable":
        """The first of the file's own tables that this one was made of."""
        return self.origins[0].as_written if self.origins else self

    @cached_property
    def rows(self) -> Grid:
        """The first rows below the header."""
        return self.top[self.header.body - self.area.top :]

    @property
    def is_short(self) -> bool:
        """Whether `rows` are all that the table has."""
        return len(self.top) < HEAD_ROWS

    @property
    def title(self) -> str:
        """The last line above the header that has one cell alone."""
        above = self.top[: self._first_row - self.area.top]
        return next((max(row) for row in reversed(above) if sum(map(bool, row)) == 1), "")

    @property
    def range(self) -> str:
        """The cells from the header to the table's end, as Excel names them."""
        places = self.header.columns.values()
        filled = [i + 1 for i, row in enumerate(self.top, self.area.top) if any(row)]
        bottom = filled[-1] if self.is_short else self.area.bottom
        return Area(self._first_row, min(places), bottom).text(max(places) + 1)

    @property
    def place(self) -> str:
        """Where the table stands in its file, for a message."""
        table = self.as_written
        sheet = f"sheet '{table.sheet.name}'" if len(table.sheets) > 1 else ""
        if sheet and table.area == Area():
            return sheet
        title = f"'{table.title}' in " if table.title else ""
        return f"{title}{table.range}{' of ' * bool(sheet)}{sheet}"

    @property
    def _first_row(self) -> int:
        """The place on the sheet of the header, or else of the first row with several cells."""
        wide = (i for i, row in enumerate(self.top, self.area.top) if sum(map(bool, row)) > 1)
        return self.header.row - 1 if self.header.row else next(wide, self.area.top)

    @property
    def preview(self) -> Preview:
        sheet, header, written = self.sheet, self.header, self.as_written
        rows = tuple(tuple(row[i] for i in header.columns.values()) for row in self.rows)
        return Preview(
            tuple(header.columns), rows, header.body + 1, written.header.row, self.sheets,
            written.sheet.name, sheet.separator, sheet.encoding, self.parts, self.layout,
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

    def cells(self, name: str) -> list[str]:
        """A column's first cells, apart from blank rows, repeated headers and notes."""
        place = self.header.columns[name]
        return [row[place] for row in self._data_rows]

    def values(self, name: str) -> list[str]:
        """The first filled cells of a column."""
        return [cell for cell in self.cells(name) if not words.is_missing(cell)]

    @cached_property
    def _data_rows(self) -> Grid:
        names = self.top[self.header.row - 1 - self.area.top] if self.header.row else None
        rows = [row for row in self.rows if any(row) and row != names]
        return rows[: len(rows) - closing_notes(rows)] or rows


def table_in(source: Source, sheet: Sheet, contents: Contents, area: Area) -> InputTable:
    """The table in an area of a sheet. Its header is found, unless the source names its row."""
    top, row = cells_in(sheet, area), source.header_row
    if not any(map(any, top)):
        part = f"Sheet {sheet.name} of " if sheet.name else ""
        part = f"The range {source.range} in {part[:1].lower()}{part[1:]}" if source.range else part
        raise InputError(f"{part}{source.name} is empty.")
    if sheet.bare:
        row = int(not area.top)
    elif row and not area.top < row <= area.top + len(top):
        first, last = area.top + 1, area.top + len(top)
        raise InputError(f"The header cannot be in row {row}: choose {first} to {last}, or 0.")
    header = find_header(top, row and row - area.top)
    header = Header(header.row and header.row + area.top, header.body + area.top, header.columns)
    return InputTable(source, sheet, header, contents, top, area)

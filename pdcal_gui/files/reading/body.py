"""The data rows of a table: the columns asked for, without blank rows, totals and notes."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import islice

import polars as pl

from pdcal_gui.engine.data.grade_order import MOST_GRADES
from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.engine.numerics.kernels import in_parallel
from pdcal_gui.engine.progress import checkpoint, quietly
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.numbers import parse_numbers, usual_mark
from pdcal_gui.files.reading.sheet import Piece, null_unless, tidy
from pdcal_gui.files.reading.table import InputTable
from pdcal_gui.study.model.dataset import MOST_REMARKS, Remark
from pdcal_gui.study.model.roles import DecimalMark

Step = dict[str, pl.Expr]

_FOOTER_ROWS = 30
_LONGEST_LABEL = 8
_CONVERTED = "Read as {:.15g}"


@dataclass(eq=False)
class Body:
    """The data rows of a table, in the columns that were asked for.

    In `frame`, "row" has Excel's row numbers and "0", "1" … the text of the `names`. To save memory
    on a large file, "0 plain" may hold the cells that are plain numbers.
    """

    table: InputTable
    names: list[str]
    frame: pl.DataFrame
    notices: list[str]
    remarks: list[Remark] = field(default_factory=list)

    @property
    def rows(self) -> pl.Series:
        return self.frame["row"]

    def text(self, name: str, at: pl.Series | None = None) -> pl.Series:
        """A column's text, in all rows or in those `at` these places."""
        frame, key = self.frame if at is None else self.frame[at], str(self.names.index(name))
        cells = pl.coalesce(pl.col(f"^{key}( plain)?$").cast(pl.String))
        return frame.select(cells.alias(name)).to_series()

    def typed(self, name: str) -> pl.Series:
        """A column's text, in which the cells that are kept as plain numbers are null."""
        return self.cells(name).cast(pl.String)

    def cells(self, name: str) -> pl.Series:
        """The cells of `typed` as they are kept, which may be as categories."""
        return self.frame[str(self.names.index(name))].alias(name)

    def numbers(self, name: str, mark: DecimalMark | None, whole: bool = False) -> pl.Series:
        """A column's numbers, and null for every other cell."""
        plain = self.frame.get_column(f"{self.names.index(name)} plain", default=None)
        if plain is not None and not plain.has_nulls():
            return plain
        text, sheet = self.typed(name), self.table.sheet
        if sheet.stored is None:
            numbers = parse_numbers(text, mark, usual_decimal(self.table), whole)
            top = slice(MOST_REMARKS)
            as_typed = numbers[top].eq_missing(text[top].cast(pl.Float64, strict=False))
            self.remark(numbers[top].is_not_null() & ~as_typed, name, _CONVERTED, numbers)
            return numbers if plain is None else plain.fill_null(numbers)
        stored = sheet.stored(self.table.header.columns[name]).gather(self.rows - 1)
        is_truth = text.is_in(["true", "false"]).fill_null(False)  # stored as 1 and 0
        stored = null_unless(~is_truth, stored)
        typed = null_unless(stored.is_null(), text)
        converted = parse_numbers(typed, mark, None, whole)
        if count := converted.count():
            rows = rows_named(self.rows.filter(converted.is_not_null()))
            notice = f"{count:,} in '{name}' stored as text, read as numbers: {rows}."
            if notice not in self.notices:  # a column may have two roles
                self.notices.append(notice)
                self.remark(converted.is_not_null(), name, _CONVERTED, converted)
        return stored.fill_null(converted)

    def labels(self, name: str) -> tuple[str, ...]:
        """A column's distinct values, if they are few enough to choose among."""
        distinct = self.text(name).unique().drop_nulls()
        values = map(tidy, distinct if len(distinct) <= MOST_GRADES else ())
        return tuple(sorted({value for value in values if not words.is_missing(value)}))

    def remark(
        self, which: pl.Series, name: str | None, what: str, values: pl.Series | None = None
    ) -> None:
        """Note `what` was done to these rows. It is formatted with each row's `values`, if any."""
        at = which.arg_true().head(MOST_REMARKS)
        cells = self.text(name or self.names[0], at)
        for i, row, cell in zip(at, self.rows.gather(at), cells, strict=True):
            action = what if values is None else what.format(values[i])
            self.remarks.append(Remark(row, action, name or "", tidy(cell)[:80]))

    def drop(self, unwanted: pl.Series, what: str) -> None:
        if unwanted.any():
            self.remark(unwanted, None, f"Left out as {what}")
            self.notices.append(f"Left out as {what}: {rows_named(self.rows.filter(unwanted))}.")
            self.frame = self.frame.filter(~unwanted)


def rows_named(rows: pl.Series) -> str:
    return f"row{'s' if len(rows) > 1 else ''} {listing(rows.head(10), 10, len(rows))}"


def usual_decimal(table: InputTable) -> DecimalMark | None:
    return table.sheet.decimal or usual_mark(cell for row in table.sheet.head for cell in row)


def read_body(
    table: InputTable,
    names: list[str],
    totals_anywhere: bool,
    amounts: Collection[str | None] = (),
    keep_all: bool = False,
) -> Body:
    """Read the named columns, and leave out blank rows, repeated headers, totals and notes.

    Without `totals_anywhere` only a closing row is a total, since a company may be named Total. Of
    the `amounts`, only the value matters and not its spelling. With `keep_all`, a closing row is a
    note only if the first named column alone is filled, with more than a label.
    """
    header = table.header
    frame = _read_pieces(table, _steps(table, names, amounts)).slice(header.body)
    body = Body(table, names, frame, [])
    for reason, rows in table.sheet.left_out:
        body.notices.append(f"Left out as {reason}: {rows_named(pl.Series(rows))}.")
    if header.body > header.row > 0:
        body.notices.append(f"Left out as part of the header: row {header.body}.")
    filled = frame["filled"]
    del frame  # or the rows would be held twice
    if table.sheet.stored and filled.any():  # the reader cannot tell an error value from a blank
        inside = body.rows.is_between(body.rows.filter(filled)[0], body.rows.filter(filled)[-1])
        body.drop(~filled & inside, "blank, or holding only error values")
    body.frame = body.frame.filter("filled")
    repeated = pl.all_horizontal(pl.col(str(i)).eq_missing(name) for i, name in enumerate(names))
    body.drop(body.frame.select(repeated).to_series(), "a repeat of the header")
    _drop_footer(body, keep_all)
    if totals_anywhere:
        total = pl.any_horizontal(pl.col("lead", "0").cast(pl.String).str.contains(words.TOTAL))
        body.drop(body.frame.select(total.fill_null(False)).to_series(), "a total")
    if body.frame["spills"].any():
        raise InputError(
            f"{table.source.name} has more cells than the header has names in "
            f"{rows_named(body.rows.filter(body.frame['spills']))}, so the columns may have "
            "shifted. A value there may hold the separator without quotes round it."
        )
    if body.frame.is_empty():
        raise InputError(f"{table.source.name} has a header but no rows of data.")
    body.frame = body.frame.drop("filled", "lead", "spills")
    return body


def _steps(table: InputTable, names: list[str], amounts: Collection[str | None]) -> list[Step]:
    """The steps that cut a piece down to what is kept. One expression would repeat their work."""
    header, sheet = table.header, table.sheet

    def cell(i: int) -> pl.Expr:
        return pl.col(str(i))

    width = len(sheet.head[0])
    named = [i for name, i in header.columns.items() if name != f"Column {i + 1}"]
    last = max(named or header.columns.values())
    spills = [cell(i).is_not_null() for i in range(last + 1, width) if sheet.separator]
    lead = pl.lit("") if sheet.bare else pl.coalesce(cell(i) for i in range(width))
    first = {str(i): cell(header.columns[name]) for i, name in enumerate(names)}
    first |= {"lead": lead.str.slice(0, 24), "spills": pl.any_horizontal(False, *spills)}

    lead = pl.col("lead")
    closing = lead.str.contains(f"{words.TOTAL}|{words.STATISTIC}")
    second = {"filled": lead.is_not_null(), "lead": pl.when(closing).then(lead)}
    third = {"lead": lead.cast(pl.Categorical)}
    for i, name in enumerate(names if table.contents.large else ()):
        text, many = pl.col(str(i)), len(set(table.values(name))) > MOST_GRADES
        if many and name in amounts and usual_decimal(table) == ".":
            second[f"{i} plain"], number = text.cast(pl.Float64, strict=False), pl.col(f"{i} plain")
            third[f"{i} plain"] = pl.when(number.is_finite()).then(number)
            text, many = pl.when(~number.is_finite().fill_null(False)).then(text), False
        third[str(i)] = text if many else text.cast(pl.Categorical)
    return [first, second, third]


def _read_pieces(table: InputTable, steps: list[Step]) -> pl.DataFrame:
    def kept(piece: Piece) -> pl.DataFrame:
        piece = piece.select(**steps[0])
        for step in steps[1:]:
            piece = piece.with_columns(**step)
        return piece.collect()

    frames, pieces = [], iter(table.sheet.pieces())
    try:
        while batch := list(islice(pieces, 4)):
            with quietly():
                checkpoint()
                frames += in_parallel(kept, batch)
    except pl.exceptions.PolarsError as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{table.source.name} cannot be read as a table: {cause}") from None
    return pl.concat(frames).with_row_index("row", 1)


def _drop_footer(body: Body, keep_all: bool) -> None:
    """Drop closing rows that are totals, or in which no needed cell looks like data."""
    frame, columns = body.frame, [str(i) for i in range(len(body.names))]

    def is_data(column: str, value: str | None) -> bool:
        if value is None:
            return False
        if (words.is_numeric(value) and not re.search(r"\d[:/-]\d", value)) or words.is_flag(value):
            return True
        return words.is_missing(value) or (frame[column] == value).sum() > 1

    keep = len(frame)
    for row in frame.tail(_FOOTER_ROWS).reverse().iter_rows(named=True):
        leads = row["lead"] or "", row["0"] or ""
        total = any(re.match(words.TOTAL, lead) for lead in leads) or any(
            re.match(words.STATISTIC, lead) and (frame[column] == lead).sum() == 1
            for lead, column in zip(leads, ("lead", "0"), strict=True)
        )
        plain = any(row.get(f"{column} plain") is not None for column in columns)
        if not total and (plain or any(is_data(column, row[column]) for column in columns)):
            break
        keep -= 1
    else:
        return  # no data at all, which the columns' own checks explain better
    for row in frame[keep:].iter_rows(named=True) if keep_all else ():
        first = row["0"] or ""
        note = len(first) > _LONGEST_LABEL and not any(row[column] for column in columns[1:])
        if note or row["lead"] or re.match(words.TOTAL, first):
            break
        keep += 1
    if keep < len(frame):
        body.drop(body.rows >= body.rows[keep], "a total or a note below the table")

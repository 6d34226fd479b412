"""The data rows of a table: the columns asked for, without blank rows, totals and notes."""

import re
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.engine.grade_order import MOST_GRADES
from pdcal_gui.files import vocabulary as words
from pdcal_gui.files.numbers import parse_numbers, usual_mark
from pdcal_gui.files.sheet import tidy, unpadded
from pdcal_gui.files.table import InputTable
from pdcal_gui.study.dataset import MOST_REMARKS, DecimalMark, Remark

_FOOTER_ROWS = 30


@dataclass(eq=False)
class Body:
    """Column "row" has Excel's row numbers, and column "0", "1" … the text of those asked for."""

    table: InputTable
    names: list[str]
    frame: pl.DataFrame
    notices: list[str]
    remarks: list[Remark] = field(default_factory=list)

    @property
    def rows(self) -> pl.Series:
        return self.frame["row"]

    def text(self, name: str) -> pl.Series:
        return self.frame[str(self.names.index(name))].alias(name)

    def numbers(self, name: str, mark: DecimalMark | None, whole: bool = False) -> pl.Series:
        """A column's numbers, and null for every other cell."""
        text, sheet = self.text(name), self.table.sheet
        if sheet.stored is None:
            usual = sheet.decimal or usual_mark(cell for row in sheet.head for cell in row)
            return parse_numbers(text, mark, usual, whole)
        stored = sheet.stored(self.table.header.columns[name]).gather(self.rows - 1)
        is_truth = text.is_in(["true", "false"]).fill_null(False)  # stored as 1 and 0
        stored = pl.select(pl.when(~is_truth).then(stored)).to_series()
        typed = pl.select(pl.when(stored.is_null()).then(text)).to_series().alias(name)
        converted = parse_numbers(typed, mark, None, whole)
        if count := converted.count():
            rows = rows_named(self.rows.filter(converted.is_not_null()))
            notice = f"{count:,} in '{name}' stored as text, read as numbers: {rows}."
            if notice not in self.notices:  # a column may have two roles
                self.notices.append(notice)
                self.remark(converted.is_not_null(), name, "Text read as a number")
        return stored.fill_null(converted)

    def labels(self, name: str) -> tuple[str, ...]:
        """A column's distinct values, if they are few enough to choose among."""
        distinct = self.text(name).unique().drop_nulls()
        values = map(tidy, distinct if len(distinct) <= MOST_GRADES else ())
        return tuple(sorted({value for value in values if not words.is_missing(value)}))

    def remark(self, which: pl.Series, name: str | None, what: str) -> None:
        at = which.arg_true().head(MOST_REMARKS)
        cells = self.text(name or self.names[0]).gather(at)
        found = zip(self.rows.gather(at), cells, strict=True)
        self.remarks += (Remark(row, what, name or "", tidy(cell)[:80]) for row, cell in found)

    def drop(self, unwanted: pl.Series, what: str) -> None:
        if unwanted.any():
            self.remark(unwanted, None, f"Left out as {what}")
            self.notices.append(f"Left out as {what}: {rows_named(self.rows.filter(unwanted))}.")
            self.frame = self.frame.filter(~unwanted)


def rows_named(rows: pl.Series) -> str:
    return f"row{'s' if len(rows) > 1 else ''} {listing(rows.head(10), 10, len(rows))}"


def read_body(table: InputTable, names: list[str], totals_anywhere: bool) -> Body:
    """Among obligors only a closing row counts as a total, since a company may be named Total."""
    header, source = table.header, table.sheet.text

    def cell(i: int) -> pl.Expr:
        text = unpadded(pl.col(str(i)))
        return pl.when(text != "").then(text)

    width = len(table.sheet.head[0])
    named = [i for name, i in header.columns.items() if name != f"Column {i + 1}"]
    last = max(named or header.columns.values())
    spills = [cell(i).is_not_null() for i in range(last + 1, width) if table.sheet.separator]
    selection = (
        source.with_row_index("row", 1)
        .slice(header.body)
        .select(
            "row",
            *(cell(header.columns[name]).alias(str(i)) for i, name in enumerate(names)),
            lead=pl.coalesce(cell(i) for i in range(width)).str.slice(0, 24),
            spills=pl.any_horizontal(False, *spills),
        )
    )
    try:
        frame = selection.collect(engine="streaming")
    except pl.exceptions.PolarsError as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{table.source.name} cannot be read as a table: {cause}") from None

    body = Body(table, names, frame, [])
    if header.body > header.row > 0:
        body.notices.append(f"Left out as part of the header: row {header.body}.")
    filled = frame["lead"].is_not_null()
    if table.sheet.stored and filled.any():  # the reader cannot tell an error value from a blank
        inside = body.rows.is_between(body.rows.filter(filled)[0], body.rows.filter(filled)[-1])
        body.drop(~filled & inside, "blank, or holding only error values")
    body.frame = body.frame.filter(pl.col("lead").is_not_null())
    repeated = pl.all_horizontal(pl.col(str(i)).eq_missing(name) for i, name in enumerate(names))
    body.drop(body.frame.select(repeated).to_series(), "a repeat of the header")
    _drop_footer(body)
    if totals_anywhere:
        total = pl.any_horizontal(pl.col("lead", "0").str.contains(words.TOTAL)).fill_null(False)
        body.drop(body.frame.select(total).to_series(), "a total")
    if body.frame["spills"].any():
        raise InputError(
            f"{table.source.name} has more cells than the header has names in "
            f"{rows_named(body.rows.filter(body.frame['spills']))}, so the columns may have "
            "shifted. A value there may hold the separator without quotes round it."
        )
    if body.frame.is_empty():
        raise InputError(f"{table.source.name} has a header but no rows of data.")
    body.frame = body.frame.drop("lead", "spills")
    return body


def _drop_footer(body: Body) -> None:
    """Closing rows that are totals, or in which no needed cell looks like data."""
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
        if not total and any(is_data(column, row[column]) for column in columns):
            break
        keep -= 1
    else:
        return  # no data at all, which the columns' own checks explain better
    body.drop(pl.Series(np.arange(len(frame)) >= keep), "a total or a note below the table")

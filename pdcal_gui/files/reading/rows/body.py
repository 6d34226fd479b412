"""The data rows of a table: the columns asked for, without blank rows, totals and notes."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import cast

import numpy as np
import polars as pl

from pdcal_gui.engine.data.grade_order import MOST_GRADES
from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.numerics.codes import by_first_row
from pdcal_gui.engine.numerics.kernels import in_parallel
from pdcal_gui.engine.progress import checkpoint, quietly
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.numbers import (
    AmbiguousNumber,
    likelier_mark,
    parse_number,
    parse_numbers,
    usual_mark,
)
from pdcal_gui.files.reading.rows.id_codes import IdCodes
from pdcal_gui.files.reading.sheets.sheet import Piece, null_unless, tidy
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.dataset import MOST_REMARKS, Remark
from pdcal_gui.study.model.reading import MOST_SHOWN, Doubt, LeftOut, ShownRow, rows_named
from pdcal_gui.study.model.roles import DecimalMark

Step = dict[str, pl.Expr]

TOTALS = "Totals and notes"

_FOOTER_ROWS = 30
_LONGEST_LABEL = 8
_CONVERTED = "Read as {:.15g}"


@dataclass(eq=False)
class Body:
    """The data rows of a table, in the columns that were asked for.

    In `frame`, "row" has the rows' numbers and "0", "1" … the text of the `names`. To save memory
    on a large file, "0 plain" may hold the cells that are plain numbers. Where a label is carried
    down, "0 from" has the row that it comes from. "lead" has a row's first cell if it is a word
    such as Total. `total` counts every row, and `left_out` those that are no longer in the frame.
    """

    table: InputTable
    names: list[str]
    frame: pl.DataFrame
    total: int = 0
    shown: int | None = None  # how many of the names have a role
    notices: list[str] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    statuses: dict[str, bool] = field(default_factory=dict)  # whether each means default

    @property
    def quiet(self) -> "Body":
        """The same rows, for a look at them that is not reported."""
        return Body(self.table, self.names, self.frame)

    def named(self, which: pl.Series | np.ndarray) -> str:
        """These rows as a message names them."""
        rows = self.rows.filter(pl.Series(which))
        return rows_named(rows.head(10), len(rows), self.table.parts)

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

    def coded(self, name: str) -> tuple[np.ndarray, pl.Series]:
        """Each row's text as a position among the column's distinct texts, or −1, and those."""
        has_plain = f"{self.names.index(name)} plain" in self.frame.columns
        cells = (self.text(name) if has_plain else self.cells(name)).cast(pl.Categorical)
        places = cells.to_physical()
        gap = cast(int, places.max() or 0) + 1
        pieces = (piece.fill_null(gap).to_numpy() for piece in places.get_chunks())
        codes, firsts = by_first_row(pieces, len(cells), gap)
        return codes, cells.gather(firsts).cast(pl.String)

    def numbers(self, name: str, mark: DecimalMark | None, whole: bool = False) -> pl.Series:
        """A column's numbers, and null for every other cell."""
        plain = self.frame.get_column(f"{self.names.index(name)} plain", default=None)
        if plain is not None and not plain.has_nulls():
            return plain.alias(name)
        text, sheet = self.typed(name), self.table.sheet
        if sheet.stored is None:
            numbers = self._parsed(text, mark, usual_decimal(self.table), whole)
            top = slice(MOST_REMARKS)
            as_typed = numbers[top].eq_missing(text[top].cast(pl.Float64, strict=False))
            self.remark(numbers[top].is_not_null() & ~as_typed, name, _CONVERTED, numbers)
            return (numbers if plain is None else plain.fill_null(numbers)).alias(name)
        rows = self.frame.get_column(f"{self.names.index(name)} from", default=self.rows)
        stored = sheet.stored(self.table.header.columns[name]).gather(rows - 1)
        is_truth = text.is_in(["true", "false"]).fill_null(False)  # stored as 1 and 0
        stored = null_unless(~is_truth, stored)
        typed = null_unless(stored.is_null(), text)
        converted = self._parsed(typed, mark, None, whole)
        if count := converted.count():
            named = self.named(converted.is_not_null())
            notice = f"{count:,} in '{name}' stored as text, read as numbers: {named}."
            if notice not in self.notices:  # a column may have two roles
                self.notices.append(notice)
                self.remark(converted.is_not_null(), name, _CONVERTED, converted)
        return stored.fill_null(converted).alias(name)

    def _parsed(
        self, text: pl.Series, mark: DecimalMark | None, usual: DecimalMark | None, whole: bool
    ) -> pl.Series:
        """The numbers in the text. If nothing shows its decimal mark, the likelier is a doubt."""
        try:
            return parse_numbers(text, mark, usual, whole)
        except AmbiguousNumber as error:
            example, sheet = error.example, self.table.sheet
        likelier = likelier_mark(text, example, usual, sheet.separator, whole)
        other: DecimalMark = "." if likelier == "," else ","
        readings = {str(each): f"{parse_number(example, each):g}" for each in (likelier, other)}
        notice = (
            f"In '{text.name}', '{example}' is read as {readings[likelier]}. If it means "
            f"{readings[other]}, set the decimal mark to '{other}'."
        )
        labels = {k: f"{v}, as '{k}' is the decimal mark" for k, v in readings.items()}
        self.doubt(Doubt.about("decimal", f"What is '{example}' in '{text.name}'?", notice, labels))
        return parse_numbers(text, likelier, None, whole)

    def doubt(self, doubt: Doubt) -> None:
        if doubt not in self.doubts:
            self.doubts.append(doubt)

    def blanks(self, name: str) -> pl.Series:
        """The cells that are empty or hold a dash, and not those that hold an error value."""
        text, filled = self.typed(name), self.table.sheet.filled
        empty = text.is_null()
        if filled and empty.any():
            empty &= ~filled(self.table.header.columns[name]).gather(self.rows - 1)
        return empty | text.is_in(words.DASHES).fill_null(False)

    def holding(self, name: str, values: Iterable[str]) -> pl.Series:
        """Which cells of a column hold one of these values, in any spelling."""
        text, keys = self.text(name), {words.value_key(tidy(value)) for value in values}
        spellings = [x for x in text.unique().drop_nulls() if words.value_key(tidy(x)) in keys]
        return text.is_in(spellings).fill_null(False)

    def labels(self, name: str) -> tuple[str, ...]:
        """A column's distinct values, if they are few enough to choose among."""
        has_plain = f"{self.names.index(name)} plain" in self.frame.columns
        distinct = (self.text(name) if has_plain else self.cells(name)).unique().drop_nulls()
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

    def shown_rows(self, at: pl.Series) -> tuple[ShownRow, ...]:
        """The rows `at` these places, in the columns that have a role."""
        columns = ([tidy(x)[:80] for x in self.text(name, at)] for name in self.names[: self.shown])
        return tuple(map(ShownRow, self.rows.gather(at), zip(*columns, strict=True)))

    def count_out(self, which: pl.Series, reason: str, gap_in: str = "") -> None:
        """Enter rows in the account as left out."""
        if size := int(which.sum()):
            rows = self.shown_rows(which.arg_true().head(MOST_SHOWN))
            earlier = next((each for each in self.left_out if each.reason == reason), None)
            if earlier:
                self.left_out.remove(earlier)
                size, rows = size + earlier.size, tuple(sorted(earlier.rows + rows))
            self.left_out.append(LeftOut(reason, size, rows[:MOST_SHOWN], gap_in))

    def leave_out(self, which: pl.Series, reason: str) -> None:
        if which.any():
            self.count_out(which, reason)
            self.frame = self.frame.filter(~which)

    def drop(self, which: pl.Series, what: str, reason: str = "") -> None:
        """Leave rows out with a notice, as being `what`. `reason` is their line in the account."""
        if which.any():
            self.remark(which, None, f"Left out as {what}")
            self.notices.append(f"Left out as {what}: {self.named(which)}.")
            self.leave_out(which, reason or what[0].upper() + what[1:])


def usual_decimal(table: InputTable) -> DecimalMark | None:
    return table.sheet.decimal or usual_mark(cell for row in table.top for cell in row)


def read_body(
    table: InputTable,
    names: list[str],
    amounts: Collection[str | None] = (),
    keep_all: bool = False,
    shown: int | None = None,
    keep_totals: bool = False,
    ids: str | None = None,
) -> Body:
    """Read the named columns, and leave out blank rows, headers, and what stands below the table.

    Of the `amounts`, only the value matters and not its spelling. With `keep_all`, a closing row is
    a note only if the first named column alone is filled, with more than a label. With
    `keep_totals`, closing totals are left for the caller to check. The column of `ids` is that of
    a history, in which they repeat.
    """
    coded = str(names.index(ids)) if ids and table.contents.large else None
    steps = _steps(table, names, amounts, coded)
    body = Body(table, names, _read_pieces(table, steps, coded), shown=shown)
    body.total, body.notices = len(body.frame), [*table.sheet.notices, *table.notices]
    body.doubts = [*table.doubts]
    _cut_to_table(body)
    filled = body.frame["filled"]
    if table.sheet.stored and filled.any() and not filled.all():
        # The reader cannot tell an error value from a blank.
        inside = body.rows.is_between(body.rows.filter(filled)[0], body.rows.filter(filled)[-1])
        body.drop(~filled & inside, "blank, or holding only error values", "Blank")
    body.leave_out(~body.frame["filled"], "Blank")
    written = table.as_written.header.columns
    repeated = pl.all_horizontal(
        pl.col(str(i)).eq_missing(name) for i, name in enumerate(names) if name in written or not i
    )
    body.drop(body.frame.select(repeated).to_series(), "a repeat of the header")
    _drop_footer(body, keep_all, keep_totals)
    if body.frame["spills"].any():
        raise InputError(
            f"{table.source.name} has more cells than the header has names in "
            f"{body.named(body.frame['spills'])}, so the columns may have shifted. A value there "
            "may hold the separator without quotes round it."
        )
    if body.frame.is_empty():
        raise InputError(f"{table.source.name} has a header but no rows of data.")
    body.frame = body.frame.drop("filled", "spills")
    return body


def _cut_to_table(body: Body) -> None:
    """Leave out the rows outside the table's area, its titles and header, and unreadable rows."""
    table, header, area = body.table, body.table.header, body.table.area
    for reason, numbers in table.sheet.left_out:
        beyond = [ShownRow(number, ()) for number in numbers if number > body.total]
        title = reason[0].upper() + reason[1:]
        body.leave_out(body.rows.is_in(numbers), title)
        if beyond:
            body.left_out.append(LeftOut(title, len(beyond), tuple(beyond[:MOST_SHOWN])))
        body.notices.append(
            f"Left out as {reason}: {rows_named(numbers[:10], len(numbers), table.parts)}."
        )
    body.total += sum(n > body.total for _, numbers in table.sheet.left_out for n in numbers)
    if area.top or area.bottom:
        outside = ~body.rows.is_between(area.top + 1, area.bottom or body.total)
        below = outside & body.frame["filled"] & (body.rows > area.top)
        if below.any() and not table.doubts:
            body.notices.append(f"Left out as below {table.range}: {body.named(below)}.")
        body.leave_out(outside, "Outside the range" if table.source.range else "Outside the table")
    above = body.rows.head(header.body) <= header.body
    body.count_out(above, "Header and titles")
    body.frame = body.frame.slice(int(above.sum()))  # a filter would copy every row
    if header.body > header.row > 0:
        body.notices.append(f"Left out as part of the header: row {header.body}.")


def _steps(
    table: InputTable,
    names: list[str],
    amounts: Collection[str | None],
    coded: str | None,
) -> list[Step]:
    """The steps that cut a piece down to what is kept. One expression would repeat their work."""
    header, sheet = table.header, table.sheet

    def cell(i: int) -> pl.Expr:
        return pl.col(str(i))

    inside = table.area.columns(len(sheet.head[0]))
    named = [i for name, i in header.columns.items() if name != f"Column {i + 1}"]
    last = max(named or header.columns.values())
    spills = [cell(i).is_not_null() for i in inside if i > last and sheet.separator]
    lead = pl.lit("") if sheet.bare else pl.coalesce(cell(i) for i in inside)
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
        third[str(i)] = text if many or str(i) == coded else text.cast(pl.Categorical)
    return [first, second, third]


def _read_pieces(table: InputTable, steps: list[Step], coded: str | None) -> pl.DataFrame:
    """The rows after these steps. The `coded` column ends up as categories."""

    def kept(piece: Piece) -> pl.DataFrame:
        piece = piece.select(**steps[0])
        for step in steps[1:]:
            piece = piece.with_columns(**step)
        return piece.collect()

    frames, pieces, ids = [], iter(table.sheet.pieces()), IdCodes()
    try:
        while batch := list(islice(pieces, 4)):
            with quietly():
                checkpoint()
                for frame in in_parallel(kept, batch):
                    frames.append(frame.with_columns(ids.coded(frame[coded])) if coded else frame)
    except pl.exceptions.PolarsError as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{table.source.name} cannot be read as a table: {cause}") from None
    frame = pl.concat(frames).with_row_index("row", 1)
    frame = frame.cast({"row": pl.UInt32})  # polars' compatible runtime counts in 64 bits
    return frame.with_columns(ids.as_categories(frame[coded])) if coded else frame


def _drop_footer(body: Body, keep_all: bool, keep_totals: bool) -> None:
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
        total = any(map(words.is_total, leads)) or any(
            re.match(words.STATISTIC, lead) and (frame[column] == lead).sum() == 1
            for lead, column in zip(leads, ("lead", "0"), strict=True)
        )
        plain = any(row.get(f"{column} plain") is not None for column in columns)
        if (
            _is_named_obligor(body, keep - 1)
            if total
            else (plain or any(is_data(column, row[column]) for column in columns[: body.shown]))
        ):
            break
        keep -= 1
    else:
        return  # no data at all, which the columns' own checks explain better
    for row in frame[keep:].iter_rows(named=True) if keep_all else ():
        first = row["0"] or ""
        note = len(first) > _LONGEST_LABEL and not any(row[column] for column in columns[1:])
        if note or row["lead"] or words.is_total(first):
            break
        keep += 1
    if keep < len(frame):
        closing = body.rows >= body.rows[keep]
        if keep_totals:
            closing &= ~frame["lead"].cast(pl.String).str.contains(words.TOTAL).fill_null(False)
        body.drop(closing, "a total or a note below the table", TOTALS)


def _is_named_obligor(body: Body, at: int) -> bool:
    """Whether a closing row named Total Energies or Max is an obligor, as it sums up nothing."""
    table, rows, leads = body.table, body.rows, body.frame["lead"]
    first, lead, start = next(iter(table.header.columns)), leads[at], at
    while start and leads[start - 1] and at - start < _FOOTER_ROWS:
        start -= 1
    names = table.values(first)
    has_names = first != body.names[0] and len(set(names)) >= 0.6 * len(names)
    if not (lead and start and has_names) or rows[at] - rows[start - 1] > at - start + 1:
        return False  # it may also stand apart, below a blank row
    scores, own = body.text(body.names[0]), body.text(body.names[0])[at]
    if own is None or not words.is_numeric(own):
        return own is not None and (scores == own).sum() > 1
    above = replace(body.quiet, frame=body.frame.head(at + 1))
    numbers = above.numbers(body.names[0], None)
    value, others = numbers[-1], numbers[:-1].filter(body.frame["lead"].head(at).is_null())
    figures = {"max": [others.max()], "min": [others.min()]}.get(
        lead[:3].casefold(),
        [others.sum(), others.count(), others.mean(), others.median(), others.std()],
    )
    decimals = len(re.sub(r"^[^.,]*[.,]?", "", own))
    return value is not None and not any(
        abs(value - x) <= 0.5 * 10**-decimals + 1e-9 * abs(value)
        for x in figures
        if isinstance(x, int | float)
    )

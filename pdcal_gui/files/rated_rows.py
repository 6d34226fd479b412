"""Every row of a table with its PD and grade."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from pdcal_gui.engine.errors import InputError, counted, listing, percent
from pdcal_gui.engine.kernels import chunks
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files import columns
from pdcal_gui.files.body import Body, read_body, rows_named, usual_decimal
from pdcal_gui.files.csv_writer import inert
from pdcal_gui.files.disk import replacing
from pdcal_gui.files.inspection import reopened
from pdcal_gui.files.table import InputTable, open_table
from pdcal_gui.files.workbook.rows import rows_workbook
from pdcal_gui.study.dataset import Roles, Source
from pdcal_gui.study.rating import Rating
from pdcal_gui.study.results import Results
from pdcal_gui.study.tables import Column, Table

ROW_SUFFIXES = ".xlsx", ".csv", ".parquet"


@dataclass(frozen=True, eq=False)
class RatedRows:
    """The `frame` ends with the PD and the grade. A CSV file keeps the source's marks."""

    frame: pl.DataFrame
    by_grade: Table
    notices: tuple[str, ...]
    separator: str = ","
    decimal_comma: bool = False

    @property
    def summary(self) -> str:
        pds = self.frame[:, -2]
        mean = percent(float(pds.drop_nulls().to_numpy().mean()))
        return f"{counted(pds.count(), 'row')} rated, with a mean PD of {mean}."


def rate_own_rows(results: Results) -> RatedRows:
    data = results.data
    return _rated(reopened(data.source, data.sha256), Rating.of(results), data.roles)


def rate_rows(source: Source, rating: Rating, roles: Roles) -> RatedRows:
    """What the `roles` leave open is as it was for the calibration."""
    wanted = rating.formula.names if rating.formula else (roles.score or rating.column,)
    roles = replace(roles, missing=(*roles.missing, *rating.missing))
    return _rated(open_table(source, wanted), rating, roles)


def _rated(table: InputTable, rating: Rating, roles: Roles) -> RatedRows:
    formula = rating.formula
    needed = [*map(table.column, formula.names if formula else [roles.score or rating.column])]
    checkpoint("Reading every column")
    every = list(dict.fromkeys((*needed, *table.header.columns)))
    body = read_body(table, every, False, needed, keep_gaps=True)
    if formula:
        read = {name: columns.amounts(body, name, roles) for name in needed}
        scores = formula(np.column_stack([each.to_numpy() for each in read.values()]))
    else:
        order = replace(roles, grade_order=rating.axis.grades)
        values, labels = columns.scores(body, needed[0], order)
        if labels and not rating.axis.grades:
            raise InputError(
                f"Column '{needed[0]}' holds grades ({listing(labels, 4)}), but the curve was "
                "fitted to numbers."
            )
        scores = values.to_numpy()
    checkpoint("Rating the rows")
    known = ~np.isnan(scores)
    if not known.any():
        raise InputError(f"No row of {table.source.name} has a score.")
    pds, grades = np.full(len(scores), np.nan), np.full(len(scores), len(rating.cuts), np.int16)
    pds[known], grades[known] = rating.rate(scores[known])
    names = [grade.name for grade in rating.scale.grades]
    added = {"Geometric score": pl.Series(scores, nan_to_null=True)} if formula else {}
    added["Calibrated PD"] = pl.Series(pds, nan_to_null=True)
    added["Calibrated grade"] = pl.Series([*names, None], dtype=pl.Enum(names)).gather(grades)

    comma = (roles.decimal or usual_decimal(table)) == "," and table.sheet.separator is not None
    frame = pl.DataFrame([_typed(body, name, comma) for name in table.header.columns])
    for name, column in added.items():
        while name in frame.columns:
            name += " (new)"
        frame = frame.with_columns(column.alias(name))
    notices = list(body.notices)
    if not known.all():
        rows = rows_named(body.rows.filter(~known))
        notices.append(f"No score, and so no PD, in {counted(int((~known).sum()), 'row')}: {rows}.")
    counts, sums = (np.bincount(grades[known], w, len(names)) for w in (None, pds[known]))
    lines = tuple(
        (name, n, total / n if n else None)
        for name, n, total in zip(names, counts.tolist(), sums.tolist(), strict=True)
    )
    heads = Column("Grade"), Column("Rows", "count"), Column("Mean PD", "percent")
    by_grade = Table("Rows by grade", heads, lines)
    return RatedRows(frame, by_grade, tuple(notices), table.sheet.separator or ",", comma)


def _typed(body: Body, name: str, comma: bool) -> pl.Series:
    """Numbers, if the column holds only those and gaps. An id such as 007 stays text."""
    checkpoint()
    text, sheet = body.text(name), body.table.sheet
    if sheet.stored:
        stored = sheet.stored(body.table.header.columns[name]).gather(body.rows - 1)
        numbers = pl.select(pl.when(~text.is_in(["true", "false"])).then(stored)).to_series()
    else:
        mark = "," if comma else r"\."
        plain = rf"^-?(?:(?:0|[1-9]\d{{0,14}})(?:{mark}\d+)?|\d(?:{mark}\d+)?[eE][+-]\d\d?)$"
        digits = pl.select(pl.when(text.str.contains(plain)).then(text)).to_series()
        numbers = (digits.str.replace(",", ".") if comma else digits).cast(pl.Float64)
    if not (numbers.count() and columns.is_gap(text.filter(numbers.is_null()), ()).all()):
        return text
    numbers = numbers.alias(name)
    whole = ((numbers == numbers.floor()) & (numbers.abs() < 1e15)).all()
    return numbers.cast(pl.Int64) if whole else numbers


def require_rows_format(path: Path) -> None:
    if path.suffix.lower() not in ROW_SUFFIXES:
        raise InputError(f"{path.name}: rows are saved as {', '.join(ROW_SUFFIXES)}.")


def save_rows(rows: RatedRows, path: Path) -> None:
    require_rows_format(path)
    with replacing(path) as file:
        if path.suffix.lower() == ".xlsx":
            rows_workbook(rows.frame, file)
            return
        # Through memory, as polars would hide which error the disk gave.
        for piece in _parquet(rows) if path.suffix.lower() == ".parquet" else _csv(rows):
            file.write(piece)


def _parquet(rows: RatedRows) -> Iterator[bytes]:
    checkpoint("Writing the rows")
    rows.frame.write_parquet(out := io.BytesIO())
    yield out.getvalue()


def _csv(rows: RatedRows) -> Iterator[bytes]:
    text = pl.col(pl.String)
    runs = text.str.contains("^[=+@-]") & ~text.str.contains(r"^[+-][\d.,]*%?$")
    for part in chunks(len(rows.frame)):
        checkpoint("Writing the rows", part.start / len(rows.frame))
        piece = rows.frame[part].with_columns(pl.nth(-1).cast(pl.String))
        piece = piece.with_columns(pl.when(runs).then(text.str.replace("^", "'")).otherwise(text))
        piece.rename(inert).write_csv(
            out := io.BytesIO(),
            include_bom=not part.start,
            include_header=not part.start,
            separator=rows.separator,
            decimal_comma=rows.decimal_comma,
        )
        yield out.getvalue()

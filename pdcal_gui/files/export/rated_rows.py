"""Every row of a table with its PD and grade."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from pdcal_gui.engine.errors import InputError, counted, listing
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.reading.choosing import open_portfolio, open_table
from pdcal_gui.files.reading.inspection import reopened
from pdcal_gui.files.reading.numbers import AMBIGUOUS
from pdcal_gui.files.reading.roles import complete_roles
from pdcal_gui.files.reading.rows import columns
from pdcal_gui.files.reading.rows.body import Body, read_body, usual_decimal
from pdcal_gui.files.reading.rows.data_rows import keep_data
from pdcal_gui.files.reading.shapes import shape_of
from pdcal_gui.files.reading.sheets.sheet import null_unless
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.display.tables import Column, Table
from pdcal_gui.study.model.roles import DecimalMark, Roles, Source

_DATE = r"^\d{4}-\d\d-\d\d( 00:00:00)?$"


@dataclass(frozen=True, eq=False)
class RatedRows:
    """A table's rows, and the columns `added` to them, which end with the assigned PD."""

    body: Body
    added: pl.DataFrame
    decimal: DecimalMark | None
    by_grade: Table
    notices: tuple[str, ...]
    assigned: str

    @property
    def summary(self) -> str:
        return f"{counted(self.added[:, -1].count(), 'row')} rated. {self.assigned}"

    @property
    def frame(self) -> pl.DataFrame:
        """All the columns, with numbers and dates typed as such where that is beyond doubt."""
        table = self.body.table
        if table.sheet.native:
            native, names = table.sheet.native()[self.body.rows - 2], table.header.columns
            own = [native[:, i].alias(name) for name, i in names.items()]
        else:
            own = [_typed_column(self.body, name, self.decimal) for name in table.header.columns]
        return pl.DataFrame(own).hstack(self.added)

    @property
    def as_spelt(self) -> pl.DataFrame:
        """All the columns, with the cells of a text file exactly as it spells them."""
        if self.body.table.sheet.separator is None:
            return self.frame
        own = [self.body.text(name) for name in self.body.table.header.columns]
        return pl.DataFrame(own).hstack(self.added)


def rate_own_rows(results: Results) -> RatedRows:
    data = results.data
    rows = _rate_table(
        reopened(data.source, data.sha256, data.roles),
        rating := Rating.of(results),
        replace(data.roles, missing=rating.missing),
    )
    periods = data.sample.periods if data.part else data.selection.periods
    if only := (*periods, *data.selection.segments):
        notice = f"The curve was fitted to {listing(only)} alone, but every row is rated."
        return replace(rows, notices=(notice, *rows.notices))
    return rows


def rate_rows(source: Source, rating: Rating, roles: Roles) -> RatedRows:
    """Rate the rows of a file. What the `roles` leave open is as it was for the calibration."""
    wanted = rating.formula.names if rating.formula else (roles.score or rating.column,)
    roles = replace(roles, missing=(*roles.missing, *rating.missing))
    table = open_table(source, wanted)
    if table.is_short and not rating.formula:  # a summary may have to be put into long form first
        listed = open_portfolio(source, Roles(wanted[0]))
        if listed.has(wanted[0]):
            summary = complete_roles(listed, replace(roles, score=wanted[0]))
            if summary.obligors and summary.default:
                table, roles = listed, summary
    return _rate_table(table, rating, roles)


def _rate_table(table: InputTable, rating: Rating, roles: Roles) -> RatedRows:
    formula = rating.formula
    needed = [*map(table.column, formula.names if formula else [roles.score or rating.column])]
    checkpoint("Reading every column")
    every_column = [*dict.fromkeys((*needed, *table.header.columns))]
    body = read_body(table, every_column, keep_all=True)
    if roles.default:
        keep_data(body, roles, shape_of(table, roles))
    scores = _scores(body, needed, rating, roles)
    checkpoint("Rating the rows")
    known, names = ~np.isnan(scores), [grade.name for grade in rating.scale.grades]
    if not known.any():
        raise InputError(f"No row of {table.source.name} has a score.")
    pds, grades = np.full(len(scores), np.nan), np.full(len(scores), len(names), np.int16)
    pds[known], grades[known] = rating.rate(scores[known])

    def unused_name(name: str) -> str:
        return unused_name(f"{name} (new)") if name in table.header.columns else name

    added = {"Geometric score": pl.Series(scores, nan_to_null=True)} if formula else {}
    added["Calibrated PD"] = pl.Series(pds, nan_to_null=True)
    added["Calibrated grade"] = pl.Series([*names, None], dtype=pl.Enum(names)).gather(grades)
    assigned = np.full(len(scores), np.nan)
    assigned[known] = rating.assigned(pds[known], grades[known])
    added["Assigned PD"] = pl.Series(assigned, nan_to_null=True)
    counts, sums = (np.bincount(grades[known], w, len(names)) for w in (None, pds[known]))
    lines = tuple(
        (name, n, total / n if n else None)
        for name, n, total in zip(names, counts.tolist(), sums.tolist(), strict=True)
    )
    heads = Column("Grade"), Column("Rows", "count"), Column("Mean PD", "percent")
    return RatedRows(
        body,
        pl.DataFrame({unused_name(name): column for name, column in added.items()}),
        roles.decimal or usual_decimal(table),
        Table("rows_by_grade", "Rows by grade", heads, lines),
        (
            *body.notices,
            *(each.notice for each in body.doubts),
            *_rating_notices(body, scores, rating),
        ),
        _about_assigned(rating),
    )


def _about_assigned(rating: Rating) -> str:
    if rating.grade_pd is None:
        return (
            "The curve file does not say which PD was tested, so Assigned PD is the grade's where "
            "it has one. If the grades were tested at their mean, use Calibrated PD."
        )
    return "Use the column Assigned PD, which is the PD that was tested."


def _scores(body: Body, names: list[str], rating: Rating, roles: Roles) -> Floats:
    """Each row's score, or NaN where it is missing."""
    if rating.formula:
        traits = [columns.amounts(body, name, roles).to_numpy() for name in names]
        return rating.formula(np.column_stack(traits))
    values, labels = columns.scores(body, names[0], replace(roles, grade_order=rating.axis.grades))
    if labels and not rating.axis.grades:
        raise InputError(
            f"Column '{names[0]}' holds grades ({listing(labels, 4)}), but the curve was fitted to "
            "numbers."
        )
    return values.to_numpy()


def _rating_notices(body: Body, scores: Floats, rating: Rating) -> list[str]:
    span = "{:.6g} to {:.6g}".format(*rating.observed)
    faults = {
        "No score, and so no PD,": np.isnan(scores),
        f"Check the score, which is far from those of the fit ({span}),": rating.far_out(scores),
        "A grade that the fit did not have gets a neighbour's name,": rating.not_a_grade(scores),
    }
    notices = [
        f"{fault} in {counted(int(which.sum()), 'row')}: {body.named(which)}."
        for fault, which in faults.items()
        if which.any()
    ]
    if omitted := body.table.sheet.omitted:
        notices.append(f"Left out, as they hold no plain values: the columns {listing(omitted)}.")
    return notices


def _typed_column(body: Body, name: str, decimal: DecimalMark | None) -> pl.Series:
    """A column as numbers or dates, if its other cells are gaps. An id such as 007 stays text."""
    checkpoint()
    text, sheet = body.text(name), body.table.sheet
    if sheet.stored:
        stored = sheet.stored(body.table.header.columns[name]).gather(body.rows - 1)
        values = null_unless(~text.is_in(["true", "false"]), stored).alias(name)
    else:
        mark = "," if decimal == "," else r"\."
        plain = rf"^-?(?:(?:0|[1-9]\d{{0,14}})(?:{mark}\d+)?|\d(?:{mark}\d+)?[eE][+-]\d\d?)$"
        clear = text.str.contains(plain) & ~(text.str.contains(AMBIGUOUS) & (decimal is None))
        values = null_unless(clear, text).str.replace(",", ".").cast(pl.Float64)
    if not values.count():
        dates = null_unless(text.str.contains(_DATE), text)
        values = dates.str.head(10).str.to_date("%F", strict=False)
    if not (values.count() and columns.is_gap(text.filter(values.is_null()), ()).all()):
        return text
    whole = values.dtype.is_float() and ((values == values.floor()) & (values.abs() < 1e15)).all()
    return values.cast(pl.Int64) if whole else values

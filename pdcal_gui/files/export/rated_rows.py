"""Every row of a table with its PD and grade."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from pdcal_gui.engine.errors import InputError, counted, listing
from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.export.lifetime_column import LIFETIME_PD, lifetime_pds
from pdcal_gui.files.reading.choosing import open_portfolio, open_table
from pdcal_gui.files.reading.inspection import reopened
from pdcal_gui.files.reading.numbers import AMBIGUOUS
from pdcal_gui.files.reading.roles import complete_roles
from pdcal_gui.files.reading.rows import columns
from pdcal_gui.files.reading.rows.body import Body, read_body, usual_decimal
from pdcal_gui.files.reading.rows.data_rows import keep_data
from pdcal_gui.files.reading.shapes import shape_of
from pdcal_gui.files.reading.sheets.sheet import null_unless, tidy
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.lifetime.rating import LifetimeRating, lifetime_rating
from pdcal_gui.study.analyses.segments.ratings import (
    AnyRating,
    SegmentRatings,
    first_of,
    rate,
    rating_in_use,
    rows_by_curve,
)
from pdcal_gui.study.display.tables import Column, Table
from pdcal_gui.study.model.roles import DecimalMark, Roles, Source

_DATE = r"^\d{4}-\d\d-\d\d( 00:00:00)?$"


@dataclass(frozen=True, eq=False)
class RatedRows:
    """A table's rows, and the columns `added` to them, which end with a PD."""

    body: Body
    added: pl.DataFrame
    decimal: DecimalMark | None
    by_grade: Table
    notices: tuple[str, ...]
    assigned: str

    @property
    def rated(self) -> int:
        return self.added.select(pl.selectors.enum()).to_series().count()

    @property
    def summary(self) -> str:
        return f"{counted(self.rated, 'row')} rated. {self.assigned}"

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
    data, rating = results.data, rating_in_use(results)
    rows = _rate_table(
        reopened(data.source, data.sha256, data.roles),
        rating,
        replace(data.roles, missing=first_of(rating).missing),
        lifetime_rating(results.study),
    )
    periods = data.sample.periods if data.part else data.selection.periods
    notice = ""
    if isinstance(rating, SegmentRatings):
        notice = f"The curves were fitted to {listing(periods)} alone, but every period is rated."
        notice *= bool(periods)
    elif only := (*periods, *data.selection.segments):
        notice = f"The curve was fitted to {listing(only)} alone, but every row is rated."
    if notice:
        return replace(rows, notices=(notice, *rows.notices))
    return rows


def rate_rows(
    source: Source, rating: AnyRating, roles: Roles, lifetime: LifetimeRating | None = None
) -> RatedRows:
    """Rate the rows of a file. What the `roles` leave open is as it was for the calibration."""
    shared = first_of(rating)
    wanted = shared.formula.names if shared.formula else (roles.score or shared.column,)
    roles = replace(roles, missing=(*roles.missing, *shared.missing))
    table = open_table(source, wanted)
    if table.is_short and not shared.formula:  # a summary may have to be put into long form first
        listed = open_portfolio(source, Roles(wanted[0]))
        if listed.has(wanted[0]):
            summary = complete_roles(listed, replace(roles, score=wanted[0]))
            if summary.obligors and summary.default:
                table, roles = listed, summary
    return _rate_table(table, rating, roles, lifetime)


def _rate_table(
    table: InputTable, rating: AnyRating, roles: Roles, lifetime: LifetimeRating | None
) -> RatedRows:
    shared = first_of(rating)
    formula = shared.formula
    needed = [*map(table.column, formula.names if formula else [roles.score or shared.column])]
    if isinstance(rating, SegmentRatings):
        roles = replace(roles, segment=_segment_column(table, roles.segment or rating.column))
    checkpoint("Reading every column")
    every_column = [*dict.fromkeys((*needed, *table.header.columns))]
    body = read_body(table, every_column, keep_all=True)
    if roles.default:
        keep_data(body, roles, shape_of(table, roles))
    scores = _scores(body, needed, shared, roles)
    checkpoint("Rating the rows")
    if np.isnan(scores).all():
        raise InputError(f"No row of {table.source.name} has a score.")
    places, on_segments = _segment_places(body, rating, str(roles.segment))
    pds, grades, assigned = rate(rating, scores, places)
    known, names = ~np.isnan(pds), [*shared.scale.names]

    def unused_name(name: str) -> str:
        return unused_name(f"{name} (new)") if name in table.header.columns else name

    added = {"Geometric score": pl.Series(scores, nan_to_null=True)} if formula else {}
    added["Calibrated PD"] = pl.Series(pds, nan_to_null=True)
    added["Calibrated grade"] = pl.Series([*names, None], dtype=pl.Enum(names)).gather(grades)
    added["Assigned PD"] = pl.Series(assigned, nan_to_null=True)
    on_terms: list[str] = []
    if lifetime:
        keys = np.full(len(scores), np.nan)
        keys[known] = shared.axis.keys(scores[known])
        over_term, on_terms = lifetime_pds(body, lifetime, keys, places, roles.decimal)
        if over_term is not None:
            added[LIFETIME_PD] = pl.Series(over_term, nan_to_null=True)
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
            *on_segments,
            *_rating_notices(body, scores, rating, places),
            *on_terms,
        ),
        _about_assigned(shared),
    )


def _segment_column(table: InputTable, name: str) -> str:
    try:
        return table.column(name)
    except InputError as error:
        need = "Each segment has its own curve, so the rows need their segments"
        raise InputError(f"{need} (--segment names the column). {error}") from None


def _segment_places(body: Body, rating: AnyRating, name: str) -> tuple[Ints | None, list[str]]:
    """The place of each row's curve if there are several, and a notice on the rows without one."""
    if not isinstance(rating, SegmentRatings):
        return None, []
    text = body.text(name).fill_null("")
    spellings = text.unique(maintain_order=True)
    labels = np.array([*map(tidy, spellings)], object)
    own = rating.places(labels)
    places = text.replace_strict(spellings, own, return_dtype=pl.Int16).to_numpy()
    if not (lost := places < 0).any():
        return places, []
    why = rating.without_curve(labels[own < 0])
    if lost.all():
        raise InputError(f"No row has a segment with a curve in column '{name}'. {why}")
    rows = f"{counted(int(lost.sum()), 'row')}: {body.named(lost)}"
    return places, [f"No curve for the segment, and so no PD, in {rows}. {why}"]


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


def _rating_notices(
    body: Body, scores: Floats, rating: AnyRating, places: Ints | None
) -> list[str]:
    faults, strange = {"No score, and so no PD,": np.isnan(scores)}, np.zeros(len(scores), bool)
    for name, part, rows in rows_by_curve(rating, scores, places):
        span = "{:.6g} to {:.6g}".format(*part.observed)
        fit = f"the fit to {name} ({span})" if name else f"the fit ({span})"
        faults[f"Check the score, which is far from those of {fit},"] = rows & part.far_out(scores)
        strange |= rows & part.not_a_grade(scores)
    faults["A grade that the fit did not have gets a neighbour's name,"] = strange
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

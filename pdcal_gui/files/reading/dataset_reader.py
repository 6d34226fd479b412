"""Turns a table and its roles into a dataset. Skipped rows are counted, and doubts are errors."""

from dataclasses import replace

import numpy as np
import polars as pl

from pdcal_gui.engine.data.grade_order import MOST_GRADES
from pdcal_gui.engine.data.rows import Coded, Rows
from pdcal_gui.engine.errors import FitError, InputError, listing, look_up
from pdcal_gui.engine.geometry.score import FORMS, MOST_CHARACTERISTICS
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.choosing import open_portfolio
from pdcal_gui.files.reading.doubts import encoding_doubts, role_doubts
from pdcal_gui.files.reading.roles import complete_roles, roles_like, unused_columns
from pdcal_gui.files.reading.rows import checks, columns
from pdcal_gui.files.reading.rows.body import Body, read_body
from pdcal_gui.files.reading.rows.carried_labels import carry_labels_down
from pdcal_gui.files.reading.rows.checks import Values
from pdcal_gui.files.reading.rows.outcomes import leave_out_values, outcomes
from pdcal_gui.files.reading.rows.totals import drop_subtotals, drop_totals
from pdcal_gui.files.reading.shapes import label_columns, shape_of
from pdcal_gui.files.reading.sheets.sheet import tidy
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.dataset import Dataset, RowAccount
from pdcal_gui.study.model.reading import Check, Doubt, Reconciliation
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.sampling import sampled

_EXAMPLES = 600
_Labels = dict[str, tuple[str, ...]]


def load(source: Source, roles: Roles) -> Dataset:
    """Open a source and read it, guessing the roles that are not given."""
    table = open_portfolio(source, roles)
    return read_dataset(table, complete_roles(table, roles))


def load_like(source: Source, first: Dataset) -> Dataset:
    """Read a second file, whose scores mean what those of the first do."""
    table = open_portfolio(source, Roles(first.roles.score, first.roles.default))
    try:
        return read_dataset(table, roles_like(table, first), first)
    except InputError as error:
        named = source.name in str(error)
        raise InputError(str(error) if named else f"{source.name}: {error}") from None


def read_dataset(table: InputTable, roles: Roles, like: Dataset | None = None) -> Dataset:
    """The dataset that a table gives with these roles. `like` fixes what its scores mean."""
    try:
        _require_roles(table, roles)
        data = _dataset(table, roles, like, like.defaulted_grades if like else ())
    except InputError as error:  # the cause may lie in the file, as with uncalculated formulas
        raise InputError(" ".join((str(error), *table.sheet.notices))) from None
    is_open = not (like or roles.form or roles.default_grade == "in" or data.defaulted_grades)
    grades = checks.wholly_defaulted_grades(data.sample) if is_open else ()
    if grades and (roles.default_grade or grades[0] not in roles.grade_order):
        return _dataset(table, roles, like, grades)
    return data


def _dataset(
    table: InputTable, roles: Roles, like: Dataset | None, defaulted: tuple[str, ...]
) -> Dataset:
    """Read the table. `defaulted` are grades that are known to hold obligors in default."""
    shape = shape_of(table, roles)
    body = _data_rows(table, roles, shape)
    leave_out_values(body, roles, must_occur=not like)
    checkpoint("Checking the values")
    by_name = _named_default_grades(body, roles)
    values, labels = _read_columns(body, roles, shape, defaulted + by_name)
    traits = [columns.amounts(body, name, roles) for name in roles.characteristics]
    values |= {f"trait {i}": column for i, column in enumerate(traits)}
    del traits
    values, in_default = _without_defaulted(body, values, roles, defaulted, by_name, not like)
    if "obligors" in values:
        _refuse_stray_exposure(body, roles, values)
        values = _without(body, values, (values["obligors"] == 0).fill_null(False), "No obligors")
    kept, account = _usable_rows(body, values, labels, roles)
    skipped, skips = account.skipped_in(np.ones(account.counts.shape, bool), table.parts)
    if skipped and skipped == len(body.frame):
        raise InputError(f"No row can be used. {skips[0]}")
    unrated, repeats = checks.unrated(body, values, roles), checks.repeated_ids(body, values, roles)
    rate = checks.rate_left_out(values, kept)
    rows = _rows(body, kept, values, labels, roles)
    is_worded = bool(
        roles.score and unrated.passed is False and _has_unrated_word(body, values, roles)
    )
    body.frame = body.frame.clear()  # the text takes more room than all that follows
    del values

    doubts = (
        *(each for each in body.doubts if not (roles.shape and each.option == "shape")),
        *role_doubts(table, roles, shape),
        *encoding_doubts(table, roles, labels),
    )
    objections = [each.text for each in (in_default, repeats, rate) if each.passed is False]
    notices = *body.notices, *[unrated.text] * is_worded, *objections, *unused_columns(table, roles)
    account = replace(
        account, notices=(*dict.fromkeys((*notices, *(each.notice for each in doubts))),)
    )
    try:
        parts = sampled(rows, roles, labels.get("score", ()), [*skips, *account.notices], like)
    except (InputError, FitError) as error:
        raise InputError(" ".join((str(error), *skips))) from None
    return Dataset(
        replace(table.source, sheet=table.as_written.sheet.name),
        roles,
        table.preview,
        **parts._asdict(),
        skipped=skipped,
        outcomes=(*body.statuses, *roles.left_out_values)[:MOST_GRADES],
        default_outcomes=tuple(value for value, is_default in body.statuses.items() if is_default),
        periods=labels.get("period", ()),
        segments=labels.get("segment", ()),
        remarks=tuple(sorted(set(body.remarks))),
        sha256=table.contents.sha256,
        account=account if roles.period or roles.segment else None,
        shape=shape,
        reconciliation=Reconciliation(body.total, len(rows.defaults), tuple(body.left_out)),
        checks=(repeats, in_default, unrated, checks.codes(parts.sample), rate),
        doubts=doubts,
        defaulted_grades=defaulted + by_name if in_default.passed is False else (),
    )


def _data_rows(table: InputTable, roles: Roles, shape: str) -> Body:
    """The rows that hold data, with every label in place and no total among them."""
    checkpoint("Reading the columns")
    labels = [name for name in (roles.score, roles.period, roles.segment) if name]
    if shape != "rows":
        labels = label_columns(table, roles) + [str(roles.default)] * (shape == "frequencies")
        labels.sort(key=table.header.columns.__getitem__)
    numeric = roles.score, roles.rival, roles.pd, roles.exposure, *roles.characteristics
    names = [*dict.fromkeys((*roles.columns, *labels))]
    amounts, is_summary = () if roles.decimal == "," else numeric, shape != "rows"
    body = read_body(table, names, amounts, shown=len(roles.columns), keep_totals=is_summary)
    carry_labels_down(body, labels, is_summary)
    if shape == "rows":
        drop_subtotals(body, roles)
    else:
        drop_totals(body, labels, roles, shape)
    if body.frame.is_empty():
        raise InputError(f"{table.source.name} has totals, but no rows of data.")
    body.frame = body.frame.drop("lead")
    return body


def _named_default_grades(body: Body, roles: Roles) -> tuple[str, ...]:
    if not roles.score or roles.default_grade == "in":
        return ()
    many = len(set(body.table.values(roles.score))) > MOST_GRADES
    labels = [*(body.table.values(roles.score) if many else body.labels(roles.score))]
    return tuple(
        each for each in checks.named_default_grades(labels) if each not in roles.grade_order
    )


def _without(body: Body, values: Values, which: pl.Series, reason: str) -> Values:
    """Leave rows out of the body, and return the values of the others."""
    body.leave_out(which, reason)
    return (
        {role: column.filter(~which) for role, column in values.items()} if which.any() else values
    )


def _without_defaulted(
    body: Body,
    values: Values,
    roles: Roles,
    by_rate: tuple[str, ...],
    by_name: tuple[str, ...],
    may_ask: bool,
) -> tuple[Values, Check]:
    """The values without the obligors of the default grades, and the check that says so."""
    grades, size = by_rate + by_name, 0
    if grades and roles.score:
        text, keys = body.text(roles.score), {*map(words.value_key, grades)}
        spellings = [x for x in text.unique().drop_nulls() if words.value_key(tidy(x)) in keys]
        which = text.is_in(spellings).fill_null(False)
        size = checks.obligors_in(values, which)
        body.remark(which, roles.score, "Left out as already in default")
        values = _without(body, values, which, "Already in default")
    check = checks.in_default(grades, size, roles)
    if by_rate and may_ask and not roles.default_grade:
        question = (
            f"Every obligor in grade {by_rate[0]} is a default. Were they in default already?"
        )
        notice = (
            f"If grade {by_rate[0]} is one for performing obligors, keep it under Default grade."
        )
        answers = {"out": "Yes: leave them out", "in": "No: keep them"}
        body.doubt(Doubt.about("default_grade", question, notice, answers))
    return values, check


def _has_unrated_word(body: Body, values: Values, roles: Roles) -> bool:
    gaps = body.text(str(roles.score), values["score"].is_null().arg_true())
    return gaps.str.to_lowercase().is_in(words.UNRATED_WORDS).any()


def _require_roles(table: InputTable, roles: Roles) -> None:
    if not (roles.score or roles.form) or roles.default is None:
        lacking = "defaults" if roles.score or roles.form else "scores or grades"
        raise InputError(
            f"Choose the column that holds the {lacking}. {table.source.name} has "
            f"{listing(table.header.columns, 12)}."
        )
    for name in roles.columns:
        table.column(name)
    own = [name for role, name in roles.single.items() if role != "pd" or name != roles.score]
    if len(set(own)) < len(own) or roles.default in roles.characteristics:
        raise InputError("Each role needs its own column, but one is chosen twice.")
    if roles.form:
        look_up(FORMS, roles.form, "geometric score")
        if not roles.characteristics:
            raise InputError("Choose the characteristics from which to build the score.")
    if len(roles.characteristics) > MOST_CHARACTERISTICS:
        raise InputError(f"Choose at most {MOST_CHARACTERISTICS} characteristics.")
    if roles.shape not in (None, "rows") and not roles.obligors:
        raise InputError(
            f"Choose the column that counts obligors. {table.source.name} has {listing(table.header.columns, 12)}."
        )
    if roles.obligors and (roles.characteristics or roles.id):
        what = "Characteristics need" if roles.characteristics else "An id column needs"
        raise InputError(f"{what} one row for each obligor, but '{roles.obligors}' holds counts.")


def _read_columns(
    body: Body, roles: Roles, shape: str, defaulted: tuple[str, ...]
) -> tuple[Values, _Labels]:
    """Each column's values and, where those are codes, their labels, by the fields of `Rows`."""
    values, labels = {}, {}
    if roles.score:
        values["score"], labels["score"] = columns.scores(body, roles.score, roles, defaulted)
    values |= outcomes(body, roles, shape)
    if roles.period:
        values["period"], labels["period"] = columns.periods(body, roles.period, roles)
    if roles.segment:
        values["segment"], labels["segment"] = columns.segments(body, roles.segment)
    if roles.exposure:
        values["exposure"] = columns.exposures(body, roles.exposure, roles)
    if roles.pd:
        values["pd"] = columns.pds(body, roles.pd, roles)
    if roles.id:
        values["ids"] = columns.ids(body, roles.id)
    if roles.rival:
        values["rival"] = columns.scores(body, roles.rival, replace(roles, grade_order=()))[0]
    return values, labels


def _usable_rows(
    body: Body, values: Values, labels: _Labels, roles: Roles
) -> tuple[pl.Series, RowAccount]:
    """Which rows have every needed value, and where the rows fall among periods and segments."""
    kept = pl.repeat(True, len(body.frame), eager=True)
    needed = (
        column for role, column in values.items() if roles.form or not role.startswith("trait")
    )
    gappy = [*{column.name: column for column in needed if column.has_nulls()}.values()]
    for column in gappy:
        body.remark(column.is_null() & kept, column.name, "Skipped: no value")
        body.count_out(column.is_null() & kept, f"No value in '{column.name}'", column.name)
        kept &= column.is_not_null()
    lost = (~kept).arg_true()

    shape = tuple(len(labels.get(role, ())) + 1 for role in ("period", "segment"))
    cells = pl.DataFrame({"kept": kept, **values}).select(
        "kept",
        *(
            (pl.col(role).fill_null(size - 1) if role in values else pl.lit(0)).alias(role)
            for role, size in zip(("period", "segment"), shape, strict=True)
        ),
    )
    counts, used = np.zeros(shape, np.int64), np.zeros(shape, bool)
    spread = pl.int_range(
        0, len(kept) * (shape != (1, 1)), -(-len(kept) // _EXAMPLES) or 1, eager=True
    )
    examples = body.shown_rows(spread), tuple(cells[spread, 1:].iter_rows())
    if shape != (1, 1):
        sums = cells.group_by("period", "segment").agg(pl.len(), pl.col("kept").any())
        period, segment, sizes, any_kept = (column.to_numpy() for column in sums)
        counts[period, segment], used[period, segment] = sizes, any_kept
    skipped = [each.gather(lost) for each in (body.rows, cells["period"], cells["segment"])]
    gaps = np.array([column.gather(lost).is_null() for column in gappy], bool)
    names = tuple(column.name for column in gappy)
    gaps = gaps.reshape(len(names), len(lost)).T
    return kept, RowAccount(counts, used, np.column_stack(skipped), gaps, names, (), *examples)


def _refuse_stray_exposure(body: Body, roles: Roles, values: Values) -> None:
    if roles.exposure:
        stray = ((values["obligors"] == 0) & (values["exposure"] > 0)).fill_null(False)
        columns.refuse(body, roles.exposure, stray, "an exposure without obligors")


def _rows(
    body: Body,
    kept: pl.Series,
    values: Values,
    labels: _Labels,
    roles: Roles,
) -> Rows:
    if not kept.any():
        raise InputError("The sample has no obligors.")
    arrays: dict = {role: _array(column.filter(kept)) for role, column in values.items()}
    traits = [arrays.pop(f"trait {i}") for i in range(len(roles.characteristics))]
    for role in {"period", "segment"} & {*arrays}:
        arrays[role] = Coded(arrays[role], labels[role]).compact()
    if traits:
        arrays["characteristics"] = np.column_stack(traits)
    if roles.id or traits:
        arrays["numbers"] = body.rows.filter(kept).to_numpy().astype(np.int64)
    return Rows(**{"score": np.empty(0), **arrays})


def _array(column: pl.Series) -> np.ndarray:
    """A column as an array, prepared so that `to_numpy`, which holds the GIL, need not copy."""
    if column.dtype == pl.Boolean:
        return _array(column.cast(pl.UInt8)).view(bool)
    return column.rechunk().to_numpy()

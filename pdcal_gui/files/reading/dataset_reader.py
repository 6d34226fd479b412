"""Turns a table and its roles into a dataset. Every row is accounted for."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain

import numpy as np
import polars as pl

from pdcal_gui.engine.data.grade_order import MOST_GRADES
from pdcal_gui.engine.data.rows import Coded, Rows
from pdcal_gui.engine.errors import FitError, InputError, listing, look_up
from pdcal_gui.engine.geometry.score import FORMS, MOST_CHARACTERISTICS
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.reading.choosing import open_portfolio
from pdcal_gui.files.reading.doubts import encoding_doubts, role_doubts
from pdcal_gui.files.reading.history_guess import history_doubts, history_notices
from pdcal_gui.files.reading.roles import complete_roles, roles_like, roles_today, unused_columns
from pdcal_gui.files.reading.rows import checks, columns, default_grades
from pdcal_gui.files.reading.rows.body import Body
from pdcal_gui.files.reading.rows.checks import Values
from pdcal_gui.files.reading.rows.data_rows import data_rows
from pdcal_gui.files.reading.rows.history import Members, history_members, todays_members
from pdcal_gui.files.reading.rows.outcomes import leave_out_values, outcomes
from pdcal_gui.files.reading.shapes import shape_of
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.dataset import Dataset, RowAccount
from pdcal_gui.study.model.reading import Check, Reconciliation, ShownRow
from pdcal_gui.study.model.roles import HISTORY_OPTIONS, Roles, Source, options_of
from pdcal_gui.study.model.sampling import sampled

_EXAMPLES = 600
_Labels = dict[str, tuple[str, ...]]


def load(source: Source, roles: Roles) -> Dataset:
    """Open a source and read it, guessing the roles that are not given."""
    table = open_portfolio(source, roles)
    return read_dataset(table, complete_roles(table, roles))


def load_like(source: Source, first: Dataset) -> Dataset:
    """Read a second file, whose scores mean what those of the first do.

    If it lacks the first file's outcomes, it is read as today's portfolio.
    """
    table, roles = _open_like(source, first), first.roles
    with _naming(source):
        outcomes = [name for name in (roles.default, roles.default_date) if name]
        if outcomes and not any(map(table.has, outcomes)):
            notice = (
                f"{source.name} has no column '{outcomes[0]}', so it is read as today's portfolio, "
                "whose defaults are not yet known."
            )
            return _today(replace(table, notices=(*table.notices, notice)), first)
        return read_dataset(table, roles_like(table, first), first)


def load_today(source: Source, first: Dataset) -> Dataset:
    """Read today's portfolio, whose scores mean what those of the first file do.

    It needs no outcomes, and is given no defaults and no default column. Of a loan history, it
    holds those who are performing at the latest date.
    """
    table = _open_like(source, first)
    with _naming(source):
        return _today(table, first)


def reload_second(source: Source, was: Roles, first: Dataset) -> Dataset:
    """Read a second file again. If it `was` today's portfolio, it stays that."""
    return (load_like if was.has_outcomes else load_today)(source, first)


def _open_like(source: Source, first: Dataset) -> InputTable:
    roles = first.roles
    return open_portfolio(source, Roles(roles.score, roles.default, roles.obligors))


@contextmanager
def _naming(source: Source) -> Iterator[None]:
    """A context in which every error names this file."""
    try:
        yield
    except InputError as error:
        named = source.name in str(error)
        raise InputError(str(error) if named else f"{source.name}: {error}") from None


def _today(table: InputTable, first: Dataset) -> Dataset:
    data = _dataset(table, roles_today(table, first), first, first.defaulted_grades, today=True)
    roles = data.roles.changed(default=None, default_date=None, snapshot=None, period=None)
    return _in_roles(data, roles)


def _in_roles(data: Dataset, roles: Roles) -> Dataset:
    """The dataset with fewer roles. The rows that it shows lose the cells of the others."""
    places = [data.roles.columns.index(name) for name in roles.columns]

    def narrowed(rows: tuple[ShownRow, ...]) -> tuple[ShownRow, ...]:
        return tuple(ShownRow(n, cells and tuple(cells[i] for i in places)) for n, cells in rows)

    whole = data.reconciliation
    assert whole
    lines = tuple(line._replace(rows=narrowed(line.rows)) for line in whole.left_out)
    account = data.account and replace(data.account, examples=narrowed(data.account.examples))
    return replace(
        data, roles=roles, account=account, reconciliation=replace(whole, left_out=lines)
    )


def read_dataset(table: InputTable, roles: Roles, like: Dataset | None = None) -> Dataset:
    """The dataset that a table gives with these roles. `like` fixes what its scores mean."""
    try:
        _require_roles(table, roles)
        data = _dataset(table, roles, like, like.defaulted_grades if like else ())
    except InputError as error:  # the cause may lie in the file, as with uncalculated formulas
        raise InputError(" ".join((str(error), *table.sheet.notices))) from None
    is_open = not (like or roles.form or roles.default_grade == "in" or data.defaulted_grades)
    is_open &= not roles.is_history  # whose defaults come after the grade
    grades = default_grades.by_rate(data.sample) if is_open else ()
    if grades and (roles.default_grade or grades[0] not in roles.grade_order):
        return _dataset(table, roles, like, grades)
    return data


def _dataset(
    table: InputTable,
    roles: Roles,
    like: Dataset | None,
    defaulted: tuple[str, ...],
    today: bool = False,
) -> Dataset:
    """Read the table. `defaulted` are grades that are known to hold obligors in default."""
    checkpoint("Reading the columns")
    shape = shape_of(table, roles)
    body = data_rows(table, roles, shape)
    if not roles.are_changes:  # among which such a status ends a rating
        leave_out_values(body, roles, must_occur=not like)
    if defaulted and not (like or roles.default_grade):
        body.doubt(default_grades.doubt(defaulted[0]))
    checkpoint("Checking the values")
    defaulted += default_grades.by_name(body, roles)
    members = Members({}, {}, defaulted)
    if today and like and like.roles.is_history:
        members = todays_members(body, roles, defaulted)
    elif roles.is_history:
        members = history_members(body, roles, defaulted, is_first=not like)
    defaulted, windows, in_default = members.defaulted, members.windows, members.in_default
    values, labels = _read_columns(body, roles, shape, members)
    of_grades = _leave_out_non_members(body, values, roles, () if in_default else defaulted)
    in_default = in_default or of_grades
    if roles.weight and "weights" not in values:
        values["weights"] = columns.weights(body, roles.weight, roles)
    if today:
        values["defaults"] = pl.zeros(len(body.frame), values["defaults"].dtype, eager=True)
    kept, account = _usable_rows(body, values, labels, roles)
    skipped, skips = account.skipped_in(np.ones(account.counts.shape, bool), table.parts)
    if skipped and skipped == len(body.frame):
        raise InputError(f"No row can be used. {skips[0]}")
    rows = _rows(body, kept, values, labels, roles)
    repeats, bias = checks.repeated_ids(body, values, roles), checks.rate_left_out(values, kept)
    unrated, is_called_unrated = checks.unrated(body, values, roles)
    body.frame = body.frame.clear()  # the text takes more room than all that follows
    del values, members

    texts = *chain.from_iterable(labels.values()), *roles.columns
    doubts = [each for each in body.doubts if not (roles.shape and each.option == "shape")]
    doubts = history_doubts(roles) + doubts
    doubts += role_doubts(table, roles, shape) + encoding_doubts(table, texts)
    # A blank score has its notice already, among the rows that are skipped.
    objecting = (
        x for x in (*[unrated] * is_called_unrated, in_default, repeats, bias) if x.passed is False
    )
    notices = [*body.notices, *(x.text for x in objecting), *unused_columns(table, roles)]
    notices += [] if like else history_notices(table, roles)
    account = replace(account, notices=(*dict.fromkeys(notices + [x.notice for x in doubts]),))
    try:
        parts = sampled(rows, roles, labels.get("score", ()), [*skips, *account.notices], like)
    except (InputError, FitError) as error:
        raise InputError(" ".join((str(error), *skips))) from None
    if today:  # what the defaults show means nothing here
        parts = parts._replace(notices=(*skips, *account.notices))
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
        account=account if {"period", "segment"} & {*labels} else None,
        shape=shape,
        reconciliation=Reconciliation(body.total, len(rows.defaults), tuple(body.left_out)),
        checks=(repeats, in_default, unrated, checks.codes(parts.sample), bias),
        doubts=tuple(doubts),
        defaulted_grades=defaulted if in_default.passed is False or roles.is_history else (),
        windows=windows,
    )


def _leave_out_non_members(
    body: Body, values: Values, roles: Roles, defaulted: tuple[str, ...]
) -> Check:
    """Take the default grades and rows without obligors out of the body and the values."""

    def leave_out(which: pl.Series, reason: str) -> None:
        if which.any():
            body.leave_out(which, reason)
            values.update({role: column.filter(~which) for role, column in values.items()})

    in_default = 0
    if defaulted and roles.score:
        which = default_grades.rows_in(body, roles.score, defaulted)
        in_default = checks.obligors_in(values, which)
        leave_out(which, "Already in default")
    if "obligors" in values:
        empty = (values["obligors"] == 0).fill_null(False)
        if roles.exposure:
            stray = empty & (values["exposure"] > 0)
            columns.refuse(body, roles.exposure, stray, "an exposure without obligors")
        leave_out(empty, "No obligors")
    return checks.in_default(defaulted, in_default, roles)


def _require_roles(table: InputTable, roles: Roles) -> None:
    needed = {
        "scores or grades": roles.score or roles.form,
        "defaults": roles.default or roles.is_history,
        "counts of obligors": roles.obligors or roles.shape in (None, "rows"),
    }
    if lacking := next((what for what, given in needed.items() if not given), None):
        raise InputError(
            f"Choose the column that holds the {lacking}. {table.source.name} has "
            f"{listing(table.header.columns, 12)}."
        )
    for name in roles.columns:
        table.column(name)
    _require_history_roles(roles)
    shared = ("pd", "final", "default") if roles.snapshot else ("pd", "final")  # with the score
    own = [name for role, name in roles.single.items() if role not in shared or name != roles.score]
    if len(set(own)) < len(own) or roles.default in roles.characteristics:
        raise InputError("Each role needs its own column, but one is chosen twice.")
    if roles.form:
        look_up(FORMS, roles.form, "geometric score")
        if not roles.characteristics:
            raise InputError("Choose the characteristics from which to build the score.")
    if len(roles.characteristics) > MOST_CHARACTERISTICS:
        raise InputError(f"Choose at most {MOST_CHARACTERISTICS} characteristics.")
    if roles.obligors and (roles.characteristics or roles.id):
        what = "Characteristics need" if roles.characteristics else "An id column needs"
        raise InputError(f"{what} one row for each obligor, but '{roles.obligors}' holds counts.")


def _require_history_roles(roles: Roles) -> None:
    if not roles.is_history:
        for option in (each for each in HISTORY_OPTIONS if getattr(roles, each)):
            raise InputError(
                f"'{options_of(Roles)[option].label}' is for a loan history. Choose its snapshot "
                "column or its default date column."
            )
        return
    faults = {
        "A geometric score cannot be built from a loan history. Build it on one date's rows, rate "
        "the history with it, and choose that column as the score.": roles.form,
        f"A loan history needs a row for each obligor, but '{roles.obligors}' holds counts.": (
            roles.obligors
        ),
        "The periods of a loan history come from its snapshots, so choose no period column.": (
            roles.snapshot and roles.period
        ),
        "A default date needs the date from which to count. Choose the column of snapshots or of "
        "start dates.": not roles.dated_by,
        "To follow obligors from date to date, choose the id column. If each row is a loan, choose "
        "the default date column.": not roles.id and (roles.are_changes or not roles.default_date),
    }
    if fault := next((text for text, holds in faults.items() if holds), None):
        raise InputError(fault)


def _read_columns(body: Body, roles: Roles, shape: str, known: Members) -> tuple[Values, _Labels]:
    """Each column's values and, where those are codes, their labels, by the fields of `Rows`."""
    values, labels = {}, {**known.labels}
    if roles.score and "score" not in known.values:
        values["score"], labels["score"] = columns.scores(body, roles.score, roles, known.defaulted)
    values |= known.values or outcomes(body, roles, shape)
    if roles.period and not known.values:
        values["period"], labels["period"] = columns.periods(body, roles.period, roles)
    if roles.final:
        grades = labels.get("score", ())
        values["final"], labels["final"] = columns.final_grades(body, roles.final, roles, grades)
    if roles.segment and "segment" not in values:
        values["segment"], labels["segment"] = columns.segments(body, roles.segment)
    if roles.exposure:
        values["exposure"] = columns.exposures(body, roles.exposure, roles)
    if roles.pd:
        values["pd"] = columns.pds(body, roles.pd, roles)
    if roles.id and "ids" not in values:
        values["ids"] = columns.ids(body, roles.id)
    if roles.rival:
        values["rival"] = columns.scores(body, roles.rival, replace(roles, grade_order=()))[0]
    for i, name in enumerate(roles.characteristics):
        values[f"trait {i}"] = columns.amounts(body, name, roles)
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
    step = len(kept) // _EXAMPLES + 1
    spread = pl.int_range(0, 0 if shape == (1, 1) else len(kept), step, eager=True)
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
    for role in {"period", "segment", "final"} & {*arrays}:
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

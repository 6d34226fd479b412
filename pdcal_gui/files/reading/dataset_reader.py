"""Turns a table and its roles into a dataset. Skipped rows are counted, and doubts are errors."""

from dataclasses import replace

import numpy as np
import polars as pl

from pdcal_gui.engine.data.rows import Coded, Rows
from pdcal_gui.engine.errors import FitError, InputError, listing, look_up
from pdcal_gui.engine.geometry.score import FORMS, MOST_CHARACTERISTICS
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.reading import columns
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.body import Body, read_body
from pdcal_gui.files.reading.roles import complete_roles, roles_like, unused_counts
from pdcal_gui.files.reading.table import InputTable, open_table
from pdcal_gui.study.model.dataset import Dataset, RowAccount
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.sampling import sampled

_Values = dict[str, pl.Series]
_Labels = dict[str, tuple[str, ...]]


def load(source: Source, roles: Roles) -> Dataset:
    """Open a source and read it, guessing the roles that are not given."""
    table = open_table(source, roles.columns)
    return read_dataset(table, complete_roles(table, roles))


def load_like(source: Source, first: Dataset) -> Dataset:
    """Read a second file, whose scores mean what those of the first do."""
    table = open_table(source, tuple(filter(None, (first.roles.score, first.roles.default))))
    try:
        return read_dataset(table, roles_like(table, first), first)
    except InputError as error:
        named = source.name in str(error)
        raise InputError(str(error) if named else f"{source.name}: {error}") from None


def read_dataset(table: InputTable, roles: Roles, like: Dataset | None = None) -> Dataset:
    _require_roles(table, roles)
    checkpoint("Reading the columns")
    numeric = roles.score, roles.rival, roles.pd, roles.exposure, *roles.characteristics
    amounts = () if roles.decimal == "," else numeric
    body = read_body(table, list(roles.columns), roles.obligors is not None, amounts)
    checkpoint("Checking the values")
    if roles.obligors:
        _drop_unlabelled_total(body, roles)
    values, labels = _read_columns(body, roles)
    traits = [columns.amounts(body, name, roles) for name in roles.characteristics]
    kept, account = _usable_rows(body, values, labels, traits if roles.form else [])
    skipped, skips = account.skipped_in(np.ones(account.counts.shape, bool))
    if skipped == len(body.frame):
        raise InputError(f"No row can be used. {skips[0]}")
    outcomes = body.labels(str(roles.default)) if roles.default_values else ()
    if "obligors" in values:
        _refuse_stray_exposure(body, roles, values)
    rows = _rows(body, kept, values, labels, traits, roles)
    body.frame = body.frame.clear()  # the text takes more room than all that follows
    del values, traits

    account = replace(
        account, notices=(*table.sheet.notices, *body.notices, *unused_counts(table, roles))
    )
    try:
        parts = sampled(rows, roles, labels.get("score", ()), [*skips, *account.notices], like)
    except (InputError, FitError) as error:
        raise InputError(" ".join((str(error), *skips))) from None
    return Dataset(
        replace(table.source, sheet=table.sheet.name),
        roles,
        table.preview,
        **parts._asdict(),
        skipped=skipped,
        outcomes=outcomes,
        periods=labels.get("period", ()),
        segments=labels.get("segment", ()),
        remarks=tuple(sorted(set(body.remarks))),
        sha256=table.contents.sha256,
        account=account if roles.period or roles.segment else None,
    )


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
    if roles.obligors and (roles.characteristics or roles.id):
        what = "Characteristics need" if roles.characteristics else "An id column needs"
        raise InputError(f"{what} one row for each obligor, but '{roles.obligors}' holds counts.")


def _read_columns(body: Body, roles: Roles) -> tuple[_Values, _Labels]:
    """Each column's values and, where those are codes, their labels, by the fields of `Rows`."""
    values, labels, default = {}, {}, str(roles.default)
    if roles.score:
        values["score"], labels["score"] = columns.scores(body, roles.score, roles)
    if roles.obligors:
        values["obligors"] = columns.counts(body, roles.obligors, roles)
        values["defaults"] = columns.counts(body, default, roles)
        too_many = (values["defaults"] > values["obligors"]).fill_null(False)
        fault = f"more defaults than '{roles.obligors}' has obligors"
        columns.refuse(body, default, too_many, fault)
    else:
        values["defaults"] = columns.flags(body, default, roles)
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
    body: Body, values: _Values, labels: _Labels, traits: list[pl.Series]
) -> tuple[pl.Series, RowAccount]:
    """Which rows have obligors and every needed value, and the account of all rows."""
    kept = pl.repeat(True, len(body.frame), eager=True)
    gappy = [column for column in (*values.values(), *traits) if column.has_nulls()]
    for column in gappy:
        body.remark(column.is_null() & kept, column.name, "Skipped: no value")
        kept &= column.is_not_null()
    lost = (~kept).arg_true()
    if "obligors" in values:
        kept &= (values["obligors"] > 0).fill_null(False)

    shape = tuple(len(labels.get(role, ())) + 1 for role in ("period", "segment"))
    cells = pl.DataFrame({"kept": kept, **values}).select(
        "kept",
        *(
            (pl.col(role).fill_null(size - 1) if role in values else pl.lit(0)).alias(role)
            for role, size in zip(("period", "segment"), shape, strict=True)
        ),
    )
    counts, used = np.zeros(shape, np.int64), np.zeros(shape, bool)
    if shape != (1, 1):
        sums = cells.group_by("period", "segment").agg(pl.len(), pl.col("kept").any())
        period, segment, sizes, any_kept = (column.to_numpy() for column in sums)
        counts[period, segment], used[period, segment] = sizes, any_kept
    skipped = [each.gather(lost) for each in (body.rows, cells["period"], cells["segment"])]
    gaps = np.array([column.gather(lost).is_null() for column in gappy], bool)
    names = tuple(column.name for column in gappy)
    gaps = gaps.reshape(len(names), len(lost)).T
    return kept, RowAccount(counts, used, np.column_stack(skipped), gaps, names)


def _refuse_stray_exposure(body: Body, roles: Roles, values: _Values) -> None:
    if roles.exposure:
        stray = ((values["obligors"] == 0) & (values["exposure"] > 0)).fill_null(False)
        columns.refuse(body, roles.exposure, stray, "an exposure without obligors")


def _rows(
    body: Body,
    kept: pl.Series,
    values: _Values,
    labels: _Labels,
    traits: list[pl.Series],
    roles: Roles,
) -> Rows:
    if not kept.any():
        raise InputError("The sample has no obligors.")
    arrays: dict = {role: _array(column.filter(kept)) for role, column in values.items()}
    for role in {"period", "segment"} & {*arrays}:
        arrays[role] = Coded(arrays[role], labels[role]).compact()
    if traits:
        arrays["characteristics"] = np.column_stack([x.filter(kept).to_numpy() for x in traits])
    if roles.id or traits:
        arrays["numbers"] = body.rows.filter(kept).to_numpy().astype(np.int64)
    return Rows(**{"score": np.empty(0), **arrays})


def _array(column: pl.Series) -> np.ndarray:
    """A column as an array, prepared so that `to_numpy`, which holds the GIL, need not copy."""
    if column.dtype == pl.Boolean:
        return _array(column.cast(pl.UInt8)).view(bool)
    return column.rechunk().to_numpy()


def _drop_unlabelled_total(body: Body, roles: Roles) -> None:
    """Drop a last row that is the sum of the others in both counts, whatever it is called."""
    if len(body.frame) < 4:
        return
    quiet = replace(body, notices=[], remarks=[])
    for name in filter(None, (roles.default, roles.obligors)):
        counts = quiet.numbers(name, roles.decimal, whole=True)
        if not counts[-1] or counts[-1] != counts[:-1].sum():
            return
    if not words.is_numeric(body.text(body.names[0])[-1] or ""):
        body.drop(body.rows == body.rows[-1], "the total of the rows above")

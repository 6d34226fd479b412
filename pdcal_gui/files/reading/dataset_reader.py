"""From a table and its roles to a sample. What is skipped is counted, and what is unclear stops."""

from dataclasses import replace

import numpy as np
import polars as pl

from pdcal_gui.engine.data.grade_order import label_key
from pdcal_gui.engine.data.rows import Coded, Rows
from pdcal_gui.engine.data.sample import Sample, ScoreAxis
from pdcal_gui.engine.errors import FitError, InputError, counted, listing, look_up, percent
from pdcal_gui.engine.geometry.score import FORMS, MOST_CHARACTERISTICS, GeometricScore, Population
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.ranking.discrimination import facing_forward, require_both_classes
from pdcal_gui.files.reading import columns
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.body import Body, read_body, rows_named
from pdcal_gui.files.reading.roles import complete_roles, roles_like, unused_counts
from pdcal_gui.files.reading.table import InputTable, open_table
from pdcal_gui.study.model.dataset import Dataset, Roles, Source, doubts


def load(source: Source, roles: Roles) -> Dataset:
    """Open a source and read it, guessing the roles that are not given."""
    table = open_table(source, roles.columns)
    return read_dataset(table, complete_roles(table, roles))


def load_like(source: Source, first: Dataset) -> Dataset:
    """A second file, whose scores mean what those of the first do."""
    table = open_table(source, tuple(filter(None, (first.roles.score, first.roles.default))))
    try:
        return read_dataset(table, roles_like(table, first), first)
    except InputError as error:
        named = source.name in str(error)
        raise InputError(str(error) if named else f"{source.name}: {error}") from None


def read_dataset(table: InputTable, roles: Roles, like: Dataset | None = None) -> Dataset:
    _require_roles(table, roles)
    checkpoint("Reading the columns")
    amounts = roles.score, roles.rival, roles.pd, roles.exposure, *roles.characteristics
    body = read_body(
        table, list(roles.columns), roles.obligors is not None, amounts * (roles.decimal != ",")
    )
    checkpoint("Checking the values")
    if roles.obligors:
        _drop_unlabelled_total(body, roles)
    values, labels = _values(body, roles)
    traits = [columns.amounts(body, name, roles) for name in roles.characteristics]
    wanted = _wanted(body, roles, values, labels)
    kept, skipped = _without_gaps(body, wanted, [*values.values(), *(traits if roles.form else ())])
    skips = body.notices[0] if skipped else ""
    outcomes = body.labels(str(roles.default)) if roles.default_values else ()
    if "obligors" in values:
        _refuse_idle_exposure(body, roles, values)
        kept &= (values["obligors"] > 0).fill_null(False)
    rows = _rows(body, kept, values, labels, traits, roles)
    body.frame = body.frame.clear()  # the text takes more room than all that follows
    del values, traits

    checkpoint("Sorting the scores")
    try:
        formula = (like.formula if like else _formula(rows, roles)) if roles.form else None
        if formula and rows.characteristics is not None:
            rows = replace(rows, score=formula(rows.characteristics))
        sample = (
            rows.sample(like.sample.axis)
            if like
            else _sample(rows, labels.get("score", ()), roles, body.notices)
        )
    except (InputError, FitError) as error:
        raise InputError(f"{error} {skips}".strip()) from None
    rival_is = like.rival_is if like else "better"
    if rows.rival is not None:
        if not like and sample.defaults:
            rival_is = facing_forward(rows.bare(rows.rival).sample(ScoreAxis("better"))).higher_is
        rows = replace(rows, rival=ScoreAxis(rival_is).sign * rows.rival)
    return Dataset(
        replace(table.source, sheet=table.sheet.name),
        roles,
        table.preview,
        sample,
        skipped,
        (
            *body.notices,
            *unused_counts(table, roles),
            *doubts(sample),
            *_pd_doubts(rows, sample, roles),
        ),
        outcomes,
        rows if roles.need_rows else None,
        formula,
        rival_is,
        labels.get("period", ()),
        labels.get("segment", ()),
        tuple(sorted(set(body.remarks))),
        table.contents.sha256,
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


def _values(body: Body, roles: Roles) -> tuple[dict[str, pl.Series], dict[str, tuple[str, ...]]]:
    """By the fields of `Rows`: each column's values and, where those are codes, their labels."""
    values, labels, default = {}, {}, str(roles.default)
    if roles.score:
        values["score"], labels["score"] = columns.scores(body, roles.score, roles)
    if roles.obligors:
        values["obligors"] = columns.counts(body, roles.obligors, roles)
        values["defaults"] = columns.counts(body, default, roles)
        too_many = (values["defaults"] > values["obligors"]).fill_null(False)
        columns.refuse(
            body, default, too_many, f"more defaults than '{roles.obligors}' has obligors"
        )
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


def _wanted(
    body: Body, roles: Roles, values: dict[str, pl.Series], labels: dict[str, tuple[str, ...]]
) -> pl.Series:
    """The rows in the chosen periods and segments."""
    wanted = pl.repeat(True, len(body.frame), eager=True)
    for role, only in (("period", roles.only_periods), ("segment", roles.only_segments)):
        if only:
            if role not in values:
                raise InputError(f"To keep only some {role}s, choose a {role} column.")
            places = {label_key(label): code for code, label in enumerate(labels[role])}
            if unknown := [label for label in only if label_key(label) not in places]:
                raise InputError(
                    f"Column '{values[role].name}' has no {role} {listing(unknown)}. It has "
                    f"{listing(labels[role], 12)}."
                )
            wanted &= values[role].is_in([places[label_key(x)] for x in only]).fill_null(True)
    if not wanted.any():
        raise InputError("No row is in both the chosen periods and the chosen segments.")
    if others := int((~wanted).sum()):
        only = *roles.only_periods, *roles.only_segments
        body.notices.append(
            f"Only {listing(only)} kept: the filter leaves out {counted(others, 'row')}."
        )
    return wanted


def _without_gaps(body: Body, wanted: pl.Series, needed: list[pl.Series]) -> tuple[pl.Series, int]:
    """The wanted rows that have every needed value, and the number of those that do not."""
    kept, names = wanted, []
    for column in needed:
        if column.has_nulls() and (gaps := column.is_null() & wanted).any():
            body.remark(gaps & kept, column.name, "Skipped: no value")
            kept = kept & ~gaps
            names.append(f"'{column.name}'")
    if skipped := int((wanted & ~kept).sum()):
        where, rows = (
            " or ".join(dict.fromkeys(names)),
            rows_named(body.rows.filter(wanted & ~kept)),
        )
        body.notices.insert(
            0,
            f"{counted(skipped, 'row')} skipped for a blank, an error value or a missing-value "
            f"code in {where}: {rows}.",
        )
    if not kept.any():
        raise InputError(f"No row can be used. {body.notices[0]}")
    return kept, skipped


def _refuse_idle_exposure(body: Body, roles: Roles, values: dict[str, pl.Series]) -> None:
    if roles.exposure:
        idle = ((values["obligors"] == 0) & (values["exposure"] > 0)).fill_null(False)
        columns.refuse(body, roles.exposure, idle, "an exposure without obligors")


def _rows(
    body: Body,
    kept: pl.Series,
    values: dict[str, pl.Series],
    labels: dict[str, tuple[str, ...]],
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
    """`to_numpy` holds the GIL while it copies, so it is left nothing to copy."""
    if column.dtype == pl.Boolean:
        return _array(column.cast(pl.UInt8)).view(bool)
    return column.rechunk().to_numpy()


def _formula(rows: Rows, roles: Roles) -> GeometricScore:
    assert rows.characteristics is not None and roles.form
    population = Population(roles.characteristics, rows.characteristics, rows.defaults)
    return population.score(roles.form, population.default_rate)


def _sample(rows: Rows, grades: tuple[str, ...], roles: Roles, notices: list[str]) -> Sample:
    """Facing the way that is given, or else the way that the defaults show."""
    given = "better" if roles.form else "worse" if roles.grade_order else roles.higher_is
    given = given or ("worse" if roles.pd and roles.pd == roles.score else None)
    sample = rows.sample(ScoreAxis(given or ("worse" if grades else "better"), grades))
    if not sample.defaults:
        if not (grades or given):
            raise InputError(
                f"Column '{roles.default}' has no defaults, so the score's direction cannot be "
                "found. If that is the right column, say whether a higher score is better or worse."
            )
        return sample
    require_both_classes(sample)
    if given:
        return sample
    checkpoint("Finding the score's direction")
    forward = facing_forward(sample)
    if grades and forward is not sample:
        notices.append(
            f"The default rates contradict the usual order of the grades, so {grades[-1]} is "
            f"taken as the best and {grades[0]} as the worst."
        )
    return forward


def _pd_doubts(rows: Rows, sample: Sample, roles: Roles) -> list[str]:
    """Percentages that are all below 1 pass for fractions."""
    if rows.pd is None:
        return []
    mean = float(np.average(rows.pd, weights=rows.obligors))
    rate, per_cent = sample.default_rate, roles.pd_in_percent
    if not (20 * mean < rate if per_cent else mean > max(20 * rate, 0.03)):
        return []
    return [
        f"The PDs in '{roles.pd}' average {percent(mean)}, against a default rate of "
        f"{percent(rate)}. They may be {'fractions, and not ' * per_cent}in per cent."
    ]


def _drop_unlabelled_total(body: Body, roles: Roles) -> None:
    """A last row that is the sum of the others in both counts is a total, whatever it is called."""
    if len(body.frame) < 4:
        return
    quiet = replace(body, notices=[], remarks=[])
    for name in filter(None, (roles.default, roles.obligors)):
        counts = quiet.numbers(name, roles.decimal, whole=True)
        if not counts[-1] or counts[-1] != counts[:-1].sum():
            return
    if not words.is_numeric(body.text(body.names[0])[-1] or ""):
        body.drop(body.rows == body.rows[-1], "the total of the rows above")

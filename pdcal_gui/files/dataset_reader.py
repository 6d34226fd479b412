"""From a table and its roles to a sample. What is skipped is counted, and what is unclear stops."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from pdcal_gui.engine.discrimination import facing_forward, require_both_classes
from pdcal_gui.engine.errors import InputError, counted, listing
from pdcal_gui.engine.grade_order import MOST_GRADES, is_dotted, label_key, order_grades
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.sample import MOST_PERIODS, Sample, is_count, is_exposure
from pdcal_gui.files import vocabulary as words
from pdcal_gui.files.body import Body, read_body, rows_named
from pdcal_gui.files.numbers import parse_number
from pdcal_gui.files.periods import in_time_order
from pdcal_gui.files.roles import complete_roles, unused_counts
from pdcal_gui.files.sheet import tidy
from pdcal_gui.files.table import InputTable, open_table
from pdcal_gui.study.dataset import Dataset, Roles, Source, doubts

# Numbers this small beside labels such as 4a or 5+ are grades, not scores with typing errors.
_HIGHEST_NUMBERED_GRADE = 30


def load(source: Source, roles: Roles) -> Dataset:
    """Open a source and read it, guessing the roles that are not given."""
    table = open_table(source, tuple(filter(None, roles.columns)))
    return read_dataset(table, complete_roles(table, roles))


def read_dataset(table: InputTable, roles: Roles) -> Dataset:
    if roles.score is None or roles.default is None:
        lacking = "scores or grades" if roles.score is None else "defaults"
        raise InputError(
            f"Choose the column that holds the {lacking}. {table.source.name} has "
            f"{listing(table.header.columns, 12)}."
        )
    names = [table.column(name) for name in roles.columns if name]
    if len(set(names)) < len(names):
        raise InputError("Each role needs its own column, but one is chosen twice.")
    checkpoint("Reading the columns")
    body = read_body(table, names, totals_anywhere=roles.obligors is not None)
    checkpoint("Checking the values")
    if roles.obligors:
        _drop_unlabelled_total(body, roles)
    scores, grades = _scores(body, names[0], roles)
    if roles.obligors:
        columns = [scores, _counts(body, names[2], roles), _counts(body, names[1], roles)]
        too_many = (columns[2] > columns[1]).fill_null(False)
        _refuse(body, names[1], too_many, f"more defaults than '{names[2]}' has obligors")
    else:
        columns = [scores, _flags(body, names[1], roles)]
    periods: list[str] = []
    if roles.period:
        codes, periods = _periods(body, table.column(roles.period), roles)
        columns.append(codes)
    if roles.exposure:
        columns.append(_exposures(body, names[-1], roles))

    gaps = pl.select(pl.any_horizontal(column.is_null() for column in columns)).to_series()
    skipped, skips = int(gaps.sum()), ""
    if skipped:
        where = " or ".join(f"'{column.name}'" for column in columns if column.has_nulls())
        skips = (
            f"{counted(skipped, 'row')} skipped for a blank, an error value or a missing-value "
            f"code in {where}: {rows_named(body.rows.filter(gaps))}."
        )
        body.notices.insert(0, skips)
    if skipped == len(gaps):
        raise InputError(f"No row can be used. {skips}")
    checkpoint("Sorting the scores")
    try:
        arrays = [column.filter(~gaps).to_numpy() for column in columns]
        sample = _sample(arrays, grades, periods, roles)
        _require_direction(sample, roles)
    except InputError as error:
        raise InputError(f"{error} {skips}".strip()) from None

    if sample.defaults and roles.higher_is is None and not roles.grade_order:
        checkpoint("Finding the score's direction")
        forward = facing_forward(sample)
        if grades and forward is not sample:
            body.notices.append(
                f"The default rates contradict the usual order of the grades, so {grades[-1]} is "
                f"taken as the best and {grades[0]} as the worst."
            )
        sample = forward
    source = replace(table.source, sheet=table.sheet.name)
    notices = (*body.notices, *unused_counts(table, roles), *doubts(sample))
    outcomes = body.labels(names[1]) if roles.default_values else ()
    return Dataset(source, roles, table.preview, sample, skipped, notices, outcomes)


def _require_direction(sample: Sample, roles: Roles) -> None:
    if sample.defaults:
        require_both_classes(sample)
    elif not (sample.axis.grades or roles.higher_is):
        raise InputError(
            f"Column '{roles.default}' has no defaults, so the score's direction cannot be found. "
            "If that is the right column, say whether a higher score is better or worse."
        )


def _sample(
    columns: list[np.ndarray], grades: tuple[str, ...], periods: list[str], roles: Roles
) -> Sample:
    # A given order runs from best to worst, which settles the direction.
    direction = (
        "worse" if roles.grade_order else roles.higher_is or ("worse" if grades else "better")
    )
    exposure = columns.pop() if roles.exposure else None
    period = columns.pop() if roles.period else None
    build: Callable[..., Sample] = Sample.from_counts if roles.obligors else Sample.from_rows
    sample = build(*columns, direction, period=period, exposure=exposure)
    named = {periods[int(code)]: part for code, part in sample.periods.items()}
    return replace(sample, periods=named).labelled(grades)


def _refuse(body: Body, name: str, wrong: pl.Series, fault: str, advice: str = "") -> None:
    if wrong.any():
        rows, value = rows_named(body.rows.filter(wrong)), body.text(name).filter(wrong)[0]
        raise InputError(
            f"Column '{name}' has {fault} in {rows}: '{tidy(value)}'. {advice}".strip()
        )


def _is_gap(text: pl.Series, codes: tuple[str, ...]) -> pl.Series:
    listed = [*words.MISSING_WORDS, *(code.strip().lower() for code in codes)]
    gap = text.str.to_lowercase().is_in(listed) | text.str.contains(words.ERROR_VALUE)
    return gap.fill_null(True)


def _numbers(body: Body, name: str, roles: Roles, whole: bool) -> tuple[pl.Series, pl.Series]:
    """A column's numbers without the missing-value codes, and which cells hold other text."""
    text, numbers = body.text(name), body.numbers(name, roles.decimal, whole)
    other = numbers.is_null()
    if other.any():
        other = other & ~_is_gap(text, roles.missing)
    codes = [
        x for code in roles.missing if (x := parse_number(code, roles.decimal or ".")) is not None
    ]
    # A code such as 0 or 999 is meant for the score: as a count it is a count.
    codes = [code for code in codes if code < 0 or not whole]
    kept = pl.select(pl.when(~numbers.is_in(codes)).then(numbers)).to_series() if codes else numbers
    return kept.alias(name), other


def _scores(body: Body, name: str, roles: Roles) -> tuple[pl.Series, tuple[str, ...]]:
    """The scores or, for grades, their positions and their order."""
    text = body.text(name)
    if not roles.grade_order and not is_dotted(text.head(100_000).drop_nulls().unique().to_list()):
        numbers, other = _numbers(body, name, roles, whole=False)
        if not other.any():
            return numbers, ()
        values = numbers.drop_nulls()
        small = (values.is_between(0, _HIGHEST_NUMBERED_GRADE) & (values == values.floor())).all()
        notched = text.filter(other).str.contains(r"^\d+\s?[\p{L}+\-−–]$").all()
        if len(values) > other.sum() and not (small and notched):
            advice = "Correct it or, if it means 'no score', name it as a missing-value code."
            _refuse(body, name, other, "text that is not a number", advice)

    distinct = text.unique(maintain_order=True).drop_nulls()
    ordered = {label_key(grade) for grade in roles.grade_order}
    labels = [
        label
        for label, gap in zip(
            distinct.head(5 * MOST_GRADES), _is_gap(distinct, roles.missing), strict=False
        )
        if not gap or label_key(label) in ordered
    ]
    if not labels:
        raise InputError(f"Column '{name}' holds no scores.")
    try:
        grades = order_grades(map(tidy, labels), roles.grade_order)
    except InputError as error:
        raise InputError(f"Column '{name}': {error}") from None
    position = {label_key(grade): i + 1.0 for i, grade in enumerate(grades)}
    mapping = {label: position[label_key(tidy(label))] for label in labels}
    return text.replace_strict(mapping, default=None, return_dtype=pl.Float64), grades


def _counts(body: Body, name: str, roles: Roles) -> pl.Series:
    numbers, other = _numbers(body, name, roles, whole=True)
    _refuse(body, name, other, "text that is not a number")
    wrong = pl.Series(~is_count(numbers.fill_null(0).to_numpy()))
    _refuse(body, name, wrong, "a value that is not a count (a whole number, 0 or more)")
    return numbers


def _exposures(body: Body, name: str, roles: Roles) -> pl.Series:
    # A code such as 999 is meant for the score: as an amount it is an amount.
    codes = tuple(code for code in roles.missing if not code.strip()[:1].isdigit())
    numbers, other = _numbers(body, name, replace(roles, missing=codes), whole=False)
    _refuse(body, name, other, "text that is not a number")
    wrong = pl.Series(~is_exposure(numbers.fill_null(0).to_numpy()))
    _refuse(body, name, wrong, "a value that is not an exposure (an amount, 0 or more)")
    return numbers


def _periods(body: Body, name: str, roles: Roles) -> tuple[pl.Series, list[str]]:
    """Each row's period as a position among the labels. Each distinct value is a period."""
    text = body.text(name)
    distinct = text.unique().drop_nulls()
    if len(distinct) > MOST_PERIODS:
        raise InputError(
            f"Column '{name}' has {len(distinct):,} values, and the most periods there can be is "
            f"{MOST_PERIODS:,}. Use a column of years, quarters or months."
        )
    spellings = distinct.filter(~_is_gap(distinct, roles.missing))
    if spellings.is_empty():
        raise InputError(f"Column '{name}' holds no periods.")
    labels = {label_key(tidy(value)): tidy(value) for value in spellings.sort()}
    ordered = in_time_order([*labels.values()])
    if ordered is None:
        ordered = [*labels.values()]
        body.notices.append(
            f"The order in time of the periods in '{name}' is not clear, so it is taken to be "
            f"{listing(ordered, 6)}. Labels such as 2024, 2024-Q3 or 2024-07 leave no doubt."
        )
    places = {label_key(label): place for place, label in enumerate(ordered)}
    mapping = {value: places[label_key(tidy(value))] for value in spellings}
    return text.replace_strict(mapping, default=None, return_dtype=pl.Int16), ordered


def _flags(body: Body, name: str, roles: Roles) -> pl.Series:
    text = body.text(name)
    distinct = text.unique().drop_nulls().sort()
    if len(distinct) > 10 * MOST_GRADES:
        raise InputError(f"Column '{name}' has {len(distinct):,} values, too many for a flag.")
    chosen = {words.value_key(tidy(value)) for value in roles.default_values}
    codes = {words.value_key(code) for code in roles.missing if not words.is_flag(code)}
    keys = {value: words.value_key(tidy(value)) for value in distinct}
    keys = {
        value: key
        for value, key in keys.items()
        if key in chosen or not (words.is_missing(tidy(value)) or key in codes)
    }
    if absent := [v for v in roles.default_values if words.value_key(tidy(v)) not in keys.values()]:
        raise InputError(
            f"Column '{name}' never holds {listing(absent)}. Its values are {listing(keys)}."
        )
    if not chosen and (unknown := [value for value in keys if not words.is_flag(tidy(value))]):
        advice = "Say which values mean default"
        if all(re.fullmatch(r"\d+", key) for key in keys.values()):
            advice += " or, if these are counts, which column holds the obligors"
        fault = f"the values {listing(keys)}, and one that is no usual default flag"
        _refuse(body, name, text.is_in(unknown).fill_null(False), fault, f"{advice}.")
    flags = {value: key in (chosen or words.DEFAULT_WORDS) for value, key in keys.items()}
    if not flags:
        raise InputError(f"Column '{name}' holds no default flags.")
    return text.replace_strict(flags, default=None, return_dtype=pl.Boolean)


def _drop_unlabelled_total(body: Body, roles: Roles) -> None:
    """A last row that is the sum of the others in both counts is a total, whatever it is called."""
    if len(body.frame) < 4:
        return
    quiet = replace(body, notices=[])
    for name in body.names[1:3]:
        counts = quiet.numbers(name, roles.decimal, whole=True)
        if not counts[-1] or counts[-1] != counts[:-1].sum():
            return
    if not words.is_numeric(body.text(body.names[0])[-1] or ""):
        body.drop(body.rows == body.rows[-1], "the total of the rows above")

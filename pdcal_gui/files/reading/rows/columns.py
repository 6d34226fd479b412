"""Reads a column according to its role. A gap becomes null, and anything unclear is an error."""

import re
from dataclasses import replace

import polars as pl

from pdcal_gui.engine.data.grade_order import MOST_GRADES, is_dotted, label_key, order_grades
from pdcal_gui.engine.data.sample import LARGEST_SCORE, MOST_PERIODS, is_exposure
from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import kind_of
from pdcal_gui.files.reading.numbers import parse_number
from pdcal_gui.files.reading.rows.body import Body
from pdcal_gui.files.reading.sheets.sheet import null_unless, tidy
from pdcal_gui.study.model.periods import UNITS, grouped, in_time_order, readings, spelt_once
from pdcal_gui.study.model.reading import Doubt
from pdcal_gui.study.model.roles import Roles
from pdcal_gui.study.model.segments import BLANK_SEGMENT

Labelled = tuple[pl.Series, tuple[str, ...]]

MOST_SEGMENTS = 200
MOST_DATES = 40_000
LEAST_PD = 1e-6
TIME_OF_DAY = r"(?i)[ T]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([AP]M|Z|[+-]\d\d:?\d\d)?$"

# Numbers this small beside labels such as 4a or 5+ are grades, not scores with typing errors.
_HIGHEST_NUMBERED_GRADE = 30
_MOST_UNGROUPED = 60
_WEIGHT_LIMITS = 1e-9, 1e9


def refuse(body: Body, name: str, wrong: pl.Series, fault: str, advice: str = "") -> None:
    if wrong.any():
        rows, value = body.named(wrong), body.text(name, wrong.arg_true()[:1])[0]
        message = f"Column '{name}' has {fault} in {rows}: '{tidy(value)}'. {advice}"
        raise InputError(message.strip())


def is_gap(text: pl.Series, codes: tuple[str, ...]) -> pl.Series:
    listed = [*words.MISSING_WORDS, *(code.strip().lower() for code in codes)]
    gap = text.str.to_lowercase().is_in(listed) | text.str.contains(words.ERROR_VALUE)
    return gap.fill_null(True)


def numbers_in(body: Body, name: str, roles: Roles, whole: bool) -> tuple[pl.Series, pl.Series]:
    """A column's numbers without the missing-value codes, and which cells hold other text."""
    numbers = body.numbers(name, roles.decimal, whole)
    other = numbers.is_null()
    if other.any():
        other = other & ~is_gap(body.typed(name), roles.missing)
    parsed = (parse_number(code, roles.decimal or ".") for code in roles.missing)
    # A code such as 0 or 999 is meant for the score, and in a column of counts is a real count.
    codes = [code for code in parsed if code is not None and (code < 0 or not whole)]
    kept = null_unless(~numbers.is_in(codes), numbers) if codes else numbers
    return kept.alias(name), other


def scores(body: Body, name: str, roles: Roles, defaulted: tuple[str, ...] = ()) -> Labelled:
    """The scores or, for grades, their positions and their order. The `defaulted` are gaps."""
    first = body.text(name, pl.int_range(min(len(body.frame), 100_000), eager=True))
    roles = replace(roles, missing=(*roles.missing, *defaulted))
    if not (roles.grade_order or _are_words(first) or _only_look_like_numbers(body, first, roles)):
        numbers, other = numbers_in(body, name, roles, whole=False)
        if not other.any():
            return numbers, ()
        values = numbers.drop_nulls()
        small = (values.is_between(0, _HIGHEST_NUMBERED_GRADE) & (values == values.floor())).all()
        notched = body.text(name, other.arg_true()).str.contains(r"^\d+\s?[\p{L}+\-−–]$").all()
        if roles.scores_are == "numbers" or (len(values) > other.sum() and not (small and notched)):
            advice = "Correct it or, if it means 'no score', name it as a missing-value code."
            refuse(body, name, other, "text that is not a number", advice)

    codes, distinct = body.coded(name)
    ordered = {label_key(grade) for grade in roles.grade_order}
    gaps = zip(distinct.head(5 * MOST_GRADES), is_gap(distinct, roles.missing), strict=False)
    labels = [label for label, gap in gaps if not gap or label_key(label) in ordered]
    if not labels:
        raise InputError(f"Column '{name}' holds no scores.")
    try:
        grades = order_grades(map(tidy, labels), roles.grade_order)
    except InputError as error:
        grades = tuple({label_key(tidy(label)): tidy(label) for label in labels}.values())
        in_words = all(kind_of(grade) == "text" for grade in grades) and 1 < len(grades) <= 40
        if roles.grade_order or not (roles.obligors and in_words and words.suggests("score", name)):
            raise InputError(f"Column '{name}': {error}") from None
        body.notices.append(f"The grades are taken in the table's order: {listing(grades)}.")
    position = {label_key(grade): i + 1.0 for i, grade in enumerate(grades)}
    mapping = {label: position[label_key(tidy(label))] for label in labels}
    values = distinct.replace_strict(mapping, default=None, return_dtype=pl.Float64)
    return values.extend_constant(None, 1).gather(codes), grades  # a blank's code is −1


def _are_words(first: pl.Series) -> bool:
    """Whether the first scores are plainly grades, so that millions need no trial as numbers."""
    labels = first.drop_nulls().unique().head(MOST_GRADES + 1)
    labels = labels.filter(~is_gap(labels, ()))
    return 1 < len(labels) <= MOST_GRADES and labels.str.contains(r"^\p{L}").all()


def _only_look_like_numbers(body: Body, first: pl.Series, roles: Roles) -> bool:
    """Whether the scores are grades such as 1.10 or 2-, which would be misread as numbers."""
    if roles.scores_are:
        return roles.scores_are == "grades"
    distinct = first.drop_nulls().unique()
    labels = (
        distinct.filter(~is_gap(distinct, roles.missing)).sort().to_list()
        if len(distinct) <= MOST_GRADES
        else []
    )
    if is_dotted(labels):
        return True
    minus = [label for label in labels if label.endswith("-")]
    if not (minus and all(re.fullmatch(r"[1-9]\d?\s?[+-]?", label) for label in labels)):
        return False
    if not any(label.endswith("+") for label in labels):  # some systems write -2 as 2-
        notice = (
            f"In '{first.name}', {minus[0]} is read as the grade below {minus[0][:-1].strip()}. If "
            "it is a negative number, say that the scores are numbers."
        )
        answers = {"grades": "A grade", "numbers": "A negative number"}
        body.doubt(
            Doubt.about("scores_are", f"What is {minus[0]} in '{first.name}'?", notice, answers)
        )
    return True


def amounts(body: Body, name: str, roles: Roles) -> pl.Series:
    """Numbers to which the missing-value codes apply, such as a characteristic."""
    numbers, other = numbers_in(body, name, roles, whole=False)
    refuse(body, name, other, "text that is not a number")
    refuse(body, name, (numbers.abs() > LARGEST_SCORE).fill_null(False), "a number beyond ±1e100")
    return numbers


def _without_positive_codes(roles: Roles) -> Roles:
    """The roles without codes such as 999: meant for the score, they are valid as amounts."""
    return replace(roles, missing=tuple(c for c in roles.missing if not c.strip()[:1].isdigit()))


def exposures(body: Body, name: str, roles: Roles) -> pl.Series:
    numbers = amounts(body, name, _without_positive_codes(roles))
    wrong = pl.Series(~is_exposure(numbers.fill_null(0).to_numpy()))
    refuse(body, name, wrong, "a value that is not an exposure (an amount, 0 or more)")
    if numbers.has_nulls():  # as after a write-off, so leaving the row out would lose defaults
        body.remark(numbers.is_null(), name, "Read as 0")
        body.notices.append(
            f"'{name}' has no exposure in {body.named(numbers.is_null())}. Such a row counts in "
            "the calibration, but not in the capital."
        )
    return numbers.fill_null(0)


def weights(body: Body, name: str, roles: Roles, needed: pl.Series | None = None) -> pl.Series:
    """The sampling weights, which every row that is `needed` must have. The others get 1."""
    numbers = numbers_in(body, name, _without_positive_codes(roles), whole=False)[0]
    wrong = ~numbers.is_between(*_WEIGHT_LIMITS).fill_null(False)
    advice = "A weight is the number of obligors that a row stands for, such as 1 or 10."
    fault = "a value that is not a sampling weight (a number above 0, from 1e-9 to 1e9)"
    refuse(body, name, wrong if needed is None else wrong & needed, fault, advice)
    return null_unless(~wrong, numbers).fill_null(1.0).alias(name) if wrong.any() else numbers


def final_grades(body: Body, name: str, roles: Roles, grades: tuple[str, ...]) -> Labelled:
    """The grades after overrides, spelt as the score's `grades` are. A gap has the label ""."""
    text = body.text(name).fill_null("")
    if len(distinct := text.unique().sort()) > MOST_GRADES:
        raise InputError(
            f"Column '{name}' has {len(distinct):,} values, and the most final grades there can "
            f"be is {MOST_GRADES}."
        )
    known = {label_key(grade): grade for grade in grades}
    labels = {
        value: known.get(label_key(tidy(value)), "" if is_none else tidy(value))
        for value, is_none in zip(distinct, is_gap(distinct, roles.missing), strict=True)
    }
    names = [*{label_key(label): label for label in labels.values() if label}.values()]
    try:
        ordered = grades if {*names} <= {*grades} else order_grades(names)
    except InputError:
        ordered = (*grades, *(each for each in names if each not in grades))
    return _as_codes(text, labels, [*ordered, ""])


def pds(body: Body, name: str, roles: Roles) -> pl.Series:
    """The PDs as fractions, kept off 0 and 1, at which a test would divide by zero."""
    numbers = amounts(body, name, roles)
    if roles.pd_in_percent:
        signed = body.typed(name).str.ends_with("%").fill_null(False)
        numbers = numbers.zip_with(signed, numbers / 100)
    above, wild = (numbers > 1).fill_null(False), ~numbers.is_between(0, 100).fill_null(True)
    if not (roles.pd_in_percent or wild.any()) and 100 * above.sum() >= numbers.count():
        advice = "They look like percentages. If they are, say that the PDs are in per cent."
        refuse(body, name, above, "PDs above 1", advice)
    refuse(body, name, above | wild, "a PD outside 0 to 100%")
    if (ends := numbers.is_in([0.0, 1.0]).fill_null(False)).any():
        body.remark(ends, name, "Tested 0.0001% from the end")
        body.notices.append(
            f"'{name}' has a PD of exactly 0 or 1 in {body.named(ends)}. One "
            "contrary outcome would refute it, so it is tested at 0.0001% or 99.9999%. Obligors "
            "that were already in default belong outside the sample."
        )
        numbers = numbers.zip_with(~ends, numbers.clip(LEAST_PD, 1 - LEAST_PD))
    return numbers


def ids(body: Body, name: str) -> pl.Series:
    """The obligors' ids as codes from 0. Any text can be an id, even NA, and a gap is a new one."""
    text = body.text(name)
    known = null_unless(~text.str.contains(words.ERROR_VALUE), text)
    codes, gaps = known.rank("dense").cast(pl.Int64) - 1, known.is_null()
    if gaps.any():
        body.notices.append(
            f"'{name}' has no id in {body.named(gaps)}. Each counts as another obligor."
        )
        codes = codes.fill_null(gaps.cum_sum().cast(pl.Int64) + known.n_unique() - 2)
    return codes.alias(name)


def segments(body: Body, name: str) -> Labelled:
    """Segment codes and names. Gaps are segments, to lose no row: NA may be North America."""
    codes, text = body.coded(name)
    text = text.extend_constant(BLANK_SEGMENT, int(codes.min(initial=0) < 0))  # whose code is −1
    if len(distinct := text.unique().sort()) > MOST_SEGMENTS:
        raise InputError(
            f"Column '{name}' has {len(distinct):,} values, and the most segments there can be "
            f"is {MOST_SEGMENTS}."
        )
    labels = {label_key(tidy(value)): tidy(value) for value in distinct}
    numbered = sorted(filter(str.isdecimal, labels.values()), key=lambda n: (len(n), n))
    named = sorted((label for label in labels.values() if not label.isdecimal()), key=str.casefold)
    places, names = _as_codes(text, {value: tidy(value) for value in distinct}, numbered + named)
    return places.gather(codes), names


def periods(body: Body, name: str, roles: Roles) -> Labelled:
    """The periods' codes and names. Each distinct value is one, unless dates are grouped."""
    text = body.text(name)
    if text.head(1000).str.contains(TIME_OF_DAY).any():
        text = text.str.replace(TIME_OF_DAY, "")
    distinct = text.unique().drop_nulls()
    undated = distinct.filter(distinct.str.contains(words.NO_DATE))
    if 0 < len(undated) < min(len(distinct), 4):
        body.notices.append(f"In '{name}', {listing(undated.sort())} is read as no date.")
        distinct = distinct.filter(~distinct.is_in(undated.implode()))
    spellings = distinct.filter(~is_gap(distinct, roles.missing)).sort().head(MOST_DATES + 1)
    if spellings.is_empty():
        raise InputError(f"Column '{name}' holds no periods.")
    labels = [tidy(value) for value in spellings]
    if len(labels) <= MOST_DATES:
        for reading in readings(labels) if roles.date_order else ():
            if reading.order == roles.date_order:
                labels = [day.isoformat() for day in reading.days]
        labels = _group_dates(body, name, spelt_once(labels), roles.period_unit)
    names = [*{label_key(label): label for label in labels}.values()]
    if len(names) > MOST_PERIODS:
        raise InputError(
            f"Column '{name}' has {len(distinct):,} values, and the most periods there can be is "
            f"{MOST_PERIODS:,}. Use a column of dates, years, quarters or months."
        )
    if (ordered := in_time_order(names)) is None:
        body.notices.append(
            f"The order in time of the periods in '{name}' is not clear, so it is taken to be "
            f"{listing(names, 6)}. Labels such as 2024, 2024-Q3 or 2024-07 leave no doubt."
        )
    return _as_codes(text, dict(zip(spellings, labels, strict=True)), ordered or names)


def _group_dates(body: Body, name: str, labels: list[str], unit: str | None) -> list[str]:
    if unit in UNITS:
        if (by_unit := grouped(labels, unit)) is None:
            raise InputError(
                f"Column '{name}' cannot be gathered into {unit}s: {listing(labels, 3)} are not "
                "dates, or day and month cannot be told apart. Write them as 2024-07-31, or say "
                "the date order."
            )
        return by_unit
    months = grouped(labels, "month") if unit is None and len(labels) > _MOST_UNGROUPED else None
    if months is None or len(set(months)) == len(labels):
        return labels
    longer = {each: grouped(months, each) or months for each in UNITS}
    unit = next((each for each, names in longer.items() if len(set(names)) > 2), "month")
    body.notices.append(f"The {len(labels):,} dates in '{name}' are gathered into {unit}s.")
    return longer[unit]


def _as_codes(text: pl.Series, labels: dict[str, str], ordered: list[str]) -> Labelled:
    places = {label_key(label): place for place, label in enumerate(ordered)}
    mapping = {value: places[label_key(label)] for value, label in labels.items()}
    return text.replace_strict(mapping, default=None, return_dtype=pl.Int16), tuple(ordered)

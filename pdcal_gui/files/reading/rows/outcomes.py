"""Reads the obligors and the defaults of each row, in any shape."""

import re
from collections.abc import Iterable

import numpy as np
import polars as pl

from pdcal_gui.engine.data.grade_order import MOST_GRADES
from pdcal_gui.engine.data.sample import is_count
from pdcal_gui.engine.errors import InputError, counted, listing
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import are_dates
from pdcal_gui.files.reading.rows.body import Body
from pdcal_gui.files.reading.rows.columns import is_gap, numbers_in, refuse
from pdcal_gui.files.reading.rows.rates import as_fractions, defaults_from_rates
from pdcal_gui.files.reading.sheets.sheet import null_unless, tidy
from pdcal_gui.study.model.reading import Doubt
from pdcal_gui.study.model.roles import Roles

# Flags that say yes or no, and leave it to the column's name to say to what.
_NAMED_FLAGS = r"bad|good|.*default.*|.*performing|npl"


def outcomes(body: Body, roles: Roles, shape: str) -> dict[str, pl.Series]:
    """The "defaults" of each row and, unless a row is one obligor, its "obligors"."""
    default, size = str(roles.default), str(roles.obligors)
    if not roles.default:  # as in today's portfolio
        zeros = pl.zeros(len(body.frame), pl.Boolean if shape == "rows" else pl.Float64, eager=True)
        sizes = {} if shape == "rows" else {"obligors": _counts(body, size, roles)}
        return {**sizes, "defaults": zeros}
    if shape == "rows":
        return {"defaults": flags(body, default, roles)}
    obligors = _counts(body, size, roles)
    if shape == "frequencies":
        body.notices.append(f"Each row stands for as many obligors as '{size}' says.")
        defaults = (flags(body, default, roles).cast(pl.Float64) * obligors.fill_null(0)).alias(
            default
        )
    elif shape in ("rates", "percentages"):
        rates, other = numbers_in(body, default, roles, whole=False)
        refuse(body, default, other, "text that is not a number")
        rates = _with_zeros(body, rates, obligors.fill_null(0) > 0, roles)
        defaults = defaults_from_rates(body, obligors, rates, roles)
    else:
        defaults = _counts(body, default, roles)
        defaults = _with_zeros(body, defaults, obligors.fill_null(0) > 0, roles)
    if shape == "goods":
        body.notices.append(f"The obligors are the sum of '{size}' and '{default}'.")
        obligors = _with_zeros(
            body, obligors, defaults.fill_null(0) > 0, roles
        ) + defaults.fill_null(0)
    too_many = (defaults > obligors).fill_null(False)
    advice = "If it counts only those that did not default, choose the shape 'goods'."
    refuse(body, default, too_many, f"more defaults than '{size}' has obligors", advice)
    empty = (obligors.is_null() & body.blanks(size) & (defaults.fill_null(0) == 0)) | (
        obligors == 0
    ).fill_null(False)
    if empty.any():  # nothing is lost with a row that counts nobody
        zeros = pl.zeros(len(empty), eager=True)
        obligors, defaults = (each.zip_with(~empty, zeros) for each in (obligors, defaults))
    return {"obligors": obligors, "defaults": defaults}


def rough_counts(body: Body, roles: Roles, shape: str) -> tuple[Floats, Floats]:
    """Each row's obligors and defaults, however faulty the row, and how far they may be off."""
    default = str(roles.default)
    sizes = body.numbers(str(roles.obligors), roles.decimal, True).fill_null(0).to_numpy().clip(0)
    slack = np.zeros((len(sizes), 2))
    if not roles.default:
        defaults = np.zeros(len(sizes))
    elif shape == "frequencies":
        keys = [words.value_key(tidy(cell)) for cell in body.text(default)]
        chosen = {*map(words.value_key, roles.default_values)}
        defaults = sizes * [key in (chosen or words.DEFAULT_WORDS) for key in keys]
        unknown = [
            words.is_missing(key) or words.is_total(key) or not (chosen or words.is_flag(key))
            for key in keys
        ]
        slack[:, 1] = sizes * unknown
    elif shape in ("rates", "percentages"):
        rates, error, _ = as_fractions(body, body.numbers(default, roles.decimal), sizes, roles)
        defaults, slack[:, 1] = sizes * np.nan_to_num(rates), sizes * error + 0.01
    else:
        defaults = body.numbers(default, roles.decimal, True).fill_null(0).to_numpy().clip(0)
    return np.column_stack([sizes + defaults * (shape == "goods"), defaults]), slack


def _counts(body: Body, name: str, roles: Roles) -> pl.Series:
    numbers, other = numbers_in(body, name, roles, whole=True)
    refuse(body, name, other, "text that is not a number")
    wrong = pl.Series(~is_count(numbers.fill_null(0).to_numpy()))
    advice = "If these are default rates, choose the shape 'rates'." * (name == roles.default)
    refuse(body, name, wrong, "a value that is not a count (a whole number, 0 or more)", advice)
    return numbers


def _with_zeros(body: Body, numbers: pl.Series, needed: pl.Series, roles: Roles) -> pl.Series:
    """The numbers with 0 for a blank or a dash, if the column has no other way to write 0."""
    name = numbers.name
    blank = numbers.is_null() & needed
    if not (blank.any() and (blank := blank & body.blanks(name)).any()):
        return numbers
    has_zeros = ((numbers == 0) & needed).any()
    is_zero = roles.blanks == "good" if roles.blanks else not has_zeros
    notice = f"A blank or a dash in '{name}' is read as {'0' if is_zero else 'not known'}"
    notice += f": {body.named(blank)}."
    # Dashes are zeros, unless there are enough in a row for a year that has not yet ended.
    longest = max(blank.rle().struct.unnest().filter("value")["len"])
    is_unclear = (
        body.typed(name).filter(blank).has_nulls()
        or longest >= body.cells(body.names[0]).n_unique()
    )
    if not roles.blanks and (has_zeros or is_unclear):
        body.doubt(_blank_doubt(name, notice, is_zero))
    elif is_zero:
        body.notices.append(notice)
    if not is_zero:
        return numbers
    body.remark(blank, name, "Read as 0")
    return numbers.zip_with(~blank, pl.zeros(len(blank), eager=True))


def _blank_doubt(name: str, notice: str, is_good: bool) -> Doubt:
    labels = {"good": "No default", "unknown": "Not known: leave the row out"}
    labels = labels if is_good else dict(reversed(labels.items()))
    advice = f"If it means {'not known' if is_good else 'no default'}, say so under Blank default."
    return Doubt.about(
        "blanks", f"What does a blank in '{name}' mean?", f"{notice} {advice}", labels
    )


def leave_out_values(body: Body, roles: Roles, must_occur: bool) -> None:
    """Leave out the rows whose status is neither default nor good."""
    name = str(roles.default)
    for value in roles.left_out_values:
        if words.value_key(value) in map(words.value_key, roles.default_values):
            raise InputError(f"'{value}' cannot both mean default and be left out.")
        which = body.holding(name, [value])
        if must_occur and not which.any():
            values = _quoted(body.labels(name))
            raise InputError(f"Column '{name}' never holds '{value}'. Its values are {values}.")
        body.drop(which, f"having the status '{value}'", f"Status '{value}'")
    if body.frame.is_empty():
        raise InputError(f"Every row has a value of '{name}' that is left out.")


def flags(body: Body, name: str, roles: Roles) -> pl.Series:
    """Whether each row is a default, from flags, statuses, marks or the dates of default."""
    text = body.cells(name)
    distinct = text.unique().cast(pl.String).drop_nulls().sort()
    present = distinct.filter(~is_gap(distinct, ()))
    is_dates = not roles.default_values and are_dates(present.head(50).to_list())
    if is_dates:
        meant = {value: not re.search(words.NO_DATE, value) for value in present}
    else:
        meant = _meanings(body, name, distinct, roles)
        body.statuses = {tidy(value): is_default for value, is_default in meant.items()}
    bad, good = (text.is_in([v for v in meant if meant[v] is side]) for side in (True, False))
    known = bad | good
    if roles.blanks == "good" or (not roles.blanks and (is_dates or all(meant.values()))):
        blank = body.blanks(name) | (
            is_dates & body.text(name).str.to_lowercase().is_in(["null", "\\n", "."])
        ).fill_null(False)
        if blank.any() and not roles.blanks:
            mark = "a date" if is_dates else _quoted(meant)
            notice = f"In '{name}', {mark} is read as a default and a blank as none."
            body.doubt(_blank_doubt(name, notice, is_good=True))
        known, bad = known.fill_null(False) | blank, bad.fill_null(False)
    if is_dates:
        body.notices.append(
            f"Every date in '{name}' counts as a default, however long after the score it lies."
        )
    return null_unless(known, bad).alias(name)


def _meanings(body: Body, name: str, distinct: pl.Series, roles: Roles) -> dict[str, bool]:
    """Whether each value that is no gap means default."""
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
            f"Column '{name}' never holds {_quoted(absent)}. Its values are {_quoted(keys)}."
        )
    if not keys:
        raise InputError(f"Column '{name}' holds no default flags.")
    if chosen:
        _note_good_statuses(body, name, [value for value, key in keys.items() if key not in chosen])
        return {value: key in chosen for value, key in keys.items()}
    if len(marks := {*keys.values()}) == 1 and marks <= words.MARKS and body.blanks(name).any():
        return dict.fromkeys(keys, True)
    if unknown := [value for value in keys if not words.is_flag(tidy(value))]:
        advice = "Say which values mean default"
        if all(re.fullmatch(r"\d+", key) for key in keys.values()):
            advice += " or, if these are counts, which column holds the obligors"
        fault = f"the values {_quoted(keys)}, and one that is no usual default flag"
        refuse(body, name, body.cells(name).is_in(unknown).fill_null(False), fault, f"{advice}.")
    meant = {value: key in words.DEFAULT_WORDS for value, key in keys.items()}
    if words.suggests("goods", name) and not any(re.fullmatch(_NAMED_FLAGS, key) for key in marks):
        meant = {value: not is_yes for value, is_yes in meant.items()}
        noes = _quoted(value for value in meant if meant[value]) or "a no"
        body.notices.append(
            f"'{name}' is named for the good outcome, so {noes} is read as a default."
        )
    return meant


def _note_good_statuses(body: Body, name: str, good: list[str]) -> None:
    """Name the statuses that count as good, as one of them may be a loan that is still open."""
    if len({words.value_key(tidy(value)) for value in good}) > 1:
        sizes = (
            f"'{value}' ({counted(int((body.cells(name) == value).sum()), 'row')})"
            for value in good[:8]
        )
        body.notices.append(
            f"These values of '{name}' count as no default: {listing(sizes, 8, len(good))}. Leave "
            "out any whose outcome is not yet known."
        )


def _quoted(values: Iterable[object]) -> str:
    return listing(f"'{value}'" for value in values)

"""Proposes what a table's columns mean, from their names and first values."""

from dataclasses import replace
from itertools import islice
from typing import Any

from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import (
    are_dates,
    are_grades,
    decimal_number,
    usual_kind,
    whole_number,
)
from pdcal_gui.files.reading.shapes import (
    are_frequencies,
    counts_by_arithmetic,
    counts_in,
    has_one_row_per_label,
    is_flags,
    is_flags_with_subtotals,
    is_numeric,
    label_columns,
    rates_by_arithmetic,
)
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.dataset import Dataset, Preview
from pdcal_gui.study.model.roles import Roles


def complete_roles(table: InputTable, given: Roles) -> Roles:
    """The roles with names as the table spells them, and a guess for those left open."""
    spelt: dict[str, Any] = {role: table.column(name) for role, name in given.single.items()}
    traits = tuple(dict.fromkeys(map(table.column, given.characteristics)))
    roles = given = replace(given, **spelt, characteristics=traits)
    if not roles.dated_by and table.period not in roles.columns:
        roles = replace(roles, period=table.period)
    if not (roles.score or roles.form):
        roles = replace(roles, score=roles.pd or next(iter(score_columns(table, roles)), None))
    if roles.is_history:
        roles = _with_history_outcome(table, roles)
    elif not roles.default:
        roles = replace(roles, default=next(iter(_outcomes(table, roles)), None))
    if not (roles.shape == "rows" or roles.is_history or (roles.default and roles.obligors)):
        roles = _with_counts(table, roles)
    if not (roles.score or roles.form):
        are_grades_too = roles.snapshot and words.suggests("score", roles.default or "")
        score = roles.default if are_grades_too else _unnamed_score(table, roles)
        roles = replace(roles, score=score)
    new = (
        role
        for role in ("score", "default", "obligors")
        if getattr(roles, role) not in (None, getattr(given, role))
    )
    return replace(roles, guessed=(*given.guessed, *new))


def _with_history_outcome(table: InputTable, roles: Roles) -> Roles:
    """The roles with a history's statuses or default dates. Its grades may be the statuses."""
    if roles.snapshot and roles.period == roles.snapshot:
        roles = replace(roles, period=None)
    if roles.default_date:
        return roles
    by_grade = roles.score if roles.default_values else None
    name = roles.default or next(iter(_outcomes(table, roles)), by_grade)
    if name and holds_default_dates(table, name):
        return replace(roles, default=None, default_date=name)
    return replace(roles, default=name)


def holds_default_dates(table: InputTable, name: str) -> bool:
    values = table.values(name)
    return are_dates(values[:50]) or (words.suggests("default date", name) and not values)


def free_columns(table: InputTable, roles: Roles, role: str | None = None) -> list[str]:
    """The columns without a role or, of those, the ones whose names suggest this `role`."""
    taken = roles.columns
    names = [name for name in table.header.columns if name not in taken]
    return words.columns_for(role, names) if role else names


def score_columns(table: InputTable, roles: Roles) -> list[str]:
    """The columns that are named as a score or a grade, likeliest first."""
    return sorted(
        free_columns(table, roles, "score"), key=lambda name: not holds_scores(table, name)
    )


def holds_scores(table: InputTable, name: str) -> bool:
    values = table.values(name)
    dates = usual_kind(values[:30]) == "period" and any(len(value) > 4 for value in values)
    return not (dates or words.suggests("no score", name) or len(set(values)) < 2)


def _unnamed_score(table: InputTable, roles: Roles) -> str | None:
    """The one column that is left, or else the only one whose values could be scores or grades."""
    free = free_columns(table, roles)
    if 1 < len(free) < 8 or (len(free) > 1 and roles.obligors):
        described = {
            x for role in ("id", "exposure", "no score") for x in words.columns_for(role, free)
        }
        labels = {*label_columns(table, roles), free[0]} if roles.obligors else {*free}
        free = [
            x for x in free if x in labels - described and usual_kind(table.values(x)) != "period"
        ]
        ordered = [name for name in free if are_grades(table.values(name))]
        free = ordered if roles.obligors or len(free) == 1 else []
    return free[0] if len(free) == 1 else None


def _outcomes(table: InputTable, roles: Roles) -> list[str]:
    """The columns that could hold the defaults, likeliest first."""
    named = free_columns(table, roles, "default")
    flags = [name for name in free_columns(table, roles) if is_flags(table, name)]
    other = {name for name in (*named, *flags) if words.suggests("other outcome", name)}
    if len({*named, *flags} - other) > 1:
        unsure = (name for name in flags if not words.suggests("plain default", name))
        other |= {name for name in unsure if _follows_score(table, name, roles.score)}
    unnamed = [name for name in flags if name not in other]
    if not (named or flags):
        unnamed = [x for x in free_columns(table, roles)[:12] if is_flags_with_subtotals(table, x)]
    tiers = (
        [name for name in named if _looks_like_outcome(table, name) and name not in other],
        [name for name in free_columns(table, roles, "goods") if name in unnamed],
        [name for name in named if name not in other and not words.suggests("rate", name)],
        free_columns(table, roles, "default date"),
        unnamed if len(unnamed) == 1 else [],
        named,
    )
    return [*dict.fromkeys(name for tier in tiers for name in tier)]


def _follows_score(table: InputTable, flag: str, score: str | None) -> bool:
    """Whether a flag is a cut-off on the score, as a prediction is and an outcome never is."""
    sides: dict[str, list[float]] = {}
    for cell, value in zip(table.cells(flag), table.cells(score) if score else (), strict=False):
        if words.is_flag(cell) and (number := decimal_number(value)) is not None:
            sides.setdefault(words.value_key(cell), []).append(number)
    if len(sides) != 2 or min(map(len, sides.values())) < 10:
        return False
    low, high = sorted(sides.values(), key=min)
    return max(low) < min(high)


def _looks_like_outcome(table: InputTable, name: str) -> bool:
    values = table.values(name)
    fitting = (
        words.is_flag(x) or whole_number(x) is not None or x.casefold() in words.MARKS
        for x in values
    )
    return 2 * sum(fitting) > len(values)


def _with_counts(table: InputTable, roles: Roles) -> Roles:
    """The roles with the columns of a summary table, if this is one."""
    counted = [roles.obligors] if roles.obligors else _numeric(table, roles, "obligors", "goods")
    rates = _numeric(table, roles, "rate")
    wants_rates = roles.shape in ("rates", "percentages") or not (roles.default or roles.shape)
    if counted and rates and wants_rates and not words.suggests("goods", counted[0]):
        return replace(roles, obligors=counted[0], default=rates[0])
    if roles.default:
        if roles.shape == "goods":
            counted = _numeric(table, roles, "goods") or counted
        if size := _frequencies(table, roles, counted):
            return replace(roles, obligors=size)
        if not roles.shape and (roles.default_values or not is_numeric(table, roles.default)):
            return roles
        if not roles.shape and is_flags(table, roles.default):
            return replace(roles, obligors=_counts_beside_flags(table, roles, counted))
        if counted:
            return replace(roles, obligors=counted[0])
    free = free_columns(table, roles)
    free = free[0 if roles.score or roles.form else 1 :]  # the first may be the score
    pair = counts_by_arithmetic(table, free, roles) or rates_by_arithmetic(table, free, roles)
    return replace(roles, obligors=pair[0], default=pair[1]) if pair else roles


def _numeric(table: InputTable, roles: Roles, *kinds: str) -> list[str]:
    """The free columns of numbers whose names suggest one of these roles."""
    names = (name for kind in kinds for name in free_columns(table, roles, kind))
    return [name for name in names if is_numeric(table, name) and table.values(name)]


def _frequencies(table: InputTable, roles: Roles, named: list[str]) -> str | None:
    """The column that says how often each score has each outcome, if there is one."""
    free = free_columns(table, roles)
    last = [name for name in free[:12] if table.is_short and counts_in(table, name)][-1:]
    last = [name for name in last if not words.suggests("exposure", name)]
    for name in (*named, *last):
        trial = replace(roles, score=roles.score or free[0], obligors=name)
        if trial.score != name and not is_flags(table, name) and are_frequencies(table, trial):
            return name
    return None


def _counts_beside_flags(table: InputTable, roles: Roles, named: list[str]) -> str | None:
    """The column of obligors beside defaults of 0 and 1, where N or Loans may describe one row."""
    for name in (each for each in named if not is_flags(table, each)):
        sizes = counts_in(table, name) or [0]
        is_summary = has_one_row_per_label(table, replace(roles, obligors=name))
        is_id = len(sizes) > 30 and len(set(sizes)) == len(sizes)
        is_list = is_id or free_columns(table, roles, "id")
        if (is_summary and sum(sizes) > 5 * len(sizes)) or (
            words.suggests("people", name) and not is_list
        ):
            return name
    return None


def offers(table: InputTable, roles: Roles) -> dict[str, str]:
    """For each optional role that is still open, the column that looks like it, if any does."""

    def fits(role: str, name: str, named: bool) -> bool:
        values = table.values(name)
        distinct = len(set(values))
        if role == "period":
            dated = not words.suggests("default date", name) and usual_kind(values[:30]) == "period"
            return dated and (named or 4 * distinct <= len(values))
        if role == "segment":
            is_outcome = is_flags(table, name) or words.suggests("default", name)
            few = 1 < distinct <= min(len(values) // 2, 20) and not is_outcome
            return (named and distinct <= 100) or (few and usual_kind(values) == "text")
        if role == "weight":
            return named and distinct > 1 and is_numeric(table, name)
        if role == "final":
            return named and bool(values)
        if role == "exposure":
            return named and bool(values) and is_numeric(table, name)
        return named and not roles.obligors and distinct > 1

    offered: dict[str, str] = {}
    optional = ["period"] * (not roles.snapshot) + ["segment", "exposure", "id", "weight", "final"]
    for role in (each for each in optional if not getattr(roles, each)):
        named = free_columns(table, roles, role)
        names = (
            name
            for name in (*named, *free_columns(table, roles)[:50])
            if name not in offered.values()
        )
        offered |= dict(
            islice(((role, name) for name in names if fits(role, name, name in named)), 1)
        )
    if roles.snapshot and not roles.default_date:
        named = free_columns(table, roles, "default date")
        if name := next((x for x in named if holds_default_dates(table, x)), None):
            offered["default_date"] = name
    return offered


def roles_like(table: InputTable, first: Dataset) -> Roles:
    """The first file's roles for a second one, which may lack the optional columns."""
    needed = ["score", "default", "obligors"]
    needed += ["id", "period", "snapshot", "default_date"] * first.roles.is_history
    return _carried_over(table, first, first.roles, needed)


def roles_today(table: InputTable, first: Dataset) -> Roles:
    """The first file's roles for today's portfolio, which needs no outcomes.

    Those that it has serve only to tell who is in default already, and to complete a summary.
    """
    roles = replace(first.roles, pd=None, rival=None, final=None)
    roles = _carried_over(table, first, roles, ["score"])
    if not (roles.obligors or first.roles.is_history):
        roles = replace(roles, default=None)
    if not roles.default:
        roles = replace(roles, default_values=(), left_out_values=(), shape=None)
    if not (first.windows and roles.dated_by):
        roles = replace(roles, period=None, snapshot=None, grades_at=None)
    return roles


def _carried_over(table: InputTable, first: Dataset, roles: Roles, needed: list[str]) -> Roles:
    """These roles of the first file, without those that are not `needed` and have no column."""
    spelt: dict[str, Any] = {
        role: table.column(name) if role in needed or table.has(name) else None
        for role, name in roles.single.items()
    }
    has_all = roles.form or all(map(table.has, roles.characteristics))
    traits = tuple(map(table.column, roles.characteristics)) if has_all else ()
    grades = first.sample.axis.grades
    roles = replace(roles, observed_to=None, guessed=())
    return replace(roles, **spelt, characteristics=traits, grade_order=grades)


def numeric_columns(preview: Preview, roles: Roles) -> tuple[str, ...]:
    """The columns that could be characteristics, going by their first cells."""

    def holds_numbers(column: int) -> bool:
        cells = [row[column] for row in preview.rows[:50] if not words.is_missing(row[column])]
        return 2 * sum(map(words.is_numeric, cells)) >= len(cells)

    return tuple(
        name
        for i, name in enumerate(preview.columns)
        if name in roles.characteristics or (name != roles.default and holds_numbers(i))
    )


def unused_columns(table: InputTable, roles: Roles) -> list[str]:
    """A notice for each column without a role whose name suggests counts or sampling weights."""

    def first(role: str) -> str | None:
        named = (name for name in free_columns(table, roles, role) if table.values(name))
        return next((name for name in named if is_numeric(table, name)), None)

    notices = []
    if not (roles.obligors or roles.shape) and (name := first("obligors")):
        notices.append(
            f"Each row is read as one obligor. If '{name}' counts obligors, choose it as the "
            "obligors column."
        )
    if not roles.weight and (name := first("weight")) and len(set(table.values(name))) > 1:
        notices.append(
            f"The column '{name}' is not used. If it holds sampling weights, choose it as the "
            "weight column, or the default rate is the sample's and not the portfolio's."
        )
    return notices

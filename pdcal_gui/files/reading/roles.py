"""Proposes what a table's columns mean, from their names and first values."""

from dataclasses import replace
from typing import Any

from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.table import InputTable
from pdcal_gui.study.model.dataset import Dataset, Preview
from pdcal_gui.study.model.roles import Roles


def complete_roles(table: InputTable, given: Roles) -> Roles:
    """The roles with names as the table spells them, and a guess for those left open."""
    spelt: dict[str, Any] = {role: table.column(name) for role, name in given.single.items()}
    traits = tuple(dict.fromkeys(map(table.column, given.characteristics)))
    given = replace(given, **spelt, characteristics=traits)
    score, default, obligors = given.score, given.default, given.obligors

    def free(role: str | None = None) -> list[str]:
        taken = score, default, obligors, *given.columns
        names = [name for name in table.header.columns if name not in taken]
        return words.columns_for(role, names) if role else names

    def is_flags(name: str) -> bool:
        return bool(table.values(name)) and all(map(words.is_flag, table.values(name)))

    if default is None:
        flags = [name for name in free() if is_flags(name)]
        named = sorted(free("default"), key=lambda name: not _looks_like_outcome(table, name))
        default = next(iter(named or (flags if len(flags) == 1 else [])), None)
    may_be_counts = obligors is None and not given.default_values
    if default and may_be_counts and _mostly_numeric(table, default):
        # Beside defaults of 0 and 1, a column such as N or Loans may well describe one obligor.
        named = free("people" if is_flags(default) else "obligors")
        obligors = next((name for name in named if _mostly_numeric(table, name)), None)
    if score is None and not given.form:
        score = given.pd or next(iter(free("score") or (free() if len(free()) == 1 else [])), None)
    return replace(given, score=score, default=default, obligors=obligors)


def roles_like(table: InputTable, first: Dataset) -> Roles:
    """The first file's roles for a second one, which may lack the optional columns."""
    roles, needed = first.roles, ("score", "default", "obligors")
    spelt: dict[str, Any] = {
        role: table.column(name) if role in needed or table.has(name) else None
        for role, name in roles.single.items()
    }
    has_all = roles.form or all(map(table.has, roles.characteristics))
    traits = tuple(map(table.column, roles.characteristics)) if has_all else ()
    return replace(roles, **spelt, characteristics=traits, grade_order=first.sample.axis.grades)


def numeric_columns(preview: Preview, roles: Roles) -> tuple[str, ...]:
    """The columns that could be characteristics, going by their first cells."""

    def is_numeric(column: int) -> bool:
        cells = [row[column] for row in preview.rows[:50] if not words.is_missing(row[column])]
        return 2 * sum(map(words.is_numeric, cells)) >= len(cells)

    return tuple(
        name
        for i, name in enumerate(preview.columns)
        if name in roles.characteristics or (name != roles.default and is_numeric(i))
    )


def unused_counts(table: InputTable, roles: Roles) -> list[str]:
    """A notice if each row is read as one obligor though a column's name suggests counts."""
    names = [name for name in table.header.columns if name not in roles.columns]
    likely = [name for name in words.columns_for("obligors", names) if _mostly_numeric(table, name)]
    if roles.obligors or not likely:
        return []
    return [
        f"Each row is read as one obligor. If '{likely[0]}' counts obligors, choose it as the "
        "obligors column."
    ]


def _mostly_numeric(table: InputTable, name: str) -> bool:
    values = table.values(name)
    return 2 * sum(map(words.is_numeric, values)) > len(values)


def _looks_like_outcome(table: InputTable, name: str) -> bool:
    values = table.values(name)
    return 2 * sum(words.is_flag(value) or value.isdigit() for value in values) > len(values)

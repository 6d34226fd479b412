"""Proposes what a table's columns mean, from their names and first values."""

from dataclasses import replace

from pdcal_gui.files import vocabulary as words
from pdcal_gui.files.table import InputTable
from pdcal_gui.study.dataset import Roles


def complete_roles(table: InputTable, given: Roles) -> Roles:
    """The roles with names as the table spells them, and a guess for those left open."""
    score, default, obligors, period, exposure = (
        table.column(name) if name else None for name in given.columns
    )

    def free(role: str | None = None) -> list[str]:
        taken = score, default, obligors, period, exposure
        names = [name for name in table.header.columns if name not in taken]
        return words.columns_for(role, names) if role else names

    def is_flags(name: str) -> bool:
        return bool(table.values(name)) and all(map(words.is_flag, table.values(name)))

    if default is None:
        flags = [name for name in free() if is_flags(name)]
        named = sorted(free("default"), key=lambda name: not _looks_like_outcome(table, name))
        default = next(iter(named or (flags if len(flags) == 1 else [])), None)
    if default and obligors is None and not given.default_values and _numeric(table, default):
        # Beside defaults of 0 and 1, a column such as N or Loans may well describe one obligor.
        named = free("people" if is_flags(default) else "obligors")
        obligors = next((name for name in named if _numeric(table, name)), None)
    if score is None:
        score = next(iter(free("score") or (free() if len(free()) == 1 else [])), None)
    return replace(
        given, score=score, default=default, obligors=obligors, period=period, exposure=exposure
    )


def unused_counts(table: InputTable, roles: Roles) -> list[str]:
    """A notice if each row is read as one obligor though a column's name suggests counts."""
    names = [name for name in table.header.columns if name not in roles.columns]
    found = [name for name in words.columns_for("obligors", names) if _numeric(table, name)]
    if roles.obligors or not found:
        return []
    return [
        f"Each row is read as one obligor. If '{found[0]}' counts obligors, choose it as the "
        "obligors column."
    ]


def _numeric(table: InputTable, name: str) -> bool:
    values = table.values(name)
    return 2 * sum(map(words.is_numeric, values)) > len(values)


def _looks_like_outcome(table: InputTable, name: str) -> bool:
    values = table.values(name)
    return 2 * sum(words.is_flag(value) or value.isdigit() for value in values) > len(values)

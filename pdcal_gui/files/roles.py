"""Proposes what a table's columns mean, from their names and first values."""

from dataclasses import replace

from pdcal_gui.files import vocabulary as words
from pdcal_gui.files.table import InputTable
from pdcal_gui.study.dataset import Roles


def complete_roles(table: InputTable, given: Roles) -> Roles:
    """The roles with names as the table spells them, and a guess for those left open."""
    score, default, obligors = (
        table.column(name) if name else None
        for name in (given.score, given.default, given.obligors)
    )

    def free(role: str | None = None) -> list[str]:
        names = [name for name in table.header.columns if name not in (score, default, obligors)]
        return words.columns_for(role, names) if role else names

    def is_flags(name: str) -> bool:
        return bool(table.values(name)) and all(map(words.is_flag, table.values(name)))

    if default is None:
        flags = [name for name in free() if is_flags(name)]
        named = sorted(free("default"), key=lambda name: not _looks_like_outcome(table, name))
        default = next(iter(named or (flags if len(flags) == 1 else [])), None)
    if default and obligors is None and not given.default_values:
        plural = words.name_key(default).endswith("s")
        if _numeric(table, default) and (plural or not is_flags(default)):
            obligors = next((name for name in free("obligors") if _numeric(table, name)), None)
    if score is None:
        score = next(iter(free("score") or (free() if len(free()) == 1 else [])), None)
    return replace(given, score=score, default=default, obligors=obligors)


def _numeric(table: InputTable, name: str) -> bool:
    values = table.values(name)
    return 2 * sum(map(words.is_numeric, values)) > len(values)


def _looks_like_outcome(table: InputTable, name: str) -> bool:
    values = table.values(name)
    return 2 * sum(words.is_flag(value) or value.isdigit() for value in values) > len(values)

"""Tells when a table looks like a loan history, as its ids repeat over dates."""

from dataclasses import replace

import polars as pl

from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.labels import are_dates
from pdcal_gui.files.reading.roles import complete_roles, free_columns
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.reading import Answer, Doubt
from pdcal_gui.study.model.roles import Roles

_ROWS_LOOKED_AT = 2_000_000  # enough for several dates, in a file that is sorted by date
_MOST_TRIED = 3  # columns of ids, and of dates


def as_history(table: InputTable, plain: Roles) -> Roles | None:
    """The roles of a loan history, all guessed, if the table looks like one with these."""
    if not (pair := _id_and_date(table, plain)):
        return None
    roles = complete_roles(table, Roles(id=pair[0], snapshot=pair[1]))
    return replace(roles, guessed=(*roles.guessed, "id", "snapshot"))


def history_doubts(roles: Roles) -> list[Doubt]:
    """A doubt if it is only a guess that the table is a loan history."""
    if not (roles.snapshot and "snapshot" in roles.guessed):
        return []
    outcome = roles.default or roles.default_date or roles.score
    meaning = "has the dates of default" if roles.default_date else "is the status at each date"
    question = (
        f"The ids in '{roles.id}' repeat over '{roles.snapshot}'. Is this a loan history, in which "
        f"'{outcome}' {meaning}?"
    )
    notice = (
        "The table is read as a loan history, with the defaults of the months after each row. If "
        "a row already holds its outcome, choose no snapshot column."
    )
    yes = ("snapshot", roles.snapshot), ("id", roles.id)
    no = (*roles.as_plain_table.items(),)
    answers = Answer("Yes, a loan history", yes), Answer("No, each row has its outcome", no)
    return [Doubt(question, notice, answers)]


def history_notices(table: InputTable, roles: Roles) -> list[str]:
    """A notice if each row is read as another obligor, although the table looks like a history."""
    is_followed = roles.id and roles.dated_by
    if is_followed or not (pair := _id_and_date(table, roles)):
        return []
    return [
        f"Each row is read as another obligor, but the ids in '{pair[0]}' repeat over "
        f"'{pair[1]}'. If this is a loan history, choose them as the id and the snapshot "
        f"(--id {pair[0]} --snapshot {pair[1]}), and the defaults are counted in the year after "
        "each date."
    ]


def _id_and_date(table: InputTable, roles: Roles) -> tuple[str, str] | None:
    """The columns of ids that repeat and of the dates that tell their rows apart, if any."""
    if roles.obligors or words.suggests("later default", roles.default or ""):
        return None
    ids = [roles.id] if roles.id else free_columns(table, roles, "id")[:_MOST_TRIED]
    named = [roles.dated_by] if roles.dated_by else free_columns(table, roles, "period")
    dates = [
        name
        for name in dict.fromkeys((*named, *free_columns(table, roles)[:50]) if ids else ())
        if name not in ids
        and not words.suggests("default date", name)
        and all(table.cells(name)[:30])
        and are_dates(table.values(name)[:30])
    ]
    return _repeating(table, tuple(ids), tuple(dates[:_MOST_TRIED])) if dates else None


def _repeating(
    table: InputTable, ids: tuple[str, ...], dates: tuple[str, ...]
) -> tuple[str, str] | None:
    places = {name: pl.col(str(table.header.columns[name])) for name in (*ids, *dates)}
    frames: list[pl.DataFrame] = []
    try:
        for piece in table.sheet.pieces():
            checkpoint()
            frames.append(piece.select(x.alias(name) for name, x in places.items()).collect())
            if sum(map(len, frames)) > _ROWS_LOOKED_AT:
                break
    except pl.exceptions.PolarsError:  # reading the table will name the fault
        return None
    cells = pl.concat(frames)[table.header.body : table.area.bottom or None]
    hashes = cells.drop_nulls(ids[0]).select(pl.all().hash())
    for name in (each for each in ids if 3 * hashes[each].n_unique() <= 2 * len(hashes)):
        for day in dates:
            if hashes.select(name, day).n_unique() >= 0.9 * len(hashes) > 0:
                return name, day
    return None

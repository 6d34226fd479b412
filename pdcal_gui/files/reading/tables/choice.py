"""Chooses among a file's tables, joins those that belong together, and names the others."""

from collections.abc import Callable
from dataclasses import replace

from pdcal_gui.engine.errors import listing
from pdcal_gui.files.reading.tables.area import Area
from pdcal_gui.files.reading.tables.joining import (
    belong_together,
    have_same_header,
    is_within,
    joined,
)
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.study.model.reading import Answer, Doubt

Tables = list[InputTable]

_MOST_OFFERED = 4


def chosen(tables: Tables, fit: Callable[[InputTable], tuple[int, ...]]) -> InputTable:
    """The first of the tables that `fit` best, with those that continue it, and any doubt.

    A table can be the portfolio only if the last two figures of its fit are above 0.
    """
    if len(tables) == 1:
        return tables[0]
    source = tables[0].source
    shown = [each for each in tables if each.as_written.sheet.visible or source.sheet] or tables
    choices = _on_sheet_of(tables[0], tables) if source.sheet else shown
    best = max(map(fit, choices))
    fitting = [each for each in choices if fit(each) == best]
    if not all(best[-2:]):
        return max(fitting, key=lambda each: len(each.rows) * len(each.header.columns))
    table = fitting[0]
    like = [each for each in shown if each is table or have_same_header(each, table)]
    groups = {"all": like, "sheet": _on_sheet_of(table, like)}
    if source.tables:
        return _as_one(groups.get(source.tables, [table]))
    together = next((x for x in groups.values() if len(x) > 1 and belong_together(x)), None)
    if together is None:
        wholes = (each for each in like if all(is_within(other, each) for other in like))
        together = [next(wholes, table)]
    others = [each for each in dict.fromkeys(like + fitting) if each not in together]
    taken = _as_one(together)
    is_paged = len({(each.as_written.sheet, each.as_written.title) for each in together}) == 1
    if not others and (is_paged and not any(is_within(each, table) for each in like[1:])):
        return taken
    return replace(taken, doubts=(_doubt(together, others, like), *taken.doubts))


def _on_sheet_of(table: InputTable, tables: Tables) -> Tables:
    return [each for each in tables if each.as_written.sheet is table.as_written.sheet]


def _places(tables: Tables) -> str:
    return listing((each.place for each in tables), 4)


def _as_one(tables: Tables) -> InputTable:
    if len(tables) == 1:
        return tables[0]
    notice = f"{len(tables)} tables with the same header are read as one: {_places(tables)}."
    return replace(joined(tables), notices=(*tables[0].notices, notice))


def _doubt(taken: Tables, others: Tables, like: Tables) -> Doubt:
    sheet = "sheet", taken[0].as_written.sheet.name
    answers = [*map(_alone, [taken[0], *others][:_MOST_OFFERED])]
    every = Answer(f"All {len(like)} together", (sheet, ("tables", "all")))
    if len(taken) == 1:
        answers += [every] * (len(like) > 1)
        notice = f"The table that is read is {taken[0].place}. "
    else:
        here = Answer(f"The {len(taken)} on this sheet", (sheet, ("tables", "sheet")))
        answers.insert(0, every if taken == like else here)
        notice = ""
    notice += f"Not read: {_places(others)}. " * bool(others)
    notice += "To read another table alone, choose its sheet or its range."
    return Doubt("Which table holds the portfolio?", notice, tuple(answers))


def _alone(table: InputTable) -> Answer:
    written, place = table.as_written, table.place
    width = max(written.header.columns.values()) + 1
    cells = table.source.range or (None if written.area == Area() else written.area.text(width))
    options = ("sheet", written.sheet.name), ("range", cells), ("tables", "one")
    return Answer(place[0].upper() + place[1:], options)

"""Reads columns of dates to the day. Dates that read in two ways are an error."""

from collections import Counter
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.rows.body import Body
from pdcal_gui.files.reading.rows.columns import MOST_DATES, TIME_OF_DAY, is_gap, refuse
from pdcal_gui.files.reading.sheets.sheet import tidy
from pdcal_gui.study.model.periods import DATE_ORDERS, Reading, readings
from pdcal_gui.study.model.roles import Roles

_ZERO = r"^0+([.,:/ -]0+)*$"  # what Excel and databases leave where a date is missing
_ADVICE = "Write every date in one way, such as 2024-07-31. In Excel, format the cells as dates."


class Dates(NamedTuple):
    """Each row's date as a position among the distinct `days`, which ascend, or −1 for none."""

    codes: np.ndarray
    days: list[date]

    @property
    def ordinals(self) -> np.ndarray:
        """Each row's day as a number, or 0."""
        return np.array([*(day.toordinal() for day in self.days), 0], np.int32)[self.codes]

    def where(self, kept: np.ndarray) -> "Dates":
        """These rows, with only the days that they have."""
        codes, used = self.codes[kept], np.zeros(len(self.days) + 1, bool)
        used[codes] = True
        places = np.append(used[:-1].cumsum() - 1, -1).astype(np.int32)
        return Dates(places[codes], [day for day, on in zip(self.days, used, strict=False) if on])


class _Column(NamedTuple):
    """Each row's spelling as a position among the `labels`, or −1, and the ways to read those."""

    name: str
    codes: np.ndarray
    labels: list[str]
    readings: list[Reading]


def read_dates(body: Body, names: list[str], roles: Roles) -> list[Dates]:
    """The dates in these columns. Where one shows its order, the others are taken to share it."""
    columns = [_column(body, name) for name in names]
    shown = {each.readings[0].order for each in columns if len(each.readings) == 1} - {""}
    order = roles.date_order or (shown.pop() if len(shown) == 1 else None)
    return [_dates(body, each, order, bool(roles.date_order)) for each in columns]


def _column(body: Body, name: str) -> _Column:
    codes, spellings = body.coded(name)
    text = spellings.str.replace(TIME_OF_DAY, "")
    is_none = is_gap(text, ()) | text.str.contains(f"{words.NO_DATE}|{_ZERO}")
    if len(nones := text.filter(is_none).unique().sort()):
        body.notices.append(f"In '{name}', {listing(nones, 4)} is read as no date.")
    distinct = text.filter(~is_none).unique(maintain_order=True)
    if len(distinct) > MOST_DATES:
        raise InputError(f"Column '{name}' has {len(distinct):,} values, too many to be dates.")
    places = text.cast(pl.Enum(distinct), strict=False).to_physical().cast(pl.Int32).fill_null(-1)
    labels = [*map(tidy, distinct)]
    if len(distinct) < len(text):
        codes = np.append(places.to_numpy(), np.int32(-1))[codes]
    return _Column(name, codes, labels, readings(labels) if labels else [Reading([], "%d")])


def _dates(body: Body, column: _Column, order: str | None, is_said: bool) -> Dates:
    name, possible = column.name, column.readings
    if not possible:
        _refuse_odd_dates(body, column)
    fitting = [each for each in possible if each.order in ("", order)]
    if is_said and not fitting:
        said = DATE_ORDERS[str(order)].lower()
        wrong = [all(x.order != order for x in readings([label])) for label in column.labels]
        refuse(body, name, _rows_with(column, wrong), f"a date that is not {said}")
    first, *others = fitting or possible
    for other in (each for each in others if each.days != first.days):
        differ = [a != b for a, b in zip(first.days, other.days, strict=True)]
        which = _rows_with(column, differ)
        at = column.codes[which.arg_max()]
        orders = (f"{DATE_ORDERS[x.order].lower()} ({x.order})" for x in possible if x.order)
        advice = (
            f"It is {first.days[at]} or {other.days[at]}. Say the date order: "
            f"{' or '.join(orders)}."
        )
        refuse(body, name, which, "dates that read in two ways", advice)
    if not first.has_days:
        body.notices.append(
            f"'{name}' has no days, so {column.labels[0]} is read as {first.days[0]}, its end."
        )
    days = sorted({*first.days})
    places = {day: place for place, day in enumerate(days)}
    return Dates(np.array([*map(places.get, first.days), -1], np.int32)[column.codes], days)


def _refuse_odd_dates(body: Body, column: _Column) -> None:
    """Name the rows that are not dates, or are not spelt as most of the others are."""
    ways = [{each.spelling for each in readings([label])} for label in column.labels]
    if not all(ways):
        odd = _rows_with(column, [not each for each in ways])
        refuse(body, column.name, odd, "a value that is not a date", _ADVICE)
    usual = Counter(spelling for each in ways for spelling in sorted(each)).most_common(1)[0][0]
    odd = _rows_with(column, [usual not in each for each in ways])
    refuse(body, column.name, odd, "a date that is written unlike the others", _ADVICE)
    raise InputError(f"The dates in '{column.name}' are not all written alike. {_ADVICE}")


def _rows_with(column: _Column, chosen: list[bool]) -> pl.Series:
    """Which rows have one of the `chosen` labels."""
    return pl.Series(np.array([*chosen, False])[column.codes])

"""Turns a list of rating changes into the grades that are in force at chosen dates."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from pdcal_gui.engine.errors import InputError, counted
from pdcal_gui.engine.history.cohorts import DefaultDates, History
from pdcal_gui.engine.history.months import month_end, month_of
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.rows.body import Body
from pdcal_gui.files.reading.rows.dated_rows import DatedRows, refuse_repeats
from pdcal_gui.files.reading.rows.dates import Dates
from pdcal_gui.files.reading.sheets.limits import MOST_CELLS
from pdcal_gui.study.model.roles import Roles

_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_WITHDRAWN = *words.UNRATED_WORDS, "wd"
_NEVER = date.max.toordinal() + 1


def period_ends(first: date, last: date, unit: str) -> list[date]:
    """The last days of the months, quarters or years from one date to another."""
    months = range(month_of(first), month_of(last) + 1)
    ends = (month_end(month) for month in months if (month + 1) % _MONTHS[unit] == 0)
    if days := [day for day in ends if day <= last]:
        return days
    raise InputError(f"No {unit} ends between the first rating, of {first}, and {last}.")


def in_force(body: Body, rows: DatedRows, roles: Roles, days: Sequence[date]) -> History:
    """The history at these days. The body gets a change's row once for each at which it holds."""
    refuse_repeats(body, rows, roles, np.arange(len(rows.dates.days)))
    since, order = rows.dates.ordinals, np.lexsort((rows.dates.codes, rows.ids))
    until = np.full(len(since), _NEVER)
    follows = rows.ids[order[1:]] == rows.ids[order[:-1]]
    until[order[:-1][follows]] = since[order[1:][follows]]

    grid = np.array([day.toordinal() for day in days])
    first = np.searchsorted(grid, since)
    sizes = np.searchsorted(grid, until) - first
    withdrawn = _withdrawn(body, roles)
    unused = (sizes == 0) & ~withdrawn
    body.count_out(pl.Series(withdrawn), "A rating is withdrawn")
    body.count_out(pl.Series(unused), "Not in force at any of the dates")
    sizes[withdrawn] = 0
    if not 0 < (total := int(sizes.sum())) <= MOST_CELLS:
        advice = "That is too many: take them less often." if total else "Check the dates."
        raise InputError(f"The rating changes give {counted(total, 'grade')}. {advice}")
    at = np.repeat(np.arange(len(sizes)), sizes)
    codes = np.arange(total) - (sizes.cumsum() - sizes - first)[at]
    body.frame, body.total = body.frame[at], body.total + total - int((sizes > 0).sum())
    if withdrawn.any():
        body.notices.append(
            f"{counted(int(withdrawn.sum()), 'rating')} withdrawn. Such an obligor is in no cohort "
            "until it is rated again."
        )

    defaults = _defaults(rows, since)
    in_default = rows.in_default[at] | _defaulted_between(
        defaults, rows.ids[at], since[at], grid[codes]
    )
    if rows.defaulted and not roles.default:
        own = rows.defaulted.ordinals[at]
        in_default |= (own > 0) & (own <= grid[codes])
    dates = Dates(codes, [*days]).where(np.ones(total, bool))
    return History(rows.ids[at], *dates, in_default, defaults)


def _withdrawn(body: Body, roles: Roles) -> np.ndarray:
    """The rows that end a rating: by a grade such as NR, or by a status that is left out."""
    own = {*map(words.value_key, (*roles.grade_order, *roles.default_values))}
    which = body.holding(str(roles.score), (x for x in _WITHDRAWN if words.value_key(x) not in own))
    if roles.default and roles.left_out_values:
        which |= body.holding(roles.default, roles.left_out_values)
    return which.to_numpy()


def _defaults(rows: DatedRows, since: np.ndarray) -> DefaultDates:
    """The days of default: those of the changes to default, and those of the default dates."""
    ids, days = rows.ids[rows.in_default], since[rows.in_default]
    if dated := rows.default_dates(has_status=True):
        ids, days = np.append(ids, dated.ids), np.append(days, dated.days)
    return DefaultDates(ids, days, np.zeros_like(days))


def _defaulted_between(
    defaults: DefaultDates, ids: np.ndarray, first: np.ndarray, last: np.ndarray
) -> np.ndarray:
    """Whether each of these obligors has a default from one day to another."""
    keys, base = (
        np.sort(defaults.ids.astype(np.int64) * _NEVER + defaults.days),
        ids * np.int64(_NEVER),
    )
    return np.searchsorted(keys, base + last, "right") > np.searchsorted(keys, base + first)

"""Narrows the rows of a loan history to the members of its sample, and accounts for the others."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from pdcal_gui.engine.data.rows import Coded
from pdcal_gui.engine.data.sample import LARGEST_SCORE, MOST_PERIODS
from pdcal_gui.engine.errors import InputError, counted
from pdcal_gui.engine.history.cohorts import (
    Cohorts,
    Fate,
    History,
    RepeatedMonth,
    follow,
    loan_fates,
)
from pdcal_gui.engine.history.counting import count_windows
from pdcal_gui.engine.history.months import USUAL_HORIZON, month_name, month_of
from pdcal_gui.engine.history.windows import Windows
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.reading.rows import columns, history_notes
from pdcal_gui.files.reading.rows.body import Body
from pdcal_gui.files.reading.rows.checks import Values
from pdcal_gui.files.reading.rows.dated_rows import (
    DatedRows,
    dated_rows,
    last_observed,
    refuse_repeats,
)
from pdcal_gui.files.reading.rows.rating_changes import in_force, period_ends
from pdcal_gui.study.model.periods import UNITS, period_of
from pdcal_gui.study.model.reading import Check
from pdcal_gui.study.model.roles import Roles

IN_DEFAULT = "In default at the date"
INCOMPLETE = "The window is not complete"
OTHER_WINDOWS = "In other months' windows, used for the long-run rate only"


@dataclass(frozen=True, eq=False)
class Members:
    """What is known of the rows that are left in a body, by the fields of `Rows`.

    `defaulted` are the grades that stand for default.
    """

    values: Values
    labels: dict[str, tuple[str, ...]]
    defaulted: tuple[str, ...]
    in_default: Check | None = None
    windows: Windows | None = None


def history_members(
    body: Body, roles: Roles, defaulted: tuple[str, ...], is_first: bool
) -> Members:
    """One yearly series of a history's windows or, of a table of loans, all complete windows."""
    rows = dated_rows(body, roles, defaulted)
    if not (
        roles.default_date or rows.defaulted_grades or roles.default not in (None, roles.score)
    ):
        raise InputError(
            f"Choose the column that holds the statuses or the default dates or, if a value of "
            f"'{roles.score}' stands for default, choose that column and say which."
        )
    observed, horizon = last_observed(body, rows, roles, is_first), roles.horizon or USUAL_HORIZON
    if not (roles.are_changes or rows.ids_repeat):
        return _loans(body, rows, roles, horizon, observed)
    checkpoint("Following the obligors")
    if roles.are_changes:
        ends = period_ends(rows.dates.days[0], observed, str(roles.grades_at))
        history = in_force(body, rows, roles, ends)
    else:
        history = _snapshots(rows, roles)
    months = np.array([*map(month_of, history.days)])
    _require_snapshots(history, months, roles, horizon)
    try:
        cohorts = follow(history, horizon, observed)
    except RepeatedMonth:
        refuse_repeats(body, rows, roles, months)
        raise
    if not cohorts.months:
        raise _no_window(history.days[0], horizon, observed)
    history_notes.add_notes(body, history, cohorts, roles, observed)
    return _series(body, history, cohorts, roles, rows.defaulted_grades)


def todays_members(body: Body, roles: Roles, defaulted: tuple[str, ...]) -> Members:
    """Those who are performing at the latest date, or in a table without dates."""
    rows = dated_rows(body, roles, defaulted)
    latest = rows.dates.days[-1]
    if roles.are_changes and roles.id:
        in_default = in_force(body, rows, roles, [latest]).in_default
    else:
        months = np.array([*map(month_of, rows.dates.days)])
        is_latest = (months == months[-1])[rows.dates.codes]
        body.leave_out(pl.Series(~is_latest), "At an earlier date")
        rows = rows.where(is_latest)
        in_default = rows.in_default
        if rows.defaulted and not roles.default:
            days = rows.defaulted.ordinals
            in_default = in_default | ((days > 0) & (days <= rows.dates.ordinals))
    if roles.dated_by:
        body.notices.append(f"Today's portfolio is that of {latest}, the latest date.")
    body.leave_out(pl.Series(in_default), IN_DEFAULT)
    values = {"defaults": pl.repeat(False, len(body.frame), eager=True)}
    return Members(values, {}, rows.defaulted_grades, _in_default(int(in_default.sum())))


def _snapshots(rows: DatedRows, roles: Roles) -> History:
    defaults = rows.default_dates(has_status=bool(roles.default))
    return History(rows.ids, *rows.dates, rows.in_default, defaults)


def _require_snapshots(history: History, months: np.ndarray, roles: Roles, horizon: int) -> None:
    distinct = np.unique(months)
    if len(distinct) > MOST_PERIODS:
        raise InputError(
            f"Column '{roles.dated_by}' has {len(distinct):,} months, from {history.days[0]} to "
            f"{history.days[-1]}, and the most there can be is {MOST_PERIODS:,}."
        )
    step = int(np.gcd.reduce(np.diff(distinct)))
    if history.defaults is None and step and horizon % step and len(distinct) > 2:
        raise InputError(
            f"The snapshots in '{roles.dated_by}' are {step} months apart, so their statuses "
            f"cannot show the defaults within {counted(horizon, 'month')}. Choose a multiple of "
            f"{step} as the horizon, or a default date column."
        )


def _no_window(first: date, horizon: int, observed: date) -> InputError:
    return InputError(
        f"No performing obligor has a complete window of {counted(horizon, 'month')}: the first "
        f"date is {first}, and defaults are known up to {observed}. Check the dates, the statuses "
        "and the horizon."
    )


def _series(
    body: Body, history: History, cohorts: Cohorts, roles: Roles, defaulted: tuple[str, ...]
) -> Members:
    """Count every window, and keep the rows of the yearly series."""
    checkpoint("Counting the cohorts")
    score, is_member = str(roles.score), cohorts.fates <= Fate.DEFAULTS
    values, labels, segment = {}, {}, None
    values["score"], labels["score"] = columns.scores(body, score, roles, defaulted)
    beyond = (values["score"].abs() > LARGEST_SCORE).fill_null(False)
    columns.refuse(body, score, beyond, "a number beyond ±1e100")
    if roles.segment:
        values["segment"], labels["segment"] = columns.segments(body, roles.segment)
        segment = Coded(values["segment"].to_numpy(), labels["segment"])
    if roles.weight:
        values["weights"] = columns.weights(body, roles.weight, roles, pl.Series(is_member))
    weights = values["weights"].to_numpy() if roles.weight else None
    windows = count_windows(cohorts, values["score"].to_numpy(), segment, weights)

    series = cohorts.series
    places = [series.index(month) if month in series else -1 for month in cohorts.months]
    period = np.array([*places, -1], np.int16)[cohorts.window_of][cohorts.dates]
    in_default = _count_out(body, cohorts.fates)
    body.count_out(pl.Series(is_member & (period < 0)), OTHER_WINDOWS)
    kept = np.flatnonzero(is_member & (period >= 0))
    body.frame = body.frame[kept]
    values = {role: column.gather(kept) for role, column in values.items()}
    values["defaults"] = pl.Series(cohorts.fates[kept] == Fate.DEFAULTS)
    values["period"], labels["period"] = pl.Series(period[kept]), tuple(map(month_name, series))
    values["ids"] = pl.Series(_renumbered(history.ids[kept]))
    return Members(values, labels, defaulted, in_default, windows)


def _renumbered(ids: np.ndarray) -> np.ndarray:
    """The ids counted from 0 again, without those that are gone."""
    return (np.bincount(ids) > 0).cumsum()[ids] - 1


def _loans(body: Body, rows: DatedRows, roles: Roles, horizon: int, observed: date) -> Members:
    """Keep the loans whose windows are complete, with the years of their starts as periods."""
    if rows.defaulted is None:
        raise InputError(
            f"No id in '{roles.id}' has a second row, so no status can show a later default. "
            f"Choose the default date column or, if '{roles.default or roles.score}' holds the "
            f"outcomes, choose '{roles.snapshot}' as the period and not as the snapshot."
        )
    if roles.default:
        raise InputError(
            f"Each row is a loan, whose outcome follows from '{roles.default_date}'. Choose either "
            f"that column or '{roles.default}'."
        )
    fates = loan_fates(*rows.dates, rows.defaulted.ordinals, horizon, observed)
    fates[rows.in_default] = Fate.IN_DEFAULT
    in_default, kept = _count_out(body, fates), fates <= Fate.DEFAULTS
    if not kept.any():
        raise _no_window(rows.dates.days[0], horizon, observed)
    months, incomplete = counted(horizon, "month"), int((fates == Fate.INCOMPLETE).sum())
    body.notices.append(
        f"A loan is a default if its '{roles.default_date}' lies within {months} after its "
        f"'{roles.dated_by}'."
        + f" Left out with their defaults, as they have not been observed for that long: "
        f"{counted(incomplete, 'loan')}." * bool(incomplete)
    )
    body.frame, dates = body.frame.filter(kept), rows.dates.where(kept)
    unit = roles.period_unit if roles.period_unit in UNITS else "year"
    names, places = np.unique([period_of(day, unit) for day in dates.days], return_inverse=True)
    values = {
        "defaults": pl.Series(fates[kept] == Fate.DEFAULTS),
        "period": pl.Series(places.astype(np.int16)[dates.codes]),
    }
    return Members(values, {"period": tuple(names.tolist())}, rows.defaulted_grades, in_default)


def _count_out(body: Body, fates: np.ndarray) -> Check:
    """Enter the rows that are in no cohort in the account."""
    body.count_out(in_default := pl.Series(fates == Fate.IN_DEFAULT), IN_DEFAULT)
    body.count_out(pl.Series(fates == Fate.INCOMPLETE), INCOMPLETE)
    return _in_default(int(in_default.sum()))


def _in_default(count: int) -> Check:
    text = (
        f"Left out as in default at their date: {counted(count, 'row')}. A PD is for those who are "
        "not yet in default."
    )
    none = "No row is in default at its date."
    return Check("defaulted", "Already in default", not count, text if count else none)

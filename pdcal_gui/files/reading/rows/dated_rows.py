"""The columns of a loan history that say who, when, and whether in default."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from pdcal_gui.engine.errors import InputError, counted
from pdcal_gui.engine.history.cohorts import DefaultDates
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.rows.body import Body
from pdcal_gui.files.reading.rows.dates import Dates, read_dates
from pdcal_gui.files.reading.rows.outcomes import flags
from pdcal_gui.study.model.reading import Doubt
from pdcal_gui.study.model.roles import Roles

_QUIET_DAYS = 92  # for which a file may well have no new row and no default


@dataclass(frozen=True, eq=False)
class DatedRows:
    """A value for each row of a body.

    Attributes:
        ids: The obligors, counted from 0. Without an id column, each row is another.
        in_default: Whether the row's status or grade is default.
        defaulted: The row's default date, if there is such a column.
        defaulted_grades: The grades that stand for default.
    """

    ids: np.ndarray
    dates: Dates
    in_default: np.ndarray
    defaulted: Dates | None
    defaulted_grades: tuple[str, ...]

    def where(self, kept: np.ndarray) -> "DatedRows":
        defaulted = self.defaulted and self.defaulted.where(kept)
        columns = self.ids[kept], self.dates.where(kept), self.in_default[kept], defaulted
        return DatedRows(*columns, self.defaulted_grades)

    @property
    def ids_repeat(self) -> bool:
        seen = np.zeros(int(self.ids.max()) + 1, bool)
        seen[self.ids] = True
        return int(seen.sum()) < len(self.ids)

    def default_dates(self, has_status: bool) -> DefaultDates | None:
        """The default dates. Without a status, a row that shows an earlier one is in default."""
        if self.defaulted is None:
            return None
        at = np.flatnonzero(self.defaulted.codes >= 0)
        days, own = (each.where(at).ordinals for each in (self.defaulted, self.dates))
        return DefaultDates(self.ids[at], days, own * ((days <= own) & (not has_status)))


def dated_rows(body: Body, roles: Roles, defaulted: tuple[str, ...]) -> DatedRows:
    """Read these columns, and leave out the rows that cannot be placed in the history."""
    name, score = str(roles.dated_by), str(roles.score)
    names = [each for each in (roles.dated_by, roles.default_date) if each]
    read = dict(zip(names, read_dates(body, names, roles), strict=True))
    dates = read.get(name) or Dates(np.zeros(len(body.frame), np.int32), [date.max])
    ids = _ids(body, roles.id) if roles.id else np.arange(len(body.frame))

    if roles.default == score:
        chosen = {*map(words.value_key, roles.default_values)}
        defaulted += tuple(x for x in body.labels(score) if words.value_key(x) in chosen)
    status = pl.repeat(False, len(body.frame), eager=True)
    if roles.default and (roles.default != score or roles.default_values):
        status = flags(body, roles.default, roles)
    if defaulted:
        by_grade = body.holding(score, defaulted)
        status = by_grade if roles.default == score else status | by_grade
    elif roles.default == score:
        status = status.fill_null(False)
    in_default = status.fill_null(False).to_numpy()
    grades = tuple(dict.fromkeys(defaulted))
    rows = DatedRows(ids, dates, in_default, read.get(str(roles.default_date)), grades)

    if (no_id := ids < 0).any() and not (no_id.all() or rows.where(~no_id).ids_repeat):
        rows = replace(rows, ids=np.where(no_id, ids.max() + no_id.cumsum(), ids))  # other loans
    gaps = {
        f"no date in '{name}'": dates.codes < 0,
        f"no id in '{roles.id}'": rows.ids < 0,
        f"no status in '{roles.default}'": status.is_null().to_numpy(),
    }
    kept = np.ones(len(ids), bool)
    for what, gap in ((what, gap) for what, gap in gaps.items() if gap.any()):
        body.drop(pl.Series(gap[kept]), f"having {what}", what[0].upper() + what[1:])
        kept &= ~gap
        if not kept.any():
            raise InputError(f"No row can be used, as there is {what}.")
    return rows if kept.all() else rows.where(kept)


def _ids(body: Body, name: str) -> np.ndarray:
    """The ids as codes from 0, or −1 for a gap. Any text can be an id, even NA."""
    codes, spellings = body.coded(name)
    if (errors := spellings.str.contains(words.ERROR_VALUE)).any():
        return np.where(np.append(errors.to_numpy(), True)[codes], -1, codes)
    return codes


def last_observed(body: Body, rows: DatedRows, roles: Roles, ask: bool) -> date:
    """The date up to which defaults are known. If it is not given, it is the file's latest."""
    latest = rows.dates.days[-1]
    last = max([latest, *(rows.defaulted.days if rows.defaulted else ())])
    if roles.observed_to:
        observed = date.fromisoformat(roles.observed_to)
        if (rows.defaulted or roles.are_changes) and (observed - last).days > _QUIET_DAYS:
            body.notices.append(
                f"The data is said to be observed to {observed}, but has no date after {last}. If "
                "later defaults are missing, the default rates are too low."
            )
        return observed
    notice = (
        f"Defaults are taken to be known up to {last}, the latest date in the file. If that is not "
        "so, give the date under Observed to."
    )
    if ask:
        question = (
            f"Up to which date are all defaults known? The file ends at {last}. Type any other "
            "date under Observed to."
        )
        labels = {str(day): f"Up to {day}" for day in (last, latest)}
        body.doubt(Doubt.about("observed_to", question, notice, labels))
    else:
        body.notices.append(notice)
    return last


def refuse_repeats(body: Body, rows: DatedRows, roles: Roles, keys: np.ndarray) -> None:
    """Name the rows that share an id and one of these `keys`, of which each date has one."""
    pairs = pl.DataFrame({"id": rows.ids, "key": keys[rows.dates.codes]})
    if not (again := pairs.is_duplicated()).any():
        return
    at = again.arg_true()[:1]
    same = (pairs["id"] == pairs["id"][at[0]]) & (pairs["key"] == pairs["key"][at[0]])
    days = sorted({rows.dates.days[code] for code in rows.dates.codes[same.to_numpy()]})
    fault = f"at {days[0]}" if len(days) == 1 else f"in one month, at {days[0]} and {days[1]}"
    advice = (
        "Keep one row for each obligor and date."
        if len(days) == 1
        else "Keep one snapshot a month or, if the rows are rating changes, choose when to take "
        "the grades under Grades at."
    )
    others = again & ~same
    more = f" Other ids are repeated in {body.named(others)}." if others.any() else ""
    raise InputError(
        f"The id '{body.text(str(roles.id), at)[0]}' has {counted(int(same.sum()), 'row')} "
        f"{fault}: {body.named(same)}.{more} {advice}"
    )

"""Follows each obligor of a loan history through the window that starts at each of its rows.

The rules are those of EBA/GL/2017/16, paragraphs 73 to 81. No row is sorted or moved: one pass
marks each obligor's months in a set of bits, and a second looks up each row's window in them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.history.months import month_of, series_step, window_end
from pdcal_gui.engine.numerics.kernels import Ints, chunks, frozen, in_parallel, kernel

_ONE = np.uint64(1)
_PRESENT, _DEFAULTED = 0, 1  # an obligor's two sets of bits
_DAY, _UNTIL, _NEXT = 0, 1, 2  # the fields of a link in an obligor's chain of default dates


class Fate(IntEnum):
    """What becomes of a row. The first two are the members of a cohort."""

    SURVIVES = 0
    DEFAULTS = 1
    IN_DEFAULT = 2
    INCOMPLETE = 3


class RepeatedMonth(InputError):
    """Raised when an obligor has two rows in one month."""


class DefaultDates(NamedTuple):
    """Defaults that are known to the day. Days are ordinals, and an entry may be repeated.

    The obligor is in default from that day `until` another, which is 0 if it is not known.
    """

    ids: np.ndarray
    days: np.ndarray
    until: np.ndarray


@dataclass(frozen=True, eq=False)
class History:
    """A row for each obligor at each of its dates, in any order.

    Attributes:
        ids: Each row's obligor, counted from 0.
        dates: Each row's date, as a position among the `days`.
        days: The distinct dates, ascending. Those of one month make one cohort.
        in_default: Whether the row's status is default.
        defaults: The dates of default. Without them, only the statuses show defaults.
    """

    ids: np.ndarray = field(repr=False)
    dates: np.ndarray = field(repr=False)
    days: Sequence[date]
    in_default: np.ndarray = field(repr=False)
    defaults: DefaultDates | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Cohorts:
    """What became of a history's rows.

    Attributes:
        fates: Each row's `Fate`.
        dates: Each row's date, as in the history.
        window_of: For each date, the position of its window among the `months`, or −1.
        months: The starts of the complete windows that have an obligor.
        leavers: For each window, its non-defaults whose last row is before its last snapshot.
        obligors: The number of obligors in the history.
        cured: Those who are in a cohort after a default.
        interrupted: Those who are absent from a snapshot between two of their rows.
        defaulted_later: Those with a default date after the month of their last row.
    """

    fates: np.ndarray = field(repr=False)
    dates: np.ndarray = field(repr=False)
    window_of: np.ndarray = field(repr=False)
    months: tuple[int, ...]
    horizon: int
    leavers: tuple[int, ...]
    obligors: int
    cured: int
    interrupted: int
    defaulted_later: int

    @property
    def series(self) -> tuple[int, ...]:
        """The starts of the yearly series that ends with the latest window."""
        step = series_step(self.horizon)
        return tuple(month for month in self.months if (self.months[-1] - month) % step == 0)


def follow(history: History, horizon: int, observed: date) -> Cohorts:
    """Find each row's fate in the `horizon` months after it, with defaults known up to `observed`.

    Raises:
        RepeatedMonth: An obligor has two rows in one month.
    """
    ids, dates = (
        frozen(np.asarray(each, np.int32).view(np.uint32)) for each in (history.ids, history.dates)
    )
    status = frozen(history.in_default.view(np.uint8))
    months, slots = np.unique([*map(month_of, history.days)], return_inverse=True)
    lasts = np.searchsorted(months, months + horizon, "right") - 1
    complete = _complete(history, months, slots, horizon, observed)
    days = np.array([day.toordinal() for day in history.days])
    ends = np.array([window_end(day, horizon).toordinal() for day in history.days])
    # What a row needs to know of its date lies side by side.
    calendar = np.column_stack((slots, lasts[slots], complete[slots], days, ends))

    dated = history.defaults or DefaultDates(*np.empty((3, 0), np.int64))
    count = int(max(ids.max(), dated.ids.max(initial=0))) + 1
    bits = np.zeros((2, len(months) // 64 + 1, count), np.uint64)  # one date sweeps one plane
    if _mark(ids, dates, status, slots, bits):
        raise RepeatedMonth("An obligor has two rows in one month.")
    heads, links = _chain(count, *(frozen(np.asarray(each, np.int64)) for each in dated))
    first, last, present = _spans(bits).T
    # Most rows need no more of their obligor than this, which fits in the processor's cache.
    has_default = bits[_DEFAULTED].any(axis=0)
    has_default[dated.ids] = True
    brief = (2 * last + has_default).astype(np.int16)

    fates, cured = np.empty(len(ids), np.uint8), np.zeros(count, np.uint8)

    def judge(rows: slice) -> Ints:
        columns = ids[rows], dates[rows], status[rows]
        return _judge(*columns, calendar, brief, bits, heads, links, fates[rows], cured)

    members, leavers = np.sum(in_parallel(judge, chunks(len(ids))), axis=0).T
    kept = members > 0
    last_days = days[np.searchsorted(slots, last[dated.ids], "right") - 1]
    later = (dated.days > last_days) & (dated.days <= observed.toordinal())
    return Cohorts(
        fates,
        dates,
        np.where(kept, kept.cumsum() - 1, -1)[slots],
        tuple(months[kept].tolist()),
        horizon,
        tuple(leavers[kept].tolist()),
        obligors=int(np.count_nonzero(present)),
        cured=int(cured.sum()),
        interrupted=int(np.count_nonzero((present > 0) & (last - first >= present))),
        defaulted_later=len(np.unique(dated.ids[later & (present[dated.ids] > 0)])),
    )


def loan_fates(
    dates: np.ndarray, days: Sequence[date], defaulted: np.ndarray, horizon: int, observed: date
) -> np.ndarray:
    """The `Fate` of loans with one row each. `defaulted` has each one's day of default, or 0."""
    starts = np.array([day.toordinal() for day in days])[dates]
    ends = np.array([window_end(day, horizon).toordinal() for day in days])[dates]
    fates = ((defaulted > starts) & (defaulted <= ends)).astype(np.uint8)
    fates[ends > observed.toordinal()] = Fate.INCOMPLETE
    fates[(defaulted > 0) & (defaulted <= starts)] = Fate.IN_DEFAULT
    return fates


def _complete(
    history: History, months: Ints, slots: Ints, horizon: int, observed: date
) -> np.ndarray:
    """Whether the window from each month has been observed to its end."""
    latest = [history.days[i] for i in np.searchsorted(slots, range(len(months)), "right") - 1]
    if history.defaults is not None:
        return np.array([window_end(day, horizon) <= observed for day in latest])
    # A status shows a default only at a snapshot, so a window needs one within it.
    seen = max((month_of(day) for day in latest if day <= observed), default=0)
    return (months + horizon <= seen) & (np.diff(months, append=months[-1]) <= horizon)


@kernel
def _mark(
    ids: np.ndarray, dates: np.ndarray, status: np.ndarray, slots: Ints, bits: np.ndarray
) -> bool:
    """Set each obligor's bits for the months of its rows and defaults. Say if one was set twice."""
    again = np.uint64(0)
    for i in range(len(ids)):
        slot = np.uint64(slots[dates[i]])
        word, place = slot >> np.uint64(6), slot & np.uint64(63)
        again |= bits[_PRESENT, word, ids[i]] & (_ONE << place)
        bits[_PRESENT, word, ids[i]] |= _ONE << place
        if status[i]:
            bits[_DEFAULTED, word, ids[i]] |= _ONE << place
    return bool(again)


@kernel
def _chain(count: int, ids: Ints, days: Ints, until: Ints) -> tuple[np.ndarray, np.ndarray]:
    """Each obligor's first link, or −1, and the links: one for each of its distinct defaults."""
    heads = np.full(count if len(ids) else 0, -1, np.int32)
    links, used = np.empty((len(ids), 3), np.int32), 0
    for i in range(len(ids)):
        at = heads[ids[i]]
        while at >= 0 and links[at, _DAY] != days[i]:
            at = links[at, _NEXT]
        if at >= 0:
            links[at, _UNTIL] = max(links[at, _UNTIL], until[i])
        else:
            links[used, _DAY], links[used, _UNTIL] = days[i], until[i]
            links[used, _NEXT], heads[ids[i]] = heads[ids[i]], used
            used += 1
    return heads, links[:used].copy()


@kernel
def _spans(bits: np.ndarray) -> np.ndarray:
    """Each obligor's first and last month as positions, and the number of its rows."""
    spans = np.zeros((bits.shape[2], 3), np.int32)
    for obligor in range(bits.shape[2]):
        first = last = count = 0
        for word in range(bits.shape[1]):
            rest, slot = bits[_PRESENT, word, obligor], 64 * word
            while rest:
                if rest & _ONE:
                    first, last, count = first if count else slot, slot, count + 1
                rest, slot = rest >> _ONE, slot + 1
        spans[obligor, 0], spans[obligor, 1], spans[obligor, 2] = first, last, count
    return spans


@kernel
def _judge(
    ids: np.ndarray,
    dates: np.ndarray,
    status: np.ndarray,
    calendar: Ints,
    brief: np.ndarray,
    bits: np.ndarray,
    heads: np.ndarray,
    links: np.ndarray,
    fates: np.ndarray,
    cured: np.ndarray,
) -> Ints:
    """Fill in the `fates` and who is `cured`, and count each month's members and leavers.

    `brief` is twice an obligor's last month, plus one if it ever defaults.
    """
    counts = np.zeros((calendar[-1, 0] + 1, 2), np.int64)
    for i in range(len(ids)):
        obligor, at = ids[i], dates[i]
        slot, last, day, end = calendar[at, 0], calendar[at, 1], calendar[at, 3], calendar[at, 4]
        in_default, before, within = status[i] != 0, False, False
        has_default = brief[obligor] & 1
        for word in range((last >> 6) + 1 if has_default else 0):
            defaulted = bits[_DEFAULTED, word, obligor]
            if defaulted:
                earlier = _up_to(slot - 64 * word)
                before |= (defaulted & earlier) != 0
                within |= (defaulted & _up_to(last - 64 * word) & ~earlier) != 0
        link = np.int64(heads[obligor] if has_default and len(heads) else -1)
        while link >= 0:
            in_default |= links[link, _DAY] <= day <= links[link, _UNTIL]
            before |= links[link, _DAY] <= day
            within |= day < links[link, _DAY] <= end
            link = links[link, _NEXT]
        if in_default:
            fates[i] = Fate.IN_DEFAULT.value
        elif not calendar[at, 2]:
            fates[i] = Fate.INCOMPLETE.value
        else:
            fates[i] = within
            counts[slot, 0] += 1
            counts[slot, 1] += (brief[obligor] >> 1 < last) & (not within)
            if before:
                cured[obligor] = 1
    return counts


@kernel
def _up_to(place: int) -> np.uint64:
    """A word with the bits from 0 to this place, which may lie outside it."""
    return np.uint64(0) if place < 0 else ~np.uint64(0) >> np.uint64(63 - min(place, 63))

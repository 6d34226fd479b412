"""Months as numbers, and the day on which a window ends."""

from calendar import monthrange
from datetime import date

USUAL_HORIZON = 12


def month_of(day: date) -> int:
    """A date's month as year × 12 + month − 1."""
    return 12 * day.year + day.month - 1


def month_name(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02}"


def month_end(month: int) -> date:
    year, within = divmod(month, 12)
    return date(year, within + 1, monthrange(year, within + 1)[1])


def window_end(start: date, horizon: int) -> date:
    """The last day of a window of so many months. From a month's end, it runs to a month's end."""
    end = month_end(month_of(start) + horizon)
    is_month_end = start == month_end(month_of(start))
    return end if is_month_end else end.replace(day=min(start.day, end.day))


def series_step(horizon: int) -> int:
    """The months between the windows of one series: the fewest whole years without an overlap."""
    return 12 * -(-horizon // 12)

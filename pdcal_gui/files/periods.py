"""Puts the labels of periods in the order of time."""

import re
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise

_MONTHS = "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"
_MARKS = "q", "h", "m", "t", "fy"  # of quarters, halves, months, a time of day and fiscal years
# A month's name becomes m and its number, as `%b` would depend on the locale.
_SPELLINGS = (
    "%Y", "%Y %m", "%m %Y", "%Y %m %d", "%Y %m %d %H %M %S", "%d %m %Y", "%m %d %Y", "%d %m %y",
    "%m %d %y", "m%m %Y", "%Y m%m", "m%m %y", "%d m%m %Y", "%d m%m %y", "m%m %d %Y",
)  # fmt: skip


def in_time_order(labels: Sequence[str]) -> list[str] | None:
    """None where the labels leave a doubt, as day-first and month-first dates can."""
    if len(labels) == 1:
        return list(labels)
    if all(re.fullmatch(r"[0-9]{1,2}|[1-9][0-9]{2}|(19|20)[0-9]{2,6}", label) for label in labels):
        numbers = sorted(map(int, labels))
        wraps = numbers[-1] < 100 and any(b - a > 50 for a, b in pairwise(numbers))  # 98, 99, 00
        return sorted(labels, key=lambda label: (wraps and int(label) < 50, int(label)))
    orders, plain = set(), [_plain(label) for label in labels]
    for spelling in (*_SPELLINGS, "%y %m %d") if "-" in labels[0] else _SPELLINGS:
        try:
            dates = [datetime.strptime(text, spelling) for text in plain]
        except ValueError:
            continue
        if not all(1900 <= date.year < 2200 for date in dates):
            continue
        orders.add(tuple(label for _, label in sorted(zip(dates, labels, strict=True))))
    return list(orders.pop()) if len(orders) == 1 else None


def _plain(label: str) -> str:
    words = re.findall(r"\d+|[^\W\d_]+", label.casefold())
    named = (f"m{_MONTHS.index(word[:3]) + 1}" if word[:3] in _MONTHS else word for word in words)
    return " ".join(word for word in named if word not in _MARKS)

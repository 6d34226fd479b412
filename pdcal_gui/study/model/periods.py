"""The labels of periods: their order in time, and the years, quarters or months they fall in."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from pdcal_gui.engine.history.months import month_end, month_of

DATE_ORDERS = {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
UNITS = {"year": "Years", "quarter": "Quarters", "month": "Months"}

_MONTHS = "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"
# How the months' names start in English, German, French, Spanish, Italian, Portuguese, Dutch, the
# Nordic languages, Polish and Russian.
_MONTH_NAMES = (
    "jan|jän|ene|gen|sty|янв", "feb|f[ée]v|lut|фев", "mar|mär|mrz|maa|mrt|мар",
    "apr|avr|abr|kwi|апр", "ma[yijg]|mei|ма[йя]", "jun|juin|giu|cze|июн", "jul|juil|lug|lip|июл",
    "aug|ao[uû]|ago|sie|авг", "se[pt]|wrz|сен", "o[ckut]t|pa[źz]|окт", "nov|lis|ноя",
    "d[eéi][czs]|gru|дек",
)  # fmt: skip
_NUMBERED = r"(?i:y|yr|year|jahr|t|period) ?\d{1,4}"
_IGNORED_WORDS = "m", "t", "fy"  # they mark a month, a time of day and a fiscal year
# A month's name becomes m and its number, as `%b` would depend on the locale.
_DATE_FORMATS = (
    "%Y", "%Y %m", "%m %Y", "%Y %m %d", "%Y %m %d %H %M %S", "%d %m %Y", "%m %d %Y", "%d %m %y",
    "%m %d %y", "m%m %Y", "%Y m%m", "m%m %y", "%d m%m %Y", "%d m%m %y", "m%m %d %Y",
)  # fmt: skip


# The spellings that another could be mistaken for, with the order of each.
_ORDERS = {
    "%d %m %Y": "dmy", "%d %m %y": "dmy", "%m %d %Y": "mdy", "%m %d %y": "mdy", "%y %m %d": "ymd",
}  # fmt: skip


class Reading(NamedTuple):
    """One way to read some labels as dates. Unless `has_days`, each is a month's last day."""

    days: list[date]
    spelling: str

    @property
    def has_days(self) -> bool:
        return "%d" in self.spelling

    @property
    def order(self) -> str:
        """One of the `DATE_ORDERS`, or nothing if the spelling leaves no choice."""
        return _ORDERS.get(self.spelling, "")


def readings(labels: Sequence[str]) -> list[Reading]:
    """Each way in which all the labels read as dates. A year, a quarter or a month is its end."""

    def day(time: datetime, spelling: str) -> date:
        month = month_of(time) + 11 * (spelling == "%Y")
        return time.date() if "%d" in spelling else month_end(month)

    return [Reading([day(x, form) for x in times], form) for form, times in _spellings(labels)]


def in_time_order(labels: Sequence[str]) -> list[str] | None:
    """Sort labels by time. None if they leave a doubt, as day-first or month-first dates can."""
    if len(labels) == 1:
        return list(labels)
    if all(re.fullmatch(_NUMBERED, label) for label in labels):
        return sorted(labels, key=lambda label: int(re.sub(r"\D", "", label)))
    if all(re.fullmatch(r"[0-9]{1,2}|[1-9][0-9]{2}|(19|20)[0-9]{2,6}", label) for label in labels):
        numbers = sorted(map(int, labels))
        wraps = numbers[-1] < 100 and any(b - a > 50 for a, b in pairwise(numbers))  # 98, 99, 00
        return sorted(labels, key=lambda label: (wraps and int(label) < 50, int(label)))
    orders = {
        tuple(label for _, label in sorted(zip(dates, labels, strict=True)))
        for dates in _possible_dates(labels)
    }
    return list(orders.pop()) if len(orders) == 1 else None


def grouped(labels: Sequence[str], unit: str) -> list[str] | None:
    """Each label's year, quarter or month. None unless they are dates that leave no doubt."""

    groupings = {tuple(period_of(day, unit) for day in dates) for dates in _possible_dates(labels)}
    return list(groupings.pop()) if len(groupings) == 1 else None


def period_of(day: date, unit: str) -> str:
    """The name of a date's year, quarter or month."""
    parts = {"year": "", "quarter": f"-Q{(day.month + 2) // 3}", "month": f"-{day.month:02}"}
    return f"{day.year}{parts[unit]}"


def _possible_dates(labels: Sequence[str]) -> Iterator[list[datetime]]:
    return (dates for _, dates in _spellings(labels))


def _spellings(labels: Sequence[str]) -> Iterator[tuple[str, list[datetime]]]:
    plain = [_normalised(label) for label in labels]
    if not all(re.fullmatch(r"[m\d ]*", text) for text in plain):
        return  # no spelling has other words, and trying each is slow
    for spelling in (*_DATE_FORMATS, "%y %m %d") if "-" in labels[0] else _DATE_FORMATS:
        try:
            dates = [datetime.strptime(text, spelling) for text in plain]
        except ValueError:
            continue
        if all(1900 <= each.year < 2200 for each in dates):
            yield spelling, dates


def _normalised(label: str) -> str:
    """A label as numbers and months between spaces. A quarter or a half becomes its last month."""
    text = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)?$", r"\1 \2 \3", label.casefold())
    for mark, months in (("q", 3), ("h", 6)):
        pattern = rf"(?<![a-z]){mark} ?([1-4])(?!\d)|(?<!\d)([1-4]){mark}(?![a-z])"
        if part := re.search(pattern, text):
            last_month = _MONTHS[(int(part[1] or part[2]) * months - 1) % 12]
            text = text.replace(part[0], f" {last_month} ")
    words = re.findall(r"\d+|[^\W\d_]+", text)
    return " ".join(_month_number(word) for word in words if word not in _IGNORED_WORDS)


@cache
def _month_number(word: str) -> str:
    months = (f"m{i}" for i, names in enumerate(_MONTH_NAMES, 1) if re.match(names, word))
    return next(months, word)


def spelt_once(labels: Sequence[str]) -> list[str]:
    """The labels with one spelling for each date, so that 6/30/2022 and 06/30/2022 are one."""
    first: dict[str, str] = {}

    def key(label: str) -> str:
        plain = re.sub(r"\b0+(?=\d)", "", _normalised(label))
        return plain if re.fullmatch(r"m?\d+( m?\d+)+", plain) else label

    return [first.setdefault(key(label), label) for label in labels]


def is_period(label: str) -> bool:
    """Whether this reads as a year, a quarter, a month or a day, or as a numbered year like Y1."""
    numbered = re.fullmatch(rf"{_NUMBERED}|(19|20)\d\d[/-]\d\d", label)
    return bool(numbered or (re.search(r"\d\d", label) and next(_possible_dates([label]), None)))


def by_year(labels: Sequence[str]) -> dict[str, list[str]]:
    """The labels that fall in each year. It is empty unless they are dates that leave no doubt."""
    years: dict[str, list[str]] = {}
    for label, year in zip(labels, (labels and grouped(labels, "year")) or (), strict=False):
        years.setdefault(year, []).append(label)
    return years

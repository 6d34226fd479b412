"""Random loan histories, and a slow and obvious way to find their cohorts."""

from calendar import monthrange
from collections import defaultdict
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from tests.samples import write_csv

QUARTERLY = "0000000", "001----", "0------", "1000100", "0101000", "-00001-"


class Row(NamedTuple):
    id: str
    date: date
    score: float | None
    status: int
    default_date: date | None = None
    segment: str = "A"
    weight: float = 1.0


def month_end(months, since=2020):
    year, month = divmod(months, 12)
    return date(since + year, month + 1, monthrange(since + year, month + 1)[1])


def months_after(day, months):
    return month_end(day.month - 1 + months, day.year)


def from_statuses(statuses=QUARTERLY, step=3):
    """Rows from a text for each obligor: 1 is in default, 0 is not, and - is absent."""
    return [
        Row(f"o{i}", month_end(step - 1 + step * t), 500.0 + i, int(status))
        for i, text in enumerate(statuses)
        for t, status in enumerate(text)
        if status != "-"
    ]


def written(path, rows):
    return write_csv(path, [Row._fields, *rows])


def random_history(seed, step, dates, obligors=60):
    """Shuffled rows with late entries, leavers, gaps, cures, short defaults and missing scores."""
    random, rows = np.random.default_rng(seed), []
    for i in range(obligors):
        first, last = (0, dates) if i < 8 else sorted(random.integers(0, dates + 1, 2))
        status, since, weight = 0, None, float(random.choice([1, 2.5, 10]))
        for t in range(first, last):
            day, was = month_end(step * t), status
            status = int(random.random() < (0.6 if was else 0.06))
            if not was and (status or random.random() < 0.02):
                since = day - timedelta(int(random.integers(0, 28 * step)))
            score = None if random.random() < 0.05 else float(random.integers(-20, 20)) / 4
            if i < 8 or random.random() > 0.03:
                segment = "AB"[random.integers(2)]
                rows.append(Row(f"o{i}", day, score, status, since, segment, weight))
    return [rows[i] for i in random.permutation(len(rows))]


def plain_cohorts(rows, horizon, with_dates=False):
    """For each complete window's start, its members as (row, defaults, leaves)."""
    own, cohorts = defaultdict(list), defaultdict(list)
    for row in rows:
        own[row.id].append(row)
    snapshots = {row.date for row in rows}
    for row in rows:
        end = months_after(row.date, horizon)
        days = [each.date for each in own[row.id] if each.status]
        days += [each.default_date for each in own[row.id] if with_dates and each.default_date]
        if end <= max(snapshots) and not row.status:
            defaults = any(row.date < day <= end for day in days)
            last = max(day for day in snapshots if day <= end)
            leaves = not defaults and max(each.date for each in own[row.id]) < last
            cohorts[f"{row.date:%Y-%m}"].append((row, defaults, leaves))
    return dict(sorted(cohorts.items()))


def plain_counts(members):
    """The six sums of `Counts`."""
    goods, bads = ([row.weight for row, bad, _ in members if bad == x] for x in (False, True))
    squares = (sum(weight**2 for weight in each) for each in (goods, bads))
    return [len(members), len(bads), sum(goods + bads), sum(bads), *squares]

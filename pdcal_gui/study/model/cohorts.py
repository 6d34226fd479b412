"""The cohorts behind a long-run rate: a loan history's windows, or else a plain table's years."""

from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from pdcal_gui.engine.data.grade_order import label_key
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.grading.scale import OwnGrades
from pdcal_gui.engine.history.long_run import Calendar
from pdcal_gui.engine.history.months import month_of
from pdcal_gui.engine.history.windows import Windows
from pdcal_gui.engine.numerics.kernels import Ints
from pdcal_gui.engine.validation.lights import own_cuts
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.periods import by_year, readings

NO_DATES = (
    "A long-run default rate needs dates. Choose a period column, or read the table as a loan "
    "history."
)


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Cohorts in time order. `totals` count their obligors, with those who have no score.

    Unless they are `dated`, the periods' names are no dates, and each counts as a year.
    `lacking_months` says by how much a plain table's first or last year is incomplete.
    """

    starts: tuple[str, ...]
    calendar: Calendar
    totals: Counts
    dated: bool
    horizon: int = 12
    from_history: bool = False
    leavers: tuple[int, ...] | None = None
    lacking_months: dict[str, int] = field(default_factory=dict)

    @property
    def years(self) -> tuple[str, ...]:
        """The year in which each window starts."""
        return tuple(map(str, self.calendar.months // 12)) if self.dated else self.starts


def has_dates(data: Dataset) -> bool:
    return bool(data.windows or len(dates_of(data)) > 1)


def starts_of(data: Dataset) -> tuple[str, ...]:
    """The names of all the table's cohorts."""
    return data.windows.starts if data.windows else tuple(dates_of(data))


def years_of(data: Dataset) -> tuple[str, ...]:
    """The year in which each of those cohorts starts."""
    return tuple(str(m // 12) for m in data.windows.months) if data.windows else starts_of(data)


def bad_periods(data: Dataset, bad_years: tuple[str, ...]) -> set[str]:
    """The periods that start in one of these years."""
    bad = {s for s, year in zip(starts_of(data), years_of(data), strict=True) if year in bad_years}
    return {period for date, periods in dates_of(data).items() if date in bad for period in periods}


def dates_of(data: Dataset) -> dict[str, tuple[str, ...]]:
    """The periods of each date. Those of a plain table are gathered into years if they can be."""
    return _dates(data.periods or tuple(data.sample.periods), data.windows is None)


@lru_cache(maxsize=8)
def _dates(periods: tuple[str, ...], gathered: bool) -> dict[str, tuple[str, ...]]:
    years = by_year(periods) if gathered else {}
    return {k: tuple(v) for k, v in years.items()} or {name: (name,) for name in periods}


def cohorts_of(data: Dataset, sample: Sample) -> Cohorts:
    """The cohorts of a dataset's segments, within the periods of its sample or of a part of it."""
    if windows := data.windows:
        at, segments = _places(data, windows, sample)
        step = 12 * -(-windows.horizon // 12)
        return Cohorts(
            tuple(windows.starts[i] for i in at),
            Calendar(np.array(windows.months)[at], step),
            windows.totals().map(lambda each: each[at][:, segments].sum(axis=1)),
            True,
            windows.horizon,
            True,
            tuple(windows.leavers[i] for i in at) if all(segments) else None,
        )
    starts = tuple(_held_dates(data, sample))
    if not starts:
        raise FitError(NO_DATES)
    dated = all(len(start) == 4 and start.isdecimal() for start in starts)
    years = np.array([*map(int, starts)]) if dated else np.arange(len(starts))
    whole = counts_by_grade(data, sample, OwnGrades(("All",), (0.0,)))
    totals, lacking = whole.map(lambda each: each[:, 0]), _lacking_months([*sample.periods])
    return Cohorts(starts, Calendar(12 * years), totals, dated, lacking_months=lacking)


def _lacking_months(periods: list[str]) -> dict[str, int]:
    """The months that the first and the last year lack, if the periods are shorter than years."""
    found = readings(periods)
    months = np.unique([month_of(day) for day in found[0].days]) if found else np.zeros(0, int)
    if len(months) < 2 or (step := int(np.median(np.diff(months)))) >= 12:
        return {}
    lacking = Counter({str(months[0] // 12): int(months[0] % 12 // step * step)})
    lacking[str(months[-1] // 12)] += int((11 - months[-1] % 12) // step * step)
    return dict(+lacking)


def counts_by_grade(data: Dataset, sample: Sample, grades: OwnGrades) -> Counts:
    """The same cohorts by [window, grade], best grade first."""
    if windows := data.windows:
        at, segments = _places(data, windows, sample)
        starts, way = np.array(grades.keys[:-1]), -int(sample.axis.sign)
        counts = windows.between(np.nextafter(-starts, np.inf) if way > 0 else starts[::-1].copy())
        return counts.map(lambda each: each[at][:, segments].sum(axis=1)[:, ::way])

    def of_date(parts: list[Sample]) -> np.ndarray:
        return np.sum([part.counts(own_cuts(part, grades)[::-1]) for part in parts], axis=0)

    by_date = np.array([*map(of_date, _held_dates(data, sample).values())])
    return Counts(*np.moveaxis(by_date, 1, 0)[..., ::-1])


def _held_dates(data: Dataset, sample: Sample) -> dict[str, list[Sample]]:
    parts = {
        date: [sample.periods[name] for name in names if name in sample.periods]
        for date, names in dates_of(data).items()
    }
    return {date: held for date, held in parts.items() if held}


def _places(data: Dataset, windows: Windows, sample: Sample) -> tuple[Ints, list[bool]]:
    """The windows with obligors, and which segments count.

    A window goes with the next period of the sample's yearly series, so that a curve which is
    fitted to the earlier periods knows nothing of the later ones.
    """
    wanted = {*map(label_key, data.selection.segments)}
    segments = [not wanted or label_key(name) in wanted for name in windows.segments] or [True]
    series = [i for i, start in enumerate(windows.starts) if start in data.periods]
    periods = np.searchsorted(series[:-1], np.arange(len(windows.starts)))
    kept = np.array([windows.starts[i] in sample.periods for i in series])[periods]
    return np.flatnonzero(kept & windows.totals().obligors[:, segments].any(axis=1)), segments

"""Whether the long-run rate's period covers the likely range of default rates."""

from itertools import pairwise

import numpy as np

from pdcal_gui.engine.errors import counted, listing, percent
from pdcal_gui.study.model.settings import REFIT
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import FEWEST_YEARS, LongRun

BENCHMARK_YEARS = range(2008, 2019)

_MOST_LACKING = 3  # months


def coverage_warnings(study: Study, long_run: LongRun) -> list[str]:
    """A sentence for each way in which the period falls short. Each says what to do."""
    checks = _length, _breaks, _extremes, _part_years, _bad_years, _outside
    found = _dropped(study), *(check(long_run) for check in checks)
    return [warning for warning in found if warning]


def _dropped(study: Study) -> str:
    """The file's periods that the scenario hides from the other checks."""
    kept = study.periods
    if dropped := [each for each in study.dataset.periods if each not in kept]:
        return (
            f"The scenario leaves out {counted(len(dropped), 'period')} of the file "
            f"({listing(dropped, 3)}), and so does the long-run rate: this needs a reason."
        )
    if (first := study.first_tested) and not study[REFIT]:
        return (
            f"The periods from {first} on are held out of the long-run rate until a refit to all."
        )
    return ""


def _part_years(long_run: LongRun) -> str:
    lacking = long_run.cohorts.lacking_months
    parts = [
        f"{counted(12 - lacking[year], 'month')} of {year}"
        for year in long_run.starts
        if lacking.get(year, 0) > _MOST_LACKING
    ]
    text = f"The data has only {' and '.join(parts)}, and each year weighs the same"
    return f"{text}: a part year can distort the rate." if parts else ""


def _length(long_run: LongRun) -> str:
    cohorts, months, span = long_run.cohorts, long_run.calendar.months, long_run.months
    if not cohorts.dated:
        return "The periods are not dates, so each is taken for a year, which they may not be."
    if cohorts.calendar.months[-1] - months[-1] >= 12:
        return (
            f"The period ends at {long_run.starts[-1]}, and leaves out the latest windows, to "
            f"{cohorts.starts[-1]}: it should include the latest five years."
        )
    if span < 12 * FEWEST_YEARS:
        years = f"{span / 12:.2g} year{'s' * bool(span != 12)}"
        return f"The period covers {years} of your own data, fewer than five."
    return ""


def _breaks(long_run: LongRun) -> str:
    steps, starts = np.diff(long_run.calendar.months), long_run.starts
    usual = min(np.median(steps), long_run.calendar.step) if len(steps) else 0
    gaps = [f"{starts[i]} to {starts[i + 1]}" for i in np.flatnonzero(steps > usual)]
    years = sorted({*map(int, long_run.years)}) if long_run.outside else []
    gaps = gaps or [f"{a} to {b}" for a, b in pairwise(years) if b - a > 1]
    return f"The period has a gap from {listing(gaps, 3)}, which needs a reason." if gaps else ""


def _extremes(long_run: LongRun) -> str:
    cohorts, used = long_run.cohorts, long_run.used
    rates, months = cohorts.totals.rates, cohorts.calendar.months
    # One starting month leaves windows out by design, so only those beyond the ends count.
    beyond = np.isin(months % 12, months[used] % 12) & ~long_run.within
    missed = []
    for word, way in (("highest", 1), ("lowest", -1)):
        at = int(np.where(beyond, way * rates, -np.inf).argmax())
        if beyond[at] and way * rates[at] > (way * rates[used]).max():
            missed.append(f"the {word} default rate ({percent(rates[at])} in {cohorts.starts[at]})")
    return f"The period leaves out {' and '.join(missed)}: it should be wider." if missed else ""


def _bad_years(long_run: LongRun) -> str:
    usual, share = long_run.usual_share, long_run.bad_share
    if not long_run.bad.any():
        return (
            "The long-run period is not shown to include a downturn, as no year is marked as bad: "
            "this calls for marked bad years, an outside history, or a target with a reason."
        )
    if (means := long_run.bad_and_good) and means[0] <= means[1]:
        return (
            f"The years marked as bad default at {percent(means[0])}, and the others at "
            f"{percent(means[1])}: they are not the years of a downturn."
        )
    if usual is None:
        return (
            f"Bad years are {share:.0%} of the period, and their usual share over twenty years is "
            "not given to compare it with."
        )
    if long_run.weighed_rate and not long_run.weighs_bad_years:
        return (
            f"Bad years are {share:.0%} of the period, but {usual:.0%} of a whole cycle: to "
            f"weigh them up gives {percent(long_run.weighed_rate)}."
        )
    return ""


def _outside(long_run: LongRun) -> str:
    if long_run.outside and long_run.scaling is None:
        return (
            f"The outside history's {counted(len(long_run.outside), 'year')} cannot be scaled to "
            "this portfolio and are used as they are: that needs years which the data has too."
        )
    return ""


def benchmark(long_run: LongRun) -> tuple[float, int] | None:
    """The mean of the yearly rates from 2008 to 2018, and how many of those years are known."""
    cohorts = long_run.cohorts
    years = np.array([*cohorts.years, *long_run.outside])
    rates = np.append(cohorts.totals.rates, long_run.outside_rates)
    known = [rates[at].mean() for year in BENCHMARK_YEARS if (at := years == str(year)).any()]
    return (float(np.mean(known)), len(known)) if known else None

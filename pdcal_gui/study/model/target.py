"""A scenario's long-run default rate, and the target PD that follows from its settings."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pdcal_gui.engine.calibration.dates import dated_rate
from pdcal_gui.engine.data.grade_order import label_key
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import FitError, listing
from pdcal_gui.engine.history.long_run import Calendar
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.cohorts import Cohorts, cohorts_of, has_dates
from pdcal_gui.study.model.scenario import Changes
from pdcal_gui.study.model.settings import LONG_RUN, SEGMENT_TARGETS, TARGET_PD
from pdcal_gui.study.model.study import Study

FEWEST_YEARS = 5


@dataclass(frozen=True, eq=False)
class LongRun:
    """The mean of the default rates of a period's windows, and of any outside years.

    Attributes:
        within: Which of the `cohorts` lie in the period. Those `used` start in the right month too.
        outside: The outside history's rates, as given, for the years that the data lacks.
        scaling: What they are multiplied by, or None if no year is in both histories.
        years: The year of each used window and then of each outside rate, with its `rates`, its
            `weights`, which add up to 1, and whether it is `bad`.
        usual_share: The share of bad years in a whole cycle, if the analyst has given it.
    """

    cohorts: Cohorts
    within: np.ndarray
    used: np.ndarray
    outside: dict[str, float]
    scaling: float | None
    years: tuple[str, ...]
    rates: Floats
    weights: Floats
    bad: np.ndarray
    usual_share: float | None
    weighs_bad_years: bool

    @property
    def calendar(self) -> Calendar:
        return self.cohorts.calendar._replace(months=self.cohorts.calendar.months[self.used])

    @property
    def starts(self) -> list[str]:
        return [self.cohorts.starts[i] for i in np.flatnonzero(self.used)]

    @property
    def months(self) -> int:
        """How many months the period's windows cover, from the first start to the last end."""
        starts, lacking = self.calendar.months, self.cohorts.lacking_months
        whole = starts[-1] - starts[0] + max(self.cohorts.horizon, 12)
        return int(whole - sum(lacking.get(start, 0) for start in self.starts))

    @property
    def outside_rates(self) -> Floats:
        """The outside years' rates as they are used."""
        return self.rates[self.used.sum() :]

    @property
    def own_rate(self) -> float:
        """The plain mean over the period's windows."""
        return float(self.cohorts.totals.rates[self.used].mean())

    @property
    def pooled_rate(self) -> float:
        totals = self.cohorts.totals
        return float(totals.total_defaults[self.used].sum() / totals.total[self.used].sum())

    @property
    def extended_rate(self) -> float:
        """The mean with the outside years, before bad years are weighed up."""
        return float(self.weights @ self.rates) if self.outside else self.own_rate

    @property
    def bad_share(self) -> float:
        return float(self.weights @ self.bad)

    @property
    def bad_and_good(self) -> tuple[float, float] | None:
        """The mean rates of the bad years and of the others, if the period has both."""
        if self.bad.all() or not self.bad.any():
            return None
        bad, good = (
            np.average(self.rates[at], weights=self.weights[at]) for at in (self.bad, ~self.bad)
        )
        return float(bad), float(good)

    @property
    def weighed_rate(self) -> float | None:
        """The mean with the bad years at their usual share, if they are too few and are worse."""
        usual, (bad, good) = self.usual_share, self.bad_and_good or (0, 0)
        if not (usual and self.bad_share < usual - 1e-9 and bad > good):
            return None
        return usual * bad + (1 - usual) * good

    @property
    def rate(self) -> float:
        return (self.weighs_bad_years and self.weighed_rate) or self.extended_rate

    @property
    def why_no_target(self) -> str:
        """The reason why the rate cannot be the target, or "" if it can."""
        if self.usual_share and not self.bad.any():
            return (
                "The period holds no bad year, though a whole cycle has some, so its mean cannot "
                "be the target. Mark its bad years, add an outside history, or type a target with "
                "its reason."
            )
        if not self.rate:
            return "The period has no defaults, so its mean cannot be the target. Type a target."
        return ""


def has_long_run(study: Study) -> bool:
    return study.data is not None and has_dates(study.data)


def uses_long_run(study: Study) -> bool:
    """Whether the study is about a long-run rate: it has a loan history, or has adopted one."""
    chosen = study[LONG_RUN] or study[settings.LEVEL] != "pooled"
    return study.data is not None and bool(study.data.windows or chosen)


def long_run(study: Study, sample: Sample | None = None) -> LongRun:
    """The long-run rate of the periods to which the curve is fitted, or of those in `sample`."""
    data, sample = study.selected, sample or study.fitted.sample
    cohorts = study.store.once(("cohorts", data, sample), lambda: cohorts_of(data, sample))
    (within, used), own = _period(study, cohorts), np.array(cohorts.years)
    given, rates = dict(study[settings.OUTSIDE_RATES]), cohorts.totals.rates
    if given and not cohorts.dated:
        raise FitError("An outside history needs periods that are dates or years.")
    shared = [year for year in given if year in own]
    theirs = sum(given[year] for year in shared)
    scaling = float(sum(rates[own == y].mean() for y in shared) / theirs) if theirs else None
    known = cohorts.years if sample is data.sample else long_run(study, data.sample).cohorts.years
    outside = {year: rate for year, rate in given.items() if year not in known}
    scaled = np.minimum(np.array([*outside.values()]) * (1 if scaling is None else scaling), 1)
    years = *own[used].tolist(), *outside
    # The windows together weigh as much as the years that they start in.
    weights = np.append(np.full(used.sum(), len({*own[used]}) / used.sum()), np.ones(len(outside)))
    return LongRun(
        cohorts,
        within,
        used,
        outside,
        scaling,
        years,
        np.append(rates[used], scaled),
        weights / weights.sum(),
        np.isin(years, study[settings.BAD_YEARS]),
        study[settings.BAD_SHARE],
        study[settings.WEIGH_BAD_YEARS],
    )


def usable_long_run(study: Study) -> float | None:
    """The long-run rate, if there is one of several windows that could be the target."""
    with suppress(FitError):
        own = long_run(study) if has_long_run(study) else None
        if own and len(own.rates) > 1 and own.rate < 1 and not own.why_no_target:
            return own.rate
    return None


def _period(study: Study, cohorts: Cohorts) -> tuple[np.ndarray, np.ndarray]:
    """Which windows are in the period, and which of those are used. A bound may be a year."""
    starts, used = np.array(cohorts.starts), np.ones(len(cohorts.starts), bool)
    for setting, way in ((settings.LONG_RUN_FROM, 1), (settings.LONG_RUN_TO, -1)):
        if not (bound := (study[setting] or "").strip()):
            continue
        if cohorts.dated and re.fullmatch(r"\d{4}(-\d\d){0,2}", bound):
            size = min(len(bound), len(cohorts.starts[0]))
            cut, bound = starts.astype(f"U{size}"), bound[:size]
            used &= cut >= bound if way > 0 else cut <= bound
        elif bound in starts:
            used &= way * np.arange(len(starts)) >= way * cohorts.starts.index(bound)
        else:
            raise FitError(f"No window starts at '{bound}'. They are {listing(starts, 6)}.")
    within = used.copy()
    if (month := study[settings.STARTING_MONTH]) and cohorts.from_history:
        used &= cohorts.calendar.months % 12 == settings.MONTHS.index(month.title())
    if not used.any():
        raise FitError(
            f"No window lies in the long-run rate's period. They start from {starts[0]} to "
            f"{starts[-1]}."
        )
    return within, used


def typed_target(study: Study) -> float | None:
    """The target that the analyst has typed for the segment that is shown, or else for all."""
    targets, names = study[SEGMENT_TARGETS] if study.segment else (), study.dataset.segments
    if unknown := [n for n, _ in targets if label_key(n) not in map(label_key, names)]:
        raise FitError(
            f"There is no segment {listing(unknown)} for a target: see {listing(names)}."
        )
    return (segment_target(study, study.segment) if study.segment else None) or study[TARGET_PD]


def segment_target(study: Study, segment: str) -> float | None:
    """The target that is typed for this segment alone."""
    own = (pd for name, pd in study[SEGMENT_TARGETS] if label_key(name) == label_key(segment))
    return next(own, None)


def has_target(study: Study) -> bool:
    """Whether any target is set, so that the curve need not average to the observed rate."""
    return bool(study[TARGET_PD] or study[LONG_RUN] or (study.segment and study[SEGMENT_TARGETS]))


def follows_long_run(study: Study) -> bool:
    """Whether the target of the curve that is shown is its long-run rate."""
    return study[LONG_RUN] and typed_target(study) is None and not is_bare_segment(study)


def is_bare_segment(study: Study) -> bool:
    """Whether the segment has neither a default nor a target, so no rate can set its level."""
    name = study.segment
    return bool(name and not study.fitted.sample.defaults and not segment_target(study, name))


def target_pd(study: Study, sample: Sample | None = None) -> float | None:
    """The PD to which the curve averages, or None for the observed default rate.

    A target for all segments is shared out among them in proportion to their default rates.
    One without defaults gets no share, which would be 0, and keeps the level of its bounds.
    """
    typed = typed_target(study)
    if is_bare_segment(study):
        return None
    if follows_long_run(study):
        own = long_run(study, sample)
        if reason := long_run(study, study.selected.sample).why_no_target:
            raise FitError(reason)
        if not own.rate:
            raise FitError(own.why_no_target)
        return own.rate
    if typed and study.segment and not segment_target(study, study.segment):
        part, whole = study.fitted.sample, study.as_one().fitted.sample
        dates = study.options.dates
        return min(typed * dated_rate(part, dates) / dated_rate(whole, dates), 0.999)
    return typed


def search_start(study: Study) -> float | None:
    """The lowest target PD that a search considers, or None for the sample's default rate."""
    if (typed := study[settings.CENTRAL_TENDENCY]) or not (dates := study.options.dates):
        return typed
    return usable_long_run(study) or dated_rate(study.fitted.sample, dates) or None


def as_target(study: Study, pd: float | None) -> Changes:
    """The changes that make this PD the target of the curve that is shown."""
    if (name := study.segment) is None:
        return {TARGET_PD: pd}
    others = [(n, each) for n, each in study[SEGMENT_TARGETS] if label_key(n) != label_key(name)]
    return {SEGMENT_TARGETS: [*others, (name, pd)] if pd else others}

"""The cycle of the current scenario's years, and its grades' PDs in good and bad ones."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pdcal_gui.engine.calibration.curve import bounded
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.cycle.likelihood import FEWEST_YEARS, Fit, Likelihood
from pdcal_gui.engine.cycle.one_factor import autocorrelation, moment_correlations
from pdcal_gui.engine.data.grid import grid_of
from pdcal_gui.engine.data.sample import Sample, per_sample
from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.errors import FitError, counted
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.validation.lights import own_cuts
from pdcal_gui.study.analyses.calibration.grades import Grading, calibration_grades
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.capital_basis import other_horizon
from pdcal_gui.study.analyses.cycle.correlation import (
    MOST_GRADES,
    Correlation,
    band_starts,
    correlation_of,
    latest_year,
    typed_correlation,
    yearly_counts,
    years_of,
)
from pdcal_gui.study.model.selection import split_part
from pdcal_gui.study.model.settings import OVERLAYS
from pdcal_gui.study.model.study import Study


@dataclass(frozen=True, eq=False)
class Estimate:
    """What the years show. Arrays run over the `bands` of scores, best first.

    Attributes:
        totals: The counts of each of the `periods`.
        fit: The fit of one correlation to all bands, with its 95% `interval`.
        alone: Each band's own correlation by likelihood, and `moments` that by moments.
        whole_moments: The correlation by moments of all obligors as one band.
    """

    periods: tuple[str, ...]
    years: tuple[int, ...]
    totals: Counts
    bands: tuple[str, ...]
    fit: Fit
    interval: tuple[float, float]
    alone: Floats
    moments: Floats
    whole_moments: float

    @property
    def autocorrelation(self) -> float | None:
        return autocorrelation(self.fit.factors, np.array(self.years))


@dataclass(frozen=True, eq=False)
class GradePds:
    """Each grade's best estimate, with its obligors and exposure in the latest year."""

    names: tuple[str, ...]
    pds: Floats
    obligors: Floats
    exposures: Floats


@dataclass(frozen=True, eq=False)
class Cycle:
    """The `correlation` in use, at which each year has its `factors` entry.

    With a typed correlation there may be no `estimate`. Without a curve there are no `grades`, and
    no `mean_pds` of the years. `notices` say that, and what else limits the figures.
    """

    correlation: Correlation
    estimate: Estimate | None
    factors: Floats
    grades: GradePds | None
    mean_pds: Floats | None
    notices: tuple[str, ...]


@per_sample
def _estimate(sample: Sample) -> Estimate | None:
    counts, years = yearly_counts(sample), years_of(sample)
    obligors, defaults = counts.effective
    if not (whole := Likelihood(obligors, defaults)).is_informative:
        return None

    def alone(band: int) -> float:
        checkpoint("Estimating the cycle")
        held = obligors[:, band] > 0
        own = Likelihood(obligors[held, band, None], defaults[held, band, None])
        return own.correlation if own.is_informative else np.nan

    totals = counts.map(lambda each: each.sum(axis=1))
    return Estimate(
        tuple(labels[0] if len(labels) == 1 else year for year, labels in years.items()),
        tuple(map(int, years)),
        totals,
        _band_names(sample),
        whole.fit(whole.correlation),
        whole.interval,
        np.array([*map(alone, range(obligors.shape[1]))]),
        moment_correlations(obligors, defaults),
        float(moment_correlations(*(each[:, None] for each in totals.effective))[0]),
    )


def _band_names(sample: Sample) -> tuple[str, ...]:
    def name(key: float) -> str:
        label = sample.axis.label(sample.axis.scores(np.array([key]))[0])
        return label if isinstance(label, str) else f"{label:.6g}"

    starts = band_starts(sample)
    if len(sample.keys) <= MOST_GRADES:
        return tuple(map(name, starts[::-1]))
    ends = sample.keys[np.append(sample.keys.searchsorted(starts[1:]), len(sample.keys)) - 1]
    return tuple(f"{name(b)} to {name(a)}" for a, b in zip(starts, ends, strict=True))[::-1]


def _why_no_estimate(sample: Sample) -> str:
    years = len(years_of(sample))
    if years >= FEWEST_YEARS:
        return "No grade has both defaults and non-defaults, so the years show no cycle."
    if not sample.periods:
        return "An estimate of the cycle needs five years: choose a period column."
    has = f"The data has {counted(years, 'year')}" if years else "The periods are not dates"
    return f"{has}, and an estimate of the cycle needs five years."


def cycle_of(study: Study) -> Cycle:
    sample, grades, means, factors = study.selected.sample, None, None, np.zeros(0)
    estimate, correlation = _estimate(sample), correlation_of(study)
    if estimate is None and typed_correlation(study) is None:
        raise FitError(f"{_why_no_estimate(sample)} Type an asset correlation to get stressed PDs.")
    if estimate:
        factors = estimate.fit.factors
        if correlation.value != correlation.estimate:
            factors = Likelihood(*yearly_counts(sample).effective).fit(correlation.value).factors
    notices = [*_notices(study, estimate)]
    try:
        grades, means = _pds(study)
    except FitError as error:
        notices.append(f"There are no PDs to move, as there is no curve. {error}")
    return Cycle(correlation, estimate, factors, grades, means, tuple(notices))


def _notices(study: Study, estimate: Estimate | None) -> Iterator[str]:
    sample = study.selected.sample
    if (method := method_named(study.method)).prudent or not sample.defaults:
        name = method.name if method.prudent else "Without defaults, the curve"
        yield f"{name} gives upper bounds, where these figures need best estimates."
    if other := other_horizon(study):
        yield other
    if estimate is None:
        yield "The calibrated PDs are taken to be long-run ones, which this data cannot show."
    elif study.fitted.part:
        yield "The cycle is estimated from all periods, those that are held out too."
    if any(len(own) > 1 for own in years_of(sample).values()) and not study.dataset.roles.id:
        yield (
            "The periods of a year are added up. If they hold the same obligors, choose the id "
            "column, or each is counted several times."
        )


def _latest(study: Study) -> list[Sample]:
    """The latest year's obligors. A period's own sample lacks exposures, which the rows have."""
    data = study.selected
    parts, periods = latest_year(data.sample), [*data.sample.periods]
    if len(parts) in (0, len(periods)):
        return [data.sample]
    if data.sample.cum_exposure is None or not (data.rows and data.rows.period):
        return parts
    first = periods[-len(parts)]
    return [study.store.once(("latest", data), lambda: split_part(data, first, True).sample)]


def _pds(study: Study) -> tuple[GradePds, Floats]:
    results, sample = evaluate(study.with_settings({OVERLAYS: ()})), study.selected.sample
    grades = calibration_grades(study, results.data.sample, results.complete()[0].curve)
    curve = results.best.curve

    def by_grade(part: Sample) -> Floats:
        amounts = part.cum_obligors if part.cum_exposure is None else part.cum_exposure
        return -np.diff(np.array([part.cum_obligors, amounts])[:, own_cuts(part, grades)]) + 0.0

    def mean_pd(labels: list[str]) -> float:
        grids = [grid_of(sample.periods[label]) for label in labels]
        means = [grid.shares @ bounded(curve.pd_at_keys(grid.keys), 0) for grid in grids]
        return float(np.average(means, weights=[sample.periods[each].total for each in labels]))

    obligors, exposures = np.sum([*map(by_grade, _latest(study))], axis=0)
    pds = Grading(study, results.data.sample, grades).pds(curve)
    means = np.array([*map(mean_pd, years_of(sample).values())])
    return GradePds(grades.names, pds, obligors, exposures), means

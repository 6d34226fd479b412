"""The asset correlation that a sample's years show, and the one that is in use."""

from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.cycle.likelihood import Likelihood
from pdcal_gui.engine.data.sample import Sample, per_sample
from pdcal_gui.engine.data.weights import Counts
from pdcal_gui.engine.errors import counted
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.validation.correlated import corporate_correlation
from pdcal_gui.study.model.periods import by_year, grouped
from pdcal_gui.study.model.settings import ASSET_CORRELATION, CYCLE_CORRELATION
from pdcal_gui.study.model.study import Study

MOST_GRADES = 40

_BANDS = 10


class Correlation(NamedTuple):
    """The asset correlation of the cycle, where it comes from, and any `estimate` beside it."""

    value: float
    source: str
    estimate: float | None = None


def band_starts(sample: Sample) -> Floats:
    """Each score or, if they are many, the starts of ten bands with equal defaults. Worst first."""
    if len(keys := sample.keys) <= MOST_GRADES:
        return keys
    ranks = np.arange(1, _BANDS) * sample.total_defaults / _BANDS
    return keys[
        np.union1d([0], np.searchsorted(sample.cum_defaults, ranks).clip(max=len(keys) - 1))
    ]


def yearly_counts(sample: Sample) -> Counts:
    """The counts by [year, band], best band first.

    The cycle is measured within bands, since migration already carries a part of it.
    """
    years, edges = years_of(sample), np.append(band_starts(sample), np.inf)
    counts = np.zeros((len(Counts._fields), len(years), len(edges) - 1))
    for year, labels in enumerate(years.values()):
        for part in (sample.periods[label] for label in labels):
            counts[:, year] += part.counts(part.keys.searchsorted(edges))
    return Counts(*counts[..., ::-1])


@per_sample
def years_of(sample: Sample) -> dict[str, list[str]]:
    """The periods of each year, without a first or last year of which under half is there.

    It is empty unless they are dates. Where the same obligors recur within a year, each year has
    only the period of the latest one's month, or a default would count many times.
    """
    labels = [*sample.periods]
    years = by_year(labels)
    most = max(map(len, years.values()), default=0)
    if most > 1 and _recur(sample) and (months := grouped(labels, "month")):
        alike = zip(labels, months, strict=True)
        return {month[:4]: [label] for label, month in alike if month[4:] == months[-1][4:]}
    ends = [*years][:1] + [*years][-1:]
    return {year: own for year, own in years.items() if year not in ends or 2 * len(own) >= most}


def _recur(sample: Sample) -> bool:
    """Whether the obligors are followed over time. A few with several loans do not count."""
    ids = sample.panel.ids if sample.panel else None
    return ids is not None and len(ids) > 2 * int(np.count_nonzero(np.bincount(ids)))


@per_sample
def latest_year(sample: Sample) -> list[Sample]:
    """The last year's periods. If that year has only begun, earlier ones make it a whole year."""
    most = max(map(len, years_of(sample).values()), default=0)
    return [*sample.periods.values()][-most:] if most else []


@per_sample
def estimated_correlation(sample: Sample) -> float | None:
    likelihood = Likelihood(*yearly_counts(sample).effective)
    return likelihood.correlation if likelihood.is_informative else None


def typed_correlation(study: Study) -> float | None:
    """The analyst's own: that of the cycle, or else one that is typed for the correlated tests."""
    own, for_tests = study[CYCLE_CORRELATION], study[ASSET_CORRELATION]
    return own if own is not None or for_tests == ASSET_CORRELATION.default else for_tests


def correlation_of(study: Study) -> Correlation:
    """The typed correlation, or else the estimate, or else that of the correlated tests."""
    sample, setting = study.selected.sample, study[ASSET_CORRELATION]
    typed, estimate = typed_correlation(study), estimated_correlation(sample)
    if typed is not None:
        return Correlation(typed, "as typed", estimate)
    if estimate is not None:
        return Correlation(
            estimate, f"estimated from {counted(len(years_of(sample)), 'year')}", estimate
        )
    if setting is None:
        basel = corporate_correlation(np.array([sample.default_rate]))
        return Correlation(float(basel[0]), "Basel's for corporates at the default rate")
    return Correlation(setting, "the setting, as an estimate needs five years of data")


def for_the_tests(estimate: float) -> float:
    """An estimate as the correlated tests can take it: 0, or from 0.1% on."""
    return round(estimate, 4) if estimate >= 0.001 else 0.0

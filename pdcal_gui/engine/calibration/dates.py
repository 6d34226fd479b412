"""Means in which each date weighs the same, however many obligors it has."""

import re
from collections.abc import Mapping

import numpy as np

from pdcal_gui.engine.data.grid import bin_edges, grid_of
from pdcal_gui.engine.data.sample import Sample, per_sample
from pdcal_gui.engine.numerics.kernels import Floats

Dates = tuple[tuple[str, ...], ...]  # for each date, the names of the periods that it holds


def consecutive_years(dates: Mapping[str, tuple[str, ...]]) -> Dates:
    """The named dates in order. If each is in a year of its own, missing years are put in empty."""
    years = {
        int(name[:4]): periods
        for name, periods in dates.items()
        if re.fullmatch(r"(19|20)\d\d(-\d\d){0,2}", name)
    }
    if not years or len(years) < len(dates):
        return tuple(dates.values())
    return tuple(years.get(year, ()) for year in range(min(years), max(years) + 1))


def _parts(sample: Sample, dates: Dates) -> list[list[Sample]]:
    held = ([sample.periods[name] for name in date if name in sample.periods] for date in dates)
    return [parts for parts in held if parts]


@per_sample
def dated_shares(sample: Sample, dates: Dates) -> Floats:
    """The shares of the grid's points if an obligor weighs 1/(T·n), for T dates of n obligors."""
    grid, groups = grid_of(sample), _parts(sample, dates)
    if len(groups) < 2:
        return grid.shares
    inner = sample.keys[bin_edges(sample)[1:-1]]

    def in_bins(part: Sample) -> Floats:
        below = part.cum_obligors[part.keys.searchsorted(inner)]
        return np.diff(below, prepend=0, append=part.total)

    counts = np.array([sum(map(in_bins, parts)) for parts in groups])
    dated, pooled = (counts / counts.sum(axis=1, keepdims=True)).sum(axis=0), counts.sum(axis=0)
    ratios = np.divide(dated, pooled, out=np.zeros(len(pooled)), where=pooled > 0)
    shares = grid.shares * ratios[inner.searchsorted(grid.keys, side="right")]
    return shares / shares.sum()


def dated_rate(sample: Sample, dates: Dates) -> float:
    """The plain mean of the dates' default rates, or the sample's rate if there are no dates."""
    rates = [
        sum(part.cum_defaults[-1] for part in parts) / sum(part.total for part in parts)
        for parts in _parts(sample, dates)
    ]
    return float(np.mean(rates)) if len(rates) > 1 else sample.default_rate

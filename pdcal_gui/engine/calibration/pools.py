"""Each grade pooled with all worse ones, and counted by year."""

import numpy as np

from pdcal_gui.engine.calibration.correlated_years import MOST_DEFAULTS, Pool
from pdcal_gui.engine.calibration.dates import consecutive_years
from pdcal_gui.engine.calibration.method import Options
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.numerics.kernels import Ints

LONG_RUN_ADVICE = (
    "With so many, use the long-run rate and its margin C in the Target workspace (pdcal long-run)."
)


def pools_of(
    sample: Sample, ends: Ints, options: Options
) -> tuple[tuple[Pool, ...], tuple[str, ...]]:
    """The pools of the scores below each of these ends, and notices on how the years are taken."""
    counts = np.array([[sample.cum_obligors[ends]], [sample.cum_defaults[ends]]])
    defaults, followed = sample.total_defaults / sample.unit, options.cohort_years
    too_many = options.correlation and defaults > MOST_DEFAULTS
    limit = (
        f"Correlated years are worked out for up to {MOST_DEFAULTS} defaults, and there are "
        f"{defaults:,.0f}"
    )
    notices: tuple[str, ...] = ()
    if followed > 1:
        if too_many:
            raise FitError(f"{limit}. {LONG_RUN_ADVICE}")
        notices = (
            f"The counts are taken as one closed cohort, followed for {followed} years. The PDs "
            f"are for one year, but the default rates and the tests count all {followed} years' "
            "defaults, so the tests are too strict.",
        )
    elif options.correlated_years and len(years := _years(sample, options)) > 1:
        if too_many:
            notices = (f"{limit}, so the bounds take all the years as one. {LONG_RUN_ADVICE}",)
        else:
            keys = np.append(sample.keys, np.inf)[ends]
            counts = np.zeros((2, len(years), len(ends)))
            for year, parts in enumerate(years):
                for part in parts:
                    at = part.keys.searchsorted(keys)
                    counts[:, year] += part.cum_obligors[at], part.cum_defaults[at]
    obligors, bad = (counts / sample.unit).transpose(0, 2, 1).tolist()
    pools = (Pool(tuple(n), tuple(d), followed) for n, d in zip(obligors, bad, strict=True))
    return tuple(pools), notices


def _years(sample: Sample, options: Options) -> list[list[Sample]]:
    """The periods of each year from the sample's first to its last, even if it has none."""
    dates = options.years or consecutive_years({name: (name,) for name in sample.periods})
    years = [[sample.periods[name] for name in date if name in sample.periods] for date in dates]
    held = [place for place, parts in enumerate(years) if parts]
    return years[held[0] : held[-1] + 1] if held else []

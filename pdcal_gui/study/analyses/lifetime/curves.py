"""The cumulative PDs of each grade: on each economic path, and weighted over them."""

from dataclasses import dataclass

import numpy as np

from pdcal_gui.engine.cycle.lifetime import MOST_YEARS, cumulative_pds
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.validation.correlated import corporate_correlation
from pdcal_gui.study.analyses.cycle.correlation import correlation_of, typed_correlation
from pdcal_gui.study.analyses.lifetime.matrix import OneYear, one_year
from pdcal_gui.study.analyses.lifetime.settings import PATHS
from pdcal_gui.study.model.economic_paths import EconomicPath, shares_of
from pdcal_gui.study.model.settings import ASSET_CORRELATION
from pdcal_gui.study.model.study import Study


@dataclass(frozen=True, eq=False)
class Lifetime:
    """Cumulative PDs by [grade, year], for all `MOST_YEARS`.

    `plain` are those of the matrix alone, and `cumulative` those in use: the weighted mean of
    `by_path`, if there are paths. `correlation` is None if no path needs one, or each grade has its
    own.
    """

    year: OneYear
    plain: Floats
    cumulative: Floats
    paths: tuple[EconomicPath, ...] = ()
    by_path: tuple[Floats, ...] = ()
    correlation: float | None = None
    correlation_source: str = ""


def lifetime_of(study: Study) -> Lifetime:
    paths, year = study[PATHS], one_year(study)
    shares, plain = shares_of(paths), cumulative_pds(year.matrix, MOST_YEARS)
    if not paths:
        return Lifetime(year, plain, plain)
    value, source = _correlation(study)
    rho = corporate_correlation(year.matrix[:, -1]) if value is None else value
    by_path = tuple(cumulative_pds(year.matrix, MOST_YEARS, path.z, rho) for path in paths)
    weighted = np.minimum(np.tensordot(shares, by_path, 1), 1)
    return Lifetime(year, plain, weighted, paths, by_path, value, source)


def _correlation(study: Study) -> tuple[float | None, str]:
    if study.data:
        correlation = correlation_of(study)
        return correlation.value, correlation.source
    if (typed := typed_correlation(study)) is not None:
        return typed, "as typed"
    if (value := study[ASSET_CORRELATION]) is None:
        return None, "Basel's for corporates at each grade's PD"
    return value, "the setting, as there is no data"

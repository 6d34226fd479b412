"""Tests and figures of how a score ranks, beyond its AUC."""

import math

import numpy as np
from scipy.special import kolmogorov, ndtr

from pdcal_gui.engine.data.panel import Panel
from pdcal_gui.engine.data.rows import Rows
from pdcal_gui.engine.data.sample import Sample, key_index
from pdcal_gui.engine.errors import NotApplicable
from pdcal_gui.engine.numerics.kernels import Floats, Ints, chunks, frozen, in_parallel, kernel
from pdcal_gui.engine.ranking.discrimination import (
    auc_sums,
    class_sizes,
    delong_variance,
    placements,
)
from pdcal_gui.engine.validation.portfolio_tests import Outcome, two_sided
from pdcal_gui.engine.validation.stability import psi

PIETRA = math.sqrt(2) / 4  # times KS, as the Basel Committee (2005) scales it


def require_classes(sample: Sample, fewest: int = 1) -> None:
    if min(class_sizes(sample)) <= fewest - 1:
        some = "both" if fewest == 1 else f"at least {fewest} each of"
        raise NotApplicable(f"It needs {some} defaults and non-defaults.")


def kolmogorov_smirnov(sample: Sample) -> Outcome:
    """Test whether the two classes' scores have one distribution. Ties make it conservative."""
    require_classes(sample)
    bad, good = class_sizes(sample)
    ks, size = auc_sums(sample)[3], bad * (1 - bad / (bad + good))
    return Outcome(ks, float(kolmogorov(ks * math.sqrt(size))))


def information_value(sample: Sample) -> tuple[float, bool]:
    """The information value over grades or deciles, and whether an empty cell needed smoothing."""
    require_classes(sample)
    cum, edges = sample.cum_obligors, np.arange(len(sample.keys) + 1)
    if not sample.axis.grades and len(sample.keys) > 30:
        edges = np.unique(np.searchsorted(cum, np.linspace(0, cum[-1], 11)))
    bad = np.diff(sample.cum_defaults[edges])
    classes = zip((bad, np.diff(cum[edges]) - bad), class_sizes(sample), strict=True)
    bad, good = (sums * (size / sums.sum()) for sums, size in classes)  # as ½ is half a row
    divergence = psi(good, bad)
    return divergence.value, bool(divergence.empty.any())


def auc_below(sample: Sample, initial: float) -> Outcome:
    """Test, one-sided, whether the AUC is below the initial one, taken as known (ECB 2019)."""
    require_classes(sample, 2)
    if not (variance := delong_variance(sample)):
        raise NotApplicable(
            "The AUC has no variance, as the scores are all equal, or separate the defaults "
            "perfectly."
        )
    statistic = (initial - auc_sums(sample)[0]) / math.sqrt(variance)
    return Outcome(statistic, float(ndtr(-statistic)))


def paired_auc(rows: Rows, sample: Sample, rival: Floats, other: Sample) -> Outcome:
    """DeLong's two-sided test. The statistic is positive where the rows' own score ranks better.

    `sample` is that score's, and `other` the rival's.
    """
    require_classes(sample, 2)
    counts = class_sizes(sample)
    own_index, other_index = key_index(sample), key_index(other)

    def squares(part: slice) -> Floats:
        places = (
            own_index.count_below(sample.axis.sign * rows.score[part]),
            other_index.count_below(rival[part]),
        )
        bad = rows.defaults[part].astype(float)
        good = (1 if rows.obligors is None else rows.obligors[part]) - bad
        running = sample.cum_obligors, sample.cum_defaults, other.cum_obligors, other.cum_defaults
        return _gap_squares(*running, *places, frozen(bad), frozen(good))

    gap = auc_sums(sample)[0] - auc_sums(other)[0]
    if rows.weights is None:
        sums = np.sum(in_parallel(squares, chunks(len(rival), 1 << 18)), axis=0)
        among = sums / counts - gap**2
    else:
        at, other_at = sample.places(rows.score), other.places(rival)
        sizes = Panel(rows.score, rows.defaults, rows.obligors).classes()
        among = np.array([
            np.average((own[at] - rivals[other_at] - gap) ** 2, weights=size * rows.weights**2)
            for own, rivals, size in zip(placements(sample), placements(other), sizes, strict=True)
        ])  # fmt: skip
    variance = float((among / (np.array(counts) - 1)).sum())
    if variance < 1e-20:
        raise NotApplicable("The two scores rank the obligors alike.")
    return two_sided(gap / math.sqrt(variance))


@kernel
def _gap_squares(
    n: Floats, d: Floats, other_n: Floats, other_d: Floats, at: Ints, other_at: Ints,
    bad: Floats, good: Floats,
) -> Floats:  # fmt: skip
    """The squared differences of the two placements, summed over defaults and over the others."""
    sums = np.zeros(2)
    for row in range(len(at)):
        i, j = min(at[row], len(n) - 2), min(other_at[row], len(other_n) - 2)
        worse_bad = (d[i] + d[i + 1] - other_d[j] - other_d[j + 1]) / 2
        sums[1] += good[row] * (worse_bad / d[-1]) ** 2
        if bad[row]:
            worse_good = (n[i] + n[i + 1] - other_n[j] - other_n[j + 1]) / 2 - worse_bad
            sums[0] += bad[row] * (worse_good / (n[-1] - d[-1])) ** 2
    return sums

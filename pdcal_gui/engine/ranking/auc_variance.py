"""Three estimates of the variance of the sample's AUC."""

from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.numerics.kernels import Floats, kernel
from pdcal_gui.engine.ranking.discrimination import auc_sums, class_sizes, delong_variance
from pdcal_gui.engine.validation.correlated import joint_excess

VARIANCES = {"binormal": "Binormal", "delong": "DeLong", "unbiased": "Unbiased"}


def binormal_variance(auc: float, bad: float, good: float, sd_ratio: float = 1.0) -> float:
    """The AUC's variance for normal scores without ties (Wosnitza 2022, equation 16)."""
    share = sd_ratio**2 / (1 + sd_ratio**2)
    shared = (good - 1) * joint_excess(auc, share) + (bad - 1) * joint_excess(auc, 1 - share)
    return float(auc * (1 - auc) + shared) / (bad * good)


def auc_variance(sample: Sample, estimator: str) -> float:
    """The AUC's variance. DeLong's suits ties and any distribution; `unbiased` drops its excess."""
    auc, among_bad, among_good, _ = auc_sums(sample)
    bad, good = class_sizes(sample)
    if estimator == "binormal":
        return binormal_variance(auc, bad, good)
    if min(bad, good) <= 1:
        raise FitError("With only one default or one non-default, choose the binormal variance.")
    if estimator == "delong":
        return delong_variance(sample)
    ties = _tied_pairs(sample.cum_obligors, sample.cum_defaults)
    pairs = sample.total_defaults * (sample.total - sample.total_defaults)
    pair = auc * (1 - auc) - ties / (4 * pairs)
    return max(good * among_bad + bad * among_good - pair, 0) / ((bad - 1) * (good - 1))


@kernel
def _tied_pairs(obligors: Floats, defaults: Floats) -> float:
    pairs = 0.0
    for i in range(1, len(obligors)):
        bad = defaults[i] - defaults[i - 1]
        pairs += bad * (obligors[i] - obligors[i - 1] - bad)
    return pairs

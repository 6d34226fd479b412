"""One split of Wosnitza's benchmark in plain numpy and scikit-learn: a peer and a twin."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import spence
from scipy.stats import rankdata
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, log_loss, roc_auc_score
from sklearn.model_selection import train_test_split

CAP_METHODS = "cap-exponential", "cap-entropy", "cap-logarithmic"


def g(t):
    return np.log1p(np.expm1(-t) / 2)


# Each family's area and slope.
FAMILIES = (
    (lambda k: -1 / np.expm1(-k) - 1 / k, lambda k, x: -k * np.exp(-k * x) / np.expm1(-k)),
    (
        lambda k: ((np.pi**2 / 12 + spence(1 + np.exp(-k))) / k - np.log(2)) / g(k),
        lambda k, x: -k / ((1 + np.exp(k * x)) * g(k)),
    ),
    (lambda k: 1 + 1 / np.expm1(k) - 1 / k, lambda k, x: 1 / (k * (x + 1 / np.expm1(k)))),
)


def stand_in(obligors=279_450, defaults=2450, seed=0):
    """Synthetic normal scores of the size, default rate and AUC of the paper's data."""
    default = np.arange(obligors) < defaults
    return np.random.default_rng(seed).standard_normal(obligors) - 1.349 * default, default


def cap_pds(family, score, default, auc, x):
    area, slope = family
    p = default.mean()
    k = brentq(lambda k: area(k) - 0.5 - (1 - p) * (auc - 0.5), 0.01, 500)
    raw, capped = slope(k, x), np.zeros(len(score), bool)
    while True:
        pds = raw * (p * len(raw) - (1 - 1e-6) * capped.sum()) / raw[~capped].sum()
        if not (pds[~capped] > 1 - 1e-6).any():
            return np.minimum(pds, 1 - 1e-6)
        capped = pds > 1 - 1e-6


def gains(score, test_score, default, test_default):
    def losses(pds):
        return np.array([brier_score_loss(test_default, pds), log_loss(test_default, pds)])

    rival = LogisticRegression(C=np.inf, tol=1e-8).fit(score[:, None], default)
    theirs = losses(rival.predict_proba(test_score[:, None])[:, 1])
    order = np.argsort(score)
    score, default = score[order], default[order]
    auc, x = roc_auc_score(~default, score), rankdata(score, "max") / len(score)
    fitted = (cap_pds(family, score, default, auc, x) for family in FAMILIES)
    return np.array([1 - losses(np.interp(test_score, score, pds)) / theirs for pds in fitted])


def one_split(score, default, share, seed):
    return gains(
        *train_test_split(score, default, train_size=share, stratify=default, random_state=seed)
    )

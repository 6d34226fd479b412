"""Methods against logistic regression, over many random splits (Wosnitza 2022, section 4)."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from pdcal_gui.engine.calibration.method import Method, Options
from pdcal_gui.engine.calibration.methods.regression import regression
from pdcal_gui.engine.comparison.holdout import Predict, fitted_to, losses_of
from pdcal_gui.engine.data.classes import classes_of
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.data.splits import Split, random_split
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.numerics.kernels import Floats, in_parallel

SHARES = tuple(step / 100 for step in range(5, 100, 10))
LOSSES = {"brier": "Brier score", "log_loss": "Log loss"}


def gains_on(split: Split, methods: Sequence[Method], options: Options) -> Floats:
    """For each method and loss, the share of the regression's loss that it saves, or NaN."""
    bad, good = classes_of(split.test)
    keys, none = np.append(bad.keys, good.keys), (0 * good.counts, 0 * bad.counts)
    outcomes = np.append(bad.counts, none[0]), np.append(none[1], good.counts)

    def losses(predict: Predict) -> list[float]:
        measured = losses_of(predict(keys), *outcomes)
        return [getattr(measured, loss) for loss in LOSSES]

    def own(method: Method) -> list[float]:
        try:
            return losses(fitted_to(split.train, method, options)[0])
        except FitError:
            return [np.nan] * len(LOSSES)

    if len(split.train.keys) < 2:
        return np.full((len(methods), len(LOSSES)), np.nan)
    reference = regression(split.train, "logit", "plain", False).curve
    reference_losses = losses(lambda keys: expit(reference.logit_pd(keys)))
    return 1 - np.array([own(method) for method in methods]) / reference_losses


def one_round(
    sample: Sample, methods: Sequence[Method], options: Options, seed: int, number: int
) -> Floats:
    """The gains on a split at each training share. A round does not depend on those before it."""

    def at(step: int) -> Floats:
        random = np.random.default_rng([seed, number, step])
        return gains_on(random_split(sample, SHARES[step], random), methods, options)

    return np.array(in_parallel(at, range(len(SHARES))))

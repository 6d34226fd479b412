"""PD by Bayes' rule, from a density for the defaults' scores and one for the non-defaults'."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np
from scipy.special import logit

from pdcal_gui.engine.calibration.curve import Compromise
from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.calibration.methods import densities as d
from pdcal_gui.engine.calibration.shifted import SHIFT, Estimate, Shifted
from pdcal_gui.engine.data.classes import classes_of
from pdcal_gui.engine.data.sample import Sample, per_sample
from pdcal_gui.engine.data.standard import STANDARDISATION, standardised
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.progress import checkpoint

Density = d.SkewNormal | d.ScaledBeta | d.Asymmetric
Estimator = Callable[[d.Points], Density]

_FEWEST_SCORES = 5
_CLASSES = {"bad": "defaults", "good": "non-defaults"}


@dataclass(frozen=True)
class DensityRatio:
    """The PD curve from the two classes' densities of the standardised score."""

    mean: float
    sd: float
    prior: float
    bad: Density
    good: Density

    def logit_pd(self, keys: Floats) -> Floats:
        z = (keys - self.mean) / self.sd
        return self.prior + self.bad.log_density(z) - self.good.log_density(z)


@per_sample
def density_ratio(sample: Sample, estimator: Estimator) -> Estimate:
    scores, notices, fitted = standardised(sample), list[str](), []
    parameters: dict[str, float | str] = {}
    low, high = ((sample.keys[[0, -1]] - scores.mean) / scores.sd).tolist()
    for (suffix, name), own in zip(_CLASSES.items(), classes_of(sample), strict=True):
        checkpoint()
        z, group = np.unique((own.keys - scores.mean) / scores.sd, return_inverse=True)
        if len(z) < _FEWEST_SCORES:
            raise FitError(
                f"This method needs {_FEWEST_SCORES} distinct scores among the defaults and as "
                f"many among the non-defaults, but the {name} have {len(z)}."
            )

        def warn(fault: str, name: str = name) -> None:
            notices.append(Compromise(f"The {name}' scores {fault}."))

        shares = np.bincount(group, own.counts) / own.counts.sum()
        fitted.append(estimator(d.Points(z, shares, low, high, warn)))
        parameters |= {f"{k}_{suffix}": v for k, v in asdict(fitted[-1]).items() if k != "power"}
    modes = np.array([fit.theta for fit in fitted if isinstance(fit, d.Asymmetric)])
    curve = DensityRatio(scores.mean, scores.sd, float(logit(sample.default_rate)), *fitted)
    return Estimate(
        curve, parameters | scores.parameters, tuple(notices), scores.mean + scores.sd * modes
    )


_MEANINGS = {
    "xi": "Location", "omega": "Scale", "slant": "Slant", "alpha": "First shape",
    "beta": "Second shape", "start": "Lower end", "length": "Width", "theta": "Peak",
    "left": "Scale below the peak", "right": "Scale above the peak",
}  # fmt: skip
_GLOSSARY = {
    f"{key}_{suffix}": f"{meaning} of the {name}' standardised scores"
    for key, meaning in _MEANINGS.items()
    for suffix, name in _CLASSES.items()
}


def _method(
    key: str, name: str, published: str, estimator: Estimator, summary: str, *aliases: str
) -> Method:
    return Method(
        id=key,
        name=name,
        group="From the score distributions",
        summary=summary,
        source="Nehrebecka (2016)",
        formula="logit PD = logit p + ln f(z | default) − ln f(z | no default)",
        prepare=lambda sample, aim, options: Shifted(sample, density_ratio(sample, estimator)),
        glossary={**_GLOSSARY, **STANDARDISATION, **SHIFT},
        size=9 if key.startswith("beta") else 7,
        aliases=aliases,
        separable=True,
        other_names=(published,) * bool(published),
    )


_FROM_BOTH = "Takes the PDs from the score distributions of defaults and of non-defaults."
_SKEWED = f"{_FROM_BOTH} Use it for bell-shaped, skewed scores."
_BOUNDED = f"{_FROM_BOTH} Use it for scores that lie between fixed ends."
_SIDED = f"{_FROM_BOTH} Use it for bell-shaped scores with one wider side."

DENSITY_METHODS = (
    _method(
        "skewnormal-mlm1",
        "Skew normal (two steps)",
        "Skew normal, MLM1",
        d.skew_normal_mlm1,
        f"{_SKEWED} It is fitted in two steps of maximum likelihood, which understate the skew.",
    ),
    _method(
        "skewnormal-mlm2",
        "Skew normal (full fit)",
        "Skew normal, MLM2",
        d.skew_normal_mlm2,
        f"{_SKEWED} It is fitted by maximum likelihood.",
    ),
    _method(
        "skewnormal-mm",
        "Skew normal (moments)",
        "Skew normal, MM",
        d.skew_normal_mm,
        f"{_SKEWED} It matches their mean, spread and skew.",
    ),
    _method(
        "beta-mlm1",
        "Beta (observed ends)",
        "Scaled beta, MLM1",
        d.beta_mlm1,
        f"{_BOUNDED} The ends lie just outside the observed scores.",
    ),
    _method(
        "beta-mlm2",
        "Beta (fitted ends)",
        "Scaled beta, MLM2",
        d.beta_mlm2,
        f"{_BOUNDED} The ends are fitted too.",
    ),
    _method(
        "beta-mm1",
        "Beta (moments)",
        "Scaled beta, MM",
        d.beta_mm,
        f"{_BOUNDED} It matches their mean, spread, skew and tails.",
        "beta-mm2",
    ),
    _method(
        "laplace-mlm1",
        "Asymmetric Laplace",
        "",
        partial(d.asymmetric, power=1, refined=False),
        f"{_FROM_BOTH} Use it for scores with a sharp peak and long tails.",
        "laplace-mlm2",
    ),
    _method(
        "gauss-mlm1",
        "Asymmetric normal (observed peak)",
        "Asym. Gauss, MLM1",
        partial(d.asymmetric, power=2, refined=False),
        f"{_SIDED} The peak is at an observed score.",
    ),
    _method(
        "gauss-mlm2",
        "Asymmetric normal (fitted peak)",
        "Asym. Gauss, MLM2",
        partial(d.asymmetric, power=2, refined=True),
        f"{_SIDED} The peak can lie between two scores.",
    ),
)

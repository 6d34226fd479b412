"""The falling step function that is closest to the observed default rates."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.calibration.shifted import SHIFT, Estimate, Shifted
from pdcal_gui.engine.data.sample import Sample, per_sample
from pdcal_gui.engine.numerics.kernels import Floats, Ints, kernel

_IN_SAMPLE = "The steps are the sample's own default rates, so a test on it flatters them."


@dataclass(frozen=True, eq=False)
class Steps:
    """A step curve: a score takes the rate of the last step that starts at or below it."""

    starts: Floats
    rates: Floats

    def logit_pd(self, keys: Floats) -> Floats:
        step = np.searchsorted(self.starts, keys, side="right") - 1
        return logit(self.rates)[np.maximum(step, 0)]


@per_sample
def pooled_rates(sample: Sample) -> tuple[Ints, Floats, tuple[str, ...]]:
    """The edges of the steps among the sample's scores, their default rates, and the notices."""
    edges = _concave_hull(sample.cum_obligors, sample.cum_defaults)
    rates = np.diff(sample.cum_defaults[edges]) / np.diff(sample.cum_obligors[edges])
    notice = "The best step has no defaults, so its PD is a token one in a million. Set a PD floor."
    return edges, rates, (_IN_SAMPLE, notice) if rates[-1] == 0 else (_IN_SAMPLE,)


def isotonic(sample: Sample) -> Estimate:
    edges, rates, notices = pooled_rates(sample)
    starts = sample.keys[edges[:-1]]
    return Estimate(
        Steps(starts, rates), {"steps": len(rates)}, notices, np.nextafter(starts, -np.inf)
    )


@kernel
def _concave_hull(obligors: Floats, defaults: Floats) -> Ints:
    """The corners of the CAP curve's concave hull, which is what pooling violators leaves."""
    corners, top = np.empty(len(obligors), np.int64), 0
    corners[0] = 0
    for i in range(1, len(obligors)):
        while top:
            a, b = corners[top - 1], corners[top]
            worse = (defaults[b] - defaults[a]) * (obligors[i] - obligors[b])
            if worse > (defaults[i] - defaults[b]) * (obligors[b] - obligors[a]):
                break
            top -= 1
        top += 1
        corners[top] = i
    return corners[: top + 1].copy()


ISOTONIC = Method(
    id="isotonic",
    name="Isotonic steps",
    group="Without a formula",
    summary=(
        "Steps that follow the observed default rates, with no assumed shape. Use it where no "
        "smooth curve fits and there are many defaults."
    ),
    source="Nehrebecka (2016)",
    formula="PD = the default rate of the score's step",
    prepare=lambda sample, aim, options: Shifted(sample, isotonic(sample)),
    glossary={"steps": "Number of steps", **SHIFT},
    size=0,
    separable=True,
)

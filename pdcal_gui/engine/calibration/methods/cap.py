"""PD as the slope of a CAP curve with one parameter (van der Burgt 2008, Wosnitza 2022)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, exprel, logit, spence

from pdcal_gui.engine.calibration.curve import Compromise
from pdcal_gui.engine.calibration.method import Method, Options
from pdcal_gui.engine.calibration.quantile import FamilyInX
from pdcal_gui.engine.calibration.scaled import MOST_PD, Scaled
from pdcal_gui.engine.data.grid import EXACT_UP_TO, bin_edges
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.numerics.minimum import argmin
from pdcal_gui.engine.ranking.discrimination import Discrimination

_MSE_RANGE = 1e-4, 500.0


@dataclass(frozen=True)
class Cap:
    """A CAP curve, which is sharper the larger k is. Its PD in x is a factor times its slope."""

    k: float

    @classmethod
    def with_auc(cls, auc: float, p: float) -> Self:
        area = 0.5 + (1 - p) * (auc - 0.5)
        if area <= 0.5:
            return cls(0.0)
        bracket = 6 * (area - 0.5), 2 / (1 - area)
        return cls(brentq(lambda k: cls(k).area() - area, *bracket, xtol=1e-300, rtol=1e-14))

    def area(self) -> float:
        """The area under the exponential curve, which the logarithmic one shares."""
        k = self.k
        if k < 0.05:
            return 0.5 + k / 12 - k**3 / 720 + k**5 / 30240
        return -1 / math.expm1(-k) - 1 / k

    def slope(self, x0: Floats, x1: Floats) -> Floats:
        """The chord's slope, or the tangent's where x0 equals x1, computed without cancellation."""
        raise NotImplementedError

    def x_at_slope(self, slope: Floats) -> Floats:
        """The x at which the tangent has this slope."""
        raise NotImplementedError

    def mean_pd(self, p: Floats | float, x0: Floats, x1: Floats) -> Floats:
        return np.minimum(p * self.slope(x0, x1), MOST_PD)

    def x_at_pd(self, p: Floats, bound: Floats) -> Floats:
        x = self.x_at_slope(bound / p)
        return np.where(x < 1, np.maximum(x, 0), np.inf)


class Exponential(Cap):
    def slope(self, x0: Floats, x1: Floats) -> Floats:
        return np.exp(-self.k * x0) * exprel(self.k * (x0 - x1)) / exprel(-self.k)

    def x_at_slope(self, slope: Floats) -> Floats:
        return -np.log(slope * exprel(-self.k)) / self.k


class Entropy(Cap):
    @property
    def _height(self) -> float:
        return -math.log1p(math.expm1(-self.k) / 2)

    def area(self) -> float:
        k = self.k
        if k < 0.02:
            return 0.5 + k / 24 + k**2 / 96 - k**3 / 1920 - 13 * k**4 / 23040
        dilogarithm = float(spence(1 + math.exp(-k)))
        return (math.log(2) - (math.pi**2 / 12 + dilogarithm) / k) / self._height

    def slope(self, x0: Floats, x1: Floats) -> Floats:
        start, width = expit(-self.k * x0), self.k * (x1 - x0)
        fall = np.minimum(start * np.expm1(-width), -1e-300)
        return np.log1p(fall) / fall * start * self.k * exprel(-width) / self._height

    def x_at_slope(self, slope: Floats) -> Floats:
        return -logit(np.minimum(slope * self._height / self.k, 0.5)) / self.k


class Logarithmic(Cap):
    @property
    def _log_offset(self) -> float:
        """The logarithm of 1/(eᵏ − 1), which itself can underflow."""
        return -self.k - math.log(-math.expm1(-self.k))

    def slope(self, x0: Floats, x1: Floats) -> Floats:
        width = np.maximum(x1 - x0, 1e-100)
        rise = np.log1p(width / (x0 + math.exp(max(self._log_offset, -600))))
        return (rise + (x0 == 0) * max(-600 - self._log_offset, 0)) / (self.k * width)

    def x_at_slope(self, slope: Floats) -> Floats:
        return 1 / (self.k * slope) - math.exp(self._log_offset)


def _family(sample: Sample, options: Options, cap: Cap, notices: tuple[str, ...] = ()) -> Scaled:
    def rest(x: Floats) -> Floats:
        return (1 - x) * cap.slope(x, np.ones(len(x)))

    multiples = FamilyInX(sample, options, cap, {"k": cap.k}, notices)
    return Scaled(sample, multiples, rest if multiples.keeps_mean else None, relative=True)


def _by_auc(kind: type[Cap]) -> Callable[[Sample, Discrimination, Options], Scaled]:
    return lambda sample, aim, options: _family(
        sample, options, kind.with_auc(aim.auc, sample.default_rate)
    )


def _by_least_squares(sample: Sample, aim: Discrimination, options: Options) -> Scaled:
    even = np.linspace(0, len(sample.keys), EXACT_UP_TO + 1).astype(int)
    edges = np.union1d(bin_edges(sample), even)
    x, caught = (cum[edges] / cum[-1] for cum in (sample.cum_obligors, sample.cum_defaults))

    def loss(log_k: float) -> float:
        k = math.exp(log_k)
        return float(np.diff(x) @ (caught - np.expm1(-k * x) / math.expm1(-k))[1:] ** 2)

    k = math.exp(argmin(loss, np.log(np.geomspace(*_MSE_RANGE, 32))))
    at_end = any(math.isclose(k, end, rel_tol=1e-4) for end in _MSE_RANGE)
    notice = (
        f"The best sharpness of the CAP curve is {k:.4g}, which is at the end of the range that is "
        "searched. Another method may fit better."
    )
    return _family(sample, options, Exponential(k), (Compromise(notice),) * at_end)


def _method(
    key: str,
    name: str,
    summary: str,
    source: str,
    cap: str,
    prepare: Callable[[Sample, Discrimination, Options], Scaled],
    *aliases: str,
) -> Method:
    return Method(
        id=key,
        name=name,
        group="From the CAP curve",
        summary=summary,
        source=source,
        formula=f"PD = c·p·CAP′(x), CAP(x) = {cap}",
        prepare=prepare,
        glossary={
            "k": "Sharpness of the CAP curve",
            "c": "Factor that brings the mean to the target PD",
        },
        in_x=True,
        separable=True,
        aliases=aliases,
    )


_EXPONENTIAL = "(1 − exp(−k·x))/(1 − exp(−k))"

CAP_METHODS = (
    _method(
        "cap-exponential",
        "CAP, exponential",
        "Takes the PDs from an exponential cumulative accuracy profile (CAP). It needs only the "
        "accuracy ratio, so it suits few defaults. The PD levels off among the worst scores.",
        "van der Burgt (2008)",
        _EXPONENTIAL,
        _by_auc(Exponential),
        "cap-auc",
    ),
    _method(
        "cap-mse",
        "CAP, least squares",
        "Takes the PDs from the exponential curve that lies closest to the observed cumulative "
        "accuracy profile (CAP). Use it where there are enough defaults to draw that profile.",
        "van der Burgt (2008)",
        _EXPONENTIAL,
        _by_least_squares,
    ),
    _method(
        "cap-entropy",
        "CAP, entropy",
        "Takes the PDs from a cumulative accuracy profile (CAP) that needs only the accuracy "
        "ratio. Use it where the default rate hardly rises among the worst scores.",
        "Wosnitza (2022)",
        "g(k·x)/g(k), g(t) = ln((1 + exp(−t))/2)",
        _by_auc(Entropy),
    ),
    _method(
        "cap-logarithmic",
        "CAP, logarithmic",
        "Takes the PDs from a logarithmic cumulative accuracy profile (CAP) that needs only the "
        "accuracy ratio. Use it where the default rate rises steeply among the worst scores, and "
        "the best still default.",
        "Wosnitza (2022)",
        "ln(1 + (exp(k) − 1)·x)/k",
        _by_auc(Logarithmic),
    ),
)

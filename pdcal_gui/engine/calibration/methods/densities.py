"""Skewed densities, and their estimators for one class of weighted scores (Nehrebecka 2016)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import betaln, digamma, log_ndtr, polygamma

from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.numerics.minimum import argmin

_MOST_SLANT = 20.0
_MOST_SKEWNESS = 0.98
_MOST_NU = 200.0
_LOG_ROOT_2PI = math.log(2 * math.pi) / 2


@dataclass(frozen=True, eq=False)
class Points:
    """A class's ascending scores and their shares, and the range of both classes together."""

    z: Floats
    shares: Floats
    low: float
    high: float
    warn: Callable[[str], None]

    def mean(self, values: Floats) -> float:
        return float((self.shares * values).sum())

    def moments(self) -> tuple[float, float, float, float]:
        """Mean, standard deviation, skewness and excess kurtosis."""
        mean = self.mean(self.z)
        sd = math.sqrt(self.mean((self.z - mean) ** 2))
        t = (self.z - mean) / sd
        return mean, sd, self.mean(t**3), self.mean(t**4) - 3


_SLANTS = np.sinh(np.linspace(-1, 1, 24) * math.asinh(_MOST_SLANT))  # skips 0, where a fit stalls


@dataclass(frozen=True)
class SkewNormal:
    xi: float
    omega: float
    slant: float

    def log_density(self, z: Floats) -> Floats:
        t = (z - self.xi) / self.omega
        return math.log(2 / self.omega) - _LOG_ROOT_2PI - t * t / 2 + log_ndtr(self.slant * t)


def _with_moments(points: Points, slant: float) -> SkewNormal:
    mean, sd, _, _ = points.moments()
    shift = slant / math.hypot(1, slant) * math.sqrt(2 / math.pi)
    omega = sd / math.sqrt(1 - shift**2)
    return SkewNormal(mean - omega * shift, omega, slant)


def _with_likelihood(points: Points, slant: float) -> SkewNormal:
    """Maximise the likelihood at this slant by Newton's method on c·t + d, where it is concave."""
    fit = _with_moments(points, slant)
    best = points.mean(fit.log_density(points.z))
    for _ in range(100):
        t = (points.z - fit.xi) / fit.omega
        mills = np.exp(-((slant * t) ** 2) / 2 - _LOG_ROOT_2PI - log_ndtr(slant * t))
        slope, bend = slant * mills - t, 1 + slant**2 * np.clip(mills * (slant * t + mills), 0, 1)
        cross = points.mean(bend * t)
        hessian = [[1 + points.mean(bend * t * t), cross], [cross, points.mean(bend)]]
        step = np.linalg.solve(hessian, [1 + points.mean(slope * t), points.mean(slope)])
        while np.abs(step).max() > 1e-8:
            omega = fit.omega / max(1 + step[0], 0.1)
            trial = SkewNormal(float(fit.xi - step[1] * omega), float(omega), slant)
            if (value := points.mean(trial.log_density(points.z))) > best:
                fit, best = trial, value
                break
            step /= 2
        else:
            break
    return fit


def skew_normal_mm(points: Points) -> SkewNormal:
    skewness = points.moments()[2]
    if abs(skewness) > _MOST_SKEWNESS:
        points.warn(f"are more skewed ({skewness:.2f}) than a skew normal can be")
    r = min(abs(skewness), _MOST_SKEWNESS) ** (2 / 3)
    delta = math.sqrt(math.pi / 2 * r / (r + ((4 - math.pi) / 2) ** (2 / 3)))
    return _with_moments(points, math.copysign(delta, skewness) / math.sqrt(1 - delta**2))


def skew_normal_mlm1(points: Points) -> SkewNormal:
    """Fit the slant alone and then the rest, twice over, which understates the skew on purpose."""

    def refit(last: SkewNormal) -> SkewNormal:
        t = (points.z - last.xi) / last.omega
        return _with_likelihood(points, argmin(lambda s: -points.mean(log_ndtr(s * t)), _SLANTS))

    return refit(refit(_with_moments(points, math.copysign(1, points.moments()[2]))))


def skew_normal_mlm2(points: Points) -> SkewNormal:
    def loss(slant: float) -> float:
        return -points.mean(_with_likelihood(points, slant).log_density(points.z))

    return _with_likelihood(points, argmin(loss, _SLANTS))


@dataclass(frozen=True)
class ScaledBeta:
    alpha: float
    beta: float
    start: float
    length: float

    def log_density(self, z: Floats) -> Floats:
        u = np.clip((z - self.start) / self.length, 1e-6, 1 - 1e-6)
        scale = betaln(self.alpha, self.beta) + math.log(self.length)
        return (self.alpha - 1) * np.log(u) + (self.beta - 1) * np.log1p(-u) - scale


def _beta_within(points: Points, below: float, above: float) -> ScaledBeta:
    """Fit a beta by maximum likelihood, with its ends this many score ranges beyond the scores."""
    span = points.high - points.low
    start, length = points.low - below * span, (1 + below + above) * span
    u = (points.z - start) / length
    logs, mean = np.array([points.mean(np.log(u)), points.mean(np.log1p(-u))]), points.mean(u)
    variance = max(points.mean((u - mean) ** 2), 1e-9)
    shape = np.array([mean, 1 - mean]) * (mean * (1 - mean) / variance - 1)
    for _ in range(100):
        gaps = logs - digamma(shape) + digamma(shape.sum())
        step = np.linalg.solve(np.diag(polygamma(1, shape)) - polygamma(1, shape.sum()), gaps)
        shape = np.maximum(shape + step, shape / 10)
        if np.abs(step / shape).max() < 1e-9 or shape.sum() > 1e9:
            break
    return ScaledBeta(float(shape[0]), float(shape[1]), start, length)


def beta_mlm1(points: Points) -> ScaledBeta:
    return _beta_within(points, 0.01, 0.01)


def beta_mlm2(points: Points) -> ScaledBeta:
    def loss(margins: Floats) -> float:
        return -points.mean(_beta_within(points, *np.exp(margins).tolist()).log_density(points.z))

    bounds = [(math.log(0.01), math.log(5))] * 2
    options = {"ftol": 1e-13, "gtol": 1e-8, "eps": 1e-6, "maxfun": 300}
    starts = ((-1.0, -1.0), (-4.0, -4.0))
    fits = (minimize(loss, start, bounds=bounds, options=options) for start in starts)
    return _beta_within(points, *np.exp(min(fits, key=lambda fit: fit.fun).x).tolist())


def beta_mm(points: Points) -> ScaledBeta:
    mean, sd, skewness, kurtosis = points.moments()
    room = 1.5 * skewness**2 - kurtosis
    nu = max(3 * (kurtosis - skewness**2 + 2) / room, 1e-6) if room > 0 else math.inf
    if nu > _MOST_NU:
        points.warn("have heavier tails than a beta distribution can have")
        nu = _MOST_NU
    k = math.sqrt((nu + 2) ** 2 * skewness**2 + 16 * (nu + 1))
    alpha, length = nu / 2 * (1 - (nu + 2) * skewness / k), sd * k / 2
    start = mean - length * alpha / nu
    if start > points.low or start + length < points.high:
        points.warn("give a beta distribution that does not span all scores")
    return ScaledBeta(alpha, nu - alpha, start, length)


@dataclass(frozen=True)
class Asymmetric:
    """Laplace's density for a power of 1 and Gauss's for 2, with a scale for each side."""

    theta: float
    left: float
    right: float
    power: int

    def log_density(self, z: Floats) -> Floats:
        t = np.abs(z - self.theta) / np.where(z <= self.theta, self.left, self.right)
        peak = 1 if self.power == 1 else math.sqrt(2 / math.pi)
        return math.log(peak / (self.left + self.right)) - t**self.power / self.power


def asymmetric(points: Points, power: int, refined: bool) -> Asymmetric:
    """Fit the density, with its mode at the best inner score or, if `refined`, anywhere near it."""
    z, shares = points.z, points.shares

    def sides(theta: float) -> tuple[float, float]:
        gaps = shares * np.abs(z - theta) ** power
        cut = np.searchsorted(z, theta, side="right")
        return gaps[:cut].sum() ** (1 / (power + 1)), gaps[cut:].sum() ** (1 / (power + 1))

    def loss(theta: float) -> float:
        return sum(sides(theta))

    theta = argmin(loss, z[1:-1]) if refined else float(min(z[1:-1], key=loss))
    left, right = (float(side * loss(theta) ** (1 / power)) for side in sides(theta))
    return Asymmetric(theta, left, right, power)

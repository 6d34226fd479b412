"""Curves whose log-odds are a line or a rising cubic in the score."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import brentq, least_squares
from scipy.special import expit

from pdcal_gui.engine import roc
from pdcal_gui.engine.calibration.curve import bounded, expected_defaults, implied_profile
from pdcal_gui.engine.calibration.method import Fit, FitAt, Method, Options
from pdcal_gui.engine.discrimination import Discrimination
from pdcal_gui.engine.errors import FitError, percent
from pdcal_gui.engine.grid import Grid, grid_of
from pdcal_gui.engine.kernels import Floats, kernel
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.sample import Sample

_FAR = 1e30  # no cubic overflows up to here, and every PD has reached its limit long before


@dataclass(frozen=True)
class LogOddsShape:
    """PD = 1/(1 + exp(polynomial in t)), with t = (key − centre)/unit."""

    centre: float
    unit: float
    coefficients: tuple[float, ...]

    def pd(self, keys: Floats) -> Floats:
        reach = _FAR * self.unit
        t = np.clip(keys - self.centre, -reach, reach) / self.unit
        return expit(-np.polyval(self.coefficients[::-1], t))

    def pd_on(self, grid: Grid) -> Floats:
        return self.pd(grid.keys)

    def in_terms_of(self, offset: float, factor: float) -> list[float]:
        """The coefficients for a variable v with key = offset + factor·v, constant first."""
        t = Polynomial([(offset - self.centre) / self.unit, factor / self.unit])
        with np.errstate(over="ignore", invalid="ignore"):
            found = np.asarray(Polynomial(self.coefficients)(t).coef, float).tolist()
        return found + [0.0] * (len(self.coefficients) - len(found))


class _Scores:
    """A sample's grid, standardised. It is centred on the median, which outliers do not move."""

    def __init__(self, sample: Sample) -> None:
        self.grid = grid = grid_of(sample)
        self.sign = sample.axis.sign
        self.centre = float(grid.keys[np.searchsorted(grid.cum_shares, 0.5) - 1])
        span = float(grid.keys[-1] - grid.keys[0])
        unit = (grid.keys - self.centre) / span
        offset = float(grid.shares @ unit)
        self.mean = self.centre + span * offset
        self.sd = span * math.sqrt(grid.shares @ (unit - offset) ** 2)
        self.z = (grid.keys - self.centre) / self.sd

    def level(self, log_odds: Floats, p: float) -> tuple[float, Floats]:
        """The constant that brings the mean PD to p, and the PDs with it."""
        return _match_mean(log_odds, self.grid.shares, p)

    def describe(self) -> dict[str, float | str]:
        return {"score_mean": self.sign * self.mean, "score_sd": self.sd}


@kernel
def _match_mean(log_odds: Floats, shares: Floats, p: float) -> tuple[float, Floats]:
    """Newton's method on the log-odds of the mean, inside a shrinking bracket."""
    aim = math.log((1 - p) / p)
    low, high = aim - log_odds[-1], aim - log_odds[0]
    below, i = shares[0], 0
    while below < p and i < len(shares) - 1:
        i += 1
        below += shares[i]
    constant = -log_odds[i]  # right for a step, and a fair start for the rest
    pds = np.empty(len(shares))
    for _ in range(400):
        mean = slope = 0.0
        for i in range(len(shares)):
            pds[i] = 1 / (1 + math.exp(log_odds[i] + constant))
            mean += shares[i] * pds[i]
            slope += shares[i] * pds[i] * (1 - pds[i])
        if abs(mean - p) <= 1e-14 * p:
            break
        if mean > p:
            low = max(low, constant)
        else:
            high = min(high, constant)
        step = constant + (aim - math.log((1 - mean) / mean)) * mean * (1 - mean) / slope
        if not low < step < high:
            # Halving on this scale crosses a bracket that an outlier has stretched.
            step = math.sinh((math.asinh(low) + math.asinh(high)) / 2)
        if step == constant:
            break
        constant = step
    return constant, pds


def _slope(scores: _Scores, p: float, ar: float) -> float:
    """The slope on the standardised score at which the implied AR is `ar`."""
    grid = scores.grid
    step_pds = np.clip((p - grid.cum_shares[:-1]) / grid.shares, 0, 1)
    area = roc.area_under(grid.cum_shares, expected_defaults(grid, step_pds))
    most = 2 * area / (p * (1 - p)) - 1
    refusal = FitError(
        f"No logistic curve reaches an AR of {ar:.4f} on these scores at a PD of {percent(p)}. "
        f"Their ties allow at most {most:.4f}, and that only with PDs of 0 or 1."
    )
    if ar >= most - 1e-9:
        raise refusal

    def gap(log_slope: float) -> float:
        _, pds = scores.level(math.exp(log_slope) * scores.z, p)
        area = roc.area_under(grid.cum_shares, expected_defaults(grid, pds))
        return 2 * area / (p * (1 - p)) - 1 - ar

    # The papers' start, which holds for normal scores. Steps that double find a bracket.
    bend = ar**2 * math.pi / 12 * (1 + 6 * p * math.exp(-(ar**2) * math.pi / 2))
    near = math.log(ar * math.sqrt(math.pi)) + bend
    step = 0.25 if gap(near) < 0 else -0.25
    while gap(near + step) * step < 0:
        near, step = near + step, 2 * step
        if abs(near) > 50:
            raise refusal
    return math.exp(brentq(gap, near, near + step, xtol=1e-13))


def _prepare_logistic(sample: Sample, aim: Discrimination, options: Options) -> FitAt:
    scores = _Scores(sample)

    def fit_at(p: float) -> Fit:
        slope = _slope(scores, p, aim.ar)
        constant, _ = scores.level(slope * scores.z, p)
        shape = LogOddsShape(scores.centre, scores.sd, (constant, slope))
        a = scores.sign * slope / scores.sd
        b = constant - slope * scores.centre / scores.sd
        b_hat = constant + slope * (scores.mean - scores.centre) / scores.sd
        return Fit(shape, {"a": a, "b": b, "a_hat": slope, "b_hat": b_hat, **scores.describe()})

    return fit_at


def _prepare_cubic(sample: Sample, aim: Discrimination, options: Options) -> FitAt:
    scores = _Scores(sample)
    wanted = np.array([aim.ar, aim.lar, aim.rar])

    def fit_at(p: float) -> Fit:
        # In units of the logistic fit's log-odds, that fit is (u, v, c) = (0, 0, 1).
        slope = _slope(scores, p, aim.ar)
        t = np.clip(slope * scores.z, -_FAR, _FAR)

        def log_odds(x: Floats) -> Floats:
            a1, a2, a3 = _cubic(x)
            return t * (a1 + t * (a2 + t * a3))

        def residuals(x: Floats) -> Floats:
            checkpoint()
            pds = bounded(scores.level(log_odds(x), p)[1], 0)
            return implied_profile(scores.grid, pds, options.stepwise)[1:] - wanted

        best = np.array([0.0, 0.0, 1.0])
        for start in _CUBIC_STARTS:
            least = float(np.sum(residuals(best) ** 2))
            if least < 1e-20:
                break
            found = least_squares(
                residuals, start, bounds=([-np.inf, -np.inf, 0], np.inf),
                xtol=1e-12, ftol=1e-12, gtol=1e-14, max_nfev=150,
            )  # fmt: skip
            if 2 * found.cost < least:
                best = found.x

        constant, _ = scores.level(log_odds(best), p)
        shape = LogOddsShape(scores.centre, scores.sd / slope, (constant, *_cubic(best)))
        standard, raw = shape.in_terms_of(scores.mean, scores.sd), shape.in_terms_of(0, scores.sign)
        parameters = {f"a{i}": a for i, a in enumerate(standard)}
        parameters |= {f"raw_a{i}": a for i, a in enumerate(raw)}
        misfit = float(np.sum((residuals(best) / aim.sigma_ar) ** 2))
        notice = (
            f"No cubic comes within one standard error of AR, LAR and RAR together (F = "
            f"{misfit:,.1f}). This is the closest; large samples often end here."
        )
        return Fit(shape, {**parameters, **scores.describe()}, (notice,) if misfit >= 1 else ())

    return fit_at


_CUBIC_STARTS = ((0.8, -0.15, 0.3), (0.8, 0.15, 0.3))


def _cubic(x: Floats) -> tuple[float, float, float]:
    """The coefficients of the cubic whose slope is (u + v·t)² + c, which rises for any c ≥ 0."""
    u, v, c = x.tolist()
    return u * u + c, u * v, v * v / 3


_STANDARDISATION = {
    "score_mean": "Mean score",
    "score_sd": "Standard deviation of the score; z counts these from the mean, better upwards",
}

LOGISTIC = Method(
    id="logistic",
    name="Logistic",
    summary="The usual choice. Matches the PD and the AR, but falls to zero among the best scores.",
    source="Pomazanov and Berezhnoy (2024), section 1",
    formula="PD = 1/(1 + exp(a·score + b))",
    prepare=_prepare_logistic,
    glossary={
        "a": "Slope on the score",
        "b": "Intercept for the score",
        "a_hat": "Slope on the standardised score z",
        "b_hat": "Intercept for the standardised score z",
        **_STANDARDISATION,
    },
    free_ar=True,
    aliases=("qmm",),
)

CUBIC_LOGISTIC = Method(
    id="cubic-logistic",
    name="Cubic logistic",
    summary="Bends the logistic curve to match LAR and RAR as well as the PD and the AR.",
    source="Pomazanov and Berezhnoy (2024), section 3",
    formula="PD = 1/(1 + exp(a0 + a1·z + a2·z² + a3·z³))",
    prepare=_prepare_cubic,
    glossary={
        **{f"a{i}": f"Coefficient of z^{i}" for i in range(4)},
        **{f"raw_a{i}": f"Coefficient of score^{i}" for i in range(4)},
        **_STANDARDISATION,
    },
)

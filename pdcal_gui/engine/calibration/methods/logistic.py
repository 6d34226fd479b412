"""The curve whose log-odds are a line in the score."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import expit, logit

from pdcal_gui.engine.calibration.family import Fit
from pdcal_gui.engine.calibration.method import Method, Options
from pdcal_gui.engine.calibration.methods.log_odds import (
    FAR,
    fit_lines,
    match_mean,
    most_ar,
    polynomial_pds,
)
from pdcal_gui.engine.data.grid import Grid, grid_of
from pdcal_gui.engine.data.sample import Sample, key_index
from pdcal_gui.engine.data.standard import STANDARDISATION, standardised
from pdcal_gui.engine.errors import FitError, percent
from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.engine.numerics.tabulate import tabulate
from pdcal_gui.engine.ranking.discrimination import Discrimination


@dataclass(frozen=True)
class LogOddsShape:
    """The curve PD = 1/(1 + exp(polynomial in t)), with t = (key − centre)/unit."""

    centre: float
    unit: float
    coefficients: tuple[float, ...]

    def pd(self, keys: Floats) -> Floats:
        limit = FAR * self.unit
        t = np.clip(keys - self.centre, -limit, limit) / self.unit
        return expit(-np.polyval(self.coefficients[::-1], t))

    def pd_on(self, grid: Grid) -> Floats:
        return self.pd(grid.keys)

    def in_terms_of(self, offset: float, factor: float) -> list[float]:
        """The coefficients for a variable v with key = offset + factor·v, constant first."""
        t = Polynomial([(offset - self.centre) / self.unit, factor / self.unit])
        with np.errstate(over="ignore", invalid="ignore"):
            terms = np.asarray(Polynomial(self.coefficients)(t).coef, float).tolist()
        return terms + [0.0] * (len(self.coefficients) - len(terms))


class Logistic:
    """The logistic family. A row is the log-odds at the median score, and their log slope on z."""

    keeps_mean = True

    def __init__(self, sample: Sample, aim: Discrimination, options: Options) -> None:
        if len(sample.keys) < 2:
            raise FitError("All obligors have one score, so no curve can rank them.")
        self._sample, self._grid, self._scores = sample, grid_of(sample), standardised(sample)
        self._ar = float(aim.ar)

    def fit(self, p: float) -> Fit:
        scores, (guess, log_slope) = self._scores, self._line(p)
        slope = math.exp(log_slope)
        constant, _ = match_mean(slope * scores.z, self._grid.shares, p, guess)
        shape = LogOddsShape(scores.centre, scores.sd, (constant, slope))
        a = scores.sign * slope / scores.sd
        b = constant - slope * scores.centre / scores.sd
        b_hat = constant + slope * (scores.mean - scores.centre) / scores.sd
        return Fit(shape, {"a": a, "b": b, "a_hat": slope, "b_hat": b_hat, **scores.parameters})

    def rows(self, pds: Floats) -> Floats:
        return tabulate(lambda xs: self._lines(expit(xs)), logit(pds), 1e-7)

    def rows_of(self, a_hat: float, b_hats: Floats) -> Floats:
        """The rows of the curves 1/(1 + exp(â·z + b̂))."""
        scores = self._scores
        constants = b_hats - a_hat * (scores.mean - scores.centre) / scores.sd
        return np.column_stack((constants, np.full(len(b_hats), math.log(a_hat))))

    def grid_pds(self, rows: Floats) -> Floats:
        return polynomial_pds(self._scores.z, rows)

    def cuts(self, rows: Floats, bounds: Floats) -> Ints:
        z = (-logit(bounds)[:, None] - rows[:, 0]) * np.exp(-rows[:, 1])
        return key_index(self._sample).count_below(self._scores.centre + self._scores.sd * z).T

    def _lines(self, pds: Floats) -> Floats:
        return fit_lines(self._scores.z, self._grid.shares, self._grid.cum_shares, pds, self._ar)

    def _line(self, p: float) -> tuple[float, float]:
        constant, log_slope = self._lines(np.array([p]))[0].tolist()
        if math.isnan(log_slope):
            raise FitError(
                f"No logistic curve reaches an AR of {self._ar:.4f} on these scores at a PD of "
                f"{percent(p)}. Their ties allow at most {most_ar(self._grid.cum_shares, p):.4f}, "
                "and that only with PDs of 0 or 1."
            )
        return constant, log_slope


LOGISTIC = Method(
    id="logistic",
    name="AR-matched logistic",
    summary=(
        "An S-shaped curve that meets the target PD and matches the score's accuracy ratio (AR, or "
        "Gini). It is the usual choice, but gives the best scores very low PDs."
    ),
    source="Pomazanov and Berezhnoy (2024), section 1",
    formula="PD = 1/(1 + exp(a·score + b))",
    prepare=Logistic,
    glossary={
        "a": "Slope on the score",
        "b": "Intercept for the score",
        "a_hat": "Slope on the standardised score",
        "b_hat": "Intercept for the standardised score",
        **STANDARDISATION,
    },
    free_ar=True,
    aliases=("qmm",),
)

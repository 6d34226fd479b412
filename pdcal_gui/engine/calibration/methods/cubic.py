"""The curve whose log-odds are a rising cubic in the score (Pomazanov and Berezhnoy 2024).

The cubics a₁t + a₂t² + a₃t³ that never fall form a convex cone, whose edge is those with the slope
(u + v·t)². AR, LAR and RAR are almost linear in the a's, so Gauss–Newton steps that stay inside the
cone reach the best fit in a few rounds.
"""

import math
from collections.abc import Callable
from operator import itemgetter

import numpy as np
from scipy.special import expit, logit

from pdcal_gui.engine.calibration.family import Fit
from pdcal_gui.engine.calibration.method import Method, Options
from pdcal_gui.engine.calibration.methods.log_odds import FAR, cubic_cuts, cubic_gaps
from pdcal_gui.engine.calibration.methods.logistic import Logistic, LogOddsShape
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.data.standard import STANDARDISATION
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.numerics.kernels import Floats, Ints, in_parallel
from pdcal_gui.engine.numerics.tabulate import tabulate
from pdcal_gui.engine.ranking.discrimination import Discrimination

_ROUGH_STEP = 0.4  # in the log-odds of the target PD
_SCALES = 5.0 ** np.arange(3)  # weighs the terms alike where t, a log-odds, is 5 from the median


def _on_edge(slopes: Floats) -> Floats:
    """The cubics whose slope is (1 + s·t)², as a column for each s."""
    return np.array([np.ones(len(slopes)), slopes, slopes**2 / 3])


_PROBES = _on_edge(np.array([-0.2, 0.0, 0.2]))  # a step along these never makes a cubic fall
_FROM_PROBES = np.linalg.inv(_PROBES)
# The logistic fit, and a bend each way, since long tails can hold a second minimum.
_STARTS = np.array([[1.0, 0.0, 0.0], [0.94, -0.12, 0.0075], [0.94, 0.12, 0.0075]])


class Cubic(Logistic):
    """The cubic family. A row is the logistic fit's, then a₁, a₂ and a₃ for t, its log-odds."""

    def __init__(self, sample: Sample, aim: Discrimination, options: Options) -> None:
        super().__init__(sample, aim, options)
        self._wanted, self._sigma = np.array([aim.ar, aim.lar, aim.rar]), aim.sigma_ar
        self._stepwise = options.stepwise and self._grid.exact

    def fit(self, p: float) -> Fit:
        (constant, log_slope, *terms), gaps = self._solve(p)
        scores = self._scores
        shape = LogOddsShape(scores.centre, scores.sd / math.exp(log_slope), (constant, *terms))
        standard, raw = shape.in_terms_of(scores.mean, scores.sd), shape.in_terms_of(0, scores.sign)
        parameters = {f"a{i}": a for i, a in enumerate(standard)}
        parameters |= {f"raw_a{i}": a for i, a in enumerate(raw)}
        misfit = float(np.sum((gaps / self._sigma) ** 2))
        notice = (
            "No cubic curve matches the score's accuracy overall and at both ends to within one "
            f"standard error (the misfit is {misfit:,.1f}). This is the closest one. That is "
            "common on large samples."
        )
        return Fit(shape, {**parameters, **scores.parameters}, (notice,) if misfit >= 1 else ())

    def rows(self, pds: Floats) -> Floats:
        def table(xs: Floats) -> Floats:
            return np.array(in_parallel(self._row, expit(xs).tolist())) * weights

        weights = np.array([1, 5, *5 * _SCALES])  # so that the tolerance is in log-odds
        return tabulate(table, logit(pds), 1e-3, halvings=3) / weights

    def cuts(self, rows: Floats, bounds: Floats) -> Ints:
        scores = self._scores
        return cubic_cuts(self._sample.keys, scores.centre, scores.sd, rows, -logit(bounds))

    def _row(self, p: float) -> list[float]:
        try:
            return self._solve(p)[0]
        except FitError:
            return [math.nan] * 5

    def _solve(self, p: float) -> tuple[list[float], Floats]:
        constant, log_slope = self._line(p)
        t, grid = np.clip(math.exp(log_slope) * self._scores.z, -FAR, FAR), self._grid

        def gaps_at(terms: Floats) -> Floats:
            nonlocal constant
            constant, gaps = cubic_gaps(
                terms, t, grid.shares, grid.cum_shares, p, constant, self._wanted, self._stepwise
            )
            return gaps

        _, rough = min((_minimise(gaps_at, start, 1e-4) for start in _STARTS), key=itemgetter(0))
        _, terms = _minimise(gaps_at, rough, 1e-11)
        gaps = gaps_at(terms)
        return [constant, log_slope, *terms.tolist()], gaps


class RoughCubic(Cubic):
    """The same family with straight lines between a few solved rows, for the many resamples."""

    def __init__(self, sample: Sample, aim: Discrimination, options: Options) -> None:
        super().__init__(sample, aim, options)
        self._origin, self._solved = float(logit(sample.default_rate)), dict[int, list[float]]()

    def rows(self, pds: Floats) -> Floats:
        places = (logit(pds) - self._origin) / _ROUGH_STEP
        nodes = range(math.floor(places[0] + 1e-9), math.ceil(places[-1]) + 1)
        for node in {*nodes} - {*self._solved}:
            self._solved[node] = self._row(float(expit(self._origin + node * _ROUGH_STEP)))
        table = np.array([self._solved[node] for node in nodes])
        return np.column_stack([np.interp(places, nodes, column) for column in table.T])


def _minimise(
    gaps_at: Callable[[Floats], Floats], terms: Floats, least_gain: float
) -> tuple[float, Floats]:
    """Run Levenberg–Marquardt inside the cone. Return the least sum of squares and its terms."""
    gaps, damping, h = gaps_at(terms), 1e-12, 1e-6
    for _ in range(100):
        if gaps @ gaps < 1e-20:
            break
        moved = np.array([gaps_at(terms + h * probe) - gaps for probe in _PROBES.T]).T
        jacobian = moved @ _FROM_PROBES / h
        normal = jacobian.T @ jacobian
        metric = np.diag(_SCALES**2) * (np.trace(normal / _SCALES**2) + 1e-20)
        while True:
            damped = normal + damping * metric
            trial = _nearest_in_cone(damped, damped @ terms - jacobian.T @ gaps)
            if np.abs((trial - terms) * _SCALES).max() < 1e-7 or damping > 1e6:
                return _rounded_loss(gaps), terms
            new_gaps = gaps_at(trial)
            if new_gaps @ new_gaps < gaps @ gaps:
                break
            damping = max(10 * damping, 1e-6)
        gain = 1 - (new_gaps @ new_gaps) / (gaps @ gaps)
        terms, gaps, damping = trial, new_gaps, max(damping / 10, 1e-12)
        if gain < least_gain:
            break
    return _rounded_loss(gaps), terms


def _rounded_loss(gaps: Floats) -> float:
    """The sum of squares, rounded so that fits that differ by noise tie and the first one wins."""
    return float(f"{gaps @ gaps + 1e-18:.3g}")


def _nearest_in_cone(h: Floats, b: Floats) -> Floats:
    """The rising cubic that minimises aᵀHa − 2bᵀa."""
    a = np.linalg.solve(h, b).astype(float)
    if a[0] >= 0 and a[2] >= 0 and a[1] ** 2 <= 3 * a[0] * a[2]:
        return a
    # Along the edge e(s), the gain is top²/bottom, with top = bᵀe and bottom = eᵀHe.
    top = np.array([b[2] / 3, b[1], b[0]])
    bottom = np.array(
        [h[2, 2] / 9, h[1, 2] * 2 / 3, h[1, 1] + h[0, 2] * 2 / 3, 2 * h[0, 1], h[0, 0]]
    )
    turning = 2 * np.convolve(np.polyder(top), bottom) - np.convolve(top, np.polyder(bottom))
    edges = _on_edge(np.append(np.roots(turning[1:]).real, 0))
    tops, bottoms = np.maximum(b @ edges, 0), (edges * (h @ edges)).sum(axis=0)
    best = np.argmax(tops**2 / bottoms)
    return edges[:, best] * tops[best] / bottoms[best]


CUBIC_LOGISTIC = Method(
    id="cubic-logistic",
    name="Cubic logistic",
    summary=(
        "The AR-matched logistic curve with an added bend, which follows the score's accuracy "
        "among bad and among good borrowers. Use it where the plain curve misses at one end."
    ),
    source="Pomazanov and Berezhnoy (2024), section 3",
    formula="PD = 1/(1 + exp(a0 + a1·z + a2·z² + a3·z³))",
    prepare=Cubic,
    glossary={
        **{f"a{i}": f"Coefficient of the standardised score to the power {i}" for i in range(4)},
        **{f"raw_a{i}": f"Coefficient of the score to the power {i}" for i in range(4)},
        **STANDARDISATION,
    },
    size=4,
)

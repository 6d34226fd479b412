"""The logistic regression that the geometric score is compared with."""

import numpy as np
from scipy.special import expit

from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.geometry.score import GeometricScore, Population
from pdcal_gui.engine.numerics.kernels import Floats, chunks, frozen, in_parallel, kernel
from pdcal_gui.engine.progress import checkpoint

_NO_FIT = (
    "The characteristics separate defaults from non-defaults perfectly, so a logistic regression "
    "has no finite fit."
)
_PIECE = 1 << 15
_WARM_UP_ROWS = 100_000


class Regression:
    """A logistic regression, whose coefficients are an intercept and weights in standard units."""

    def __init__(self, population: Population) -> None:
        self.population = population
        self._centre, self._spreads = population.good.mean, population.spreads
        self._x, self._default = frozen(population.x), frozen(population.default)
        self._sampling = population.row_weights

    def fitted(self) -> Floats:
        start = np.zeros(1 + len(self._centre))
        start[0] = np.log(self.population.good.total / self.population.bad.total)
        if (stride := len(self._x) // _WARM_UP_ROWS) > 3:
            counts = np.zeros(len(self._x))
            counts[::stride] = 1
            try:
                start = self.maximise(start, counts)
            except FitError:
                checkpoint()  # a few of the rows can be separable where all are not
        return self.maximise(start, np.ones(len(self._x)))

    def score(self, coefficients: Floats) -> GeometricScore:
        weights = self.weights(coefficients)
        return GeometricScore(self.population.names, self._centre, weights, float(coefficients[0]))

    def weights(self, coefficients: Floats) -> Floats:
        return coefficients[..., 1:] / self._spreads

    def maximise(self, at: Floats, counts: Floats) -> Floats:
        """Fit by Newton's method with step halving, with each row weighted by its count."""
        best, gradient, hessian = self.derivatives(at, counts)
        for _ in range(200):
            checkpoint()
            if best > -1e-6 or np.linalg.cond(hessian) > 1e14:
                break
            step = np.linalg.solve(hessian, gradient)
            if abs(step).max() < 1e-6 * max(abs(at).max(), 1):
                return at + step
            while (trial := self.derivatives(at + step, counts))[0] < best * (1 + 1e-12):
                step /= 2
            at, (best, gradient, hessian) = at + step, trial
        raise FitError(_NO_FIT)

    def derivatives(self, at: Floats, counts: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its gradient, and minus its Hessian."""

        def of(part: slice) -> tuple[float, Floats, Floats]:
            times = counts[part] if self._sampling is None else counts[part] * self._sampling[part]
            rows = self._x[part], self._default[part], times
            return _derivatives(*rows, self._centre, 1 / self._spreads, at)

        parts = in_parallel(of, chunks(len(counts), 8 * _PIECE))
        if len(parts) == 1:
            return parts[0]
        likelihood, gradient, hessian = (np.sum(sums, 0) for sums in zip(*parts, strict=True))
        return float(likelihood), gradient, hessian

    def gradients(self, at: Floats, rows: np.ndarray) -> Floats:
        """The log-likelihood's gradient, summed over these rows."""
        misses = expit(-self.score(at)(self._x[rows])) - self._default[rows]
        if self._sampling is not None:
            misses *= self._sampling[rows]
        return np.append(misses.sum(), misses @ ((self._x[rows] - self._centre) / self._spreads))


@kernel
def _derivatives(
    x: Floats, default: np.ndarray, counts: Floats, centre: Floats, scales: Floats, at: Floats
) -> tuple[float, Floats, Floats]:
    size = len(at)
    likelihood, gradient, hessian, u = 0.0, np.zeros(size), np.zeros((size, size)), np.ones(size)
    for i in range(len(x)):
        if counts[i]:
            score = at[0]
            for j in range(1, size):
                u[j] = (x[i, j - 1] - centre[j - 1]) * scales[j - 1]
                score += at[j] * u[j]
            odds = np.exp(-abs(score))
            wrong = (score > 0) == default[i]
            likelihood -= counts[i] * (np.log1p(odds) + wrong * abs(score))
            miss = counts[i] * (1 if wrong else odds) / (1 + odds) * (-1 if default[i] else 1)
            weight = counts[i] * odds / (1 + odds) ** 2
            for j in range(size):
                gradient[j] += miss * u[j]
                factor = weight * u[j]
                for m in range(size):
                    hessian[j, m] += factor * u[m]
    return likelihood, gradient, hessian

"""A score from nothing but each class's mean and covariance. Higher is better."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import brentq
from scipy.special import expit, logit

from pdcal_gui.engine.errors import FitError, counted, listing
from pdcal_gui.engine.numerics.kernels import Floats, chunks

FORMS = {"geometric-lda": "Linear geometric score", "geometric-qda": "Quadratic geometric score"}
MOST_CHARACTERISTICS = 100

_MOST_CONDITION = 1e10
_PIECE = 1 << 15


class Moments(NamedTuple):
    """A class's rows and moments. `total` is Σw, and `freedom` the divisor Σw − Σw²/Σw."""

    count: int  # type: ignore[assignment]
    mean: Floats
    covariance: Floats
    total: float
    freedom: float


@dataclass(frozen=True, eq=False)
class GeometricScore:
    """The log-odds of survival: constant + weightsᵀu + uᵀ·curvature·u, with u = x − centre."""

    names: tuple[str, ...]
    centre: Floats
    weights: Floats
    constant: float
    curvature: Floats | None = None

    @property
    def intercept(self) -> float:
        """The score at x = 0, if it is linear."""
        return self.constant - float(self.weights @ self.centre)

    def __call__(self, x: Floats) -> Floats:
        scores = np.empty(len(x))
        for part in chunks(len(x), _PIECE):
            u = x[part] - self.centre
            scores[part] = self.constant + np.einsum("ij,j->i", u, self.weights)
            if self.curvature is not None:
                scores[part] += np.einsum("ij,ij->i", u @ self.curvature, u)
        return scores

    def shifted(self, by: float) -> "GeometricScore":
        return replace(self, constant=self.constant + by)


@dataclass(frozen=True, eq=False)
class Population:
    """Complete rows of characteristics, with their default flags and any sampling weights."""

    names: tuple[str, ...]
    x: Floats = field(repr=False)
    default: np.ndarray = field(repr=False)
    sampling: Floats | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        bad, size = int(self.default.sum()), len(self.names)
        if min(bad, len(self.x) - bad) < 2 or len(self.x) < size + 2:
            raise FitError(
                f"With {counted(size, 'characteristic')}, the geometry needs {size + 2} complete "
                f"rows, with two of each class. There are {len(self.x):,}, with "
                f"{counted(bad, 'default')}."
            )

    @property
    def default_rate(self) -> float:
        return self.bad.total / (self.bad.total + self.good.total)

    @cached_property
    def row_weights(self) -> Floats | None:
        """The sampling weights at a mean of 1, so that no tolerance depends on their unit."""
        return None if self.sampling is None else self.sampling / self.sampling.mean()

    @cached_property
    def bad(self) -> Moments:
        return _moments(self.x, self.default, self.row_weights)

    @cached_property
    def good(self) -> Moments:
        return _moments(self.x, ~self.default, self.row_weights)

    @cached_property
    def covariance(self) -> Floats:
        """The covariance pooled within the classes. That of all rows would flatten the PDs."""
        sums = sum(each.freedom * each.covariance for each in (self.bad, self.good))
        pooled = np.asarray(sums) / (self.bad.freedom + self.good.freedom)
        return _full_rank(pooled, self.good.mean, self.names, "")

    @property
    def spreads(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    def norm(self, weights: Floats) -> Floats:
        """The spread within the classes of the score with these weights, along the last axis."""
        return np.sqrt(np.einsum("...i,ij,...j->...", weights, self.covariance, weights).clip(0))

    def linear(self, pd: float) -> GeometricScore:
        """The linear discriminant score. Another PD shifts its boundary, and does not turn it."""
        weights = solved(self.covariance, self.good.mean - self.bad.mean)
        return GeometricScore(self.names, (self.good.mean + self.bad.mean) / 2, weights, -logit(pd))

    def quadratic(self, pd: float) -> GeometricScore:
        size, centre = len(self.names), (self.good.mean + self.bad.mean) / 2
        weights, constant, curvature = np.zeros(size), -logit(pd), np.zeros((size, size))
        for sign, group, name in ((1, self.bad, "defaults"), (-1, self.good, "non-defaults")):
            if group.count <= size:
                raise FitError(f"The quadratic score needs more {name} than characteristics.")
            covariance = _full_rank(group.covariance, group.mean, self.names, f" among the {name}")
            inverse, offset = solved(covariance, np.eye(size)), centre - group.mean
            curvature += sign * inverse / 2
            weights += sign * inverse @ offset
            constant += sign * (offset @ inverse @ offset + np.linalg.slogdet(covariance)[1]) / 2
        return GeometricScore(self.names, centre, weights, float(constant), curvature)

    def score(self, form: str, pd: float) -> GeometricScore:
        return self.quadratic(pd) if form == "geometric-qda" else self.linear(pd)


def solved(covariance: Floats, right: Floats) -> Floats:
    """Solve covariance·x = right by Cholesky on the correlations, so that units play no part."""
    spreads = np.sqrt(np.diag(covariance))
    factor = cho_factor(covariance / np.outer(spreads, spreads))
    return (cho_solve(factor, (right.T / spreads).T).T / spreads).T


def levelling_shift(scores: Floats, pd: float, weights: Floats | None = None) -> float:
    """The constant to add to the scores so that their PDs average to `pd`, by any weights."""
    pieces, total = chunks(len(scores), _PIECE), len(scores) if weights is None else weights.sum()

    def summed(shift: float, part: slice) -> float:
        pds = expit(-shift - scores[part])
        return float(pds.sum() if weights is None else pds @ weights[part])

    def excess(shift: float) -> float:
        mean = sum(summed(shift, part) for part in pieces) / total
        return math.log(max(mean, 1e-300) / pd)

    near = excess(0.0)
    bound = 2 * near
    while near * excess(bound) > 0 and abs(bound) < 1e300:
        bound *= 4
    return float(brentq(excess, 0, bound, xtol=1e-9, maxiter=500)) if near else 0.0


def _moments(x: Floats, kept: np.ndarray, weights: Floats | None) -> Moments:
    """The kept rows' moments, taken about one of them so that a large offset costs no digits."""
    origin, count = x[kept.argmax()], int(kept.sum())
    sums, squares = np.zeros(x.shape[1]), np.zeros((x.shape[1], x.shape[1]))
    for part in chunks(len(x), _PIECE):
        u = x[part].compress(kept[part], axis=0) - origin
        weighted = u if weights is None else u * weights[part][kept[part], None]
        sums += np.ones(len(u)) @ weighted
        squares += u.T @ weighted
    total, freedom = float(count), count - 1.0
    if weights is not None:
        total = float((own := weights[kept]).sum())
        freedom = 2 * float(own[1:] @ own[:-1].cumsum()) / total  # which cannot cancel to 0
    covariance = (squares - np.outer(sums, sums) / total) / freedom
    return Moments(count, origin + sums / total, covariance, total, freedom)


def _full_rank(covariance: Floats, mean: Floats, names: Sequence[str], where: str) -> Floats:
    def named(which: np.ndarray) -> str:
        return listing((f"'{names[i]}'" for i in np.flatnonzero(which).tolist()), 12)

    spreads = np.sqrt(np.diag(covariance).clip(0))
    if (flat := spreads <= 1e-13 * abs(mean)).any():
        raise FitError(f"{named(flat)}: constant{where or ' within each class'}. Leave it out.")
    values, vectors = np.linalg.eigh(covariance / np.outer(spreads, spreads))
    if (null := values * _MOST_CONDITION < values[-1]).any():
        involved = abs(vectors[:, null]).max(axis=1)
        raise FitError(
            f"The characteristics {named(involved > 0.02 * involved.max())} are collinear{where}: "
            "one follows from the others. Leave one out."
        )
    return covariance

"""Quasi moment matching on the normal scores of the non-defaults' ranks (Tasche 2013)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from pdcal_gui.engine.calibration.curve import Shape
from pdcal_gui.engine.calibration.family import Fit
from pdcal_gui.engine.calibration.method import FEW_DEFAULTS, Method, Options
from pdcal_gui.engine.calibration.methods.log_odds import polynomial_pds
from pdcal_gui.engine.calibration.methods.logistic import Logistic
from pdcal_gui.engine.data.grid import Grid, averaged_onto, grid_of
from pdcal_gui.engine.data.sample import Sample, ScoreAxis, per_sample
from pdcal_gui.engine.data.standard import standardised
from pdcal_gui.engine.numerics.kernels import Floats, Ints, chunks, in_parallel
from pdcal_gui.engine.ranking.discrimination import Discrimination


@dataclass(frozen=True, eq=False)
class RankShape:
    """A curve in u. Between the observed `keys`, u is interpolated, and beyond them it is flat."""

    keys: Floats
    u: Floats
    shape: Shape
    support: Grid

    def pd(self, keys: Floats) -> Floats:
        return self.shape.pd(_interpolate(self.keys, self.u, keys))

    def pd_on(self, grid: Grid) -> Floats:
        if grid.exact:
            return self.pd(grid.keys)
        return averaged_onto(grid, self.support.cum_shares, self.shape.pd_on(self.support))


def _interpolate(keys: Floats, u: Floats, at: Floats) -> Floats:
    """Interpolate u as `np.interp` does, without its copy of the read-only keys at each call."""
    at = np.clip(at, keys[0], keys[-1])
    i = np.searchsorted(keys, at).clip(1, len(keys) - 1)
    return u[i] - (u[i] - u[i - 1]) * ((keys[i] - at) / (keys[i] - keys[i - 1]))


@per_sample
def _ranked(sample: Sample) -> tuple[Floats, Ints, Sample]:
    """Each score's u, where each run of one u starts, and the sample with u for its scores."""
    obligors, defaults, u = sample.cum_obligors, sample.cum_defaults, np.empty(len(sample.keys))
    survivors = sample.total - sample.total_defaults
    least = max(sample.unit / 4, survivors * 2**-52)

    def fill(part: slice) -> None:
        good = obligors[part.start : part.stop + 1] - defaults[part.start : part.stop + 1]
        # Defaults beyond every non-default would be infinitely far out.
        u[part] = ndtri(np.clip((good[:-1] + good[1:]) / 2, least, survivors - least) / survivors)

    in_parallel(fill, chunks(len(u)))
    edges = np.flatnonzero(np.concatenate(([True], u[1:] > u[:-1], [True])))
    return u, edges, Sample(ScoreAxis("better"), u[edges[:-1]], obligors[edges], defaults[edges])


class Robust:
    """The logistic family of the sample in u."""

    keeps_mean = True

    def __init__(self, sample: Sample, aim: Discrimination, options: Options) -> None:
        self._sample, (self._u, self._edges, self._in_u) = sample, _ranked(sample)
        self._logistic = Logistic(self._in_u, aim, options)

    def fit(self, p: float) -> Fit:
        fit = self._logistic.fit(p)
        shape = RankShape(self._sample.keys, self._u, fit.shape, grid_of(self._in_u))
        return Fit(
            shape, {"alpha": -float(fit.parameters["b"]), "beta": -float(fit.parameters["a"])}
        )

    def rows(self, pds: Floats) -> Floats:
        return self._logistic.rows(pds)

    def grid_pds(self, rows: Floats) -> Floats:
        u = _interpolate(self._sample.keys, self._u, grid_of(self._sample).keys)
        scores = standardised(self._in_u)
        return polynomial_pds((u - scores.centre) / scores.sd, rows)

    def cuts(self, rows: Floats, bounds: Floats) -> Ints:
        return self._edges[self._logistic.cuts(rows, bounds)]


QMM_ROBUST = Method(
    id="qmm-robust",
    name="Rank-based logistic",
    group=FEW_DEFAULTS,
    summary=(
        "An S-shaped curve on the score's rank, which meets the target PD and matches the accuracy "
        "ratio (AR). Use it where the score is skewed or has outliers, or defaults are few."
    ),
    source="Tasche (2013)",
    formula="PD = 1/(1 + exp(−alpha − beta·u)), u = Φ⁻¹(share of non-defaults below the score)",
    prepare=Robust,
    glossary={"alpha": "Intercept", "beta": "Slope on the score's normalised rank"},
    free_ar=True,
    other_names=("Robust QMM", "invariant AR", "invariant accuracy ratio"),
)

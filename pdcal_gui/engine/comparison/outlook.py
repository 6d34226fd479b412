"""Next year's back-test of a portfolio's grades, for one curve or along the target PD."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.calibration.curve import bounded
from pdcal_gui.engine.calibration.method import Calibrator
from pdcal_gui.engine.comparison.passing import search_limit
from pdcal_gui.engine.data.grid import grid_of
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.grading.scale import AnyScale
from pdcal_gui.engine.numerics.kernels import Floats, Ints, in_parallel
from pdcal_gui.engine.validation.chance import Evidence, chances
from pdcal_gui.engine.validation.lights import Rules, grade_cuts, mean_pds

PdAt = Callable[[Floats], Floats]

_SURE = 0.95  # the chance of green at which a scan ends
_BATCH = 16


class Grading(NamedTuple):
    """The grades that will hold obligors: their places in the scale, tested PDs and evidence."""

    places: Ints
    pds: Floats
    evidence: Evidence


class Step(NamedTuple):
    """A target PD, its chance of green, and the exposures and tested PDs that set its capital."""

    target_pd: float
    green: float
    exposures: Floats
    pds: Floats


@dataclass(frozen=True, eq=False)
class BackTest:
    """The back-test that a portfolio faces.

    `sample` holds all that has been observed, and `latest` the periods whose obligors stand for
    next year's. `calibrator` is the method on the obligors to which it is fitted.
    """

    sample: Sample
    latest: Sequence[Sample]
    calibrator: Calibrator
    scale: AnyScale
    rules: Rules
    observed_pds: Floats  # on the sample's grid, of the method's curve at the observed rate

    @classmethod
    def of(
        cls,
        sample: Sample,
        latest: Sequence[Sample],
        calibrator: Calibrator,
        scale: AnyScale,
        rules: Rules,
    ) -> "BackTest":
        # Without the floor, which may lie above the rate, and says nothing of the true PDs.
        shape = calibrator.family.fit(sample.default_rate).shape
        pds = bounded(shape.pd(grid_of(sample).keys), 0)
        return cls(sample, latest or [sample], calibrator, scale, rules, pds)

    def grading(self, pd_at: PdAt) -> Grading:
        sample, (cuts, pds) = self.sample, self._tested(self.sample, pd_at)
        starts = np.where(cuts < len(sample.keys), sample.keys.take(cuts, mode="clip"), np.inf)
        coming = -sum(np.diff(p.cum_obligors[p.keys.searchsorted(starts)]) for p in self.latest)
        counts, places = sample.between(cuts[1:], cuts[:-1]), np.flatnonzero(coming)
        # Next year's back-test is taken to be on a sample that is drawn as this one was.
        next_obligors = np.maximum(np.rint(coming / counts.effective_weights), 1)
        columns = *counts.effective, mean_pds(sample, self.observed_pds, cuts), next_obligors
        return Grading(places, pds[places], Evidence(*(each[places] for each in columns)))

    def _tested(self, sample: Sample, pd_at: PdAt) -> tuple[Ints, Floats]:
        cuts = grade_cuts(sample, pd_at, self.scale)
        pds = np.array(self.rules.own_pds(self.scale), float)
        if np.isnan(pds).any():
            means = mean_pds(sample, pd_at(grid_of(sample).keys), cuts)
            pds = np.where(np.isnan(pds), means, pds)
        return cuts, pds

    def step(self, target_pd: float, correlation: float) -> Step | None:
        """The outlook at a target PD, or None if the method has no curve there."""
        try:
            shape = self.calibrator.fit(target_pd).shape
        except FitError:
            return None

        def pd_at(keys: Floats) -> Floats:
            return bounded(shape.pd(keys), self.calibrator.options.floor)

        _, pds, evidence = self.grading(pd_at)
        (chance,) = chances(evidence, pds, self.rules, correlation)
        fitted = self.calibrator.sample  # on which capital is counted everywhere
        cuts, priced = self._tested(fitted, pd_at)
        amounts = fitted.cum_obligors if fitted.cum_exposure is None else fitted.cum_exposure
        held = np.diff(cuts) < 0
        return Step(target_pd, chance.green, -np.diff(amounts[cuts])[held], priced[held])

    def scan(
        self, start: float, correlation: float, level: float, also: Sequence[float]
    ) -> list[Step]:
        """Step up from `start` until green is almost sure, more finely where `level` is reached.

        The chance is not monotone, as obligors change grades, so no bisection will do. The PDs in
        `also` are tried too.
        """

        def steps_at(targets: Sequence[float]) -> list[Step]:
            return [*filter(None, in_parallel(lambda pd: self.step(pd, correlation), targets))]

        steps, targets = steps_at([start]), _targets(start)
        while batch := [*islice(targets, _BATCH)]:
            steps += steps_at(batch)
            if steps and steps[-1].green >= max(_SURE, level) and batch[-1] > 1.3 * start:
                break
        steps = sorted(
            steps + steps_at([pd for pd in also if pd > start]), key=lambda s: s.target_pd
        )
        if first := next((i for i, step in enumerate(steps) if step.green >= level), 0):
            low, high = steps[first - 1].target_pd, steps[first].target_pd
            between = {_typable(pd) for pd in np.linspace(low, high, 14).tolist()}
            steps[first:first] = steps_at(sorted(pd for pd in between if low < pd < high))
        return [*{step.target_pd: step for step in steps}.values()]


def _typable(pd: float) -> float:
    return float(f"{pd:.3g}")


def _targets(start: float) -> Iterator[float]:
    """Target PDs 1.5% apart at first, and ever further apart as they leave `start` behind."""
    pd = start
    while (pd := _typable(pd * (1.015 + 0.015 * math.log(pd / start)))) <= search_limit(start):
        yield pd

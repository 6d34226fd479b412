"""Master scales made to measure: the best cuts of a calibrated sample, by dynamic programming."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.data.grade_order import MOST_GRADES
from pdcal_gui.engine.data.sample import Sample, index_at
from pdcal_gui.engine.errors import InputError, counted, look_up, percent, require_fraction
from pdcal_gui.engine.grading.scale import Grade, MasterScale, geometric, midpoint
from pdcal_gui.engine.numerics.kernels import Floats, Ints
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.validation.lights import grade_cuts, mean_pd

DESIGNS = {
    "geometric": "Geometric",
    "equal-count": "Equal count",
    "best-separating": "Best separating",
}

_MOST_CUTS = 1200
_OUTER_SHARE = 0.005
_LOWEST_PD = 1e-4  # below every regulatory floor, so that finer grades would tell nothing apart


@dataclass(frozen=True)
class Design:
    """The settings of a scale whose grades each hold `least_share` to `most_share` of obligors.

    A geometric scale's upper bounds run from `first` to `last`, and then to 100%. Where
    these are None, the grades span the PDs that the portfolio has.
    """

    kind: str = "geometric"
    grades: int = 10
    least_share: float = 0.0
    most_share: float = 1.0
    first: float | None = None
    last: float | None = None

    def __post_init__(self) -> None:
        look_up(DESIGNS, self.kind, "design")
        if not 2 <= self.grades <= MOST_GRADES:
            raise InputError(f"A designed scale has 2 to {MOST_GRADES} grades.")
        even = percent(1 / self.grades)
        if not 0 <= self.least_share * self.grades <= 1 + 1e-12:
            raise InputError(f"The smallest of {self.grades} grades holds from 0% to {even}.")
        if not 1 / self.grades - 1e-12 <= self.most_share <= 1:
            raise InputError(f"The largest of {self.grades} grades holds from {even} to 100%.")
        for bound, which in ((self.first, "first"), (self.last, "last")):
            if bound is not None:
                require_fraction(bound, f"The {which} bound")
        if self.first and self.last and self.first >= self.last:
            raise InputError("The first bound must be below the last.")


def design_scale(sample: Sample, curve: Curve, design: Design) -> MasterScale:
    """Design a scale. A geometric one that already meets the limits is not marked `from_data`."""
    name, n = f"{design.kind}-{design.grades}", sample.total
    slack = 1e-6 * sample.unit
    least, most = design.least_share * n - slack, design.most_share * n + slack
    if design.kind == "geometric":
        plain = MasterScale(_geometric(sample, curve, design), name)
        sizes = -np.diff(sample.cum_obligors[grade_cuts(sample, curve.pd_at_keys, plain)])
        if least <= sizes.min() and sizes.max() <= most:
            return plain

    # From here on, cuts run from the best score to the worst, as grades do.
    cuts, below, above = _possible_cuts(sample, curve, design.grades)
    if len(cuts) <= design.grades:
        raise InputError(
            f"The curve tells only {counted(len(cuts) - 1, 'group')} of scores apart, too few for "
            f"{design.grades} grades."
        )
    obligors, bad = sample.cum_obligors[cuts], sample.cum_defaults[cuts]
    sizes = obligors[:, None] - obligors  # obligors between each pair of cuts
    barred = np.where((sizes > 0) & (sizes >= least) & (sizes <= most), 0, np.inf)
    if design.kind == "geometric":
        ideal = np.array(plain.uppers)[:, None]
        misses = np.log(np.clip(ideal, below, above) / ideal) ** 2
        path = _best_cuts(barred, misses.__getitem__, design)
        uppers = [
            upper if below[i] <= upper < above[i] else _round_between(below[i], above[i])
            for upper, i in zip(plain.uppers, path[1:-1], strict=False)
        ] + [1.0]
        pds = [midpoint(uppers, row) for row in range(design.grades)]
        if design.last is None:
            pds[-1] = mean_pd(sample, curve, 0, cuts[path[-2]])
    else:
        good = obligors - bad
        area = (good[:, None] - good) * (bad[:, None] + bad) / 2
        path = _best_cuts(
            barred + (sizes**2 if design.kind == "equal-count" else -area), None, design
        )
        uppers = [_round_between(below[i], above[i]) for i in path[1:-1]] + [1.0]
        pds = [
            min(mean_pd(sample, curve, cuts[stop], cuts[start]), upper)
            for start, stop, upper in zip(path, path[1:], uppers, strict=False)
        ]
    grades = (Grade(str(row), *pair) for row, pair in enumerate(zip(uppers, pds, strict=True), 1))
    return MasterScale(grades, name, from_data=True)


def _geometric(sample: Sample, curve: Curve, design: Design) -> list[Grade]:
    """Grades in equal ratios, which by default leave out only the outer obligors at each end."""
    ranks = np.array([1 - _OUTER_SHARE, _OUTER_SHARE]) * sample.total
    low, high = curve.pd_at_keys(sample.keys[index_at(sample, ranks)]).tolist()
    low = min(max(low, _LOWEST_PD), high)
    ratio = (high / low) ** (1 / design.grades)
    first, last = design.first or low * ratio, design.last or high / ratio
    if design.grades > 2 and last < first * 1.001**design.grades:
        raise InputError(
            f"The portfolio's PDs run from {percent(low)} to {percent(high)}, which leaves no "
            f"room for {design.grades} grades between {percent(first)} and {percent(last)}."
        )
    grades = geometric(design.grades, first, last)
    if design.last is None:  # the last grade reaches 100%, far beyond its obligors
        cut = grade_cuts(sample, curve.pd_at_keys, MasterScale(grades))[-2]
        grades[-1] = grades[-1]._replace(pd=mean_pd(sample, curve, 0, cut) if cut else None)
    return grades


def _possible_cuts(sample: Sample, curve: Curve, grades: int) -> tuple[Ints, Floats, Floats]:
    """Places at which the PD steps up, with the PDs on either side, and the sample's two ends."""
    keys, inner = sample.keys, np.arange(1, len(sample.keys))[: _MOST_CUTS + 1]
    if len(inner) > _MOST_CUTS:
        even = np.linspace(0, 1, grades * math.ceil(0.7 * _MOST_CUTS / grades) + 1)
        shares = np.append(even, ndtr(np.linspace(-5, 5, _MOST_CUTS // 3)))
        ranks = np.round(shares * sample.total / sample.unit) * sample.unit
        inner = np.searchsorted(sample.cum_obligors, ranks)
        inner = np.unique(np.clip(inner, 1, len(keys) - 1))
    inner = inner[::-1]
    below, above = curve.pd_at_keys(keys[inner]), curve.pd_at_keys(keys[inner - 1])
    steps = above > below * (1 + 1e-11)
    return (
        np.concatenate(([len(keys)], inner[steps], [0])),
        np.concatenate(([1.0], below[steps], [1.0])),
        np.concatenate(([1.0], above[steps], [1.0])),
    )


def _best_cuts(costs: Floats, penalty: Callable[[int], Floats] | None, design: Design) -> list[int]:
    """The cuts with the least total cost. Each grade adds its `penalty` at the cut that ends it."""
    best, came_from = np.full(len(costs), np.inf), []
    best[0] = 0
    for grade in range(design.grades):
        checkpoint(fraction=grade / design.grades)
        totals = best[:, None] + costs
        came_from.append(totals.argmin(axis=0))
        best = totals.min(axis=0) + (penalty(grade) if penalty else 0)
    if not np.isfinite(best[-1]):
        raise InputError(
            f"No {design.grades} grades each hold from {percent(design.least_share)} to "
            f"{percent(design.most_share)} of the obligors, as those with one PD stay together. "
            "Widen the limits, or choose another number of grades."
        )
    path = [len(costs) - 1]
    for previous in reversed(came_from):
        path.append(int(previous[path[-1]]))
    return path[::-1]


def _round_between(low: float, high: float) -> float:
    """A bound with few digits, well inside the gap between two PDs."""
    middle = math.sqrt(low * high)
    rounded = (float(f"{middle:.{digits}g}") for digits in range(2, 18))
    return next(x for x in rounded if abs(x - middle) <= (middle - low) / 2)

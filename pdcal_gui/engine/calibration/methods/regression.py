"""Nehrebecka's 24 regressions: four links, each plain, Platt or Box-Cox, each whole or broken."""

import math
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import boxcox, expit

from pdcal_gui.engine.calibration.curve import Compromise, StandIn
from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.calibration.methods.links import LINKS
from pdcal_gui.engine.calibration.shifted import SHIFT, Estimate, Shifted
from pdcal_gui.engine.data.classes import classes_of
from pdcal_gui.engine.data.grid import bin_edges, gauss_points, grid_of
from pdcal_gui.engine.data.sample import Sample, per_sample
from pdcal_gui.engine.data.standard import standardised
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.numerics.kernels import Floats, Ints, frozen
from pdcal_gui.engine.numerics.search import count_up_to
from pdcal_gui.engine.progress import checkpoint

_POWERS = sorted((np.arange(-20, 41) / 10).tolist(), key=lambda power: abs(power - 1))
_FEWEST_A_SIDE = 5
_POWERS_REFITTED = 3
_POINTS_A_BIN = 48


@dataclass(frozen=True)
class Variable:
    """The regressor: (key − origin)/unit or, with a power, Box-Cox of that plus 0.01."""

    origin: float
    unit: float
    power: float | None = None

    def of(self, keys: Floats) -> Floats:
        x = (keys - self.origin) / self.unit
        return x if self.power is None else boxcox(x + 0.01, self.power)


@dataclass(frozen=True)
class Regression:
    """A fitted regression. Its first line holds up to and at the `split`, and its last above."""

    link: str
    variable: Variable
    lines: tuple[tuple[float, float], ...]
    split: float = math.inf

    def logit_pd(self, keys: Floats) -> Floats:
        (a, b), (a_better, b_better), x = self.lines[0], self.lines[-1], self.variable.of(keys)
        eta = np.where(keys <= self.split, a + b * x, a_better + b_better * x)
        return LINKS[self.link].logit_pd(eta)


class _Points(NamedTuple):
    """The defaults' weighted scores, ascending, and then the non-defaults'."""

    keys: Floats
    counts: Floats
    default: np.ndarray
    decile: Ints

    def sides(self, split: float) -> list[np.ndarray]:
        return [side for side in (self.keys <= split, self.keys > split) if side.any()]

    def coarse(self, split: float) -> "_Points":
        """Condense to far fewer points, none of which mixes two classes, deciles or sides."""
        kinds = np.array([self.default, self.decile, self.keys > split])
        starts = np.flatnonzero((kinds[:, 1:] != kinds[:, :-1]).any(axis=0)) + 1
        edges = np.union1d(starts, [*range(0, len(self.keys), _POINTS_A_BIN), len(self.keys)])
        keys, counts = gauss_points(frozen(self.keys), frozen(np.cumsum([0, *self.counts])), edges)
        at = np.repeat(edges[:-1], np.minimum(np.diff(edges), 2))
        return _Points(keys, counts, self.default[at], self.decile[at])

    def hosmer_lemeshow(self, curve: Regression) -> float:
        """The Hosmer–Lemeshow statistic, rounded so that powers that fit alike tie."""
        pds = np.clip(expit(curve.logit_pd(self.keys)), 1e-12, 1 - 1e-12)
        sums = np.array([np.bincount(self.decile, self.counts * w) for w in (1, self.default, pds)])
        size, seen, expected = sums[:, sums[0] > 0]
        return round(float(((seen - expected) ** 2 / (expected * (1 - expected / size))).sum()), 9)


@per_sample
def _points(sample: Sample) -> _Points:
    (bad, good), running = classes_of(sample), sample.cum_obligors
    keys = np.append(bad.keys, good.keys)
    at = np.maximum(count_up_to(sample.keys, keys) - 1, 0)
    deciles = (5 * (running[at] + running[at + 1]) // running[-1]).astype(np.int64)
    counts, default = np.append(bad.counts, good.counts), np.arange(len(keys)) < len(bad.keys)
    return _Points(keys, counts / sample.unit, default, deciles)


@per_sample
def regression(sample: Sample, link: str, variant: str, broken: bool) -> Estimate:
    if variant == "boxcox" and len(sample.keys) < 3:
        raise FitError(
            "A bent regression (Box-Cox) has three parameters, and needs as many distinct scores."
        )
    notices: tuple[str, ...] = ()
    split = _break_point(sample, link) if broken else math.inf
    if broken and split == math.inf:
        notice = (
            f"The curve is left in one piece, as no score has {_FEWEST_A_SIDE} defaults and as "
            "many non-defaults on each side."
        )
        notices += (StandIn.of(f"{LINKS[link].name} regression in one piece", notice),)
    points = _points(sample)
    separated = any(
        _separated(points.keys[side & points.default], points.keys[side & ~points.default])
        for side in points.sides(split)
    )
    if separated and variant != "platt":
        notice = (
            "The score separates defaults from non-defaults completely, so the fit uses Platt's "
            "smoothing."
        )
        notices += (Compromise(notice),)
    targets = 1.0, 0.0
    if separated or variant == "platt":
        bad, size = sample.total_defaults / sample.unit, sample.total / sample.unit
        targets = 1 - 1 / (bad + 2), 1 / (size - bad + 2)

    def fitted(on: _Points, variables: list[Variable]) -> list[Regression]:
        bad, curves = on.counts * np.where(on.default, *targets), []
        sides = [(on.keys[at], bad[at], (on.counts - bad)[at]) for at in on.sides(split)]
        for variable in variables:
            checkpoint()
            lines = (LINKS[link].regress(variable.of(keys), *weights) for keys, *weights in sides)
            curves.append(Regression(link, variable, tuple(lines), split))
        return curves

    if variant == "boxcox":
        origin, unit = float(sample.keys[0]), float(sample.keys[-1] - sample.keys[0]) / 0.99
        powers = [Variable(origin, unit, power) for power in _POWERS]
        if not grid_of(sample).exact:
            coarse = points.coarse(split)
            ranked = sorted(fitted(coarse, powers), key=coarse.hosmer_lemeshow)
            powers = [curve.variable for curve in ranked[:_POWERS_REFITTED]]
        curve = min(fitted(points, powers), key=points.hosmer_lemeshow)
    else:
        scores = standardised(sample)
        (curve,) = fitted(points, [Variable(scores.centre, scores.sd)])
    if any(b == 0 for _, b in curve.lines):
        notices += (Compromise("The best line does not fall with the score, so it is flat."),)
    kinks = np.array([split] if len(curve.lines) > 1 else [])
    return Estimate(curve, _parameters(sample, curve), notices, kinks)


def _separated(bad: Floats, good: Floats) -> bool:
    return not (len(bad) and len(good)) or bad.max() <= good.min() or good.max() <= bad.min()


@per_sample
def _break_point(sample: Sample, link: str) -> float:
    """The score around which the plain curve misses the most defaults, or infinity."""
    keys, radius = sample.keys, standardised(sample).sd / 10
    at = bin_edges(sample)[:-1]
    low = np.searchsorted(keys, keys[at] - radius)
    high = np.searchsorted(keys, keys[at] + radius, "right")
    obligors, defaults = sample.cum_obligors, sample.cum_defaults
    pds = expit(regression(sample, link, "plain", False).curve.logit_pd(keys[at]))
    misses = (obligors[high] - obligors[low]) * pds - (defaults[high] - defaults[low])
    bad, good = defaults[at + 1], obligors[at + 1] - defaults[at + 1]
    fewest = np.min([bad, good, defaults[-1] - bad, obligors[-1] - defaults[-1] - good], axis=0)
    allowed = np.flatnonzero(fewest >= _FEWEST_A_SIDE * sample.unit * (1 - 1e-9))
    return float(keys[at[allowed[np.abs(misses[allowed]).argmax()]]]) if len(allowed) else math.inf


def _parameters(sample: Sample, curve: Regression) -> dict[str, float | str]:
    variable, axis = curve.variable, sample.axis
    parameters: dict[str, float | str] = {}
    for suffix, (a, b) in zip(("", "_better"), curve.lines, strict=False):
        if variable.power is None:
            a, b = a - b * variable.origin / variable.unit, axis.sign * b / variable.unit
        parameters |= {f"a{suffix}": a, f"b{suffix}": b}
    if variable.power is not None:
        worst, best = axis.scores(sample.keys[[0, -1]]).tolist()
        parameters |= {"lambda": variable.power, "worst_score": worst, "best_score": best}
    if len(curve.lines) > 1:
        parameters["break"] = axis.sign * curve.split
    return parameters


_VARIANTS = {
    "plain": ("", "", ""),
    "platt": ("smoothed", "Platt", " Platt's smoothing steadies it where defaults are few."),
    "boxcox": ("bent", "Box-Cox", " A power of the score (Box-Cox) lets it follow a bend."),
}
_IN_TWO_PIECES = " The worse and the better scores each get their own line, to follow a kink."
_GLOSSARY = {
    "a": "Intercept",
    "b": "Slope",
    "a_better": "Intercept for the better piece",
    "b_better": "Slope for the better piece",
    "break": "Best score of the worse piece",
    "lambda": "Power of the score",
    "worst_score": "Worst score, at which v is 0.01",
    "best_score": "Best score, at which v is 1",
    **SHIFT,
}


def _method(broken: bool, link: str, variant: str) -> Method:
    entry, (label, author, use) = LINKS[link], _VARIANTS[variant]
    traits = ", ".join(filter(None, ("two pieces" * broken, label)))
    published = ", ".join(filter(None, (link.capitalize(), author, "broken" * broken)))
    x = "(v^lambda − 1)/lambda" if variant == "boxcox" else "score"
    return Method(
        id="-".join(filter(None, (link, label and variant, "broken" * broken))),
        name=f"{entry.name} regression" + f" ({traits})" * bool(traits),
        group="Regressions in two pieces" if broken else "Regressions",
        summary=entry.character + use + _IN_TWO_PIECES * broken,
        source="Nehrebecka (2016)",
        formula=f"PD = {entry.formula}, η = a + b·{x}",
        prepare=lambda sample, aim, options: Shifted(
            sample, regression(sample, link, variant, broken)
        ),
        glossary=_GLOSSARY,
        size=2 + (variant == "boxcox") + 3 * broken,
        separable=True,
        other_names=(published,) * bool(traits),
    )


REGRESSIONS = tuple(_method(*choice) for choice in product((False, True), LINKS, _VARIANTS))

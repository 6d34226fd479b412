"""Nehrebecka's 24 regressions: four links, each plain, Platt or Box-Cox, each whole or broken."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import boxcox, expit

from pdcal_gui.engine.calibration.links import LINKS, regress
from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.calibration.shifted import SHIFT, Estimate, Shifted
from pdcal_gui.engine.classes import classes_of
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.grid import bin_edges
from pdcal_gui.engine.kernels import Floats, in_parallel
from pdcal_gui.engine.sample import Sample, per_sample
from pdcal_gui.engine.standard import standardised

_POWERS = sorted((np.arange(-20, 41) / 10).tolist(), key=lambda power: abs(power - 1))
_FEWEST_A_SIDE = 5


@dataclass(frozen=True)
class Variable:
    """(key − origin)/unit or, with a power, the Box-Cox transform of that plus 0.01."""

    origin: float
    unit: float
    power: float | None = None

    def of(self, keys: Floats) -> Floats:
        x = (keys - self.origin) / self.unit
        return x if self.power is None else boxcox(x + 0.01, self.power)


@dataclass(frozen=True)
class Regression:
    """The first line holds up to and including the `split`, and the last above it."""

    link: str
    variable: Variable
    lines: tuple[tuple[float, float], ...]
    split: float = math.inf

    def logit_pd(self, keys: Floats) -> Floats:
        a, b = np.array(self.lines)[(keys > self.split).astype(int)].T
        bad, good, _ = LINKS[self.link].logs(a + b * self.variable.of(keys))
        return bad - good


@per_sample
def regression(sample: Sample, link: str, variant: str, broken: bool) -> Estimate:
    if variant == "boxcox" and len(sample.keys) < 3:
        raise FitError("Box-Cox has three parameters, and needs as many distinct scores.")
    notices: tuple[str, ...] = ()
    split = _break(sample, link) if broken else math.inf
    if broken and split == math.inf:
        notices += (
            f"The curve is left unbroken, as no score has {_FEWEST_A_SIDE} defaults and as many "
            "non-defaults on each side.",
        )
    bad, good = classes_of(sample)
    keys = np.append(bad.keys, good.keys)
    counts, default = np.append(bad.counts, good.counts), np.arange(len(keys)) < len(bad.keys)
    sides = [side for side in (keys <= split, keys > split) if side.any()]
    separated = any(_separated(keys[side & default], keys[side & ~default]) for side in sides)
    if separated and variant != "platt":
        notices += ("The score separates the classes, so Platt's targets stand in for 0 and 1.",)
    targets = default.astype(float)
    if separated or variant == "platt":
        survivors = sample.obligors - sample.defaults
        targets = np.where(default, 1 - 1 / (sample.defaults + 2), 1 / (survivors + 2))

    def fitted(variable: Variable) -> Regression:
        columns = variable.of(keys), counts * targets, counts * (1 - targets)
        lines = (regress(LINKS[link], *(column[side] for column in columns)) for side in sides)
        return Regression(link, variable, tuple(lines), split)

    if variant == "boxcox":
        origin, unit = float(sample.keys[0]), float(sample.keys[-1] - sample.keys[0]) / 0.99
        curves = in_parallel(lambda power: fitted(Variable(origin, unit, power)), _POWERS)
        groups = _deciles(sample, keys)
        curve = min(
            curves, key=lambda c: _hosmer_lemeshow(c.logit_pd(keys), counts, default, groups)
        )
    else:
        scores = standardised(sample)
        curve = fitted(Variable(scores.centre, scores.sd))
    if any(b == 0 for _, b in curve.lines):
        notices += ("The best line does not fall with the score, so it is flat.",)
    kinks = np.array([split] if len(sides) > 1 else [])
    return Estimate(curve, _parameters(sample, curve), notices, kinks)


def _separated(bad: Floats, good: Floats) -> bool:
    return not (len(bad) and len(good)) or bad.max() <= good.min() or good.max() <= bad.min()


def _break(sample: Sample, link: str) -> float:
    """The score around which the plain curve misses the most defaults, or infinity."""
    keys, reach = sample.keys, standardised(sample).sd / 10
    at = bin_edges(sample)[:-1]
    low, high = (
        np.searchsorted(keys, keys[at] - reach),
        np.searchsorted(keys, keys[at] + reach, "right"),
    )
    obligors, defaults = sample.cum_obligors, sample.cum_defaults
    pds = expit(regression(sample, link, "plain", False).curve.logit_pd(keys[at]))
    misses = (obligors[high] - obligors[low]) * pds - (defaults[high] - defaults[low])
    bad, good = defaults[at + 1], obligors[at + 1] - defaults[at + 1]
    fewest = np.min([bad, good, defaults[-1] - bad, obligors[-1] - defaults[-1] - good], axis=0)
    allowed = np.flatnonzero(fewest >= _FEWEST_A_SIDE)
    return float(keys[at[allowed[np.abs(misses[allowed]).argmax()]]]) if len(allowed) else math.inf


def _deciles(sample: Sample, keys: Floats) -> np.ndarray:
    at, running = (
        np.searchsorted(sample.keys, keys).clip(max=len(sample.keys) - 1),
        sample.cum_obligors,
    )
    return (5 * (running[at] + running[at + 1]) // running[-1]).astype(int)


def _hosmer_lemeshow(
    logits: Floats, counts: Floats, default: np.ndarray, groups: np.ndarray
) -> float:
    """Rounded, so that powers that fit alike tie."""
    pds = np.clip(expit(logits), 1e-12, 1 - 1e-12)
    sums = np.array([np.bincount(groups, counts * weight) for weight in (1, default, pds)])
    size, observed, expected = sums[:, sums[0] > 0]
    return round(float(((observed - expected) ** 2 / (expected * (1 - expected / size))).sum()), 9)


def _parameters(sample: Sample, curve: Regression) -> dict[str, float | str]:
    variable, axis = curve.variable, sample.axis
    found: dict[str, float | str] = {}
    for suffix, (a, b) in zip(("", "_better"), curve.lines, strict=False):
        if variable.power is None:
            a, b = a - b * variable.origin / variable.unit, axis.sign * b / variable.unit
        found |= {f"a{suffix}": a, f"b{suffix}": b}
    if variable.power is not None:
        worst, best = axis.scores(sample.keys[[0, -1]]).tolist()
        found |= {"lambda": variable.power, "worst_score": worst, "best_score": best}
    if len(curve.lines) > 1:
        found["break"] = axis.sign * curve.split
    return found


_VARIANTS = {
    "plain": ("", ""),
    "platt": ("Platt", " Softened targets steady it where defaults are few."),
    "boxcox": ("Box-Cox", " A power of the score adds a bend."),
}
_GLOSSARY = {
    "a": "Intercept; up to the break, if there is one",
    "b": "Slope; up to the break, if there is one",
    "a_better": "Intercept beyond the break",
    "b_better": "Slope beyond the break",
    "break": "The best score on the worse side",
    "lambda": "The power with the least Hosmer–Lemeshow statistic",
    "worst_score": "The score at which v is 0.01",
    "best_score": "The score at which v is 1",
    **SHIFT,
}


def _method(broken: bool, link: str, variant: str) -> Method:
    entry, (label, use) = LINKS[link], _VARIANTS[variant]
    x = "(v^lambda − 1)/lambda" if variant == "boxcox" else "score"
    return Method(
        id="-".join(filter(None, (link, label and variant, "broken" * broken))),
        name=", ".join(filter(None, (entry.name, label, "broken" * broken))),
        group="Broken regressions" if broken else "Regressions",
        summary=entry.character + use + " It is refitted on each side of its worst fit." * broken,
        source="Nehrebecka (2016)",
        formula=f"PD = {entry.formula}, η = a + b·{x}",
        prepare=lambda sample, aim, options: Shifted(
            sample, regression(sample, link, variant, broken)
        ),
        glossary=_GLOSSARY,
        separable=True,
    )


REGRESSIONS = tuple(_method(*choice) for choice in product((False, True), LINKS, _VARIANTS))

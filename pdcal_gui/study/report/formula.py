"""The fitted curve as formulas and numbers, from which a validator can recompute any PD."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit

from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.calibration.method import Method, Options
from pdcal_gui.engine.calibration.methods import bayes, densities, existing, regression, robust
from pdcal_gui.engine.calibration.methods.isotonic import Steps
from pdcal_gui.engine.calibration.methods.links import LINKS
from pdcal_gui.engine.calibration.quantile import EmpiricalShape, MappedShape
from pdcal_gui.engine.calibration.quantile_maps import MAP_GLOSSARY
from pdcal_gui.engine.calibration.scaled import CappedShape, StepShape
from pdcal_gui.engine.calibration.shifted import ShiftedShape
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.analyses.calibration.rating import Rating
from pdcal_gui.study.analyses.calibration.results import Results, method_in_use
from pdcal_gui.study.display.tables import Column, Figure, Table, rows_of

_EXAMPLES = 0.0, 0.05, 0.25, 0.5, 0.75, 0.95, 1.0  # shares of obligors
_CAPS = {
    "cap-entropy": "ln((1 + exp(−k·x))/2)/ln((1 + exp(−k))/2)",
    "cap-logarithmic": "ln(1 + (exp(k) − 1)·x)/k",
}
_EXPONENTIAL_CAP = "(1 − exp(−k·x))/(1 − exp(−k))"
_WORSE = "The share of obligors with a worse score"


@dataclass
class _Working:
    """The lines of a formula in order, each with its meaning.

    `inputs` give, for some keys, what the formula takes from the sample. `steps` are the keys at
    which the steps of a step curve start.
    """

    sample: Sample
    curve: Curve
    lines: dict[str, str] = field(default_factory=dict)
    values: dict[str, tuple[float, str]] = field(default_factory=dict)
    inputs: dict[str, Callable[[Floats], Floats]] = field(default_factory=dict)
    steps: Floats | None = None
    note: str = ""

    def add_z(self) -> None:
        gap = "s − score_mean" if self.sample.higher_is == "better" else "score_mean − s"
        self.lines[f"z = ({gap})/score_sd"] = "The standardised score"

    def add_input(self, name: str, meaning: str, of_keys: Callable[[Floats], Floats]) -> None:
        self.lines[name] = meaning
        self.inputs[name] = of_keys

    def add_steps(self, starts: Floats, values: Floats, meaning: str) -> None:
        self.steps = starts
        self.add_input(
            "r", meaning, lambda keys: values[(starts.searchsorted(keys, "right") - 1).clip(0)]
        )


def formula_tables(results: Results) -> tuple[Table, ...]:
    """The formula, its fitted values, and PDs by which to check a recomputation."""
    chosen, method = results.complete()[0], method_in_use(results.study)
    work = _Working(results.data.sample, chosen.curve)
    numbered = ", as the grade's number in the table below" * bool(work.sample.axis.grades)
    work.lines["s"] = f"The score, '{results.data.score_name}'{numbered}"
    _derive(work, method, results.study.options)
    if floor := chosen.curve.floor:
        work.lines["PD = max(PD, floor)"] = "No PD lies below the floor"
        work.values["floor"] = floor, "The PD floor"
    heads = Column("Formula", wraps=True, id="formula"), Column("Meaning", wraps=True, id="meaning")
    formula = Table("formula", "Formula", heads, tuple(work.lines.items()), work.note)
    return formula, _values(work, method), _examples(work, results)


def _derive(work: _Working, method: Method, options: Options) -> None:
    outer = work.curve.shape
    shape = outer.shape if isinstance(outer, CappedShape) else outer
    match shape:
        case ShiftedShape():
            _shifted(work, shape)
        case EmpiricalShape() | MappedShape():
            work.values["p"] = getattr(outer, "p", shape.p), "The mean PD for which it is drawn"
            _in_shares(work, method, shape, options.ties)
        case StepShape():
            what = "The default rate of the score's step"
            if method.prudent:
                what = (
                    "The upper confidence bound for the default rate of the score's step together "
                    "with all worse steps, raised where a better step's bound is higher"
                ) + ", and scaled to the whole portfolio's bound" * options.scale_to_bound
            factor = work.curve.parameters.get("factor")  # bounds without a target have none
            work.add_steps(shape.starts, shape.pds / float(factor or 1), what)
            work.lines["PD = factor·r" if factor else "PD = r"] = "The PD"
        case existing.ScoreAsPd():
            work.lines["PD = factor·max(s, 0.000001)"] = "The existing PD, scaled"
        case robust.RankShape():
            what = "Φ⁻¹ of the share of non-defaults with a worse score, plus half of those at s"
            work.add_input("u", what, lambda keys: np.interp(keys, shape.keys, shape.u))
            work.lines["PD = 1/(1 + exp(−alpha − beta·u))"] = "The PD"
        case _ if "a3" in work.curve.parameters:
            work.add_z()
            work.lines["PD = 1/(1 + exp(a0 + a1·z + a2·z^2 + a3·z^3))"] = "The PD"
        case _:
            work.lines["PD = 1/(1 + exp(a·s + b))"] = "The PD"
    if isinstance(outer, CappedShape) and outer.capped:
        work.lines["PD = min(PD, 0.999999)"] = "No PD reaches 100%"


def _shifted(work: _Working, shape: ShiftedShape) -> None:
    lines, raw, axis = work.lines, shape.curve.raw, work.sample.axis
    if isinstance(raw, regression.Regression | bayes.DensityRatio):
        low, high = (_exact(each) for each in np.sort(axis.scores(shape.curve.points[[0, -1]])))
        lines[f"s = min(max(s, {low}), {high})"] = "The curve is flat beyond the sample's scores"
    match raw:
        case regression.Regression():
            x, side = "s", "≤" if axis.higher_is == "better" else "≥"
            if (power := raw.variable.power) is not None:
                x = "x"
                lines["v = 0.01 + 0.99·(s − worst_score)/(best_score − worst_score)"] = (
                    "The score on a scale from 0.01 to 1"
                )
                lines["x = (v^lambda − 1)/lambda" if power else "x = ln(v)"] = "Box-Cox's transform"
            beyond = f" if s {side} break, else a_better + b_better·{x}" * (len(raw.lines) > 1)
            lines[f"η = a + b·{x}{beyond}"] = "The regression line"
            lines[f"q = {LINKS[raw.link].formula}"] = "The PD as it is fitted to the sample"
        case bayes.DensityRatio():
            work.add_z()
            _densities(work, raw)
            lines["q = p·f_bad/(p·f_bad + (1 − p)·f_good)"] = "The PD by Bayes' rule"
            work.values["p"] = float(expit(raw.prior)), "The sample's default rate"
        case Steps():
            work.add_steps(raw.starts, raw.rates, "The default rate of the score's step")
            lines["q = r"] = "The PD as it is fitted to the sample"
        case _:
            lines["q = s"] = "The existing PD"
    fitted = raw.logit_pd(shape.curve.points)
    if abs(fitted).max() > 13.8:
        lines["q = min(max(q, 0.000001), 0.999999)"] = "It is kept away from 0 and 1"
    if (np.diff(fitted.clip(-13.8, 13.8)) > 1e-9).any():
        what = (
            "q, held flat wherever it would rise with a better score, going outwards from the "
            "median score"
        )
        work.add_input("h", what, lambda keys: expit(shape.curve.logit_pd(keys)))
    q = "h" if "h" in work.inputs else "q"
    lines[f"PD = 1/(1 + exp(−shift)·(1 − {q})/{q})"] = "Its odds are shifted to meet the target PD"


def _densities(work: _Working, ratio: bayes.DensityRatio) -> None:
    """In the templates, # stands for the class."""
    if isinstance(ratio.bad, densities.SkewNormal):
        t, density = "(z − xi#)/omega#", "2·φ(t#)·Φ(slant#·t#)/omega#"
    elif isinstance(ratio.bad, densities.ScaledBeta):
        t = "min(max((z − start#)/length#, 0.000001), 0.999999)"
        density = "t#^(alpha# − 1)·(1 − t#)^(beta# − 1)/(B(alpha#, beta#)·length#)"
        work.note = "B is Euler's beta function."
    else:
        t = "(theta# − z)/left# if z ≤ theta#, else (z − theta#)/right#"
        top = "exp(−t#)" if getattr(ratio.bad, "power", 1) == 1 else "2·φ(t#)"
        density = f"{top}/(left# + right#)"
    for suffix, name in (("_bad", "defaults"), ("_good", "non-defaults")):
        work.lines[f"t# = {t}".replace("#", suffix)] = f"The score's place among the {name}"
        work.lines[f"f# = {density}".replace("#", suffix)] = f"The density of the {name}"


def _in_shares(
    work: _Working, method: Method, shape: EmpiricalShape | MappedShape, ties: str
) -> None:
    lines, values, sample = work.lines, work.curve.parameters, work.sample

    def share(side: int) -> Callable[[Floats], Floats]:
        return lambda keys: (
            sample.cum_obligors[sample.keys.searchsorted(keys) + side] / sample.total
        )

    slope = "CAP′(x)"
    if isinstance(shape, EmpiricalShape):
        work.add_input("x0", _WORSE, share(0))
        work.add_input("x1", "The share with a worse score or with this one", share(1))
        work.note = "Between two of the sample's scores, the PD is interpolated in a straight line."
        if ties == "mean":
            slope = "(CAP(x1) − CAP(x0))/(x1 − x0)"
        else:
            lines["x = x1" if ties == "top" else "x = (x0 + x1)/2"] = "Where the PD is read"
    elif "score_sd" in values:
        work.add_z()
        bent = "map_alpha·abs(z − map_beta)^map_gamma·sign(z − map_beta) + map_delta"
        lines[f"x = Φ({bent if 'map_alpha' in values else 'z'})"] = f"{_WORSE}, smoothed"
    else:
        work.add_input("x", f"{_WORSE}, smoothed by straight pieces", shape.map.x)
    if "k" in values:
        cap = _CAPS.get(method.id, _EXPONENTIAL_CAP) if values["k"] else "x"
        lines[f"CAP(x) = {cap}"] = "The share of defaults among the worst x of obligors"
    else:
        _hyperbolas(work)
        lines["CAP(x) = ROC(g), where g solves (1 − p)·g + p·ROC(g) = x"] = (
            "The share of defaults among the worst x of obligors"
        )
    lines[f"PD = {'c·' * ('c' in values)}p·{slope}"] = "The PD follows the slope of that curve"


def _hyperbolas(work: _Working) -> None:
    lines, values = work.lines, work.curve.parameters
    lines["L(g, β, δ) = g·(β + δ + (1 − δ)·g)/(g + β)"] = "A hyperbola"
    if "r_a" in values or values.get("side") == "right":
        lines["R(g, β, δ) = 1 − y, where y solves L(y, β, δ) = 1 − g"] = "Its mirror image"
    roc = f"{'R' if values.get('side') == 'right' else 'L'}(g, beta, {'d' if 'd' in values else 1})"
    if "r_a" in values:
        worst, middle, best = (
            f"{side}({g}, beta_{part}, d_{part})" if f"d_{part}" in values else g
            for side, g, part in (
                ("R", "(g/a)", "a"),
                ("L", "((g − a)/(1 − a − b))", "i"),
                ("L", "((g − 1 + b)/b)", "b"),
            )
        )
        roc = (
            f"r_a·{worst} if g ≤ a, else r_a + (r_b − r_a)·{middle} if g ≤ 1 − b, "
            f"else r_b + (1 − r_b)·{best}"
        )
    lines[f"ROC(g) = {roc}"] = "The share of defaults among the worst g of non-defaults"


def _exact(value: float) -> str:
    return f"{value + 0.0:.12g}"


def _values(work: _Working, method: Method) -> Table:
    """The fitted values that the formula names."""
    meanings, named = {**MAP_GLOSSARY, **method.glossary}, re.findall(r"\w+", " ".join(work.lines))
    fitted = {name: (value, meanings[name]) for name, value in work.curve.parameters.items()}
    rows = tuple(
        (name, _exact(round(float(value), 12) if name == "shift" else float(value)), meaning)
        for name, (value, meaning) in (fitted | work.values).items()
        if name in named
    )
    heads = Column("Name"), Column("Value", "number"), Column("Meaning", wraps=True, id="meaning")
    return Table("parameters", "Fitted values", heads, rows)


def _examples(work: _Working, results: Results) -> Table:
    """The PDs of every grade or step, or else of a few of the sample's scores."""
    sample, axis, title = work.sample, work.sample.axis, "PDs by which to check a recomputation"
    at = (sample.cum_obligors / sample.total).searchsorted(_EXAMPLES, "right") - 1
    keys = sample.keys[np.unique(at.clip(0, len(sample.keys) - 1))]
    if axis.grades:
        keys, title = sample.keys, "The PD of each score"
    elif work.steps is not None:
        keys, title = work.steps, "Each step, by its worst score"
    keys, rating = keys[::-1], Rating.of(results)
    scores = axis.scores(keys)
    final, grades = rating.rate(scores)

    def pds(values: Floats) -> list[Figure]:
        return [Figure("", f"{100 * pd:.7g}%") for pd in values]

    cells: dict[Column, Iterable[object]] = {}
    if axis.grades:
        cells[Column(results.data.score_name)] = [*map(axis.label, scores)]
    cells[Column("s", "number", id="s")] = [*map(_exact, scores)]
    for name, of_keys in work.inputs.items():
        cells[Column(name, "number", id=name)] = [f"{value:.10g}" for value in of_keys(keys)]
    if work.steps is not None and len(keys) == len(work.steps):
        counts = sample.counts(np.append(sample.keys.searchsorted(work.steps), len(sample.keys)))
        cells[Column("Obligors", "count")] = counts.obligors[::-1]
        cells[Column("Defaults", "count")] = counts.defaults[::-1]
    cells[Column("PD", "percent", id="pd")] = pds(work.curve.pd_at_keys(keys))
    if results.conservative:
        cells[Column(results.adjusted_name, "percent")] = final
    cells[Column("Assigned PD", "percent")] = rating.assigned(final, grades)
    cells[Column("Grade")] = [rating.scale.grades[i].name for i in grades]
    note = "The assigned PD is the one that is tested and exported."
    return Table("worked", title, tuple(cells), rows_of(*cells.values()), note)

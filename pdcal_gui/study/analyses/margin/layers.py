"""The study's PDs as each part of the margin of conservatism is added."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from pdcal_gui.engine.calibration import series
from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.conservatism.experiment import SIZES, Binormal, Spread, spread_at
from pdcal_gui.engine.conservatism.margin import Margin, margin_of, with_margin
from pdcal_gui.engine.errors import FitError, percent
from pdcal_gui.engine.grading.capital import capital_of
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.progress import checkpoint, in_steps
from pdcal_gui.engine.validation.lights import Light, grade_lights
from pdcal_gui.study.analyses.calibration.results import calibration_of
from pdcal_gui.study.model.study import Study


class Layer(NamedTuple):
    """The portfolio with this part of the margin and those before it."""

    name: str
    pd: float
    verdict: Light
    rwa: float


@dataclass(frozen=True, eq=False)
class Margins:
    """`best` and `conservative` are the PDs at the shares of obligors `xs`."""

    study: Study
    margin: Margin
    layers: tuple[Layer, ...]
    notices: tuple[str, ...]
    xs: Floats
    best: Floats
    conservative: Floats


def margins_key(study: Study) -> object:
    curve = study.method, study.target_pd, study.options
    return study.data, curve, study.conservatism, study.scale, study.rules, study.irb


def margins(study: Study) -> Margins:
    sample, settings = study.dataset.sample, study.conservatism
    margin, method = margin_of(sample, settings), method_named(study.method)
    best = calibration_of(study, method)
    bare = replace(settings, add_on_a=0.0, add_on_b=0.0)
    steps = {"C: error of the AUC": replace(bare, upper_bound=False)}
    if settings.upper_bound:
        steps["C: error of the default rate"] = bare
    if settings.add_on_a:
        steps[f"A: data and method, {percent(settings.add_on_a)}"] = replace(settings, add_on_b=0.0)
    if settings.add_on_b:
        steps[f"B: changes, {percent(settings.add_on_b)}"] = settings

    def layer(name: str, curve: Curve) -> Layer:
        checkpoint("Adding the margin")
        lights = grade_lights(sample, curve, study.scale, study.rules)
        return Layer(name, curve.implied.pd, lights.verdict, capital_of(lights, study.irb).rwa)

    ties = method.used_options(study.options).ties
    curves = [with_margin(sample, best.curve, step, ties) for step in steps.values()]
    layers = layer("Best estimate", best.curve), *map(layer, steps, curves)
    pds = best.pds, curves[-1].pd(series.shown_scores(sample))
    return Margins(study, margin, layers, curves[-1].notices, series.shown_quantiles(sample), *pds)


@dataclass(frozen=True)
class Experiment:
    """`spreads` has the sizes done so far, apart from those too small to have a margin."""

    population: Binormal
    confidence: float
    seed: int
    spreads: tuple[Spread, ...]
    complete: bool


def experiment_key(study: Study) -> object:
    return study.data, study.own_experiment, study.conservatism.confidence, study.contest.seed


def experimenting(study: Study) -> Iterator[Experiment]:
    population, confidence, seed = Binormal(), study.conservatism.confidence, study.contest.seed
    if study.own_experiment:
        margin = margin_of(study.dataset.sample, study.conservatism)
        population = Binormal(margin.auc, margin.p)
    spreads: tuple[Spread, ...] = ()
    for done, size in enumerate(SIZES):
        with in_steps("Drawing synthetic samples", done, len(SIZES)):
            spread = spread_at(population, size, confidence, seed)
        if spread:
            spreads += (spread,)
            yield Experiment(population, confidence, seed, spreads, size == SIZES[-1])
    if not spread:
        raise FitError("At this AUC and default rate, even the largest samples have no margin.")

"""The study's PDs as each part of the margin of conservatism is added."""

from dataclasses import dataclass
from itertools import starmap
from typing import NamedTuple

from pdcal_gui.engine.calibration import series
from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.conservatism.margin import margin_of
from pdcal_gui.engine.grading.capital import capital_of
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.validation.lights import Light, grade_lights
from pdcal_gui.study.analyses.calibration import adjustments
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.model.settings import MARGIN_APPLIED, OVERLAYS
from pdcal_gui.study.model.study import Study


class Layer(NamedTuple):
    """The portfolio with this part of the margin and those before it."""

    name: str
    pd: float
    verdict: Light
    rwa: float


class Limits(NamedTuple):
    """The confidence limits behind the margin, as the JSON has them."""

    auc: float
    auc_low: float
    auc_high: float
    k: float
    k_low: float
    k_high: float
    band: tuple[float, float]
    processable: float
    auc_error: float
    default_rate: float
    default_rate_upper: float


@dataclass(frozen=True, eq=False)
class Margins:
    """The margin part by part. `best` and `conservative` are PDs at the shares of obligors `xs`."""

    limits: Limits
    layers: tuple[Layer, ...]
    notices: tuple[str, ...]
    xs: Floats
    best: Floats
    conservative: Floats


def margins(study: Study) -> Margins:
    sample = study.fitted.sample
    margin = margin_of(sample, study.scenario.conservatism)
    results = evaluate(study.with_settings({MARGIN_APPLIED: False, OVERLAYS: ()}))
    fitted, best = results.complete()[0].curve, results.best

    def layer(name: str, curve: Curve) -> Layer:
        checkpoint("Adding the margin")
        lights = grade_lights(sample, curve, study.scale, study.rules)
        rwa = capital_of(lights, study.scenario.irb).rwa
        return Layer(name, curve.implied.pd, lights.verdict, rwa)

    curves = {
        name: adjustments.with_dated_mean(study, sample, step(best.curve))
        for name, step in adjustments.MARGIN.steps(study, sample, fitted).items()
    }
    layers = layer("Best estimate", best.curve), *starmap(layer, curves.items())
    named = (getattr(margin, key) for key in Limits._fields[:-3])
    limits = Limits._make((*named, margin.error, margin.p, margin.p_upper))
    last = [*curves.values()][-1]
    pds = best.pds, last.pd(series.shown_scores(sample))
    return Margins(limits, layers, last.notices, series.shown_quantiles(sample), *pds)

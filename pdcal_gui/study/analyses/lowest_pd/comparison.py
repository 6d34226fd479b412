"""Each method's and each quantile map's lowest passing PD, and what it costs in capital."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pdcal_gui.engine.calibration.method import PRECISION, Method, Options
from pdcal_gui.engine.calibration.methods.logistic import LOGISTIC
from pdcal_gui.engine.calibration.methods.three_segment import THREE_SEGMENT
from pdcal_gui.engine.calibration.quantile_maps import QUANTILE_MAPS, FittedMap, QuantileMap
from pdcal_gui.engine.calibration.registry import method_named, methods
from pdcal_gui.engine.calibration.series import shown_quantiles, shown_scores
from pdcal_gui.engine.comparison.passing import PassingPds, require_defaults, search, search_limit
from pdcal_gui.engine.comparison.sweep import Codes
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.grading.capital import Capital, capital_of
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.validation.lights import NO_LIGHT, TrafficLights, grade_lights
from pdcal_gui.study.analyses.calibration.results import calibrator_of, chosen_first
from pdcal_gui.study.model.study import Study


@dataclass(frozen=True)
class Passing:
    """One method's outcome: its `pds`, or the `failure`. `capital` is at its lowest green PD."""

    method: Method
    pds: PassingPds | None = None
    capital: Capital | None = None
    failure: str = ""
    sought: bool = True  # without defaults every PD passes, and there is nothing to seek

    @property
    def green(self) -> float | None:
        return self.pds.green if self.pds else None


@dataclass(frozen=True)
class Comparison:
    """`outcomes` has the methods that are done so far, in the registry's order."""

    study: Study
    outcomes: dict[str, Passing]

    @property
    def central_tendency(self) -> float:
        return self.study.central_tendency or self.study.dataset.sample.default_rate

    @property
    def complete(self) -> bool:
        return len(self.outcomes) == len(compared(self.study))

    @property
    def best(self) -> Passing | None:
        """The method that is green first. Among equals, the least capital to 0.1% decides."""
        passed = [outcome for outcome in self.outcomes.values() if outcome.capital]
        lowest = min((outcome.green or 1 for outcome in passed), default=None)
        first = [(o, o.capital.rwa) for o in passed if o.capital and o.green == lowest]
        return next((o for o, rwa in first if rwa <= 1.001 * min(r for _, r in first)), None)

    def name(self, outcome: Passing) -> str:
        """A method at another AR than the sample's is not like for like, and has to say so."""
        return method_name(outcome.method, self.study.options)

    def saving(self, outcome: Passing) -> float | None:
        """The share of logistic's risk-weighted assets that this method does without."""
        usual = self.outcomes.get(LOGISTIC.id)
        if outcome.capital is None or usual is None or usual.capital is None:
            return None
        return 1 - outcome.capital.rwa / usual.capital.rwa

    def strips(self, count: int) -> tuple[Floats, Codes]:
        """PDs in equal ratios over the whole search, and each method's verdict at each."""
        start = self.central_tendency
        pds = np.geomspace(start, search_limit(start), count)
        verdicts = np.full((count, len(self.outcomes)), NO_LIGHT, np.int8)
        for j, outcome in enumerate(self.outcomes.values()):
            if found := outcome.pds:
                verdicts[:, j] = found.verdicts[np.searchsorted(found.pds, pds, side="right") - 1]
        return pds, verdicts


@dataclass(frozen=True, eq=False)
class MapEffect:
    """`fitted` is None for the empirical map, and for one that cannot be fitted.

    `xs` is the map at the scores that are shown.
    """

    map: QuantileMap
    fitted: FittedMap | None
    outcome: Passing
    xs: Floats | None = None


def compared(study: Study) -> list[Method]:
    """The study's method, its overlays and the precision methods."""
    named = {study.method, *study.overlays}
    return [m for m in chosen_first(study) if m.id in named or m.group == PRECISION]


def method_name(method: Method, options: Options) -> str:
    target_ar = method.used_options(options).target_ar
    return f"{method.name} with AR {target_ar:.4f}" if target_ar else method.name


def passing(study: Study, method: Method, options: Options) -> Passing:
    data, options = study.dataset, method.used_options(options)
    inputs = study.scale, study.rules, study.central_tendency

    def find() -> tuple[PassingPds, TrafficLights | None]:
        checkpoint(f"Seeking the lowest passing PD: {method.name}")
        calibrator = calibrator_of(data, method, options)
        pds = search(calibrator, *inputs)
        if pds.green is None:
            return pds, None
        return pds, grade_lights(data.sample, calibrator.curve(pds.green), study.scale, study.rules)

    try:
        require_defaults(data.sample)
        pds, lights = data.once(("passing", method.id, options, *inputs), find)
    except FitError as error:
        return Passing(method, failure=str(error), sought=bool(data.sample.defaults))
    return Passing(method, pds, capital_of(lights, study.irb) if lights else None)


def comparing(study: Study) -> Iterator[Comparison]:
    """The comparison as it grows, from the study's own method on."""
    require_defaults(study.dataset.sample)
    done: dict[str, Passing] = {}
    for method in compared(study):
        done[method.id] = passing(study, method, study.options)
        yield Comparison(study, {m.id: done[m.id] for m in methods() if m.id in done})


def compare(study: Study) -> Comparison:
    return [*comparing(study)][-1]


def comparison_key(study: Study) -> object:
    """What the comparison depends on."""
    settings = study.options, study.scale, study.rules, study.central_tendency, study.irb
    return study.data, {method.id for method in compared(study)}, settings


def mapped_method(study: Study) -> Method:
    """The method on which the quantile maps are tried: the study's, if it uses one."""
    method = method_named(study.method)
    return method if method.in_x else THREE_SEGMENT


def map_effects(study: Study) -> Iterator[tuple[MapEffect, ...]]:
    sample = study.dataset.sample
    keys = sample.axis.keys(shown_scores(sample))
    require_defaults(sample)
    effects: list[MapEffect] = []
    for entry in QUANTILE_MAPS.values():
        checkpoint(f"Fitting the quantile map: {entry.name}")
        method, options = mapped_method(study), replace(study.options, quantile_map=entry.id)
        try:
            fitted = entry.fit(sample) if entry.fit else None
            xs = fitted.map.x(keys) if fitted else shown_quantiles(sample)
            effects.append(MapEffect(entry, fitted, passing(study, method, options), xs))
        except FitError as error:
            effects.append(MapEffect(entry, None, Passing(method, failure=str(error))))
        yield tuple(effects)

"""Each method's lowest passing PD, and what it costs in capital."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.calibration.method import PRECISION, Method, Options
from pdcal_gui.engine.calibration.methods.logistic import LOGISTIC
from pdcal_gui.engine.calibration.registry import methods
from pdcal_gui.engine.comparison.passing import PassingPds, require_defaults, search, search_limit
from pdcal_gui.engine.comparison.sweep import Codes
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.grading.capital import Capital, capital_of
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.validation.lights import NO_LIGHT, TrafficLights, grade_lights
from pdcal_gui.study.analyses.calibration.results import calibrator_of, chosen_first
from pdcal_gui.study.model.settings import CENTRAL_TENDENCY, OVERLAYS
from pdcal_gui.study.model.study import Study


class LowestPd(NamedTuple):
    """One method's lowest passing PDs and its capital at the green one, as the JSON has them."""

    method: str
    green: float | None
    yellow: float | None
    stays_green: float | None
    risk_weight: float | None
    rwa: float | None
    expected_loss: float | None
    failure: str | None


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

    @property
    def summary(self) -> LowestPd:
        pds = (getattr(self.pds, key, None) for key in ("green", "yellow", "stays_green"))
        costs = (getattr(self.capital, k, None) for k in ("risk_weight", "rwa", "expected_loss"))
        return LowestPd._make((self.method.id, *pds, *costs, self.failure or None))


@dataclass(frozen=True)
class Comparison:
    """The outcomes of the methods that are done so far, in the registry's order."""

    outcomes: dict[str, Passing]
    options: Options
    central_tendency: float
    complete: bool

    @property
    def best(self) -> Passing | None:
        """The method that is green first. Among equals, the least capital to 0.1% decides."""
        passed = [outcome for outcome in self.outcomes.values() if outcome.capital]
        lowest = min((outcome.green or 1 for outcome in passed), default=None)
        first = [(o, o.capital.rwa) for o in passed if o.capital and o.green == lowest]
        return next((o for o, rwa in first if rwa <= 1.001 * min(r for _, r in first)), None)

    def name(self, outcome: Passing) -> str:
        """The method's name, with its target AR if it has one, as it is then not like for like."""
        return method_name(outcome.method, self.options)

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
            if tested := outcome.pds:
                verdicts[:, j] = tested.verdicts[np.searchsorted(tested.pds, pds, side="right") - 1]
        return pds, verdicts


def compared(study: Study) -> list[Method]:
    """The study's method, its overlays and the precision methods."""
    named = {study.method, *study[OVERLAYS]}
    return [m for m in chosen_first(study) if m.id in named or m.group == PRECISION]


def method_name(method: Method, options: Options) -> str:
    target_ar = method.used_options(options).target_ar
    return f"{method.name} with AR {target_ar:.4f}" if target_ar else method.name


def passing(study: Study, method: Method, options: Options) -> Passing:
    """Seek one method's lowest passing PDs on the obligors to which the curve is fitted."""
    sample, options = study.fitted.sample, method.used_options(options)
    inputs = study.scale, study.rules, study[CENTRAL_TENDENCY]

    def find() -> tuple[PassingPds, TrafficLights | None]:
        checkpoint(f"Seeking the lowest passing PD: {method.name}")
        calibrator = calibrator_of(study, method, options)
        pds = search(calibrator, *inputs)
        if pds.green is None:
            return pds, None
        return pds, grade_lights(sample, calibrator.curve(pds.green), study.scale, study.rules)

    try:
        require_defaults(sample)
        pds, lights = study.store.once(("passing", sample, method.id, options, *inputs), find)
    except FitError as error:
        return Passing(method, failure=str(error), sought=bool(sample.defaults))
    return Passing(method, pds, capital_of(lights, study.scenario.irb) if lights else None)


def central_tendency(study: Study) -> float:
    """The PD from which the search starts."""
    return study[CENTRAL_TENDENCY] or study.fitted.sample.default_rate


def comparing(study: Study) -> Iterator[Comparison]:
    """Yield the comparison as it grows, from the scenario's own method on."""
    require_defaults(study.fitted.sample)
    entrants, done = compared(study), dict[str, Passing]()
    for method in entrants:
        done[method.id] = passing(study, method, study.options)
        outcomes = {m.id: done[m.id] for m in methods() if m.id in done}
        complete = len(done) == len(entrants)
        yield Comparison(outcomes, study.options, central_tendency(study), complete)

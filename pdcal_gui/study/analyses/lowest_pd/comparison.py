"""Each method's lowest passing PD, and what it costs in capital."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.calibration.curve import stand_in
from pdcal_gui.engine.calibration.method import PRECISION, Method, Options
from pdcal_gui.engine.calibration.methods.logistic import LOGISTIC
from pdcal_gui.engine.calibration.registry import method_named, methods
from pdcal_gui.engine.comparison.passing import (
    PassingPds,
    candidates,
    require_defaults,
    search,
    search_limit,
)
from pdcal_gui.engine.comparison.resampling import Range, Resampled, Saving, resampled
from pdcal_gui.engine.comparison.sweep import Codes
from pdcal_gui.engine.errors import FitError
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO, Capital, Irb, capital_of
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.validation.lights import NO_LIGHT, TrafficLights, grade_lights
from pdcal_gui.study.analyses.assessment.checks import why_no_choice
from pdcal_gui.study.analyses.calibration.results import calibrator_of, chosen_first, used_name
from pdcal_gui.study.model.settings import OVERLAYS, SEED
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import search_start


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
    """One method's outcome: its `pds`, or the `failure`. `capital` is at its lowest green PD.

    `resampled` is None until the resamples are done.
    """

    method: Method
    pds: PassingPds | None = None
    capital: Capital | None = None
    failure: str = ""
    sought: bool = True  # without defaults every PD passes, and there is nothing to seek
    stand_in: str = ""
    resampled: Resampled | None = None

    @property
    def green(self) -> float | None:
        return self.pds.green if self.pds else None

    @property
    def green_range(self) -> Range | None:
        return self.resampled.green_range if self.resampled else None

    @property
    def summary(self) -> LowestPd:
        pds = (getattr(self.pds, key, None) for key in ("green", "yellow", "stays_green"))
        costs = (getattr(self.capital, k, None) for k in ("risk_weight", "rwa", "expected_loss"))
        return LowestPd._make((self.method.id, *pds, *costs, self.failure or None))


@dataclass(frozen=True)
class Comparison:
    """The outcomes of the methods that are done so far, in the registry's order.

    `doubt` says why the sample can show no method to be better, if so.
    """

    outcomes: dict[str, Passing]
    options: Options
    irb: Irb
    central_tendency: float
    default_rate: float
    doubt: str
    complete: bool

    def name(self, outcome: Passing) -> str:
        """The method's name, with its target AR if it has one, as it is then not like for like."""
        return method_name(outcome.method, self.options, outcome.stand_in)

    def saving(self, outcome: Passing) -> float | None:
        """The share of logistic's risk-weighted assets that this method does without."""
        usual = self.outcomes.get(LOGISTIC.id)
        if outcome.capital is None or usual is None or usual.capital is None:
            return None
        return 1 - outcome.capital.rwa / usual.capital.rwa

    def resampled_saving(self, outcome: Passing) -> Saving | None:
        usual = self.outcomes.get(LOGISTIC.id)
        if outcome is usual or not (outcome.resampled and usual and usual.resampled):
            return None
        return outcome.resampled.saving(usual.resampled, self.irb)

    def against_saving(self, outcome: Passing) -> str:
        """Why no saving against logistic can be claimed for a method, or "" if one can."""
        resampled, own = self.resampled_saving(outcome), outcome.capital
        if not (resampled and own and (usual := self.outcomes[LOGISTIC.id].capital)):
            return self.doubt or "There is no range of the saving."
        if self.doubt or own.rwa >= usual.rwa:
            return self.doubt or "Nothing is saved."
        if CAPITAL_RATIO * (usual.rwa - own.rwa) <= own.expected_loss - usual.expected_loss:
            return "The expected loss rises by more than the capital falls."
        losing = f"Nothing is saved in {resampled.losing:.0%} of the resamples."
        return "" if resampled.holds else losing

    def saves(self, outcome: Passing) -> bool:
        return not self.against_saving(outcome)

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


def method_name(method: Method, options: Options, other_curve: str = "") -> str:
    name, target_ar = used_name(method, other_curve), method.used_options(options).target_ar
    return f"{name} with AR {target_ar:.4f}" if target_ar else name


def passing(study: Study, method: Method, options: Options) -> Passing:
    """Seek one method's lowest passing PDs on the obligors to which the curve is fitted."""
    sample, options = study.fitted.sample, method.used_options(options)
    inputs = study.scale, study.rules, (start := search_start(study))

    def find() -> tuple[PassingPds, TrafficLights | None, str]:
        checkpoint(f"Seeking the lowest passing PD: {method.name}")
        calibrator = calibrator_of(study, method, options)
        tried = study.store.once(
            ("candidates", sample, method.id, options, start), lambda: candidates(calibrator, start)
        )
        pds = search(calibrator, study.scale, study.rules, *tried)
        if pds.green is None:
            fitted = pds.pds[pds.verdicts != NO_LIGHT][:1].tolist()
            return pds, None, "".join(stand_in(calibrator.fit(pd).notices) for pd in fitted)
        curve = calibrator.curve(pds.green)
        return pds, grade_lights(sample, curve, study.scale, study.rules), stand_in(curve.notices)

    try:
        require_defaults(sample)
        pds, lights, other = study.store.once(
            ("passing", sample, method.id, options, *inputs), find
        )
    except FitError as error:
        return Passing(method, failure=str(error), sought=bool(sample.defaults))
    capital = capital_of(lights, study.scenario.irb) if lights else None
    return Passing(method, pds, capital, stand_in=other)


def with_resamples(study: Study, outcome: Passing) -> Passing:
    """Add how a method's lowest green PD, if it has one, moves between resamples."""
    if outcome.green is None:
        return outcome
    sample, method = study.fitted.sample, outcome.method
    inputs = method.used_options(study.options), study.scale, study.rules, search_start(study)
    key = "resampled", sample, method.id, *inputs, study[SEED]

    def resample() -> Resampled:
        checkpoint(f"Resampling: {method.name}")
        return resampled(sample, method, *inputs, study[SEED])

    return replace(outcome, resampled=study.store.once(key, resample))


def own_passing(study: Study) -> Iterator[Passing]:
    """Yield the outcome of the scenario's own method, and then again with its resamples."""
    yield (outcome := passing(study, method_named(study.method), study.options))
    yield with_resamples(study, outcome)


def central_tendency(study: Study) -> float:
    """The PD from which the search starts."""
    return search_start(study) or study.fitted.sample.default_rate


def comparing(study: Study, resampling: bool = True) -> Iterator[Comparison]:
    """Yield the comparison as it grows, from the scenario's own method on."""
    require_defaults(sample := study.fitted.sample)
    entrants, done = compared(study), dict[str, Passing]()
    about = study.options, study.scenario.irb, central_tendency(study), sample.default_rate

    def so_far(complete: bool = False) -> Comparison:
        outcomes = {m.id: done[m.id] for m in methods() if m.id in done}
        return Comparison(outcomes, *about, why_no_choice(study, sample), complete)

    for method in entrants:
        done[method.id] = passing(study, method, study.options)
        yield so_far()
    for method in entrants if resampling else ():
        done[method.id] = with_resamples(study, done[method.id])
        yield so_far(complete=method is entrants[-1])

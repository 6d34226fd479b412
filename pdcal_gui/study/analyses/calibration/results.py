"""The calibration of the current scenario. An edit recomputes only what depends on it."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pdcal_gui.engine.calibration import series
from pdcal_gui.engine.calibration.curve import Curve, StandIn, stand_in
from pdcal_gui.engine.calibration.method import Calibrator, Method, Options
from pdcal_gui.engine.calibration.methods.pluto_tasche import PLUTO_TASCHE
from pdcal_gui.engine.calibration.registry import method_named, methods
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import FitError, labelled, percent
from pdcal_gui.engine.grading.scale import MasterScale
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.ranking.discrimination import Discrimination, accuracy
from pdcal_gui.engine.validation.lights import TrafficLights, grade_lights
from pdcal_gui.study.analyses.calibration import adjustments
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.own_grades import own_grades
from pdcal_gui.study.model.selection import periods_named, span
from pdcal_gui.study.model.settings import ON_SECOND, OVERLAYS
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import target_pd, usable_long_run

FLATTERY = "The scale was drawn from data. A test on that same data flatters it."
UNFINISHED_SCALE = "An edit of the master scale has a mistake, so the last valid scale is used."


@dataclass(frozen=True, eq=False)
class Calibration:
    """One method's curve with what is drawn of it. `pds` belong to `Results.scores`."""

    method: Method
    curve: Curve
    ranking: series.Ranking
    pds: Floats
    bulk: tuple[float, float]

    @property
    def name(self) -> str:
        return used_name(self.method, stand_in(self.curve.notices))


def used_name(method: Method, other_curve: str) -> str:
    """A method's name, led by that of the curve that stands in for it, if one does."""
    return f"{other_curve} in place of {method.name}" if other_curve else method.name


@dataclass(frozen=True, eq=False)
class Calibrated:
    """The curves that were fitted to `data`, and the lights of the chosen one.

    `selected` is the scenario's data before any split. `calibrations` has the chosen method and the
    overlays, and `failures` says why one is missing. `adjusted` has the chosen curve after each
    adjustment in use, and the `lights` are those of the last.
    """

    selected: Dataset
    data: Dataset
    discrimination: Discrimination
    ranking: series.Ranking
    rates: series.ObservedRates
    scores: Floats
    score_span: tuple[float, float]
    calibrations: dict[str, Calibration]
    failures: dict[str, str]
    adjusted: tuple[Calibration, ...]
    lights: TrafficLights | None
    long_run_rate: float | None


@dataclass(frozen=True, eq=False)
class Results(Calibrated):
    """A calibration together with the study that it belongs to."""

    study: Study

    @classmethod
    def of(cls, study: Study, calibrated: Calibrated) -> "Results":
        return cls(**vars(calibrated), study=study)

    @property
    def target_pd(self) -> float:
        if chosen := self.calibrations.get(self.study.method):
            return chosen.curve.target_pd
        with suppress(FitError):
            return target_pd(self.study) or self.data.sample.default_rate
        return self.data.sample.default_rate

    @property
    def conservative(self) -> Calibration | None:
        """The curve after all adjustments, if any is in use."""
        return self.adjusted[-1] if self.adjusted else None

    @property
    def adjusted_name(self) -> str:
        """What the `conservative` curve is called beside the fitted one."""
        return "With margin" if self.study[settings.MARGIN_APPLIED] else "Adjusted"

    @property
    def best(self) -> Calibration:
        """The best estimate: the curve after all adjustments but the margin."""
        curves = self.complete()[0], *self.adjusted
        return curves[-1 - self.study[settings.MARGIN_APPLIED]]

    @property
    def final(self) -> Calibration:
        """The curve that is tested and exported."""
        return self.conservative or self.complete()[0]

    @property
    def method_name(self) -> str:
        """The name of the curve that is really in use."""
        chosen = self.calibrations.get(self.study.method)
        return chosen.name if chosen else method_named(self.study.method).name

    @property
    def scale(self) -> MasterScale:
        """The scale with its bounds. Those of the file's own grades follow the curve."""
        if not self.study[settings.OWN_SCALE] or self.lights is None:
            return self.study[settings.SCALE]
        own = own_grades(self.study.pooled)
        return own.around(self.final.curve.pd_at_keys(np.array(own.keys)))

    @property
    def notices(self) -> tuple[str, ...]:
        return self.data.notices + self.curve_notices + self.scale_notices

    @property
    def curve_notices(self) -> tuple[str, ...]:
        chosen = self.calibrations.get(self.study.method)
        notices = [*chosen.curve.notices] if chosen else []
        if self.data.part:
            later = span([*self.selected.sample.periods][len(self.data.sample.periods) :])
            tested = "the second file" if self.study[ON_SECOND] and self.study.second else later
            notices.append(
                f"The curve is fitted to {periods_named(self.data.part)}, and these figures and "
                f"lights are of those periods. The validation tests it on {tested}."
            )
            if self.data.formula:
                notices.append(f"The geometric score itself is fitted to all periods, {later} too.")
        elif (first := self.study[settings.TEST_FROM]) and not self.study.first_tested:
            notices.append(
                f"The segment has no periods on one side of the split at {first}, so its curve is "
                "fitted to all of them and can be tested only on the fitted data."
            )
        if self.adjusted:
            notices += adjustments.notices(self.study, [each.curve for each in self.adjusted])
        return *notices, *below_observed(self.study, self.data.sample.default_rate)

    @property
    def scale_notices(self) -> tuple[str, ...]:
        notices = [FLATTERY] if self.scale.from_data else []
        notices += [UNFINISHED_SCALE] if self.study.scenario.draft else []
        grades, floor = self.lights.grades if self.lights else (), self.study.options.floor
        if low := [g.name for g in grades if g.obligors and g.pd and g.pd < floor * (1 - 1e-9)]:
            notices.append(f"The scale's PD is below the PD floor in {labelled('grade', low)}.")
        return tuple(notices)

    def complete(self) -> tuple[Calibration, TrafficLights]:
        """The fitted curve and the lights. If there are none, `FitError` gives the reason."""
        if self.lights is None:
            raise FitError(self.failures[self.study.method])
        return self.calibrations[self.study.method], self.lights


def below_observed(study: Study, rate: float) -> tuple[str, ...]:
    """A notice if the search for the lowest passing PD starts below the observed default rate."""
    start = study[settings.CENTRAL_TENDENCY]
    if start is None or start >= rate * 0.995:  # the rate itself may be typed, rounded
        return ()
    return (
        f"The central tendency of {percent(start)} is below the observed default rate of "
        f"{percent(rate)}, so the lowest green PD can be too. A PD below that rate needs a reason.",
    )


def evaluate(study: Study) -> Results:
    """Calibrate the current scenario and test its grades."""
    return Results.of(study, calibrate(study))


def curve_key(study: Study) -> Hashable:
    """What the curve in use depends on, apart from the data."""
    return study.values(settings.CURVE), adjustments.adjustments_key(study)


def calibrate(study: Study) -> Calibrated:
    data, scale = study.fitted, study.scale
    sample, once = data.sample, study.store.once
    checkpoint("Measuring the ranking")
    measured = accuracy(sample, study.options.stepwise)

    calibrations, failures, adjusted, lights = {}, {}, tuple[Calibration, ...](), None
    for method in chosen_first(study):
        if method.id == study.method or method.id in study[OVERLAYS]:
            checkpoint(f"Fitting: {method.name}")
            try:
                calibrations[method.id] = calibration_of(study, method)
                if method.id == study.method:
                    adjusted = _adjusted(study, calibrations[method.id])
            except FitError as error:
                failures[method.id] = str(error)
    if study.method not in failures:
        checkpoint("Testing the grades")
        inputs = (calibrations[study.method], *adjusted)[-1].curve, scale, study.rules
        lights = once(("lights", *inputs), lambda: grade_lights(sample, *inputs))
    return Calibrated(
        selected=study.selected,
        data=data,
        discrimination=measured,
        ranking=series.observed_ranking(sample),
        rates=series.observed_rates(sample),
        scores=series.shown_scores(sample),
        score_span=series.score_span(sample),
        calibrations=calibrations,
        failures=failures,
        adjusted=adjusted,
        lights=lights,
        long_run_rate=usable_long_run(study),
    )


def chosen_first(study: Study) -> list[Method]:
    return sorted(methods(), key=lambda method: method.id != study.method)


def calibrator_of(study: Study, method: Method, options: Options) -> Calibrator:
    sample = study.fitted.sample
    key = "calibrator", sample, method.id, options
    return study.store.once(key, lambda: Calibrator(sample, method, options))


def method_in_use(study: Study) -> Method:
    """The scenario's method or, where that has no default to fit to, Pluto–Tasche."""
    method = method_named(study.method)
    return PLUTO_TASCHE if method.lacks_defaults(study.fitted.sample, study.options) else method


def _in_place(bounds: Calibration, method: Method) -> Calibration:
    notice = StandIn.of(
        PLUTO_TASCHE.name,
        f"There is no default to fit {method.name} to, so the curve comes from Pluto–Tasche's "
        "upper confidence bounds, which need none.",
    )
    curve = replace(bounds.curve, notices=(notice, *bounds.curve.notices))
    return replace(bounds, method=replace(method, glossary=PLUTO_TASCHE.glossary), curve=curve)


def calibration_of(study: Study, method: Method) -> Calibration:
    """One method's best estimate at the scenario's target PD."""
    if method.id == study.method and method_in_use(study).id != method.id:
        bounds = calibration_of(study, PLUTO_TASCHE)
        return study.store.once(("stand-in", bounds, method.id), lambda: _in_place(bounds, method))
    calibrator, target = calibrator_of(study, method, study.options), target_pd(study)
    return study.store.once(
        ("curve", calibrator, target),
        lambda: _with_series(calibrator.sample, method, calibrator.curve(target)),
    )


def _adjusted(study: Study, best: Calibration) -> tuple[Calibration, ...]:
    def adjust() -> tuple[Calibration, ...]:
        curves = adjustments.adjusted_curves(study, sample := study.fitted.sample, best.curve)
        return tuple(_with_series(sample, best.method, curve) for curve in curves.values())

    used = adjustments.adjustments_key(study)
    return study.store.once(("adjusted", best, curve_key(study)), adjust) if used else ()


def _with_series(sample: Sample, method: Method, curve: Curve) -> Calibration:
    pds, ranking = curve.pd(series.shown_scores(sample)), series.implied_ranking(sample, curve)
    return Calibration(method, curve, ranking, pds, series.bulk_pds(sample, curve))

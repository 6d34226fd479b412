"""From a study to its results. An edit recomputes only what depends on it."""

from dataclasses import dataclass

from pdcal_gui.engine.calibration import series
from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.calibration.method import Calibrator, Method, Options
from pdcal_gui.engine.calibration.registry import methods
from pdcal_gui.engine.conservatism.margin import with_margin
from pdcal_gui.engine.errors import FitError, listing, percent
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.ranking.discrimination import Discrimination, accuracy
from pdcal_gui.engine.validation.lights import TrafficLights, grade_lights
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.study import Study

FLATTERY = "The scale was drawn from data. A test on that same data flatters it."


@dataclass(frozen=True, eq=False)
class Calibration:
    """One method's curve with what is drawn of it. `pds` belong to `Results.scores`."""

    method: Method
    curve: Curve
    ranking: series.Ranking
    pds: Floats
    bulk: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Results:
    """`calibrations` has the study's method and its overlays; `failures` says why one is not.

    Where the margin is applied, the `lights` are those of the `conservative` curve.
    """

    study: Study
    data: Dataset
    discrimination: Discrimination
    ranking: series.Ranking
    rates: series.ObservedRates
    scores: Floats
    score_span: tuple[float, float]
    calibrations: dict[str, Calibration]
    failures: dict[str, str]
    conservative: Calibration | None
    lights: TrafficLights | None

    @property
    def target_pd(self) -> float:
        chosen = self.calibrations.get(self.study.method)
        return (
            chosen.curve.target_pd
            if chosen
            else self.study.target_pd or self.data.sample.default_rate
        )

    @property
    def notices(self) -> tuple[str, ...]:
        return self.data.notices + self.curve_notices + self.scale_notices

    @property
    def curve_notices(self) -> tuple[str, ...]:
        chosen = self.calibrations.get(self.study.method)
        found = chosen.curve.notices if chosen else ()
        if self.conservative:
            mean = percent(self.conservative.curve.implied.pd)
            found += (
                f"The margin of conservatism raises the mean PD to {mean}. The grades and the "
                "verdict include it. The target PD, the plane, and the lowest passing PDs with "
                "their capital are those of the best estimate.",
                *self.conservative.curve.notices,
            )
        return found

    @property
    def scale_notices(self) -> tuple[str, ...]:
        found = [FLATTERY] if self.study.scale.from_data else []
        grades, floor = self.lights.grades if self.lights else (), self.study.options.floor
        if low := [g.name for g in grades if g.obligors and g.pd and g.pd < floor * (1 - 1e-9)]:
            found.append(f"The scale's PD is below the PD floor in grade {listing(low)}.")
        return tuple(found)

    def complete(self) -> tuple[Calibration, TrafficLights]:
        """The study's own calibration and lights, or the reason why there are none."""
        if self.lights is None:
            raise FitError(self.failures[self.study.method])
        return self.calibrations[self.study.method], self.lights


def evaluate(study: Study) -> Results:
    data, sample = study.dataset, study.dataset.sample
    checkpoint("Measuring the ranking")
    measured = accuracy(sample, study.options.stepwise)
    calibrations, failures, conservative, lights = {}, {}, None, None
    for method in chosen_first(study):
        if method.id == study.method or method.id in study.overlays:
            checkpoint(f"Fitting: {method.name}")
            try:
                calibrations[method.id] = calibration_of(study, method)
                if study.margin_applied and method.id == study.method:
                    conservative = _conservative(study, calibrations[method.id])
            except FitError as error:
                failures[method.id] = str(error)
    if study.method not in failures:
        checkpoint("Testing the grades")
        inputs = (conservative or calibrations[study.method]).curve, study.scale, study.rules
        lights = data.once(inputs, lambda: grade_lights(sample, *inputs))
    return Results(
        study=study,
        data=data,
        discrimination=measured,
        ranking=series.observed_ranking(sample),
        rates=series.observed_rates(sample),
        scores=series.shown_scores(sample),
        score_span=series.score_span(sample),
        calibrations=calibrations,
        failures=failures,
        conservative=conservative,
        lights=lights,
    )


def chosen_first(study: Study) -> list[Method]:
    return sorted(methods(), key=lambda method: method.id != study.method)


def calibrator_of(data: Dataset, method: Method, options: Options) -> Calibrator:
    return data.once((method.id, options), lambda: Calibrator(data.sample, method, options))


def calibration_of(study: Study, method: Method) -> Calibration:
    data = study.dataset

    def calibration() -> Calibration:
        return _drawn(
            data, method, calibrator_of(data, method, study.options).curve(study.target_pd)
        )

    return data.once((method.id, study.options, study.target_pd), calibration)


def _conservative(study: Study, best: Calibration) -> Calibration:
    data = study.dataset
    inputs = best.curve, study.conservatism, best.method.used_options(study.options).ties
    return data.once(inputs, lambda: _drawn(data, best.method, with_margin(data.sample, *inputs)))


def _drawn(data: Dataset, method: Method, curve: Curve) -> Calibration:
    sample = data.sample
    pds, ranking = curve.pd(series.shown_scores(sample)), series.implied_ranking(sample, curve)
    return Calibration(method, curve, ranking, pds, series.bulk_pds(sample, curve))

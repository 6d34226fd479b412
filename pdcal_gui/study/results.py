"""From a study to its results. An edit recomputes only what depends on it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

from pdcal_gui.engine import series
from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.calibration.method import Calibrator, Method
from pdcal_gui.engine.calibration.registry import methods
from pdcal_gui.engine.discrimination import Discrimination, discrimination
from pdcal_gui.engine.errors import FitError, InputError
from pdcal_gui.engine.kernels import Floats
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.engine.validation.lights import TrafficLights, judge
from pdcal_gui.study.dataset import Dataset
from pdcal_gui.study.study import Study

T = TypeVar("T")

_MOST_REMEMBERED = 256


@dataclass(frozen=True, eq=False)
class Calibration:
    """One method's curve with what is drawn of it. `pds` belong to `Results.scores`."""

    method: Method
    curve: Curve
    ranking: series.Ranking
    pds: Floats


@dataclass(frozen=True, eq=False)
class Results:
    """`calibrations` has the study's method and its overlays; `failures` says why one is not."""

    study: Study
    data: Dataset
    discrimination: Discrimination
    ranking: series.Ranking
    rates: series.ObservedRates
    scores: Floats
    score_span: tuple[float, float]
    calibrations: dict[str, Calibration]
    failures: dict[str, str]
    lights: TrafficLights | None

    @property
    def target_pd(self) -> float:
        return self.study.target_pd or self.data.sample.default_rate

    @property
    def notices(self) -> tuple[str, ...]:
        chosen = self.calibrations.get(self.study.method)
        return self.data.notices + (chosen.curve.notices if chosen else ())

    def complete(self) -> tuple[Calibration, TrafficLights]:
        """The study's own calibration and lights, or the reason why there are none."""
        if self.lights is None:
            raise FitError(self.failures[self.study.method])
        return self.calibrations[self.study.method], self.lights


class Evaluator:
    """Remembers each step by its inputs. One thread at a time may use it."""

    def __init__(self) -> None:
        self._data: Dataset | None = None
        self._memo: dict[Hashable, Any] = {}

    def results(self, study: Study) -> Results:
        data = study.data
        if data is None:
            raise InputError("No data is open.")
        if data is not self._data:
            self._data, self._memo = data, {}
        sample = data.sample
        checkpoint("Measuring the ranking")
        accuracy = discrimination(sample, stepwise=study.options.stepwise)

        calibrations, failures, lights = {}, {}, None
        for method in sorted(methods(), key=lambda method: method.id != study.method):
            if method.id == study.method or method.id in study.overlays:
                checkpoint(f"Fitting: {method.name}")
                try:
                    calibrations[method.id] = self._calibration(data, study, method)
                except FitError as error:
                    failures[method.id] = str(error)
        if chosen := calibrations.get(study.method):
            checkpoint("Testing the grades")
            inputs = chosen.curve, study.scale, study.rules
            lights = self._once(inputs, lambda: judge(sample, *inputs))
        return Results(
            study=study,
            data=data,
            discrimination=accuracy,
            ranking=series.observed_ranking(sample),
            rates=series.observed_rates(sample),
            scores=series.shown_scores(sample),
            score_span=series.score_span(sample),
            calibrations=calibrations,
            failures=failures,
            lights=lights,
        )

    def _calibration(self, data: Dataset, study: Study, method: Method) -> Calibration:
        sample, key = data.sample, (method.id, study.options)
        calibrator = self._once(key, lambda: Calibrator(sample, method, study.options))

        def calibration() -> Calibration:
            curve = calibrator.curve(study.target_pd)
            pds = curve.pd(series.shown_scores(sample))
            return Calibration(method, curve, series.implied_ranking(sample, curve), pds)

        return self._once((*key, study.target_pd), calibration)

    def _once(self, key: Hashable, compute: Callable[[], T]) -> T:
        value = self._memo.pop(key) if key in self._memo else compute()
        self._memo[key] = value
        if len(self._memo) > _MOST_REMEMBERED:
            del self._memo[next(iter(self._memo))]
        return value

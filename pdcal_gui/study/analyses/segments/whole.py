"""The calibrations of all segments, and their grades added up."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple, dataclass

import numpy as np

from pdcal_gui.engine.errors import FitError, PdcalError
from pdcal_gui.engine.grading.capital import Capital, Irb, capital_of
from pdcal_gui.engine.progress import in_steps
from pdcal_gui.engine.validation.lights import TrafficLights, added, lights_of
from pdcal_gui.study.analyses.calibration.results import Results, evaluate
from pdcal_gui.study.model.settings import OVERLAYS
from pdcal_gui.study.model.study import Study


@dataclass(frozen=True, eq=False)
class Whole:
    """All of a scenario's obligors: the `parts` that have a curve each, and their `lights`.

    With one curve for all, the one part has the name "".
    """

    parts: dict[str, Results]
    lights: TrafficLights

    def mean(self, of: Callable[[Results], float]) -> float:
        """The mean of a figure over the parts, by their obligors."""
        sizes = [part.data.sample.total for part in self.parts.values()]
        figures = [*map(of, self.parts.values())]
        return figures[0] if len(sizes) == 1 else float(np.average(figures, weights=sizes))

    def capital(self, irb: Irb) -> Capital:
        """The capital of all parts' grades. One grade's PD can differ from part to part."""
        each = [capital_of(part.complete()[1], irb) for part in self.parts.values()]
        names, *arrays = zip(*map(astuple, each), strict=True)
        return Capital(sum(names, ()), *map(np.concatenate, arrays))

    @property
    def target_pd(self) -> float:
        return self.mean(lambda part: part.target_pd)

    @property
    def final_pd(self) -> float:
        return self.mean(lambda part: part.final.curve.implied.pd)


def whole_of(study: Study) -> Whole:
    """Calibrate every segment. If one has no curve, `FitError` names it and says why."""
    if not study.segments:
        return Whole({"": (results := evaluate(study))}, results.complete()[1])
    parts, each = {}, study.with_settings({OVERLAYS: ()}).each_segment()
    for place, (name, part) in enumerate(each.items()):
        try:
            with in_steps("Calibrating the segments", place, len(each)):
                parts[name] = evaluate(part)
            parts[name].complete()
        except PdcalError as error:
            raise FitError(f"Segment {name}: {error}") from None
    by_grade = zip(*(part.complete()[1].grades for part in parts.values()), strict=True)
    return Whole(parts, lights_of([*map(added, by_grade)], study.rules))


def all_notices(results: Results) -> tuple[str, ...]:
    """The notices of a calibration or, under their names, those of every segment's."""
    if not results.study.segments:
        return results.notices
    notices = [*results.data.notices]
    for name, study in results.study.each_segment().items():
        with suppress(PdcalError):  # which the assessment reports
            part = evaluate(study)
            notices += (f"{name}: {each}" for each in part.curve_notices + part.scale_notices)
    return tuple(notices)

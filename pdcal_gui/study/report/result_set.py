"""All that is written out together: a study's results and the analyses that were run on it."""

from dataclasses import dataclass

from pdcal_gui.engine.validation.lights import TrafficLights
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.plane import PlaneView
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.study import Study


@dataclass(frozen=True)
class ResultSet:
    """Unless it is `calibrated`, the analyses stand alone, and the calibration is left out."""

    results: Results
    more: tuple[Findings, ...] = ()
    plane: PlaneView | None = None
    calibrated: bool = True

    @property
    def study(self) -> Study:
        return self.results.study

    @property
    def lights(self) -> TrafficLights | None:
        if self.calibrated:
            return self.results.complete()[1]
        return next((findings.lights for findings in self.more if findings.lights), None)

    @property
    def pages(self) -> list[Findings]:
        return [page for findings in self.more for page in (findings, *findings.details)]

    @property
    def notices(self) -> tuple[str, ...]:
        own = self.results.notices if self.calibrated else self.results.data.notices
        return tuple(dict.fromkeys((*own, *(text for page in self.more for text in page.notices))))

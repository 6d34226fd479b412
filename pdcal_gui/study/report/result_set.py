"""All that is written out together: a scenario's calibration and the analyses that go with it."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.engine.validation.lights import TrafficLights
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.assessment.analysis import leading, validation_leads
from pdcal_gui.study.analyses.assessment.reasons import Assessment
from pdcal_gui.study.analyses.calibration.analysis import CALIBRATION
from pdcal_gui.study.analyses.calibration.results import Results, evaluate
from pdcal_gui.study.analyses.registry import ANALYSES, were_run
from pdcal_gui.study.analyses.segments.whole import all_notices, whole_of
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.study import Study


class Run(NamedTuple):
    """An analysis with its result, and the page that describes it."""

    analysis: Analysis[Any]
    result: Any
    findings: Findings

    @classmethod
    def of(cls, analysis: Analysis[Any], study: Study) -> "Run":
        result = analysis.result(study)
        return cls(analysis, result, analysis.findings(study, result))


@dataclass(frozen=True)
class ResultSet:
    """The calibration and further `runs`. Unless it is `calibrated`, those stand alone.

    `asked` are the analyses that a command has asked for.
    """

    results: Results
    runs: tuple[Run, ...] = ()
    calibrated: bool = True
    asked: tuple[Analysis[Any], ...] = ()

    @classmethod
    def of(cls, study: Study, path: Path) -> "ResultSet":
        """What this file holds: the calibration, if it fits, and the analyses that were run."""
        alone = cls(results := evaluate(study))
        if results.lights and path.suffix.lower() not in (".xlsx", ".json"):
            return alone
        everything = alone.with_earlier_runs()
        return replace(everything, calibrated=bool(results.lights or not everything.runs))

    @classmethod
    def of_command(
        cls, study: Study, analysis: Analysis[Any], also: Iterable[Analysis[Any]] = ()
    ) -> "ResultSet":
        """What an analysis's command gives, with any analyses that its flags ask for."""
        if analysis is CALIBRATION:
            return cls(evaluate(study))
        result, command = analysis.result(study), analysis.command
        results = evaluate(command.study_after(study, result))
        first = Run(analysis, result, analysis.findings(results.study, result))
        runs = first, *(Run.of(each, study) for each in (*command.also, *also))
        calibrated = bool(results.lights) if command.calibrated is None else command.calibrated
        return cls(results, runs, calibrated, tuple(run.analysis for run in runs))

    def with_earlier_runs(self) -> "ResultSet":
        """Add the analyses that have been run before with the same settings."""
        present = [run.analysis for run in self.runs]
        earlier = (Run.of(each, self.study) for each in were_run(self.study) if each not in present)
        return replace(self, runs=(*self.runs, *earlier))

    def with_defaults(self, reset: Iterable[Setting[Any]]) -> "ResultSet":
        """The same results, beside a study in which these settings have their defaults again."""
        study = self.study.with_scenario(self.study.scenario.with_defaults(reset))
        return replace(self, results=replace(self.results, study=study))

    def sheets(self) -> Iterator[Run]:
        """The runs that a workbook holds: these, and those that need no request."""
        present = {run.analysis: run for run in self.runs}
        for analysis in ANALYSES:
            routine = not analysis.on_request and analysis is not CALIBRATION
            if analysis in present:
                yield present[analysis]
            elif routine and self.calibrated and analysis.applies(self.study):
                with suppress(PdcalError):  # as on a sample without defaults
                    yield Run.of(analysis, self.study)

    @property
    def study(self) -> Study:
        return self.results.study

    @property
    def lights(self) -> TrafficLights | None:
        if self.calibrated:
            return whole_of(self.study).lights
        return next((run.findings.lights for run in self.runs if run.findings.lights), None)

    @property
    def assessment(self) -> Assessment | None:
        """The conclusion that leads, or None if no PDs are tested."""
        validation = next((run.result for run in self.runs if run.analysis is VALIDATION), None)
        if self.calibrated:
            if not validation_leads(self.study):  # its red tests count wherever they are known
                validation = validation or VALIDATION.known(self.study)
            return leading(self.study, validation)
        return validation.assessment if validation else None

    @property
    def notices(self) -> tuple[str, ...]:
        own = all_notices(self.results) if self.calibrated else self.results.data.notices
        if (name := self.study.segment) and any(r.analysis.of_one_curve for r in self.runs):
            own += (f"The analyses of a single curve are of the segment {name} alone.",)
        more = (text for run in self.runs for text in run.findings.notices)
        return tuple(dict.fromkeys((*own, *more)))

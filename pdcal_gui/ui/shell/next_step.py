"""Each workspace's question, and the step that follows from the state of the study."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from pdcal_gui.study.analyses.assessment.analysis import validation_leads
from pdcal_gui.study.analyses.assessment.reasons import WORDS, Assessment
from pdcal_gui.study.analyses.calibration.results import Results, method_in_use
from pdcal_gui.study.analyses.few_defaults.estimates import adopting_bounds, uses_bounds
from pdcal_gui.study.analyses.league.analysis import LEAGUE
from pdcal_gui.study.analyses.remedy import REMEDY, Remedy, recommended_method
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.model.settings import FEWEST_DEFAULTS, LONG_RUN, REFIT
from pdcal_gui.study.model.target import follows_long_run, has_long_run, typed_target
from pdcal_gui.study.report.chapters import is_validation
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.data.table import DataPanel

QUESTIONS = {
    "data": "Was the file read right?",
    "target": "What PD should it average to?",
    "calibrate": "Which curve, and does it pass?",
    "compare": "What else could I choose?",
    "validate": "What will the validator find?",
    "committee": "What do we sign?",
}


class Step(NamedTuple):
    """A sentence of advice and, if a click can follow it, the button's text and action."""

    id: str
    advice: str
    button: str = ""
    action: Callable[[], object] = lambda: None


class Adviser(QObject):
    """Finds the next step from the assessment and the league table. It concludes nothing itself.

    `requested` names where a step leads: a workspace, "checks", "few-defaults" or "report".
    """

    changed = Signal()
    requested = Signal(str)

    def __init__(self, document: Document, data: DataPanel) -> None:
        super().__init__(document)
        self._document, self._data, self.workspace = document, data, "data"
        self._league, self._remedy = document.runner(LEAGUE), document.runner(REMEDY)
        self._comparing = False
        document.assessment.changed.connect(self._update)
        self._league.changed.connect(self._on_league_changed)
        for runner in (self._remedy, document.next_year, document.runner(VALIDATION)):
            runner.changed.connect(self.changed)
        document.study_changed.connect(partial(self._set_comparing, False))
        document.results_changed.connect(self._update)
        for signal in (data.shown_changed, document.busy_changed):
            signal.connect(self.changed)

    def follow(self, workspace: str) -> None:
        self.workspace = workspace
        self._update()

    def compare_methods(self) -> None:
        """Fill the league table without leaving the workspace. The next edit stops that."""
        self._league.rerun()  # which an earlier Stop would else prevent
        self._set_comparing(True)

    def step(self) -> Step:
        document, results = self._document, self._document.results
        if self._data.is_pending or not document.study.data:
            return self._confirming()
        if self.workspace == "data":
            return self._after_data()
        if results is None:
            return Step("wait", document.status)
        if self.workspace == "target":
            return self._targeting(results)
        if self.workspace in ("validate", "committee"):
            return self._concluding()
        return self._calibrating(results)

    def _set_comparing(self, on: bool) -> None:
        self._comparing = on
        self._league.watch(self, on)
        self.changed.emit()

    def _on_league_changed(self) -> None:
        if (league := self._league.current) and league.complete:
            LEAGUE.keep(self._league.study, league)  # its worker may not have got that far
        self._update()

    def _update(self) -> None:
        self._document.redraws.add(self._watch_remedy)  # once every runner has the new study
        self.changed.emit()

    def _watch_remedy(self) -> None:
        """Seek a remedy only while one could be offered."""
        document = self._document
        results, assessment = document.results, document.assessment.current
        unfitted = results is not None and results.lights is None
        fails = unfitted or (assessment is not None and assessment.result == "fail")
        ready = fails and (self._compared or "level" in _failing(assessment))
        self._remedy.watch(self, ready and self.workspace in ("calibrate", "compare"))

    @property
    def _compared(self) -> bool:
        return LEAGUE.known(self._document.study) is not None

    def _go(self, place: str, advice: str, button: str) -> Step:
        return Step(place, advice, button, partial(self.requested.emit, place))

    def _confirming(self) -> Step:
        shown, old = self._data.shown, self._document.study.data
        if self.workspace != "data":
            advice = "The table is not in use yet."
            if shown and old:
                advice = f"These results are of {old.source.name}, and not of the new table."
            return self._go("data", advice, "Confirm the data")
        if shown and shown.error:
            return Step("mend-roles", "Not yet. Mend the layout or the columns below the table.")
        if shown and shown.dataset and shown.dataset.doubts:
            return Step("answer", "Answer the question below the table.")
        return Step("confirm", "Check the tinted columns and the counts, then use this data.")

    def _after_data(self) -> Step:
        study, advice = self._document.study, "The data is in use. Changes here apply at once."
        if pd_source(study) != "calibration":
            return self._go("validate", advice, "Validate its PDs")
        if has_long_run(study):
            return self._go("target", advice, "Set the target")
        return self._go("calibrate", advice, "Calibrate")

    def _targeting(self, results: Results) -> Step:
        document, study = self._document, results.study
        target, typed = formatted(results.target_pd, "target"), typed_target(study)
        few = results.data.sample.defaults < study[FEWEST_DEFAULTS]
        if not (typed or follows_long_run(study)):
            if uses_bounds(study):
                advice = f"The PDs are cautious upper bounds, which average to {target}."
                return self._go("calibrate", advice, "Calibrate")
            if few and not study.segment:
                advice = (
                    "There are too few defaults to trust a curve. Upper bounds need few, or none."
                )
                adopt = partial(document.edit, "adopt", adopting_bounds(study))
                return Step("bounds", advice, "Use the bounds", adopt)
        if (rate := document.offered_long_run) and not typed:
            advice = f"The target is the sample's {target}, and not yet the mean of the years."
            button = f"Use the long-run rate of {formatted(rate, 'target')}"
            return Step("long-run", advice, button, document.adopt_long_run)
        if typed:
            advice = f"The target is your own {target}."
        elif follows_long_run(study):
            advice = f"The target is the long-run rate of {target}."
        else:
            advice = f"The PDs average to {target}, unless you type a target."
        objections = document.assessment.value.objections if document.assessment.value else ()
        advice = next((each.text for each in objections if each.id == "target"), advice)
        return self._go("calibrate", advice, "Calibrate")

    def _calibrating(self, results: Results) -> Step:
        assessment, status = self._document.shown_assessment(validating=False)
        few = results.data.sample.defaults < results.study[FEWEST_DEFAULTS]
        if results.lights is None and few:
            return self._few_defaults()
        if results.lights is None:
            return self._mending("The method cannot be fitted.", None)
        if assessment is None:
            return Step("wait", status)
        if "ranking" in _failing(assessment):
            advice = "It fails, and no curve can mend a score that does not rank."
            return self._go("data", advice, "Check the score")
        if assessment.result == "fail":
            return self._mending("It fails.", assessment)
        if assessment.lack_of_defaults and method_in_use(results.study).prudent:
            advice = "The tests can show little with so few defaults. The method allows for that."
            return self._go("validate", advice, "Validate")
        if assessment.lack_of_defaults:
            return self._few_defaults()
        if assessment.result == "inconclusive":
            return self._go("checks", "The tests cannot tell.", "Show the checks")
        advice = f"It {assessment.verb}."
        if (best := recommended_method(results.study)) and best.id != results.study.method:
            advice += f" The league table recommends {best.name}."
        elif best:
            advice += f" {best.name} is the recommended method."
        if (now := self._document.next_year.value) and now.cycle.red > now.cycle.green:
            advice += " Next year, red is likelier than green: see the Outlook."
        return self._go("validate", advice, "Validate")

    def _few_defaults(self) -> Step:
        advice = "There are too few defaults to tell. Cautious upper bounds need few, or none."
        return self._go("few-defaults", advice, "Show PDs for few defaults")

    def _mending(self, fault: str, assessment: Assessment | None) -> Step:
        remedies, league = self._remedy.current, self._league
        if remedies:
            return self._offer(remedies[0], fault)
        if self._compared or (remedies is None and "level" in _failing(assessment)):
            if remedies is None:
                return Step("wait", f"{fault} {self._remedy.status}")
            advice = f"{fault} No simple change of the method or the target was found to mend it."
            return self._go("checks", advice, "Show the checks")
        if self._document.busy and (self._comparing or self.workspace == "compare"):
            done = f": {len(league.value.methods)} of {league.value.total}" if league.value else ""
            return Step("wait", f"{fault} Comparing the methods{done}…")
        advice = f"{fault} Another curve may follow the defaults more closely."
        return Step("compare-methods", advice, "Find a better method", self.compare_methods)

    def _offer(self, remedy: Remedy, fault: str) -> Step:
        method, pd, verb = remedy.method, remedy.target_pd, remedy.assessment.verb
        target, long_run = formatted(pd, "target"), remedy.changes.get(LONG_RUN)
        at = f"the long-run rate of {target}" if long_run else f"a target PD of {target}"
        caveat = "" if long_run else " You must be able to defend that target."
        if method and pd:
            advice = f"The recommended {method.name} {verb} at {at}.{caveat}"
            button = f"Use {method.name} at {target}"
        elif method:
            advice = f"The recommended method, {method.name}, {verb} at the same target PD."
            button = f"Use {method.name}"
        else:
            advice = f"At {at} it {verb}.{caveat}"
            button = f"Use {at}" if long_run else f"Raise the target PD to {target}"
        apply = partial(self._document.edit, "next step", remedy.changes)
        return Step("remedy", f"{fault} {advice}", button, apply)

    def _concluding(self) -> Step:
        document, study = self._document, self._document.study
        signing = self.workspace == "committee"
        assessment, status = document.shown_assessment(not signing or is_validation(study))
        if assessment is None:
            return Step("wait", status)
        own, calibrated = document.assessment.value, pd_source(study) == "calibration"
        if calibrated and own and own.result == "fail":
            advice = "The calibration fails, and a report would say so."
            return self._go("calibrate", advice, "Mend the calibration")
        if signing:
            advice = f"The report's conclusion is: {WORDS[assessment.result].lower()}."
            return self._go("report", advice, "Write the report…")
        if not validation_leads(study):  # so held-out periods only add to the one conclusion
            whole = document.shown_assessment(validating=False)[0]
            if whole is None:
                return Step("wait", document.assessment.status)
            if assessment.result != whole.result:
                curve = "A trial curve" if study[REFIT] else "The curve"
                advice = f"{curve} {assessment.verb} on the later periods."
                advice += f" On all checks together, the calibration {whole.verb}."
                return self._go("committee", advice, "Go to the report")
        pds = "The newly calibrated PDs" if calibrated else "The existing PDs"
        advice = {
            "pass": f"{pds} pass.",
            "reservations": f"{pds} pass with reservations, which the report lists.",
            "inconclusive": "The tests cannot tell, and the report says why.",
            "fail": f"{pds} fail this test. Set higher ones, or explain it in the report.",
        }[assessment.result]
        return self._go("committee", advice, "Go to the report")


def _failing(assessment: Assessment | None) -> set[str]:
    """The ids of the checks that fail."""
    return (
        {each.id for each in assessment.reasons if each.result == "fail"} if assessment else set()
    )

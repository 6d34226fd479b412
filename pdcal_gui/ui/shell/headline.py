"""The strip above the panels: the assessment, its first reason, and a few figures."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QFrame, QLabel, QWidget

from pdcal_gui.engine.calibration.curve import stand_in
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.errors import counted
from pdcal_gui.study.analyses.assessment.analysis import validation_leads
from pdcal_gui.study.analyses.assessment.reasons import NO_ASSESSMENT, WORDS, Assessment
from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.calibration.views import headline
from pdcal_gui.study.analyses.league.analysis import LEAGUE
from pdcal_gui.study.analyses.league.views import conclusion as league_conclusion
from pdcal_gui.study.analyses.lowest_pd.comparison import method_name
from pdcal_gui.study.analyses.lowest_pd.views import RANGE_TIP, green_range, lowest_green
from pdcal_gui.study.analyses.outlook.analysis import green_figure
from pdcal_gui.study.analyses.validation.analysis import VALIDATION
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.display.tables import Figure
from pdcal_gui.study.model.settings import MARGIN_APPLIED, OWN_SCALE, SCALE
from pdcal_gui.study.report.chapters import CHAPTERS, is_validation
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.shell.assessment_dialog import FEW_DEFAULTS_LINK, AssessmentDialog
from pdcal_gui.ui.shell.scenario_button import ScenarioButton
from pdcal_gui.ui.shell.segment_button import SegmentButton
from pdcal_gui.ui.widgets.controls import (
    ElidedLabel,
    ElidedLink,
    boxed,
    button,
    column,
    label,
    push_button,
    restyle,
    row,
    tooltip,
)

_CAPTIONS = {
    "obligors": "Obligors", "defaults": "Defaults", "rate": "Default rate", "ar": "AR (Gini)",
    "target_pd": "Target PD", "next_year": "Chance of green next year",
    "green": "Lowest green PD",
}  # fmt: skip
_ADOPT_TIP = "Make the lowest PD at which the scale is green the target PD."
_OF_THE_CURVE = "target_pd", "next_year", "green"
# The width in letters that the strip needs to show these, which the panels show too.
_ROOM_NEEDED = {"obligors": 250, "defaults": 250, "ar": 205, "rate": 190}


class Headline(QFrame):
    notices_clicked = Signal()
    league_clicked = Signal()
    outlook_clicked = Signal()

    def __init__(self, document: Document, export: QAction) -> None:
        super().__init__()
        self.setObjectName("headline")
        self.setMinimumWidth(1)
        self._document, self._workspace = document, ""
        self._validation = document.runner(VALIDATION)
        self.details = AssessmentDialog(document, self)
        self.badge = label(role="heading", scale=1.1)
        self.badge.setAlignment(Qt.AlignmentFlag.AlignCenter)
        usual = self.badge.fontMetrics().horizontalAdvance(WORDS["reservations"])
        self.badge.setMinimumWidth(usual * 7 // 5)
        self.badge.setMaximumWidth(usual * 9 // 4)
        self.reason = ElidedLink(self.details.show_first_reason)
        tip = "List every check, with its evidence."
        self.checks = push_button("", tip, self.details.show_first_reason, "link")
        self.few_defaults = push_button(*FEW_DEFAULTS_LINK, self.details.show_few_defaults, "link")
        self.subject, self.basis = ElidedLabel("heading"), ElidedLabel("muted")
        self.notices = push_button("", "", self.notices_clicked.emit, "link")
        self.advice = push_button("", "", self.league_clicked.emit, "link")
        self.export = push_button("Export…", export.toolTip(), export.trigger)
        export.enabledChanged.connect(self.export.setEnabled)
        self.export.setEnabled(export.isEnabled())

        self.figures: dict[str, QLabel] = {
            key: label(role="heading", scale=1.3) for key in _CAPTIONS
        }
        self.range = label(role="muted")
        self.range.setToolTip(tooltip(RANGE_TIP))
        self.adopt = button("Use as target", _ADOPT_TIP, self._adopt)
        tip = "Show the chance of passing next year, and the target PD that makes it safe."
        self.outlook = button("Outlook", tip, self.outlook_clicked.emit)
        beside: dict[str, list[QWidget]] = {
            "green": [self.range, self.adopt],
            "next_year": [self.outlook],
        }
        self._captions = {key: label(text, "muted") for key, text in _CAPTIONS.items()}
        self._boxes = {key: self._box(key, *beside.get(key, ())) for key in _CAPTIONS}
        self.scenario, self.segment = ScenarioButton(document), SegmentButton(document)
        names = row(self.scenario, self.segment, self.subject, stretch=self.subject)
        about = column(names, self.basis)
        about.setSpacing(0)
        top = row(about, *self._boxes.values(), self.export, stretch=about)
        links = self.few_defaults, self.checks, self.notices, self.advice
        bottom = row(self.reason, *links, stretch=self.reason)
        lines = column(top, bottom)
        layout = row(self.badge, lines, stretch=lines)
        for each, spacing in ((top, 16), (bottom, 16), (lines, 1), (layout, 12)):
            each.setSpacing(spacing)
        layout.setContentsMargins(10, 4, 10, 4)
        self.setLayout(layout)
        document.results_changed.connect(self.show_results)
        for runner in (document.assessment, document.next_year, document.lowest, self._validation):
            runner.changed.connect(self.show_results)
        document.runner(LEAGUE).changed.connect(self.show_results)
        document.runner(CHAPTERS).changed.connect(self.show_results)  # the report runs the league

    @property
    def validating(self) -> bool:
        """Whether the job in hand is to validate. A calibration has one conclusion everywhere."""
        leads = {"validate": validation_leads, "committee": is_validation}.get(self._workspace)
        return bool(leads and leads(self._document.study))

    def follow(self, workspace: str) -> None:
        """Assess the PDs that the workspace with this id shows."""
        self._workspace = workspace
        self._validation.watch(self, workspace in ("validate", "committee"))
        self.show_results()

    def show_results(self) -> None:
        document = self._document
        results, study = document.results, document.study
        assessment, status = document.shown_assessment(self.validating)
        self._show_assessment(assessment, status)
        self.subject.setText(study.data.source.name if study.data else "No data yet")
        self.basis.setText(_basis(results) if results else "")
        if self._existing:
            self.basis.setText(assessment.pds if assessment else "Existing PDs")
        notices = results.notices if results else ()
        self.notices.setText(counted(len(notices), "notice"))
        self.notices.setToolTip("".join(map(tooltip, notices)))
        self.notices.setVisible(bool(notices))
        self._show_figures(results)
        self._show_advice(results)
        self._fit_to_width()

    @property
    def _existing(self) -> bool:
        return self.validating and pd_source(self._document.study) != "calibration"

    def _show_assessment(self, assessment: Assessment | None, status: str) -> None:
        badge = self.badge
        badge.setText(NO_ASSESSMENT)
        if assessment:
            metrics = badge.fontMetrics()
            room = badge.maximumWidth() - 3 * metrics.averageCharWidth()
            where = metrics.elidedText(assessment.decided, Qt.TextElideMode.ElideMiddle, room)
            badge.setText(f"{assessment.badge.text}\n{where}")
        badge.setToolTip(tooltip(assessment.conclusion if assessment else ""))
        restyle(badge, "tone", assessment.tone if assessment else "info")
        self.reason.show_text(assessment.first_reason if assessment else status)
        self.reason.setEnabled(assessment is not None)
        more = len(assessment.objections) - 1 if assessment else 0
        self.checks.setText(counted(more, "more reason"))
        self.checks.setVisible(more > 0)
        self.few_defaults.setVisible(bool(assessment and assessment.lack_of_defaults))
        self.details.show_assessment(assessment, status)

    def _show_figures(self, results: Results | None) -> None:
        figures = headline(results) if results else {}
        now = self._document.next_year.value if results else None
        outcome = self._document.lowest.value if results else None
        figures |= {"next_year": green_figure(now)} if now else {}
        figures |= {"green": lowest_green(outcome)} if outcome else {}
        for key, shown in self.figures.items():
            figure = figures.get(key, Figure("", "–"))
            shown.setText(figure.text)
            shown.setToolTip(tooltip(figure.tip))
        self.range.setText(green_range(outcome) if outcome else "")
        green = outcome.green if outcome else None
        self.adopt.setEnabled(bool(results and green and green != results.target_pd))

    def _show_advice(self, results: Results | None) -> None:
        """Repeat the league table's recommendation. There is no other."""
        league = results and (LEAGUE.known(results.study) or self._document.runner(LEAGUE).current)
        text, tip = (
            "Which method?",
            "Rank the methods by how well they predict obligors that they have not seen.",
        )
        if league and league.complete:
            chosen, tip = league.recommended, league_conclusion(league)
            text = f"Recommended: {chosen.method.name}" if chosen else "No method is recommended"
        self.advice.setText(text)
        self.advice.setToolTip(tooltip(tip))
        self.advice.setVisible(results is not None and not self._existing)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_to_width()

    def _fit_to_width(self) -> None:
        letters, existing = self.width() / self.fontMetrics().averageCharWidth(), self._existing
        self._captions["ar"].setText("Score's " * existing + _CAPTIONS["ar"])  # not the PDs'
        ranged = letters > _ROOM_NEEDED["rate"]
        self.range.setVisible(ranged)
        self._captions["green"].setText(
            _CAPTIONS["green"] + ", and its range" * bool(ranged and self.range.text())
        )
        by_segment = not self.segment.isHidden()
        needed = _ROOM_NEEDED | ({"green": _ROOM_NEEDED["rate"]} if by_segment else {})
        for key, box in self._boxes.items():  # the segment's button needs one figure's room
            fits = existing or letters > needed.get(key, 0)
            box.setVisible(fits and not (existing and key in _OF_THE_CURVE))

    def _box(self, key: str, *beside: QWidget) -> QWidget:
        pair = column(self._captions[key], row(self.figures[key], *beside, None))
        pair.setSpacing(0)
        return boxed(pair)

    def _adopt(self) -> None:
        self._document.adopt_lowest_green(self._document.lowest.current)


def _basis(results: Results) -> str:
    study, chosen = results.study, results.calibrations.get(results.study.method)
    other = stand_in(chosen.curve.notices) if chosen else ""
    method = method_name(method_named(study.method), study.options, other)
    scale = f"a scale of {counted(len(study[SCALE].grades), 'grade')}"
    scale += " (drawn from data)" * study[SCALE].from_data
    scale = study.scale_name if study[OWN_SCALE] else scale
    return f"{method}{', with margin,' * study[MARGIN_APPLIED]} on {scale}"

"""Each grade's test, the verdict on the scale, and the rules behind both."""

from dataclasses import replace

from PySide6.QtCore import QModelIndex, Signal
from PySide6.QtWidgets import QWidget

from pdcal_gui.engine.validation.lights import GradeResult
from pdcal_gui.study.analyses.assessment.reasons import IN_SAMPLE
from pdcal_gui.study.analyses.calibration.analysis import CALIBRATION
from pdcal_gui.study.analyses.calibration.results import Calibrated, Results
from pdcal_gui.study.analyses.calibration.views import lights_table, with_units
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.display.weighted import TOTAL, TOTAL_DEFAULTS
from pdcal_gui.study.model import settings
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.estimate_link import EstimateLink
from pdcal_gui.ui.panels.findings_view import failing_first, failing_order
from pdcal_gui.ui.panels.folding_form import with_changes
from pdcal_gui.ui.panels.panel import ResultPanel
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.widgets.controls import LiveDialog, Message, button, column, row, tooltip
from pdcal_gui.ui.widgets.table_view import EMPTY, TableView

_RULES = tuple(setting for setting in settings.RULES if setting is not settings.TEST)


def show_test_source(document: Document, box: QWidget) -> None:
    """Explain the chosen grade test in the tooltip of its combo box."""
    test = document.study.rules.grade_test
    box.setToolTip(tooltip(f"{test.summary} {test.source}."))


class LightsPanel(ResultPanel[Calibrated]):
    title = "Traffic lights"
    purpose = "Tests whether each grade's PD is high enough for its defaults."

    grade_chosen = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.form = SettingsForm(document, (settings.TEST,), Message(), across=True, captions=False)
        self.rules = LiveDialog(self, "Rules for the lights")
        self.rules_form = SettingsForm(document, _RULES, self.rules.mistake)
        self.estimate = EstimateLink(document, "as the asset correlation")
        self.rules.set_content(self.rules_form, row(self.estimate, None))
        tip = "Set when a grade turns yellow or red, and how many may do so."
        self.edit_rules = button("", tip, self.rules.show)
        tip = "Put the red and yellow grades on top. Otherwise the grades run from best to worst."
        self.failing_first = self.view_option("Failing first", tip)
        self.failing_first.setChecked(True)
        self.show_empty = self.view_option("Empty grades", "List the grades that hold no obligor.")
        self.verdict, self.notices = Message(), Message()
        self.table, self._shown = TableView(), list[GradeResult]()
        self.table.cells.two_line_header = True
        self.table.clicked.connect(self._on_clicked)
        top = row(self.form, self.edit_rules, None, self.failing_first, self.show_empty)
        body = column(top, self.verdict, self.notices, self.table, stretch=self.table)
        self.set_content(CALIBRATION, body)

    def show_study(self) -> None:
        study = self.document.study
        self.rules_form.set_visible(settings.GRADE_PD, not study[settings.OWN_SCALE])
        self.edit_rules.setText(with_changes("Test rules", study, _RULES))
        show_test_source(self.document, self.form[settings.TEST])

    def draw(self, _: Calibrated, results: Results) -> None:
        lights = results.lights
        if lights is None:
            self.notices.display("")
            reason = results.failures[results.study.method]
            self.verdict.display(f"No calibration. {reason}", "info")
            self.table.show_table(EMPTY)
            return
        verdict = formatted(lights.verdict, "light")
        self.verdict.display(f"{verdict} scale, {IN_SAMPLE}. {lights.reason}", lights.verdict)
        self.notices.display(" ".join(results.scale_notices), "yellow")
        before = self._failing
        self._shown = [g for g in lights.grades if g.light or self.show_empty.isChecked()]
        table = with_units(lights_table(replace(lights, grades=tuple(self._shown))))
        # Each sum of weights takes the place of a score, so that the table stays narrow.
        sums = len(table.only(TOTAL.id, TOTAL_DEFAULTS.id).columns)
        repeated = 2 * results.study[settings.OWN_SCALE]  # there the score is the grade
        table = table.without(*("best_score", "worst_score")[: max(sums, repeated)])
        if self.failing_first.isChecked():
            table = failing_first(table)
            self._shown = [self._shown[i] for i in failing_order(g.light for g in self._shown)]
        self.table.show_table(table)
        if self._failing != before and self.failing_first.isChecked():
            self.table.scrollToTop()

    @property
    def _failing(self) -> list[str]:
        return [grade.name for grade in self._shown if grade.light in ("red", "yellow")]

    def _on_clicked(self, index: QModelIndex) -> None:
        self.grade_chosen.emit(self._shown[index.row()].name)

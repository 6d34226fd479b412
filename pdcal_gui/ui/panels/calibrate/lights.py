"""Each grade's test, the verdict on the scale, and the rules behind both."""

from dataclasses import replace

from PySide6.QtCore import QModelIndex, Signal
from PySide6.QtWidgets import QWidget

from pdcal_gui.engine.validation.lights import GradeResult
from pdcal_gui.study.analyses.calibration.analysis import CALIBRATION
from pdcal_gui.study.analyses.calibration.results import Calibrated, Results
from pdcal_gui.study.analyses.calibration.views import lights_table
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.display.weighted import TOTAL, TOTAL_DEFAULTS
from pdcal_gui.study.model import settings
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.estimate_link import EstimateLink
from pdcal_gui.ui.panels.panel import ResultPanel
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.widgets.controls import LiveDialog, Message, button, column, row, tooltip
from pdcal_gui.ui.widgets.table_view import EMPTY, TableView


def show_test_source(document: Document, box: QWidget) -> None:
    """Explain the chosen grade test in the tooltip of its combo box."""
    test = document.study.rules.grade_test
    box.setToolTip(tooltip(f"{test.summary} {test.source}."))


class LightsPanel(ResultPanel[Calibrated]):
    title = "Traffic lights"

    grade_chosen = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        chosen = settings.TEST, settings.GRADE_PD
        self.form = SettingsForm(document, chosen, Message(), across=True, captions=False)
        self.rules = LiveDialog(self, "Rules for the lights")
        others = tuple(setting for setting in settings.RULES if setting not in chosen)
        self.rules_form = SettingsForm(document, others, self.rules.mistake)
        self.estimate = EstimateLink(document, "as the asset correlation")
        self.rules.set_content(self.rules_form, row(self.estimate, None))
        self.edit_rules = button("Rules…", "Levels, and failures allowed.", self.rules.show)
        self.show_empty = self.view_option("Show empty grades")
        self.verdict, self.notices = Message(), Message()
        self.table, self._shown = TableView(), list[GradeResult]()
        self.table.cells.two_line_header = True
        self.table.clicked.connect(self._on_clicked)
        top = row(self.form, self.edit_rules, None, self.show_empty)
        body = column(top, self.verdict, self.notices, self.table, stretch=self.table)
        self.set_content(CALIBRATION, body)

    def show_study(self) -> None:
        self.form.set_visible(settings.GRADE_PD, not self.document.study[settings.OWN_SCALE])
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
        self.verdict.display(f"{verdict} scale, in sample: {lights.reason}", lights.verdict)
        self.notices.display(" ".join(results.scale_notices), "yellow")
        self._shown = [g for g in lights.grades if g.light or self.show_empty.isChecked()]
        table = lights_table(replace(lights, grades=tuple(self._shown)))
        # Each sum of weights takes the place of a score, so that the light stays in sight.
        sums = len(table.only(TOTAL.id, TOTAL_DEFAULTS.id).columns)
        self.table.show_table(table.without(*("best_score", "worst_score")[:sums]))

    def _on_clicked(self, index: QModelIndex) -> None:
        self.grade_chosen.emit(self._shown[index.row()].name)

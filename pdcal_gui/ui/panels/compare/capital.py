"""The IRB capital that each method costs at its lowest green PD."""

from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.capital_basis import UNCONFIRMED, exposure_basis
from pdcal_gui.study.analyses.lowest_pd import capital as views
from pdcal_gui.study.analyses.lowest_pd.analysis import CAPITAL, LOWEST_PD
from pdcal_gui.study.analyses.lowest_pd.comparison import Comparison
from pdcal_gui.study.model import settings
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.panel import ResultPanel
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.widgets.controls import ElidedLabel, Message, column, label, row
from pdcal_gui.ui.widgets.table_view import EMPTY, TableView


class CapitalPanel(ResultPanel[Comparison]):
    title, purpose = CAPITAL.title, CAPITAL.summary

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.mistake = Message()
        self.form = SettingsForm(document, settings.IRB, self.mistake, across=True)
        named = settings.CAPITAL_RULES, settings.CAPITAL_CONFIRMED
        self.rules = SettingsForm(document, named, self.mistake, across=True)
        self.question = Message()
        self.table, self.grades = TableView(whole=True), TableView()
        self.table.cells.two_line_header = True
        self.table.most_rows = 9
        self.table.enable_row_selection(self.show_results)
        self.heading, self.basis = label(role="heading"), ElidedLabel("muted")
        top = row(self.form, None)
        caption = row(self.heading, None, self.basis)
        body = column(self.table, caption, self.grades, stretch=self.grades)
        self.set_content(
            LOWEST_PD, body, column(top, row(self.rules, None), self.question, self.mistake)
        )

    def show_study(self) -> None:
        confirmed = self.document.study[settings.CAPITAL_CONFIRMED]
        self.question.display("" if confirmed else UNCONFIRMED, "yellow")
        for setting in (settings.MATURITY, settings.TURNOVER):
            self.form.set_visible(setting, self.document.study[settings.ASSET_CLASS] == "corporate")

    def draw(self, comparison: Comparison, results: Results) -> None:
        table, study = views.capital_table(self.runner.study, comparison), self.runner.study
        # Without exposures, the RWA would repeat the risk weight.
        hidden = () if study.dataset.roles.exposure else ("rwa",)
        self.table.show_table(table.without(*hidden))
        own = comparison.outcomes.get(results.study.method)
        outcome = self.table.chosen(list(comparison.outcomes.values())) or own
        by_grade = views.grade_capital_table(comparison, outcome) if outcome else EMPTY
        self.heading.setText(by_grade.title)
        self.basis.setText(exposure_basis(study))
        self.grades.show_table(views.in_units(study, by_grade).without(*hidden))

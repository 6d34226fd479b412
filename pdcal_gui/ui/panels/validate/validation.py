"""The findings of a validation, and a panel for each page of their detail."""

from dataclasses import replace

from PySide6.QtCore import QModelIndex, Qt, Signal

from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.geometry.views import Pages
from pdcal_gui.study.analyses.validation import (
    battery,
    grades,
    migration,
    over_time,
    portfolio,
    ranking,
    segments,
)
from pdcal_gui.study.analyses.validation.battery import Validation
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.document.runner import AnalysisRunner
from pdcal_gui.ui.panels.calibrate.lights import correlation_field, grade_test_choice
from pdcal_gui.ui.panels.findings_view import FindingsView
from pdcal_gui.ui.panels.panel import FindingsPanel, ResultPanel
from pdcal_gui.ui.widgets.controls import (
    ComboBox,
    Item,
    Message,
    column,
    labelled,
    push_button,
    row,
)
from pdcal_gui.ui.widgets.table_view import TableView

Tests = AnalysisRunner[Validation]


class OverviewPanel(ResultPanel[Validation]):
    """Where characteristics are chosen, the geometry's findings join the list."""

    title = "Findings"

    page_chosen = Signal(str)

    def __init__(self, document: Document, tests: Tests, geometry: AnalysisRunner[Pages]) -> None:
        super().__init__(document)
        self._geometry = geometry
        self.conclusion, self.notices, self.table = Message(), Message(), TableView()
        self.table.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.table.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        self.table.clicked.connect(self._on_chosen)
        self.table.activated.connect(self._on_chosen)
        geometry.changed.connect(self.show_results)
        self.set_content(tests, column(self.conclusion, self.notices, self.table))

    def set_in_sight(self, in_sight: bool) -> None:
        super().set_in_sight(in_sight)
        self._geometry.watch(self, in_sight)

    def draw(self, value: Validation, results: Results) -> None:
        found = battery.findings(value, self._geometry.value or ())
        self.conclusion.display(f"{found.conclusion} Click a finding for its detail.", found.tone)
        self.notices.display(" ".join(found.notices), "yellow")
        self.table.show_table(found.tables[0])

    def _on_chosen(self, index: QModelIndex) -> None:
        self.page_chosen.emit(self.table.cells.table.cell(index.row(), -1).text)


class PagePanel(FindingsPanel[Validation]):
    def __init__(
        self,
        document: Document,
        tests: Tests,
        title: str,
        view: FindingsView,
        controls: Item = None,
    ) -> None:
        super().__init__(document)
        self.title = title
        self.set_view(tests, view, controls)

    def describe(self, value: Validation) -> Findings:
        page = value.page(self.title)
        if page.charts or "column" not in page.conclusion:
            return page
        return replace(page, conclusion=f"{page.conclusion} Choose one in the Scope panel.")


class GradeTestsPanel(PagePanel):
    def __init__(self, document: Document, tests: Tests) -> None:
        mistake = Message()
        test, correlation = grade_test_choice(document), correlation_field(document, mistake)
        test.setMinimumContentsLength(22)
        top = row(labelled("Verdict by", test), labelled("Asset correlation", correlation), None)
        view = FindingsView(table_share=76)
        super().__init__(document, tests, grades.TITLE, view, column(top, mistake))
        self.test, self.correlation = test, correlation


class OverTimePanel(PagePanel):
    def __init__(self, document: Document, tests: Tests) -> None:
        tip = "Calibrate to the mean of the yearly default rates of the whole sample."
        adopt = push_button("", tip, document.adopt_long_run)
        super().__init__(document, tests, over_time.TITLE, FindingsView(), row(adopt, None))
        self.adopt = adopt

    def show_study(self) -> None:
        study = self.document.study
        found = over_time.long_run(study.data.sample) if study.data else None
        rate = found.rate if found else 0.0
        self.adopt.setText(f"Make the long-run rate of {formatted(rate, 'percent')} the target PD")
        self.adopt.setVisible(0 < rate < 1)
        self.adopt.setEnabled(rate != study.target_pd)


class MigrationPanel(PagePanel):
    def __init__(self, document: Document, tests: Tests) -> None:
        start = ComboBox(lambda name: document.set_part("migration", "scope", migration_from=name))
        start.setMinimumContentsLength(18)
        top = row(labelled("From period", start), None)
        super().__init__(document, tests, migration.TITLE, FindingsView(), top)
        self.start = start

    def show_study(self) -> None:
        study = self.document.study
        tested = study.second if study.scope.on_second else study.data
        periods = {name: name for name in [*tested.sample.periods][:-1]} if tested else {}
        self.start.set_items({None: "The last but one", **periods}, study.scope.migration_from)
        self.start.setEnabled(bool(periods))


def page_panels(document: Document, tests: Tests) -> list[PagePanel]:
    def plain(title: str) -> PagePanel:
        return PagePanel(document, tests, title, FindingsView())

    return [
        plain(ranking.TITLE),
        GradeTestsPanel(document, tests),
        plain(portfolio.TITLE),
        OverTimePanel(document, tests),
        plain(over_time.STABILITY),
        plain(segments.TITLE),
        MigrationPanel(document, tests),
    ]

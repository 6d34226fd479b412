"""The findings of a validation, and a panel for each page of their detail."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QModelIndex, Qt, Signal

from pdcal_gui.study.analyses.calibration.results import Results
from pdcal_gui.study.analyses.geometry.analysis import GEOMETRY
from pdcal_gui.study.analyses.validation.analysis import (
    VALIDATION,
    Validation,
    findings,
    worst_first,
)
from pdcal_gui.study.analyses.validation.checks import PAGE_TITLES
from pdcal_gui.study.analyses.validation.settings import MIGRATION_FROM
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.model.settings import ASSET_CORRELATION, ON_SECOND, TEST
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.calibrate.lights import show_test_source
from pdcal_gui.ui.panels.estimate_link import EstimateLink
from pdcal_gui.ui.panels.findings_view import FindingsView
from pdcal_gui.ui.panels.panel import FindingsPanel, ResultPanel
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.widgets.controls import (
    ComboBox,
    Item,
    Message,
    column,
    labelled,
    push_button,
    row,
    with_blank,
)
from pdcal_gui.ui.widgets.table_view import TableView

_ROLES_NEEDED = {"time": {"period"}, "segment": {"segment"}, "migration": {"period", "id"}}


class OverviewPanel(ResultPanel[Validation]):
    """The list of all findings, with the geometry's if characteristics are chosen."""

    title = "Findings"
    page_chosen = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._geometry, self._page_ids = document.runner(GEOMETRY), list[str]()
        self.conclusion, self.notices, self.table = Message(), Message(), TableView()
        self.table.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.table.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        self.table.clicked.connect(self._on_chosen)
        self.table.activated.connect(self._on_chosen)
        self._geometry.changed.connect(self.show_results)
        self.set_content(VALIDATION, column(self.conclusion, self.notices, self.table))

    def set_in_sight(self, in_sight: bool) -> None:
        super().set_in_sight(in_sight)
        self._geometry.watch(self, in_sight)

    def draw(self, value: Validation, results: Results) -> None:
        more = self._geometry.value.pages if self._geometry.value else ()
        listed = findings(self.runner.study, value, more)
        self._page_ids = [page.id for _, page in worst_first((*value.pages, *more))]
        self.conclusion.display(f"{listed.conclusion} Click a finding for its detail.", listed.tone)
        self.notices.display(" ".join(listed.notices), "yellow")
        self.table.show_table(listed.tables[0])

    def _on_chosen(self, index: QModelIndex) -> None:
        self.page_chosen.emit(self._page_ids[index.row()])


class PagePanel(FindingsPanel[Validation]):
    """One page of the validation, by its id."""

    def __init__(
        self, document: Document, page: str, controls: Item = None, table_share: int = 50
    ) -> None:
        super().__init__(document)
        self.page, self.title = page, PAGE_TITLES[page]
        self.set_view(VALIDATION, FindingsView(table_share=table_share), controls)

    def describe(self, value: Validation) -> Findings:
        page, roles = value.page(self.page), self.runner.study.dataset.roles
        if _ROLES_NEEDED.get(self.page, set()) <= {*roles.single}:
            return page
        return replace(page, conclusion=f"{page.conclusion} Choose one in the Scope panel.")


class GradeTestsPanel(PagePanel):
    def __init__(self, document: Document) -> None:
        mistake = Message()
        form = SettingsForm(document, (TEST, ASSET_CORRELATION), mistake, across=True)
        estimate = EstimateLink(document)
        controls = column(row(form, estimate, None), mistake)
        super().__init__(document, "grade", controls, table_share=76)
        self.form, self.estimate = form, estimate

    def show_study(self) -> None:
        show_test_source(self.document, self.form[TEST])


class OverTimePanel(PagePanel):
    def __init__(self, document: Document) -> None:
        tip = "Calibrate to the long-run default rate of the periods that the curve is fitted to."
        adopt = push_button("", tip, document.adopt_long_run)
        super().__init__(document, "time", row(adopt, None))
        self.adopt = adopt

    def redraw(self) -> None:
        super().redraw()
        rate = self.document.offered_long_run
        self.adopt.setText(f"Make the long-run rate of {formatted(rate, 'percent')} the target PD")
        self.adopt.setVisible(rate is not None)


class MigrationPanel(PagePanel):
    def __init__(self, document: Document) -> None:
        start = ComboBox(partial(document.set, MIGRATION_FROM), MIGRATION_FROM.tip)
        start.setMinimumContentsLength(18)
        super().__init__(document, "migration", row(labelled(MIGRATION_FROM.caption, start), None))
        self.start = start

    def show_study(self) -> None:
        study = self.document.study
        second = study.second if study[ON_SECOND] else None
        names = [*second.sample.periods] if second else study.periods
        periods = with_blank(MIGRATION_FROM.blank.capitalize(), {name: name for name in names[:-1]})
        self.start.set_items(periods, study[MIGRATION_FROM])
        self.start.setEnabled(len(periods) > 1 or study[MIGRATION_FROM] is not None)


def page_panels(document: Document) -> list[PagePanel]:
    return [
        PagePanel(document, "ranking"),
        GradeTestsPanel(document),
        PagePanel(document, "portfolio"),
        OverTimePanel(document),
        PagePanel(document, "stability"),
        PagePanel(document, "segment"),
        MigrationPanel(document),
    ]

"""The findings of a validation, and a panel for each page of their detail."""

from dataclasses import replace
from functools import partial
from itertools import compress

from PySide6.QtCore import QModelIndex, Qt, Signal

from pdcal_gui.engine.errors import counted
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
from pdcal_gui.ui.panels.data.role_offer import RoleOffer
from pdcal_gui.ui.panels.data.table import DataPanel
from pdcal_gui.ui.panels.estimate_link import EstimateLink
from pdcal_gui.ui.panels.findings_view import FindingsView, failing_first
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
from pdcal_gui.ui.widgets.fold import Fold
from pdcal_gui.ui.widgets.table_view import TableView

_PURPOSES = {
    "ranking": "Tests how well the rating tells defaults from other obligors.",
    "grade": "Tests each grade's PD against its defaults.",
    "portfolio": "Tests all the PDs at once.",
    "time": "Tests the PDs in each period.",
    "stability": "Shows whether the obligors have shifted between the grades.",
    "segment": "Tests the PDs in each segment.",
    "migration": "Shows how obligors move between grades from one period to the next.",
}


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
        self.idle = Fold(tip="List them too, each with what it needs.")
        self._drawn: Validation | None = None
        self._unfolded = False  # and not yet scrolled to
        self.idle.toggled.connect(self._on_folded)
        self.set_content(VALIDATION, column(self.conclusion, self.notices, self.table, self.idle))

    def set_in_sight(self, in_sight: bool) -> None:
        super().set_in_sight(in_sight)
        self._geometry.watch(self, in_sight)

    def draw(self, value: Validation, results: Results) -> None:
        more = self._geometry.value.pages if self._geometry.value else ()
        listed = findings(self.runner.study, value, more)
        ranked = worst_first((*value.pages, *more))
        shown = [bool(check.light) or self.idle.isChecked() for check, _ in ranked]
        self._page_ids = [page.id for _, page in compress(ranked, shown)]
        idle = sum(not check.light for check, _ in ranked)
        self.idle.set_caption(f"{counted(idle, 'test')} cannot be applied to this data")
        self.idle.setVisible(idle > 0)
        self.conclusion.display(f"{listed.conclusion} Click a finding for its detail.", listed.tone)
        self.notices.display(" ".join(listed.notices), "yellow")
        self.table.show_table(listed.tables[0].where(shown).without("page"))
        # New findings start with the worst, and an opened fold shows what it has added.
        if self._unfolded or value is not self._drawn:
            first = self.table.cells.index((len(ranked) - idle) * self._unfolded, 0)
            self.table.updateGeometries()
            self.table.scrollTo(first, TableView.ScrollHint.PositionAtTop)
        self._drawn, self._unfolded = value, False

    def _on_folded(self, opened: bool) -> None:
        self._unfolded = opened
        self.show_results()

    def _on_chosen(self, index: QModelIndex) -> None:
        self.page_chosen.emit(self._page_ids[index.row()])


class PagePanel(FindingsPanel[Validation]):
    """One page of the validation, by its id."""

    def __init__(
        self, document: Document, page: str, controls: Item = None, table_share: int = 50
    ) -> None:
        super().__init__(document)
        self.page, self.title, self.purpose = page, PAGE_TITLES[page], _PURPOSES[page]
        self.set_view(VALIDATION, FindingsView(table_share=table_share), controls)

    def describe(self, value: Validation) -> Findings:
        return value.page(self.page)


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

    def describe(self, value: Validation) -> Findings:
        page = super().describe(value)
        lights, *others = page.tables
        grades = failing_first(replace(lights, rows=lights.rows[:-1]))  # the verdict stays last
        return replace(page, tables=(replace(lights, rows=grades.rows + lights.rows[-1:]), *others))


class OverTimePanel(PagePanel):
    def __init__(self, document: Document, data: DataPanel) -> None:
        tip = "Calibrate to the long-run default rate of the periods that the curve is fitted to."
        adopt = push_button("", tip, document.adopt_long_run)
        super().__init__(document, "time", row(RoleOffer(data, "period"), adopt, None))
        self.adopt = adopt

    def redraw(self) -> None:
        super().redraw()
        rate = self.document.offered_long_run
        self.adopt.setText(f"Make the long-run rate of {formatted(rate, 'percent')} the target PD")
        self.adopt.setVisible(rate is not None)


class MigrationPanel(PagePanel):
    def __init__(self, document: Document, data: DataPanel) -> None:
        start = ComboBox(partial(document.set, MIGRATION_FROM), MIGRATION_FROM.tip)
        start.setMinimumContentsLength(18)
        offers = RoleOffer(data, "period"), RoleOffer(data, "id")
        controls = row(labelled(MIGRATION_FROM.caption, start), *offers, None)
        super().__init__(document, "migration", controls)
        self.start = start

    def show_study(self) -> None:
        study = self.document.study
        second = study.second if study[ON_SECOND] else None
        names = [*second.sample.periods] if second else study.periods
        periods = with_blank(MIGRATION_FROM.blank.capitalize(), {name: name for name in names[:-1]})
        self.start.set_items(periods, study[MIGRATION_FROM])
        self.start.setEnabled(len(periods) > 1 or study[MIGRATION_FROM] is not None)


def page_panels(document: Document, data: DataPanel) -> list[PagePanel]:
    return [
        PagePanel(document, "ranking"),
        GradeTestsPanel(document),
        PagePanel(document, "portfolio"),
        OverTimePanel(document, data),
        PagePanel(document, "stability", row(RoleOffer(data, "period"), None)),
        PagePanel(document, "segment", row(RoleOffer(data, "segment"), None)),
        MigrationPanel(document, data),
    ]

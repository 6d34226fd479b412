"""The credit cycle, with the PDs of a chosen year and of a stress."""

from functools import partial

from pdcal_gui.study.analyses.cycle.analysis import AT_YEAR, CYCLE, PURPOSE, STRESS_YEARS
from pdcal_gui.study.analyses.cycle.results import Cycle
from pdcal_gui.study.model.settings import AUTOCORRELATION, CYCLE_CORRELATION
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.estimate_link import EstimateLink
from pdcal_gui.ui.panels.findings_view import FindingsView
from pdcal_gui.ui.panels.folding_form import FoldingForm
from pdcal_gui.ui.panels.panel import FindingsPanel
from pdcal_gui.ui.widgets.controls import (
    ComboBox,
    Message,
    column,
    label,
    labelled,
    row,
    with_blank,
)


class CyclePanel(FindingsPanel[Cycle]):
    title = CYCLE.title

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.mistake, shown = Message(), (STRESS_YEARS, CYCLE_CORRELATION, AUTOCORRELATION)
        self.form = FoldingForm(document, shown, self.mistake, across=True)
        self.year = ComboBox(partial(document.set, AT_YEAR), AT_YEAR.tip)
        self.adopt = EstimateLink(document, "in the tests and the margin for estimation error")
        fields = row(labelled(AT_YEAR.caption, self.year), self.form, None)
        about = label(PURPOSE, "muted", wrap=True)
        controls = column(about, fields, row(self.adopt, None), self.mistake)
        self.set_view(CYCLE, FindingsView(table_share=52), controls)

    def redraw(self) -> None:
        super().redraw()
        cycle, chosen = self.runner.value, self.document.study[AT_YEAR]
        periods = cycle.estimate.periods if cycle and cycle.estimate else ()
        names = {name: name for name in (*periods, chosen) if name}
        self.year.set_items(with_blank(AT_YEAR.blank.capitalize(), names), chosen)

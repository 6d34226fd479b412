"""The margin of conservatism on this sample, and the experiment on sample sizes."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QTabWidget

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.ranking.auc_variance import VARIANCES
from pdcal_gui.study.analyses import registry as analyses
from pdcal_gui.study.analyses.margin.layers import Experiment, Margins
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.compare.league import seed_field
from pdcal_gui.ui.panels.findings_view import FindingsView
from pdcal_gui.ui.panels.panel import FindingsPanel, Panel
from pdcal_gui.ui.widgets.controls import ComboBox, Field, Message, check_box, column, labelled, row
from pdcal_gui.ui.widgets.typed import typable, typed_number

_FIELDS = {
    "confidence": ("Confidence", "One-sided, for the AUC and the default rate alike."),
    "add_on_a": ("Add-on A", "For deficiencies in data and method, as a share of the PD."),
    "add_on_b": ("Add-on B", "For changes in lending or the market, as a share of the PD."),
}
_POPULATIONS = {False: "The paper's AUC and default rate", True: "This sample's AUC and rate"}


class _SamplePage(FindingsPanel[Margins]):
    title = "This sample"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        analysis = document.analysis(self, *analyses.MARGIN)
        self.set_view(analysis, FindingsView(table_share=56))


class _ExperimentPage(FindingsPanel[Experiment]):
    title = "By sample size"

    def __init__(self, document: Document, mistake: Message) -> None:
        super().__init__(document)
        self.population = ComboBox(lambda own: document.edit("experiment", own_experiment=own))
        self.population.setAccessibleName("Population of the experiment")
        self.population.setMinimumContentsLength(26)
        self.seed = seed_field(document, mistake)
        analysis = document.analysis(self, *analyses.SAMPLE_SIZE)
        top = row(self.population, labelled("Seed", self.seed), None)
        self.set_view(analysis, FindingsView(table_share=42), top)

    def show_study(self) -> None:
        self.population.set_items(_POPULATIONS, self.document.study.own_experiment)
        self.seed.show_value(str(self.document.study.contest.seed))


class MarginPanel(Panel):
    title = "Margin"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.mistake = Message()
        self.fields = {
            name: Field(partial(self._on_entered, name), self.mistake, tip, 7)
            for name, (_, tip) in _FIELDS.items()
        }
        self.variance = ComboBox(partial(self._set, "variance"), "The formula for the AUC's error.")
        self.variance.setMinimumContentsLength(14)
        tip = "Also raise the default rate to its upper confidence limit."
        self.upper_bound = check_box(
            "Bound the default rate", tip, partial(self._set, "upper_bound")
        )
        self.applied = check_box(
            "Apply the margin to the study's PDs",
            "The grades, the verdict and the exported PDs then include it.",
            lambda on: document.edit("margin", margin_applied=on),
        )
        self.sample, self.experiment = (
            _SamplePage(document),
            _ExperimentPage(document, self.mistake),
        )
        self.pages = QTabWidget(documentMode=True)
        self.pages.setCornerWidget(self.applied)
        for page in (self.sample, self.experiment):
            self.pages.addTab(page, page.title)
            page.failed.connect(self.failed)
        self.pages.currentChanged.connect(lambda: self.set_in_sight(self.in_sight))
        first, *add_ons = (labelled(_FIELDS[name][0], field) for name, field in self.fields.items())
        top = row(first, labelled("Variance", self.variance), self.upper_bound, *add_ons, None)
        self.setLayout(column(top, self.mistake, self.pages, stretch=self.pages, margin=4))

    def set_in_sight(self, in_sight: bool) -> None:
        super().set_in_sight(in_sight)
        for page in (self.sample, self.experiment):
            page.set_in_sight(in_sight and page is self.pages.currentWidget())

    def show_study(self) -> None:
        study = self.document.study
        for name, field in self.fields.items():
            field.show_value(typable(getattr(study.conservatism, name), True))
        self.variance.set_items(VARIANCES, study.conservatism.variance)
        self.upper_bound.setChecked(study.conservatism.upper_bound)
        self.applied.setChecked(study.margin_applied)

    def _on_entered(self, name: str, text: str) -> None:
        value = typed_number(text, True)
        if value is None and name == "confidence":
            raise InputError("The confidence level cannot be blank.")
        self._set(name, value or 0.0)

    def _set(self, name: str, value: Any) -> None:
        self.document.set_part("margin setting", "conservatism", **{name: value})

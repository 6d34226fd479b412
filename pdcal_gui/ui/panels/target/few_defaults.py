"""Bounds and Bayesian estimates for few defaults, each with a button that adopts it."""

from functools import partial

from pdcal_gui.engine.calibration.methods.pluto_tasche import PLUTO_TASCHE
from pdcal_gui.engine.errors import percent
from pdcal_gui.study.analyses.few_defaults import estimates, views
from pdcal_gui.study.analyses.few_defaults.analysis import FEW_DEFAULTS
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.cohorts import has_dates
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.findings_view import FindingsView
from pdcal_gui.ui.panels.folding_form import FoldingForm
from pdcal_gui.ui.panels.panel import FindingsPanel
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.widgets.controls import ElidedLabel, Message, column, label, push_button
from pdcal_gui.ui.widgets.flow import flow

_USUAL_CORRELATION = 0.12  # Pluto and Tasche's, and the lowest of Basel's for corporates
_NUMBERS = (
    settings.CONFIDENCE, settings.CORRELATION, settings.AUTOCORRELATION, settings.COHORT_YEARS,
    estimates.PRIOR_LIMIT,
)  # fmt: skip
_SWITCHES = settings.CORRELATED_YEARS, settings.SCALE_TO_BOUND, estimates.REPORTED


class FewDefaultsPanel(FindingsPanel[estimates.FewDefaults]):
    title = FEW_DEFAULTS.title

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.about, self.mistake = ElidedLabel("muted"), Message()
        self.about.setText(views.PURPOSE)
        self.form = FoldingForm(document, _NUMBERS, self.mistake, across=True, wraps=True)
        self.switches = SettingsForm(document, _SWITCHES, self.mistake, across=True)
        self.correlate = push_button(
            f"Allow for bad years, with a correlation of {percent(_USUAL_CORRELATION)}",
            "Independent defaults give bounds that are too low if obligors share bad years. This "
            "is the correlation of Pluto and Tasche's paper, and Basel's lowest for corporates.",
            partial(document.set, settings.CORRELATION, _USUAL_CORRELATION),
            "link",
        )
        self.form.add_link(settings.CORRELATION, self.correlate)
        tip = "Make Pluto–Tasche the method of all segments, so that each grade gets its bound."
        self.adopt_bounds = push_button("", tip, self._adopt_bounds)
        tip = (
            "Make this the target PD. If the defaults are too few to fit the present method, the "
            "grades get their bounds, scaled to this mean."
        )
        self.adopt = {
            key: push_button("", tip, partial(self._adopt, key)) for key in estimates.ESTIMATES
        }
        controls = column(
            self.about,
            self.form,
            flow(self.switches),
            flow(self.adopt_bounds, label("or as the target PD"), *self.adopt.values()),
            self.mistake,
        )
        self.set_view(FEW_DEFAULTS, FindingsView(table_share=62), controls)

    def show_study(self) -> None:
        study = self.document.study
        dated, cohort = bool(study.data and has_dates(study.data)), study[settings.COHORT_YEARS] > 1
        yearly = study[settings.CORRELATED_YEARS]
        # A setting that is in force stays in sight, so that it can be taken back.
        self.form.set_visible(settings.COHORT_YEARS, cohort or not dated)
        self.switches.set_visible(settings.CORRELATED_YEARS, (dated or yearly) and not cohort)
        always = study.method == PLUTO_TASCHE.id or bool(
            study.data and not study.data.sample.defaults
        )
        self.switches.set_visible(estimates.REPORTED, study[estimates.REPORTED] or not always)
        correlated = bool(study[settings.CORRELATION])
        self.form.set_visible(settings.AUTOCORRELATION, correlated and (cohort or yearly))
        self.correlate.setVisible(not correlated)

    def redraw(self) -> None:
        super().redraw()
        study, result = self.document.study, self.runner.current
        in_use = bool(result and estimates.uses_bounds(study))
        bounds = f"{'scaled ' * study[settings.SCALE_TO_BOUND]}bounds"
        self.adopt_bounds.setText(f"The {bounds} are in use" if in_use else f"Use the {bounds}")
        self.adopt_bounds.setEnabled(result is not None and not in_use)
        adopted = estimates.adopted_estimate(study, result) if result else None
        for key, name in views.estimate_names(study).items():
            pd = result.as_target(key) if result else None
            self.adopt[key].setText(f"{name}: {formatted(pd, 'percent')}" if pd else name)
            self.adopt[key].setEnabled(pd is not None and key != adopted)

    def _adopt_bounds(self) -> None:
        self.document.edit("adopt", estimates.adopting_bounds(self.document.study))

    def _adopt(self, key: str) -> None:
        if (result := self.runner.current) and (pd := result.as_target(key)):
            self.document.edit("adopt", estimates.adopting_estimate(self.document.study, pd))

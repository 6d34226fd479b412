"""The panel for choosing a method, its overlays and its targets, and for reading the fit."""

import math

from PySide6.QtGui import QResizeEvent

from pdcal_gui.engine.calibration.quantile_maps import EMPIRICAL
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.model import settings
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.calibrate.method_picker import MethodPicker
from pdcal_gui.ui.panels.folding_form import FoldingForm
from pdcal_gui.ui.panels.panel import Panel
from pdcal_gui.ui.widgets.controls import (
    Message,
    boxed,
    column,
    label,
    push_button,
    scrolling,
    tooltip,
)
from pdcal_gui.ui.widgets.fold import Fold
from pdcal_gui.ui.widgets.table_view import TableView

_SETTINGS = (
    settings.TARGET_PD, settings.TARGET_AR, settings.FLOOR, settings.QUANTILE_MAP, settings.TIES,
    settings.CONFIDENCE, settings.CORRELATION, settings.SCALE_TO_BOUND, settings.STEPWISE,
    settings.REFIT,
)  # fmt: skip


class MethodPanel(Panel):
    title = "Method"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.picker = MethodPicker(document)
        self.summary = label(role="muted", wrap=True)

        self.mistake, self.failures, self.notices = Message(), Message(), Message()
        self.form = FoldingForm(document, _SETTINGS, self.mistake)
        tip = "Make the long-run default rate the target PD. The Target workspace sets its period."
        self.long_run = push_button("", tip, document.adopt_long_run, "link")
        self.form.rows.insertRow(1, "", self.long_run)

        self.residuals, self.fits, self.parameters = (TableView(whole=True) for _ in range(3))
        self.parameters.horizontalHeader().hide()
        self.fit_heading, self.formula = label(role="heading"), label(role="muted", wrap=True)
        heading = label("Parameters", "heading")
        fit = self.fit_heading, self.residuals, self.fits
        self._details = boxed(column(*fit, heading, self.formula, self.parameters))
        tip = "How closely the curve matches the sample, its formula and its fitted numbers."
        self.fold = Fold("Fit and parameters", tip)
        self.fold.toggled.connect(self.show_results)
        messages = self.mistake, self.failures, self.notices
        parts = self.picker, self.form, *messages, self.summary, self.fold, self._details
        self.setLayout(column(scrolling(column(*parts, None, margin=6))))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.picker.fit_to(self.height())

    def show_study(self) -> None:
        study = self.document.study
        method, form = method_named(study.method), self.form
        self.summary.setText(f"{method.name}: {method.summary}")
        self.formula.setText(f"{method.formula}\nSource: {method.source}.")
        shown = [method_named(key) for key in (study.method, *study[settings.OVERLAYS])]
        free, mapped = any(each.free_ar for each in shown), any(each.in_x for each in shown)
        form[settings.TARGET_AR].setEnabled(free or study[settings.TARGET_AR] is not None)
        form.set_placeholder(settings.TARGET_AR, "The sample's" if free else "Set by the sample")
        form.set_visible(settings.QUANTILE_MAP, mapped)
        form.set_visible(settings.TIES, mapped and study.options.quantile_map == EMPIRICAL)
        form.set_visible(settings.REFIT, study[settings.TEST_FROM] is not None)
        for setting in (settings.CONFIDENCE, settings.CORRELATION, settings.SCALE_TO_BOUND):
            form.set_visible(setting, any(each.prudent for each in shown))

    def show_results(self) -> None:
        results, rate = self.document.results, self.document.offered_long_run
        self.form.set_placeholder(settings.TARGET_PD, views.blank_target(results))
        self.long_run.setText(f"Use the long-run {formatted(rate, 'percent')}")
        self.form.rows.setRowVisible(self.long_run, rate is not None)
        failures = results.failures.items() if results else ()
        self.failures.display("\n\n".join(f"{method_named(m).name}: {why}" for m, why in failures))
        chosen = results.calibrations.get(results.study.method) if results else None
        self.fold.setVisible(chosen is not None)
        self._details.setVisible(chosen is not None and self.fold.isChecked())
        self.notices.display("\n\n".join(results.curve_notices) if results else "", "yellow")
        if results and chosen:
            misfit = chosen.curve.misfit
            measured = f"Misfit {misfit:,.2f} (below 1 is close)"
            self.fit_heading.setText(measured if math.isfinite(misfit) else "Fit to the sample")
            self.fit_heading.setToolTip(tooltip(views.MISFIT_TIP))
            self.residuals.show_table(views.residual_table(results, chosen))
            self.fits.setVisible(len(results.calibrations) > 1)
            self.fits.show_table(views.fit_table(results))
            self.parameters.show_table(views.parameter_table(chosen))

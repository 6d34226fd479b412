"""Pick a method, overlay others, set the targets, and read the fit."""

import math

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QFormLayout

from pdcal_gui.engine.calibration.method import TIE_RULES, Options
from pdcal_gui.engine.calibration.quantile_maps import EMPIRICAL, QUANTILE_MAPS
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.analyses.validation.over_time import long_run
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.calibrate.method_picker import MethodPicker
from pdcal_gui.ui.panels.panel import Panel
from pdcal_gui.ui.widgets.controls import (
    ComboBox,
    Field,
    Message,
    boxed,
    column,
    label,
    push_button,
    scrolling,
    tooltip,
)
from pdcal_gui.ui.widgets.table_view import TableView
from pdcal_gui.ui.widgets.typed import typable, typed_fraction, typed_number


class MethodPanel(Panel):
    title = "Method"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.picker = MethodPicker(document)
        self.summary = label(role="muted", wrap=True)

        self.mistake, self.failures, self.notices = Message(), Message(), Message()
        self.target_pd = Field(self._on_target_pd, self.mistake, views.TARGET_TIP)
        tip = "Make the mean of the yearly default rates the target PD."
        self.long_run = push_button("", tip, document.adopt_long_run, "link")
        self.target_ar = Field(self._on_target_ar, self.mistake, "The AR that the curve implies.")
        self.floor = Field(self._on_floor, self.mistake, "No obligor gets a lower PD than this.")
        self.stepwise = QCheckBox("Stepwise LAR and RAR")
        self.stepwise.setToolTip(
            tooltip("The paper's sums in place of exact integrals. They are far off on few grades.")
        )
        self.stepwise.clicked.connect(self._on_stepwise)
        self.quantile_map = ComboBox(
            lambda key: document.set_option("quantile map", quantile_map=key),
            "How a score becomes a share of obligors, for the curves that are defined on shares.",
        )
        self.ties = ComboBox(
            lambda key: document.set_option("rule for ties", ties=key),
            "Obligors with one score span a range of quantiles. This says where their PD is read.",
        )
        tip = "Each PD is an upper confidence limit at this level."
        self.confidence = Field(self._on_confidence, self.mistake, tip)
        tip = "With 0, defaults are independent. A correlation raises the limits."
        self.correlation = Field(self._on_correlation, self.mistake, tip)
        self._form = form = QFormLayout(verticalSpacing=3)
        form.addRow("Target &PD", self.target_pd)
        form.addRow("", self.long_run)
        form.addRow("Target &AR", self.target_ar)
        form.addRow("PD fl&oor", self.floor)
        form.addRow("&Quantiles", self.quantile_map)
        form.addRow("&Ties", self.ties)
        form.addRow("&Confidence", self.confidence)
        form.addRow("Corre&lation", self.correlation)
        form.addRow(self.stepwise)

        self.residuals, self.fits, self.parameters = (TableView(whole=True) for _ in range(3))
        self.parameters.horizontalHeader().hide()
        self.fit_heading, self.formula = label(role="heading"), label(role="muted", wrap=True)
        heading = label("Parameters", "heading")
        self._details = boxed(
            column(
                self.fit_heading, self.residuals, self.fits, heading, self.formula, self.parameters
            )
        )
        messages = self.mistake, self.failures, self.notices
        content = column(self.picker, self.summary, form, *messages, self._details, None, margin=6)
        self.setLayout(column(scrolling(content)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.picker.fit_to(self.height())

    def show_study(self) -> None:
        study = self.document.study
        method, options = method_named(study.method), study.options
        self.summary.setText(f"{method.summary} {method.source}.")
        self.formula.setText(method.formula)
        rate = formatted(study.data.sample.default_rate, "percent") if study.data else ""
        usual = "Not scaled" if method.prudent else f"Observed {rate}"
        self.target_pd.show_value(typable(study.target_pd, True), usual)
        found = long_run(study.data.sample) if study.data else None
        self.long_run.setText(f"Use long-run {formatted(found.rate if found else None, 'percent')}")
        offered = found is not None and 0 < found.rate < 1 and found.rate != study.target_pd
        self._form.setRowVisible(self.long_run, offered)
        shown = [method_named(key) for key in (study.method, *study.overlays)]
        free = any(each.free_ar for each in shown)
        self.target_ar.setEnabled(free or options.target_ar is not None)
        hint = "The sample's" if free else "Set by the sample"
        self.target_ar.show_value(typable(options.target_ar, False), hint)
        self.floor.show_value(typable(options.floor or None, True), "None")
        self.stepwise.setChecked(options.stepwise)
        self.quantile_map.set_items(
            {k: m.name for k, m in QUANTILE_MAPS.items()}, options.quantile_map
        )
        mapped = any(each.in_x for each in shown)
        self._form.setRowVisible(self.quantile_map, mapped)
        self.ties.set_items(TIE_RULES, options.ties)
        self._form.setRowVisible(self.ties, mapped and options.quantile_map == EMPIRICAL)
        self.confidence.show_value(typable(options.confidence, True))
        self.correlation.show_value(typable(options.correlation or None, True), "None")
        for field in (self.confidence, self.correlation):
            self._form.setRowVisible(field, any(each.prudent for each in shown))

    def show_results(self) -> None:
        results = self.document.results
        failures = results.failures.items() if results else ()
        self.failures.display("\n\n".join(f"{method_named(m).name}: {why}" for m, why in failures))
        chosen = results.calibrations.get(results.study.method) if results else None
        self._details.setVisible(chosen is not None)
        self.notices.display("\n\n".join(results.curve_notices) if results else "", "yellow")
        if results and chosen:
            misfit = chosen.curve.misfit
            self.fit_heading.setText(f"Fit: F = {misfit:,.2f}" if math.isfinite(misfit) else "Fit")
            self.fit_heading.setToolTip(tooltip(views.MISFIT_TIP))
            self.residuals.show_table(views.residual_table(results, chosen))
            self.fits.setVisible(len(results.calibrations) > 1)
            self.fits.show_table(views.fit_table(results))
            self.parameters.show_table(views.parameter_table(chosen))

    def _on_target_pd(self, text: str) -> None:
        self.document.edit("target PD", target_pd=typed_fraction(text, True, "target PD"))

    def _on_target_ar(self, text: str) -> None:
        self.document.set_option("target AR", target_ar=typed_fraction(text, False, "target AR"))

    def _on_floor(self, text: str) -> None:
        floor = typed_number(text, True) and typed_fraction(text, True, "PD floor")
        self.document.set_option("PD floor", floor=floor or 0.0)

    def _on_confidence(self, text: str) -> None:
        level = typed_fraction(text, True, "confidence level") or Options.confidence
        self.document.set_option("confidence level", confidence=level)
        self.show_study()

    def _on_correlation(self, text: str) -> None:
        value = typed_number(text, True) and typed_fraction(text, True, "asset correlation")
        self.document.set_option("asset correlation", correlation=value or 0.0)

    def _on_stepwise(self) -> None:
        self.document.set_option("stepwise LAR and RAR", stepwise=self.stepwise.isChecked())

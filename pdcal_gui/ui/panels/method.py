"""Pick a method, overlay others, set the targets, and read the fit."""

from dataclasses import replace
from functools import partial

from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QCheckBox, QFormLayout, QGridLayout, QRadioButton

from pdcal_gui.engine.calibration.registry import method_named, methods
from pdcal_gui.engine.errors import InputError
from pdcal_gui.study import views
from pdcal_gui.study.tables import formatted
from pdcal_gui.ui import theme
from pdcal_gui.ui.panels.panel import Panel
from pdcal_gui.ui.session import Session
from pdcal_gui.ui.table_view import TableView
from pdcal_gui.ui.widgets import (
    Field,
    Message,
    boxed,
    column,
    label,
    scrolling,
    tooltip,
    typable,
    typed_number,
)


def _fraction(text: str, per_cent: bool, what: str) -> float | None:
    value = typed_number(text, per_cent)
    if value is not None and not 0 < value < 1:
        raise InputError(f"The {what} must be above 0 and below {'100%' if per_cent else '1'}.")
    return value


class MethodPanel(Panel):
    title = "Method"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.picks: dict[str, QRadioButton] = {}
        self.overlays: dict[str, QCheckBox] = {}
        picker = QGridLayout()
        picker.setVerticalSpacing(1)
        picker.addWidget(label("Calibrate with", "heading"), 0, 0)
        picker.addWidget(label("Overlay", "muted"), 0, 1)
        picker.setColumnStretch(0, 1)
        for i, method in enumerate(methods(), 1):
            pick = self.picks[method.id] = QRadioButton(method.name)
            pick.setToolTip(tooltip(f"{method.summary} {method.source}."))
            pick.clicked.connect(partial(self._on_picked, method.id))
            overlay = self.overlays[method.id] = QCheckBox()
            overlay.setAccessibleName(f"Overlay {method.name}")
            overlay.setToolTip(tooltip("Draw this method too, and compare its fit."))
            overlay.clicked.connect(partial(self._on_overlaid, method.id))
            picker.addWidget(pick, i, 0)
            picker.addWidget(overlay, i, 1)
        self.summary = label(role="muted", wrap=True)

        self.mistake, self.failures, self.notices = Message(), Message(), Message()
        self.target_pd = Field(self._on_target_pd, self.mistake, views.TARGET_TIP)
        self.target_ar = Field(self._on_target_ar, self.mistake, "The AR that the curve implies.")
        self.floor = Field(self._on_floor, self.mistake, "No obligor gets a lower PD than this.")
        self.stepwise = QCheckBox("Stepwise LAR and RAR")
        self.stepwise.setToolTip(
            tooltip("The paper's sums in place of exact integrals. They are far off on few grades.")
        )
        self.stepwise.clicked.connect(self._on_stepwise)
        form = QFormLayout(verticalSpacing=3)
        form.addRow("Target &PD", self.target_pd)
        form.addRow("Target &AR", self.target_ar)
        form.addRow("PD fl&oor", self.floor)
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
        content = column(picker, self.summary, form, *messages, self._details, None, margin=6)
        self.setLayout(column(scrolling(content)))

    def show_study(self) -> None:
        study = self.session.study
        method, options = method_named(study.method), study.options
        for key, pick in self.picks.items():
            pick.setChecked(key == study.method)
            swatch = QPixmap(16, 4)
            swatch.fill(theme.method_colour(key))
            self.overlays[key].setIcon(QIcon(swatch))
            self.overlays[key].setChecked(key in study.overlays)
        self.summary.setText(method.summary)
        self.formula.setText(method.formula)
        rate = formatted(study.data.sample.default_rate, "percent") if study.data else ""
        self.target_pd.show_value(typable(study.target_pd, True), f"Observed {rate}")
        free = any(method_named(key).free_ar for key in (study.method, *study.overlays))
        self.target_ar.setEnabled(free or options.target_ar is not None)
        hint = "The sample's" if free else "Set by the sample"
        self.target_ar.show_value(typable(options.target_ar, False), hint)
        self.floor.show_value(typable(options.floor or None, True), "None")
        self.stepwise.setChecked(options.stepwise)

    def show_results(self) -> None:
        results = self.session.results
        failures = results.failures.items() if results else ()
        self.failures.say("\n\n".join(f"{method_named(m).name}: {why}" for m, why in failures))
        chosen = results.calibrations.get(results.study.method) if results else None
        self._details.setVisible(chosen is not None)
        self.notices.say("\n\n".join(chosen.curve.notices) if chosen else "", "yellow")
        if results and chosen:
            self.fit_heading.setText(f"Fit: F = {chosen.curve.misfit:,.2f}")
            self.fit_heading.setToolTip(tooltip(views.MISFIT_TIP))
            self.residuals.show_table(views.residual_table(results, chosen))
            self.fits.setVisible(len(results.calibrations) > 1)
            self.fits.show_table(views.fit_table(results))
            self.parameters.show_table(views.parameter_table(chosen))

    def _on_picked(self, key: str, *_: object) -> None:
        self.session.edit("method", method=key)

    def _on_overlaid(self, key: str, *_: object) -> None:
        self.session.edit("overlay", overlays=self.session.study.overlays ^ {key})

    def _on_target_pd(self, text: str) -> None:
        self.session.edit("target PD", target_pd=_fraction(text, True, "target PD"))

    def _on_target_ar(self, text: str) -> None:
        self._set_option("target AR", target_ar=_fraction(text, False, "target AR"))

    def _on_floor(self, text: str) -> None:
        floor = typed_number(text, True) and _fraction(text, True, "PD floor")
        self._set_option("PD floor", floor=floor or 0.0)

    def _on_stepwise(self) -> None:
        self._set_option("stepwise LAR and RAR", stepwise=self.stepwise.isChecked())

    def _set_option(self, name: str, **change: float | bool | None) -> None:
        options = replace(self.session.study.options, **change)  # type: ignore[arg-type]
        self.session.edit(name, options=options)

"""The panel that sets the long-run rate's period, and adopts that rate or another target."""

from functools import partial

from PySide6.QtWidgets import QFormLayout

from pdcal_gui.engine.errors import counted, listing
from pdcal_gui.study.analyses.calibration.views import blank_target
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.cohorts import starts_of, years_of
from pdcal_gui.study.model.target import has_long_run
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.folding_form import FoldingForm
from pdcal_gui.ui.panels.panel import Panel
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.panels.target.outside import OutsideDialog
from pdcal_gui.ui.widgets.controls import (
    ComboBox,
    Message,
    boxed,
    check_box,
    column,
    label,
    push_button,
    scrolling,
    with_blank,
)
from pdcal_gui.ui.widgets.list_dialog import ask_to_tick

_HINTS = {
    "period": "A long-run rate needs a period column with several years.",
    "segment": "For a curve for each segment, choose a segment column in the Data workspace.",
}
_ENDS = settings.LONG_RUN_FROM, settings.LONG_RUN_TO
_PERIOD = settings.STARTING_MONTH, settings.BAD_SHARE, settings.WEIGH_BAD_YEARS
_CALIBRATION = settings.TARGET_PD, settings.TARGET_REASON, settings.LEVEL, settings.BY_SEGMENT


class TargetPanel(Panel):
    title = "Target PD"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.mistake, self.refusal = Message(), Message()
        self.ends = {each: ComboBox(partial(document.set, each), each.tip) for each in _ENDS}
        self.bad_years = push_button("", settings.BAD_YEARS.tip, self._ask_for_bad_years)
        self.outside_dialog = OutsideDialog(document, self)
        tip = "Add yearly default rates from elsewhere, for the years that the data lacks."
        self.outside = push_button("", tip, self.outside_dialog.show)
        self.period = FoldingForm(document, _PERIOD, self.mistake)
        for place, (setting, box) in enumerate(self.ends.items()):
            box.setAccessibleName(setting.label)
            self.period.rows.insertRow(place, setting.caption, box)
        self.period.rows.insertRow(2, "Bad years", self.bad_years)
        self.period.rows.insertRow(5, "Outside history", self.outside)

        self.adopt = check_box("", settings.LONG_RUN.tip, partial(document.set, settings.LONG_RUN))
        self.form = FoldingForm(document, _CALIBRATION, self.mistake)
        self.for_all = SettingsForm(document, (settings.TARGET_PD,), self.mistake)
        self.form.rows.insertRow(0, self.adopt)
        self.form.rows.insertRow(2, self.for_all)
        self._caption(self.for_all, "Target for all")
        self.form.set_placeholder(settings.TARGET_REASON, "Why not the long-run rate?")
        for form in (self.period, self.form):
            form.rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

        self._period = boxed(column(label("Period of the long-run rate", "heading"), self.period))
        self._hint, messages = label(role="muted", wrap=True), (self.mistake, self.refusal)
        parts = self._period, label("Target", "heading"), self.form, *messages, self._hint
        self.setLayout(column(scrolling(column(*parts, None, margin=6))))

    def show_study(self) -> None:
        study, segment = self.document.study, self.document.segment
        dated, data = has_long_run(study), study.data
        self.setEnabled(data is not None)
        # A setting that is in force stays in sight, so that it can be taken back.
        self._period.setVisible(dated)
        self.form.rows.setRowVisible(self.adopt, dated or study[settings.LONG_RUN])
        self.form.set_visible(settings.LEVEL, dated or study[settings.LEVEL] != "pooled")
        segmented = bool(data and data.roles.segment) or study[settings.BY_SEGMENT]
        self.form[settings.BY_SEGMENT].setEnabled(segmented)
        lacking = [name for name, has in (("period", dated), ("segment", segmented)) if not has]
        self._hint.setText(" ".join(_HINTS[name] for name in lacking))
        self.form.rows.setRowVisible(self.for_all, bool(segment and study[settings.TARGET_PD]))
        typed = study[settings.TARGET_PD] or (segment and study[settings.SEGMENT_TARGETS])
        self.form.set_visible(settings.TARGET_REASON, bool(typed or study[settings.TARGET_REASON]))
        self._caption(
            self.form, "Own target" if segment else "Or type one" if dated else "Target PD"
        )
        self.adopt.setChecked(study[settings.LONG_RUN])
        if data and dated:
            self._show_period(starts_of(data), bool(data.windows))

    def _show_period(self, starts: tuple[str, ...], overlapping: bool) -> None:
        study = self.document.study
        for setting, box in self.ends.items():
            names = {name: name for name in (*starts, study[setting]) if name}
            box.set_items(with_blank(setting.blank.capitalize(), names), study[setting])
        self.period.set_visible(settings.STARTING_MONTH, overlapping)
        self.period.set_visible(settings.WEIGH_BAD_YEARS, study[settings.BAD_SHARE] is not None)
        bad, outside = study[settings.BAD_YEARS], study[settings.OUTSIDE_RATES]
        years = counted(len(bad), "year") if len(bad) > 2 else listing(bad)
        self.bad_years.setText(f"{years}…".replace("&", "&&") if bad else "Mark them…")
        self.outside.setText(f"{counted(len(outside), 'year')}…" if outside else "Add one…")

    def show_results(self) -> None:
        results = self.document.results
        rate = results.long_run_rate if results else None
        text = f"the long-run rate of {formatted(rate, 'target')}" if rate else "the long-run rate"
        each = self.document.segment
        self.adopt.setText("Use each segment's long-run rate" if each else f"Use {text}")
        self.form.set_placeholder(settings.TARGET_PD, blank_target(results))
        self.refusal.display(results.failures.get(results.study.method, "") if results else "")

    def _caption(self, form: SettingsForm, text: str) -> None:
        form.rows.labelForField(form[settings.TARGET_PD]).setProperty("text", text)

    def _ask_for_bad_years(self) -> None:
        study = self.document.study
        marked, outside = study[settings.BAD_YEARS], dict(study[settings.OUTSIDE_RATES])
        years = tuple(sorted({*years_of(study.dataset), *outside, *marked}))
        title = "Tick the bad years, in which a downturn's defaults began"
        ask_to_tick(self, title, years, marked, partial(self.document.set, settings.BAD_YEARS))

"""Makes a master scale for a number of grades and limits on their size."""

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from pdcal_gui.engine.errors import InputError, PdcalError
from pdcal_gui.engine.grading.scale import MasterScale
from pdcal_gui.engine.grading.scale_design import DESIGNS, Design, design_scale
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.calibration.views import scale_summary
from pdcal_gui.study.model import settings
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.widgets.controls import ComboBox, LiveDialog, label, push_button
from pdcal_gui.ui.widgets.typed import typable, typed_number

_PURPOSES = {
    "geometric": "Bounds in equal ratios over the portfolio's PDs. Limits on size can move them.",
    "equal-count": "Grades of as nearly equal size as ties allow.",
    "best-separating": "The grades that keep the most of the AR (Gini) on this sample.",
}
_FIELDS = {
    "grades": "Number of &grades",
    "least_share": "&Smallest grade, of all obligors",
    "most_share": "&Largest grade, of all obligors",
    "first": "&First upper bound",
    "last": "Last &bound before 100%",
}


class Designer(LiveDialog):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent, "Design a master scale")
        self._document, self._worker = document, document.worker()
        self.kind = ComboBox(self._on_kind)
        self.purpose, self.summary = label(role="muted", wrap=True), label(wrap=True)
        for text in (self.purpose, self.summary):
            text.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self._form = QFormLayout()
        self._form.addRow("&Kind", self.kind)
        self._form.addRow(self.purpose)
        self.fields = {name: QLineEdit() for name in _FIELDS}
        for name, field in self.fields.items():
            field.setText(typable(getattr(Design, name), name != "grades"))
            field.setPlaceholderText("From the portfolio's PDs" * (name in ("first", "last")))
            field.returnPressed.connect(self._design)
            self._form.addRow(_FIELDS[name], field)
        self.apply = push_button("&Design", "Replace the scale (Enter).", self._design, "primary")
        self.set_content(self._form, self.summary, action=self.apply)
        self.setMinimumWidth(64 * self.fontMetrics().averageCharWidth())
        self._on_kind(Design.kind)
        document.results_changed.connect(self._show_summary)
        # A scale that is still being designed for another study must not be applied.
        document.study_changed.connect(self._worker.cancel_quietly)

    def setVisible(self, visible: bool) -> None:
        super().setVisible(visible)
        self._show_summary()

    def _show_summary(self) -> None:
        results = self._document.results if self.isVisible() else None
        self.summary.setText(scale_summary(results) if results and results.lights else "")

    def _on_kind(self, kind: str) -> None:
        self._kind = kind
        self.kind.set_items(DESIGNS, kind)
        self.purpose.setText(_PURPOSES[kind])
        for name in ("first", "last"):
            self._form.setRowVisible(self.fields[name], kind == "geometric")

    def _design(self) -> None:
        study = self._document.study
        try:
            design = self._entered_design()
        except PdcalError as error:
            self.mistake.display(str(error))
            return

        def work() -> MasterScale:
            return design_scale(study.fitted.sample, evaluate(study).complete()[0].curve, design)

        self.mistake.display("")
        self._worker.submit(work, self._set_scale, self.mistake.display)

    def _entered_design(self) -> Design:
        """Read the design from the form. A blank field takes its default."""
        shown = {name: field.text() for name, field in self.fields.items() if not field.isHidden()}
        numbers = {name: typed_number(text, name != "grades") for name, text in shown.items()}
        grades = numbers.pop("grades")
        if grades is None or not grades.is_integer():
            raise InputError("The number of grades must be a whole number.")
        given = {name: number for name, number in numbers.items() if number is not None}
        return Design(self._kind, int(grades), **given)

    def _set_scale(self, scale: MasterScale) -> None:
        self._document.edit("design scale", {settings.SCALE: scale})

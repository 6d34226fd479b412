"""The geometric score of chosen characteristics, beside a regression's or the bank's weights."""

from functools import partial

from PySide6.QtWidgets import QFormLayout, QMenu, QTabBar, QWidget

from pdcal_gui.engine.geometry.score import FORMS
from pdcal_gui.study.analyses.geometry.analysis import GEOMETRY
from pdcal_gui.study.analyses.geometry.benchmark import (
    INTERCEPT,
    LEVELLED,
    PAIR,
    WEIGHTS,
    WEIGHTS_HIGHER_IS,
)
from pdcal_gui.study.analyses.geometry.views import GeometryPages
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.panels.data.roles_form import ask_for_characteristics
from pdcal_gui.ui.panels.data.table import DataPanel
from pdcal_gui.ui.panels.findings_view import FindingsView
from pdcal_gui.ui.panels.panel import FindingsPanel
from pdcal_gui.ui.panels.settings_form import SettingsForm
from pdcal_gui.ui.widgets.controls import (
    ComboBox,
    Field,
    LiveDialog,
    Message,
    add_tick,
    boxed,
    column,
    label,
    labelled,
    menu_button,
    push_button,
    row,
    scrolling,
)
from pdcal_gui.ui.widgets.typed import typed_number

_TABS = {"weights": "Weights", "boundary": "Boundary", "populations": "Two populations"}


class GeometryPanel(FindingsPanel[GeometryPages]):
    title = GEOMETRY.title

    def __init__(self, document: Document, data: DataPanel) -> None:
        super().__init__(document)
        self._data = data
        tip = "Choose the numeric columns that the scorecard uses, such as financial ratios."
        self.characteristics = push_button("Characteristics…", tip, self._choose_characteristics)
        self.own = WeightsDialog(document, self)
        tip = "Set the bank's weights beside the geometric ones, in place of a regression's."
        self.edit_own = push_button("Own weights…", tip, self.own.show)
        tip = "Calibrate the geometric score in place of the file's own score."
        self.use = menu_button("Use as the score", tip, self._fill_use_menu)
        self.levelled = SettingsForm(document, (LEVELLED,), Message(), across=True)
        self.tabs, self.refusal = QTabBar(drawBase=False), Message()
        for name in _TABS.values():
            self.tabs.addTab(name)
        self.tabs.currentChanged.connect(self._on_tab_changed)
        self.axes = ComboBox(partial(self._on_axis, 0)), ComboBox(partial(self._on_axis, 1))
        self._pair = boxed(row(labelled("Across", self.axes[0]), labelled("Up", self.axes[1])))
        self._controls = boxed(row(self.characteristics, self.edit_own, self.use, self.levelled))
        top = column(row(self._controls, None), row(self.tabs, None, self._pair), self.refusal)
        self.set_view(GEOMETRY, FindingsView(), top)
        data.shown_changed.connect(self.show_study)

    def show_page(self, page: str) -> None:
        self.tabs.setCurrentIndex([*_TABS].index(page))

    def describe(self, value: GeometryPages) -> Findings:
        return value.pages[self.tabs.currentIndex()].findings

    def show_study(self) -> None:
        study, shown = self.document.study, self._data.shown
        names = study.data.roles.characteristics if study.data else ()
        self._controls.setEnabled(self._data.is_confirmed)
        self.refusal.display(shown.error if shown and self._data.is_confirmed else "")
        for control in (self.edit_own, self.use, self.levelled, self.tabs):
            control.setEnabled(bool(names))
        self._pair.setVisible(len(names) > 2 and self.tabs.currentIndex() > 0)
        self.own.show_study()

    def redraw(self) -> None:
        super().redraw()
        data = self.document.study.data
        names = {name: name for name in data.roles.characteristics} if data else {}
        plotted = (self.runner.value and self.runner.value.pair) or (None, None)
        for choice, name in zip(self.axes, plotted, strict=True):
            choice.set_items(names, name)

    def _on_tab_changed(self) -> None:
        self.show_study()
        self.show_results()

    def _on_axis(self, axis: int, name: str) -> None:
        pair = [choice.currentText() for choice in self.axes]
        pair[axis] = name
        self.document.set(PAIR, pair)

    def _choose_characteristics(self) -> None:
        assert self._data.shown
        ask_for_characteristics(
            self, self._data.shown, lambda names: self._data.change_roles(characteristics=names)
        )

    def _fill_use_menu(self, menu: QMenu) -> None:
        used = self.document.study.dataset.roles.form
        for form, name in FORMS.items():
            add_tick(menu, name, form == used, partial(self._data.change_roles, form=form))


class WeightsDialog(LiveDialog):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent, "The bank's own weights")
        self._document = document
        self.fields: dict[str, Field] = {}
        self.form = SettingsForm(document, (WEIGHTS_HIGHER_IS, INTERCEPT), self.mistake)
        self._weights = QFormLayout()
        tip = "Remove these weights, and compare with a logistic regression instead."
        clear = push_button("Clear", tip, partial(document.set, WEIGHTS, ()))
        self.set_content(scrolling(column(self._weights)), self.form, action=clear)

    def show_study(self) -> None:
        study = self._document.study
        names = study.data.roles.characteristics if study.data else ()
        if names != tuple(self.fields):
            while self._weights.rowCount():
                self._weights.removeRow(0)
            self.fields = {n: Field(partial(self._on_weight, n), self.mistake) for n in names}
            for name, field in self.fields.items():
                self._weights.addRow(label(name), field)
        given = dict(study[WEIGHTS])
        for name, field in self.fields.items():
            field.show_value(f"{given[name]:.12g}" if name in given else "")

    def _on_weight(self, name: str, text: str) -> None:
        weights = {**dict(self._document.study[WEIGHTS]), name: typed_number(text, False)}
        self._document.set(WEIGHTS, [pair for pair in weights.items() if pair[1] is not None])

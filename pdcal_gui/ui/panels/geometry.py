"""The geometric score of chosen characteristics, beside a regression's or the bank's weights."""

from functools import partial

from PySide6.QtWidgets import QFormLayout, QMenu, QTabBar, QWidget

from pdcal_gui.engine.geometry.score import FORMS
from pdcal_gui.study.findings import Findings
from pdcal_gui.study.geometry import views
from pdcal_gui.study.geometry.views import Pages
from pdcal_gui.ui.analysis import Analysis
from pdcal_gui.ui.findings_view import FindingsView
from pdcal_gui.ui.panels.data import DataPanel
from pdcal_gui.ui.panels.panel import FindingsPanel
from pdcal_gui.ui.panels.roles_form import DIRECTIONS, ask_for_characteristics
from pdcal_gui.ui.session import Session
from pdcal_gui.ui.typed import typed_number
from pdcal_gui.ui.widgets import (
    Choice,
    Field,
    LiveDialog,
    Message,
    add_tick,
    boxed,
    check_box,
    column,
    label,
    labelled,
    menu_button,
    push_button,
    row,
    scrolling,
)

_TABS = {views.TITLE: "Weights", views.BOUNDARY: "Boundary", views.POPULATIONS: "Two populations"}


class GeometryPanel(FindingsPanel[Pages]):
    title = "Geometry"

    def __init__(self, session: Session, data: DataPanel, analysis: Analysis[Pages]) -> None:
        super().__init__(session)
        self._data = data
        self.characteristics = push_button("Characteristics…", "Numeric columns.", self._ask)
        self.own = WeightsDialog(session, self)
        tip = "Set the bank's weights beside the geometric ones, in place of a regression's."
        self.edit_own = push_button("Own weights…", tip, self.own.show)
        self.use = menu_button("Use as the score", "Calibrate the geometric score.", self._offer)
        self.levelled = check_box(
            "Level the PDs",
            "Shift the score so that its PDs average to the bank's.",
            lambda on: session.set_part("levelling", "benchmark", levelled=on),
        )
        self.tabs, self.refusal = QTabBar(drawBase=False), Message()
        for name in _TABS.values():
            self.tabs.addTab(name)
        self.tabs.currentChanged.connect(self._on_turned)
        self.axes = Choice(partial(self._on_axis, 0)), Choice(partial(self._on_axis, 1))
        self._pair = boxed(row(labelled("Across", self.axes[0]), labelled("Up", self.axes[1])))
        self._controls = boxed(row(self.characteristics, self.edit_own, self.use, self.levelled))
        top = column(row(self._controls, None), row(self.tabs, None, self._pair), self.refusal)
        self.set_view(analysis, FindingsView(), top)
        data.shown_changed.connect(self.show_study)

    def turn_to(self, title: str) -> None:
        self.tabs.setCurrentIndex([*_TABS].index(title))

    def describe(self, value: Pages) -> Findings:
        return value[self.tabs.currentIndex()].findings

    def show_study(self) -> None:
        study, shown = self.session.study, self._data.shown
        names = study.data.roles.characteristics if study.data else ()
        self._controls.setEnabled(self._data.settled)
        self.refusal.say(shown.error if shown and self._data.settled else "")
        for control in (self.edit_own, self.use, self.levelled, self.tabs):
            control.setEnabled(bool(names))
        self.levelled.setChecked(study.benchmark.levelled)
        self._pair.setVisible(len(names) > 2 and self.tabs.currentIndex() > 0)
        self.own.show_study()

    def redraw(self) -> None:
        super().redraw()
        data = self.session.study.data
        names = {name: name for name in data.roles.characteristics} if data else {}
        charts = self.analysis.value[1].findings.charts if self.analysis.value else ()
        plotted = (charts[0].x.label, charts[0].y.label) if charts else (None, None)
        for choice, name in zip(self.axes, plotted, strict=True):
            choice.offer(names, name)

    def _on_turned(self) -> None:
        self.show_study()
        self.show_results()

    def _on_axis(self, axis: int, name: str) -> None:
        pair = [choice.currentText() for choice in self.axes]
        pair[axis] = name
        self.session.set_part("plotted characteristics", "benchmark", pair=tuple(pair))

    def _ask(self) -> None:
        assert self._data.shown
        ask_for_characteristics(
            self, self._data.shown, lambda names: self._data.change_roles(characteristics=names)
        )

    def _offer(self, menu: QMenu) -> None:
        used = self.session.study.dataset.roles.form
        for form, name in FORMS.items():
            add_tick(menu, name, form == used, partial(self._data.change_roles, form=form))


class WeightsDialog(LiveDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent, "The bank's own weights")
        self._session = session
        self.fields: dict[str, Field] = {}
        self.direction = Choice(
            lambda way: self._set(higher_is=way), "Of the score that they give."
        )
        tip = "Only if the weights give log-odds. Their PDs are then compared too."
        self.intercept = Field(
            lambda text: self._set(intercept=typed_number(text, False)), self.mistake, tip
        )
        self._weights, form = QFormLayout(), QFormLayout()
        form.addRow("Direction", self.direction)
        form.addRow("Intercept", self.intercept)
        clear = push_button("Clear", "Compare with a regression.", partial(self._set, weights=()))
        self.set_content(scrolling(column(self._weights)), form, action=clear)

    def show_study(self) -> None:
        study = self._session.study
        names, settings = study.data.roles.characteristics if study.data else (), study.benchmark
        if names != tuple(self.fields):
            while self._weights.rowCount():
                self._weights.removeRow(0)
            self.fields = {n: Field(partial(self._on_weight, n), self.mistake) for n in names}
            for name, field in self.fields.items():
                self._weights.addRow(label(name), field)
        given = dict(settings.weights)
        for name, field in self.fields.items():
            field.show_value(f"{given[name]:.12g}" if name in given else "")
        self.direction.offer(DIRECTIONS, settings.higher_is)
        self.intercept.show_value(
            "" if settings.intercept is None else f"{settings.intercept:.12g}"
        )

    def _on_weight(self, name: str, text: str) -> None:
        weights = {**dict(self._session.study.benchmark.weights), name: typed_number(text, False)}
        self._set(weights=tuple(pair for pair in weights.items() if pair[1] is not None))

    def _set(self, **changes: object) -> None:
        self._session.set_part("own weights", "benchmark", **changes)

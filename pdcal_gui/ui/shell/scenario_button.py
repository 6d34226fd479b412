"""The button in the headline strip that names the scenario, with the menu that manages them."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QInputDialog, QMenu, QPushButton

from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.study.model.study import MOST_SCENARIOS, Study
from pdcal_gui.ui.document.document import Document
from pdcal_gui.ui.widgets.controls import add_tick, finish_typing, set_menu, tooltip

_NAME_LETTERS = 14


class ScenarioButton(QPushButton):
    comparison_requested = Signal()
    failed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.setObjectName("scenario")
        self.setAccessibleName("Scenario")
        set_menu(self, self._fill_menu)
        document.study_changed.connect(self._show_study)

    def _show_study(self) -> None:
        study, metrics = self._document.study, self.fontMetrics()
        name, room = study.scenario.name, _NAME_LETTERS * metrics.averageCharWidth()
        short = metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, room)
        self.setText(f"Scenario: {short}".replace("&", "&&"))
        about = "A scenario is one set of settings for this data. Copy it to try others beside it."
        self.setToolTip(tooltip(f"{name}. {about}"))
        self.setEnabled(study.data is not None)

    def _fill_menu(self, menu: QMenu) -> None:
        finish_typing()  # or a half-typed value would land in the next scenario
        study = self._document.study
        for place, scenario in enumerate(study.scenarios):
            switch = partial(self._change, "switch scenario", partial(Study.at, place=place))
            add_tick(menu, scenario.name, place == study.current, switch)
        menu.addSeparator()
        has_room, several = len(study.scenarios) < MOST_SCENARIOS, len(study.scenarios) > 1
        copy = partial(self._change, "copy scenario", Study.copy_scenario)
        for text, slot, enabled in (
            ("&Copy this scenario", copy, has_room),
            ("&Add a new one", partial(self._change, "add scenario", Study.add_scenario), has_room),
            ("&Rename…", self._ask_for_name, True),
            ("&Delete", partial(self._change, "delete scenario", Study.delete_scenario), several),
            ("Show them &side by side", self.comparison_requested.emit, True),
        ):
            action = menu.addAction(text)
            action.setEnabled(enabled)
            action.triggered.connect(lambda _=False, slot=slot: slot())

    def _change(self, step: str, change: Callable[[Study], Study]) -> None:
        try:
            self._document.record(step, change(self._document.study))
        except PdcalError as error:
            self.failed.emit(str(error))

    def _ask_for_name(self) -> None:
        dialog = QInputDialog(self.window())
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle("Rename the scenario")
        dialog.setLabelText("Name")
        dialog.setTextValue(self._document.study.scenario.name)
        dialog.textValueSelected.connect(
            lambda name: self._change("rename scenario", lambda study: study.rename_scenario(name))
        )
        dialog.open()

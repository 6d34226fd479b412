"""The menus. Each action is declared here once, and is bound by whoever can carry it out."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from pdcal_gui.engine.data.demos import DEMO_NAMES
from pdcal_gui.ui.document.recovery import Unsaved
from pdcal_gui.ui.widgets.theme import THEMES

WORKSPACES = {
    "data": "Data",
    "target": "Target",
    "calibrate": "Calibrate",
    "compare": "Compare",
    "validate": "Validate",
    "committee": "Committee",
}
# Each entry is an id, a text and its keys. An id that ends in / is a submenu, and () a separator.
_MENUS: dict[str, list[tuple[str, ...]]] = {
    "&File": [
        ("open", "&Open…", "Ctrl+O"),
        ("recent/", "Open &recent"),
        ("demos/", "Open &demo"),
        ("paste", "Open cells &copied from Excel", "Ctrl+Shift+V"),
        ("reload", "Re&load the source", "Ctrl+R"),
        (),
        ("save", "&Save study", "Ctrl+S"),
        ("save-as", "Save study &as…", "F12"),
        (),
        ("export", "&Export workbook…", "Ctrl+E"),
        ("export-with-rows", "Export workbook &with every row…"),
        ("report", "Write re&port…", "Ctrl+P"),
        (),
        ("exit", "E&xit", "Ctrl+Q"),
    ],
    "&Edit": [
        ("undo", "&Undo", "Ctrl+Z"),
        ("redo", "&Redo", "Ctrl+Y", "Ctrl+Shift+Z"),
        (),
        ("recalculate", "&Calculate again", "F9"),
        ("stop", "&Stop", "Esc"),
    ],
    "Appl&y": [
        ("save-rows", "Save &every row with its PD…"),
        ("score", "Score a &new file…"),
        ("score-with-curve", "Score a file with a &saved curve…"),
        (),
        ("save-curve", "Save the &curve as JSON…"),
        ("copy-formula", "Copy the cut-offs as an E&xcel formula"),
        ("copy-sql", "Copy the cut-offs as S&QL"),
        ("copy-pd-formula", "Copy the assigned PD as an Excel &formula"),
        ("copy-pd-sql", "Copy the &assigned PD as SQL"),
    ],
    "&View": [
        *((k, f"{name} workspace", f"F{i}") for i, (k, name) in enumerate(WORKSPACES.items(), 3)),
        ("present", "&Present full screen", "F11"),
        (),
        *((f"{key}/", f"{name} panels") for key, name in WORKSPACES.items()),
        (),
        ("reset-layout", "&Reset layout"),
        ("themes/", "&Theme"),
    ],
    "&Help": [
        ("manual", "&Manual", "F1"),
        ("tutorial", "&Tutorial"),
        ("self-test", "&Self-test"),
        ("diagnostics", "Copy &diagnostics"),
        ("about", "&About PDCal"),
    ],
}


class Menus(QObject):
    """The window's `actions` and `submenus` by id. An action is disabled until it is bound."""

    file_chosen = Signal(object)
    demo_chosen = Signal(str)
    theme_chosen = Signal(str)

    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        self._window, self._conditions = window, dict[QAction, Callable[[], object]]()
        self.actions, self.submenus = dict[str, QAction](), dict[str, QMenu]()
        for title, entries in _MENUS.items():
            menu = window.menuBar().addMenu(title)
            for entry in entries:
                if not entry:
                    menu.addSeparator()
                elif entry[0].endswith("/"):
                    self.submenus[entry[0][:-1]] = menu.addMenu(entry[1])
                else:
                    self.actions[entry[0]] = self.add(menu, entry[1], None, *entry[2:])
        self.actions["export"].setToolTip("Save every result in one workbook (Ctrl+E)")
        for key, name in DEMO_NAMES.items():
            self.add(self.submenus["demos"], name, partial(self.demo_chosen.emit, key))
        self.themes, group = dict[str, QAction](), QActionGroup(window)
        for name in THEMES:
            chosen = partial(self.theme_chosen.emit, name)
            self.themes[name] = self.add(self.submenus["themes"], f"&{name.capitalize()}", chosen)
            group.addAction(self.themes[name]).setCheckable(True)

    def add(self, menu: QMenu, text: str, slot: Callable[[], object] | None, *keys: str) -> QAction:
        action = menu.addAction(text)
        action.setEnabled(slot is not None)
        if slot:
            action.triggered.connect(lambda: slot())
        if keys:
            action.setShortcuts([QKeySequence(key) for key in keys])
            self._window.addAction(action)  # so that it works while the menus are hidden
        return action

    def bind(
        self, key: str, slot: Callable[[], object], when: Callable[[], object] = lambda: True
    ) -> None:
        """Give an action its work, and the condition under which it is enabled."""
        action = self.actions[key]
        action.triggered.connect(lambda: slot())
        action.setEnabled(bool(when()))
        self._conditions[action] = when

    def refresh(self) -> None:
        for action, condition in self._conditions.items():
            action.setEnabled(bool(condition()))

    def show_recent(self, paths: list[Path], unsaved: list[Unsaved]) -> None:
        (menu := self.submenus["recent"]).clear()
        entries = [(p.name, p) for p in paths] + [(f"Unsaved: {u.label}", u.path) for u in unsaved]
        for text, path in entries:
            self.add(menu, text.replace("&", "&&"), partial(self.file_chosen.emit, path))
        menu.setEnabled(bool(entries))

"""The window's actions, each declared once with its place, keys and condition."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from pdcal_gui.engine.synthetic import DEMOS
from pdcal_gui.study.dataset import Source
from pdcal_gui.ui.theme import THEMES

if TYPE_CHECKING:
    from pdcal_gui.ui.window import MainWindow


def _add(menu: QMenu, text: str, slot: Callable[[], object], *keys: str) -> QAction:
    action = menu.addAction(text)
    action.setShortcuts([QKeySequence(key) for key in keys])
    action.triggered.connect(lambda: slot())
    return action


class Menus:
    def __init__(self, window: "MainWindow") -> None:
        self._window, session, workspace = window, window.session, window.calibrate
        bar = window.menuBar()

        file = bar.addMenu("&File")
        _add(file, "&Open…", workspace.data.ask_to_open, "Ctrl+O")
        self._recent = file.addMenu("Open &recent")
        demos = file.addMenu("Open &demo")
        for key, demo in DEMOS.items():
            _add(demos, demo.name, partial(window.open, Source(demo=key)))
        file.addSeparator()
        self.export = _add(file, "&Export workbook…", window.ask_to_export, "Ctrl+E", "Ctrl+S")
        self.export.setToolTip("Save every result in one workbook (Ctrl+E)")
        file.addSeparator()
        _add(file, "E&xit", window.close, "Ctrl+Q")

        edit = bar.addMenu("&Edit")
        self.undo = _add(edit, "&Undo", window.undo, "Ctrl+Z")
        self.redo = _add(edit, "&Redo", session.redo, "Ctrl+Y", "Ctrl+Shift+Z")
        edit.addSeparator()
        self._recalculate = _add(edit, "&Calculate again", session.recalculate, "F9")
        self._cancel = _add(edit, "&Stop", session.cancel, "Esc")

        view = bar.addMenu("&View")
        for function, space in enumerate(window.workspaces, 5):
            _add(view, f"{space.title} workspace", partial(window.switch_to, space), f"F{function}")
        view.addSeparator()
        for modifiers, space in zip(("Ctrl", "Ctrl+Shift", "Alt"), window.workspaces, strict=False):
            panels = view.addMenu(f"{space.title} panels")
            for number, panel in enumerate(space.docks, 1):
                _add(
                    panels, panel.title, partial(window.go_to, panel), f"{modifiers}+{number % 10}"
                )
        view.addSeparator()
        _add(view, "&Reset layout", lambda: window.workspace.arrange())
        themes, group = view.addMenu("&Theme"), QActionGroup(window)
        self.themes = {
            name: _add(themes, f"&{name.capitalize()}", partial(window.set_theme, name))
            for name in THEMES
        }
        for action in self.themes.values():
            action.setCheckable(True)
            group.addAction(action)

        _add(bar.addMenu("&Help"), "&About PDCal", window.show_about)

    def refresh(self) -> None:
        session, results = self._window.session, self._window.session.results
        for action, verb, label in (
            (self.undo, "&Undo", session.history.undo_label),
            (self.redo, "&Redo", session.history.redo_label),
        ):
            action.setText(f"{verb} {label or ''}".strip())
            action.setEnabled(label is not None)
        self.export.setEnabled(bool(results and (results.lights or session.findings())))
        self._recalculate.setEnabled(session.study.data is not None)
        self._cancel.setEnabled(session.busy)

    def show_recent(self) -> None:
        self._recent.clear()
        for path in self._window.preferences.recent:
            _add(
                self._recent, path.name.replace("&", "&&"), partial(self._window.open, Source(path))
            )
        self._recent.setEnabled(not self._recent.isEmpty())

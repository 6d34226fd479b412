"""The window's actions, each declared once with its place, keys and condition."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from pdcal_gui.engine.data.demos import DEMO_TITLES
from pdcal_gui.ui.document.recovery import Unsaved
from pdcal_gui.ui.widgets.theme import THEMES

if TYPE_CHECKING:
    from pdcal_gui.ui.shell.study_view import StudyView
    from pdcal_gui.ui.shell.window import MainWindow

Condition = Callable[["StudyView"], object]

_WORKSPACES = "Calibrate", "Compare", "Validate", "Committee"


def _has_data(study_view: "StudyView") -> object:
    return study_view.document.study.data


def _has_file(study_view: "StudyView") -> object:
    return study_view.document.study.data and study_view.document.study.dataset.source.path


def _has_curve(study_view: "StudyView") -> object:
    return study_view.document.results and study_view.document.results.lights


def _has_results(study_view: "StudyView") -> object:
    return _has_curve(study_view) or (
        study_view.document.results and study_view.document.findings()
    )


class Menus:
    def __init__(self, window: "MainWindow") -> None:
        self._window, self._conditions = window, dict[QAction, Condition]()
        add, on_desk, bar = self._add, self._add_on_desk, window.menuBar()

        file = bar.addMenu("&File")
        add(file, "&Open…", window.ask_to_open, "Ctrl+O")
        self._recent = file.addMenu("Open &recent")
        demos = file.addMenu("Open &demo")
        for key, (name, _) in DEMO_TITLES.items():
            add(demos, name, partial(window.open_demo, key))
        add(file, "Open cells &copied from Excel", window.paste, "Ctrl+Shift+V")
        on_desk(file, "Re&load the source", lambda d: d.reload(), _has_file, "Ctrl+R")
        file.addSeparator()
        on_desk(file, "&Save study", lambda d: d.files.save(), _has_data, "Ctrl+S")
        on_desk(file, "Save study &as…", lambda d: d.files.ask_to_save(), _has_data, "F12")
        file.addSeparator()
        self.export = on_desk(
            file, "&Export workbook…", lambda d: d.outputs.ask_to_export(), _has_results, "Ctrl+E"
        )
        self.export.setToolTip("Save every result in one workbook (Ctrl+E)")
        on_desk(
            file,
            "Export workbook &with every row…",
            lambda d: d.outputs.ask_to_export(True),
            _has_curve,
        )
        on_desk(
            file, "Write re&port…", lambda d: d.outputs.ask_for_report(".pdf"), _has_data, "Ctrl+P"
        )
        file.addSeparator()
        add(file, "E&xit", window.close, "Ctrl+Q")

        edit = bar.addMenu("&Edit")
        self.undo = on_desk(
            edit, "&Undo", lambda d: d.undo(), lambda d: d.document.history.undo_label, "Ctrl+Z"
        )
        self.redo = on_desk(
            edit,
            "&Redo",
            lambda d: d.document.redo(),
            lambda d: d.document.history.redo_label,
            "Ctrl+Y",
            "Ctrl+Shift+Z",
        )
        edit.addSeparator()
        on_desk(edit, "&Calculate again", lambda d: d.document.recalculate(), _has_data, "F9")
        on_desk(
            edit,
            "&Stop",
            lambda d: d.document.cancel(),
            lambda d: d.document.busy and not d.presenting,
            "Esc",
        )

        use = bar.addMenu("Appl&y")
        on_desk(
            use, "Save &every row with its PD…", lambda d: d.outputs.ask_for_own_rows(), _has_curve
        )
        on_desk(use, "Score a &new file…", lambda d: d.outputs.ask_to_score(), _has_curve)
        on_desk(use, "Score a file with a &saved curve…", lambda d: d.outputs.ask_for_curve(), bool)
        use.addSeparator()
        on_desk(
            use, "Save the &curve as JSON…", lambda d: d.outputs.ask_to_save_curve(), _has_curve
        )
        on_desk(
            use,
            "Copy the cut-offs as an E&xcel formula",
            lambda d: d.outputs.copy_formula(),
            _has_curve,
        )
        on_desk(use, "Copy the cut-offs as S&QL", lambda d: d.outputs.copy_sql(), _has_curve)

        view = bar.addMenu("&View")
        for i, title in enumerate(_WORKSPACES):
            on_desk(view, f"{title} workspace", partial(_switch, i), _has_data, f"F{5 + i}")
        on_desk(
            view, "&Present full screen", lambda d: d.present(not d.presenting), _has_data, "F11"
        )
        view.addSeparator()
        self._panels = [view.addMenu(f"{title} panels") for title in _WORKSPACES]
        view.addSeparator()
        on_desk(view, "&Reset layout", lambda d: d.workspace.arrange(), lambda d: not d.presenting)
        themes, group = view.addMenu("&Theme"), QActionGroup(window)
        self.themes = {
            name: add(themes, f"&{name.capitalize()}", partial(window.set_theme, name))
            for name in THEMES
        }
        for action in self.themes.values():
            action.setCheckable(True)
            group.addAction(action)

        help_ = bar.addMenu("&Help")
        add(help_, "&Manual", window.show_manual, "F1")
        add(help_, "&Tutorial", partial(window.show_manual, "tutorial.md"))
        add(help_, "Copy &diagnostics", window.copy_diagnostics)
        add(help_, "&About PDCal", window.show_about)

    def build_study_view(self, study_view: "StudyView") -> None:
        self._window.menuBar().setCornerWidget(study_view.tabs)
        study_view.tabs.hide()
        keys = "Ctrl", "Ctrl+Shift", "Alt", "Alt+Shift"
        for menu, space, modifiers in zip(self._panels, study_view.workspaces, keys, strict=True):
            for number, panel in enumerate(space.docks, 1):
                self._add(
                    menu,
                    panel.title,
                    partial(study_view.go_to, panel),
                    f"{modifiers}+{number % 10}",
                )

    def refresh(self, study_view: "StudyView") -> None:
        history = study_view.document.history
        self.undo.setText(f"&Undo {history.undo_label or ''}".strip())
        self.redo.setText(f"&Redo {history.redo_label or ''}".strip())
        for action, condition in self._conditions.items():
            action.setEnabled(bool(condition(study_view)))

    def show_recent(self, paths: list[Path], unsaved: list[Unsaved]) -> None:
        self._recent.clear()
        entries = [(p.name, p) for p in paths] + [(f"Unsaved: {u.label}", u.path) for u in unsaved]
        for text, path in entries:
            self._add(self._recent, text.replace("&", "&&"), partial(self._window.open_file, path))
        self._recent.setEnabled(bool(entries))

    def _add(self, menu: QMenu, text: str, slot: Callable[[], object], *keys: str) -> QAction:
        action = menu.addAction(text)
        action.triggered.connect(lambda: slot())
        if keys:
            action.setShortcuts([QKeySequence(key) for key in keys])
            self._window.addAction(action)  # so that it works while the menus are hidden
        return action

    def _add_on_desk(
        self, menu: QMenu, text: str, slot: Condition, condition: Condition, *keys: str
    ) -> QAction:
        action = self._add(menu, text, lambda: slot(self._window.study_view), *keys)
        action.setEnabled(False)
        self._conditions[action] = condition
        return action


def _switch(number: int, study_view: "StudyView") -> None:
    study_view.switch_to(study_view.workspaces[number])

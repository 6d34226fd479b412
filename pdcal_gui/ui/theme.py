"""The light and dark themes."""

import json
from itertools import cycle
from pathlib import Path
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from pdcal_gui.engine.calibration.method import PRECISION
from pdcal_gui.engine.calibration.registry import methods
from pdcal_gui.study.study import Study

# A wheel has the folder inside the package, and a checkout has it beside.
_PACKAGE = Path(__file__).parents[1]
RESOURCES = next(p for p in (_PACKAGE / "resources", _PACKAGE.parent / "resources") if p.is_dir())
THEMES = ("system", "light", "dark")

_ROLES = {
    "window": ("Window", "Button"),
    "base": ("Base", "ToolTipBase"),
    "stripe": ("AlternateBase",),
    "text": ("WindowText", "Text", "ButtonText", "ToolTipText"),
    "muted": ("PlaceholderText",),
    "accent": ("Highlight", "Link", "Accent"),
    "on_accent": ("HighlightedText",),
}

_colours: dict[str, str] = {}


def apply(name: str) -> None:
    if name not in THEMES[1:]:
        dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        name = "dark" if dark else "light"
    wanted = json.loads((RESOURCES / "themes" / f"{name}.json").read_text("utf-8"))
    if wanted == _colours:
        return
    _colours.update(wanted)
    palette = QPalette(colour("window"))
    for token, roles in _ROLES.items():
        for role in (QPalette.ColorRole[role] for role in roles):
            palette.setColor(role, colour(token))
            if token == "text":
                faded = colour("muted")
                faded.setAlpha(170)
                palette.setColor(QPalette.ColorGroup.Disabled, role, faded)
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    application.setStyleSheet("")
    application.setStyle("Fusion")
    application.setPalette(palette)
    sheet = Template((RESOURCES / "themes" / "style.qss").read_text("utf-8"))
    application.setStyleSheet(sheet.substitute(_colours, icons=(RESOURCES / "icons").as_posix()))


def colour(token: str) -> QColor:
    return QColor(_colours[token])


def method_colours(study: Study) -> dict[str, QColor]:
    """A precision method keeps its colour. The others that are shown take those left over."""
    shown = {study.method, *study.overlays}
    ids = [m.id for m in methods() if m.group == PRECISION or m.id in shown]
    series = [token for token in _colours if token.startswith("series_")]
    return {key: colour(token) for key, token in zip(ids, cycle(series))}

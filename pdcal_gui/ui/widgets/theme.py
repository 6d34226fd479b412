"""The light and dark themes."""

from collections.abc import Iterator
from contextlib import contextmanager
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from pdcal_gui.files.resources import RESOURCES, colours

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
    wanted = colours(name)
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
    application = _application()
    application.setStyleSheet("")
    application.setStyle("Fusion")
    application.setPalette(palette)
    sheet = Template((RESOURCES / "themes" / "style.qss").read_text("utf-8"))
    application.setStyleSheet(sheet.substitute(_colours, icons=(RESOURCES / "icons").as_posix()))


@contextmanager
def deferred() -> Iterator[None]:
    """Put off the style sheet while many widgets are built.

    Under a style sheet, Qt styles a widget again each time that an ancestor is given a parent.
    """
    application = _application()
    sheet = application.styleSheet()
    application.setStyleSheet("")
    try:
        yield
    finally:
        application.setStyleSheet(sheet)


def colour(token: str) -> QColor:
    return QColor(_colours[token])


def _application() -> QApplication:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    return application

"""The preferences that the window remembers from one start to the next."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings

_MOST_RECENT = 6


class Preferences:
    def __init__(self, settings: QSettings) -> None:
        self._settings, self.folder = settings, Path(settings.fileName()).parent

    @property
    def theme(self) -> str:
        return str(self._settings.value("theme", "system"))

    @property
    def recent(self) -> list[Path]:
        names = str(self._settings.value("recent", ""))
        return [Path(name) for name in names.splitlines()]

    def state(self, key: str) -> QByteArray | None:
        value = self._settings.value(key)
        return value if isinstance(value, QByteArray) else None

    def store(self, key: str, value: str | QByteArray | None) -> None:
        if value is not None:
            self._settings.setValue(key, value)

    def add_recent(self, path: Path) -> None:
        paths = list(dict.fromkeys([path.absolute(), *self.recent]))[:_MOST_RECENT]
        self.store("recent", "\n".join(map(str, paths)))

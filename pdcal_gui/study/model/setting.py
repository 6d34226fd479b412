"""The declaration of one setting, from which every interface to it is built."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pdcal_gui.engine.errors import InputError
from pdcal_gui.study.display.tables import Figure
from pdcal_gui.study.model.kinds import SettingKind

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Setting(Generic[T]):
    """One thing that the analyst can choose.

    Attributes:
        id: Its key in stored files and its keyword in Python. With hyphens, it is its flag.
        label: Its name in the workbook, in messages and among a scenario's differences.
        tip: What it is for, as a tooltip and as the flag's help.
        blank: What leaving it blank means. Without this it cannot be None.
        caption: A shorter label, for its place in the window.
        flag: Whether the command line has a flag for it.
        per_portfolio: Whether it is reset when other data is opened, as it would mislead there.
    """

    id: str
    label: str
    kind: SettingKind
    default: T
    tip: str = ""
    blank: str = ""
    caption: str = ""
    flag: bool = True
    per_portfolio: bool = False

    def checked(self, value: Any) -> Any:
        """The value in its usual form. One that cannot be used raises `InputError`."""
        if value is not None:
            return self.kind.checked(value, self.label)
        if self.default not in (None, (), "") and not self.blank:
            raise InputError(f"{self.label} cannot be blank.")
        return self.default if self.default in ((), "") else None

    def figure(self, value: T) -> Figure:
        """The value as it stands in a table, under this setting's label."""
        shown = Figure("", None) if value is None else self.kind.figure(value)
        return shown._replace(label=self.label)

    def text(self, value: T) -> str:
        """The value in words, or else what the blank means."""
        return self.figure(value).text or self.blank or "none"

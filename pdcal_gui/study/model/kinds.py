"""The kinds of value that a setting can have. Each checks a value and says how it is shown."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, ClassVar

from pdcal_gui.engine.errors import InputError, look_up
from pdcal_gui.engine.grading.scale import MasterScale
from pdcal_gui.study.display.tables import Figure, formatted


class SettingKind:
    """What all kinds do. `stored_as` is the value's type in a study file.

    A value that is `typable` can be read back from a workbook's cell.
    """

    stored_as: ClassVar[Any] = str
    typable: ClassVar[bool] = True

    def checked(self, value: Any, label: str) -> Any:
        """The value in its usual form. One that cannot be used raises `InputError`."""
        return value

    def figure(self, value: Any) -> Figure:
        """The value as it stands in a table."""
        return Figure("", value)


def _number(value: object, label: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) < 1e100:
        raise InputError(f"{label} must be a number, not '{value}'.")
    return float(value)


@dataclass(frozen=True)
class Number(SettingKind):
    """A number. A `fraction` lies between 0 and 1, and `check` raises for any other limit."""

    per_cent: bool = False
    fraction: bool = False
    check: Callable[[float], object] = lambda _: None
    stored_as = float

    def checked(self, value: Any, label: str) -> float:
        self.check(number := _number(value, label))
        return number

    def figure(self, value: Any) -> Figure:
        return Figure("", value, "target" if self.per_cent else "number")


@dataclass(frozen=True)
class Whole(SettingKind):
    """A whole number within limits."""

    least: int = 0
    most: int = 10**6
    stored_as = int

    def checked(self, value: Any, label: str) -> int:
        if (number := _number(value, label)) % 1 or not self.least <= number <= self.most:
            most = f"{self.most:,}" if self.most > 9999 else self.most
            raise InputError(f"{label} must be a whole number from {self.least} to {most}.")
        return int(number)

    def figure(self, value: Any) -> Figure:
        return Figure("", value, "count")


class Switch(SettingKind):
    """Yes or no."""

    stored_as = bool

    def checked(self, value: Any, label: str) -> bool:
        if value not in (True, False):
            raise InputError(f"{label} must be Yes or No, not '{value}'.")
        return bool(value)

    def figure(self, value: Any) -> Figure:
        return Figure("", "Yes" if value else "No")


@dataclass(frozen=True)
class Text(SettingKind):
    """Free text, or a name from the data such as a column's."""

    longest: int = 20_000
    aliases: Mapping[str, str] = field(default_factory=dict)

    def checked(self, value: Any, label: str) -> str:
        if not isinstance(value, str | Integral) or len(text := str(value)) > self.longest:
            raise InputError(f"{label} must be text of up to {self.longest:,} characters.")
        return self.aliases.get(text, text)


class PeriodName(Text):
    """One of the data's periods. Such a setting is reset when its period is gone."""


@dataclass(frozen=True)
class Choice(SettingKind):
    """One of the `options`, which map ids to labels. `noun` names an option in messages.

    `former` maps ids to the labels of earlier versions, which their workbooks still hold.
    """

    options: Mapping[str, str]
    noun: str
    aliases: Mapping[str, str] = field(default_factory=dict)
    former: Mapping[str, str] = field(default_factory=dict)

    def checked(self, value: Any, label: str) -> str:
        key = self.aliases.get(value, value) if isinstance(value, str) else value
        look_up(self.options, key, self.noun)
        return key

    def figure(self, value: Any) -> Figure:
        return Figure("", self.options[value])


@dataclass(frozen=True)
class Several(SettingKind):
    """A list of values. Its flag `repeats` for each, or takes them between commas."""

    item: Choice | Text = field(default_factory=Text)
    repeats: bool = False
    stored_as = tuple[str, ...]

    def checked(self, value: Any, label: str) -> tuple[str, ...]:
        items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        texts = (f"{item:.15g}" if isinstance(item, float) else item for item in items)
        checked = tuple(self.item.checked(text, label) for text in texts)
        return tuple(dict.fromkeys(checked)) if isinstance(self.item, Choice) else checked

    def figure(self, value: Any) -> Figure:
        return Figure("", "; ".join(self.item.figure(item).text for item in value) or None)


@dataclass(frozen=True)
class Range(SettingKind):
    """A low and a high number within limits."""

    least: float
    most: float
    stored_as = tuple[float, float]

    def checked(self, value: Any, label: str) -> tuple[float, ...]:
        ends = tuple(_number(end, label) for end in value) if isinstance(value, Iterable) else ()
        if len(ends) != 2 or not self.least <= ends[0] < ends[1] <= self.most + 1e-12:
            limits = f"from {self.least:g} to {self.most:g}"
            raise InputError(f"{label} takes a low and a high value, {limits}.")
        return ends

    def figure(self, value: Any) -> Figure:
        return Figure("", "; ".join(f"{end:.15g}" for end in value))


class Weights(SettingKind):
    """A number for each of some columns."""

    stored_as, typable = tuple[tuple[str, float], ...], False

    def checked(self, value: Any, label: str) -> tuple[tuple[str, float], ...]:
        return tuple((name, _number(each, "A weight")) for name, each in dict(value).items())

    def figure(self, value: Any) -> Figure:
        return Figure("", "; ".join(f"{n}: {formatted(w, 'number')}" for n, w in value) or None)


@dataclass(frozen=True)
class NamedRates(SettingKind):
    """A rate for each of some years or segments, which is typed as name=rate."""

    rate: Number
    name: Text | Whole = field(default_factory=Text)
    stored_as = tuple[tuple[str, float], ...]

    def checked(self, value: Any, label: str) -> tuple[tuple[str, float], ...]:
        try:
            pairs = [(n, rate) for n, rate in (value.items() if hasattr(value, "items") else value)]
        except (TypeError, ValueError):
            raise InputError(f"{label} takes pairs of a name and a rate, as name=2%.") from None
        rates: dict[str, float] = {}
        for name, rate in pairs:
            counted = isinstance(self.name, Whole) and str(name).isdecimal()
            key = str(self.name.checked(int(name) if counted else name, f"{label}: '{name}'"))
            if key in rates:
                raise InputError(f"{label} has two rates for {key}.")
            rates[key] = self.rate.checked(rate, f"{label}: the rate for {key}")
        return tuple(sorted(rates.items()))

    def figure(self, value: Any) -> Figure:
        return Figure("", "; ".join(f"{n}: {formatted(r, 'target')}" for n, r in value) or None)


class Scale(SettingKind):
    """A master scale."""

    stored_as, typable = MasterScale, False

    def checked(self, value: Any, label: str) -> MasterScale:
        if not isinstance(value, MasterScale):
            raise InputError(f"{label} must be a preset's name, a file or a MasterScale.")
        return value

    def figure(self, value: Any) -> Figure:
        return Figure("", f"{value.name} (drawn from data)" if value.from_data else value.name)


class Scales(SettingKind):
    """A list of master scales."""

    stored_as, typable = tuple[MasterScale, ...], False

    def checked(self, value: Any, label: str) -> tuple[MasterScale, ...]:
        return tuple(Scale().checked(scale, label) for scale in value)

    def figure(self, value: Any) -> Figure:
        return Figure("", "; ".join(Scale().figure(scale).text for scale in value) or None)

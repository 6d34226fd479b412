"""Errors whose messages are written for analysts, and the helpers that word them."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import TypeVar

T = TypeVar("T")


class PdcalError(Exception):
    """The base of the errors that the user can put right. The message names the cause."""


class InputError(PdcalError):
    """Raised when the data, a scale or a setting cannot be used."""


class FitError(PdcalError):
    """Raised when a method cannot fit this sample."""


class NotApplicable(PdcalError):
    """Raised when a test does not apply to this sample."""


def listing(items: Iterable[object], most: int = 8, total: int | None = None) -> str:
    """The first few items for a message: `1, 2, 3 and 40 more`."""
    texts = [str(item) for item in items]
    shown = texts[: most + (len(texts) == most + 1 and total is None)]  # "1 more" saves nothing
    more = (len(texts) if total is None else total) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more > 0 else "")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def labelled(noun: str, names: Iterable[object], most: int = 6) -> str:
    """A noun with names, which could be taken for counts: `grade 15`, or `grades 3, 8 and 9`."""
    texts = [str(name) for name in names]
    if 1 < len(texts) <= most:
        return f"{noun}s {', '.join(texts[:-1])} and {texts[-1]}"
    return f"{noun}{'s' * (len(texts) > 1)} {listing(texts, most)}"


def percent(fraction: float) -> str:
    return f"{fraction * 100:.4g}%"


def look_up(entries: Mapping[str, T], key: str, what: str) -> T:
    """Return a registry's entry, or raise an error that lists the choices."""
    if not isinstance(key, str) or key not in entries:
        raise InputError(f"There is no {what} '{key}'. Choose from: {', '.join(entries)}.")
    return entries[key]


def require_fraction(value: object, what: str) -> None:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(
            f"{what} must lie between 0 and 1, such as 0.05 for 5%, but it is {value}."
        )


def require_confidence(level: float) -> None:
    require_fraction(level, "The confidence level")
    if not 0.5 <= level <= 0.99999:
        raise InputError(f"The confidence level must be from 50% to 99.999%, not {percent(level)}.")

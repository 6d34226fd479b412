"""Parses the numbers that are typed into fields, and formats numbers for them."""

import re

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.reading.numbers import parse_typed


def typed_number(text: str, per_cent: bool) -> float | None:
    """Parse a number with either decimal mark. With `per_cent`, 5 and 5% both give 0.05."""
    text = text.strip()
    if not text:
        return None
    unit = "%" if per_cent and not text.endswith("%") else ""
    value = parse_typed(text + unit)
    if value is None:
        raise InputError(f"'{text}' is not a number.")
    return value


def typed_whole(text: str) -> int:
    """Parse a whole number, with or without thousands separators."""
    if not re.fullmatch(r"\d{1,12}|\d{1,3}([ ,.']\d{3}){1,3}", text.strip(), re.ASCII):
        raise InputError("Enter a whole number.")
    return int(re.sub(r"\D", "", text))


def typable(value: float | None, per_cent: bool) -> str:
    return "" if value is None else f"{value * 100:.6g}%" if per_cent else f"{value:.6g}"

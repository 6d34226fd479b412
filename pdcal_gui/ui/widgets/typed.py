"""Parses the numbers that are typed into fields, and formats numbers for them."""

import re

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.reading.numbers import parse_number, parse_typed
from pdcal_gui.ui.widgets.number_format import decimal_mark, localised_number


def typed_number(text: str, per_cent: bool) -> float | None:
    """Parse a number with either decimal mark. With `per_cent`, 5 and 5% both give 0.05.

    Only a number such as 1,234 reads in two ways. It follows the regional settings, unless it is a
    percentage, which is never in the thousands.
    """
    text = text.strip()
    if not text:
        return None
    if per_cent or text.endswith("%"):
        value = parse_typed(f"{text.removesuffix('%')}%")
    else:
        value = parse_number(text, decimal_mark())
    if value is None:
        raise InputError(f"'{text}' is not a number.")
    return value


def typed_whole(text: str) -> int:
    """Parse a whole number, with or without thousands separators."""
    if not re.fullmatch(r"[0-9]{1,12}|[0-9]{1,3}([\s,.'’][0-9]{3}){1,3}", text.strip()):
        raise InputError("Enter a whole number.")
    return int(re.sub(r"\D", "", text))


def typable(value: float | None, per_cent: bool) -> str:
    if value is None:
        return ""
    return localised_number(f"{value * 100:.6g}%" if per_cent else f"{value:.6g}")

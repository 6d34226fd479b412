"""Writes numbers with the marks of the user's regional settings.

The layers below the window write 1,234.5. Their text is converted once, where a widget takes it.
"""

import re
from collections.abc import Iterable
from typing import Literal

from PySide6.QtCore import QLocale

# Not part of a word, a path, a file name, a version or a date such as 31.12.2024.
_NUMBER = (
    r"(?<![\w/\\])(?<!\w[.,])(?<!arXiv )(?<!section )"
    r"(?:[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?|\d+\.\d+)"
    r"(?=e[+-]\d|(?![\w/\\]|[.,]\w))"
)
_QUOTED = r"(?<!\w)'[^'\n]*'(?!\w)"
_HAS_MARK = re.compile(r"\d[.,]\d")

_names: dict[str, list[str]] = {}
_pattern = re.compile(f"{_QUOTED}|(?P<number>{_NUMBER})")


def decimal_mark() -> Literal[".", ","]:
    return "," if QLocale().decimalPoint() == "," else "."


def keep_as_written(owner: str, names: Iterable[str]) -> None:
    """Leave these texts alone, such as the grade 1.10. They replace the owner's earlier ones."""
    global _pattern
    marked = [name for name in dict.fromkeys(names) if _HAS_MARK.search(name)]
    if marked != _names.get(owner, []):
        _names[owner] = marked
        every = sorted({name for own in _names.values() for name in own}, key=len, reverse=True)
        kept = (rf"(?<![\w.,]){re.escape(name)}(?![\w%]|[.,]\d)" for name in every)
        _pattern = re.compile("|".join((*kept, _QUOTED, f"(?P<number>{_NUMBER})")))


def localised(text: str) -> str:
    """Convert the numbers in a sentence. Quoted text and the user's names stay as they are."""
    if not _HAS_MARK.search(text):
        return text
    return _pattern.sub(lambda each: localised_number(each[0]) if each["number"] else each[0], text)


def localised_number(text: str) -> str:
    """Convert text that holds nothing but numbers."""
    if "," not in text:
        return text.replace(".", decimal_mark())
    # A locale with marks of its own script gets the standard ones, as the digits stay Latin.
    locale = QLocale()
    group = locale.groupSeparator() if locale.decimalPoint() in ".," else ","
    return text.translate({ord(","): group, ord("."): decimal_mark()})

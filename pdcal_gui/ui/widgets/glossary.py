"""The manual's glossary, from which tooltips explain the terms of a label."""

import re
from functools import cache, lru_cache

from pdcal_gui.files.resources import shipped

_MOST_TERMS = 3
# These are in nearly every sentence, so they are explained only where they stand alone.
_EVERYDAY = {"pd", "default", "grade", "obligor", "score", "period", "segment", "scenario", "study"}


@cache
def _entries() -> dict[str, tuple[str, str]]:
    """Each name of a term, with the term's heading and its meaning."""
    lines = (shipped("docs") / "glossary.md").read_text("utf-8").splitlines()
    rows = [line.strip("| ").split(" | ") for line in lines if line.startswith("| ")][1:]
    return {name: (names, meaning) for names, meaning in rows for name in names.split(", ")}


@cache
def _terms() -> tuple[list[str], re.Pattern[str]]:
    """The names, longest first, and a pattern with a group for each. Abbreviations keep case."""
    names = sorted(_entries(), key=len, reverse=True)
    groups = (
        f"({'' if n.isupper() else '(?i:'}{re.escape(n)}{'' if n.isupper() else ')'})"
        for n in names
    )
    return names, re.compile(rf"(?<![\w-])(?:{'|'.join(groups)})s?(?![\w-])")


@lru_cache(2000)
def definitions(text: str) -> tuple[tuple[str, str], ...]:
    """The heading and the meaning of the first few terms in a text."""
    names, pattern = _terms()
    used = ((names[(each.lastindex or 0) - 1], each[0]) for each in pattern.finditer(text))
    entries = (
        _entries()[name] for name, form in used if form == text or name.casefold() not in _EVERYDAY
    )
    return tuple(dict.fromkeys(entries))[:_MOST_TERMS]

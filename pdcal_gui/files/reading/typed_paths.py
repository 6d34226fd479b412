"""Economic paths from the text of a flag or a cell, and back."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.reading.numbers import parse_typed
from pdcal_gui.study.model.economic_paths import EconomicPath

_FIELD = r"\s*(?:name|weight|z)\s*="


def parse_paths(entries: Iterable[Any]) -> list[Any]:
    """Paths from lines such as "name=Adverse; weight=30%; z=-2 -1". Other entries are kept."""
    parsed: list[Any] = []
    for entry in entries:
        if isinstance(entry, str):
            parsed += map(_path, filter(str.strip, entry.splitlines()))
        else:
            parsed.append(entry)
    return parsed


def paths_as_typed(paths: Iterable[EconomicPath]) -> str:
    return "\n".join(
        f"name={p.name}; weight={Decimal(repr(p.weight)).scaleb(2):f}%; z={p.factors}"
        for p in paths
    )


def parse_factors(text: str, decimal: str = ".") -> tuple[float, ...]:
    """Each year's z. Spaces or semicolons part them, and so do commas that are no decimal marks."""
    text = text.strip()
    one_comma = re.fullmatch(r"[^\s;.,]+,\d+", text)
    if one_comma and decimal == ",":
        text = text.replace(",", ".")
    elif one_comma:
        raise InputError(
            f"The z '{text}' could be one year or two. Write '{text.replace(',', '.')}' for one, "
            f"or '{text.replace(',', ' ')}' for two."
        )
    spaced = re.search(r"[\s;]", text) and "." not in text
    pieces = re.split(r"(?:[\s;]|,(?!\d))+" if spaced else r"[\s;,]+", text)
    factors = []
    for piece in filter(None, pieces):
        if (z := parse_typed(piece)) is None or "%" in piece:
            raise InputError(f"'{piece}' is no z. Give a number for each year, such as -2 -1 0.5.")
        factors.append(z)
    return tuple(factors)


def _path(line: str) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for piece in re.split(rf"(?i);(?={_FIELD})", line.strip().removesuffix(";")):
        key, _, value = (part.strip() for part in piece.partition("="))
        if key.casefold() in fields:
            raise InputError(f"A path has its {key} twice. Give each path its own flag or line.")
        fields[key.casefold()] = value
    if "weight" in fields and (weight := parse_typed(fields["weight"])) is not None:
        fields["weight"] = weight
    return fields | ({"z": parse_factors(fields["z"])} if "z" in fields else {})

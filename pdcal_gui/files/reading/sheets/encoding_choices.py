"""The encodings in which a text file could be meant, each with words by which to tell."""

from contextlib import suppress

import polars as pl

from pdcal_gui.files.reading.sheets.encodings import ENCODINGS
from pdcal_gui.files.reading.sheets.sheet import Sheet

_MOST_CELLS, _CELLS_SHOWN, _LETTERS_SHOWN = 2000, 2, 24


def encoding_choices(sheet: Sheet) -> dict[str, str]:
    """The encodings that can read the sheet by their labels, likeliest first. Unicode has none."""
    if not sheet.encoding or _is_unicode(sheet.encoding):
        return {}
    cells = [cell.encode(sheet.encoding, "ignore") for cell in _foreign_cells(sheet)]
    if not cells:
        return {}
    likely = sheet.encoding, *sheet.other_encodings
    readings = {each: [cell.decode(each, "replace") for cell in cells] for each in likely}
    for encoding in (each for each in ENCODINGS if not (each in likely or _is_unicode(each))):
        with suppress(UnicodeError):
            readings[encoding] = [cell.decode(encoding) for cell in cells]

    def differences(place: int) -> tuple[int, int]:
        texts = {encoding: reading[place] for encoding, reading in readings.items()}
        return len({texts[encoding] for encoding in likely}), len({*texts.values()})

    telling = sorted(range(len(cells)), key=differences, reverse=True)[:_CELLS_SHOWN]
    choices = {}
    for encoding, reading in readings.items():
        words = ", ".join(_around_foreign_letter(reading[place]) for place in telling)
        choices[f"{words}  –  {ENCODINGS.get(encoding, encoding)}"] = encoding
    return choices


def _is_unicode(encoding: str) -> bool:
    return encoding.startswith(("utf", "ascii"))


def _foreign_cells(sheet: Sheet) -> list[str]:
    """The first distinct cells that are not plain ASCII."""
    cells: dict[str, None] = {}
    for piece in sheet.pieces():
        for column in piece.select(pl.col(pl.String)).collect():
            foreign = column.filter(column.str.contains(r"[^\x00-\x7f]"))
            cells |= dict.fromkeys(foreign.head(_MOST_CELLS))
        if len(cells) >= _MOST_CELLS:
            break
    return [*cells]


def _around_foreign_letter(text: str) -> str:
    first = next((place for place, letter in enumerate(text) if not letter.isascii()), 0)
    start = max(min(first - _LETTERS_SHOWN // 2, len(text) - _LETTERS_SHOWN), 0)
    return text[start : start + _LETTERS_SHOWN].strip()

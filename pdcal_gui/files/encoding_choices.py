"""The encodings in which a text file could be meant, each with words by which to tell."""

import re
from contextlib import suppress
from itertools import islice

from pdcal_gui.files.disk import Contents, blocks
from pdcal_gui.files.reading.table import InputTable
from pdcal_gui.files.reading.text_reader import CODE_PAGES

ENCODINGS = dict(zip(CODE_PAGES, ("Western", "Central European", "Cyrillic"), strict=False))

_MOST_CELLS, _CELLS_SHOWN, _LETTERS_SHOWN = 2000, 2, 24


def encoding_choices(table: InputTable) -> dict[str, str]:
    """The encodings that can read the table by their labels, likeliest first. Unicode has none."""
    sheet = table.sheet
    if not sheet.encoding or sheet.encoding.startswith(("utf", "ascii")):
        return {}
    cells, likely = _foreign_cells(table.contents), (sheet.encoding, *sheet.other_encodings)
    readings: dict[str, list[str]] = {}
    for encoding in dict.fromkeys((*likely, *ENCODINGS)):
        with suppress(UnicodeError):
            readings[encoding] = [cell.decode(encoding) for cell in cells]

    def differences(place: int) -> tuple[int, int]:
        texts = {encoding: reading[place] for encoding, reading in readings.items()}
        return len({texts.get(encoding) for encoding in likely}), len({*texts.values()})

    telling = sorted(range(len(cells)), key=differences, reverse=True)[:_CELLS_SHOWN]
    choices = {}
    for encoding, reading in readings.items():
        words = ", ".join(_around_foreign_letter(reading[place]) for place in telling)
        choices[f"{words}  –  {ENCODINGS.get(encoding, encoding)}"] = encoding
    return choices


def _foreign_cells(contents: Contents) -> list[bytes]:
    """The first distinct cells that are not plain ASCII."""
    with contents.open() as file:
        pieces = (block + file.readline() for block in blocks(file))
        cells = (
            cell
            for piece in pieces
            if not piece.isascii()
            for cell in re.split(rb'[\r\n\t,;"]', piece)  # none of which is part of a wide letter
            if not cell.isascii()
        )
        return [*dict.fromkeys(islice(cells, _MOST_CELLS))]


def _around_foreign_letter(text: str) -> str:
    first = next((place for place, letter in enumerate(text) if not letter.isascii()), 0)
    start = max(min(first - _LETTERS_SHOWN // 2, len(text) - _LETTERS_SHOWN), 0)
    return text[start : start + _LETTERS_SHOWN].strip()

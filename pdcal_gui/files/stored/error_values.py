"""Error values in the cells that PDCal reads back, where taking one for a blank would mislead."""

import re

from pdcal_gui.files.reading.vocabulary import ERROR_VALUE


def is_error(cell: object) -> bool:
    """Whether a cell holds an error value such as #REF!. A grade or a title may well be #1."""
    if not isinstance(cell, str):
        return False
    ends_like_one = cell.endswith(("!", "?")) or cell in ("#N/A", "#NV", "#NB", "#GETTING_DATA")
    return bool((ends_like_one and re.match(ERROR_VALUE, cell)) or re.fullmatch(r"Err:\d+", cell))

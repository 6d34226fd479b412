"""The limits on a file's size. They are checked before it is read, and in little memory."""

import numpy as np

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.disk import Contents, blocks

MOST_ROWS = 200_000_000
MOST_COLUMNS = 16_384
MOST_CELLS = 100_000_000
MOST_UNPACKED = 4 << 30
LONGEST_LINE = 1 << 22
END_BYTES = 1 << 16


def require_size(name: str, rows: int = 0, columns: int = 0, unpacked: int = 0) -> None:
    if rows > MOST_ROWS + 1:
        raise InputError(
            f"{name} has more than {MOST_ROWS:,} rows, the most that PDCal reads. Count the "
            "obligors and defaults by score, and open those counts."
        )
    if columns > MOST_COLUMNS:
        raise InputError(f"{name} has more than {MOST_COLUMNS:,} columns. Check its separator.")
    if unpacked > MOST_UNPACKED:
        raise InputError(
            f"{name} unpacks to more than {MOST_UNPACKED >> 30} GB, the most that PDCal reads. "
            "Save the columns that you need as plain CSV or as Parquet."
        )


def require_sheet_size(name: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{name} has {rows:,} rows and {columns:,} columns, which makes more than "
            f"{MOST_CELLS:,} cells. Delete the rows and columns that you do not need, or save the "
            "table as CSV."
        )


def count_lines(block: bytes) -> int:
    """The number of line feeds, several times faster than by `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def require_text_size(contents: Contents) -> bytes:
    """Refuse too much text. Return its last bytes, to spare a packed file another pass."""
    feeds = returns = size = 0
    end = b""
    with contents.open() as file:
        if not (contents.large or contents.packed):
            return file.read()[-END_BYTES:]
        for block in blocks(file):
            feeds, size = feeds + count_lines(block), size + len(block)
            returns += 0 if feeds else block.count(b"\r")
            require_size(contents.name, feeds or returns, unpacked=size * contents.packed)
            end = (end + block[-END_BYTES:])[-END_BYTES:]
    return end

"""The limits on a file's size. They are checked before it is read, and in little memory."""

import re
import zipfile
import zlib
from typing import IO

from pdcal_gui.engine.errors import InputError
from pdcal_gui.files.disk import Contents, blocks

MOST_ROWS = 200_000_000
MOST_COLUMNS = 16_384
MOST_CELLS = 100_000_000
MOST_UNPACKED = 4 << 30
LONGEST_LINE = 1 << 22

_WIDE_CELL = re.compile(rb'c r="([A-Z]{2,3})\d+"[^>/]*>')
_ROW = re.compile(rb'c r="[A-Z]+(\d+)"')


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


def require_text_size(contents: Contents) -> None:
    if contents.large or contents.packed:
        feeds = returns = size = 0
        with contents.open() as file:
            for block in blocks(file):
                feeds, size = feeds + block.count(b"\n"), size + len(block)
                returns += 0 if feeds else block.count(b"\r")
                require_size(contents.name, feeds or returns, unpacked=size * contents.packed)


def require_workbook_size(book: IO[bytes], name: str) -> None:
    """Refuse too many cells. fastexcel fills every gap, so one stray cell can take all memory."""
    try:
        with zipfile.ZipFile(book) as archive:
            require_size(name, unpacked=sum(part.file_size for part in archive.infolist()))
            for part in archive.namelist():
                with archive.open(part) as file:
                    rows, letters = _extent(file)
                columns = sum(26**i * (letter - 64) for i, letter in enumerate(letters[::-1]))
                if rows * columns > MOST_CELLS:
                    raise InputError(
                        f"A sheet of {name} reaches to cell {letters.decode()}{rows}, which makes "
                        f"more than {MOST_CELLS:,} cells. Clear the stray cells, or save the "
                        "table as CSV."
                    )
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError):
        advice = "Open it in Excel and save it again."
        raise InputError(f"{name} is damaged, or is not a workbook. {advice}") from None


def _extent(sheet: IO[bytes]) -> tuple[int, bytes]:
    """The last row and column with a value. A sheet's own size tag cannot be trusted."""
    rows, columns, tail = 0, {b"Z"}, b""
    for block in blocks(sheet):
        text, tail = tail + block, block[-200:]
        columns.update(_WIDE_CELL.findall(text))
        end = max(text.rfind(b"</c>"), text.rfind(b":c>"), 0)
        if last_cell := _ROW.match(text, max(text.rfind(b'c r="', 0, end), 0)):
            rows = max(rows, int(last_cell[1]))
    return rows, max(columns, key=lambda letters: (len(letters), letters))

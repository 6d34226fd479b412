"""Makes a sheet of cells that were parsed one by one, from HTML or XML."""

import polars as pl

from pdcal_gui.files.reading.sheets.limits import require_sheet_size
from pdcal_gui.files.reading.sheets.sheet import Sheet, head_of, unpadded

Cell = str | float | None


def spelt(cell: Cell) -> str | None:
    """A cell as text. A number has every digit."""
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else cell


def grid_sheet(rows: list[dict[int, Cell]], name: str) -> Sheet:
    """A sheet of these rows, each of which has its cells by column. `name` is for messages."""
    columns = sorted({i for row in rows for i in row})
    require_sheet_size(name, len(rows), len(columns))
    texts = {str(n): [spelt(row.get(i)) for row in rows] for n, i in enumerate(columns)}
    text = pl.DataFrame(texts, dict.fromkeys(texts, pl.String))

    def stored(n: int) -> pl.Series:
        cells = (row.get(columns[n]) for row in rows)
        return pl.Series([c if isinstance(c, float) else None for c in cells], dtype=pl.Float64)

    typed = any(isinstance(cell, float) for row in rows for cell in row.values())
    pieces = [text.lazy().select(unpadded(pl.all()))]
    return Sheet(lambda: pieces, head_of(text), stored if typed else None)

"""Makes a sheet of named and typed columns. The names count as row 1, as in a CSV file."""

from collections.abc import Iterator

import polars as pl

from pdcal_gui.engine.numerics.kernels import chunks
from pdcal_gui.files.reading.sheets.sheet import HEAD_ROWS, Piece, Sheet, head_of, unpadded


def typed_sheet(table: pl.LazyFrame, count: int) -> Sheet:
    """A sheet of this table, which has `count` rows. Columns without plain values are omitted."""
    schema, other = table.collect_schema(), (pl.Binary, pl.Duration, pl.Object)
    names = [n for n, kind in schema.items() if not (kind.is_nested() or kind in other)]
    places = [schema.names().index(name) for name in names]
    texts = ((pl.nth(i).cast(pl.String), schema[n]) for i, n in zip(places, names, strict=True))
    cells = (text if kind.is_numeric() else unpadded(text) for text, kind in texts)
    text = table.select(cell.alias(str(i)) for i, cell in enumerate(cells))
    header = pl.DataFrame({str(i): [name] for i, name in enumerate(names)})
    head = head_of(header) + head_of(text.head(HEAD_ROWS).collect())

    def pieces() -> Iterator[Piece]:
        yield header.lazy()
        for part in chunks(count):
            yield text.slice(part.start, part.stop - part.start)

    def native() -> pl.DataFrame:
        return table.select(pl.nth(places)).collect()

    omitted = tuple(name for name in schema if name not in names)
    return Sheet(pieces, head, decimal=".", bare=True, native=native, omitted=omitted)

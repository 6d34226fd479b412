"""Reads Parquet by column. The names count as row 1, so rows are numbered as in a CSV file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.numerics.kernels import chunks
from pdcal_gui.files.reading.limits import require_size
from pdcal_gui.files.reading.sheet import HEAD_ROWS, Piece, Sheet, head_of, unpadded

SIGNATURE = b"PAR1"


@contextmanager
def _plain_errors(name: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise InputError(f"{name} is damaged, or is not a Parquet file.") from None


def read_parquet(path: Path) -> Sheet:
    with _plain_errors(path.name):
        scan = pl.scan_parquet(path.absolute(), glob=False, hive_partitioning=False)
        schema, count = scan.collect_schema(), scan.select(pl.len()).collect().item()
        require_size(path.name, count, len(schema))
        other = pl.Binary, pl.Duration, pl.Object
        names = [n for n, kind in schema.items() if not (kind.is_nested() or kind in other)]
        texts = ((pl.nth(schema.names().index(n)).cast(pl.String), schema[n]) for n in names)
        cells = (text if kind.is_numeric() else unpadded(text) for text, kind in texts)
        text = scan.select(cell.alias(str(i)) for i, cell in enumerate(cells))
        header = pl.DataFrame({str(i): [name] for i, name in enumerate(names)})
        head = head_of(header) + head_of(text.head(HEAD_ROWS).collect())

    def pieces() -> Iterator[Piece]:
        yield header.lazy()
        for part in chunks(count):
            yield text.slice(part.start, part.stop - part.start)

    def native() -> pl.DataFrame:
        with _plain_errors(path.name):
            return scan.select(pl.nth([schema.names().index(n) for n in names])).collect()

    omitted = tuple(name for name in schema if name not in names)
    return Sheet(pieces, head, decimal=".", bare=True, native=native, omitted=omitted)

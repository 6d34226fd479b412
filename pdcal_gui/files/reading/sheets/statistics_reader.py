"""Reads the data files of SAS, Stata and SPSS."""

import io
import re
from dataclasses import replace
from typing import Any, NamedTuple

import polars as pl

from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files import regional
from pdcal_gui.files.disk import Contents
from pdcal_gui.files.reading.sheets.limits import (
    require_sheet_size,
    require_size,
    require_text_size,
)
from pdcal_gui.files.reading.sheets.sheet import Sheet
from pdcal_gui.files.reading.sheets.typed_table import typed_sheet


class Package(NamedTuple):
    """A kind of file: what it is called, how it starts, and pyreadstat's function for it."""

    title: str
    suffixes: tuple[str, ...]
    signature: bytes
    function: str


_TRANSPORT = Package("a SAS transport file", (".xpt",), rb"HEADER RECORD\*{7}LIB", "read_xport")
_PACKAGES = (
    Package("a SAS data set", (".sas7bdat",), rb"\0{12}\xc2\xea\x81\x60", "read_sas7bdat"),
    _TRANSPORT,
    Package("a Stata file", (".dta",), rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00", "read_dta"),
    Package("an SPSS file", (".sav", ".zsav"), rb"\$FL[23]@\(#\)", "read_sav"),
)
_CELLS_AT_ONCE = 5_000_000  # pyreadstat makes a Python object of each


def package_of(start: bytes, suffix: str) -> Package | None:
    """The kind of a file by its first bytes or, if they are damaged, by its suffix."""
    signed = (package for package in _PACKAGES if re.match(package.signature, start))
    named = (package for package in _PACKAGES if suffix in package.suffixes and b"\0" in start)
    return next(signed, None) or next(named, None)


def read_statistics(contents: Contents, package: Package, encoding: str | None) -> Sheet:
    """Read a file's values, with declared missing values as gaps, and its labels beside them."""
    import pyreadstat

    if contents.packed:
        require_text_size(contents)
    # Old files do not say how their text is encoded.
    for attempt in [encoding] if encoding else [None, regional.regional().code_page or "cp1252"]:
        try:
            table, labels = _read(contents, package, attempt)
        except (
            pyreadstat.ReadstatError,
            pyreadstat.PyreadstatError,
            ValueError,
            OverflowError,
        ) as error:
            fault = error
        else:
            table, notices = _with_labels(table.select(map(_plain, table)), labels)
            return replace(typed_sheet(table.lazy(), len(table)), notices=notices, encoding=attempt)
    if isinstance(fault, UnicodeError) or re.search("encoding|character set", str(fault)):
        raise InputError(f"The text in {contents.name} cannot be decoded. Choose its encoding.")
    raise InputError(
        f"{contents.name} is damaged or cut off, or is not {package.title} ({fault}). Export it "
        "again."
    )


def _read(
    contents: Contents, package: Package, encoding: str | None
) -> tuple[pl.DataFrame, dict[str, dict[Any, str]]]:
    import pyreadstat

    with contents.open() as opened:
        file = io.BytesIO(opened.read()) if contents.packed else opened  # which can seek quickly

        def read(**how: Any) -> Any:
            file.seek(0)
            reader = getattr(pyreadstat, package.function)
            return reader(file, encoding=encoding, output_format="polars", **how)

        if package is _TRANSPORT and file.seek(0, io.SEEK_END) % 80:
            raise ValueError("its last record is incomplete")
        about = read(metadataonly=True)[1]
        count, width = about.number_rows or 0, about.number_columns
        require_size(contents.name, count, width)
        step, parts = _CELLS_AT_ONCE // max(width, 1), list[pl.DataFrame]()
        while not parts or (len(parts[-1]) == step and len(parts) * step != count):
            checkpoint()
            require_sheet_size(contents.name, max(count, len(parts) * step), width)
            parts.append(read(row_offset=len(parts) * step, row_limit=step)[0])
    table = pl.concat(parts, how="vertical_relaxed")
    if len(table) < count:
        raise ValueError(f"it has {len(table):,} of its {count:,} rows")
    return table, about.variable_value_labels


def _plain(column: pl.Series) -> pl.Series:
    """A column of whole numbers as such, since these programs store a flag or an id as a float."""
    if not column.dtype.is_float():
        return column
    column = column.fill_nan(None)
    whole = ((column == column.floor()) & (column.abs() < 2**63)).all()
    return column.cast(pl.Int64) if whole else column


def _with_labels(
    table: pl.DataFrame, labels: dict[str, dict[Any, str]]
) -> tuple[pl.DataFrame, tuple[str, ...]]:
    """The table with a column of labels after each one whose values all have a label.

    The codes stay, as they hold the order of grades. A label on only some values gets a notice,
    since such a value is often a code for no score.
    """
    columns, notices = [], []
    for column in table:
        columns.append(column)
        named = labels.get(column.name, {})
        values = column.drop_nulls().unique().sort() if named else ()
        used = {value: named[value] for value in values if value in named}
        pairs = listing(f"{value} = {label}" for value, label in used.items())
        if used and len(used) == len(values):
            title = f"{column.name} (label)"
            columns.append(column.replace_strict(used, default=None).alias(title))
            notices.append(f"'{column.name}' holds codes, and '{title}' their labels: {pairs}.")
        elif used:
            notices.append(f"In '{column.name}', these codes are read as plain values: {pairs}.")
    return pl.DataFrame(columns), tuple(notices)

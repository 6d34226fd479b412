"""Opens a source of any format as sheets of cells."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import PurePosixPath
from typing import NamedTuple

from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.disk import Contents
from pdcal_gui.files.formats import STUDY_SUFFIX, WORKBOOK_SUFFIXES
from pdcal_gui.files.reading.sheets import parquet_reader
from pdcal_gui.files.reading.sheets.demo_tables import demo_text
from pdcal_gui.files.reading.sheets.excel_reader import Workbook, is_workbook
from pdcal_gui.files.reading.sheets.limits import require_text_size
from pdcal_gui.files.reading.sheets.markup_reader import is_markup, read_markup
from pdcal_gui.files.reading.sheets.sheet import Sheet
from pdcal_gui.files.reading.sheets.single_column import split_if_delimited
from pdcal_gui.files.reading.sheets.statistics_reader import package_of, read_statistics
from pdcal_gui.files.reading.sheets.text_reader import read_text
from pdcal_gui.files.reading.sheets.zip_reader import zipped_tables
from pdcal_gui.study.model.roles import Source

_ZIP_SIGNATURES = b"PK\x03\x04", b"PK\x05\x06"


class Sheets(NamedTuple):
    """A source's sheets. A file of one table has no `names`, and `read` gives it for any name."""

    contents: Contents
    names: tuple[str, ...]
    read: Callable[[str], Sheet]


def open_sheets(source: Source) -> Sheets:
    checkpoint(f"Reading {source.name}")
    text = demo_text(source.demo) if source.demo else source.pasted or ""
    contents = Contents(source.name, source.path or text.encode())
    suffix = source.path.suffix.lower() if source.path else ""
    if suffix == STUDY_SUFFIX:
        raise InputError(f"{source.name} is a study, and a table is needed here.")
    is_zip = not contents.packed and contents.read(4) in _ZIP_SIGNATURES
    if is_zip and (members := zipped_tables(contents, suffix)):
        return _open_zip(source, contents, members)
    return _open_file(source, contents, suffix)


def _open_file(source: Source, contents: Contents, suffix: str) -> Sheets:
    name, start = contents.name, contents.read(4096)
    if is_workbook(start):
        book = Workbook(_unpacked(contents), name)
        return Sheets(
            contents,
            book.sheets,
            lambda sheet: split_if_delimited(book.sheet(sheet), name, source.separator),
        )
    if source.path and (suffix == ".parquet" or start.startswith(parquet_reader.SIGNATURE)):
        file = _unpacked(contents) if contents.packed else source.path
        sheet = parquet_reader.read_parquet(file, name)
    elif package := package_of(start, suffix):
        sheet = read_statistics(contents, package, source.encoding)
    elif is_markup(contents):
        sheets = read_markup(contents, source.encoding)
        return Sheets(contents, tuple(sheets), sheets.__getitem__)
    elif suffix in WORKBOOK_SUFFIXES and suffix != ".xls":  # systems give text that suffix too
        raise InputError(f"{name} is damaged, or is not a workbook.")
    else:
        sheet = read_text(contents, source.separator, source.encoding)
    return Sheets(contents, (), lambda _: sheet)


def _open_zip(source: Source, contents: Contents, members: list[str]) -> Sheets:
    """Open a zip file's only table, or offer each table and each sheet in it as a sheet."""

    @cache
    def opened(member: str) -> Sheets:
        return _open_file(source, contents.member(member), PurePosixPath(member).suffix.lower())

    if len(members) == 1:
        return opened(members[0])._replace(contents=contents)
    places: dict[str, tuple[str, str]] = {}
    for member in members:
        sheets: tuple[str, ...] = ()
        with suppress(InputError):  # reading it will name the fault
            if member.lower().endswith(WORKBOOK_SUFFIXES) or is_markup(contents.member(member)):
                sheets = opened(member).names
        places |= {f"{member}: {s}": (member, s) for s in sheets} or {member: (member, "")}

    def read(name: str) -> Sheet:
        member, sheet = places[name]
        book = opened(member)
        return replace(book.read(sheet or next(iter(book.names), "")), name=name)

    return Sheets(contents, tuple(places), read)


def _unpacked(contents: Contents) -> bytes:
    if contents.packed:
        require_text_size(contents)
    return contents.read()

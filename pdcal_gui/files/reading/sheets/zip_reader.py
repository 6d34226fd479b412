"""Finds the tables in a zip file."""

import zipfile
from pathlib import PurePosixPath

from pdcal_gui.engine.errors import InputError, listing
from pdcal_gui.files.disk import ZIP_FAULTS, Contents
from pdcal_gui.files.formats import TABLE_SUFFIXES
from pdcal_gui.files.reading.sheets.limits import require_size

_OFFICE_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml", "META-INF/manifest.xml"}
_METHODS = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED


def zipped_tables(contents: Contents, suffix: str) -> list[str]:
    """The names of the files that may be tables. A workbook, which is a zip file too, has none."""
    name = contents.name
    try:
        with contents.raw() as file, zipfile.ZipFile(file) as archive:
            entries = archive.infolist()
    except ZIP_FAULTS:
        if suffix != ".zip":
            return []
        raise InputError(f"{name} is damaged: it cannot be unpacked.") from None
    if any(entry.filename in _OFFICE_PARTS for entry in entries):
        return []
    files = [entry for entry in entries if not (entry.is_dir() or _is_litter(entry.filename))]
    tables = [e for e in files if PurePosixPath(e.filename).suffix.lower() in TABLE_SUFFIXES]
    tables = tables or [e for e in files if not PurePosixPath(e.filename).suffix]
    if not tables:
        held = listing(entry.filename for entry in files) or "no files"
        raise InputError(f"{name} holds no table that can be read from a zip file. It has {held}.")
    if any(entry.flag_bits & 1 for entry in tables):
        raise InputError(f"{name} is locked with a password. Unpack it, and open the table.")
    if any(entry.compress_type not in _METHODS for entry in tables):
        raise InputError(f"{name} is packed by an unusual method. Unpack it, and open the table.")
    require_size(name, unpacked=sum(entry.file_size for entry in tables))
    return [entry.filename for entry in tables]


def _is_litter(path: str) -> bool:
    """Whether a file is one that macOS or Excel leaves beside the real ones."""
    return path.startswith("__MACOSX/") or PurePosixPath(path).name.startswith((".", "~$"))

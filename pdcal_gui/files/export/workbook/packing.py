"""Starts a workbook and packs it into its file, leaving nothing in the temporary folder."""

import io
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from pdcal_gui.files.export.workbook.book import Book
from pdcal_gui.files.writing import cause_of
from pdcal_gui.version import __version__


@contextmanager
def new_book(file: IO[bytes], format_name: str, in_memory: bool = True) -> Iterator[Book]:
    """Give an empty workbook, and write it to `file` if the block ends without an error.

    Unless it is built `in_memory`, its sheets wait in temporary files. They hold customers' rows,
    so they are removed however the block ends.
    """
    packed = io.BytesIO()  # so that any error of a disk below is the temporary folder's
    with ExitStack() as stack:
        folder = None if in_memory else stack.enter_context(_temporary_folder())
        options = {"in_memory": in_memory, "use_zip64": not in_memory, "tmpdir": folder}
        raw = xlsxwriter.Workbook(packed, options)
        stack.callback(_close_sheets, raw)
        raw.set_custom_property("PDCal format", format_name)
        raw.set_custom_property("PDCal version", __version__)
        yield Book(raw)
        try:
            raw.close()
        except FileCreateError as error:
            traceback.clear_frames(error.args[0].__traceback__)  # which closes its files
            raise error.args[0] from None
    file.write(packed.getbuffer())


@contextmanager
def _temporary_folder() -> Iterator[str]:
    try:
        with tempfile.TemporaryDirectory(prefix="pdcal-", ignore_cleanup_errors=True) as folder:
            yield folder
    except OSError as error:
        raise OSError(
            f"its rows could not be kept in the temporary folder ({cause_of(error)}). Make room "
            "there, or save the rows as CSV or Parquet"
        ) from None


def _close_sheets(raw: Any) -> None:
    """Close the sheets' temporary files, as Windows deletes no file that is open."""
    for sheet in raw.worksheets():
        for file in filter(None, (sheet.row_data_fh, sheet.fh)):
            with suppress(OSError):
                file.close()

"""Opens a source of any format as sheets of cells."""

from collections.abc import Callable
from typing import NamedTuple

from pdcal_gui.engine.data.synthetic import DEMOS
from pdcal_gui.engine.errors import InputError, look_up
from pdcal_gui.engine.progress import checkpoint
from pdcal_gui.files.disk import Contents
from pdcal_gui.files.formats import STUDY_SUFFIX
from pdcal_gui.files.reading import parquet_reader
from pdcal_gui.files.reading.excel_reader import Workbook, is_workbook
from pdcal_gui.files.reading.limits import require_text_size
from pdcal_gui.files.reading.sheet import Sheet
from pdcal_gui.files.reading.text_reader import read_text
from pdcal_gui.study.model.roles import Source

DEMO_PERIOD = "year"


class Sheets(NamedTuple):
    """A source's sheets. A file of one table has no `names`, and `read` gives it for any name."""

    contents: Contents
    names: tuple[str, ...]
    read: Callable[[str], Sheet]


def open_sheets(source: Source) -> Sheets:
    checkpoint(f"Reading {source.name}")
    contents = Contents(source.name, source.path or _demo_or_pasted_text(source).encode())
    suffix, start = source.path.suffix.lower() if source.path else "", contents.read(4)
    if suffix == STUDY_SUFFIX:
        raise InputError(f"{source.name} is a study, and a table is needed here.")
    if is_workbook(start):
        if contents.packed:
            require_text_size(contents)
        book = Workbook(contents.read(), source.name)
        return Sheets(contents, book.sheets, book.sheet)
    if source.path and (suffix == ".parquet" or start == parquet_reader.SIGNATURE):
        sheet = parquet_reader.read_parquet(source.path)
    elif suffix in (".xlsx", ".xlsm", ".xlsb", ".ods"):
        raise InputError(f"{source.name} is damaged, or is not a workbook.")
    else:
        sheet = read_text(contents, source.separator, source.encoding)
    return Sheets(contents, (), lambda _: sheet)


def _demo_or_pasted_text(source: Source) -> str:
    if not source.demo:
        return source.pasted or ""
    lines = look_up(DEMOS, source.demo, "demo").counts_by_year()
    header = "score", "obligors", "defaults", DEMO_PERIOD
    return "\n".join(",".join(map(str, line)) for line in (header, *lines))

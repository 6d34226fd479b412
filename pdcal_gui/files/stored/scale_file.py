"""Master scales from files and from pasted cells."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import polars as pl

from pdcal_gui.engine.errors import InputError, listing, percent
from pdcal_gui.engine.grading.scale import PRESETS, Grade, MasterScale
from pdcal_gui.files.formats import SCALE_FORMAT
from pdcal_gui.files.reading import vocabulary as words
from pdcal_gui.files.reading.choosing import open_table
from pdcal_gui.files.reading.rows.body import read_body
from pdcal_gui.files.reading.sheets.excel_reader import Workbook
from pdcal_gui.files.reading.tables.table import InputTable
from pdcal_gui.files.stored.error_values import is_error
from pdcal_gui.study.analyses.calibration.views import FROM_DATA
from pdcal_gui.study.model.roles import Source

_NAMES = {
    "lower": r".*\b(lower|low|min|minimum|from|above)\b.*",
    "upper": r".*\b(upper|high|max|maximum|to)\b.*|(pd )?bound(ary)?",
    "pd": r".*\b(pd|mid|midpoint|mean|probability)\b.*",
    "name": r".*\b(grade|rating|name|class)\b.*",
}


def scale_named(preset_or_path: str) -> MasterScale:
    if preset_or_path in PRESETS:
        return MasterScale.preset(preset_or_path)
    path = Path(preset_or_path)
    with suppress(OSError):  # reading the file names any other cause
        if not path.exists():
            raise InputError(
                f"'{path}' is neither a file nor a preset scale ({', '.join(PRESETS)}, own)."
            )
    return load_scale(path)


def load_scale(path: Path) -> MasterScale:
    table = _open(Source(path))
    marked = any(row[0] == FROM_DATA for row in table.sheet.head[: table.header.body])
    return MasterScale(_grades(table), path.stem, from_data=marked)


def read_grades(source: Source) -> tuple[Grade, ...]:
    """Grades from best to worst, which need not yet be a valid scale. A gap is an error."""
    return _grades(_open(source))


def _grades(table: InputTable) -> tuple[Grade, ...]:
    columns = _columns(table)
    _refuse_error_values(table, columns)
    body = read_body(table, list(columns.values()))
    numbers, signed = {}, {}
    for role, name in columns.items():
        if role != "name":
            text = body.text(name)
            # No PD is in the thousands, so a mark is a decimal mark.
            values = body.numbers(name, "," if text.str.contains(",").any() else ".")
            for row, cell, value in zip(body.rows, text, values, strict=True):
                if value is None and (role == "upper" or not words.is_missing(cell or "")):
                    raise InputError(f"Row {row} of the scale has no number under '{name}'.")
            numbers[role], signed[role] = values, text.str.ends_with("%").fill_null(False)

    # The last bound is 100%, which shows whether numbers without a sign are in per cent.
    in_percent = any((values.filter(~signed[role]) > 1).any() for role, values in numbers.items())
    for role, values in numbers.items():
        numbers[role] = values.zip_with(signed[role], values / 100) if in_percent else values
    blank = pl.Series([None] * len(body.rows))
    names = body.text(columns["name"]) if "name" in columns else blank
    rows = list(zip(names, *(numbers.get(r, blank) for r in ("lower", "upper", "pd")), strict=True))
    if rows[0][2] > rows[-1][2]:
        rows.reverse()
    if len(rows) > 1 and rows[-1][2] == 1 and 1 in (rows[-1][1], rows[-1][3], rows[-2][2]):
        rows.pop()  # the default grade, to which no performing obligor is mapped
        if rows[-1][2] >= 0.9999:
            rows[-1] = (*rows[-1][:2], 1.0, rows[-1][3])

    grades: list[Grade] = []
    for name, lower, upper, pd in rows:
        name = name or ("" if "name" in columns else str(len(grades) + 1))
        end = grades[-1].upper if grades else 0.0
        if lower is not None and not math.isclose(lower, end, rel_tol=1e-9):
            before = "PDs start at 0%"
            if grades:
                before = f"grade {grades[-1].name} ends at {percent(end)}"
            fault = "a gap" if lower > end else "an overlap"
            raise InputError(
                f"The scale has {fault}: {before}, but grade {name} starts at {percent(lower)}."
            )
        grades.append(Grade(name, upper, pd))
    return tuple(grades)


def _refuse_error_values(table: InputTable, columns: dict[str, str]) -> None:
    """Refuse an error value, which as a blank would give its grade another name or PD."""
    sheet, header = table.sheet, table.header
    rows: Sequence[Sequence[object]] = sheet.head
    if sheet.name:  # whose head shows an error value as a blank
        with suppress(InputError):  # a table with a name need not be a workbook's
            rows = Workbook(table.contents.read(), table.source.name).cells(sheet.name)
    for number, row in enumerate(rows[header.body :], header.body + 1):
        for name in columns.values():
            place = header.columns[name]
            if place < len(row) and is_error(cell := row[place]):
                raise InputError(
                    f"Row {number} of the scale holds the error value {cell} under '{name}'."
                )


def _open(source: Source) -> InputTable:
    table = open_table(source, ("Upper bound",))
    for row in table.sheet.head[: table.header.body]:
        title = re.fullmatch(r"PDCal master scale \(format (\d+)\)", row[0])
        if title and int(title[1]) > SCALE_FORMAT:
            raise InputError(f"{table.source.name} was saved by a newer version of PDCal.")
    return table


def _role_of(name: str) -> str | None:
    key = words.name_key(name)
    matched = next((role for role, pattern in _NAMES.items() if re.fullmatch(pattern, key)), None)
    return "score" if re.search(r"score|points", key) and matched != "name" else matched


def _named_columns(table: InputTable) -> dict[str, str]:
    """The column for each role, by name. Doubts are errors: a wrong guess would test other PDs."""
    names, columns = list(table.header.columns), {}
    for role in _NAMES:
        matches = [name for name in names if _role_of(name) == role]
        plain = [name for name in matches if words.name_key(name) in ("pd", f"{role} bound")]
        if len(plain or matches) > 1 and role != "name":
            raise InputError(f"The scale's columns {listing(matches)} mean the same. Keep one.")
        if matches:
            columns[role] = (plain or matches)[0]
    if "upper" not in columns:
        raise InputError(
            "A scale needs a column named Upper bound, beside Grade and, if you wish, Lower "
            f"bound and PD. {table.source.name} has {listing(names)}."
        )
    if "name" not in columns and names[0] not in columns.values():
        columns["name"] = names[0]
    for name in names if "pd" not in columns else ():
        unused = name not in columns.values() and not _role_of(name)
        if unused and any(map(words.is_numeric, table.values(name))):
            raise InputError(
                f"If the scale's column '{name}' holds the grades' PDs, name it PD. If not, "
                "remove it."
            )
    return dict(sorted(columns.items()))


def _columns(table: InputTable) -> dict[str, str]:
    """The column for each role: by name or, without a header, by position."""
    names = list(table.header.columns)
    if table.header.row:
        return _named_columns(table)
    layouts = {
        1: ["upper"],
        2: ["name", "upper"],
        3: ["name", "upper", "pd"],
        4: ["name", "lower", "upper", "pd"],
    }
    if len(names) not in layouts:
        raise InputError("A scale has up to four columns: Grade, Lower bound, Upper bound and PD.")
    roles = layouts[len(names)]
    if len(names) == 3 and table.values(names[1])[1:2] == table.values(names[2])[:1]:
        roles = ["name", "lower", "upper"]
    return dict(zip(roles, names, strict=True))

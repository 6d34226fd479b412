"""Master scales from files and from pasted cells, and back to files."""

import math
import re
from pathlib import Path

import polars as pl

from pdcal_gui.engine.errors import InputError, listing, percent
from pdcal_gui.engine.scale import PRESETS, Grade, MasterScale
from pdcal_gui.files import vocabulary as words
from pdcal_gui.files.body import read_body
from pdcal_gui.files.csv_writer import table_as_csv
from pdcal_gui.files.disk import write_bytes
from pdcal_gui.files.table import InputTable, open_table
from pdcal_gui.files.workbook import SCALE_FORMAT, scale_title, scale_workbook
from pdcal_gui.study.dataset import Source
from pdcal_gui.study.views import scale_table

_NAMES = {
    "lower": r".*\b(lower|low|min|minimum|from|above)\b.*",
    "upper": r".*\b(upper|high|max|maximum|to)\b.*|(pd )?bound(ary)?",
    "pd": r".*\b(pd|mid|midpoint|mean)\b.*",
    "name": r".*\b(grade|rating|name|class)\b.*",
}


def scale_named(preset_or_path: str) -> MasterScale:
    if preset_or_path in PRESETS:
        return MasterScale.preset(preset_or_path)
    path = Path(preset_or_path)
    if not path.exists():
        raise InputError(f"'{path}' is neither a file nor a preset scale ({', '.join(PRESETS)}).")
    return load_scale(path)


def load_scale(path: Path) -> MasterScale:
    return MasterScale(read_grades(Source(path)), path.stem)


def save_scale(scale: MasterScale, path: Path) -> None:
    if path.suffix.lower() == ".xlsx":
        write_bytes(path, scale_workbook(scale))
    elif path.suffix.lower() == ".csv":
        write_bytes(path, table_as_csv(scale_table(scale.grades), scale_title()))
    else:
        raise InputError(f"A scale is saved as .xlsx or .csv, not as '{path.suffix}'.")


def read_grades(source: Source) -> tuple[Grade, ...]:
    """Grades from best to worst, which need not yet be a valid scale. A gap is an error."""
    table = open_table(source, ("Upper bound",))
    _require_known_format(table)
    columns = _columns(table)
    body = read_body(table, list(columns.values()), totals_anywhere=False)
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
            before = (
                f"grade {grades[-1].name} ends at {percent(end)}" if grades else "PDs start at 0%"
            )
            fault = "a gap" if lower > end else "an overlap"
            raise InputError(
                f"The scale has {fault}: {before}, but grade {name} starts at {percent(lower)}."
            )
        grades.append(Grade(name, upper, pd))
    return tuple(grades)


def _require_known_format(table: InputTable) -> None:
    for row in table.sheet.head[: table.header.body]:
        found = re.fullmatch(r"PDCal master scale \(format (\d+)\)", row[0])
        if found and int(found[1]) > SCALE_FORMAT:
            raise InputError(f"{table.source.name} was saved by a newer version of PDCal.")


def _role_of(name: str) -> str | None:
    return next((r for r, p in _NAMES.items() if re.fullmatch(p, words.name_key(name))), None)


def _columns(table: InputTable) -> dict[str, str]:
    """The column for each role: by name or, without a header, by position."""
    names = list(table.header.columns)
    if table.header.row:
        columns = {role: name for name in reversed(names) if (role := _role_of(name))}
        if "upper" not in columns:
            raise InputError(
                "A scale needs a column named Upper bound, beside Grade and, if you wish, Lower "
                f"bound and PD. {table.source.name} has {listing(names)}."
            )
        if "name" not in columns and names[0] not in columns.values():
            columns["name"] = names[0]
        return dict(sorted(columns.items()))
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

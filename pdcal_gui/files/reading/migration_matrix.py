"""Migration matrices from files, from pasted cells and from Python's lists."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, compress
from os import PathLike
from pathlib import Path
from statistics import median
from typing import Any

from pdcal_gui.engine.data.grade_order import label_key, order_grades
from pdcal_gui.engine.errors import InputError, counted, listing, percent
from pdcal_gui.files.reading.numbers import parse_typed
from pdcal_gui.files.reading.sheets.sheet import Sheet, tidy
from pdcal_gui.files.reading.sheets.sources import open_sheets
from pdcal_gui.study.model.migration_matrix import GivenMatrix
from pdcal_gui.study.model.roles import Source

Grid = list[list[str]]

_MOST_GRADES = 200
_TOLERANCE = 0.001 + 1e-12
_LONGEST_NAME = 20
_NOT_RATED = re.compile(
    r"(?i)n\.?/?r\.?|w[rd]|(not[ _-]?|un)rated|withdraw(n|als?)|left|leavers|exit(ed|s)?"
    r"|(p?re)?paid( off)?|closed|matured"
)
_BESIDE = re.compile(r"(?i)(row |grand )?(total|sum)|obligors|issuers|count")
_DEFAULT = re.compile(r"(?i)(in )?def(ault(ed|s)?)?\.?")
_NOTHING = "", "-", "–", "—"
_SHAPE = "A matrix has a row and a column for each grade, and then a column for default."


def matrix_from(given: Any) -> Any:
    """A matrix from its file, from rows of cells, or from rows by their grades' names."""
    if given is None or isinstance(given, GivenMatrix):
        return given
    if isinstance(given, str | PathLike):
        return load_matrix(Path(given)) if given else None
    if hasattr(given, "columns") and hasattr(given, "to_numpy"):  # a data frame
        given = [given.columns, *given.to_numpy()]
    try:
        rows = [(k, *v) for k, v in given.items()] if isinstance(given, Mapping) else given
        cells = [["" if cell is None else str(cell) for cell in _cells(row)] for row in rows]
    except TypeError:
        return given  # which the setting's own check names
    return read_matrix(cells, "The given matrix")


def _cells(row: Any) -> Iterable[object]:
    if isinstance(row, str):
        raise TypeError("a row of cells expected")
    return row


def load_matrix(path: Path) -> GivenMatrix:
    """The matrix in a file. Of a workbook's sheets, it is on the first that holds one."""
    sheets, errors = open_sheets(Source(path)), []
    for name in sheets.names or ("",):
        source = f"{path.name}, sheet {name}" if len(sheets.names) > 1 else path.name
        try:
            matrix = read_matrix(_with_errors(sheets.read(name)), source)
        except InputError as error:
            errors.append(f"{source}: {error}")
            continue
        # A mistake in the matrix that was meant must not hide behind a later sheet.
        passed = tuple(f"Passed over: {error}" for error in errors[:3])
        return matrix._replace(remarks=(*matrix.remarks, *passed))
    raise InputError(" ".join(errors[:3]))


def _with_errors(sheet: Sheet) -> Grid:
    """The cells, with a mark for each error value, which would otherwise read as a blank."""
    cells = [[*row] for row in sheet.head]
    if sheet.filled and cells and max(len(cells), len(cells[0])) <= _MOST_GRADES:
        for place in range(len(cells[0])):
            for row, filled in zip(cells, sheet.filled(place), strict=False):
                row[place] = row[place] or "#ERROR!" * bool(filled)
    return cells


def read_matrix(cells: Sequence[Sequence[str]], source: str) -> GivenMatrix:
    """Read cells as a matrix. A mistake raises an error that names its row."""
    heads, names, body = _labels(_trimmed(cells))
    labels = names or [str(number) for number in range(1, len(body) + 1)]
    if not names and heads:
        names = [head for head in heads if not _BESIDE.fullmatch(head)][: len(body)]
        labels = names = names if len(names) == len(body) else []
    if not labels:
        raise InputError(f"There are {len(body):,} rows under {len(heads):,} headings. {_SHAPE}")
    kept = [not (_BESIDE.fullmatch(x) or _NOT_RATED.fullmatch(x)) for x in labels]
    labels, body = [*compress(labels, kept)], [*compress(body, kept)]
    places = [
        i for i in range(len(body[0]) if body else 0) if not (heads and _BESIDE.fullmatch(heads[i]))
    ]
    gone = [i for i in places if heads and _NOT_RATED.fullmatch(heads[i])]
    places = [i for i in places if i not in gone]
    if len(places) < 2:
        raise InputError(f"There is no migration matrix here. {_SHAPE}")
    places.sort(key=lambda i: bool(heads and _DEFAULT.fullmatch(heads[i])))
    rows, remarks = _shares(labels, [[row[i] for i in (*places, *gone)] for row in body])
    size = len(places) - 1
    last = label_key(heads[places[-1]]) if heads else None
    if len(rows) == size + 1 or _DEFAULT.fullmatch(labels[-1]) or label_key(labels[-1]) == last:
        at = _default_row(labels, rows, size, remarks)
        del labels[at], rows[at]
    ends = [heads[i] for i in places[:-1]] if heads else []
    order = _column_order(labels, ends, size)
    _require_sums(labels, rows, size)
    if {*map(label_key, ends)} - {*map(label_key, labels)}:
        remarks.append(
            f"The matrix's columns {listing(ends)} are taken for its rows, in their order."
        )
    if doomed := [name for name, row in zip(labels, rows, strict=True) if not any(row[:size])]:
        remarks.append(
            f"Check row {listing(doomed)} of the matrix: it is a grade in which all default."
        )
    if gone:
        left = listing(heads[i] for i in gone)
        remarks.append(f"The matrix's column {left} is removed, and each row is rescaled to 100%.")
    rows = [[row[i] / sum(row[: size + 1]) for i in (*order, size)] for row in rows]
    if final := [labels[i] for i in range(1, size) if rows[i][i] == 1]:
        raise InputError(
            f"Nobody leaves row {listing(final)} of the matrix, so it is no grade. Add any kind of "
            "default to the last column, and give a column for leavers the heading NR."
        )
    if last and last != "d" and not _DEFAULT.fullmatch(last):
        remarks.append(f"The matrix's last column, {heads[places[-1]]}, is taken for default.")
    if names and (ranked := _in_rating_order(labels, rows)):
        labels, rows = (
            [labels[i] for i in ranked],
            [[rows[i][j] for j in (*ranked, -1)] for i in ranked],
        )
        remarks.append(f"The matrix's grades are put in order: {listing(labels, 12)}.")
    pds = [row[-1] for row in rows]
    if pds[0] > pds[-1] and pds == sorted(pds, reverse=True):
        labels, rows = labels[::-1], [[*row[-2::-1], row[-1]] for row in rows[::-1]]
        remarks.append("The matrix lists its worst grade first, and is turned round.")
    elif pds[0] > pds[-1]:
        remarks.append(
            "Check that the matrix runs from best to worst: its first PD is above its last."
        )
    elif falls := [labels[i] for i in range(1, size) if pds[i] + 0.001 < pds[i - 1] / 2]:
        remarks.append(
            f"Check that the matrix runs from best to worst: the PD falls at row {listing(falls)}."
        )
    return GivenMatrix(source, tuple(labels) if names else (), tuple(map(tuple, rows)), (*remarks,))


def _in_rating_order(labels: list[str], rows: list[list[float]]) -> list[int] | None:
    """The rows in the order of their names, as after a pivot table's sorting, if the PDs agree."""
    try:
        ranked = [*map(labels.index, order_grades(labels))]
    except (InputError, ValueError):
        return None

    def falls(order: Sequence[int]) -> int:
        return sum(rows[a][-1] > rows[b][-1] for a, b in combinations(order, 2))

    given = range(len(rows))
    return ranked if falls(ranked) < min(falls(given), falls(given[::-1])) else None


def _trimmed(cells: Sequence[Sequence[str]]) -> Grid:
    """The cells without a title above, notes below, and blank columns."""
    rows = [[*map(tidy, row)] for row in cells]
    while rows and _is_title(rows):
        del rows[0]
    # A short text alone may be the name of a row that is empty.
    while rows and _is_text(rows[-1]) and not 0 < len("".join(rows[-1])) <= _LONGEST_NAME:
        del rows[-1]
    width = max(map(len, rows), default=0)
    if not rows or max(len(rows), width) > _MOST_GRADES:
        raise InputError(
            f"There is no migration matrix of up to {_MOST_GRADES} rows here. {_SHAPE}"
        )
    rows = [row + [""] * (width - len(row)) for row in rows]
    used = [i for i in range(width) if any(row[i] for row in rows)]
    return [[row[i] for i in used] for row in rows]


def _is_text(row: list[str]) -> bool:
    """Whether a row is blank, or has one cell of words."""
    filled = [*filter(None, row)]
    return len(filled) < 2 and all(map(_is_word, filled))


def _is_title(rows: Grid) -> bool:
    """Whether the top row is a title, and not the name of a row that the others lack."""
    name, *numbers = [*filter(None, rows[1] if len(rows) > 1 else ())] or [""]
    lacking = _is_word(name) and not any(map(_is_word, numbers)) and len(numbers) == len(rows) + 1
    return _is_text(rows[0]) and not (lacking and any(rows[0]))


def _is_word(cell: str) -> bool:
    return cell not in _NOTHING and parse_typed(cell) is None


def _counts_up(cells: Sequence[str]) -> bool:
    """Whether these are numbered grades: 1, 2, 3 and so on, or the reverse."""
    numbers = [str(number) for number in range(1, len(cells) + 1)]
    return len(cells) > 1 and numbers in ([*cells], [*cells][::-1])


def _labels(grid: Grid) -> tuple[list[str], list[str], Grid]:
    """The columns' headings and the rows' names, where there are any, and the other cells."""
    top, firsts = grid[0], [row[0] for row in grid[1:] if any(row)]
    if firsts and top[0] == firsts[0] and not top[-1] and _is_word(top[-2]):
        top = ["", *top[:-1]]  # as R writes it, with no heading above the names
    repeated = len(firsts) > 1 and top[1 : len(firsts) + 1] == firsts
    worded = _is_word(top[-1]) and all(_is_word(x) or x.isdecimal() for x in top if x)
    headed = bool(firsts) and (repeated or worded or all(map(_is_word, top[1:3])))
    body = [*filter(any, grid[headed:])]
    firsts = [row[0] for row in body]
    if not (
        repeated or _is_word(firsts[0]) or _counts_up(firsts) or (headed and top[1] == firsts[0])
    ):
        return top * headed, [], grid[headed:]  # where a blank row can only be an empty one
    if not all(firsts):
        raise InputError(f"Row {firsts.index('') + 1} of the matrix has no grade's name.")
    keys = [*map(label_key, firsts)]
    if twice := next((name for name in firsts if keys.count(label_key(name)) > 1), None):
        raise InputError(f"The matrix has two rows named {twice}.")
    return top[1:] * headed, firsts, [row[1:] for row in body]


def _shares(labels: list[str], body: Grid) -> tuple[list[list[float]], list[str]]:
    """The cells as fractions. What most rows add up to shows whether they are in per cent."""
    rows = []
    for label, cells in zip(labels, body, strict=True):
        if word := next(filter(_is_word, cells), None):
            raise InputError(f"Row {label} of the matrix holds '{word}', which is not a number.")
        rows.append([0.0 if cell in _NOTHING else parse_typed(cell) or 0.0 for cell in cells])
        if min(rows[-1]) < 0:
            cell = cells[rows[-1].index(min(rows[-1]))]
            raise InputError(f"Row {label} of the matrix has a negative cell: '{cell}'.")
    if median([*filter(None, map(sum, rows))] or [0]) < 10:
        return rows, []
    return [
        [x if "%" in cell else x / 100 for x, cell in zip(row, cells, strict=True)]
        for row, cells in zip(rows, body, strict=True)
    ], ["The matrix's numbers are read as per cent."]


def _default_row(labels: list[str], rows: list[list[float]], size: int, remarks: list[str]) -> int:
    """The place of a square matrix's row for those in default."""
    at = next((i for i, label in enumerate(labels) if _DEFAULT.fullmatch(label)), len(rows) - 1)
    named, row = _DEFAULT.fullmatch(labels[at]), rows[at]
    if not any(row[:size]) and (row[size] or named or labels[at].upper() == "D"):
        return at
    if not named:
        raise InputError(
            f"Row {labels[at]} of the matrix is no row for default, which would have 100% in the "
            f"last column, so the column for default is missing, or the matrix is on its side. "
            f"If it is default with cures, name it Default. {_SHAPE}"
        )
    remarks.append(f"The cures in the matrix's row {labels[at]} are ignored: a default is final.")
    return at


def _column_order(labels: list[str], ends: list[str], size: int) -> list[int]:
    """The column of each row's grade. Headings that are worded otherwise count in their order."""
    starts, keys = [*map(label_key, labels)], [*map(label_key, ends)]
    if len(labels) != size:
        lacking = [end for end, key in zip(ends, keys, strict=True) if key not in starts]
        extra = [name for name, key in zip(labels, starts, strict=True) if keys and key not in keys]
        cause = f" There is no row for {listing(lacking)}." * bool(lacking)
        cause += f" Row {listing(extra)} has no column." * bool(extra)
        raise InputError(
            f"The matrix has {counted(len(labels), 'row')} of numbers and "
            f"{counted(size + 1, 'column')}.{cause} {_SHAPE} A column for those not rated "
            "needs the heading NR."
        )
    if sorted(starts) == sorted(keys):
        return [*map(keys.index, starts)]
    for label, start, key in zip(labels, starts, keys, strict=False):
        if start != key and (start in keys or key in starts):
            raise InputError(
                f"Row {label} of the matrix does not match the columns {listing(ends)}."
            )
    return [*range(size)]


def _require_sums(labels: list[str], rows: list[list[float]], size: int) -> None:
    for label, row in zip(labels, rows, strict=True):
        if not any(row[: size + 1]):
            raise InputError(f"Row {label} of the matrix is empty. Each grade needs its moves.")
        if not abs(sum(row) - 1) <= _TOLERANCE:
            raise InputError(
                f"Row {label} of the matrix adds up to {sum(row) * 100:.6g}%, and must make 100% "
                f"to within {percent(0.001)}. A row holds the shares, and not the counts, of "
                "the moves from one grade."
            )

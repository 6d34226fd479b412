"""The tables that show how a file was read."""

from collections.abc import Sequence

from pdcal_gui.study.display.tables import Column, Figure, Table, Value
from pdcal_gui.study.model.dataset import MOST_REMARKS, Dataset, Preview, Remark
from pdcal_gui.study.model.reading import LeftOut, row_name
from pdcal_gui.study.model.roles import Roles

_PREVIEW_CELLS = 2000


def preview_table(preview: Preview, roles: Roles, remarks: Sequence[Remark]) -> tuple[Table, int]:
    """A table of the first rows with the chosen columns in front, and the number of those."""
    chosen = roles.columns
    names = list(dict.fromkeys((*chosen, *preview.columns)))
    order, most = [preview.columns.index(n) for n in names], max(_PREVIEW_CELLS // len(names), 10)
    remarked = {(remark.row, remark.column): remark.what for remark in remarks}

    def cell(row: int, name: str, text: str) -> Figure:
        what = remarked.get((row, name)) or remarked.get((row, ""), "")
        tone = "" if not what else "red" if what.startswith(("Skipped", "Left out")) else "yellow"
        return Figure(name, text, tip=what, tone=tone)

    rows = tuple(
        tuple(cell(number, name, row[i]) for name, i in zip(names, order, strict=True))
        for number, row in enumerate(preview.rows[:most], preview.first_row)
    )
    columns = tuple(Column(name) for name in names)
    return Table("preview", "Preview", columns, rows, verbatim=True), len(chosen)


def remarks_table(data: Dataset) -> Table:
    columns = Column("Row", "count"), Column("What was done"), Column("Column"), Column("Cell")
    note = f"Rows are numbered as in Excel. Up to {MOST_REMARKS} of each kind are listed."
    rows = tuple((_row(data, each.row), *each[1:]) for each in data.remarks)
    return Table("remarks", "Cells converted or left out", columns, rows, note, verbatim=True)


def account_table(data: Dataset) -> Table:
    """How many rows the file has, how many are used, and why each of the others is not."""
    columns = Column("What", wraps=True), Column("Rows", "count")
    if (account := data.reconciliation) is None:
        note = "This study was saved without one. Reload its source to get it."
        return Table("account", "Account of rows", columns, (), note)
    across, changes = data.preview.layout == "across", data.roles.are_changes
    rows: tuple[tuple[Value | Figure, ...], ...] = (
        ("In the table, as a list" if across or changes else "In the file", account.total),
        (Figure("", "Used", tone="info"), Figure("", account.used, "count", tone="info")),
        *(
            (f"Left out: {each.reason[0].lower()}{each.reason[1:]}", each.size)
            for each in account.left_out
        ),
    )
    note = "The table runs across, so each row counts once for each heading." * across
    note = note or "A rating change counts once for each date at which it is in force." * changes
    return Table("account", "Account of rows", columns, rows, note)


def left_out_table(data: Dataset, lines: Sequence[LeftOut]) -> Table:
    """The rows behind these lines of the account, in the columns that have a role."""
    names = data.roles.columns
    columns = Column("Row", "count"), Column("Why it is left out"), *map(Column, names)
    rows = tuple(
        (_row(data, row.number), line.reason, *(row.cells or [""] * len(names)))
        for line in lines
        for row in line.rows
    )
    size = sum(line.size for line in lines)
    note = "Rows are numbered as in Excel." + f" {len(rows):,} of {size:,} are listed." * (
        len(rows) < size
    )
    return Table("left_out", "Rows left out", columns, rows, note, verbatim=True)


def checks_table(data: Dataset) -> Table:
    marks = {
        True: Figure("", "● None", tone="green"),
        False: Figure("", "▲ Found", tone="yellow"),
        None: Figure("", "Not checked"),
    }
    rows = tuple((check.title, marks[check.passed], check.text) for check in data.checks)
    columns = Column("Check"), Column("Result"), Column("Finding", wraps=True)
    note = "They are of the whole file." * (data.selection != ((), ()))
    return Table("data_checks", "Checks of the data", columns, rows, note)


def _row(data: Dataset, number: int) -> int | str:
    return row_name(number, data.preview.parts) if data.preview.parts else number

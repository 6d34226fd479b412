"""The tables that show how a file was read."""

from collections.abc import Sequence

from pdcal_gui.study.display.tables import Column, Figure, Table
from pdcal_gui.study.model.dataset import MOST_REMARKS, Preview, Remark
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
    return Table("preview", "Preview", tuple(Column(name) for name in names), rows), len(chosen)


def remarks_table(remarks: Sequence[Remark]) -> Table:
    columns = Column("Row", "count"), Column("What was done"), Column("Column"), Column("Cell")
    note = f"Rows are numbered as in Excel. Up to {MOST_REMARKS} of each kind are listed."
    return Table("remarks", "Rows converted or left out", columns, tuple(remarks), note)

"""A table as it was read: its sample, its rows, and what became of the rows that are not in it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pdcal_gui.engine.data.rows import Rows
from pdcal_gui.engine.data.sample import Direction, Sample
from pdcal_gui.engine.errors import counted, look_up, percent
from pdcal_gui.engine.geometry.score import FORMS, GeometricScore
from pdcal_gui.engine.history.windows import Windows
from pdcal_gui.study.model.reading import (
    Check,
    Doubt,
    LeftOut,
    Part,
    Reconciliation,
    ShownRow,
    rows_named,
)
from pdcal_gui.study.model.roles import Roles, Source

MOST_REMARKS = 500  # of each kind


class Remark(NamedTuple):
    """What was done with one row of the file, because of this cell."""

    row: int
    what: str
    column: str
    cell: str


@dataclass(frozen=True)
class Preview:
    """The top of a table as text, and the layout that was found.

    Rows are numbered as in Excel, unless the table was put together from `parts`.
    """

    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    first_row: int
    header_row: int
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    separator: str | None = None
    encoding: str | None = None
    parts: tuple[Part, ...] = ()
    layout: str = "down"


class Selection(NamedTuple):
    """The periods and segments to keep. Where none is named, all are kept."""

    periods: tuple[str, ...] = ()
    segments: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class RowAccount:
    """Where the file's rows fall, so that a selection can say what it skips and leaves out.

    A cell is a period and a segment, each as a position among the dataset's. The last position on
    each axis is for rows without one.

    Attributes:
        counts: The number of rows in each cell.
        used: Whether a cell has obligors.
        skipped: For each row with a gap: its number in the file, its period and its segment.
        gaps: For each of those rows, whether it has a gap in each of the `columns`.
        notices: Those of the reading that hold for any selection.
        examples: Rows from all over the table, and `example_cells` the period and segment of each.
    """

    counts: np.ndarray
    used: np.ndarray
    skipped: np.ndarray
    gaps: np.ndarray
    columns: tuple[str, ...]
    notices: tuple[str, ...] = ()
    examples: tuple[ShownRow, ...] = ()
    example_cells: tuple[tuple[int, int], ...] = ()

    def skipped_in(self, cells: np.ndarray, parts: tuple[Part, ...]) -> tuple[int, list[str]]:
        """How many rows of these cells are skipped, and a notice if there are any."""
        inside = cells[self.skipped[:, 1], self.skipped[:, 2]]
        numbers, has_gap = self.skipped[inside, 0], self.gaps[inside].any(axis=0)
        names = dict.fromkeys(f"'{self.columns[i]}'" for i in np.flatnonzero(has_gap).tolist())
        notice = (
            f"{counted(len(numbers), 'row')} skipped for a blank, an error value or a "
            f"missing-value code in {' or '.join(names)}: "
            f"{rows_named(numbers[:10], len(numbers), parts)}."
        )
        return len(numbers), [notice] * bool(len(numbers))

    def narrowed(self, whole: Reconciliation, cells: np.ndarray) -> Reconciliation:
        """The account of rows when only these cells are kept."""
        inside = cells[self.skipped[:, 1], self.skipped[:, 2]]

        def within(line: LeftOut) -> LeftOut:
            if not line.gap_in:
                return line
            is_first_gap = self.gaps.argmax(axis=1) == self.columns.index(line.gap_in)
            numbers = self.skipped[inside & is_first_gap, 0]
            rows = tuple(row for row in line.rows if row.number in numbers)
            return line._replace(size=len(numbers), rows=rows)

        pairs = zip(self.examples, self.example_cells, strict=True)
        others = LeftOut(
            "In periods or segments that are not kept",
            int(self.counts[~cells].sum()),
            tuple(row for row, cell in pairs if not cells[cell]),
        )
        lines = tuple(line for line in (*map(within, whole.left_out), others) if line.size)
        return Reconciliation(whole.total, int(self.counts[cells].sum() - inside.sum()), lines)


@dataclass(frozen=True, eq=False)
class Dataset:
    """A table that has been read, or a part of one.

    Attributes:
        outcomes: The values of a column of flags or statuses. The `default_outcomes` mean default.
        rows: Kept only where counts by score and period would lose something.
        periods: All that the file has, and likewise `segments`.
        selection: The periods and segments that this dataset holds.
        account: What a further selection needs. Only a whole table with such columns has it.
        part: The name of one side of a split, such as "2019 to 2022".
        shape: What a row holds, as it was said or found. A study of format 1 does not record it,
            nor the `reconciliation` and the `checks`.
        doubts: The guesses that nobody has confirmed. Each is among the `notices` too.
        defaulted_grades: The grades that are left out as being in default already.
        windows: All complete windows of a loan history, whatever the selection. The sample is then
            one yearly series of them, and its periods are named by their starts.
    """

    source: Source
    roles: Roles
    preview: Preview
    sample: Sample
    skipped: int = 0
    notices: tuple[str, ...] = ()
    outcomes: tuple[str, ...] = ()
    rows: Rows | None = None
    formula: GeometricScore | None = None
    rival_is: Direction = "better"
    periods: tuple[str, ...] = ()
    segments: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()
    sha256: str = ""
    selection: Selection = field(default_factory=Selection)
    account: RowAccount | None = None
    part: str = ""
    shape: str = ""
    reconciliation: Reconciliation | None = None
    checks: tuple[Check, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    defaulted_grades: tuple[str, ...] = ()
    default_outcomes: tuple[str, ...] = ()
    windows: Windows | None = None

    @property
    def name(self) -> str:
        return self.part or self.source.name

    def titled(self, title: str) -> str:
        """A title for something computed on this dataset, with its periods if it is a part."""
        return f"{title}, {self.part}" if self.part else title

    def as_rows(self) -> Rows:
        """The rows that were kept, or else a row for each score in each period."""
        return self.rows or Rows.of(self.sample)

    @property
    def score_name(self) -> str:
        form = self.roles.form
        return look_up(FORMS, form, "geometric score") if form else str(self.roles.score)

    @property
    def summary(self) -> str:
        sample = self.sample
        counts = f"{counted(sample.obligors, 'obligor')}, {counted(sample.defaults, 'default')}"
        skipped = f", {counted(self.skipped, 'row')} skipped" if self.skipped else ""
        rate = percent(sample.default_rate) + " by their weights" * bool(sample.weighting)
        return f"{counts} ({rate}){skipped}. {self.direction}."

    @property
    def direction(self) -> str:
        """The score's direction in words."""
        axis = self.sample.axis
        if not axis.grades:
            return f"A higher score is {axis.higher_is}"
        best_first = axis.grades if axis.higher_is == "worse" else axis.grades[::-1]
        return f"Best to worst: {', '.join(best_first)}"

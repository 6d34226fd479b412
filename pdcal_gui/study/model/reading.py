"""What the reading of a table leaves for the analyst to judge: its account, checks and doubts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pdcal_gui.engine.errors import listing

MOST_SHOWN = 200  # rows of each reason


class Part(NamedTuple):
    """Where the rows of a rearranged table come from: row `start` is the file's `first_row`."""

    start: int
    first_row: int
    label: str


def row_name(number: int, parts: Sequence[Part] = ()) -> str:
    """A row's number as in Excel, with the sheet or the heading that it came from, if any."""
    part = next((part for part in reversed(parts) if part.start <= number), Part(1, 1, ""))
    return f"{part.first_row + number - part.start}{f' ({part.label})' * bool(part.label)}"


def rows_named(first: Iterable[int], total: int, parts: Sequence[Part] = ()) -> str:
    """The `first` few of some rows, for a message."""
    names = (row_name(number, parts) for number in first)
    return f"row{'s' * (total > 1)} {listing(names, 10, total)}"


class ShownRow(NamedTuple):
    """A row's cells in the columns that have a role."""

    number: int
    cells: tuple[str, ...]


class LeftOut(NamedTuple):
    """The rows that are left out for one reason, which may be a `gap_in` a column."""

    reason: str
    size: int
    rows: tuple[ShownRow, ...] = ()
    gap_in: str = ""


@dataclass(frozen=True)
class Reconciliation:
    """The account of a table's rows. Each figure is counted by itself, and they must add up."""

    total: int
    used: int
    left_out: tuple[LeftOut, ...]

    def __post_init__(self) -> None:
        if self.total != self.used + sum(each.size for each in self.left_out):
            raise ValueError("The account of rows does not add up.")


class Check(NamedTuple):
    """What a validator would ask of the data. `passed` is None where it cannot be asked."""

    id: str
    title: str
    passed: bool | None
    text: str


class Answer(NamedTuple):
    """One reading of a table, and the fields of `Source` or `Roles` that ask for it."""

    label: str
    options: tuple[tuple[str, str | None], ...]


class Doubt(NamedTuple):
    """A guess that changes the result. The first answer is the reading that was taken."""

    question: str
    notice: str
    answers: tuple[Answer, ...]

    @property
    def option(self) -> str:
        return self.answers[0].options[0][0]

    @classmethod
    def about(cls, option: str, question: str, notice: str, labels: dict[str, str]) -> "Doubt":
        """A doubt about one option. `labels` has each of its plausible values."""
        answers = (Answer(label, ((option, value),)) for value, label in labels.items())
        return cls(question, notice, tuple(answers))

"""Where a study's data came from, how it was read, and the sample that it gave."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from pdcal_gui.engine.data.rows import Rows
from pdcal_gui.engine.data.sample import Direction, Sample
from pdcal_gui.engine.data.synthetic import DEMOS
from pdcal_gui.engine.errors import counted, listing, percent
from pdcal_gui.engine.geometry.score import FORMS, GeometricScore

DecimalMark = Literal[".", ","]
T = TypeVar("T")

COLUMN_ROLES = {
    "score": "Score", "default": "Default", "obligors": "Obligors", "period": "Period",
    "exposure": "Exposure", "pd": "PD", "segment": "Segment", "id": "Id", "rival": "Second score",
}  # fmt: skip
MOST_REMARKS = 500  # of each kind

_MOST_REMEMBERED = 512
_memo_lock = threading.Lock()


@dataclass(frozen=True)
class Source:
    """A file, a demo or pasted cells. What is left as None is detected."""

    path: Path | None = None
    demo: str | None = None
    pasted: str | None = field(default=None, repr=False)
    sheet: str | None = None
    header_row: int | None = None  # counted from 1; 0 says that there is no header
    separator: str | None = None
    encoding: str | None = None

    @property
    def name(self) -> str:
        if self.demo:
            return DEMOS[self.demo].name
        return self.path.name if self.path else "Pasted cells"

    @property
    def stem(self) -> str:
        return Path(self.name.removesuffix(".gz")).stem

    def beside(self, ending: str) -> Path:
        """A name to propose for a file that is made from this one."""
        return (self.path.parent if self.path else Path()) / f"{self.stem}{ending}"


@dataclass(frozen=True)
class Roles:
    """What the columns mean. With `obligors`, `default` holds counts and not flags.

    With a `form`, the score is the geometric one of the `characteristics`. `rival` is a second
    score. A `period_unit` gathers dates, or is "each" for none; None decides by their number.
    """

    score: str | None = None
    default: str | None = None
    obligors: str | None = None
    higher_is: Direction | None = None
    default_values: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    grade_order: tuple[str, ...] = ()
    decimal: DecimalMark | None = None
    period: str | None = None
    exposure: str | None = None
    pd: str | None = None
    pd_in_percent: bool = False
    segment: str | None = None
    id: str | None = None
    rival: str | None = None
    characteristics: tuple[str, ...] = ()
    form: str | None = None
    period_unit: str | None = None
    only_periods: tuple[str, ...] = ()
    only_segments: tuple[str, ...] = ()

    def changed(self, **changes: Any) -> "Roles":
        """What was said of the previous column does not hold for the next."""
        stale: dict[str, Any] = {}
        if "score" in changes or changes.get("form"):
            stale |= {"score": None, "form": None, "higher_is": None, "grade_order": ()}
        if "default" in changes or "obligors" in changes:
            stale["default_values"] = ()
        if "period" in changes:
            stale["period_unit"] = None
        if "period" in changes or "period_unit" in changes:
            stale["only_periods"] = ()
        if "segment" in changes:
            stale["only_segments"] = ()
        if "pd" in changes:
            stale["pd_in_percent"] = False
        return replace(self, **(stale | changes))

    @property
    def single(self) -> dict[str, str]:
        """The roles that have been given one column."""
        return {role: name for role in COLUMN_ROLES if (name := getattr(self, role))}

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.single.values(), *self.characteristics)))

    @property
    def need_rows(self) -> bool:
        """Whether counts by score and period would lose something."""
        more = self.pd, self.segment, self.id, self.rival, self.characteristics
        return any(more) or bool(self.exposure and self.period)


class Remark(NamedTuple):
    """What was done with one row of the file, because of this cell."""

    row: int
    what: str
    column: str
    cell: str


@dataclass(frozen=True)
class Preview:
    """The top of a table as text, and the layout that was found. Rows are numbered as in Excel."""

    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    first_row: int
    header_row: int
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    separator: str | None = None
    encoding: str | None = None


@dataclass(frozen=True, eq=False)
class Dataset:
    """`outcomes` are the default column's values, where the user had to choose among them.

    `periods` and `segments` are all that the file has, whichever are kept. `findings` belongs to
    the module `analyses`.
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
    findings: dict[str, Any] = field(default_factory=dict, init=False, repr=False)
    _memo: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Remember a step by its inputs, so that an edit recomputes only what depends on it."""
        with _memo_lock:
            known = key in self._memo
            if known:
                value = self._memo[key] = self._memo.pop(key)
        if not known:
            value = compute()
            with _memo_lock:
                self._memo[key] = value
                if len(self._memo) > _MOST_REMEMBERED:
                    del self._memo[next(iter(self._memo))]
        return value

    @property
    def score_name(self) -> str:
        return FORMS[self.roles.form] if self.roles.form else str(self.roles.score)

    @property
    def summary(self) -> str:
        sample = self.sample
        counts = f"{counted(sample.obligors, 'obligor')}, {counted(sample.defaults, 'default')}"
        skipped = f", {counted(self.skipped, 'row')} skipped" if self.skipped else ""
        return f"{counts} ({percent(sample.default_rate)}){skipped}. {self.direction}."

    @property
    def direction(self) -> str:
        """The score's direction in words."""
        axis = self.sample.axis
        if not axis.grades:
            return f"A higher score is {axis.higher_is}"
        best_first = axis.grades if axis.higher_is == "worse" else axis.grades[::-1]
        return f"Best to worst: {', '.join(best_first)}"


def doubts(sample: Sample) -> list[str]:
    """Signs that the data may not mean what it was read as."""
    found = []
    if not sample.defaults:
        found.append(
            "The sample has no defaults. Check the default column. If it is right, the AUC is "
            "undefined, every test passes, and Pluto–Tasche is the method to use."
        )
    if sample.default_rate > 0.5:
        found.append(
            f"{percent(sample.default_rate)} of obligors are defaults. Check which value marks one."
        )
    if sample.axis.grades:
        return found + _inversions(sample)
    for end, neighbour in ((0, 1), (-1, -2)) if len(sample.keys) > 10 else ():
        score, near = sample.axis.scores(sample.keys[[end, neighbour]])
        rest = abs(sample.keys[-2] - sample.keys[1])
        if set(f"{abs(score):.15g}") == {"9"} and abs(score - near) > rest / 4:
            found.append(
                f"The score {score:.15g} lies far from the rest. If it means 'no score', name it "
                "as a missing-value code."
            )
    return found


def _inversions(sample: Sample) -> list[str]:
    """Grades whose default rate is above the next worse grade's, beyond chance at 1%."""
    n, d = np.diff(sample.cum_obligors), np.diff(sample.cum_defaults)
    pooled = (d[1:] + d[:-1]) / (n[1:] + n[:-1])
    error = np.sqrt(pooled * (1 - pooled) * (1 / n[1:] + 1 / n[:-1]))
    names = [sample.axis.label(score) for score in sample.axis.scores(sample.keys)]
    pairs = [
        f"{names[i + 1]} above {names[i]}" for i in np.flatnonzero(np.diff(d / n) > 2.33 * error)
    ]
    if not pairs:
        return []
    return [f"The default rates contradict the order of the grades: {listing(pairs[::-1], 4)}."]

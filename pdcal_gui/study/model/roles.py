"""Where a table comes from and what its columns mean.

A field's annotation declares its flag, its keyword and its label.
"""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, get_type_hints

from pdcal_gui.engine.data.demos import DEMO_NAMES
from pdcal_gui.engine.data.sample import Direction
from pdcal_gui.engine.errors import InputError, look_up
from pdcal_gui.engine.geometry.score import FORMS
from pdcal_gui.study.model.kinds import Choice, SettingKind, Several, Switch, Text, Whole
from pdcal_gui.study.model.periods import DATE_ORDERS, UNITS, readings
from pdcal_gui.study.model.setting import Setting

DecimalMark = Literal[".", ","]
DIRECTION = Choice({"better": "Higher is better", "worse": "Higher is worse"}, "direction")

_MARK = Choice({".": "Point (1.5)", ",": "Comma (1,5)"}, "decimal mark")
_UNIT = Choice({**UNITS, "each": "Each value"}, "unit of periods")
_FORM = Choice(FORMS, "geometric score", {"linear": "geometric-lda", "quadratic": "geometric-qda"})
_TAB = Text(aliases={"tab": "\t", "\\t": "\t"})
_CODES = Several(repeats=True)
LAYOUTS = {"down": "A list", "across": "A cross table"}
SHAPES = {
    "rows": "A row for each obligor",
    "counts": "Obligors and defaults",
    "frequencies": "A default flag and a frequency",
    "goods": "Goods and bads",
    "rates": "Obligors and a default rate",
    "percentages": "Obligors and a default rate in per cent",
}
_LAYOUT, _SHAPE = Choice(LAYOUTS, "layout"), Choice(SHAPES, "shape")
_TABLES = Choice(
    {
        "one": "Read one alone",
        "sheet": "Join those on the sheet",
        "all": "Join those on all sheets",
    },
    "choice of tables",
)
_BLANKS = Choice({"good": "No default", "unknown": "Not known"}, "meaning of a blank")
_SUMS = Choice({"totals": "Are totals", "data": "Are data"}, "meaning of sums")
_DEFAULTED = Choice({"out": "Leave it out", "in": "Keep it"}, "treatment of a default grade")
_SCORES = Choice({"numbers": "Numbers", "grades": "Grades"}, "kind of score")
_ORDER = Choice(DATE_ORDERS, "order of dates")
_GRADES_AT = Choice(
    {
        "snapshots": "Each row's date",
        "month": "Month ends",
        "quarter": "Quarter ends",
        "year": "Year ends",
    },
    "choice of dates for the grades",
)
HISTORY_OPTIONS = "observed_to", "horizon", "grades_at"


@dataclass(frozen=True)
class ColumnName(Text):
    """The column that plays a role. A role `needs_rows` if counts by score would lose it."""

    needs_rows: bool = False


class Day(Text):
    """A date that reads in one way only. It is kept as 2024-12-31."""

    def checked(self, value: Any, label: str) -> str:
        text = value.isoformat()[:10] if isinstance(value, date) else super().checked(value, label)
        days = {each.days[0] for each in readings([text.strip()])}
        if len(days) != 1:
            raise InputError(f"{label} must be a date such as 2024-12-31, but it is '{text}'.")
        return days.pop().isoformat()


def _option(label: str, kind: SettingKind, tip: str, blank: str = "", id: str = "") -> Setting[Any]:
    return Setting(id, label, kind, () if isinstance(kind, Several) else None, tip, blank)


def _role(label: str, tip: str, blank: str = "None", needs_rows: bool = False) -> Setting[Any]:
    return _option(label, ColumnName(needs_rows=needs_rows), tip, blank)


@dataclass(frozen=True)
class Source:
    """A file, a demo or pasted cells, and its layout. What is left as None is detected."""

    path: Path | None = None
    demo: str | None = None
    pasted: str | None = field(default=None, repr=False)
    sheet: Annotated[str | None, _option("Sheet", Text(), "The sheet of a workbook.")] = None
    header_row: Annotated[
        int | None, _option("Header row", Whole(), "The row of names, or 0 for none.")
    ] = None
    separator: Annotated[str | None, _option("Separator", _TAB, "One character, or 'tab'.")] = None
    encoding: Annotated[str | None, _option("Encoding", Text(), "Such as utf-8 or cp1251.")] = None
    range: Annotated[
        str | None, _option("Range", Text(), "The cells to read, such as A12:C18 or A12:C.")
    ] = None
    layout: Annotated[
        str | None,
        _option("Layout", _LAYOUT, "A cross table has periods or grades across the top.", "Detect"),
    ] = None
    tables: Annotated[
        str | None,
        _option("Like tables", _TABLES, "For tables or sheets with the same header.", "Detect"),
    ] = None

    @property
    def name(self) -> str:
        if self.demo:
            return look_up(DEMO_NAMES, self.demo, "demo")
        return self.path.name if self.path else "Pasted cells"

    @property
    def stem(self) -> str:
        return Path(self.name.removesuffix(".gz").removesuffix(".zip")).stem

    def beside(self, ending: str) -> Path:
        """A name to propose for a file that is made from this one."""
        return (self.path.parent if self.path else Path()) / f"{self.stem}{ending}"


@dataclass(frozen=True)
class Roles:
    """What the columns mean.

    With a `form`, the score is built from the `characteristics`. `guessed` names the roles that
    PDCal has filled and nobody has confirmed. With a `snapshot` or a `default_date`, the table is a
    loan history, and `default` is the status at a row's date.
    """

    score: Annotated[str | None, _role("Score", "The column of scores or grades.", "")] = None
    default: Annotated[
        str | None,
        _role("Default", "Default flags, statuses or dates, or a summary's defaults or rates.", ""),
    ] = None
    obligors: Annotated[
        str | None,
        _role(
            "Obligors",
            "For a summary table: its obligors, goods or frequencies.",
            "One in each row",
        ),
    ] = None
    period: Annotated[str | None, _role("Period", "Dates, years, quarters or months.")] = None
    exposure: Annotated[
        str | None, _role("Exposure", "The amounts at risk, for capital.", "Equal for all")
    ] = None
    pd: Annotated[
        str | None, _role("PD", "Existing PDs, such as the present model's.", needs_rows=True)
    ] = None
    segment: Annotated[
        str | None, _role("Segment", "Countries, products or the like.", needs_rows=True)
    ] = None
    id: Annotated[
        str | None, _role("Id", "It follows an obligor from period to period.", needs_rows=True)
    ] = None
    rival: Annotated[
        str | None, _role("Second score", "Its AUC is set against the score's.", needs_rows=True)
    ] = None
    weight: Annotated[
        str | None,
        _role("Weight", "Sampling weights: 10 where one in ten was drawn.", "Equal for all", True),
    ] = None
    final: Annotated[
        str | None,
        _option(
            "Final grade", ColumnName(needs_rows=True), "The grades after overrides.", "None",
            "final_grade",
        ),
    ] = None  # fmt: skip
    snapshot: Annotated[
        str | None,
        _role("Snapshot", "For a loan history: each row's date. Default is then the status at it."),
    ] = None
    default_date: Annotated[
        str | None, _role("Default date", "For a loan history: the day of default, or a blank.")
    ] = None
    observed_to: Annotated[
        str | None,
        _option("Observed to", Day(), "The last date up to which defaults are known.", "Detect"),
    ] = None
    horizon: Annotated[
        int | None,
        _option("Horizon", Whole(1, 120), "The months in which a default counts.", "12"),
    ] = None
    grades_at: Annotated[
        str | None,
        _option("Grades at", _GRADES_AT, "For rating changes: when to take the grades.", "Detect"),
    ] = None
    date_order: Annotated[
        str | None,
        _option("Date order", _ORDER, "Settles whether 01/02 is in January.", "Detect"),
    ] = None
    characteristics: Annotated[
        tuple[str, ...], _option("Characteristics", Several(), "Numeric columns, for the geometry.")
    ] = ()
    form: Annotated[
        str | None,
        _option("Geometric score", _FORM, "Build the score from those columns.", id="geometric"),
    ] = None
    higher_is: Annotated[
        Direction | None, _option("Direction", DIRECTION, "Which end has the better borrowers.")
    ] = None
    grade_order: Annotated[
        tuple[str, ...], _option("Grades", Several(), "The grades from best to worst.")
    ] = ()
    default_values: Annotated[
        tuple[str, ...],
        _option("Default values", _CODES, "A value that means default.", id="default_value"),
    ] = ()
    missing: Annotated[
        tuple[str, ...], _option("Missing-value codes", _CODES, "Rows with these are skipped.")
    ] = ()
    decimal: Annotated[
        DecimalMark | None,
        _option("Decimal mark", _MARK, "Settles whether 1,234 is one or a thousand.", "Detect"),
    ] = None
    pd_in_percent: Annotated[
        bool, _option("In per cent", Switch(), "In the PD column, 5 then means 5%.")
    ] = False
    period_unit: Annotated[
        str | None, _option("Gather into", _UNIT, "What dates are gathered into.", "Detect")
    ] = None
    shape: Annotated[str | None, _option("Shape", _SHAPE, "What a row holds.", "Detect")] = None
    left_out_values: Annotated[
        tuple[str, ...],
        _option(
            "Values left out", _CODES, "A status whose rows are not used.", id="leave_out_value"
        ),
    ] = ()
    blanks: Annotated[
        str | None,
        _option("Blank default", _BLANKS, "What a blank in the default column means.", "Detect"),
    ] = None
    sums: Annotated[
        str | None,
        _option("Unnamed sums", _SUMS, "For rows that equal the sum of others.", "Detect"),
    ] = None
    default_grade: Annotated[
        str | None,
        _option("Default grade", _DEFAULTED, "For obligors who were in default already.", "Detect"),
    ] = None
    scores_are: Annotated[
        str | None,
        _option("Scores are", _SCORES, "Settles whether 1- is a grade or minus one.", "Detect"),
    ] = None
    guessed: tuple[str, ...] = ()

    def changed(self, **changes: Any) -> "Roles":
        """A copy with these changes. What was said of a column does not hold for the next one."""
        stale = self._stale_history(changes)
        changes = {role: None for role in ("default", "period") if role in stale} | changes
        stale["guessed"] = tuple(role for role in self.guessed if role not in changes)
        if changes.get("score") or changes.get("form"):
            stale |= {"score": None, "form": None, "higher_is": None, "grade_order": ()}
            stale |= {"scores_are": None, "default_grade": None}
        if "default" in changes or "obligors" in changes:
            stale |= {"default_values": (), "left_out_values": (), "shape": None, "blanks": None}
        if changes.get("shape") == "rows":
            stale["obligors"] = None
        if "period" in changes:
            stale["period_unit"] = None
        if "pd" in changes:
            stale["pd_in_percent"] = False
        return replace(self, **(stale | changes))

    def _stale_history(self, changes: dict[str, Any]) -> dict[str, Any]:
        """What these changes undo, where a table becomes a loan history or ceases to be one."""
        new, stale = replace(self, **changes), dict[str, Any]()
        if changes.get("snapshot"):
            stale["period"] = None
        elif changes.get("period"):
            stale["snapshot"] = None
        # Only beside a snapshot is the default column a status, which may go with default dates.
        if changes.get("default_date") and (not new.snapshot or "default" in self.guessed):
            stale["default"] = None
        elif changes.get("default") and not new.snapshot:
            stale["default_date"] = None
        if not replace(self, **(stale | changes)).is_history:
            stale |= dict.fromkeys(HISTORY_OPTIONS)
        return stale

    def confirmed(self, **choices: Any) -> "Roles":
        """A copy with these choices, which are then no guesses even if they change nothing."""
        roles = self.changed(**{k: v for k, v in choices.items() if getattr(self, k) != v})
        return replace(roles, guessed=tuple(r for r in roles.guessed if r not in choices))

    @property
    def is_history(self) -> bool:
        """Whether defaults are counted in a window after each row's date."""
        return bool(self.snapshot or self.default_date)

    @property
    def has_outcomes(self) -> bool:
        """Whether defaults are read. They are not for today's portfolio."""
        return bool(self.default or self.is_history)

    @property
    def as_plain_table(self) -> dict[str, str | None]:
        """The changes by which a history's rows are read as holding their own outcomes."""
        outcome = self.default or self.default_date
        return {"snapshot": None, "default_date": None, "period": self.dated_by, "default": outcome}

    @property
    def dated_by(self) -> str | None:
        """The column from which the periods come."""
        return self.snapshot or self.period

    @property
    def are_changes(self) -> bool:
        """Whether a row is a change of rating, which holds until the next."""
        return self.grades_at in UNITS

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
        kinds: list[Any] = [COLUMN_ROLES[role].kind for role in self.single]
        by_row = any(kind.needs_rows for kind in kinds) or self.characteristics
        return bool(by_row or (self.exposure and self.period))


@cache
def options_of(kind: type) -> dict[str, Setting[Any]]:
    """The declarations of the fields of `Source` or `Roles`, by field."""
    hints = get_type_hints(kind, include_extras=True).items()
    declared = ((name, each) for name, hint in hints for each in getattr(hint, "__metadata__", ()))
    return {name: replace(option, id=option.id or name) for name, option in declared}


COLUMN_ROLES = {k: v for k, v in options_of(Roles).items() if isinstance(v.kind, ColumnName)}

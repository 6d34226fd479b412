"""A test's outcome as a light and a plain sentence, and pages of those."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from pdcal_gui.engine.errors import NotApplicable
from pdcal_gui.engine.validation.lights import Light, Rules
from pdcal_gui.study.analyses.validation.catalogue import ADVICE, TESTS
from pdcal_gui.study.display.charts import Chart
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table

PAGE_TITLES = {
    "ranking": "Ranking",
    "grade": "Grade tests",
    "portfolio": "Portfolio tests",
    "time": "Over time",
    "stability": "Stability",
    "segment": "Segments",
    "migration": "Migration",
    "weights": "Geometry",
    "boundary": "Boundary",
    "populations": "Two populations",
}
P_VALUE_TIP = (
    "The chance of a result this extreme if the null hypothesis were true. Small values reject it."
)
NOT_APPLICABLE = "Not applicable"

Signal = Light | Literal["cautious"]
WORST_FIRST = "red", "yellow", "cautious", "green", None


@dataclass(frozen=True)
class Check:
    """A test's outcome. One that does not apply has no light, and its sentence says why."""

    id: str
    sentence: str
    light: Signal | None = None
    statistic: float | None = None
    p_value: float | None = None
    own_advice: str = field(default="", kw_only=True)  # in place of the test's usual one

    @property
    def name(self) -> Figure:
        return Figure("", TESTS[self.id].name, tip=f"Null hypothesis: {TESTS[self.id].statement}")

    @property
    def advice(self) -> str:
        """What to do about a yellow or red light."""
        objects = self.light in ("yellow", "red")
        return self.own_advice or ADVICE.get(self.id, "") if objects else ""

    @property
    def finding(self) -> str:
        return f"{self.sentence} {self.advice}".rstrip()

    @property
    def signal(self) -> Figure:
        if self.light:
            return Figure("", self.light, "light")
        return Figure("", NOT_APPLICABLE, tip=self.sentence)

    @property
    def deciding_p_value(self) -> float | None:
        """The p-value, unless the light goes by the size of a gap, and so may contradict it."""
        return None if self.id == "psi" else self.p_value

    @property
    def json(self) -> dict[str, object]:
        test = TESTS[self.id]
        return {
            "statistic": self.statistic,
            "p_value": self.p_value,
            "light": self.light,
            "finding": self.sentence,
            "advice": self.advice or None,
            "null": test.null,
            "sides": test.sides,
            "assumptions": test.assumes,
        }


class Page(NamedTuple):
    checks: tuple[Check, ...]
    findings: Findings


def light_of(p_value: float, rules: Rules) -> Light:
    if p_value <= rules.red_level:
        return "red"
    return "yellow" if p_value <= rules.yellow_level else "green"


def check_of(
    key: str, outcome: tuple[float, float], rules: Rules, passes: str, fails: str
) -> Check:
    """The check of a test in which rejection is bad."""
    light = light_of(outcome[1], rules)
    statistic, p_value = map(float, outcome)
    return Check(key, passes if light == "green" else fails, light, statistic, p_value)


def attempted(key: str, run: Callable[[], Check]) -> Check:
    try:
        return run()
    except NotApplicable as reason:
        return Check(key, str(reason))


def severity(check: Check) -> tuple[int, float]:
    rank = WORST_FIRST.index(check.light)
    return rank, check.p_value if rank < 2 and check.p_value is not None else 0.0


def page(
    key: str,
    checks: Iterable[Check],
    tables: Sequence[Table] = (),
    charts: Sequence[Chart] = (),
    json: Mapping[str, object] | None = None,
    tests_first: bool = False,
) -> Page:
    """A page that concludes with its worst finding, and ends with what each test assumes."""
    checks = tuple(checks)
    worst = min(checks, key=severity)
    columns = (
        Column("Test"),
        Column("Light", "light"),
        Column("Statistic", "number", "The figure that the test computes, for the validator."),
        Column("p-value", "p_value", P_VALUE_TIP),
    )
    outcomes = tuple(
        (c.name, c.signal, c.statistic and float(f"{c.statistic:.5g}"), c.deciding_p_value)
        for c in checks
    )
    statements = tuple((TESTS[check.id].name, TESTS[check.id].statement) for check in checks)
    about = (
        Column("Test"),
        Column("What it tests (the null hypothesis), and what it assumes", wraps=True),
    )
    tested = Table(f"{key}_tests", "Tests", columns, outcomes)
    tables = (tested, *tables) if tests_first else (*tables, tested)
    tables = *tables, Table(f"{key}_hypotheses", "What is tested", about, statements)
    tone = worst.light or "info"
    findings = Findings(worst.finding, tables, json or {}, (*charts,), tone)
    return Page(checks, replace(findings, id=key, title=PAGE_TITLES[key]))

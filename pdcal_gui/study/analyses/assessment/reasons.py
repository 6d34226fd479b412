"""An assessment: its result, and its reasons from the worst on."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from pdcal_gui.study.display.tables import LIGHT_SYMBOLS, Column, Figure, Table

Result = Literal["fail", "inconclusive", "reservations", "pass"]

WORDS: dict[Result, str] = {
    "fail": "Fails",
    "inconclusive": "Inconclusive",
    "reservations": "Passes with reservations",
    "pass": "Passes",
}
IN_SAMPLE = "on the fitted data"
NO_ASSESSMENT = "No assessment"

_TONES = {"fail": "red", "inconclusive": "info", "reservations": "yellow", "pass": "green"}
# Among checks with the same result, the earlier one is the graver.
_CHECK_NAMES = {
    "scale": "Verdict on the scale",
    "level": "Level of the PDs",
    "red-share": "Obligors in red grades",
    "ranking": "Ranking",
    "horizon": "Horizon",
    "segment": "Segment",
    "target": "Target PD",
    "today": "Today's portfolio",
    "out-of-time": "Test on a later period",
    "other-level": "Grades' long-run rates",
    "caution": "PDs not needlessly high",
    "fit": "Fit of the method",
    "curve": "The curve's own PDs",
    "grades": "Use of the grades",
    "evidence": "Enough defaults",
    "in-sample": "On the fitted data",
    "tests": "Further tests",
}


class Reason(NamedTuple):
    """One check's result, in a sentence that says what would mend it, with its figures.

    The committee reads it too, so it gives no orders.
    It `lacks_defaults` if that makes it inconclusive. One that sums a `segment` up has its name.
    """

    id: str
    result: Result
    text: str
    evidence: Table
    lacks_defaults: bool = False
    segment: str = ""

    @property
    def signal(self) -> Figure:
        if self.id == "caution" and self.result != "pass":
            return _signal("Cautious", "cautious")
        word = "Reservation" if self.result == "reservations" else WORDS[self.result]
        return _signal(word, _TONES[self.result])


def _signal(word: str, tone: str) -> Figure:
    return Figure("", f"{LIGHT_SYMBOLS.get(tone, '○')} {word}", tone=tone)


@dataclass(frozen=True)
class Assessment:
    """The conclusion on some `pds`, tested `where`: in sample, or on other obligors."""

    pds: str
    where: str
    reasons: tuple[Reason, ...]

    @classmethod
    def of(cls, pds: str, where: str, reasons: Iterable[Reason]) -> "Assessment":
        results, checks = [*WORDS], [*_CHECK_NAMES]
        ranked = sorted(reasons, key=lambda r: (results.index(r.result), checks.index(r.id)))
        return cls(pds, where, tuple(ranked))

    def with_reasons(self, more: Iterable[Reason]) -> "Assessment":
        return self.of(self.pds, self.where, (*self.reasons, *more))

    @property
    def result(self) -> Result:
        return self.reasons[0].result

    @property
    def tone(self) -> str:
        return _TONES[self.result]

    @property
    def verb(self) -> str:
        """The result as it follows its subject in a sentence."""
        return "is inconclusive" if self.result == "inconclusive" else WORDS[self.result].lower()

    @property
    def badge(self) -> Figure:
        return _signal(WORDS[self.result], self.tone)

    @property
    def objections(self) -> list[Reason]:
        return [reason for reason in self.reasons if reason.result != "pass"]

    @property
    def lack_of_defaults(self) -> Reason | None:
        """The first check that is inconclusive for lack of defaults."""
        return next((reason for reason in self.reasons if reason.lacks_defaults), None)

    @property
    def first_reason(self) -> str:
        if self.objections:
            return self.objections[0].text
        validated = any(reason.id == "tests" for reason in self.reasons)
        rest = "" if validated else " The validation's further tests have not been run."
        return f"All {len(self.reasons)} checks pass.{rest}"

    @property
    def decided(self) -> str:
        """Where the result was decided, which can be in sample though other obligors are tested."""
        return IN_SAMPLE if self.reasons[0].id == "in-sample" else self.where

    @property
    def conclusion(self) -> str:
        """The result and its first reason, as every output leads with them."""
        return f"{WORDS[self.result]}, {self.decided}. {self.first_reason}"

    def table(self) -> Table:
        columns = Column("Result"), Column("Check"), Column("Finding", wraps=True)
        rows = tuple((each.signal, _CHECK_NAMES[each.id], each.text) for each in self.reasons)
        return Table(
            "assessment", "Checks, worst first", columns, rows, f"{self.pds}, {self.where}."
        )

    @property
    def json(self) -> dict[str, object]:
        checks = [{"id": r.id, "result": r.result, "text": r.text} for r in self.reasons]
        about = {"pds": self.pds, "in_sample": self.where == IN_SAMPLE}
        return {"result": self.result, "conclusion": self.conclusion, **about, "checks": checks}

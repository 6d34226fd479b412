"""The study's scenarios side by side: verdicts, capital, curves, and the settings that differ."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.errors import PdcalError, listing
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO, Capital
from pdcal_gui.engine.progress import in_steps
from pdcal_gui.study.analyses.analysis import Analysis, Command
from pdcal_gui.study.analyses.assessment.analysis import ASSESSMENT
from pdcal_gui.study.analyses.assessment.reasons import Assessment
from pdcal_gui.study.analyses.calibration.analysis import CALIBRATION
from pdcal_gui.study.analyses.calibration.charts import curves_chart
from pdcal_gui.study.analyses.calibration.results import Calibrated, Results
from pdcal_gui.study.analyses.capital_basis import capital_basis, capital_change, table_in_units
from pdcal_gui.study.analyses.segments.whole import Whole, whole_of
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table, formatted
from pdcal_gui.study.model.selection import span
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.settings import IRB, ONLY_PERIODS, OVERLAYS, REPORT, TARGET_PD, Settings
from pdcal_gui.study.model.study import Study

_COLUMNS = (
    Column("Scenario", id="name"),
    Column("Method", id="method"),
    Column(
        "Assessment",
        tip="The result of all checks, on the data to which the curve is fitted.",
        id="assessment",
    ),
    Column("Target PD", "target", TARGET_PD.tip, id="target_pd"),
    Column(
        "Mean PD", "target", "The curve's mean PD, with the margin where that is applied.", id="pd"
    ),
    Column(
        "Verdict",
        "light",
        "The verdict on the scale, on the data to which the curve is fitted.",
        id="verdict",
    ),
    Column("Red grades", "count", id="red_grades"),
    Column("Yellow grades", "count", id="yellow_grades"),
    Column("Obligors", "count", "Those to which the curve is fitted.", id="obligors"),
    Column("Risk weight", "percent", "Risk-weighted assets over exposure.", id="risk_weight"),
    Column("Expected loss", "amount", "Exposure times PD times LGD.", id="expected_loss"),
    Column(
        "Capital",
        "amount",
        "8% of the risk-weighted assets, at the PDs at which the grades are tested.",
        id="capital",
    ),
    Column(
        "Capital against the first",
        "change",
        "The change in capital from the first scenario. It is blank where the obligors differ.",
        id="capital_change",
    ),
)


@dataclass(frozen=True)
class Outcome:
    """One scenario's calibration and its capital, or else the reason why it has none."""

    calibrated: Calibrated | None = None
    figures: dict[str, Any] = field(default_factory=dict)
    capital: Capital | None = None
    assessment: Assessment | None = None
    failure: str | None = None


def _outcomes(study: Study) -> Iterator[Outcome]:
    for each in study.each_scenario():
        try:
            with in_steps("Calibrating the scenarios", each.current, len(study.scenarios)):
                calibrated, assessment = CALIBRATION.result(each), ASSESSMENT.result(each)
                whole = whole_of(each)
            capital = whole.capital(each.scenario.irb)
            yield Outcome(calibrated, _of_all(whole), capital, assessment)
        except PdcalError as error:
            yield Outcome(failure=str(error))


def _of_all(whole: Whole) -> dict[str, Any]:
    """The figures of all segments together, by the ids of the columns."""
    signals = [grade.light for grade in whole.lights.grades]
    return {
        "target_pd": whole.target_pd,
        "pd": whole.final_pd,
        "verdict": whole.lights.verdict,
        "red_grades": signals.count("red"),
        "yellow_grades": signals.count("yellow"),
        "obligors": sum(grade.obligors for grade in whole.lights.grades),
    }


def _obligors(study: Study) -> object:
    """What tells the obligors of one scenario from another's."""
    data = study.as_one().fitted
    return *data.sample.periods, data.rows and data.rows.segment and data.rows.segment.names


def _figures(study: Study, outcome: Outcome, first: Outcome) -> dict[str, Any]:
    """One scenario's figures, by the ids of the columns."""
    figures = dict.fromkeys(column.id for column in _COLUMNS)
    figures |= {"name": study.scenario.name, "method": study.method, "target_pd": study[TARGET_PD]}
    if outcome.calibrated and (capital := outcome.capital):
        alike = first.calibrated and _obligors(study.at(0)) == _obligors(study)
        figures |= {
            "assessment": outcome.assessment and outcome.assessment.result,
            **outcome.figures,
            "risk_weight": capital.risk_weight,
            "expected_loss": capital.expected_loss,
            "capital": CAPITAL_RATIO * capital.rwa,
            "capital_change": capital.rwa / first.capital.rwa - 1
            if alike and first.capital and outcome is not first
            else None,
        }
    return figures | {"failure": outcome.failure}


def _sentence(figures: dict[str, Any], assessment: Assessment | None, first: str) -> str:
    name, change = f"'{figures['name']}'", figures["capital_change"]
    if assessment is None:
        return f"{name} has no calibration. {figures['failure']}"
    text = f"{name} {assessment.verb} at a mean PD of {formatted(figures['pd'], 'target')}"
    if change is None:
        return f"{text}."
    amount = capital_change(-change)
    return f"{text}, with {amount} {'as' if amount == capital_change(0) else 'than'} '{first}'."


def _texts(study: Study, setting: Setting[Any]) -> list[str]:
    """Each scenario's value in words. Values that differ but read alike are numbered."""

    def text(value: Any) -> str:
        periods = study.dataset.periods
        runs = (periods[start : start + len(value)] for start in range(len(periods)))
        consecutive = setting is ONLY_PERIODS and len(value) > 2 and value in runs
        return span(value) if consecutive else setting.text(value)

    values = [scenario[setting] for scenario in study.scenarios]
    alike = [[*dict.fromkeys(v for v in values if text(v) == text(own))] for own in values]
    return [
        f"{text(own)}, variant {others.index(own) + 1}" if len(others) > 1 else text(own)
        for own, others in zip(values, alike, strict=True)
    ]


def _notices(differing: list[Setting[Any]], fitted: list[Results]) -> Iterator[str]:
    """Yield a warning for each reason, other than the PDs, for which the capital differs."""
    if len({_obligors(results.study) for results in fitted}) > 1:
        yield "The scenarios cover different obligors, so compare their risk weights, not capital."
    if priced := [setting.label for setting in differing if setting in IRB]:
        yield f"The capital differs by more than the PDs, as these differ too: {listing(priced)}."


def _describe(study: Study, outcomes: tuple[Outcome, ...], settings: Settings) -> Findings:
    pairs, rows = [*zip(study.each_scenario(), outcomes, strict=True)], []
    figures = [_figures(each, outcome, outcomes[0]) for each, outcome in pairs]
    for place, each in enumerate(figures):
        name = Figure("", each["name"], tone="info" * (place == study.current))
        (scenario, outcome), method = pairs[place], method_named(each["method"]).name
        if outcome.calibrated:
            method = Results.of(scenario, outcome.calibrated).method_name
        assessed = outcome.assessment
        badge = assessed.badge._replace(tip=assessed.first_reason) if assessed else None
        named = name, Figure("", method, tip=each["failure"] or ""), badge
        rows.append((*named, *(each[column.id] for column in _COLUMNS[3:])))
    differing = [
        setting
        for setting in settings
        if setting not in (*REPORT, OVERLAYS) and len({s[setting] for s in study.scenarios}) > 1
    ]
    basis = "" if {*differing} & {*IRB} else capital_basis(study)
    note = f"Each scenario is tested on the data to which it is fitted. {basis}".strip()
    differences = Table(
        "differences",
        "Settings that differ",
        (Column("Setting"), *(Column(scenario.name) for scenario in study.scenarios)),
        tuple((setting.label, *_texts(study, setting)) for setting in differing),
    )
    fitted = [Results.of(each, outcome.calibrated) for each, outcome in pairs if outcome.calibrated]
    sizes = [each.capital.exposures.sum() if each.capital else 1.0 for each in outcomes]
    table = Table("scenarios", "Scenarios", _COLUMNS, tuple(rows), note)
    return Findings(
        " ".join(
            _sentence(each, outcome.assessment, figures[0]["name"])
            for each, outcome in zip(figures, outcomes, strict=True)
        ),
        (table_in_units(study, table, sizes), differences),
        {"scenarios": figures, "differences": [setting.id for setting in differing]},
        (curves_chart(fitted),) if fitted else (),
        notices=tuple(_notices(differing, fitted)),
    )


def side_by_side(all_settings: Callable[[], Settings]) -> Analysis[tuple[Outcome, ...]]:
    """The analysis. It is given the list of all settings, which the other analyses add to."""

    def describe(study: Study, outcomes: tuple[Outcome, ...]) -> Findings:
        return _describe(study, outcomes, all_settings())

    def chapter(study: Study, outcomes: tuple[Outcome, ...]) -> Findings:
        page = describe(study, outcomes)
        figures = page.tables[0].without(
            "method", "target_pd", "yellow_grades", "obligors", "expected_loss"
        )
        return replace(page, tables=(figures, page.tables[1]))

    return Analysis(
        id="scenarios",
        title="Scenarios",
        summary="Set a study's scenarios side by side.",
        data_inputs=(),
        depends_on=lambda study: tuple(
            (CALIBRATION.key(each), ASSESSMENT.key(each)) for each in study.each_scenario()
        ),
        run=lambda study: [tuple(_outcomes(study))],
        describe=describe,
        on_request=False,
        of_one_curve=False,
        applies=lambda study: len(study.scenarios) > 1,
        command=Command(calibrated=None),
        section="scenarios",
        chapter=chapter,
    )

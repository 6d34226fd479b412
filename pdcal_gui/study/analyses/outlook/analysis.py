"""The outlook as an analysis: in words, tables, charts and JSON."""

from dataclasses import replace

import numpy as np

from pdcal_gui.engine.comparison.outlook import Step
from pdcal_gui.engine.errors import percent
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO
from pdcal_gui.engine.validation.chance import Chance
from pdcal_gui.engine.validation.lights import GREEN, LIGHTS
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.calibration.adjustments import adjustments_key
from pdcal_gui.study.analyses.calibration.results import curve_key
from pdcal_gui.study.analyses.capital_basis import (
    HIGH_PDS,
    capital_basis,
    capital_change,
    capital_terms,
    chart_in_units,
    table_in_units,
)
from pdcal_gui.study.analyses.lowest_pd.views import green_in_words
from pdcal_gui.study.analyses.outlook.forecast import (
    SAFE_CHANCE,
    NextYear,
    Outlook,
    looking_ahead,
    next_year,
)
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, series_colour
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.rounding import chance_figure
from pdcal_gui.study.display.tables import Column, Figure, Table, rows_of
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.study import Study

TRUST = (
    "Chances are rounded to 5%. When tried on real years, they were a few percentage points too "
    "hopeful."
)

_LEVELS = 0.5, 0.6, 0.7, 0.8, 0.9, 0.95


def green_figure(now: NextYear) -> Figure:
    tip = (
        "The chance that next year's back-test of the scale is green. It leaves out the other "
        "checks, and one year's obligors can be too few to show a fault that the whole sample "
        f"shows. {TRUST}"
    )
    return chance_figure("Green next year", now.cycle.green, tip)


def safe_step(study: Study, outlook: Outlook) -> Step | None:
    return outlook.scans[0].first(study[SAFE_CHANCE]) if outlook.scans else None


def _about(chance: float) -> str:
    text = chance_figure("", chance).text
    return f"about {text}" if text[0].isdigit() else text.lower()


def _capital(study: Study, step: Step) -> float:
    return CAPITAL_RATIO * float(step.exposures @ study.scenario.irb.risk_weights(step.pds))


def _conclusion(study: Study, outlook: Outlook) -> str:
    now, level = outlook.now, percent(study[SAFE_CHANCE])
    text = (
        f"The chance that next year's back-test is green is {_about(now.cycle.green)}, and that it "
        f"is red {_about(now.cycle.red)}."
    )
    if (weakest := now.cycle.failing_grades.max()) >= 0.075:
        name = now.names[int(now.cycle.failing_grades.argmax())]
        text += f" Grade {name} is the most likely to fail, at {_about(weakest)}."
    if not outlook.scans:
        return text
    if (safe := safe_step(study, outlook)) is None:
        return f"{text} No target PD gives this method a chance of {level}."
    bare = ", before the margin" * study[settings.MARGIN_APPLIED]
    text += f" The safe PD, the lowest target whose chance of green reaches {level}, is "
    text += f"{percent(safe.target_pd)}{bare}"
    if safe.target_pd < now.target_pd and not bare:  # no saving is claimed, as this has no range
        text += ", which the target PD in use exceeds"
    elif safe.target_pd > now.target_pd and not bare:
        saving = 1 - _capital(study, safe) / (CAPITAL_RATIO * now.rwa)
        text += f". Against today's PDs it needs {capital_change(saving)}, {capital_terms(study)}"
        text += f", {HIGH_PDS}" * (saving > 0)
    if outlook.fails_when_safe:
        why = "as the whole sample can be a harder test than the next year"
        return f"{text}. At that PD the assessment fails, {why}. {outlook.fails_when_safe}"
    if searched := outlook.lowest.pds:
        at = np.searchsorted(searched.pds, safe.target_pd * (1 + 1e-9)) - 1
        if (verdict := searched.verdicts[at]) > GREEN:
            text += f". On the whole sample the scale is {LIGHTS[verdict]} at that PD"
    return f"{text}."


def _rounded(chance: Chance) -> list[Figure]:
    """The chances of green, yellow and red. Yellow takes the rest, so that they add up."""
    green, red = (round(20 * each) / 20 for each in (chance.green, chance.red))
    return [chance_figure("", each) for each in (green, max(1 - green - red, 0), red)]


def _chance_table(now: NextYear) -> Table:
    cases = ("Allowing for the cycle", now.cycle), ("If every year were alike", now.sampling)
    rows: tuple[tuple[str | Figure, ...], ...] = tuple(
        (name, *_rounded(chance)) for name, chance in cases
    )
    columns = Column("Chance"), *(Column(light.capitalize(), "share") for light in LIGHTS)
    rho = f"The asset correlation is {now.correlation.value:.1%}: {now.correlation.source}."
    rho += " That is almost no cycle, so a recession would be worse." * (
        now.correlation.value < 0.01
    )
    return Table("outlook", "Next year's verdict on the scale", columns, rows, f"{rho} {TRUST}")


def _steps_table(study: Study, outlook: Outlook) -> Table:
    columns = (
        Column("Method", id="method"),
        Column(
            "Chance of green",
            "share",
            "The chance of a green back-test next year is at least this, allowing for good and bad "
            "years.",
        ),
        Column("Target PD", "percent", "The lowest target PD that gives this chance."),
        Column("Capital", "amount", f"{percent(CAPITAL_RATIO)} of the risk-weighted assets."),
        Column(
            "Capital against today", "change", "The change in capital from the present target PD."
        ),
    )
    rows, today, safe = [], CAPITAL_RATIO * outlook.now.rwa, study[SAFE_CHANCE]
    for scan in outlook.scans:
        reached = {level: scan.first(level) for level in sorted({*_LEVELS, safe})}
        highest = {step.target_pd: level for level, step in reached.items() if step}
        for level, step in reached.items():
            if step and level in (safe, highest[step.target_pd]):
                pd = Figure("", step.target_pd, "percent", tone="info" * (level == safe))
                capital = _capital(study, step)
                rows.append((scan.name, level, pd, capital, capital / today - 1))
    title = "What each step of safety costs"
    before = (
        "This table and the curves leave out adjustments and margins, so their chances can differ "
        "from that of the PDs in use. "
    ) * bool(adjustments_key(study))
    table = Table("safety", title, columns, tuple(rows), before + capital_basis(study))
    table = table_in_units(study, table, study.fitted.sample.total)
    return table if len(outlook.scans) > 1 else table.without("method")


def _grade_table(now: NextYear, weighted: bool) -> Table:
    columns = (
        Column("Grade"),
        Column(
            "Effective obligors" if weighted else "Obligors",
            "count",
            "The number expected next year, which is taken to be that of the latest year.",
        ),
        Column("PD", "percent", "The PD at which the grade is tested."),
        Column("Yellow or red", "share", "The chance that it fails, allowing for the cycle."),
        Column("Red", "share", "The chance that it is red, allowing for the cycle."),
    )
    failing = [
        chance_figure("", chance)._replace(shade=min(chance, 1.0) * (chance >= 0.025))
        for chance in now.cycle.failing_grades.tolist()
    ]
    red = [chance_figure("", chance) for chance in now.cycle.red_grades]
    rows = rows_of(now.names, now.grading.evidence.next_obligors, now.grading.pds, failing, red)
    return Table("grade_chances", "Each grade's chance of failing", columns, rows)


def _charts(study: Study, outlook: Outlook) -> tuple[Chart, ...]:
    now, chances, costs = outlook.now, list[Series](), list[Series]()
    scans = [scan for scan in outlook.scans if scan.steps]
    if not scans:
        return ()

    def add(
        name: str, pds: list[float], greens: list[float], capital: list[float], colour: str
    ) -> None:
        for charted, ys in ((chances, greens), (costs, capital)):
            line = Series(name, floats(pds), floats(ys), colour)
            charted.append(replace(line, style="marks") if len(pds) == 1 else line)

    def add_steps(name: str, steps: list[Step], colour: str) -> None:
        capital = [_capital(study, step) for step in steps]
        add(name, [s.target_pd for s in steps], [s.green for s in steps], capital, colour)

    for number, scan in enumerate(scans):
        add_steps(scan.name, scan.steps, series_colour(number))
    if safe := safe_step(study, outlook):
        add_steps(f"Safe PD, {percent(safe.target_pd)}", [safe], "green_mark")
    add("In use", [now.target_pd], [now.cycle.green], [CAPITAL_RATIO * now.rwa], "text")
    pds = np.concatenate([series.xs for series in chances])
    ends = float(pds.min()) / 1.03, min(float(pds.max()) * 1.03, 1.0)
    chances.insert(0, Series("", floats(ends), np.full(2, study[SAFE_CHANCE]), "muted", "dash"))
    across = Axis("Target PD (log scale)", "percent", log=True, span=ends)
    up = Axis("Chance of green", "share", span=(0, 1))
    cost = Chart("Capital by target PD", across, Axis("Capital", "amount"), tuple(costs))
    return (
        Chart("Chance of a green back-test", across, up, tuple(chances)),
        chart_in_units(study, cost, study.fitted.sample.total),
    )


def _json(study: Study, outlook: Outlook) -> dict[str, object]:
    def verdicts(chance: Chance) -> dict[str, float]:
        return dict(zip(LIGHTS, chance[:3], strict=True))

    now, safe = outlook.now, safe_step(study, outlook)
    by_grade = now.names, now.cycle.failing_grades, now.cycle.red_grades
    return {
        **verdicts(now.cycle),
        "correlation": now.correlation.value,
        "sampling_only": verdicts(now.sampling),
        "safe_pd": safe and safe.target_pd,
        "lowest_green_range": outlook.lowest.green_range,
        "grades": [
            dict(zip(("name", "failing", "red"), row, strict=True)) for row in rows_of(*by_grade)
        ],
        "methods": [
            {
                "method": scan.method.id,
                "target_pds": [step.target_pd for step in scan.steps],
                "green": [step.green for step in scan.steps],
                "capital": [_capital(study, step) for step in scan.steps],
            }
            for scan in outlook.scans
        ],
    }


def _describe(study: Study, outlook: Outlook) -> Findings:
    steps = _steps_table(study, outlook)
    if outlook.lowest.green and not outlook.doubt:
        lowest = f"On the fitted data, the scale is green from {green_in_words(outlook.lowest)}."
        steps = replace(steps, note=f"{lowest} {steps.note}")
    text = _conclusion(study, outlook)
    if outlook.doubt:
        unsafe = "A green back-test would prove little here, so no PD is called safe."
        text = f"{unsafe} {outlook.doubt} {text}"
    if pd_source(study) != "calibration":
        text = f"This is the outlook of the recalibration, and not of the existing PDs. {text}"
    elif study[settings.ON_SECOND] and study.second:
        text = f"This rests on {study.dataset.source.name}, and not on the second file. {text}"
    if weighted := bool(study.selected.sample.weighting):
        text += " Next year's back-test is taken to be on a sample with the same sampling weights."
    tables = _chance_table(outlook.now), steps, _grade_table(outlook.now, weighted)
    return Findings(text, tables, {"outlook": _json(study, outlook)}, _charts(study, outlook))


# The chance at the PDs in use alone, for the headline.
NEXT_YEAR = Analysis(
    id="next-year",
    title="Next year",
    inputs=(*settings.GRADING, *settings.IRB, settings.CYCLE_CORRELATION),
    depends_on=curve_key,
    run=lambda study: [next_year(study)],
    describe=lambda _, now: Findings("", (_chance_table(now),)),
    on_request=False,
)
OUTLOOK = Analysis(
    id="outlook",
    title="Outlook",
    summary="Give the chance that next year's back-test passes, and the safe PD.",
    settings=(SAFE_CHANCE, settings.CYCLE_CORRELATION, settings.SEED),
    inputs=(settings.OVERLAYS, *settings.GRADING, *settings.PASSING, *settings.LIMITS),
    depends_on=curve_key,
    run=looking_ahead,
    describe=_describe,
    on_request=False,
    section="outlook",
    chapter=_describe,
)

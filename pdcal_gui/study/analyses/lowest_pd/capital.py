"""What each method costs in IRB capital at its lowest green PD."""

from pdcal_gui.engine.errors import percent
from pdcal_gui.engine.grading.capital import ASSET_CLASSES, CAPITAL_RATIO
from pdcal_gui.study.analyses.lowest_pd import views
from pdcal_gui.study.analyses.lowest_pd.comparison import Comparison, Passing
from pdcal_gui.study.analyses.lowest_pd.views import PASSING_COLUMNS, lowest_green, method_cell
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, places, series_colour
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table, Value
from pdcal_gui.study.model.study import Study

_WEIGHT = Column("Risk weight", "percent", "Risk-weighted assets divided by exposure.")
_RWA = Column("RWA", "amount", "Risk-weighted assets: exposure times the IRB risk weight.")
_LOSS = Column("Expected loss", "amount", "Exposure times PD times LGD.")


def capital_table(study: Study, comparison: Comparison) -> Table:
    columns = (
        Column("Method"),
        PASSING_COLUMNS[0],
        _WEIGHT,
        _RWA,
        _LOSS,
        Column("Capital", "amount", f"{percent(CAPITAL_RATIO)} of the risk-weighted assets."),
        Column("Capital saved", "amount", "Logistic's capital less this method's."),
        Column("Saving", "change", "Capital saved, as a share of logistic's."),
    )
    rows = []
    for outcome in comparison.outcomes.values():
        cells: list[Value] = [None] * 6
        if capital := outcome.capital:
            needed = CAPITAL_RATIO * capital.rwa
            cells[:4] = capital.risk_weight, capital.rwa, capital.expected_loss, needed
            if (saving := comparison.saving(outcome)) is not None:
                cells[4:] = needed * saving / (1 - saving), saving
        name = method_cell(comparison.name(outcome), outcome)
        rows.append((name, lowest_green(outcome).value, *cells))
    return Table("capital", "Capital", columns, tuple(rows), capital_basis(study))


def exposure_basis(study: Study) -> str:
    column = study.dataset.roles.exposure
    return f"Exposure is from '{column}'." if column else "Each obligor's exposure is 1."


def capital_basis(study: Study) -> str:
    irb = study.scenario.irb
    terms = [ASSET_CLASSES[irb.asset_class], f"LGD {percent(irb.lgd)}"]
    if irb.asset_class == "corporate":
        terms.append(f"maturity {irb.maturity:g} years")
        terms += [f"turnover {irb.turnover:g} million euros"] if irb.turnover else []
    return f"{', '.join(terms)}, PD floor {percent(irb.floor)}. {exposure_basis(study)}"


def grade_capital_table(comparison: Comparison, outcome: Passing) -> Table:
    columns = (
        Column("Grade"),
        Column("Exposure", "amount", "Of the obligors in the grade."),
        Column("PD", "percent", "The PD at which the grade is tested, or the regulatory floor."),
        _WEIGHT,
        _RWA,
        _LOSS,
    )
    rows: tuple[tuple[Value, ...], ...] = ()
    if capital := outcome.capital:
        exposures, weights = capital.exposures, capital.risk_weights
        numbers = exposures, capital.pds, weights, exposures * weights, capital.expected_losses
        rows = tuple(zip(capital.grades, *(column.tolist() for column in numbers), strict=True))
    title = f"{comparison.name(outcome)} by grade"
    if rows:
        title += f", at {lowest_green(outcome).text}"
    return Table(f"capital_{outcome.method.id}", title, columns, rows)


def capital_charts(comparison: Comparison) -> tuple[Chart, ...]:
    """A chart of each method's capital, unless no method passes."""
    passed = {o.method.name: o.capital for o in comparison.outcomes.values() if o.capital}
    amounts = floats([CAPITAL_RATIO * capital.rwa for capital in passed.values()])
    bars = Series("", places(len(passed)), amounts, series_colour(0), "bars")
    axes = Axis("", names=tuple(passed)), Axis("Capital", "amount")
    return (Chart("Capital at the lowest green PD", *axes, (bars,)),) if passed else ()


def capital_findings(study: Study, comparison: Comparison) -> Findings:
    passed = [(each, each.capital) for each in comparison.outcomes.values() if each.capital]
    by_grade = [grade_capital_table(comparison, outcome) for outcome, _ in passed]
    keys = "name", "exposure", "pd", "risk_weight", "rwa", "expected_loss"
    methods = [
        {
            **outcome.summary._asdict(),
            "capital": CAPITAL_RATIO * capital.rwa,
            "saving": comparison.saving(outcome),
            "grades": [dict(zip(keys, row, strict=True)) for row in table.rows],
        }
        for (outcome, capital), table in zip(passed, by_grade, strict=True)
    ]
    tables, charts = (capital_table(study, comparison), *by_grade), capital_charts(comparison)
    return Findings(views.conclusion(comparison), tables, {"capital": {"methods": methods}}, charts)

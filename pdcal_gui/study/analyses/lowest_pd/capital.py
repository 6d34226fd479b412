"""What each method costs in IRB capital at its lowest green PD."""

from pdcal_gui.engine.errors import percent
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO
from pdcal_gui.study.analyses.capital_basis import capital_basis, chart_in_units, table_in_units
from pdcal_gui.study.analyses.lowest_pd import views
from pdcal_gui.study.analyses.lowest_pd.comparison import Comparison, Passing
from pdcal_gui.study.analyses.lowest_pd.views import PASSING_COLUMNS, lowest_green, method_cell
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, places, series_colour
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table, Value
from pdcal_gui.study.model.study import Study

_WEIGHT = Column("Risk weight", "percent", "Risk-weighted assets divided by exposure.")
_RWA = Column(
    "RWA", "amount", "Risk-weighted assets: exposure times the IRB risk weight.", id="rwa"
)
_LOSS = Column("Expected loss", "amount", "Exposure times PD times LGD.", id="loss")


def capital_table(study: Study, comparison: Comparison) -> Table:
    columns = (
        Column("Method"),
        PASSING_COLUMNS[0],
        _WEIGHT,
        _RWA,
        _LOSS,
        Column("Capital", "amount", f"{percent(CAPITAL_RATIO)} of the risk-weighted assets."),
        Column(
            "Capital saved", "amount", "The AR-matched logistic curve's capital less this method's."
        ),
        Column("Saving", "change", "Capital saved, as a share of the AR-matched logistic curve's."),
        Column(
            "Range of saving",
            tip=f"Both methods are compared on the same resamples. {views.RANGE_TIP}",
        ),
        Column(
            "Saving holds", tip="A saving holds only if at least 98% of the resamples show one."
        ),
    )
    rows = []
    for outcome in comparison.outcomes.values():
        cells: list[Value | Figure] = [None] * 8
        if capital := outcome.capital:
            needed, saving = CAPITAL_RATIO * capital.rwa, views.saving_figure(comparison, outcome)
            cells[:4] = capital.risk_weight, capital.rwa, capital.expected_loss, needed
            if isinstance(share := saving.value, float):
                cells[4:6] = needed * share / (1 - share), saving
            cells[6:] = views.saving_range(comparison, outcome) or None, _claim(comparison, outcome)
        rows.append((method_cell(comparison.name(outcome), outcome), lowest_green(outcome), *cells))
    table = Table("capital", "Capital", columns, tuple(rows), capital_basis(study))
    return in_units(study, table)


def _claim(comparison: Comparison, outcome: Passing) -> Figure:
    if comparison.saves(outcome):
        return Figure("", "Yes", tone="info")
    resampled = comparison.resampled_saving(outcome)
    if not (resampled and (comparison.saving(outcome) or 0) > 0):
        return Figure("", None)
    return Figure("", "No", tip=comparison.against_saving(outcome))


def grade_capital_table(comparison: Comparison, outcome: Passing) -> Table:
    """A method's capital by grade, in amounts. `in_units` makes it ready to be shown."""
    columns = (
        Column("Grade"),
        Column("Exposure", "amount", "The exposure of the obligors in the grade."),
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
        title += f", at a target PD of {lowest_green(outcome).text}"
    return Table(f"capital_{outcome.method.id}", title, columns, rows)


def in_units(study: Study, table: Table) -> Table:
    return table_in_units(study, table, study.fitted.sample.total)


def capital_charts(study: Study, comparison: Comparison) -> tuple[Chart, ...]:
    """A chart of each method's capital, unless no method passes."""
    passed = {comparison.name(o): o.capital for o in comparison.outcomes.values() if o.capital}
    amounts = floats([CAPITAL_RATIO * capital.rwa for capital in passed.values()])
    bars = Series("", places(len(passed)), amounts, series_colour(0), "bars")
    axes = Axis("", names=tuple(passed)), Axis("Capital", "amount")
    chart = Chart("Capital at the lowest green PD", *axes, (bars,))
    return (chart_in_units(study, chart, study.fitted.sample.total),) if passed else ()


def capital_findings(study: Study, comparison: Comparison) -> Findings:
    passed = [(each, each.capital) for each in comparison.outcomes.values() if each.capital]
    by_grade = [grade_capital_table(comparison, outcome) for outcome, _ in passed]
    keys = "name", "exposure", "pd", "risk_weight", "rwa", "expected_loss"
    methods = [
        {
            **outcome.summary._asdict(),
            "capital": CAPITAL_RATIO * capital.rwa,
            **views.resampled_json(comparison, outcome),
            "grades": [dict(zip(keys, row, strict=True)) for row in table.rows],
        }
        for (outcome, capital), table in zip(passed, by_grade, strict=True)
    ]
    tables = capital_table(study, comparison), *(in_units(study, table) for table in by_grade)
    charts = capital_charts(study, comparison)
    return Findings(
        views.conclusion(study, comparison), tables, {"capital": {"methods": methods}}, charts
    )

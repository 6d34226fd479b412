"""The cycle as an analysis: its estimate, its years, and PDs at a chosen year and under stress."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pdcal_gui.engine.cycle.one_factor import point_in_time, stress_factor
from pdcal_gui.engine.errors import counted, listing, percent
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.analyses.analysis import Analysis, Command
from pdcal_gui.study.analyses.calibration.results import curve_key
from pdcal_gui.study.analyses.capital_basis import exposure_basis, table_in_units
from pdcal_gui.study.analyses.cycle.results import Cycle, Estimate, GradePds, cycle_of
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, places
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table, figure_table, formatted, rows_of
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.kinds import Text, Whole
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.study import Study

_ASSUMPTION = "This assumes that one factor moves all grades together."
PURPOSE = f"See how far defaults swing, and get the PDs of a year or of a recession. {_ASSUMPTION}"
AT_YEAR = Setting[str | None](
    "at_year", "Year of the point-in-time PDs", Text(), None,
    "The year whose factor gives the point-in-time PDs.",
    blank="the latest", caption="PDs as in", per_portfolio=True,
)  # fmt: skip
STRESS_YEARS = Setting(
    "stress_years", "Stress of one year in", Whole(2, 10_000), 25,
    "The stress is a year so bad that only one in so many is worse.",
    caption="Stress: one year in",
)  # fmt: skip


class Case(NamedTuple):
    """The grades' PDs in one state of the economy."""

    id: str
    name: str
    factor: float | None
    pds: Floats


def _chosen_year(study: Study, estimate: Estimate) -> tuple[int, tuple[str, ...]]:
    """The place of the year that is asked for, or else of the latest, with a notice of that."""
    wanted, last = (study[AT_YEAR] or "").strip(), len(estimate.periods) - 1
    for names in (estimate.periods, tuple(map(str, estimate.years))):
        if wanted in names:
            return names.index(wanted), ()
    missing = f"There is no year '{wanted}', so the point-in-time PDs are of the latest."
    return last, (missing,) * bool(wanted)


def _cases(study: Study, cycle: Cycle, grades: GradePds) -> list[Case]:
    rho, years, theta = (
        cycle.correlation.value,
        study[STRESS_YEARS],
        study[settings.AUTOCORRELATION],
    )

    def case(key: str, name: str, factor: float, variance: float = 0.0) -> Case:
        return Case(key, name, factor, point_in_time(grades.pds, rho, factor, variance))

    cases = [Case("through_the_cycle", "Through the cycle", None, grades.pds)]
    if estimate := cycle.estimate:
        at, last = _chosen_year(study, estimate)[0], float(cycle.factors[-1])
        cases += (
            case("point_in_time", f"As in {estimate.periods[at]}", float(cycle.factors[at])),
            case("forecast", f"Forecast after {estimate.periods[-1]}", theta * last, 1 - theta**2),
        )
    return [*cases, case("stress", f"Worst year in {years:,}", stress_factor(years))]


def _mean(grades: GradePds, case: Case) -> float:
    return float(np.average(case.pds, weights=grades.obligors))


def _losses(study: Study, grades: GradePds, case: Case) -> Floats:
    return grades.exposures * case.pds * study[settings.LGD]


def _case_tables(study: Study, cycle: Cycle, grades: GradePds) -> tuple[Table, Table, Table]:
    cases, held = _cases(study, cycle, grades), grades.obligors > 0
    columns = (
        Column("Economy"),
        Column(
            "Economic factor",
            "ratio",
            "The state of the economy in standard deviations: 0 is a middling year, and below 0 a "
            "bad one.",
        ),
        Column("Mean PD", "percent"),
        Column("Expected loss", "amount", "Exposure times PD times LGD."),
    )
    rows = tuple(
        (c.name, c.factor, _mean(grades, c), _losses(study, grades, c).sum()) for c in cases
    )
    obligors = "the latest year's obligors" if study.dataset.periods else "all obligors"
    basis = (
        f"These are best estimates without margins, for {obligors} in their present grades. "
        f"Downgrades would add to them. The LGD is {percent(study[settings.LGD])} in every case. "
        f"{exposure_basis(study)}"
    )
    if cycle.estimate:
        theta = study[settings.AUTOCORRELATION]
        basis += " A year is named by the date at which it starts." * bool(study.dataset.windows)
        basis += f" The forecast takes a correlation of {theta:g} between years."

    def by_grade(key: str, title: str, kind: Any, values: list[Floats]) -> Table:
        heads = Column("Grade"), *(Column(case.name, kind) for case in cases)
        return Table(key, title, heads, rows_of(grades.names, *values))

    losses = [_losses(study, grades, case) for case in cases]
    portfolio = Table("cycle_cases", "The portfolio", columns, rows, basis)
    of_grades = by_grade("cycle_losses", "Expected loss of each grade", "amount", losses)
    return (
        table_in_units(study, portfolio, grades.exposures.sum()),
        by_grade("cycle_pds", "PD of each grade", "percent", [case.pds for case in cases]),
        table_in_units(study, of_grades, grades.exposures.sum()).where(held),
    )


def cyclicality(cycle: Cycle) -> float | None:
    """How much of the rise from the lowest default rate to the highest the mean PD follows."""
    if cycle.estimate is None or cycle.mean_pds is None:
        return None
    totals = cycle.estimate.totals
    rates, ends = totals.rates, [int(totals.rates.argmin()), int(totals.rates.argmax())]
    rise, errors = np.diff(rates[ends])[0], (rates * (1 - rates) / totals.effective_obligors)[ends]
    return (
        float(np.diff(cycle.mean_pds[ends])[0] / rise) if rise > 3 * errors.sum() ** 0.5 else None
    )


def _estimate_table(cycle: Cycle, estimate: Estimate) -> Table:
    low, high = estimate.interval
    limit = "The end of the correlation's 95% confidence interval, by profile likelihood."
    figures = [
        Figure(
            "Asset correlation",
            estimate.fit.correlation,
            "percent",
            "How strongly obligors default together, and so how far default rates swing from year "
            "to year. It is estimated by maximum likelihood.",
        ),
        Figure("Its lower 95% limit", low, "percent", limit),
        Figure("Its upper 95% limit", high, "percent", limit),
        Figure("Cross-check from the yearly rates' variance", estimate.whole_moments, "percent"),
        Figure("Correlation of one year with the next", estimate.autocorrelation, "ratio"),
        Figure(
            "Cyclicality of the grades",
            cyclicality(cycle),
            "share",
            "The share of the rise from the lowest default rate to the highest that downgrades "
            "explain. Near 0% the grades ignore the cycle, and near 100% they follow it.",
        ),
    ]
    note = (
        "The correlation is that within grades, and never enters regulatory capital. A short "
        "history understates the correlation of the years."
    )
    return replace(figure_table("cycle", "The estimate", figures), note=note)


def _year_table(cycle: Cycle, estimate: Estimate) -> Table:
    columns = (
        Column("Year", tip="In a loan history, the start of the year in which defaults count."),
        Column("Obligors", "count"),
        Column("Defaults", "count"),
        Column("Default rate", "percent"),
        Column("Economic factor", "ratio", "Above 0 is a good year, and below 0 a bad one."),
    )
    totals = estimate.totals
    rows = rows_of(estimate.periods, totals.obligors, totals.defaults, totals.rates, cycle.factors)
    return Table("cycle_years", "Each year", columns, rows)


def _band_table(estimate: Estimate) -> Table:
    columns = (
        Column("Grade or scores"),
        Column(
            "Correlation, by likelihood",
            "percent",
            "The asset correlation by maximum likelihood, from this grade's defaults alone.",
        ),
        Column(
            "Correlation, by variance",
            "percent",
            "A cross-check from the variance of its yearly default rates (the method of moments).",
        ),
        Column(
            "Mean PD",
            "percent",
            "The grade's PD through the cycle, at the correlation of all grades.",
        ),
    )
    rows = rows_of(estimate.bands, estimate.alone, estimate.moments, estimate.fit.pds)
    flat = [estimate.bands[i] for i in np.flatnonzero(estimate.moments == 0)]
    note = f"The rates of {listing(flat, 6)} vary no more than chance makes them, which gives 0."
    return Table("cycle_bands", "Correlation of each grade", columns, rows, note * bool(flat))


def _year_chart(cycle: Cycle, estimate: Estimate) -> Chart:
    xs, z = floats(estimate.years), cycle.factors
    series = (
        Series(name, xs[on], z[on], colour, "points", (z[on].clip(max=0), z[on].clip(0)))
        for name, colour, on in (
            ("Good year", "green_mark", z > 0),
            ("Bad year", "red_mark", z < 0),
        )
    )
    level = Series("", xs, 0 * xs, "text")
    up = Axis(
        "Economic factor", span=(min(z.min(), 0) - 1.3, max(z.max(), 0) + 0.3)
    )  # room for the legend
    return Chart("Good and bad years", Axis("Year", years=True), up, (level, *series))


def _pd_chart(grades: GradePds, cases: list[Case]) -> Chart:
    xs, shown = places(len(grades.names)), (case for case in cases if case.id != "forecast")
    series = tuple(Series(case.name, xs, case.pds, f"series_{i}") for i, case in enumerate(shown))
    axes = Axis("Grade", names=grades.names), Axis("PD", "percent", log=True)
    return Chart("PDs through the cycle, in a year, and under stress", *axes, series)


def _conclusion(study: Study, cycle: Cycle) -> str:
    used, of, sentences = cycle.correlation, f" of {study.segment}" * bool(study.segment), []
    if estimate := cycle.estimate:
        (low, high), worst = estimate.interval, estimate.periods[cycle.factors.argmin()]
        sentences.append(
            f"The asset correlation{of} is {estimate.fit.correlation:.1%}, with a 95% interval "
            f"from {low:.1%} to {high:.1%}, over {counted(len(estimate.years), 'year')}."
        )
        if low == 0:
            sentences.append(
                "These years do not show that there is a cycle, and may lack a recession."
            )
        elif cycle.factors.any():
            sentences.append(
                f"The worst was {'the year from ' * bool(study.dataset.windows)}{worst}."
            )
    if used.value != used.estimate:
        sentences.append(f"The PDs{of} take a correlation of {percent(used.value)}, {used.source}.")
    if grades := cycle.grades:
        usual, *_, stress = (
            formatted(_mean(grades, c), "percent") for c in _cases(study, cycle, grades)
        )
        sentences.append(
            f"A stress of one year in {study[STRESS_YEARS]:,} takes today's mean PD from {usual} "
            f"to {stress}."
        )
    return " ".join(sentences)


def _json(study: Study, cycle: Cycle) -> dict[str, Any]:
    found: dict[str, Any] = {
        **dict.fromkeys(("correlation", "correlation_low", "correlation_high", "autocorrelation")),
        "correlation_used": cycle.correlation.value,
        "segment": study.segment,
        "years": [],
    }
    if estimate := cycle.estimate:
        years = zip(estimate.periods, cycle.factors, estimate.totals.rates, strict=True)
        bands = zip(estimate.bands, estimate.alone, estimate.moments, estimate.fit.pds, strict=True)
        found |= {
            "correlation": estimate.fit.correlation,
            "correlation_low": estimate.interval[0],
            "correlation_high": estimate.interval[1],
            "correlation_by_moments": estimate.whole_moments,
            "autocorrelation": estimate.autocorrelation,
            "cyclicality": cyclicality(cycle),
            "years": [{"period": period, "z": z, "rate": rate} for period, z, rate in years],
            "bands": [
                dict(zip(("name", "likelihood", "moments", "pd"), b, strict=True)) for b in bands
            ],
        }
    if grades := cycle.grades:
        cases = _cases(study, cycle, grades)
        found["grades"] = [
            {"name": name, **{case.id: case.pds[i] for case in cases}}
            for i, name in enumerate(grades.names)
        ]
        found["expected_loss"] = {case.id: _losses(study, grades, case).sum() for case in cases}
    return found


def _describe(study: Study, cycle: Cycle) -> Findings:
    tables, charts, notices = list[Table](), list[Chart](), cycle.notices
    if estimate := cycle.estimate:
        tables.append(_estimate_table(cycle, estimate))
        charts.append(_year_chart(cycle, estimate))
        notices += _chosen_year(study, estimate)[1]
    if grades := cycle.grades:
        tables += _case_tables(study, cycle, grades)
        charts.append(_pd_chart(grades, _cases(study, cycle, grades)))
    if estimate:
        tables += _year_table(cycle, estimate), _band_table(estimate)
    elif not grades:
        tables.append(
            figure_table(
                "cycle", "", [Figure("Asset correlation", cycle.correlation.value, "percent")]
            )
        )
    json = {"cycle": _json(study, cycle)}
    return Findings(_conclusion(study, cycle), tuple(tables), json, tuple(charts), notices=notices)


def _chapter(study: Study, cycle: Cycle) -> Findings:
    page = _describe(study, cycle)
    return Findings(f"{page.conclusion} {_ASSUMPTION}", page.tables, charts=page.charts)


CYCLE = Analysis(
    id="cycle",
    title="Cycle",
    summary="Estimate the credit cycle, and give point-in-time and stressed PDs.",
    settings=(settings.CYCLE_CORRELATION, AT_YEAR, STRESS_YEARS),
    inputs=(
        settings.SCALE,
        settings.OWN_SCALE,
        settings.ASSET_CORRELATION,
        settings.AUTOCORRELATION,
        settings.LGD,
    ),
    depends_on=curve_key,
    run=lambda study: [cycle_of(study)],
    describe=_describe,
    stored_as=Cycle,
    command=Command(calibrated=None),
    workspace="target",
    chapter=_chapter,
)

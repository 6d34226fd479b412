"""What the report can still say where an analysis needs more defaults than there are."""

from dataclasses import replace

from pdcal_gui.engine.errors import counted
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO, capital_of
from pdcal_gui.study.analyses.calibration.results import Results, evaluate
from pdcal_gui.study.analyses.capital_basis import capital_basis, capital_terms, table_in_units
from pdcal_gui.study.analyses.league.ranking import FOLDS
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table, formatted, rows_of
from pdcal_gui.study.model.study import Study


def chapter_without_defaults(study: Study, analysis_id: str) -> Findings | None:
    """The chapter for an analysis that has no result, if a lack of defaults is the cause."""
    results = evaluate(study)
    defaults = results.data.sample.defaults
    if results.lights is None:
        return None
    if analysis_id == "league" and defaults < study[FOLDS]:
        return Findings(
            "Methods are ranked by how well they predict defaults that were held out. With "
            f"{counted(defaults, 'default')} none can be ranked, so the choice of "
            f"{results.method_name} is a judgement that the data cannot confirm."
        )
    writers = {"lowest-pd": _capital, "outlook": _outlook, "margin": _margin}
    return writers[analysis_id](results) if analysis_id in writers and not defaults else None


def _margin(_: Results) -> Findings:
    return Findings(
        "Wosnitza's margin comes from the error of the AUC, and without defaults there is no AUC. "
        "Pluto–Tasche's upper bounds allow for the error of estimation in its place."
    )


def _capital(results: Results) -> Findings:
    study = results.study
    capital = capital_of(results.complete()[1], study.scenario.irb)
    columns = (
        Column("Grade"),
        Column("Exposure", "amount"),
        Column("PD after the floor", "percent"),
        Column("Risk weight", "percent"),
        Column("Capital", "amount"),
        Column("Expected loss", "amount"),
    )
    amounts = CAPITAL_RATIO * capital.exposures * capital.risk_weights
    figures = capital.exposures, capital.pds, capital.risk_weights, amounts, capital.expected_losses
    table = Table(
        "capital", "Capital at the PDs in use", columns, rows_of(capital.grades, *figures)
    )
    table = table_in_units(study, table, results.data.sample.total)
    return Findings(
        "Without defaults every PD passes the tests, so none is the lowest. The PDs in use give a "
        f"mean risk weight of {formatted(capital.risk_weight, 'percent')}, {capital_terms(study)}.",
        (replace(table, note=capital_basis(study)),),
    )


def _outlook(results: Results) -> Findings:
    held = [grade for grade in results.complete()[1].grades if grade.obligors]
    columns = (
        Column("Grade"),
        Column("Obligors", "count"),
        Column("PD", "percent"),
        Column("Defaults that turn it yellow", "count"),
        Column("Defaults that turn it red", "count"),
    )
    rows = tuple((g.name, g.obligors, g.pd, g.yellow_from, g.red_from) for g in held)
    return Findings(
        "No chance of passing next year is given, as no default shows how high the true PDs are. "
        "The table says how many defaults would tell against each grade's PD, among as many "
        "obligors as the sample has.",
        (Table("room", "Room for defaults", columns, rows),),
    )

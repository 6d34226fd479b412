"""The waterfall as an analysis: the register, category C by each way, and the final PDs."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, pairwise
from math import isclose
from typing import Any

import numpy as np

from pdcal_gui.engine.errors import percent
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.study.analyses.analysis import Analysis, Command
from pdcal_gui.study.analyses.calibration.grades import named
from pdcal_gui.study.analyses.capital_basis import (
    capital_basis,
    capital_change,
    capital_terms,
    table_in_units,
)
from pdcal_gui.study.analyses.long_run.grade_views import TO_THE_TARGET, WAY_COLUMNS, about_c
from pdcal_gui.study.analyses.waterfall.steps import STEP_NAMES, Step, Waterfall, waterfall
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, places
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Table, formatted, rows_of
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.register import Deficiency
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import uses_long_run

REGISTER_COLUMNS = (
    Column("Deficiency", id="name"),
    Column("Category", tip="A is for data and method, and B for changes.", id="category"),
    Column("Adjustment", "change", "Corrects the PD, as a share of it.", id="adjustment"),
    Column("Margin", "change", "Covers the doubt, as a share of the corrected PD.", id="margin"),
    Column("Segment", id="segment"),
    Column("Grade", id="grade"),
    Column("Reason", wraps=True, id="reason"),
)
NO_OVERRIDES = (
    "The data shows no overrides. If analysts can override the rating, list that as a deficiency "
    "of category A."
)

_WOSNITZA = Column(
    "Margin C, error of the AUC",
    "percent",
    "What is added to the PD for the statistical errors of the AUC and of the pooled default rate, "
    "by Wosnitza's way.",
)
_SHORT_NAMES = {
    "observed": "Observed", "long-run": "Long run", "target": "Target", "level": "Grades",
    "adjustment": "Adjusted", "order": "Order", "scale": "Scale",
    "A": "Margin A", "B": "Margin B", "C": "Margin C",
}  # fmt: skip


def _conclusion(study: Study, result: Waterfall) -> str:
    first, best, final, floored = map(result.step, ("observed", "adjustment", "scale", "floor"))
    observed, estimate, pd = (formatted(step.mean, "target") for step in (first, best, final))
    # A PD of 0 has no capital to compare with.
    base, name = (first, "observed rate") if first.mean else (best, "best estimate")
    change = capital_change(1 - floored.rwa / base.rwa)
    than = "as" if change == capital_change(0) else "than"
    capital = f"{change} {than} the {name}, {capital_terms(study)}"
    where = f" in {study.segment}" * bool(study.segment)
    start = f"From an observed default rate of {observed}{where}, the best estimate is {estimate}"
    if study[settings.MARGIN_APPLIED]:
        return f"{start}, and the final PDs average {pd} with the margins. They need {capital}."
    return (
        f"{start}. The margins are not applied, so the PDs in use lack them. With them, the final "
        f"PDs would average {pd}, and need {capital}."
    )


def step_table(study: Study, steps: Sequence[Step]) -> Table:
    columns = (
        Column("Step", tip="Each row includes those above it."),
        Column("Mean PD", "target"),
        Column("Change", "change", "The change from the row above."),
        Column("Capital", "amount", f"{percent(CAPITAL_RATIO)} of the risk-weighted assets."),
        Column("Change in capital", "change", "The change from the row above."),
    )
    means, rwas = floats([s.mean for s in steps]), floats([s.rwa for s in steps])
    way = settings.WAYS_OF_C[study[settings.MARGIN_C]]
    names = (STEP_NAMES[step.id] + f" ({way})" * (step.id == "C") for step in steps)
    changes = (
        np.append(np.nan, v[1:] / np.where(means[:-1] * v[:-1] > 0, v[:-1], np.nan) - 1)
        for v in (means, rwas)
    )
    rows = rows_of(names, means, next(changes), CAPITAL_RATIO * rwas, next(changes))
    dated = "Each of the sample's dates weighs the same in a mean. " * bool(study.options.dates)
    note = f"{dated}The regulatory floor applies only to capital. {capital_basis(study)}"
    table = Table("waterfall", "From the observed rate to the final PD", columns, rows, note)
    return table_in_units(study, table, study.fitted.sample.total)


def _final_table(study: Study, result: Waterfall) -> Table:
    best, a, b, c, final, floored = (
        result.step(key).pds for key in ("adjustment", "A", "B", "C", "scale", "floor")
    )
    columns = (
        Column("Grade"),
        Column("Share", "percent", "The grade's share of the obligors."),
        Column(
            "Best estimate",
            "percent",
            "The PD without margins, after the adjustments in the register of deficiencies.",
        ),
        Column("Margin A", "percent", "What is added for deficiencies in data and method."),
        Column("Margin B", "percent", "What is added for changes in lending or the market."),
        Column("Margin C", "percent", "What is added for the statistical error of the estimate."),
        Column("Sum", "percent", "The best estimate with the three margins.", id="sum"),
        Column("Final PD", "percent", "The sum, kept in order, at the PD that the scale assigns."),
        Column(
            "PD for capital",
            "percent",
            "The final PD, or the regulatory floor if that is higher.",
            id="floored",
        ),
    )
    rows = rows_of(result.names, result.shares, best, a - best, b - a, c - b, c, final, floored)
    notes = [*result.notices]
    if len(pooled := np.array(result.names)[result.step("order").pds < 0.999 * c]):
        notes.append(f"Margin C of {named(pooled)} is pooled with worse grades, to keep the order.")
    if len(raised := np.array(result.names)[result.step("order").pds > 1.001 * c]):
        notes.append(f"So as not to lie below a better grade, the PD is raised in {named(raised)}.")
    if any(step.id == "scale" for step in result.steps):
        notes.append(
            f"The final PD is the mean of those that {study.scale_name} assigns. The margins can "
            "move a grade's obligors to a worse grade of that scale."
        )
    table = Table("final_pds", "Final PD of each grade", columns, rows, " ".join(notes))
    held = result.shares > 0
    alike = (
        key for key, pds in (("sum", c), ("floored", floored)) if _same(pds[held], final[held])
    )
    return table.without(*alike).where(held)


def _same(pds: Floats, others: Floats) -> bool:
    return np.allclose(pds, others, 1e-6, 0)


def _way_table(study: Study, result: Waterfall) -> Table:
    heads = {**{each.id: each for each in WAY_COLUMNS}, "wosnitza": _WOSNITZA}
    best = Column("Best estimate", "percent")
    columns = Column("Grade"), best, *(heads[way] for way in result.ways)
    figures = result.step("adjustment").pds, *result.ways.values()
    rows = (*compress(rows_of(result.names, *figures), result.shares > 0),)
    means = rows_of(["Mean"], *([result.shares @ each] for each in figures))
    rates = result.rates
    zeros = [result.names[i] for i in np.flatnonzero(rates.rates == 0)] if rates else []
    note = about_c(study, zeros) if rates else "The other ways need a period column."
    if rates and abs(rates.factor - 1) > 1e-9:
        note += f" The first three are multiplied by {rates.factor:.4g}, {TO_THE_TARGET}."
    return Table(
        "margin_c",
        "Margin C (statistical error), found in each way",
        columns,
        (*rows, *means),
        note,
    )


def register_table(study: Study) -> Table:
    """The register, with the add-ons as entries of their own."""
    add_ons = {"A": study[settings.ADD_ON_A], "B": study[settings.ADD_ON_B]}
    unnamed = (Deficiency(f"Add-on {k}", k, margin=share) for k, share in add_ons.items() if share)
    rows = tuple(
        entry._replace(segment=entry.segment or "All", grade=entry.grade or "All")
        for entry in (*study[settings.REGISTER], *unnamed)
    )
    return Table("register", "Register of deficiencies", REGISTER_COLUMNS, rows)


def _chart(result: Waterfall) -> Chart:
    """Each step is a bar from the mean before it to that after it, between two whole bars."""
    pairs = pairwise(step for step in result.steps if step.id != "floor")
    steps = [result.steps[0], *(step for was, step in pairs if not isclose(step.mean, was.mean))]
    means = floats([*(step.mean for step in steps), steps[-1].mean])
    arrows = (" ↓" if fell else "" for fell in np.diff(means, prepend=0) < 0)
    names = *(_SHORT_NAMES.get(step.id, step.id) + next(arrows) for step in steps), "Final"
    starts = np.concatenate(([0], means[:-2], [0]))
    bars = Series("Mean PD", places(len(means)), means, "series_0", "bars", (starts, means))
    axes = Axis("", names=names), Axis("Mean PD", "percent")
    return Chart("From the observed rate to the final PD", *axes, (bars,))


def _json(study: Study, result: Waterfall) -> dict[str, Any]:
    steps = [{"id": step.id, "pd": step.mean, "rwa": step.rwa} for step in result.steps]
    grades = [
        {
            "name": name,
            "share": result.shares[i],
            "best_estimate": result.step("adjustment").pds[i],
            "margin_c": {way: values[i] for way, values in result.ways.items()},
            "steps": {step.id: step.pds[i] for step in result.steps},
            "final_pd": result.step("scale").pds[i],
        }
        for i, name in enumerate(result.names)
    ]
    register = [entry._asdict() for entry in study[settings.REGISTER]]
    about = {"segment": study.segment, "margin_c": study[settings.MARGIN_C]}
    return {**about, "steps": steps, "grades": grades, "register": register}


def _describe(study: Study, result: Waterfall) -> Findings:
    register = register_table(study)
    if not register.rows:
        none = (("No deficiency is listed, so categories A and B add nothing.",),)
        register = replace(register, columns=(Column("", wraps=True),), rows=none)
    if not (study.dataset.rows and study.dataset.rows.final):
        register = replace(register, note=NO_OVERRIDES)
    tables = step_table(study, result.steps), _final_table(study, result), _way_table(study, result)
    return Findings(
        _conclusion(study, result),
        (*tables, register),
        {"waterfall": _json(study, result)},
        (_chart(result),),
        "info" if study[settings.MARGIN_APPLIED] else "yellow",
    )


def _applies(study: Study) -> object:
    return (
        uses_long_run(study) or study[settings.REGISTER] or study[settings.MARGIN_C] != "wosnitza"
    )


WATERFALL = Analysis(
    id="waterfall",
    title="Final PDs",
    summary="Go from the observed default rate through the margins to the final PDs.",
    inputs=(*settings.CURVE, *settings.GRADING, *settings.IRB, *settings.MARGIN[1:]),
    run=lambda study: [waterfall(study)],
    describe=_describe,
    on_request=False,
    applies=_applies,
    command=Command(study_after=lambda s, _: s.with_settings({settings.MARGIN_APPLIED: True})),
    workspace="target",
    sheet="Waterfall",
    section="final",
    chapter=_describe,
)

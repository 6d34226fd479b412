"""What every figure of capital rests on, and its unit."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pdcal_gui.engine.errors import counted, percent
from pdcal_gui.engine.grading.capital import ASSET_CLASSES, RULE_SETS
from pdcal_gui.study.display.charts import Chart
from pdcal_gui.study.display.tables import Column, Figure, Table, Value
from pdcal_gui.study.model.settings import CAPITAL_CONFIRMED, CAPITAL_RULES
from pdcal_gui.study.model.study import Study

UNCONFIRMED = "The asset class and the LGD are assumed, and not confirmed as this portfolio's."
HIGH_PDS = "as the IRB formula counts more of such high PDs as expected loss"


def capital_terms(study: Study) -> str:
    """The asset class and the LGD, as they follow an amount of capital in a sentence."""
    irb = study.scenario.irb
    terms = f"{ASSET_CLASSES[irb.asset_class].lower()} loans with an LGD of {percent(irb.lgd)}"
    return f"for {terms}" if study[CAPITAL_CONFIRMED] else f"assuming {terms}"


def exposure_basis(study: Study) -> str:
    column = study.dataset.roles.exposure
    basis = f"Exposure is from '{column}'" if column else "Every obligor has the same exposure"
    return basis + ", times the sampling weight" * bool(study.dataset.sample.weighting) + "."


def with_unit(study: Study, column: Column) -> Column:
    """A column of amounts with its unit, which without exposures is per cent of the exposure."""
    if name := study.dataset.roles.exposure:
        tip = f"{column.tip} It is in the currency of the column '{name}'."
        return column._replace(label=f"{column.label} (currency units)", tip=tip.strip())
    tip = f"{column.tip} The file has no exposures, so all obligors count alike."
    return column._replace(label=f"{column.label} (% of exposure)", kind="percent", tip=tip.strip())


def in_unit(study: Study, amount: float, obligors: float) -> float:
    """An amount in the unit of `with_unit`, given the sum of its obligors' weights."""
    return amount if study.dataset.roles.exposure else amount / obligors


def table_in_units(study: Study, table: Table, obligors: ArrayLike) -> Table:
    """Give every column of amounts its unit. The `obligors` are those of all rows or of each."""
    amounts = [column.kind == "amount" for column in table.columns]

    def converted(cell: Value | Figure, total: float) -> Value | Figure:
        return in_unit(study, cell, total) if isinstance(cell, float) else cell

    totals = np.broadcast_to(obligors, len(table.rows)).tolist()
    rows = tuple(
        tuple(converted(cell, total) if on else cell for cell, on in zip(row, amounts, strict=True))
        for row, total in zip(table.rows, totals, strict=True)
    )
    columns = (with_unit(study, c) if c.kind == "amount" else c for c in table.columns)
    return replace(table, columns=tuple(columns), rows=rows)


def chart_in_units(study: Study, chart: Chart, obligors: float) -> Chart:
    """Give a chart of amounts its unit."""
    column, factor = with_unit(study, Column(chart.y.label, "amount")), in_unit(study, 1, obligors)
    series = tuple(replace(each, ys=each.ys * factor) for each in chart.series)
    return replace(chart, y=chart.y._replace(label=column.label, kind=column.kind), series=series)


def other_horizon(study: Study) -> str:
    """A caveat if the defaults were counted over another time than a year."""
    months = study.dataset.roles.horizon or 12
    text = f"These are PDs over {counted(months, 'month')}, where capital needs one-year PDs."
    return text * (months != 12)


def capital_basis(study: Study) -> str:
    """All the settings of the capital, as a note under a table."""
    irb, rules = study.scenario.irb, study[CAPITAL_RULES]
    terms = [ASSET_CLASSES[irb.asset_class], f"LGD {percent(irb.lgd)}"]
    if irb.asset_class == "corporate":
        terms.append(f"maturity {irb.maturity:g} years")
        terms += [f"turnover {irb.turnover:g} million euros"] if irb.turnover else []
    named = f" ({RULE_SETS[rules].name})" if rules else ""
    basis = f"{', '.join(terms)}, PD floor {percent(irb.floor)}{named}. {exposure_basis(study)}"
    basis = f"{other_horizon(study)} {basis}".strip()
    return basis if study[CAPITAL_CONFIRMED] else f"{basis} {UNCONFIRMED}"


def capital_change(saving: float) -> str:
    if abs(saving) < 0.0005:
        return "the same capital"
    return f"{abs(saving):.1%} {'less' if saving >= 0 else 'more'} capital"

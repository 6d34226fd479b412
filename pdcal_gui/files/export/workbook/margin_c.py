"""Category C of the margin by each way, as formulas of its confidence."""

from functools import partial

import numpy as np

from pdcal_gui.engine.conservatism.by_grade import LEAST_SHARE, pooled_margins
from pdcal_gui.engine.numerics.kernels import Floats
from pdcal_gui.files.export.workbook.cells import Cells, Columns, table_of
from pdcal_gui.study.analyses.waterfall.steps import Waterfall
from pdcal_gui.study.display.tables import Column, Table
from pdcal_gui.study.model.settings import MARGIN_C, WAYS_OF_C
from pdcal_gui.study.model.study import Study

_Z = "NORMSINV(margin_confidence)"


def margin_table(study: Study, result: Waterfall) -> Table:
    """Each grade's margin by each way, and beside it what that way needs of the grade."""
    columns: Columns = {
        Column("Grade"): result.names,
        Column("C in use", "percent", id="used"): result.ways[study[MARGIN_C]],
        **{Column(WAYS_OF_C[way], "percent", id=way): c for way, c in result.ways.items()},
    }
    if "wosnitza" in result.ways:
        shares = result.ways["wosnitza"] / result.step("adjustment").pds
        columns[Column("Wosnitza's share, as written", "gain", id="share")] = shares
    if rates := result.rates:
        errors = rates.errors
        columns |= {
            Column("Long-run rate", "percent", id="rate"): errors.rates,
            Column("Effective obligors", "amount", id="size"): errors.sizes,
            Column("Error by the years", "percent", id="spread"): errors.spreads,
            Column("Equivalent correlation", "ratio", id="rho"): errors.correlations,
            Column("Factor to the target", "ratio", id="factor"): [rates.factor] * len(rates.rates),
        }
        if (errors.rates == 0).any():
            heads = (
                Column("Pooled obligors", "amount", id="n"),
                Column("Pooled defaults", "amount", id="d"),
            )
            columns |= zip(heads, errors.pooled, strict=True)
    return table_of("margin_c", "Category C by each way", columns)


def margin_formulas(
    result: Waterfall, row: dict[str, str], grade: int, best: str, moved: str
) -> dict[str, str]:
    """The formulas of a grade's `row`, from the cells of its best estimate and its target."""
    formulas = {"wosnitza": f"{row['share']}*{best}"} if "share" in row else {}
    if (rates := result.rates) and not np.isnan(rates.rates[grade]):
        rate, rho = row["rate"], row["rho"]
        independent = f"{_Z}*SQRT({rate}*(1-{rate})/{row['size']})"
        upper = f"NORMSDIST((NORMSINV(MIN({rate},1-1E-12))+SQRT({rho})*{_Z})/SQRT(1-{rho}))"
        ways = {
            "independent": independent,
            "empirical": independent
            if np.isnan(rates.errors.spreads[grade])
            else f"{_Z}*{row['spread']}",
            "correlated": f"MAX({upper}-{rate},0)",
        }
        if rates.rates[grade] == 0:
            bound = f"BETAINV(margin_confidence,{row['d']}+1,{row['n']}-{row['d']})"
            ways = dict.fromkeys(ways, bound)
        formulas |= {way: f"{each}*{row['factor']}*{moved}" for way, each in ways.items()}
    arms = "".join(f'IF(margin_c="{WAYS_OF_C[way]}",{row[way]},' for way in result.ways)
    return formulas | {"used": f"{arms}NA(){')' * len(result.ways)}"}


def pooled_c(study: Study, result: Waterfall) -> Floats:
    """The margins in use once they are pooled, as all ways but Wosnitza's are."""
    used = result.ways[study[MARGIN_C]]
    pooled = pooled_margins(_ordered_best(result), used, result.shares)
    return used if study[MARGIN_C] == "wosnitza" else pooled


def _ordered_best(result: Waterfall) -> Floats:
    return np.maximum.accumulate(result.step("adjustment").pds)


def pooling_table(study: Study, result: Waterfall) -> Table:
    """Isotonic regression by its max-min formula, which needs no loop."""
    weights = np.maximum(result.shares, LEAST_SHARE)
    amounts = weights * (_ordered_best(result) + result.ways[study[MARGIN_C]])
    lowest = [(amounts[i:].cumsum() / weights[i:].cumsum()).min() for i in range(len(weights))]
    columns: Columns = {
        Column("Grade"): result.names,
        Column("Shares so far", "percent", id="shares"): weights.cumsum(),
        Column("Share times PD with C, so far", "percent", id="sum"): amounts.cumsum(),
        Column("Lowest mean from here on", "percent", id="lowest"): lowest,
        Column("Pooled C", "percent", id="pooled"): pooled_c(study, result),
    }
    return table_of("pooling", "Category C, pooled where it would break the order", columns)


def pooling_formulas(cells: Cells, grade: int, share: str, best: str, c: str) -> dict[str, str]:
    """The formulas of a grade's row, from the cells of its share, its best estimate and its C."""
    weight, later = f"MAX({share},{LEAST_SHARE:f})", partial(cells.all, start=grade)
    shares, total = (cells.at(grade - 1, key) if grade else "0" for key in ("shares", "sum"))
    pooled = f"MAX(MAX({cells.all('lowest', grade + 1)})-{best},0)"
    return {
        "shares": f"{shares}+{weight}",
        "sum": f"{total}+{weight}*({best}+{c})",
        "lowest": f"SUMPRODUCT(MIN(({later('sum')}-{total})/({later('shares')}-{shares})))",
        "pooled": f'IF(margin_c="{WAYS_OF_C["wosnitza"]}",{c},{pooled})',
    }

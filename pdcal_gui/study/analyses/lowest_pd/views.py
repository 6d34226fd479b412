"""The lowest passing PDs as a table and in words."""

from pdcal_gui.engine.calibration.methods.logistic import LOGISTIC
from pdcal_gui.engine.comparison.passing import search_limit
from pdcal_gui.engine.errors import percent
from pdcal_gui.study.analyses.lowest_pd.comparison import Comparison, Passing
from pdcal_gui.study.display.tables import Column, Figure, Table, Value, formatted

GREEN_TIP = "The lowest target PD, from the central tendency up, at which the scale is green."

PASSING_COLUMNS = (
    Column("Lowest green", "target", GREEN_TIP),
    Column("Lowest yellow", "target", "The lowest target PD at which the verdict is not red."),
    Column(
        "Stays green",
        "target",
        "From here up, every PD is green. Below it a higher PD can fail again, as obligors move "
        "between grades.",
        id="stays_green",
    ),
    Column(
        "Uplift",
        "change",
        "How far the lowest green PD is above the central tendency.",
        id="uplift",
    ),
)


def lowest_green(outcome: Passing) -> Figure:
    tip = outcome.failure or GREEN_TIP
    return Figure("Lowest green PD", passing_cells(outcome)[0], "target", tip)


def passing_cells(outcome: Passing) -> tuple[Value, ...]:
    if (pds := outcome.pds) is None:
        return "No fit" if outcome.sought else "Undefined", None, None, None
    lowest = (pd or "None" for pd in (pds.green, pds.yellow, pds.stays_green))
    return *lowest, pds.green and pds.green / float(pds.pds[0]) - 1


def method_cell(label: str, outcome: Passing) -> Figure:
    return Figure("", label, "text", outcome.failure)


def passing_table(comparison: Comparison) -> Table:
    rows = tuple(
        (method_cell(comparison.name(outcome), outcome), *passing_cells(outcome))
        for outcome in comparison.outcomes.values()
    )
    start = comparison.central_tendency
    note = f"Sought from {percent(start)} to {percent(search_limit(start))}."
    return Table("lowest_pd", "Lowest passing PD", (Column("Method"), *PASSING_COLUMNS), rows, note)


def conclusion(comparison: Comparison) -> str:
    """The comparison in a sentence or two."""
    best, usual = comparison.best, comparison.outcomes[LOGISTIC.id]
    if not any(outcome.pds for outcome in comparison.outcomes.values()):
        return f"None of these methods fits. {usual.failure}"
    if best is None:
        limit = percent(search_limit(comparison.central_tendency))
        return f"None of these methods makes this scale green at any PD up to {limit}."
    first = f"{comparison.name(best)} is green at {formatted(best.green, 'target')}"
    saving = comparison.saving(best)
    if best is usual:
        return f"{first}, and none of the others passes sooner."
    if saving is None:
        return f"{first}. Logistic {'is never green' if usual.pds else 'does not fit'}."
    name = comparison.name(usual).replace("Logistic", "logistic")
    other = f"as is {name}"
    if usual.green != best.green:
        other = f"{name} only at {formatted(usual.green, 'target')}"
    return f"{first}, {other}. It needs {capital_change(saving)}."


def better_method(comparison: Comparison, method_id: str) -> str:
    """A short note that names the method that passes first, if that is sooner than this one."""
    best, own = comparison.best, comparison.outcomes.get(method_id)
    if not (comparison.complete and best and own) or best.green == own.green:
        return ""
    text = f"{comparison.name(best)} is green at {formatted(best.green, 'target')}"
    if comparison.name(own) != own.method.name and not best.method.free_ar:
        return f"{text},\nat the sample's AR"
    if best.capital and own.capital:
        return f"{text},\nwith {capital_change(1 - best.capital.rwa / own.capital.rwa)}"
    return text


def capital_change(saving: float) -> str:
    if abs(saving) < 0.0005:
        return "the same capital"
    return f"{abs(saving):.1%} {'less' if saving >= 0 else 'more'} capital"

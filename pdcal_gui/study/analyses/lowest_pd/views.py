"""What the comparison shows: the lowest passing PDs, capital, and the quantile maps."""

from collections.abc import Sequence

from pdcal_gui.engine.calibration.methods.logistic import LOGISTIC
from pdcal_gui.engine.calibration.quantile_maps import MAP_GLOSSARY, PiecewiseLinear
from pdcal_gui.engine.comparison.passing import search_limit
from pdcal_gui.engine.data.sample import ScoreAxis
from pdcal_gui.engine.errors import percent
from pdcal_gui.engine.grading.capital import ASSET_CLASSES, CAPITAL_RATIO
from pdcal_gui.study.analyses.lowest_pd.comparison import Comparison, MapEffect, Passing
from pdcal_gui.study.display.tables import Column, Figure, Table, Value, figure_table, formatted
from pdcal_gui.study.model.study import Study

GREEN_TIP = "The lowest target PD, from the central tendency up, at which the scale is green."
CENTRAL_TIP = "The PD that the bank expects in the long run. No lower PD is considered."

_PASSING_COLUMNS = (
    Column("Lowest green", "target", GREEN_TIP),
    Column("Lowest yellow", "target", "The lowest target PD at which the verdict is not red."),
    Column(
        "Stays green",
        "target",
        "From here up, every PD is green. Below it a higher PD can fail again, as obligors move "
        "between grades.",
    ),
    Column("Uplift", "change", "How far the lowest green PD is above the central tendency."),
)
_WEIGHT = Column("Risk weight", "percent", "Risk-weighted assets divided by exposure.")
_RWA = Column("RWA", "amount", "Risk-weighted assets: exposure times the IRB risk weight.")
_LOSS = Column("Expected loss", "amount", "Exposure times PD times LGD.")


def lowest_green(outcome: Passing) -> Figure:
    return Figure(
        "Lowest green PD", _passing_cells(outcome)[0], "target", outcome.failure or GREEN_TIP
    )


def _passing_cells(outcome: Passing) -> tuple[Value, ...]:
    if (pds := outcome.pds) is None:
        return "No fit" if outcome.sought else "Undefined", None, None, None
    found = (pd or "None" for pd in (pds.green, pds.yellow, pds.stays_green))
    return *found, pds.green and pds.green / float(pds.pds[0]) - 1


def passing_document(outcome: Passing) -> dict[str, object]:
    pds, capital = outcome.pds, outcome.capital
    return {
        "method": outcome.method.id,
        **{key: pds and getattr(pds, key) for key in ("green", "yellow", "stays_green")},
        **{
            key: capital and getattr(capital, key)
            for key in ("risk_weight", "rwa", "expected_loss")
        },
        "failure": outcome.failure or None,
    }


def _named(label: str, outcome: Passing) -> Figure:
    return Figure("", label, "text", outcome.failure)


def passing_table(comparison: Comparison) -> Table:
    rows = tuple(
        (_named(comparison.name(outcome), outcome), *_passing_cells(outcome))
        for outcome in comparison.outcomes.values()
    )
    start = comparison.central_tendency
    note = f"Sought from {percent(start)} to {percent(search_limit(start))}."
    return Table("Lowest passing PD", (Column("Method"), *_PASSING_COLUMNS), rows, note)


def finding(comparison: Comparison) -> str:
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
    """A word on the method that passes first, if that is sooner than this one."""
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


def capital_table(comparison: Comparison) -> Table:
    columns = (
        Column("Method"),
        _PASSING_COLUMNS[0],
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
        rows.append(
            (_named(comparison.name(outcome), outcome), lowest_green(outcome).value, *cells)
        )
    return Table("Capital", columns, tuple(rows), capital_basis(comparison.study))


def exposure_basis(study: Study) -> str:
    column = study.dataset.roles.exposure
    return f"Exposure is from '{column}'." if column else "Each obligor's exposure is 1."


def capital_basis(study: Study) -> str:
    irb = study.irb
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
    if found := outcome.capital:
        weighted = found.exposures * found.risk_weights
        numbers = found.exposures, found.pds, found.risk_weights, weighted, found.expected_losses
        rows = tuple(zip(found.grades, *(column.tolist() for column in numbers), strict=True))
    title = f"{comparison.name(outcome)} by grade"
    return Table(f"{title}, at {lowest_green(outcome).text}" if rows else title, columns, rows)


def map_table(effects: Sequence[MapEffect]) -> Table:
    distance = Column(
        "Distance",
        "percent",
        "The largest gap between the map and the sample's own share of obligors up to a score "
        "(Kolmogorov–Smirnov).",
    )
    rows = tuple(
        (
            _named(effect.map.name, effect.outcome),
            effect.fitted.distance if effect.fitted else None if effect.map.fit else 0.0,
            *_passing_cells(effect.outcome),
        )
        for effect in effects
    )
    note = f"The PDs are those of the {effects[0].outcome.method.name.lower()} curve."
    return Table("Quantile maps", (Column("Map"), distance, *_PASSING_COLUMNS), rows, note)


def map_detail_table(effect: MapEffect, axis: ScoreAxis) -> Table | None:
    """All that is needed to apply a smooth map: its knots, or its parameters."""
    if effect.fitted is None:
        return None
    smooth, title = effect.fitted.map, f"{effect.map.name} map"
    if isinstance(smooth, PiecewiseLinear):
        knots = zip(map(axis.label, axis.scores(smooth.knots)), smooth.shares.tolist(), strict=True)
        return Table(title, (Column("Knot", "number"), Column("x", "percent")), tuple(knots))
    parameters = effect.fitted.parameters.items()
    return figure_table(title, [Figure(k, v, "number", MAP_GLOSSARY[k]) for k, v in parameters])

"""The lowest passing PDs as a table and in words."""

from pdcal_gui.engine.calibration.methods.logistic import LOGISTIC
from pdcal_gui.engine.comparison.passing import search_limit
from pdcal_gui.engine.errors import percent
from pdcal_gui.study.analyses.calibration.results import below_observed
from pdcal_gui.study.analyses.capital_basis import capital_terms
from pdcal_gui.study.analyses.lowest_pd.comparison import Comparison, Passing
from pdcal_gui.study.display.rounding import decimals_for, range_text
from pdcal_gui.study.display.tables import Column, Figure, Table, Value, formatted, in_per_cent
from pdcal_gui.study.model.study import Study

GREEN_TIP = (
    "The lowest target PD, from the central tendency (the PD expected in the long run) up, at "
    "which the scale is green."
)
RANGE_TIP = (
    "The middle 90% of the results when the obligors are drawn again at random, 200 times. It is "
    "not a confidence interval: it often leans high, and fresh data can lie outside it."
)

PASSING_COLUMNS = (
    Column("Lowest green PD", "target", GREEN_TIP),
    Column("Lowest yellow PD", "target", "The lowest target PD at which the verdict is not red."),
    Column(
        "Always green from",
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
    """The lowest green PD, rounded to fit its range."""
    exact = f" On this sample it is {formatted(outcome.green, 'target')}." * bool(outcome.green)
    tip = outcome.failure or GREEN_TIP + exact
    if outcome.pds is None:
        return Figure("Lowest green PD", "No fit" if outcome.sought else "Undefined", tip=tip)
    return _rounded(outcome, outcome.green)._replace(label="Lowest green PD", tip=tip)


def _rounded(outcome: Passing, pd: float | None) -> Figure:
    decimals = decimals_for(outcome.green or pd or 0, outcome.green_range)
    return Figure("", pd or "None", "target", decimals=decimals)


def green_range(outcome: Passing) -> str:
    """The range of the lowest green PD, or "" where there is no such PD."""
    if outcome.green is None:
        return ""
    if ends := outcome.green_range:
        return range_text(outcome.green, ends)
    return "Too unstable" if outcome.resampled else "Resampling…"


def green_in_words(outcome: Passing) -> str:
    """The lowest green PD with its range, for a sentence."""
    figure = f"about {lowest_green(outcome).text}"
    if outcome.green_range:
        return f"{figure} ({green_range(outcome)} over resamples)"
    unstable = outcome.green and outcome.resampled
    return f"{figure} (too unstable over resamples for a range)" if unstable else figure


def passing_cells(outcome: Passing) -> tuple[Value | Figure, ...]:
    if (pds := outcome.pds) is None:
        return lowest_green(outcome), None, None, None
    others = (_rounded(outcome, pd) for pd in (pds.yellow, pds.stays_green))
    uplift = Figure("", pds.green and pds.green / float(pds.pds[0]) - 1, "change", decimals=0)
    return lowest_green(outcome), *others, uplift


def method_cell(label: str, outcome: Passing) -> Figure:
    return Figure("", label, "text", outcome.failure)


def passing_table(comparison: Comparison) -> Table:
    rows = tuple(
        (
            method_cell(comparison.name(outcome), outcome),
            *passing_cells(outcome),
            green_range(outcome) or None,
        )
        for outcome in comparison.outcomes.values()
    )
    start = comparison.central_tendency
    note = (
        f"Tested on the fitted data, at target PDs from {percent(start)} to "
        f"{percent(search_limit(start))}."
    )
    columns = Column("Method"), *PASSING_COLUMNS, Column("Range of lowest green PD", tip=RANGE_TIP)
    return Table("lowest_pd", "Lowest passing PD", columns, rows, note)


def saving_figure(comparison: Comparison, outcome: Passing) -> Figure:
    """The saving against logistic, rounded to fit its range. A doubtful sample shows none."""
    saving, resampled = comparison.saving(outcome), comparison.resampled_saving(outcome)
    if saving is None or comparison.doubt:
        return Figure("", None)
    decimals = min(decimals_for(saving, resampled.range), 2) if resampled else 0
    return Figure("", saving, "change", decimals=decimals)


def saving_range(comparison: Comparison, outcome: Passing) -> str:
    decimals, resampled = (
        saving_figure(comparison, outcome).decimals,
        comparison.resampled_saving(outcome),
    )
    if resampled is None or decimals is None:
        return ""
    return " to ".join(in_per_cent(end, decimals) for end in resampled.range)


def resampled_json(comparison: Comparison, outcome: Passing) -> dict[str, object]:
    resampled = comparison.resampled_saving(outcome)
    return {
        "green_range": outcome.green_range,
        "saving": comparison.saving(outcome),
        "saving_range": resampled and resampled.range,
        "saving_holds": comparison.saves(outcome),
    }


def conclusion(study: Study, comparison: Comparison) -> str:
    """Where the scenario's own method turns green, and any saving that can be claimed."""
    if (own := comparison.outcomes.get(study.method)) is None:
        return "Calculating…"
    name, limit = comparison.name(own), percent(search_limit(comparison.central_tendency))
    first = f"On the fitted data, {name} is green from a target PD of {green_in_words(own)}."
    if own.pds is None:
        first = f"{name} has no fit, and so no lowest green PD."
    elif own.green is None:
        first = f"{name} does not make this scale green at any PD up to {limit}."
    below = below_observed(study, comparison.default_rate)
    return " ".join(filter(None, (first, *below, _savings(study, comparison))))


def _savings(study: Study, comparison: Comparison) -> str:
    if comparison.doubt:
        return f"No saving of capital is claimed. {comparison.doubt}"
    if not comparison.complete:
        return "The other methods are being resampled…"
    if comparison.outcomes[LOGISTIC.id].capital is None:
        return (
            "A saving of capital can be measured only where the AR-matched logistic curve has a "
            "lowest green PD."
        )
    saving = [outcome for outcome in comparison.outcomes.values() if comparison.saves(outcome)]
    if not saving:
        return "No method reliably needs less capital than the AR-matched logistic curve."
    most = max(saving, key=lambda outcome: comparison.saving(outcome) or 0)
    return (
        f"At the lowest green PDs, {comparison.name(most)} needs "
        f"{saving_figure(comparison, most).text} less capital than the AR-matched logistic curve "
        f"({saving_range(comparison, most)} over resamples), {capital_terms(study)}. To choose a "
        "method, see the league table."
    )

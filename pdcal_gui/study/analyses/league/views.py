"""The league as a table, in words and as JSON."""

from dataclasses import asdict, replace

from pdcal_gui.engine.calibration.registry import method_named, methods
from pdcal_gui.engine.errors import counted, listing, percent
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO
from pdcal_gui.study.analyses.capital_basis import table_in_units
from pdcal_gui.study.analyses.league.ranking import FOLDS, LEVEL, Entry, League, scales_of
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.rounding import decimals_for
from pdcal_gui.study.display.tables import Column, Figure, Table, Value
from pdcal_gui.study.model.selection import periods_named, span
from pdcal_gui.study.model.settings import SEED
from pdcal_gui.study.model.study import Study

_REPORTED_ROWS = 10
MAIN_COLUMNS = "method", "standing", "verdict", "green", "capital", "size"
_REPORTED_COLUMNS = "method", "standing", "verdict", "green", "size", "log_loss", "gap"
_HELD_OUT = "obligors that were held out of the fit"
_INDEPENDENT = (
    "A small value means that the PDs do not fit. The test assumes independent defaults: at an "
    "asset correlation of 5%, it rejects about half of all correct scales."
)
_COLUMNS = (
    Column("Method", id="method"),
    Column(
        "Standing",
        tip=(
            f"How well the method predicts {_HELD_OUT}. 'As good' cannot be told from the best, by "
            f"a paired one-sided test at {percent(LEVEL)}. 'Recommended' is the simplest of those, "
            "and if possible one whose scale is not red. 'Not suitable' has too many parameters "
            "for this data."
        ),
        id="standing",
    ),
    Column(
        "Parameters",
        "count",
        "The number of figures that are fitted, with one for each step. Fewer are easier to "
        "defend.",
        id="size",
    ),
    Column(
        "Prediction error (log loss)",
        "loss",
        f"Minus the mean log-likelihood of the {_HELD_OUT}. Lower is better, and the table is in "
        "this order.",
        id="log_loss",
    ),
    Column(
        "Behind the best (standard errors)",
        "tenths",
        "How far the prediction error is above the best method's, in paired standard errors. Up to "
        "about 2 can be chance.",
        id="gap",
    ),
    Column(
        "Squared error (Brier)",
        "loss",
        f"The mean of (PD − outcome)² over the {_HELD_OUT}. Lower is better.",
        id="brier",
    ),
    Column(
        "Mean rank in the tests",
        "tenths",
        "The method's mean place in the three tests that follow, where 1 is the highest p-value. "
        "Even a flat curve passes those tests, so they do not decide the standing.",
        id="mean_rank",
    ),
)
_OUTCOME_COLUMNS = (
    Column(
        "Held-out verdict",
        "light",
        f"The verdict on the scale for the {_HELD_OUT}, with the fitted obligors' default rate as "
        "the target PD.",
        id="verdict",
    ),
    Column(
        "Lowest green PD",
        "target",
        "The lowest target PD at which the scale is green, fitted and tested on the whole sample.",
        id="green",
    ),
    Column(
        "Capital",
        "amount",
        f"{percent(CAPITAL_RATIO)} of the risk-weighted assets at the lowest green PD.",
        id="capital",
    ),
)
_TEST_COLUMNS = (
    Column(
        "Overall fit (Hosmer–Lemeshow)",
        "p_value",
        f"The p-value of the gaps between the grades' default rates and their PDs. {_INDEPENDENT}",
    ),
    Column(
        "Obligors' PDs (Spiegelhalter)",
        "p_value",
        "The two-sided p-value of the squared error, which is seldom small on folds. "
        f"{_INDEPENDENT}",
    ),
    Column(
        "Level and shape (Blöchlinger)",
        "p_value",
        f"The p-value of the PDs' level and steepness together. {_INDEPENDENT}",
    ),
)


def _standing(league: League, entry: Entry) -> Figure:
    if entry is league.recommended:
        return Figure("", "Recommended", tone="green")
    if entry.objection and entry.among_best:
        return Figure("", "Not suitable", tip=entry.objection)
    if not (entry.among_best or entry.candidate):
        return Figure("", "Worse")
    return Figure("", "As good", tone="info")


def _about(pd: float | None) -> Figure:
    """A lowest green PD to two digits, as it moves a good deal between samples."""
    return Figure("", pd or "None", "target", decimals=decimals_for(pd or 0))


def _for_each_scale(study: Study, columns: tuple[Column, ...]) -> list[Column]:
    """The columns once for each scale. Only the first scale's have ids."""
    scales = scales_of(study)
    return [
        column._replace(label=f"{column.label}, {scale.name}", id=column.id * (not place))
        if len(scales) > 1
        else column
        for place, scale in enumerate(scales)
        for column in columns
    ]


def league_table(study: Study, league: League) -> Table:
    """A row for each of the league's curves, with the outcomes before the statistics."""
    return table_in_units(study, _table(study, league), study.selected.sample.total)


def _table(study: Study, league: League) -> Table:
    outcomes = _for_each_scale(study, _OUTCOME_COLUMNS)
    columns = *_COLUMNS[:2], *outcomes, *_COLUMNS[2:], *_for_each_scale(study, _TEST_COLUMNS)
    rows = []
    for entry in league.distinct:
        twins = "".join(f" = {method.name}" for method in league.twins(entry))
        tip = entry.method.summary + " The methods in this row give the same PDs here." * bool(
            twins
        )
        name = Figure("", entry.method.name + twins, tip=tip)
        cells: list[Value | Figure] = [name, _standing(league, entry)]
        for tests, lowest in zip(entry.scales, entry.lowest, strict=True):
            green = Figure("", "No fit") if lowest.failure else _about(lowest.green)
            capital = lowest.rwa and CAPITAL_RATIO * lowest.rwa
            cells += tests.verdict, green, capital
        cells += entry.parameters, entry.log_loss, entry.gap, entry.brier, entry.mean_rank
        cells += (p_value for tests in entry.scales for p_value in tests.p_values)
        rows.append(tuple(cells))
    for method, reason in league.failures:
        named = (Figure("", text, tip=reason) for text in (method.name, "No fit"))
        rows.append((*named, *[None] * (len(columns) - 2)))
    note = _table_note(study)
    if study.selected.sample.weighting:
        note += " Blöchlinger's test cannot take sampling weights, and is left blank."
    if league.total < len(methods()):
        note += f" Only {league.total} of the {len(methods())} methods were asked for."
    return Table("league", "League table", columns, tuple(rows), note)


def _table_note(study: Study) -> str:
    names = study.scale_name, *(scale.name for scale in scales_of(study)[1:])
    scales, periods = listing(names), [*study.selected.sample.periods]
    if (first := study.first_tested) is None:
        panel = study.selected.sample.panel
        together = " An obligor's rows share a fold." * bool(panel and panel.ids is not None)
        return (
            f"The obligors are split at random into {study[FOLDS]} folds (seed {study[SEED]}), and "
            "each fold is tested with a curve fitted to the others, with the scale "
            f"{scales}.{together}"
        )
    at = periods.index(first)
    split = (
        f"The curves are fitted to {periods_named(span(periods[:at]))} and tested on "
        f"{span(periods[at:])}, with the scale {scales}."
    )
    return f"{split} The lowest green PDs are those of all periods."


def conclusion(league: League) -> str:
    if not league.complete:
        return f"{len(league.methods)} of {league.total} methods done…"
    if not league.entries:
        return f"No method fits. {league.failures[0][1]}"
    if (chosen := league.recommended) is None:
        why = (
            league.doubt or f"{league.entries[0].method.name} leads. {league.entries[0].objection}"
        )
        return f"No method is recommended. {why}"
    candidates = [entry for entry in league.distinct if entry.candidate]
    best, alike = candidates[0], len(candidates)
    simplest = min(candidates, key=lambda entry: entry.parameters)
    size = counted(chosen.parameters, "parameter")
    if len(league.entries) == 1:
        reason = (
            "It is the only method that fits."
            if league.failures
            else "No other method was compared."
        )
    elif alike == 1:
        reason = "It predicts held-out obligors better than every other method."
    elif simplest is not chosen:
        reason = (
            f"It is among the {alike} that predict held-out obligors best, and with {size} the "
            f"simplest of them whose scale is not red on the whole sample. "
            f"{simplest.method.name} is simpler, but red."
        )
    elif chosen is best:
        reason = (
            f"It predicts held-out obligors best. It has {size}, and none of the {alike} methods "
            "that predict about as well is simpler."
        )
    else:
        reason = (
            f"It predicts held-out obligors about as well as the best method, {best.method.name}. "
            f"It has {size}, and none of the {alike} methods that do so is simpler."
        )
    if (leader := league.distinct[0]).objection:
        reason += (
            f" That leaves out {leader.method.name}, as it is not suitable. {leader.objection}"
        )
    verdict, green = chosen.scales[0].verdict, chosen.lowest[0].green
    passes = f"from a target PD of about {_about(green).text}" if green else "at no target PD"
    if verdict != "green":
        reason += (
            f" On the held-out obligors its scale is {verdict}. On the whole sample it is green "
            f"{passes}."
        )
    elif chosen.red:
        reason += (
            f" On the whole sample the scale is red at the central tendency, and green {passes}."
        )
    return f"Recommended: {chosen.method.name}. {reason}"


def findings(study: Study, league: League) -> Findings:
    keys = "among_best", "parameters", "log_loss", "gap", "brier", "mean_rank", "same_as"
    rows = [
        {
            "method": entry.method.id,
            **{key: getattr(entry, key) for key in keys},
            "scales": [
                {"name": scale.name, **asdict(tests), "lowest_passing_pd": low._asdict()}
                for scale, tests, low in zip(
                    scales_of(study), entry.scales, entry.lowest, strict=True
                )
            ],
        }
        for entry in league.entries
    ]
    folded = study.first_tested is None
    json = {
        "folds": study[FOLDS] if folded else None,
        "seed": study[SEED] if folded else None,
        "tested_from": study.first_tested,
        "recommended": league.recommended and league.recommended.method.id,
        "reason": conclusion(league),
        "methods": rows,
        "failures": {method.id: reason for method, reason in league.failures},
    }
    reasons = tuple((method.name, reason) for method, reason in league.failures)
    columns = Column("Method"), Column("Reason")
    failed = Table("failures", "Methods that do not fit", columns, reasons)
    return Findings(conclusion(league), (league_table(study, league), failed), {"league": json})


def chapter(study: Study, league: League) -> Findings:
    """The top of the table for the report, with the scenario's own method wherever it stands."""
    own, text, chosen = method_named(study.method), conclusion(league), league.recommended
    entry = next((entry for entry in league.entries if entry.method == own), None)
    if own in league.methods and not (league.doubt or (chosen and chosen.method == own)):
        stands = "is among the best"
        if entry is None or not (entry.among_best or entry.candidate):
            stands = "predicts held-out obligors worse than the best" if entry else "has no fit"
        text = f"{own.name}, which is used here, {stands}. {text}"
    own_row = method_named(entry.same_as) if entry and entry.same_as else own
    shown = *league.rows[:_REPORTED_ROWS], own_row, chosen and chosen.method
    table = league_table(study, league).only(*_REPORTED_COLUMNS)
    table = table.where(method in shown for method in league.rows)
    note = (
        f"The table shows {len(table.rows)} of {len(league.rows)} rows, in order of prediction "
        f"error. {table.note}"
    )
    return Findings(text, (replace(table, note=note),))

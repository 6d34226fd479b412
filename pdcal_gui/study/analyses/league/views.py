"""The league as a table, in words and as JSON."""

from dataclasses import asdict, replace

from pdcal_gui.engine.calibration.registry import method_named, methods
from pdcal_gui.engine.errors import counted, listing, percent
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO
from pdcal_gui.study.analyses.league.ranking import FOLDS, LEVEL, Entry, League, scales_of
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.rounding import decimals_for
from pdcal_gui.study.display.tables import Column, Figure, Table, Value
from pdcal_gui.study.model.selection import span
from pdcal_gui.study.model.settings import SEED
from pdcal_gui.study.model.study import Study

_REPORTED_ROWS = 10
_REPORTED_COLUMNS = "method", "standing", "size", "log_loss", "gap", "brier", "verdict", "green"
_INDEPENDENT = (
    "The null hypothesis is that every grade's PD is right. It assumes independent defaults: at an "
    "asset correlation of 5%, such a test rejects about half of all correct scales."
)
_COLUMNS = (
    Column("Method", id="method"),
    Column(
        "Standing",
        tip=f"As good: a paired test of the log losses, one-sided at {percent(LEVEL)}, cannot tell "
        "it from the best. Recommended: the one with the fewest parameters among the best of "
        "those that the data can carry, and not red on the whole sample if there is such a one.",
        id="standing",
    ),
    Column(
        "Size",
        "count",
        "The number of parameters that are fitted. A step counts as one.",
        id="size",
    ),
    Column(
        "Log loss",
        "loss",
        "Minus the mean log-likelihood of the held-out. Lower is better.",
        id="log_loss",
    ),
    Column(
        "Gap in σ", "tenths", "The log loss less the best one, in paired standard errors.", id="gap"
    ),
    Column(
        "Brier",
        "loss",
        "The mean of (PD − outcome)² over the held-out. Lower is better.",
        id="brier",
    ),
    Column(
        "Mean rank",
        "tenths",
        "Over the three tests and the scales, with 1 for the highest p-value. A flat curve passes "
        "those tests too, so the table is in order of log loss.",
        id="mean_rank",
    ),
)
_SCALE_COLUMNS = (
    Column("Hosmer–Lemeshow", "p_value", f"p-value of the grades' squared gaps. {_INDEPENDENT}"),
    Column(
        "Spiegelhalter",
        "p_value",
        f"Two-sided p-value of the Brier score. It seldom rejects on folds. {_INDEPENDENT}",
    ),
    Column("Blöchlinger", "p_value", f"p-value of the level and shape together. {_INDEPENDENT}"),
    Column(
        "Verdict",
        "light",
        "On the held-out grades, at the default rate that was trained on.",
        id="verdict",
    ),
    Column(
        "Lowest green",
        "target",
        "The lowest green PD, fitted and tested on the whole sample.",
        id="green",
    ),
    Column("Capital", "amount", f"{percent(CAPITAL_RATIO)} of the RWA at the lowest green PD."),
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


def league_table(study: Study, league: League) -> Table:
    """A row for each of the league's curves. Only the first scale's columns have ids."""
    scales = scales_of(study)
    columns = _COLUMNS + tuple(
        column._replace(label=f"{column.label} ({scale.name})", id=column.id * (not place))
        if len(scales) > 1
        else column
        for place, scale in enumerate(scales)
        for column in _SCALE_COLUMNS
    )
    rows = []
    for entry in league.distinct:
        twins = "".join(f" = {method.name}" for method in league.twins(entry))
        tip = entry.method.summary + " The methods in this row give the same PDs here." * bool(
            twins
        )
        name = Figure("", entry.method.name + twins, tip=tip)
        cells: list[Value | Figure] = [name, _standing(league, entry), entry.parameters]
        cells += entry.log_loss, entry.gap, entry.brier, entry.mean_rank
        for tests, lowest in zip(entry.scales, entry.lowest, strict=True):
            green = Figure("", "No fit") if lowest.failure else _about(lowest.green)
            capital = lowest.rwa and CAPITAL_RATIO * lowest.rwa
            cells += *tests.p_values, tests.verdict, green, capital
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
        return f"{study[FOLDS]} stratified folds with seed {study[SEED]}, on {scales}.{together}"
    at = periods.index(first)
    split = f"Fitted to {span(periods[:at])} and tested on {span(periods[at:])}, on {scales}."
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
        reason = "It is the only method that fits." if league.failures else "It had no rival."
    elif alike == 1:
        reason = "It has the least log loss on held-out obligors, and every other is worse."
    elif simplest is not chosen:
        reason = (
            f"It is among the {alike} that predict held-out obligors best, and with {size} the "
            f"simplest of them whose scale is not red on the whole sample. "
            f"{simplest.method.name} is simpler, but red."
        )
    elif chosen is best:
        reason = (
            f"It has the least log loss on held-out obligors, and with {size} none is simpler "
            f"among the {alike} that cannot be told apart."
        )
    else:
        reason = (
            f"Its log loss on held-out obligors cannot be told from the best ({best.method.name}), "
            f"and with {size} none is simpler among the {alike} for which that holds."
        )
    if (leader := league.distinct[0]).objection:
        reason += (
            f" That leaves out {leader.method.name}, as it is not suitable. {leader.objection}"
        )
    verdict, green = chosen.scales[0].verdict, chosen.lowest[0].green
    passes = f"from a target PD of about {_about(green).text}" if green else "at no target PD"
    if verdict != "green":
        reason += f" Held out, the scale is {verdict}; on the whole sample it is green {passes}."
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
    note = f"{len(table.rows)} of {len(league.rows)} rows, by log loss. {table.note}"
    return Findings(text, (replace(table, note=note),))

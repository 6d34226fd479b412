"""What the league table shows."""

from dataclasses import asdict

from pdcal_gui.engine.errors import counted, listing, percent
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO
from pdcal_gui.study.analyses.league.ranking import LEVEL, Entry, League, scales_of
from pdcal_gui.study.analyses.lowest_pd.views import lowest_green, passing_document
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table, Value, formatted

_INDEPENDENT = (
    "The null hypothesis is that every grade's PD is right. It assumes independent defaults: at an "
    "asset correlation of 5%, such a test rejects about half of all correct scales."
)
_COLUMNS = (
    Column("Method"),
    Column(
        "Standing",
        tip=f"As good: a paired test of the log losses, one-sided at {percent(LEVEL)}, cannot tell "
        "it from the best. Recommended: the one of those with the fewest parameters.",
    ),
    Column("Size", "count", "The number of parameters that are fitted. A step counts as one."),
    Column("Log loss", "loss", "Minus the mean log-likelihood of the held-out. Lower is better."),
    Column("Gap in σ", "tenths", "The log loss less the best one, in paired standard errors."),
    Column("Brier", "loss", "The mean of (PD − outcome)² over the held-out. Lower is better."),
    Column(
        "Mean rank",
        "tenths",
        "Over the three tests and the scales, with 1 for the highest p-value. A flat curve passes "
        "those tests too, so the table is in order of log loss.",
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
    Column("Verdict", "light", "On the held-out grades, at the default rate that was trained on."),
    Column("Lowest green", "target", "The lowest green PD, fitted and tested on the whole sample."),
    Column("Capital", "amount", f"{percent(CAPITAL_RATIO)} of the RWA at the lowest green PD."),
)


def standing(league: League, entry: Entry) -> str:
    if entry is league.recommended:
        return "Recommended"
    if entry is league.entries[0]:
        return "Best"
    return "As good" if any(entry is other for other in league.level) else "Worse"


def league_table(league: League) -> Table:
    """The entries, and then the failures."""
    scales = scales_of(league.study)
    columns = _COLUMNS + tuple(
        column._replace(label=f"{column.label} ({scale.name})") if len(scales) > 1 else column
        for scale in scales
        for column in _SCALE_COLUMNS
    )
    rows = []
    for entry, gap, rank in zip(league.entries, league.gaps, league.mean_ranks, strict=True):
        word, held, method = standing(league, entry), entry.held, entry.method
        tone = {"Recommended": "green", "Worse": ""}.get(word, "info")
        cells: list[Value | Figure] = [Figure("", method.name, tip=method.summary)]
        cells += (
            Figure("", word, tone=tone),
            held.size,
            entry.log_loss,
            gap,
            held.losses.brier,
            rank,
        )
        for tests, outcome in zip(held.scales, entry.passings, strict=True):
            capital = CAPITAL_RATIO * outcome.capital.rwa if outcome.capital else None
            cells += *tests.p_values, tests.verdict, lowest_green(outcome).value, capital
        rows.append(tuple(cells))
    for method, reason in league.failures:
        named = (Figure("", text, tip=reason) for text in (method.name, "No fit"))
        rows.append((*named, *[None] * (len(columns) - 2)))
    return Table("League table", columns, tuple(rows), basis(league))


def basis(league: League) -> str:
    contest, periods = league.study.contest, list(league.study.dataset.sample.periods)
    scales = listing(scale.name for scale in scales_of(league.study))
    if contest.tested_from is None:
        return f"{contest.folds} stratified folds with seed {contest.seed}, on {scales}."
    at = periods.index(contest.tested_from)
    fitted, tested = (
        " to ".join(dict.fromkeys((part[0], part[-1]))) for part in (periods[:at], periods[at:])
    )
    return f"Fitted to {fitted} and tested on {tested}, on {scales}."


def finding(league: League) -> str:
    if not league.complete:
        return f"{league.done} of {league.total} methods done…"
    if (chosen := league.recommended) is None:
        return f"No method fits. {league.failures[0][1]}"
    best, others = league.entries[0], len(league.level) - 1
    size = counted(chosen.held.size, "parameter")
    if len(league.entries) == 1:
        reason = "It is the only method that fits." if league.failures else "It had no rival."
    elif not others:
        reason = "It has the least log loss on held-out obligors, and every other is worse."
    elif chosen is best:
        reason = (
            f"It has the least log loss on held-out obligors, and with {size} none is simpler "
            f"among the {others + 1} that cannot be told apart."
        )
    else:
        reason = (
            f"Its log loss on held-out obligors cannot be told from the best ({best.method.name}), "
            f"and with {size} it is the simplest of the {others + 1} for which that holds."
        )
    verdict, green = chosen.held.scales[0].verdict, chosen.passings[0].green
    if verdict != "green":
        passes = f"from a target PD of {formatted(green, 'target')}" if green else "at no target PD"
        reason += f" Held out, the scale is {verdict}; on the whole sample it is green {passes}."
    return f"Recommended: {chosen.method.name}. {reason}"


def findings(league: League) -> Findings:
    contest, scales = league.study.contest, scales_of(league.study)
    rows = [
        {
            "method": entry.method.id,
            "among_best": standing(league, entry) != "Worse",
            "parameters": entry.held.size,
            "log_loss": entry.log_loss,
            "gap": gap,
            "brier": entry.held.losses.brier,
            "mean_rank": rank,
            "scales": [
                {"name": scale.name, **asdict(tests), "lowest_passing_pd": passing_document(found)}
                for scale, tests, found in zip(
                    scales, entry.held.scales, entry.passings, strict=True
                )
            ],
        }
        for entry, gap, rank in zip(league.entries, league.gaps, league.mean_ranks, strict=True)
    ]
    folded = contest.tested_from is None
    document = {
        "folds": contest.folds if folded else None,
        "seed": contest.seed if folded else None,
        "tested_from": contest.tested_from,
        "recommended": league.recommended and league.recommended.method.id,
        "reason": finding(league),
        "methods": rows,
        "failures": {method.id: reason for method, reason in league.failures},
    }
    reasons = tuple((method.name, reason) for method, reason in league.failures)
    failed = Table("Methods that do not fit", (Column("Method"), Column("Reason")), reasons)
    return Findings("League", finding(league), (league_table(league), failed), {"league": document})

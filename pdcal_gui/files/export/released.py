"""The headings, row labels, order of columns and units by which programs read a table.

They are those of release 0.1.0, and stay when the words for people change. A CSV file has them
alone. A workbook's cell holds them, and shows the words for people.
"""

import re
from dataclasses import replace

from pdcal_gui.engine.calibration.quantile_maps import MAP_GLOSSARY
from pdcal_gui.study.display.tables import Column, Figure, Table, Value
from pdcal_gui.study.model.study import Study

_SHARE, _CURRENCY, _EACH_ONE = " (% of exposure)", " (currency units)", " (each exposure is 1)"

# Each of these maps the words for people to the released ones.
_METHODS = {
    "AR-matched logistic": "Logistic",
    "Symmetric hyperbolic": "Neutral hyperbolic",
    "Skew normal (two steps)": "Skew normal, MLM1",
    "Skew normal (full fit)": "Skew normal, MLM2",
    "Skew normal (moments)": "Skew normal, MM",
    "Beta (observed ends)": "Scaled beta, MLM1",
    "Beta (fitted ends)": "Scaled beta, MLM2",
    "Beta (moments)": "Scaled beta, MM",
    "Asymmetric normal (observed peak)": "Asym. Gauss, MLM1",
    "Asymmetric normal (fitted peak)": "Asym. Gauss, MLM2",
    "Isotonic steps": "Isotonic",
    "Rank-based logistic": "Robust QMM",
} | {
    f"{link} regression{form}": released_link + released_form
    for link, released_link in (
        ("Logistic", "Logit"),
        ("Probit", "Probit"),
        ("Log-log", "Cloglog"),
        ("Cauchy", "Cauchit"),
    )
    for form, released_form in (
        ("", ""),
        (" (smoothed)", ", Platt"),
        (" (bent)", ", Box-Cox"),
        (" (two pieces)", ", broken"),
        (" (two pieces, smoothed)", ", Platt, broken"),
        (" (two pieces, bent)", ", Box-Cox, broken"),
    )
}
_TESTS = {
    "Ranking beats chance (AUC)": "AUC above chance",
    "Separation (Kolmogorov–Smirnov)": "Kolmogorov–Smirnov",
    "Ranking since development (AUC)": "AUC against the initial AUC",
    "Against a second score (DeLong)": "DeLong's paired test",
    "All grades together": "Grades, corrected for their number",
    "Mean PD high enough (Jeffreys)": "Jeffreys, whole portfolio",
    "Overall fit (Hosmer–Lemeshow)": "Hosmer–Lemeshow",
    "Obligors' PDs (Spiegelhalter)": "Spiegelhalter",
    "Level of the PDs (Blöchlinger)": "Blöchlinger, level",
    "Shape of the PDs (Blöchlinger)": "Blöchlinger, shape",
    "Level and shape (Blöchlinger)": "Blöchlinger, global",
    "Level and shape, correlated (Blöchlinger)": "Blöchlinger, with correlation",
    "All periods together (normal test)": "Normal test",
    "Population stability (PSI)": "Population stability",
    "Grades differ (heterogeneity)": "Heterogeneity",
    "Segments agree (homogeneity)": "Homogeneity",
}
_ACCURACY = {"AR (Gini)": "AR", "Bad end (LAR)": "LAR", "Good end (RAR)": "RAR"}
_LOWEST = {
    "Lowest green PD": "Lowest green",
    "Lowest yellow PD": "Lowest yellow",
    "Always green from": "Stays green",
}
_REGRESSION = {"Logistic regression": "Logistic"}
_QUANTILES = {"low": "10%", "typical": "50%", "high": "90%"}

# These two go by a table's id, or else by the start or the end of it.
_HEADINGS = {
    "residuals": {"Observed": "Sample", "Curve": "Implied", "Gap (standard errors)": "Gap in σ"},
    "fit": _ACCURACY | {"Misfit": "F"},
    "lowest_pd": _LOWEST,
    "capital": _LOWEST,
    "league": _LOWEST
    | _TESTS
    | {
        "Parameters": "Size",
        "Prediction error (log loss)": "Log loss",
        "Behind the best (standard errors)": "Gap in σ",
        "Squared error (Brier)": "Brier",
        "Mean rank in the tests": "Mean rank",
        "Level and shape (Blöchlinger)": "Blöchlinger",
        "Held-out verdict": "Verdict",
        "Capital": "Capital",
    },
    "split_benchmark": {"Share fitted to": "Training share"}
    | {
        f"{loss} gain, {name}": f"{loss}, {share}"
        for loss in ("Brier score", "Log loss")
        for name, share in _QUANTILES.items()
    },
    "second_order": {"If both ends were equal": "Neutral", "Mean of resamples": "Bootstrap mean"},
    "zones": {"Multiple of the odds": "Multiplier"},
    "segments": {"Part": "Segment"},
    "quantile_maps": _LOWEST | {"Largest gap": "Distance"},
    "map_": {"Score": "Knot", "Share of obligors up to it": "x"},
    "confidence_limits": {"Lower limit": "Lower", "Upper limit": "Upper"},
    "sample_size": {"True PD covered": "Covered"}
    | {f"{name.capitalize()} PD multiple": share for name, share in _QUANTILES.items()},
    "shares": _REGRESSION,
    "weights": _REGRESSION,
    "disputed_ranks": {"Logistic regression rank": "Logistic rank"},
    "populations": {"Separation": "Separation Δ"},
    "grades": {"Differs from the grade above": "Heterogeneity"},
    "psi_by_period": {
        "PSI by chance up to": "Chance limit",
        "Empty grades": "Smoothed grades",
        "Concentration (Herfindahl)": "Herfindahl",
    },
    "migration": {"Left the portfolio": "Left"},
    "_hypotheses": {
        "What it tests (the null hypothesis), and what it assumes": (
            "Null hypothesis, sidedness and assumptions"
        )
    },
}
_LABELS = {
    "summary": {"Verdict on the scale": "Verdict", "Method": "League"},
    "calculator": {"Curve's PD": "PD"},
    "settings": {
        "Grade lights": "Levels",
        "Measure both ends by steps": "Stepwise LAR and RAR",
        "Splits at each size": "Splits at each training share",
    },
    "discrimination": _ACCURACY
    | {
        "Bad end (LAR), by steps": "LAR (stepwise)",
        "Good end (RAR), by steps": "RAR (stepwise)",
        "Pietra index": "Pietra",
    },
    "residuals": _ACCURACY,
    "fit": _METHODS | {"Observed": "Sample"},
    **dict.fromkeys(("lowest_pd", "capital", "league", "failures", "split_benchmark"), _METHODS),
    "second_order": _ACCURACY | {"Difference": "LAR − RAR"},
    "zones": {"High risk": "■ Red", "Average risk": "▲ Yellow", "Low risk": "● Green"},
    "map_": {meaning: name for name, meaning in MAP_GLOSSARY.items()},
    "confidence_limits": {"Steepness (k)": "k", "Obligors interpolated": "Interpolated band"},
    "scores": _REGRESSION,
    "linear_score": {
        "Portfolio's PD": "Bank's PD",
        "Separation": "Separation Δ",
        "Constant": "Constant c",
        "Log-odds of that PD": "Shift from even priors",
        "Shift to match the mean PD": "Shift to level the mean PD",
        "Spread of the model's PDs": "Scale of the rival",
    },
    **dict.fromkeys(("findings", "_tests", "_hypotheses"), _TESTS),
    "brier": {
        "With one PD for everyone": "Uncertainty",
        "Plus the misses of the PDs": "plus calibration",
        "Less the gain from ranking": "less resolution",
        "Plus the part within grades": "plus within grades",
    },
    "bandwidths": {
        "Downgrades (upper bandwidth)": "Upper bandwidth (downgrades)",
        "Upgrades (lower bandwidth)": "Lower bandwidth (upgrades)",
    },
}
_WITH_AMOUNTS = "league", "margin", "capital"


def released_heading(table_id: str, heading: str) -> str:
    words = _of_table(_HEADINGS, table_id)
    if _has_amounts(table_id):
        heading = heading.removesuffix(_CURRENCY).removesuffix(_EACH_ONE)
    if table_id == "league" and (of_scale := re.fullmatch("(.+?), (.+)", heading)):
        name, scale = of_scale.groups()
        return heading if scale.endswith(_SHARE) else f"{words.get(name, name)} ({scale})"
    return words.get(heading, heading)


def released_label(table_id: str, label: str) -> str:
    """The text by which a row is looked up. It may name several methods, or one with its AR."""
    words = _of_table(_LABELS, table_id)
    return "".join(words.get(part, part) for part in re.split("( = | with )", label))


def in_released_words(table: Table) -> Table:
    def relabelled(cell: Figure) -> Figure:
        held = released_label(table.id, cell.text)
        return cell if held == cell.text else cell._replace(value=held)

    columns = (c._replace(label=released_heading(table.id, c.label)) for c in table.columns)
    rows = tuple(tuple(map(relabelled, row)) for row in table.cells())
    return replace(table, columns=tuple(columns), rows=rows)


def in_released_layout(study: Study, table: Table) -> Table:
    """The table with its released order of columns and units, under the words for people."""
    if table.id == "league":
        return _in_amounts(_in_league_order(table), study.selected.sample.total)
    return _in_amounts(table, study.fitted.sample.total) if _has_amounts(table.id) else table


def _of_table(words: dict[str, dict[str, str]], table_id: str) -> dict[str, str]:
    parts = table_id.split("_")
    keys = table_id, f"{parts[0]}_", f"_{parts[-1]}"
    return next((words[key] for key in keys if key in words), {})


def _has_amounts(table_id: str) -> bool:
    return table_id in _WITH_AMOUNTS or table_id.startswith("capital_")


def _in_league_order(table: Table) -> Table:
    """The five statistics first, and then each scale's three tests and three outcomes."""
    statistics = [column.id for column in table.columns].index("size")
    places = [0, 1, *range(statistics, tests := statistics + 5)]
    for offset in range(0, statistics - 2, 3):
        places += (first + offset + i for first in (tests, 2) for i in range(3))
    return table.with_columns([*places, *range(len(places), len(table.columns))])


def _in_amounts(table: Table, obligors: float) -> Table:
    """Turn shares of the exposure into amounts. The shares of capital follow in new columns."""
    shares = [i for i, column in enumerate(table.columns) if column.label.endswith(_SHARE)]
    kept = [i for i in shares if table.columns[i].label.startswith("Capital")]

    def heading(column: Column) -> Column:
        return column._replace(label=column.label.replace(_SHARE, _EACH_ONE), kind="amount")

    def amount(cell: Value | Figure) -> Value | Figure:
        # Rounded, so that a whole number of obligors is whole again.
        return float(f"{cell * obligors:.15g}") if isinstance(cell, float) else cell

    columns = [heading(c) if i in shares else c for i, c in enumerate(table.columns)]
    columns += (table.columns[i]._replace(id="") for i in kept)
    rows = tuple(
        (*(amount(c) if i in shares else c for i, c in enumerate(row)), *(row[i] for i in kept))
        for row in table.rows
    )
    return replace(table, columns=tuple(columns), rows=rows)

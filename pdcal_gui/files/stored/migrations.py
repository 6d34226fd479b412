"""Brings the `study.json` of an earlier format up to the present one, a format at a time.

A step leaves what it does not know in place, so that it is then named as unknown.
"""

from collections.abc import Callable
from typing import Any

Document = dict[str, Any]

# Each setting's path in study format 1, its id, and its label in workbook format 2.
# fmt: off
_SETTINGS_1 = (
    ("method", "method", "Method"), ("target_pd", "target_pd", "Target PD"),
    ("options.target_ar", "target_ar", "Target AR"), ("options.floor", "floor", "PD floor"),
    ("options.stepwise", "stepwise", "Stepwise LAR and RAR"), ("options.ties", "ties", "Ties"),
    ("options.quantile_map", "quantile_map", "Quantile map"),
    ("options.confidence", "confidence", "Confidence, Pluto–Tasche"),
    ("options.correlation", "correlation", "Correlation, Pluto–Tasche"),
    ("rules.test", "test", "Grade test"), ("rules.grade_pd", "grade_pd", "Grades tested at"),
    ("rules.yellow_level", "yellow_level", "Yellow level"),
    ("rules.red_level", "red_level", "Red level"),
    ("rules.most_yellow", "most_yellow", "Most yellow grades in a green scale"),
    ("rules.red_grades", "red_grades", "Red grades that make a scale red"),
    ("rules.failing_grades", "failing_grades", "Failing grades that make a scale red"),
    ("rules.asset_correlation", "asset_correlation", "Asset correlation"),
    ("rules.correlated_red_level", "correlated_red_level", "Red level, correlated tests"),
    ("central_tendency", "central_tendency", "Central tendency"),
    ("irb.asset_class", "asset_class", "Asset class"), ("irb.lgd", "lgd", "LGD"),
    ("irb.maturity", "maturity", "Maturity in years"),
    ("irb.turnover", "turnover", "Turnover in millions of euros"),
    ("irb.floor", "capital_floor", "Regulatory PD floor"),
    ("margin_applied", "margin_applied", "Margin applied"),
    ("conservatism.confidence", "margin_confidence", "Confidence of the margin"),
    ("conservatism.variance", "variance", "Variance of the AUC"),
    ("conservatism.upper_bound", "upper_bound", "Default rate bounded"),
    ("conservatism.add_on_a", "add_on_a", "Add-on A"),
    ("conservatism.add_on_b", "add_on_b", "Add-on B"),
    ("contest.seed", "seed", "Seed of every random draw"), ("contest.folds", "folds", "Folds"),
    ("contest.rounds", "splits", "Splits at each training share"),
    ("scope.initial_auc", "initial_auc", "Initial AUC"),
    ("scope.correction", "correction", "Correction for many grades"),
    ("scope.fitted", "fitted", "Existing PDs fitted to these defaults"),
    ("report.title", "title", "Title"), ("report.comments", "comments", "Comments"),
    ("contest.scales", "more_scales", ""), ("contest.rivals", "rivals", ""),
    ("scope.pds", "pds", ""), ("scope.own_grades", "own_grades", ""),
    ("scope.on_second", "on_second", ""), ("scope.migration_from", "migration_from", ""),
    ("benchmark.weights", "weights", ""), ("benchmark.higher_is", "weights_higher_is", ""),
    ("benchmark.intercept", "intercept", ""), ("benchmark.levelled", "levelled", ""),
    ("benchmark.pair", "pair", ""),
)
_GROUPS_1 = "options", "rules", "irb", "contest", "conservatism", "scope", "benchmark", "report"
_SECTIONS_1 = (
    "conclusion", "data", "discrimination", "method", "league", "scale", "passing", "validation",
    "more", "notices", "references",
)
_ANALYSES_1 = {
    "League": "league", "Splits": "split-benchmark", "Margin": "margin",
    "Sample size": "sample-size", "Validation": "validation", "Geometry": "geometry",
}
# fmt: on
WORKBOOK_2_IDS = {label: key for _, key, label in _SETTINGS_1 if label}


def _from_format_1(document: Document) -> list[str]:
    """Make one scenario of the settings. Its analyses are computed again when they are needed."""
    old = document["study"]
    datasets = {key: old.pop(key) for key in ("data", "second")}
    draft = old.pop("draft")
    old |= {f"{group}.{key}": v for group in _GROUPS_1 for key, v in old.pop(group).items()}
    ids = {path: key for path, key, _ in _SETTINGS_1}
    values = {ids.get(path, path): value for path, value in old.items()}

    values["experiment"] = "sample" if values.pop("own_experiment") else "paper"
    if left_out := values.pop("report.left_out"):
        values["sections"] = [key for key in (*_SECTIONS_1, "scenarios") if key not in left_out]
    for place, each in enumerate(document["origins"] or [*filter(None, datasets.values())]):
        selection = {key: each["roles"].pop(f"only_{key}") for key in ("periods", "segments")}
        if not place:
            values |= {f"only_{key}": labels for key, labels in selection.items()}
        if not document["origins"]:
            each["selection"] = selection

    # The league and the validation each had a split, and the curve was fitted to all periods.
    league, validation = values.pop("contest.tested_from"), values.pop("scope.tested_from")
    first = validation or league
    values |= {"test_from": first, "refit": first is not None}
    scenario = {"name": "Base", "settings": values, "draft": draft}
    document["study"] = {**datasets, "scenarios": [scenario], "current": 0}
    document["findings"] = [
        {"analysis": _ANALYSES_1.get(each["sheet"], each["sheet"]), "version": 0, "scenario": 0}
        for each in document["findings"]
    ]
    if league == validation or values["on_second"]:
        return []
    was = f"The league table was tested from {league}" if league else "The league table used folds"
    if not validation:
        was = "The validation was in sample"
    shared = "The league table, the validation and the geometry now share one split"
    return [f"{shared}, from {first}. {was}."]


def _from_format_2(document: Document) -> list[str]:
    """Begin a record of edits, which says that it lacks the earlier ones."""
    document["study"]["record"] = {"edits": [], "dropped": 0, "begins_late": True}
    return []


def without_spare_fields(entry: Document) -> Document:
    """Drop from a sample the two fields that some files of format 2 hold, always empty."""
    if "cum_obligors" in entry and entry.get("segments") == {} and entry.get("weighted") is None:
        return {key: value for key, value in entry.items() if key not in ("segments", "weighted")}
    return entry


# From each format to the next. A step says what it could not keep as it was.
STEPS: dict[int, Callable[[Document], list[str]]] = {1: _from_format_1, 2: _from_format_2}

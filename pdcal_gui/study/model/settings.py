"""The study's plain settings, listed once for the command line and the workbook."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from pdcal_gui.engine.calibration.method import TIE_RULES
from pdcal_gui.engine.calibration.quantile_maps import QUANTILE_MAPS
from pdcal_gui.engine.calibration.registry import methods
from pdcal_gui.engine.grading.capital import ASSET_CLASSES
from pdcal_gui.engine.ranking.auc_variance import VARIANCES
from pdcal_gui.engine.validation.grade_tests import GRADE_TESTS
from pdcal_gui.engine.validation.lights import GRADE_PDS
from pdcal_gui.engine.validation.multiple import CORRECTIONS
from pdcal_gui.study.display.tables import Figure, formatted
from pdcal_gui.study.model.study import Study

_FLAG = {True: "Yes", False: "No"}


class Setting(NamedTuple):
    """`path` is its place in the study, and `blank` what None means, if it can be None."""

    path: str
    label: str
    kind: Literal["target", "number", "count", "text"] | Mapping[Any, str]
    blank: str = ""

    def value(self, study: Study) -> Any:
        part, _, name = self.path.rpartition(".")
        return getattr(getattr(study, part) if part else study, name)

    def figure(self, study: Study) -> Figure:
        value = self.value(study)
        if isinstance(self.kind, Mapping):
            return Figure(self.label, self.kind[value])
        return Figure(self.label, value, self.kind)

    def text(self, study: Study) -> str:
        figure = self.figure(study)
        return self.blank if figure.value is None else formatted(figure.value, figure.kind)


def _names(entries: Mapping[str, Any]) -> dict[str, str]:
    return {key: entry.name for key, entry in entries.items()}


_RATE = "the observed default rate"

# A workbook's settings are read back by their labels, so a label never changes.
GROUPS = {
    "Calibration": (
        Setting("method", "Method", {method.id: method.name for method in methods()}),
        Setting("target_pd", "Target PD", "target", _RATE),
        Setting("options.target_ar", "Target AR", "number", "the sample's AR"),
        Setting("options.floor", "PD floor", "target"),
        Setting("options.stepwise", "Stepwise LAR and RAR", _FLAG),
        Setting("options.quantile_map", "Quantile map", _names(QUANTILE_MAPS)),
        Setting("options.ties", "Ties", TIE_RULES),
        Setting("options.confidence", "Confidence, Pluto–Tasche", "target"),
        Setting("options.correlation", "Correlation, Pluto–Tasche", "target"),
    ),
    "Traffic lights": (
        Setting("rules.test", "Grade test", _names(GRADE_TESTS)),
        Setting("rules.grade_pd", "Grades tested at", GRADE_PDS),
        Setting("rules.yellow_level", "Yellow level", "target"),
        Setting("rules.red_level", "Red level", "target"),
        Setting("rules.most_yellow", "Most yellow grades in a green scale", "count"),
        Setting("rules.red_grades", "Red grades that make a scale red", "count"),
        Setting("rules.failing_grades", "Failing grades that make a scale red", "count"),
        Setting("rules.asset_correlation", "Asset correlation", "target", "Basel's"),
        Setting("rules.correlated_red_level", "Red level, correlated tests", "target"),
    ),
    "Lowest passing PD and capital": (
        Setting("central_tendency", "Central tendency", "target", _RATE),
        Setting("irb.asset_class", "Asset class", ASSET_CLASSES),
        Setting("irb.lgd", "LGD", "target"),
        Setting("irb.maturity", "Maturity in years", "number"),
        Setting("irb.turnover", "Turnover in millions of euros", "number", "not a small corporate"),
        Setting("irb.floor", "Regulatory PD floor", "target"),
    ),
    "Margin of conservatism": (
        Setting("margin_applied", "Margin applied", _FLAG),
        Setting("conservatism.confidence", "Confidence of the margin", "target"),
        Setting("conservatism.variance", "Variance of the AUC", VARIANCES),
        Setting("conservatism.upper_bound", "Default rate bounded", _FLAG),
        Setting("conservatism.add_on_a", "Add-on A", "target"),
        Setting("conservatism.add_on_b", "Add-on B", "target"),
    ),
    "Comparison and validation": (
        Setting("contest.seed", "Seed of every random draw", "count"),
        Setting("contest.folds", "Folds", "count"),
        Setting("contest.rounds", "Splits at each training share", "count"),
        Setting("scope.initial_auc", "Initial AUC", "number", "the development sample's"),
        Setting("scope.correction", "Correction for many grades", CORRECTIONS),
        Setting("scope.fitted", "Existing PDs fitted to these defaults", _FLAG),
    ),
    "Report": (
        Setting("report.title", "Title", "text"),
        Setting("report.comments", "Comments", "text"),
    ),
}
SETTINGS = {setting.path: setting for group in GROUPS.values() for setting in group}


def applied(study: Study, values: Mapping[str, Any]) -> Study:
    """With values by their paths. Those of a group are set together, as they are checked so."""
    parts: defaultdict[str, dict[str, Any]] = defaultdict(dict)
    for path, value in values.items():
        part, _, name = path.rpartition(".")
        parts[part][name] = value
    own = parts.pop("", {})
    groups = {part: replace(getattr(study, part), **changes) for part, changes in parts.items()}
    return replace(study, **own, **groups)


def changes(before: Study, after: Study) -> list[str]:
    """What differs in the settings and the scale, in words."""
    found = [
        f"{each.label} changed."
        if each.kind == "text"
        else f"{each.label}: {each.text(after)}, was {each.text(before)}."
        for each in SETTINGS.values()
        if each.value(before) != each.value(after)
    ]
    old, new = ({grade.name: grade for grade in s.scale.grades} for s in (before, after))
    found += [f"Grade {name} removed." for name in old if name not in new]
    for name, grade in new.items():
        if name not in old:
            found.append(f"Grade {name} added, up to {formatted(grade.upper, 'target')}.")
            continue
        for what, now, was in zip(("upper bound", "PD"), grade[1:], old[name][1:], strict=True):
            if now != was:
                texts = [formatted(value, "target") or "blank" for value in (now, was)]
                found.append(f"Grade {name}'s {what}: {texts[0]}, was {texts[1]}.")
    return found

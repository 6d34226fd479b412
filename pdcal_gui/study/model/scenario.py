"""A scenario: a name, and a value for every setting."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from pdcal_gui.engine.calibration.method import Options
from pdcal_gui.engine.conservatism.margin import Conservatism
from pdcal_gui.engine.errors import InputError
from pdcal_gui.engine.grading.capital import RULE_SETS, Irb
from pdcal_gui.engine.grading.scale import Grade
from pdcal_gui.engine.validation.lights import Rules
from pdcal_gui.study.display.tables import formatted
from pdcal_gui.study.model import report_settings, settings
from pdcal_gui.study.model.setting import Setting

T = TypeVar("T")
Changes = Mapping[Setting[Any], Any]

LONGEST_NAME = 40
# The engine's fields are named as the settings are, apart from these.
_FIELDS = {settings.CAPITAL_FLOOR: "floor", settings.MARGIN_CONFIDENCE: "confidence"}


@dataclass(frozen=True)
class Scenario:
    """One way to calibrate a study's data. `scenario[setting]` gives a setting's value.

    `values` holds the settings that differ from their defaults. `draft` is an edit of the scale
    that still has mistakes, and changes no result. The last four fields are the settings in the
    form that the engine takes, which also checks them against each other.
    """

    name: str = "Base"
    values: Changes = field(default_factory=dict)
    draft: tuple[Grade, ...] | None = None
    options: Options = field(init=False, compare=False, repr=False)
    rules: Rules = field(init=False, compare=False, repr=False)
    irb: Irb = field(init=False, compare=False, repr=False)
    conservatism: Conservatism = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        if not (0 < len(self.name.strip()) <= LONGEST_NAME and self.name.isprintable()):
            raise InputError(f"A scenario's name must be one line of 1 to {LONGEST_NAME} letters.")
        for name, kind, group in (
            ("options", Options, settings.OPTIONS),
            ("rules", Rules, settings.RULES),
            ("irb", Irb, settings.IRB),
            ("conservatism", Conservatism, settings.CONSERVATISM),
        ):
            given = {_FIELDS.get(s, s.id): self[s] for s in group if s is not settings.LEVEL}
            object.__setattr__(self, name, kind(**given))

    def __getitem__(self, setting: Setting[T]) -> T:
        return self.values.get(setting, setting.default)

    def __hash__(self) -> int:
        return hash((self.name, frozenset(self.values.items()), self.draft))

    def with_settings(self, changes: Changes) -> "Scenario":
        """A copy with these values, checked together. A new scale ends any draft."""
        changes = {each: each.checked(value) for each, value in changes.items()}
        values = {**self.values, **self._implied(changes), **changes}
        return replace(
            self,
            values={each: value for each, value in values.items() if value != each.default},
            draft=None if {*changes} & {settings.SCALE, settings.OWN_SCALE} else self.draft,
        )

    def _implied(self, changes: Changes) -> Changes:
        """What follows from these changes, unless they say otherwise."""
        implied: dict[Setting[Any], Any] = {}
        if settings.SCALE in changes:
            implied[settings.OWN_SCALE] = False
        if changes.get(settings.LEVEL) == "grade":  # whose PDs the scale's must not replace
            implied[settings.GRADE_PD] = "mean"
        if changes.get(settings.TARGET_PD):
            implied[settings.LONG_RUN] = False
        if changes.get(settings.LONG_RUN):
            implied |= {settings.TARGET_PD: None, settings.SEGMENT_TARGETS: ()}
            implied |= {settings.LEVEL: "segment"} if self[settings.LEVEL] == "pooled" else {}
        name = changes.get(settings.CAPITAL_RULES, self[settings.CAPITAL_RULES])
        asset_class = changes.get(settings.ASSET_CLASS, self[settings.ASSET_CLASS])
        if rules := RULE_SETS.get(name):
            floor = rules.revolving_floor if asset_class == "revolving" else rules.floor
            if {settings.CAPITAL_RULES, settings.ASSET_CLASS} & {*changes}:
                implied[settings.CAPITAL_FLOOR] = floor
                implied |= {settings.LGD: rules.corporate_lgd} if asset_class == "corporate" else {}
            if changes.get(settings.CAPITAL_FLOOR, floor) != floor:
                implied[settings.CAPITAL_RULES] = None
        return implied

    def with_defaults(self, reset: Iterable[Setting[Any]]) -> "Scenario":
        """A copy in which these settings have their defaults again."""
        return self.with_settings({setting: setting.default for setting in reset})


def differences(before: Scenario, after: Scenario, among: Iterable[Setting[Any]]) -> list[str]:
    """What differs in these settings and in the scale's grades, in sentences."""
    sentences = [
        f"{each.label} changed."
        if each in (report_settings.TITLE, report_settings.COMMENTS)
        else f"{each.label}: {each.text(after[each])}, was {each.text(before[each])}."
        for each in among
        if before[each] != after[each] and each is not settings.SCALE
    ]
    old, new = ({g.name: g for g in each[settings.SCALE].grades} for each in (before, after))
    sentences += [f"Grade {name} removed." for name in old if name not in new]
    for name, grade in new.items():
        if name not in old:
            sentences.append(f"Grade {name} added, up to {formatted(grade.upper, 'target')}.")
            continue
        for what, now, was in zip(("upper bound", "PD"), grade[1:], old[name][1:], strict=True):
            if now != was:
                texts = [formatted(value, "target") or "blank" for value in (now, was)]
                sentences.append(f"Grade {name}'s {what}: {texts[0]}, was {texts[1]}.")
    return sentences

"""The adjustments that turn the best estimate into the PDs in use, in the order they apply."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

from pdcal_gui.engine.calibration.curve import Curve
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.conservatism.margin import with_margin
from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.errors import percent
from pdcal_gui.study.model import settings
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.study import Study

Steps = dict[str, Callable[[Curve], Curve]]


@dataclass(frozen=True)
class Adjustment:
    """A change to a curve, which `switch` turns on.

    `steps` names its parts, for a waterfall. Each takes the curve before the adjustment to the
    curve with that part and those before it, so the last is the whole adjustment. `notice` tells
    the reader what it did, and has a place for the new mean PD.
    """

    switch: Setting[bool]
    settings: settings.Settings
    steps: Callable[[Study, Sample], Steps]
    notice: str

    def apply(self, study: Study, sample: Sample, curve: Curve) -> Curve:
        """Adjust a curve that was fitted to this sample."""
        return [*self.steps(study, sample).values()][-1](curve)


def _margin_steps(study: Study, sample: Sample) -> Steps:
    whole = study.scenario.conservatism
    bare = replace(whole, add_on_a=0.0, add_on_b=0.0)
    parts = {"C: error of the AUC": replace(bare, upper_bound=False)}
    if whole.upper_bound:
        parts["C: error of the default rate"] = bare
    if whole.add_on_a:
        parts[f"A: data and method, {percent(whole.add_on_a)}"] = replace(whole, add_on_b=0.0)
    if whole.add_on_b:
        parts[f"B: changes, {percent(whole.add_on_b)}"] = whole
    ties = method_named(study.method).used_options(study.options).ties
    add = partial(with_margin, sample, ties=ties)
    return {name: partial(add, settings=part) for name, part in parts.items()}


MARGIN = Adjustment(
    settings.MARGIN_APPLIED,
    settings.CONSERVATISM,
    _margin_steps,
    "The margin of conservatism raises the mean PD to {}. The grades and the verdict include it. "
    "The target PD, the plane, and the lowest passing PDs with their capital are those of the best "
    "estimate.",
)
ADJUSTMENTS = [MARGIN]


def in_use(study: Study) -> list[Adjustment]:
    return [each for each in ADJUSTMENTS if study[each.switch]]


def adjustments_key(study: Study) -> Hashable:
    """What the adjustments in use depend on."""
    return tuple((each.switch.id, study.values(each.settings)) for each in in_use(study))

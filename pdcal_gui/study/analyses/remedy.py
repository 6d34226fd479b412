"""The change that mends a failing calibration. It is assessed before it is offered."""

from collections.abc import Iterator
from dataclasses import dataclass

from pdcal_gui.engine.calibration.method import Method
from pdcal_gui.engine.calibration.registry import method_named
from pdcal_gui.engine.errors import PdcalError
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.assessment.analysis import ASSESSMENT
from pdcal_gui.study.analyses.assessment.reasons import Assessment
from pdcal_gui.study.analyses.league.analysis import LEAGUE
from pdcal_gui.study.analyses.lowest_pd.analysis import OWN_LOWEST_PD
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.model.scenario import Changes
from pdcal_gui.study.model.settings import LONG_RUN, METHOD
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import (
    as_target,
    follows_long_run,
    has_long_run,
    has_target,
    usable_long_run,
)


@dataclass(frozen=True)
class Remedy:
    """Changes of the settings, with the assessment that they lead to.

    `method` and `target_pd` are None where they stay as they are.
    """

    changes: Changes
    assessment: Assessment
    method: Method | None
    target_pd: float | None


def as_method(study: Study, method: Method, default_rate: float) -> Changes:
    """The changes that put a method of the league table to use."""
    # A prudent method was ranked at the default rate, and would else be left unscaled.
    scaled = as_target(study, default_rate) if method.prudent and not has_target(study) else {}
    return {METHOD: method.id, **scaled}


def recommended_method(study: Study) -> Method | None:
    """The league table's recommendation, if the table is at hand and makes one."""
    league = LEAGUE.known(study)
    return league.recommended.method if league and league.recommended else None


def _targets(study: Study) -> Iterator[tuple[float | None, Changes]]:
    """The targets to try, from the easiest to defend on."""
    yield None, {}
    if has_long_run(study) and not follows_long_run(study):
        rate = usable_long_run(study)
        if rate and rate > study.fitted.sample.default_rate:
            yield rate, {LONG_RUN: True}
    if green := OWN_LOWEST_PD.result(study).green:
        yield green, as_target(study, green)


def _remedies(study: Study) -> Iterator[Remedy]:
    """Yield what does not fail. No other method is tried than the one that is recommended."""
    method = recommended_method(study) or method_named(study.method)
    other = method if method.id != study.method else None
    switch = as_method(study, other, study.fitted.sample.default_rate) if other else {}
    switched = study.with_settings(switch)
    try:
        for pd, target in _targets(switched):
            assessment = ASSESSMENT.result(switched.with_settings(target))
            if assessment.result != "fail":
                yield Remedy({**switch, **target}, assessment, other, pd)
                return
    except PdcalError:
        return


REMEDY = Analysis[tuple[Remedy, ...]](
    id="remedy",
    title="Remedy",
    depends_on=lambda s: (ASSESSMENT.key(s), OWN_LOWEST_PD.key(s), recommended_method(s)),
    run=lambda study: [tuple(_remedies(study))],
    describe=lambda _, remedies: Findings(" ".join(r.assessment.conclusion for r in remedies), ()),
    on_request=False,
)

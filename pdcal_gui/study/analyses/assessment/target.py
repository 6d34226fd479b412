"""The checks of the Target workspace: the long-run rate, the other level, and today's obligors."""

from collections.abc import Iterator

from pdcal_gui.engine.errors import FitError, PdcalError, percent
from pdcal_gui.study.analyses.assessment.reasons import Reason, Result
from pdcal_gui.study.analyses.long_run import grade_views, rate_views
from pdcal_gui.study.analyses.long_run.coverage import coverage_warnings
from pdcal_gui.study.analyses.long_run.results import LongRunResult, long_run_result
from pdcal_gui.study.analyses.representativeness import REPRESENTATIVENESS, covers_changes
from pdcal_gui.study.display.tables import sentence_table
from pdcal_gui.study.model.settings import TARGET_REASON
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import (
    follows_long_run,
    is_bare_segment,
    typed_target,
    uses_long_run,
)


def target_checks(study: Study) -> Iterator[Reason]:
    if not uses_long_run(study):
        return
    try:
        result = long_run_result(study)
    except FitError as error:
        why = sentence_table("why", "", "", [("", str(error))])
        yield Reason("target", "reservations", f"There is no long-run rate. {error}", why)
        return
    yield Reason("target", *_target(study, result), rate_views.rate_table(study, result))
    text, passes = grade_views.levels_in_words(study, result)
    evidence = grade_views.levels_page(study, result).tables[0]
    yield Reason("other-level", "pass" if passes else "reservations", text, evidence)


def today_check(study: Study) -> Iterator[Reason]:
    """A shift from the sample to today's portfolio calls for an entry of category B."""
    if not REPRESENTATIVENESS.applies(study):
        return
    try:
        shifts = REPRESENTATIVENESS.result(study)
    except PdcalError as error:
        why = sentence_table("why", "", "", [("", str(error))])
        yield Reason("today", "reservations", f"Today's portfolio cannot be compared. {error}", why)
        return
    page = REPRESENTATIVENESS.findings(study, shifts)
    is_open = shifts.moved and not covers_changes(study)
    yield Reason("today", "reservations" if is_open else "pass", page.conclusion, page.tables[0])


def _target(study: Study, result: LongRunResult) -> tuple[Result, str]:
    rate, target = percent(result.whole.rate), percent(result.target or 0)
    if is_bare_segment(study):
        text = f"The segment has no defaults, so its mean PD of {target} comes from upper bounds"
        return "reservations", f"{text}, and not from a long-run rate."
    if follows_long_run(study):
        if warnings := coverage_warnings(study, result.whole):
            return "reservations", warnings[0]
        return "pass", f"The target is the long-run rate of {rate}, over a period with bad years."
    if typed_target(study) is None:
        text = f"The target is the sample's {target}, and not the long-run rate of {rate}"
        return "reservations", f"{text}, which is the usual target."
    is_below = (result.target or 0) < 0.9995 * result.whole.rate  # it may be typed, rounded
    text = f"The target of {target} is set {'below' if is_below else 'in place of'} the long-run "
    text += f"rate of {rate}"
    if not study[TARGET_REASON].strip():
        return "reservations", f"{text}, and no reason is given."
    if is_below:
        return "reservations", f"{text}: the committee must accept the reason that is given."
    return "pass", f"{text}, and a reason is given."

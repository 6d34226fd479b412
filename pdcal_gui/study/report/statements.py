"""What a calibration document must state: whose it is, what was observed, and why this target."""

from collections.abc import Iterator
from datetime import date

from pdcal_gui.engine.errors import counted, listing
from pdcal_gui.study.analyses.calibration.results import Results, method_in_use
from pdcal_gui.study.analyses.validation.subject import pd_source
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table, formatted
from pdcal_gui.study.model import report_settings, settings
from pdcal_gui.study.model.dataset import Dataset
from pdcal_gui.study.model.report_settings import AUTHOR, DEFAULT_DEFINITION, MODEL, MODEL_VERSION
from pdcal_gui.study.model.selection import span
from pdcal_gui.study.model.setting import Setting
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.model.target import (
    follows_long_run,
    is_bare_segment,
    segment_target,
    typed_target,
)
from pdcal_gui.version import __version__

NOT_GIVEN = Figure("", "Not given", tone="yellow")

_OBSERVED = "the observed default rate"

Rows = Iterator[tuple[str, str | Figure]]


def not_given(study: Study) -> list[Setting[str]]:
    """The statements that the report needs, and that the analyst has not given."""
    typed = study[settings.TARGET_PD] or study[settings.SEGMENT_TARGETS]
    needed = [MODEL, MODEL_VERSION, AUTHOR, DEFAULT_DEFINITION]
    if pd_source(study) == "calibration" and (typed or not study[settings.LONG_RUN]):
        needed.append(settings.TARGET_REASON)
    return [each for each in needed if not study[each].strip()]


def statement_table(id: str, title: str, rows: Rows) -> Table:
    return Table(id, title, (Column(""), Column("", wraps=True)), tuple(rows), verbatim=True)


def stated(study: Study, setting: Setting[str]) -> Rows:
    """The analyst's words under the setting's label, with a row for each paragraph."""
    lines: list[str | Figure] = [*filter(str.strip, study[setting].splitlines())]
    for number, line in enumerate(lines or [NOT_GIVEN]):
        yield "" if number else setting.label, line


def approval_chapter(study: Study) -> Findings:
    def about() -> Rows:
        for each in (MODEL, MODEL_VERSION, AUTHOR):
            yield from stated(study, each)
        yield "Data", study.dataset.source.name
        if len(study.scenarios) > 1:
            yield "Scenario", study.scenario.name
        yield "Written", f"{date.today().isoformat()}, with PDCal {__version__}"

    signing = AUTHOR, report_settings.VALIDATOR, report_settings.APPROVER
    heads = tuple(map(Column, ("Role", "Name", "Decision", "Date", "Signature")))
    rows = tuple((each.label, study[each].strip(), "", "", "") for each in signing)
    version = study[MODEL_VERSION].strip()
    model = study[MODEL].strip() or "a model whose name is not given"
    return Findings(
        f"This report is on {model}{f', version {version}' * bool(version)}. "
        "It is not approved until it is signed below.",
        (
            statement_table("document", "The model and this document", about()),
            Table("approval", "Approval", heads, rows),
        ),
    )


def observation_table(study: Study) -> Table:
    data = study.pooled

    def rows() -> Rows:
        yield "Observation window", _window(study)
        yield from stated(study, DEFAULT_DEFINITION)
        yield "Default in the data", _default_rule(data)

    return statement_table("observation", "Observation window and definition of default", rows())


def _window(study: Study) -> str:
    data, periods = study.dataset, study.periods
    if windows := data.windows:
        known = f" Defaults are known up to {data.roles.observed_to}." * bool(
            data.roles.observed_to
        )
        return (
            f"The history has {counted(len(windows.starts), 'complete window')} of "
            f"{counted(windows.horizon, 'month')}, starting from {span([*windows.starts])}. The "
            f"sample holds {len(periods)} of them, which start from {span(periods)}.{known}"
        )
    horizon = "The file does not say for how long each obligor was followed."
    if not periods:
        return f"No column of dates is in use, so the window is not known from the data. {horizon}"
    return f"{span(periods)}: {counted(len(periods), 'period')} in '{data.roles.period}'. {horizon}"


def _default_rule(data: Dataset) -> str:
    roles = data.roles
    values = data.default_outcomes or roles.default_values
    meets = f"is {' or '.join(repr(each) for each in values)}" if values else "marks a default"
    if data.windows:
        ways = [f"its '{roles.default}' {meets}"] * bool(roles.default)
        ways += [f"its '{roles.default_date}' falls"] * bool(roles.default_date)
        months = counted(data.windows.horizon, "month")
        return f"An obligor defaults if {', or '.join(ways)} within {months} of a window's start."
    if roles.obligors and data.shape != "frequencies":
        what = "default rate" if data.shape in ("rates", "percentages") else "number of defaults"
        return f"The column '{roles.default}' gives each row's {what}, as counted at the source."
    others = [repr(each) for each in data.outcomes if each not in (*values, *roles.left_out_values)]
    rest = f" No default: {listing(others)}." * bool(values and others)
    return f"A row is a default where '{roles.default}' {meets}.{rest}"


def target_origin(results: Results) -> str:
    """Where the target PD comes from, as words that can follow "is"."""
    study = results.study
    if follows_long_run(study):
        return "the long-run default rate"
    if is_bare_segment(study) or not typed_target(study):
        if method_in_use(study).prudent:
            return "the mean of the upper confidence bounds"
        return _OBSERVED + ", with each date weighed alike" * bool(study.options.dates)
    if study.segment and not segment_target(study, study.segment):
        whole = formatted(study[settings.TARGET_PD], "target")
        return f"this segment's part of the {whole} that the analyst has set for all"
    return "set by the analyst"


def target_in_words(results: Results) -> str:
    target, origin = formatted(results.target_pd, "target"), target_origin(results)
    part = results.data.part
    fitted = f" of {part}" * bool(part and origin == _OBSERVED)
    return f"The target PD of {target} is {origin}{fitted}."


def target_table(results: Results) -> Table:
    study, origin = results.study, target_origin(results)

    def rows() -> Rows:
        yield "Target PD", formatted(results.target_pd, "target")
        yield "Source", origin[0].upper() + origin[1:]
        if follows_long_run(study) and not study[settings.TARGET_REASON].strip():
            why = "The long-run rate is the usual target, and no other reason is given."
            yield settings.TARGET_REASON.label, why
        else:
            yield from stated(study, settings.TARGET_REASON)
        observed = formatted(results.data.sample.default_rate, "target")
        yield results.data.titled("Observed default rate"), observed
        if results.long_run_rate:
            yield "Long-run default rate", formatted(results.long_run_rate, "target")

    return statement_table("target", "The target and its reason", rows())

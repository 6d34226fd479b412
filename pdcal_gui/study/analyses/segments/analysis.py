"""The segments side by side, each with its target, its lights and its assessment."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from pdcal_gui.engine.errors import InputError, PdcalError, counted
from pdcal_gui.engine.grading.capital import CAPITAL_RATIO
from pdcal_gui.engine.validation.lights import TrafficLights, added, counts_of
from pdcal_gui.study.analyses.analysis import Analysis, Command, Keywords
from pdcal_gui.study.analyses.assessment.analysis import ASSESSMENT, CURVE_ASSESSMENT
from pdcal_gui.study.analyses.assessment.reasons import Assessment
from pdcal_gui.study.analyses.calibration import views
from pdcal_gui.study.analyses.calibration.charts import curves_chart
from pdcal_gui.study.analyses.calibration.results import Calibrated, Results, calibrate
from pdcal_gui.study.analyses.capital_basis import capital_basis, table_in_units
from pdcal_gui.study.analyses.segments.whole import Whole, whole_of
from pdcal_gui.study.analyses.waterfall.analysis import WATERFALL, step_table
from pdcal_gui.study.analyses.waterfall.steps import Step, added_up
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table, Value, sentence_table
from pdcal_gui.study.display.weighted import with_weights
from pdcal_gui.study.model.settings import BY_SEGMENT, MARGIN_APPLIED, OVERLAYS
from pdcal_gui.study.model.study import Study

_COLUMNS = (
    Column("Segment", id="name"),
    Column(
        "Assessment",
        tip="The result of all checks, on the data to which the curve is fitted.",
        id="assessment",
    ),
    Column(
        "Verdict",
        "light",
        "The verdict on the scale, on the data to which the curve is fitted.",
        id="verdict",
    ),
    Column("Obligors", "count"),
    Column("Defaults", "count", id="defaults"),
    Column("AR (Gini)", "ratio", views.AR_TIP),
    Column("Target PD", "target", "The PD to which the segment's curve averages.", id="target_pd"),
    Column("Mean PD", "target", "The curve's mean PD, with any adjustments and margin."),
    Column(
        "Capital",
        "amount",
        "8% of the risk-weighted assets, at the PDs at which the grades are tested.",
        id="capital",
    ),
)


@dataclass(frozen=True, eq=False)
class Segments:
    """Each segment's calibration and assessment, and the figures of all together.

    `steps` are those of the waterfall, if the study has one.
    """

    calibrated: dict[str, Calibrated]
    assessments: dict[str, Assessment]
    lights: TrafficLights
    assessment: Assessment
    steps: list[Step]

    def whole(self, study: Study) -> Whole:
        each = study.each_segment().items()
        return Whole({n: Results.of(part, self.calibrated[n]) for n, part in each}, self.lights)


def _segments(study: Study) -> Segments:
    if not study[BY_SEGMENT]:
        raise InputError(
            "One curve serves all obligors. Tick 'A curve for each segment' to change that."
        )
    lights, each = whole_of(study).lights, study.with_settings({OVERLAYS: ()}).each_segment()
    steps = list[Step]()
    with suppress(PdcalError):  # which the segment's own waterfall reports
        parts = [WATERFALL.result(part) for part in each.values() if WATERFALL.applies(study)]
        steps = added_up(parts, [part.fitted.sample.total for part in each.values()])
    return Segments(
        {name: calibrate(part) for name, part in each.items()},
        {name: CURVE_ASSESSMENT.result(part) for name, part in each.items()},
        lights,
        ASSESSMENT.result(study),
        steps,
    )


def segment_table(study: Study, segments: Segments) -> Table:
    """A row for each segment, and one for all. The assessment of all leads every output."""
    whole, irb = segments.whole(study), study.scenario.irb

    def figures(of: Whole, ar: float | None) -> tuple[Value, ...]:
        grades, capital = of.lights.grades, CAPITAL_RATIO * of.capital(irb).rwa
        counts = sum(g.obligors for g in grades), sum(g.defaults for g in grades)
        return of.lights.verdict, *counts, ar, of.target_pd, of.final_pd, capital

    rows: list[tuple[Value | Figure, ...]] = []
    for name, part in whole.parts.items():
        alone = Whole({name: part}, part.complete()[1])
        rows.append(
            (name, segments.assessments[name].badge, *figures(alone, part.discrimination.ar))
        )
    rows.append(("All", None, *figures(whole, None)))
    table = Table("segments", "Segments", _COLUMNS, tuple(rows), capital_basis(study))
    each = *(part.complete()[1] for part in whole.parts.values()), whole.lights
    counts = counts_of(added(lights.grades) for lights in each)
    return with_weights(table_in_units(study, table, counts.total), counts)


def _waterfall(study: Study, steps: list[Step]) -> Iterator[Table]:
    if steps:
        table, unapplied = step_table(study.as_one(), steps), not study[MARGIN_APPLIED]
        note = "The margins are not applied. " * unapplied + table.note
        yield replace(table, id="waterfall_of_all", title="Final PDs of all segments", note=note)


def _describe(study: Study, segments: Segments) -> Findings:
    whole, lights = segments.whole(study), segments.lights
    reasons = tuple(
        (name, " ".join(reason.text for reason in each.objections))
        for name, each in segments.assessments.items()
        if each.objections
    )
    tables = (
        segment_table(study, segments),
        sentence_table("segment_assessments", "What stands against each segment", "", reasons),
        replace(views.held_grades_table(lights), title="Traffic lights of all segments together"),
        *_waterfall(study, segments.steps),
    )
    text = (
        f"Each of the {counted(len(whole.parts), 'segment')} has its own curve on "
        f"{study.scale_name}. {views.verdict_in_words(lights).replace('scale', 'scale for all', 1)}"
    )
    chart = replace(
        curves_chart([*whole.parts.values()], [*whole.parts]), title="Each segment's curve"
    )
    tone = segments.assessment.tone if segments.assessment.objections else "info"
    return Findings(text, tuple(each for each in tables if each.rows), charts=(chart,), tone=tone)


def _by_segment(keywords: Keywords, stored: Study | None) -> Keywords:
    return {**keywords, BY_SEGMENT.id: True}


SEGMENTS = Analysis(
    id="segments",
    title="Segments",
    summary="Fit a curve to each segment, and test each and all together.",
    inputs=(*ASSESSMENT.inputs, *WATERFALL.inputs),
    depends_on=ASSESSMENT.depends_on,
    run=lambda study: [_segments(study)],
    describe=_describe,
    on_request=False,
    of_one_curve=False,
    applies=lambda study: study[BY_SEGMENT],
    command=Command(keywords=_by_segment),
    workspace="target",
    section="segments",
    chapter=_describe,
)

"""Accuracy of second order: which end of the score ranks better, and the zones of the ROC curve."""

from dataclasses import asdict

from pdcal_gui.engine.ranking.second_order import RESAMPLES, SEED, SecondOrder, second_order
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.calibration.views import LAR_TIP, RAR_TIP
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table
from pdcal_gui.study.model.settings import STEPWISE
from pdcal_gui.study.model.study import Study


def preference(shape: SecondOrder) -> str:
    side, borrowers = ("Left", "bad") if shape.preference == "left" else ("Right", "good")
    doubt = "" if shape.certain else ", though the gap is within sampling error"
    text = f"{side} preference: better at finding {borrowers} borrowers{doubt}."
    if shape.triangulation.clipped:
        text += " LAR or RAR is beyond what a concave curve can have, and was clipped."
    if not shape.segments:
        text += " The red and green zones overlap, so there is no trapezoid."
    return text


def side_table(shape: SecondOrder) -> Table:
    interval = "The central 95% of the resamples."
    columns = (
        Column("Figure"),
        Column("Sample", "ratio"),
        Column(
            "Neutral",
            "ratio",
            f"Of the symmetric curve with this AR. A concave curve has from {shape.least:.4f} to "
            f"{shape.most:.4f}.",
        ),
        Column("Bootstrap mean", "ratio", f"Over {RESAMPLES:,} resamples of each class."),
        Column("Standard error", "ratio", "The standard deviation over the resamples."),
        Column("Lower limit", "ratio", interval, id="low"),
        Column("Upper limit", "ratio", interval, id="high"),
    )
    rows = []
    for name, tip, e, neutral in (
        ("LAR", LAR_TIP, shape.lar, shape.neutral),
        ("RAR", RAR_TIP, shape.rar, shape.neutral),
        ("LAR − RAR", "Above 0 is a left preference.", shape.lean, 0.0),
    ):
        label = Figure("", name, "text", f"{tip} 95%: {e.low:.4f} to {e.high:.4f}.")
        rows.append((label, e.value, neutral, e.mean, e.error, e.low, e.high))
    note = f"{preference(shape)} The bootstrap has {RESAMPLES:,} resamples and the seed {SEED}."
    return Table("second_order", "Second order", columns, tuple(rows), note)


def zones(shape: SecondOrder) -> list[tuple[str, float, float, float]]:
    """Each zone's colour, its ends on the non-default axis, and its multiple of the PD."""
    triangles = shape.triangulation
    left, right = triangles.a_left, triangles.a_right
    middle = [("yellow", left, right, 1.0)] if right > left else []
    red, green = ("red", 0.0, left, triangles.mu_left), ("green", right, 1.0, triangles.mu_right)
    return [red, *middle, green]


def zone_table(shape: SecondOrder, target_pd: float) -> Table:
    columns = (
        Column("Zone", "light", "From the two triangles that have this AR with this LAR or RAR."),
        Column("From", "percent", "Share of non-defaults, worst first."),
        Column("To", "percent", "Share of non-defaults, worst first."),
        Column("Multiplier", "ratio", "The zone's odds of default over the portfolio's."),
        Column("PD", "percent", "The target PD with its odds multiplied."),
    )
    odds = target_pd / (1 - target_pd)
    rows = tuple((*zone, odds * zone[3] / (1 + odds * zone[3])) for zone in zones(shape))
    return Table("zones", "Zones", columns, rows)


def segment_table(shape: SecondOrder) -> Table:
    columns = (
        Column("Segment", tip="The ROC curve, cut at the trapezoid's corners."),
        Column("Non-defaults", "percent", "The segment's share of them."),
        Column("Defaults", "percent", "The segment's share of them."),
        Column("AR", "ratio", "The AR within the segment."),
    )
    names = "Worst", "Middle", "Best"
    rows = tuple((name, *segment) for name, segment in zip(names, shape.segments, strict=False))
    return Table("segments", "Three segments", columns, rows)


def _describe(study: Study, shape: SecondOrder) -> Findings:
    by_zone, triangles = zone_table(shape, evaluate(study).target_pd), shape.triangulation
    zone_keys, segment_keys = ("zone", "from", "to", "multiplier", "pd"), ("good", "bad", "ar")
    json = {
        **asdict(shape),
        **{key: getattr(shape, key) for key in ("preference", "certain")},
        "triangulation": {
            **asdict(triangles),
            **{key: getattr(triangles, key) for key in ("mu_left", "mu_right")},
            "trapezoid": triangles.trapezoid(),
        },
        "zones": [dict(zip(zone_keys, row, strict=True)) for row in by_zone.rows],
        "segments": [dict(zip(segment_keys, each, strict=True)) for each in shape.segments],
        "resamples": RESAMPLES,
        "seed": SEED,
    }
    tables = side_table(shape), by_zone, segment_table(shape)
    return Findings(preference(shape), tables, {"second_order": json})


SECOND_ORDER = Analysis(
    id="second-order",
    title="Second order",
    summary="Say which end of the score ranks better, and triangulate the ROC curve.",
    inputs=(STEPWISE,),
    run=lambda study: [second_order(study.fitted.sample, study[STEPWISE])],
    describe=_describe,
    on_request=False,
    section=None,
)

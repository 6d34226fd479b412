"""Accuracy of second order: which end of the score ranks better, and the zones of the ROC curve."""

from dataclasses import asdict

from pdcal_gui.engine.ranking.second_order import RESAMPLES, SEED, SecondOrder, second_order
from pdcal_gui.study.analyses.analysis import Analysis
from pdcal_gui.study.analyses.calibration.results import evaluate
from pdcal_gui.study.analyses.calibration.views import LAR_LABEL, LAR_TIP, RAR_LABEL, RAR_TIP
from pdcal_gui.study.display.findings import Findings
from pdcal_gui.study.display.tables import Column, Figure, Table
from pdcal_gui.study.model.settings import STEPWISE
from pdcal_gui.study.model.study import Study

# The JSON keeps the paper's colours as keys. Elsewhere those colours mean a verdict.
ZONE_NAMES = {"red": "High risk", "yellow": "Average risk", "green": "Low risk"}


def preference(shape: SecondOrder) -> str:
    better, worse = ("bad", "good") if shape.preference == "left" else ("good", "bad")
    finding = f"better at finding {better} borrowers than {worse} ones"
    text = "This shows whether the score ranks better among the worst obligors or among the best. "
    if shape.certain:
        return f"{text}It is {finding} ({shape.preference} preference)."
    return f"{text}It looks {finding}, but chance could explain the difference."


def zone_note(shape: SecondOrder) -> str:
    text = "The zones describe the obligors' risk. They are no test of the PDs."
    if shape.triangulation.clipped:
        text += " They are rough here, as LAR or RAR is beyond what a steadily falling PD can give."
    if not shape.segments:
        text += " The zones of high and low risk overlap, so there is no average zone."
    return text


def side_table(shape: SecondOrder) -> Table:
    interval = "95% of the resamples lie between the two limits."
    columns = (
        Column("Figure"),
        Column("Sample", "ratio"),
        Column(
            "If both ends were equal",
            "ratio",
            "Of a score with the same accuracy ratio that ranks equally well at both ends. At this "
            f"accuracy ratio, LAR and RAR can be from {shape.least:.4f} to {shape.most:.4f}.",
        ),
        Column(
            "Mean of resamples",
            "ratio",
            "A resample draws the obligors again at random.",
            id="mean",
        ),
        Column("Standard error", "ratio", "How much the figure moves by chance."),
        Column("Lower limit", "ratio", interval, id="low"),
        Column("Upper limit", "ratio", interval, id="high"),
    )
    rows = []
    for name, tip, e, neutral in (
        (LAR_LABEL, LAR_TIP, shape.lar, shape.neutral),
        (RAR_LABEL, RAR_TIP, shape.rar, shape.neutral),
        ("Difference", "Above 0, the score is better at finding bad borrowers.", shape.lean, 0.0),
    ):
        label = Figure("", name, "text", f"{tip} 95%: {e.low:.4f} to {e.high:.4f}.")
        rows.append((label, e.value, neutral, e.mean, e.error, e.low, e.high))
    note = f"The errors come from {RESAMPLES:,} resamples of the obligors, with the seed {SEED}."
    return Table("second_order", "Accuracy at each end", columns, tuple(rows), note)


def zones(shape: SecondOrder) -> list[tuple[str, float, float, float]]:
    """Each zone's key, its ends on the non-default axis, and its multiple of the PD."""
    triangles = shape.triangulation
    left, right = triangles.a_left, triangles.a_right
    middle = [("yellow", left, right, 1.0)] if right > left else []
    red, green = ("red", 0.0, left, triangles.mu_left), ("green", right, 1.0, triangles.mu_right)
    return [red, *middle, green]


def _zones_with_pds(
    shape: SecondOrder, target_pd: float
) -> list[tuple[str, float, float, float, float]]:
    odds = target_pd / (1 - target_pd)
    return [(*zone, odds * zone[3] / (1 + odds * zone[3])) for zone in zones(shape)]


def zone_table(shape: SecondOrder, target_pd: float) -> Table:
    columns = (
        Column("Zone", tip="Where the odds of default are above, at and below the portfolio's."),
        Column("From", "percent", "Share of non-defaults, worst first."),
        Column("To", "percent", "Share of non-defaults, worst first."),
        Column("Multiple of the odds", "ratio", "The zone's odds of default over the portfolio's."),
        Column("PD", "percent", "The target PD with its odds multiplied."),
    )
    rows = tuple((ZONE_NAMES[zone[0]], *zone[1:]) for zone in _zones_with_pds(shape, target_pd))
    return Table("zones", "Zones of risk", columns, rows, zone_note(shape))


def segment_table(shape: SecondOrder) -> Table:
    columns = (
        Column("Part", tip="The obligors, worst first, cut at the trapezoid's corners."),
        Column("Non-defaults", "percent", "The part's share of them."),
        Column("Defaults", "percent", "The part's share of them."),
        Column("AR", "ratio", "The accuracy ratio among this part's obligors alone."),
    )
    names = "Worst", "Middle", "Best"
    rows = tuple((name, *segment) for name, segment in zip(names, shape.segments, strict=False))
    return Table("segments", "Ranking within each part", columns, rows)


def _describe(study: Study, shape: SecondOrder) -> Findings:
    target_pd, triangles = evaluate(study).target_pd, shape.triangulation
    by_zone = _zones_with_pds(shape, target_pd)
    zone_keys, segment_keys = ("zone", "from", "to", "multiplier", "pd"), ("good", "bad", "ar")
    json = {
        **asdict(shape),
        **{key: getattr(shape, key) for key in ("preference", "certain")},
        "triangulation": {
            **asdict(triangles),
            **{key: getattr(triangles, key) for key in ("mu_left", "mu_right")},
            "trapezoid": triangles.trapezoid(),
        },
        "zones": [dict(zip(zone_keys, row, strict=True)) for row in by_zone],
        "segments": [dict(zip(segment_keys, each, strict=True)) for each in shape.segments],
        "resamples": RESAMPLES,
        "seed": SEED,
    }
    tables = side_table(shape), zone_table(shape, target_pd), segment_table(shape)
    return Findings(preference(shape), tables, {"second_order": json})


SECOND_ORDER = Analysis(
    id="second-order",
    title="Ranking at each end",
    summary="Say whether the score is better at finding bad borrowers or good ones.",
    inputs=(STEPWISE,),
    run=lambda study: [second_order(study.fitted.sample, study[STEPWISE])],
    describe=_describe,
    on_request=False,
    section=None,
)

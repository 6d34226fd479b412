"""What the second-order analysis shows."""

from pdcal_gui.engine.ranking.second_order import RESAMPLES, SEED, SecondOrder
from pdcal_gui.study.analyses.calibration.views import LAR_TIP, RAR_TIP
from pdcal_gui.study.display.tables import Column, Figure, Table


def preference(found: SecondOrder) -> str:
    side, borrowers = ("Left", "bad") if found.preference == "left" else ("Right", "good")
    doubt = "" if found.certain else ", though the gap is within sampling error"
    text = f"{side} preference: better at finding {borrowers} borrowers{doubt}."
    if found.triangulation.clipped:
        text += " LAR or RAR is beyond what a concave curve can have, and was clipped."
    if not found.segments:
        text += " The red and green zones overlap, so there is no trapezoid."
    return text


def side_table(found: SecondOrder) -> Table:
    interval = "The central 95% of the resamples."
    columns = (
        Column("Figure"),
        Column("Sample", "ratio"),
        Column(
            "Neutral",
            "ratio",
            f"Of the symmetric curve with this AR. A concave curve has from {found.least:.4f} to "
            f"{found.most:.4f}.",
        ),
        Column("Bootstrap mean", "ratio", f"Over {RESAMPLES:,} resamples of each class."),
        Column("Standard error", "ratio", "The standard deviation over the resamples."),
        Column("Lower limit", "ratio", interval),
        Column("Upper limit", "ratio", interval),
    )
    rows = tuple(
        (
            Figure("", name, "text", f"{tip} 95%: {e.low:.4f} to {e.high:.4f}."),
            e.value,
            neutral,
            e.mean,
            e.error,
            e.low,
            e.high,
        )
        for name, tip, e, neutral in (
            ("LAR", LAR_TIP, found.lar, found.neutral),
            ("RAR", RAR_TIP, found.rar, found.neutral),
            ("LAR − RAR", "Above 0 is a left preference.", found.lean, 0.0),
        )
    )
    note = f"{preference(found)} The bootstrap has {RESAMPLES:,} resamples and the seed {SEED}."
    return Table("Second order", columns, rows, note)


def zones(found: SecondOrder) -> list[tuple[str, float, float, float]]:
    """Each zone's colour, its ends on the non-default axis, and its multiple of the PD."""
    triangles = found.triangulation
    left, right = triangles.a_left, triangles.a_right
    middle = [("yellow", left, right, 1.0)] if right > left else []
    return [
        ("red", 0.0, left, triangles.mu_left),
        *middle,
        ("green", right, 1.0, triangles.mu_right),
    ]


def zone_table(found: SecondOrder, target_pd: float) -> Table:
    columns = (
        Column("Zone", "light", "From the two triangles that have this AR with this LAR or RAR."),
        Column("From", "percent", "Share of non-defaults, worst first."),
        Column("To", "percent", "Share of non-defaults, worst first."),
        Column("Multiplier", "ratio", "The zone's odds of default over the portfolio's."),
        Column("PD", "percent", "The target PD with its odds multiplied."),
    )
    odds = target_pd / (1 - target_pd)
    rows = tuple((*zone, odds * zone[3] / (1 + odds * zone[3])) for zone in zones(found))
    return Table("Zones", columns, rows)


def segment_table(found: SecondOrder) -> Table:
    columns = (
        Column("Segment", tip="The ROC curve, cut at the trapezoid's corners."),
        Column("Non-defaults", "percent", "The segment's share of them."),
        Column("Defaults", "percent", "The segment's share of them."),
        Column("AR", "ratio", "The AR within the segment."),
    )
    names = "Worst", "Middle", "Best"
    rows = tuple((name, *segment) for name, segment in zip(names, found.segments, strict=False))
    return Table("Three segments", columns, rows)

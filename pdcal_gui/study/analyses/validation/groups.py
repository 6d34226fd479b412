"""Default rate, PD and AUC for each period or segment."""

from collections.abc import Sequence
from typing import NamedTuple

from pdcal_gui.engine.data.sample import Sample
from pdcal_gui.engine.ranking.discrimination import accuracy
from pdcal_gui.engine.validation import intervals
from pdcal_gui.engine.validation.graded import Cells
from pdcal_gui.engine.validation.lights import LIGHTS, Rules
from pdcal_gui.study.display.charts import Axis, Chart, Series, floats, places
from pdcal_gui.study.display.tables import Column, Table, rows_of
from pdcal_gui.study.display.weighted import with_weights


class Groups(NamedTuple):
    table: Table
    charts: tuple[Chart, Chart]
    json: list[dict[str, object]]


def by_group(
    noun: str, names: tuple[str, ...], cells: Cells, samples: Sequence[Sample], rules: Rules
) -> Groups:
    """The table, charts and JSON of the groups, in each of which the score keeps its direction.

    `cells` are by group and grade.
    """
    total, at = cells.summed(1), places(len(names))
    measured = [accuracy(s, sides=False) if 0 < s.default_rate < 1 else None for s in samples]
    with_limits = [(m.auc, m.auc_low, m.auc_high) if m else (None,) * 3 for m in measured]
    auc, low, high = floats(with_limits).T
    lights = [LIGHTS[code] for code in rules.lights(*total.counts.effective, total.pds)]
    columns = {
        "name": Column(noun),
        "obligors": Column("Obligors", "count"),
        "defaults": Column("Defaults", "count", id="defaults"),
        "default_rate": Column("Default rate", "percent"),
        "pd": Column("Mean PD", "percent"),
        "light": Column(
            "Light",
            "light",
            f"Whether the mean PD is too low, by the {rules.grade_test.name} test.",
        ),
        "auc": Column(
            "AUC",
            "ratio",
            "How well the score ranks within this group. It needs both defaults and non-defaults.",
        ),
    }
    rows = rows_of(names, total.obligors, total.defaults, total.rates, total.pds, lights, auc)
    limits = intervals.clopper_pearson(*total.counts.effective, 0.05)
    rates = (
        Series("Default rate, 95% interval", at, total.rates, "text", "points", limits),
        Series("Mean PD", at, total.pds, "series_0", "line" if noun == "Period" else "marks"),
    )
    aucs = (Series("AUC, 95% interval", at, auc, "series_0", "points", (low, high)),)
    across, by = Axis(noun, names=names), f"by {noun.lower()}"
    table = Table(f"{noun.lower()}s", by.capitalize(), tuple(columns.values()), rows)
    return Groups(
        with_weights(table, total.counts),
        (
            Chart(f"Default rate and PD {by}", across, Axis("Rate", "percent"), rates),
            Chart(f"AUC {by}", across, Axis("AUC", "ratio"), aucs),
        ),
        [dict(zip(columns, row, strict=True)) for row in rows],
    )

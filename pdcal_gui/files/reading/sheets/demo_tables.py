"""The synthetic demos as the text of a file, and the roles of their columns."""

import polars as pl

from pdcal_gui.engine.data.demos import DEMO_NAMES, HISTORY_DEMO
from pdcal_gui.engine.data.synthetic import DEMOS
from pdcal_gui.engine.errors import look_up
from pdcal_gui.engine.history import synthetic
from pdcal_gui.engine.history.months import month_end
from pdcal_gui.study.model.roles import Roles

_HISTORY_ROLES = Roles(
    "grade",
    "in_default",
    segment="segment",
    id="id",
    weight="weight",
    final="final_grade",
    snapshot="date",
    observed_to=str(month_end(synthetic.LAST_MONTH)),
)


def demo_roles(key: str) -> Roles:
    return _HISTORY_ROLES if key == HISTORY_DEMO else Roles(period="year")


def demo_text(key: str) -> str:
    look_up(DEMO_NAMES, key, "demo")
    if key == HISTORY_DEMO:
        return _history().write_csv()
    header = "score", "obligors", "defaults", "year"
    return "\n".join(",".join(map(str, line)) for line in (header, *DEMOS[key].counts_by_year()))


def _history() -> pl.DataFrame:
    rows, first = synthetic.snapshots(), synthetic.FIRST_MONTH
    days = pl.Series(map(month_end, range(first, synthetic.LAST_MONTH + 1)))
    columns = {
        "id": rows.ids,
        "date": days.gather(rows.months - first),
        "segment": pl.Series(synthetic.SEGMENTS).gather(rows.segments),
        "grade": pl.Series(synthetic.GRADES).gather(rows.grades),
        "final_grade": pl.Series(synthetic.GRADES).gather(rows.final_grades),
        "in_default": rows.in_default.astype(int),
        "weight": rows.weights,
    }
    return pl.DataFrame(columns).sort("id", "date")

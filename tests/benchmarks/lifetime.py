"""How soon the lifetime PDs follow a new weight or a new path.

`speed.py` includes it, and `python -m tests.benchmarks.lifetime` runs it alone. The data is the
synthetic history of `history.py`. The peer counts its one-year moves in polars, as a script would
on each run.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import polars as pl

from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.study.analyses.lifetime.analysis import LIFETIME
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.result_set import Run
from tests.benchmarks.history import ROWS, history
from tests.samples import changed

TIMES_FASTER = 10


def paths(step):
    weight = step / 100
    return [("Base", 0.8 - weight, [0, 0]), ("Good", 0.2, [1]), ("Bad", weight, [-2, -step / 10])]


def moves_in_polars(rows):
    """The moves of the yearly series alone, which spares the peer eleven rows in twelve."""
    columns = {"id": rows.ids, "year": rows.period.codes, "score": rows.score, "bad": rows.defaults}
    frame = pl.DataFrame(columns)
    start = time.perf_counter()
    score = pl.col("score")
    grade = (20 * (score - score.min()) / (score.max() - score.min())).cast(pl.Int8)
    graded = frame.with_columns(grade=grade).drop("score")
    later = graded.with_columns(pl.col("year") - 1)
    graded.join(later, ["id", "year"], "left").group_by("grade", "grade_right", "bad").len()
    return time.perf_counter() - start


def lines(count=ROWS):
    """Each line of the table: the work, the measure, the ratio, the target and if it is met."""
    with tempfile.TemporaryDirectory() as folder:
        history(count).write_csv(path := Path(folder, "history.csv"))
        data = load(Source(path), Roles("score", "default", id="id", snapshot="date"))
    peer = statistics.median(moves_in_polars(data.rows) for _ in range(3))
    study, times = changed(Study(data), years=40), []
    for step in range(12):
        start = time.perf_counter()
        Run.of(LIFETIME, changed(study, economic_path=paths(step)))
        times.append(time.perf_counter() - start)
    seconds = statistics.median(times[1:])
    measured, ratio = f"{seconds:.3f} s against {peer:.2f} s", peer / seconds
    work = "A new weight and path to 40 years of lifetime PDs"
    yield work, measured, f"{ratio:.0f} × as fast", f"{TIMES_FASTER} ×", ratio >= TIMES_FASTER


if __name__ == "__main__":
    table = [*lines()]
    for *cells, met in table:
        print(f"| {' | '.join(cells)}{'' if met else ', MISSED'} |")
    sys.exit(not all(line[-1] for line in table))

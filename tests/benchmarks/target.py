"""How soon the results follow an edit of the long-run rate's period, or of a margin.

`speed.py` includes it, and `python -m tests.benchmarks.target` runs it alone. The data is the
synthetic history of `history.py`, and the peer is the job that makes its cohorts in polars.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.study.analyses.assessment.analysis import ASSESSMENT
from pdcal_gui.study.analyses.calibration.analysis import CALIBRATION
from pdcal_gui.study.analyses.long_run.analysis import LONG_RUN_RATE
from pdcal_gui.study.analyses.waterfall.analysis import WATERFALL
from pdcal_gui.study.model.roles import Roles, Source
from pdcal_gui.study.model.study import Study
from pdcal_gui.study.report.result_set import Run
from tests.benchmarks.history import ROWS, history, in_polars
from tests.samples import changed

TIMES_FASTER = 10
PERIODS = [{"long_run_from": f"2016-{month:02}"} for month in range(1, 12)]
MARGINS = [{"deficiency": {"name": "Gaps", "margin": step / 100}} for step in range(1, 12)]


def seconds_of_edit(study, edits, panel):
    """The median time to the lights, the assessment and the panel's page."""
    times = []
    for edit in edits:
        start, edited = time.perf_counter(), changed(study, **edit)
        for analysis in (CALIBRATION, ASSESSMENT):
            analysis.result(edited)
        Run.of(panel, edited)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def lines(count=ROWS):
    """Each line of the table: the work, the measure, the ratio, the target and if it is met."""
    frame = history(count)
    start = time.perf_counter()
    in_polars(frame)
    peer = time.perf_counter() - start
    with tempfile.TemporaryDirectory() as folder:
        frame.write_csv(path := Path(folder, "history.csv"))
        data = load(Source(path), Roles("score", "default", id="id", snapshot="date"))
    study = changed(Study(data), long_run=True, margin_applied=True, margin_c="correlated")
    for work, edits, panel in (
        ("A new period to long-run rates, lights and assessment", PERIODS, LONG_RUN_RATE),
        ("A new margin to waterfall, lights and assessment", MARGINS, WATERFALL),
    ):
        seconds = seconds_of_edit(study, edits, panel)
        measured, ratio = f"{seconds:.3f} s against {peer:.1f} s", peer / seconds
        yield work, measured, f"{ratio:.0f} × as fast", f"{TIMES_FASTER} ×", ratio >= TIMES_FASTER


if __name__ == "__main__":
    table = [*lines()]
    for *cells, met in table:
        print(f"| {' | '.join(cells)}{'' if met else ', MISSED'} |")
    sys.exit(not all(line[-1] for line in table))

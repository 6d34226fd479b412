"""From monthly rows to all their cohorts, beside the same job written plainly in polars.

`speed.py` includes it, and `python -m tests.benchmarks.history` runs it alone. The data is
synthetic. Each job has a process of its own, for its resident memory, which needs Linux. Times are
those of the processor, summed over threads, as other work on the machine changes them least.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

from pdcal_gui.engine.history.cohorts import History, follow
from pdcal_gui.engine.history.counting import count_windows
from pdcal_gui.engine.history.months import month_end
from pdcal_gui.engine.numerics.codes import by_first_row
from pdcal_gui.engine.numerics.kernels import chunks
from pdcal_gui.files.reading.dataset_reader import load
from pdcal_gui.files.reading.rows.id_codes import IdCodes
from pdcal_gui.study.model.roles import Roles, Source

ROWS, MONTHS, FIRST, HORIZON = 23_231_154, 120, 12 * 2015, 12
BOUND = 600.0  # the score at which both jobs' results are cut, to compare them


def history(count):
    """Ten years of month ends, by date, with ten-digit ids and scores to two decimals."""
    random, accounts = np.random.default_rng(3), count // 20
    opened = random.integers(-30, MONTHS, accounts)
    closed = np.minimum(opened + random.geometric(1 / 40, accounts), MONTHS)
    sizes = (closed - opened.clip(0)).clip(0)
    owner = np.repeat(np.arange(accounts), sizes)[:count]
    month = np.arange(count) - (sizes.cumsum() - sizes - opened.clip(0))[owner]
    z = 0.9 * random.standard_normal(accounts)[owner] + 0.44 * random.standard_normal(count)
    columns = {
        "id": (10**9 + 7 * random.permutation(accounts))[owner],
        "date": pl.Series([month_end(FIRST + each) for each in range(MONTHS)]).gather(month),
        "score": (600 + 60 * z).round(2),
        "default": (random.random(count) < 0.05 / (1 + np.exp(1.5 * z + 3.5))).astype("i1"),
    }
    return pl.DataFrame(columns).sort("date", maintain_order=True)


def in_polars(frame):
    """The counts by window and score. Joining is faster than looking ahead in sorted rows."""
    month = pl.col("month")
    frame = frame.with_columns(month=pl.col("date").dt.year() * 12 + pl.col("date").dt.month() - 1)
    assert (frame["id"] * 100_000 + frame["month"]).n_unique() == len(frame)
    rows = frame.lazy()
    before_default = (
        rows.filter(pl.col("default") == 1)
        .select("id", month=pl.int_ranges(month - HORIZON, month))
        .explode("month")
        .unique()
        .with_columns(defaults=1)
    )
    cohorts = (
        rows.filter(pl.col("default") == 0, month + HORIZON <= frame["month"].max())
        .join(before_default, on=["id", "month"], how="left")
        .group_by("month", "score")
        .agg(pl.len(), pl.col("defaults").sum())
        .sort("month", "score")
        .collect()
    )
    bands = cohorts.group_by("month", high=pl.col("score") >= BOUND).sum().sort("month", "high")
    return bands["len"].to_list(), bands["defaults"].to_list()


def in_pdcal(frame):
    """The reader's steps, from the same typed columns."""
    book, pieces = IdCodes(), chunks(len(frame))
    ids = np.empty(len(frame), np.int32)
    for rows in pieces:
        ids[rows] = book.coded(frame["id"][rows]).to_numpy()
    days = frame["date"].to_physical()
    codes, firsts = by_first_row((days[rows].to_numpy() for rows in pieces), len(days), 100_000)
    dates = frame["date"].gather(firsts).to_list()
    assert dates == sorted(dates)
    rows = History(ids, codes, dates, frame["default"].to_numpy().view(bool))
    return _bands(count_windows(follow(rows, HORIZON, dates[-1]), frame["score"].to_numpy()))


def _bands(windows):
    counts = windows.between(np.array([BOUND]))
    return counts.obligors.ravel().tolist(), counts.defaults.ravel().tolist()


def _from_csv(path):
    return _bands(load(Source(path), Roles("score", "default", id="id", snapshot="date")).windows)


JOBS = {
    "pdcal": in_pdcal,
    "polars": in_polars,
    "pdcal csv": _from_csv,
    "polars csv": lambda path: in_polars(pl.read_csv(path, try_parse_dates=True)),
}


def _bytes(name):
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * int(next(line for line in lines if line.startswith(name)).split()[1])


def _run(job, small, stem):
    """Print a job's result, its seconds, and its peak of memory with its input."""

    def given(name):
        if "csv" in job:
            return Path(f"{name}.csv")
        arrays = {path.stem: np.load(path) for path in Path(name).iterdir()}
        return pl.DataFrame(arrays).with_columns(pl.col("date").cast(pl.Date))

    JOBS[job](given(small))  # loads the kernels
    before, data = _bytes("VmRSS"), given(stem)
    Path("/proc/self/clear_refs").write_text("5")  # the peak starts again
    start = time.process_time(), time.perf_counter()
    result = JOBS[job](data)
    seconds = time.process_time() - start[0], time.perf_counter() - start[1]
    print(json.dumps([result, *seconds, _bytes("VmHWM") - before]))


def _write(stem, count):
    """Write the rows as a CSV file and as a file for each column. Return the columns' bytes."""
    frame = history(count)
    frame.write_csv(f"{stem}.csv")
    stem.mkdir()
    for column in frame:
        np.save(stem / column.name, column.to_physical().to_numpy())
    return frame.estimated_size()


def lines(count=ROWS, repeats=3):
    """Each line of the table: the work, the measure, the ratio, the target and if it is met."""
    with tempfile.TemporaryDirectory() as folder:
        small, tenth, whole = (Path(folder, name) for name in ("small", "tenth", "whole"))
        *_, size = map(_write, (small, tenth, whole), (count // 100, count // 10, count))
        plan = [*((job, whole) for job in JOBS), ("pdcal", tenth), ("pdcal csv", tenth)]

        def once(job, stem):
            command = sys.executable, "-m", "tests.benchmarks.history", job, small, stem
            return json.loads(subprocess.check_output(command))

        rounds = [[once(*each) for each in plan] for _ in range(repeats)]
    assert all(run[0] == rounds[0][0][0] for runs in rounds for run in runs[: len(JOBS)])
    ours, theirs, ours_csv, theirs_csv, less, less_csv = (
        [statistics.median(run[i] for run in runs) for i in (1, 2, 3)]
        for runs in zip(*rounds, strict=True)
    )
    for work, a, b, c, has_targets in (
        ("Monthly rows to all cohorts", ours, theirs, less, True),
        ("A CSV file of them to a sample", ours_csv, theirs_csv, less_csv, False),
    ):
        speed, room, growth = b[0] / a[0], a[2] / size, a[0] / c[0]
        times = f"{a[0]:.1f} s against {b[0]:.1f} s ({a[1]:.1f} s and {b[1]:.1f} s by the clock)"
        peaks = f"{a[2] / 1e6:,.0f} MB against {b[2] / 1e6:,.0f} MB"
        both = f"{c[0]:.2f} s to {a[0]:.2f} s"
        for *line, target, met in (
            (f"{work}, beside polars", times, f"{speed:.1f} × as fast", "2 ×", speed >= 2),
            ("Its peak memory", peaks, f"{room:.1f} × the columns", "3 ×", room <= 3),
            ("Ten times the rows", both, f"{growth:.1f} ×", "12 ×", growth <= 12),
        ):
            yield *line, target * has_targets, met or not has_targets


def main():
    if sys.argv[1:]:
        return _run(*sys.argv[1:])
    table = [*lines()]
    for *cells, met in table:
        print(f"| {' | '.join(cells)}{'' if met else ', MISSED'} |")
    return not all(line[-1] for line in table)


if __name__ == "__main__":
    sys.exit(main())

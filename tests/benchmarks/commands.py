"""How long the command line takes to answer, and what a wide table costs it.

Run `python -m tests.benchmarks.commands`. It needs Linux or macOS. The data is synthetic.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

PDCAL = "-m", "pdcal_gui.cli"
ANSWERS = {"--help": 0, "calibrate --help": 0, "calibrate a.csv --metod logit": 2}  # exit statuses
ROWS, COLUMNS = 100, 1600


def run(arguments, status):
    """The processor's seconds for one run of Python, summed over its threads, and its output."""
    import resource  # which Windows lacks

    def spent():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, check=False)
    assert done.returncode == status, done.stderr
    return spent() - before, done.stdout


def in_turns(jobs, repeats):
    """Each job's median time and its output. A first round, which fills caches, is not timed."""
    first, *rounds = ([run(*job) for job in jobs] for _ in range(repeats + 1))
    times = [
        statistics.median(seconds for seconds, _ in runs) for runs in zip(*rounds, strict=True)
    ]
    return times, [output for _, output in first]


def wide_table():
    """Scores and defaults, beside columns of numbers that hardly ever repeat."""
    random = np.random.default_rng(1)
    score = random.standard_normal(ROWS).round(6)
    default = (random.random(ROWS) < 1 / (1 + np.exp(1.5 + 1.5 * score))).astype(int)
    others = {f"x{i}": random.standard_normal(ROWS).round(6) for i in range(COLUMNS - 2)}
    return pl.DataFrame({"score": score, "default": default, **others})


def line(work, ours, theirs, most):
    measured, ratio = f"{ours:.3f} s against {theirs:.3f} s", ours / theirs
    return work, measured, f"{ratio:.2f} ×", f"{most} ×", ratio <= most


def lines():
    """Each line of the table: the work, the measure, the ratio, the target and if it is met."""
    jobs = [((*PDCAL, *words.split()), status) for words, status in ANSWERS.items()]
    (peer, *times), _ = in_turns([(("-c", "import numpy"), 0), *jobs], 9)
    for words, seconds in zip(ANSWERS, times, strict=True):
        yield line(f"`pdcal {words}`, beside importing numpy", seconds, peer, 3)

    with tempfile.TemporaryDirectory() as folder:
        table, paths = wide_table(), [Path(folder, name) for name in ("wide.csv", "narrow.csv")]
        table.write_csv(paths[0])
        table.select("score", "default").write_csv(paths[1])
        times, outputs = in_turns([((*PDCAL, "calibrate", x, "--json"), 0) for x in paths], 5)
    assert json.loads(outputs[0]) == json.loads(outputs[1])
    yield line(f"A CSV file of {ROWS} rows and {COLUMNS:,} columns, beside two", *times, 1.5)


def main():
    table = [*lines()]
    for *cells, met in table:
        print(f"| {' | '.join(cells)}{'' if met else ', MISSED'} |")
    return not all(line[-1] for line in table)


if __name__ == "__main__":
    sys.exit(main())
